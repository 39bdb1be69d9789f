//! Compiling a plugin. That can't be interrupted, so it has a thread of its own: an edit then
//! cancels only the waiting, and the next query takes that up again.

use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use rulelint_base::db::File;
use rulelint_base::{Db, Source};
use rulelint_host::Plugin;
use rustc_hash::FxHashMap;

const POLLING: Duration = Duration::from_millis(1);

/// The error goes on from "the plugin".
type Loaded = Result<Arc<Plugin>, String>;

struct Job {
    source: Arc<Source>,
    max_kb: usize,
    result: OnceLock<Loaded>,
}

/// The last job for each file.
#[derive(Default)]
struct Jobs(Mutex<FxHashMap<Arc<Path>, Arc<Job>>>);

#[salsa::tracked(no_eq)]
pub(super) fn load(db: &dyn Db, file: File) -> Loaded {
    let user = db.permissions();
    if user.is_some_and(|user| !user.runs_plugins) {
        return Err(
            "is not run: plugins are turned off, as in a workspace that is not trusted".into(),
        );
    }
    let source = file.content(db).as_ref();
    let source = source.map_err(|cause| format!("can't be read: {cause}"))?;

    let max_kb = user.map_or(usize::MAX, |user| user.max_plugin_kb);
    let job = db.cache::<Jobs>().job(file.path(db), source, max_kb);
    loop {
        if let Some(result) = job.result.get() {
            return result.clone();
        }
        db.stop_if_cancelled();
        std::thread::sleep(POLLING);
    }
}

impl Jobs {
    fn job(&self, path: &Arc<Path>, source: &Arc<Source>, max_kb: usize) -> Arc<Job> {
        let mut jobs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_current = |job: &&Arc<Job>| job.source == *source && job.max_kb == max_kb;
        if let Some(job) = jobs.get(path).filter(is_current) {
            return job.clone();
        }

        let job = Arc::new(Job {
            source: source.clone(),
            max_kb,
            result: OnceLock::new(),
        });
        jobs.insert(path.clone(), job.clone());
        let own = job.clone();
        // A browser has no threads.
        if std::thread::Builder::new()
            .spawn(move || run(&own))
            .is_err()
        {
            run(&job);
        }
        job
    }
}

fn run(job: &Arc<Job>) {
    // One at a time, so that the versions of a file that is being typed don't pile up.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_wanted = Arc::strong_count(job) > 1;
    if is_wanted {
        let load = || Plugin::load_within(job.source.as_module(), job.max_kb);
        _ = job
            .result
            .set(match std::panic::catch_unwind(AssertUnwindSafe(load)) {
                Ok(loaded) => loaded.map_err(|fault| fault.to_string()),
                Err(_panic) => Err("has crashed the compiler".into()),
            });
    }
}
