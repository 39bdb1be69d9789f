//! What an edit makes salsa do again, and what ends a query.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier, Mutex};

use rulelint_base::db::Database;
use rulelint_base::files::NoDisk;
use salsa::EventKind;

use crate::{CONFIG_FILE_NAME, Cancelled, Code, Workspace};

fn observed(observer: impl Fn(EventKind) + Send + Sync + 'static) -> Workspace {
    let db = Database::new(NoDisk).observed(move |event| observer(event.kind));
    Workspace { db }
}

fn codes(workspace: &Workspace, path: impl AsRef<Path>) -> Vec<Code> {
    let analysis = workspace.snapshot();
    let id = analysis.open(path.as_ref(), None, true).unwrap();
    Vec::from_iter(analysis.diagnostics(&id).iter().map(|found| found.code))
}

/// A workspace that keeps a list of the queries that it runs.
struct Logged {
    workspace: Workspace,
    executed: Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>,
}

impl Logged {
    fn new() -> Self {
        let executed = Arc::new(Mutex::new(Vec::new()));
        let log = executed.clone();
        let workspace = observed(move |event| {
            if let EventKind::WillExecute { database_key } = event {
                log.lock().unwrap().push(database_key);
            }
        });
        Self {
            workspace,
            executed,
        }
    }

    /// Checks a file with a new text, and returns how often that has run each of the queries.
    fn runs<const N: usize>(&mut self, name: &str, text: &str, queries: [&str; N]) -> [usize; N] {
        self.workspace.set_text(Path::new(name), text);
        assert!(!codes(&self.workspace, name).contains(&Code::Syntax));

        let db = self.workspace.db.as_dyn();
        let executed = std::mem::take(&mut *self.executed.lock().unwrap());
        let names = executed
            .iter()
            .map(|key| db.ingredient_debug_name(key.ingredient_index()));
        queries.map(|query| names.clone().filter(|name| name == query).count())
    }

    /// How many stages a new text has compiled, and how many cascades searched.
    fn work_for(&mut self, text: &str) -> [usize; 2] {
        self.runs("g.rules", text, ["compile_stage", "findings"])
    }
}

fn two_hundred_rules() -> String {
    let letter = |number: usize| char::from(b'a' + (number % 26) as u8);
    let rule = |number| {
        let [first, second, output] = [number, number / 26 + 7, number * 7 + 3].map(letter);
        format!("{first}{second} -> {output} / $V _ ;\n")
    };
    String::from("// A comment.\nlet V = [a e i o u];\n") + &String::from_iter((0..200).map(rule))
}

#[test]
fn an_edit_to_one_rule_recompiles_one_stage() {
    let mut logged = Logged::new();
    let text = two_hundred_rules();
    assert_eq!(logged.work_for(&text), [200, 1]);

    let with_new_symbol = text.replace(text.lines().nth(100).unwrap(), "xyz -> ʃ / _ #;");
    assert_eq!(logged.work_for(&with_new_symbol), [1, 1]);
}

#[test]
fn an_edit_to_a_comment_recompiles_and_searches_nothing() {
    let mut logged = Logged::new();
    let text = two_hundred_rules();
    logged.work_for(&text);
    for round in 1..8 {
        let comment = format!("// Another comment,{}\n// on two lines.", "!".repeat(round));
        assert_eq!(
            logged.work_for(&text.replace("// A comment.", &comment)),
            [0, 0]
        );
    }
}

#[test]
fn moving_a_rule_recompiles_nothing() {
    let mut logged = Logged::new();
    logged.work_for("a -> b; c -> d;");
    assert_eq!(logged.work_for("c -> d;\n\na -> b;"), [0, 1]);
}

#[test]
fn a_stage_stays_compiled_through_many_edits_to_others() {
    let mut logged = Logged::new();
    logged.work_for("a -> b; c -> d;");
    for length in 2..12 {
        let text = format!("a -> b; c -> {};", "d".repeat(length));
        assert_eq!(logged.work_for(&text), [1, 1]);
    }
}

#[test]
fn the_machines_of_earlier_edits_are_dropped() {
    // Salsa reuses room shard by shard, and has four shards for each core.
    let room = 32 * std::thread::available_parallelism().map_or(1, usize::from);
    let text = |number| format!("a -> \"{number}\";");
    let mut logged = Logged::new();
    for number in 0..20 * room {
        logged.work_for(&text(number));
    }

    let kept = (0..room).filter(|&number| logged.work_for(&text(number))[0] == 0);
    assert_eq!(kept.count(), 0);
}

#[test]
fn an_edit_to_a_script_does_not_read_its_lexicon_again() {
    let mut logged = Logged::new();
    logged
        .workspace
        .set_text(Path::new("g.lexc"), "LEXICON Root\ncat # ;");
    for (focus, readings, found) in [
        ("a", 1, vec![]),
        ("t", 0, vec![]),
        ("z", 0, vec![Code::DeadRule]),
    ] {
        let script = format!("read lexc g.lexc\ndefine L;\nregex L .o. {focus} -> x;");
        assert_eq!(logged.runs("g.foma", &script, ["lexicon_of"]), [readings]);
        assert_eq!(codes(&logged.workspace, "g.foma"), found);
    }
}

#[test]
fn a_transform_is_found_once_its_file_is_there() {
    let folder = tempfile::tempdir().unwrap();
    let [caller, called] = ["g.icu", "Mine-Yours.icu"].map(|name| folder.path().join(name));
    let mut workspace = Workspace::default();
    workspace.set_text(&caller, "::Mine-Yours;");
    let missing = codes(&workspace, &caller);
    assert_eq!(missing.len(), 1);

    std::fs::write(&called, "a > b;").unwrap();
    assert!(workspace.reload());
    assert_eq!(codes(&workspace, &caller), []);

    std::fs::remove_file(&called).unwrap();
    assert!(workspace.reload());
    assert_eq!(codes(&workspace, &caller), missing);

    workspace.set_text(&called, "a > b;");
    assert_eq!(codes(&workspace, &caller), []);
}

#[test]
fn an_edit_cancels_a_search_and_whoever_waits_for_it() {
    let waiting = Arc::new(Barrier::new(2));
    let signal = waiting.clone();
    let mut workspace = observed(move |event| {
        if let EventKind::WillBlockOn { .. } = event {
            signal.wait();
        }
    });
    let path = Path::new("hard.rules");
    workspace.set_text(
        Path::new(CONFIG_FILE_NAME),
        &format!("budget = {}", i64::MAX),
    );
    // Proving the second rule dead takes about 2^40 states.
    workspace.set_text(
        path,
        "a -> b / c .{40} _;\n@simultaneous a -> d / c [^a]{40} _;",
    );

    let searches = [workspace.snapshot(), workspace.snapshot()].map(|analysis| {
        let id = analysis.open(path, None, true).unwrap();
        std::thread::spawn(move || analysis.cancellable(|own| own.diagnostics(&id).len()))
    });
    waiting.wait();
    workspace.set_text(path, "a -> b;");
    assert_eq!(searches.map(|own| own.join().unwrap()), [Err(Cancelled); 2]);
}

#[test]
fn a_panic_in_another_thread_is_no_cancellation() {
    let is_armed = Arc::new(AtomicBool::new(false));
    let trigger = is_armed.clone();
    // The thread that runs the query waits until the other one waits for it, and then panics.
    let both_there = Barrier::new(2);
    let mut workspace = observed(move |event| match event {
        EventKind::WillExecute { .. } if trigger.swap(false, Ordering::SeqCst) => {
            both_there.wait();
            panic!("a bug");
        }
        EventKind::WillBlockOn { .. } => _ = both_there.wait(),
        _ => {}
    });
    workspace.set_text(Path::new("g.rules"), "a -> b;");
    let id = workspace
        .snapshot()
        .open(Path::new("g.rules"), None, true)
        .unwrap();

    is_armed.store(true, Ordering::SeqCst);
    let checks = [workspace.snapshot(), workspace.snapshot()].map(|analysis| {
        let id = id.clone();
        std::thread::spawn(move || analysis.cancellable(|own| own.diagnostics(&id).len()))
    });
    assert_eq!(checks.map(|own| own.join().ok()), [None; 2]);
}
