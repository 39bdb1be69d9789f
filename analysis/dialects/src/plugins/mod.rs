//! Loading a semiring plugin, and testing it on the weights that it will get.

mod loading;

use std::path::Path;

use rulelint_base::Link;
use rulelint_base::db::File;
use rulelint_base::{Db, Diagnostic, Grammar, Span, quote};
use rulelint_fst::Semiring;
use rulelint_fst::laws::Violation;
use rulelint_host::Session;

use self::loading::load;
use crate::cascade::semiring::AnySemiring;
use crate::cascade::{Cascade, plugin_error};
use crate::lints::semiring_law;

/// Tried where no grammar supplies weights. The numbers add up without rounding.
const LIKELY_WEIGHTS: &str = "2 3 0.5 1 0 0.25 7 a b 1,0 0,2 50%";

/// Gives a cascade its plugin, before its weights are read.
pub(crate) fn attach(db: &dyn Db, link: Link, grammar: &mut Grammar, cascade: &mut Cascade) {
    let session = grammar.admit(db, &link).and_then(|()| {
        let name = quote(&link.path.file_name().unwrap_or_default().to_string_lossy());
        let report = |cause| Box::new(plugin_error(&link.span, format!("{name} {cause}")));
        let plugin = load(db, db.file(&link.path)).clone();
        plugin.map(Session::new).map_err(report)
    });
    cascade.weights = match session {
        Ok(session) => AnySemiring::Plugin(session),
        Err(error) => {
            grammar.diagnostics.push(*error);
            AnySemiring::Unavailable
        }
    };
    cascade.plugin = Some(link);
}

/// Tests the plugin's laws on the `weights` that have been read.
pub(crate) fn judge(
    db: &dyn Db,
    weights: Vec<String>,
    grammar: &mut Grammar,
    cascade: &mut Cascade,
) {
    let (Some(link), Some(session)) = (&cascade.plugin, cascade.weights.session()) else {
        return;
    };
    let examined = match session.fault() {
        Some(fault) => &Err(fault.to_string()),
        None => examine(db, Examined::new(db, db.file(&link.path), weights)),
    };

    grammar.diagnostics.extend(faults(&link.span, examined));
    cascade.weights = match examined {
        Ok((session, _)) => AnySemiring::Plugin(session.clone()),
        Err(_) => AnySemiring::Unavailable,
    };
}

/// What `rulelint plugin check` finds.
#[non_exhaustive]
pub struct PluginReport {
    pub diagnostics: Vec<Diagnostic>,
    /// Nothing where it has failed.
    pub semiring: Option<Session>,
    /// Those that the laws were tried on, beside zero and one.
    pub weights: Vec<String>,
}

/// Without `given` weights, some likely ones are tried. The error says that the file can't be read.
pub fn check_plugin(db: &dyn Db, path: &Path, given: &[String]) -> Result<PluginReport, String> {
    let file = db.file(path);
    file.content(db).as_ref().map_err(ToString::to_string)?;
    let span = Span::new(file.path(db), 0..0);
    let mut weights = match given {
        [] => LIKELY_WEIGHTS.split(' ').map(String::from).collect(),
        given => given.to_vec(),
    };
    let examined = examine(db, Examined::new(db, file, weights.clone()));
    let session = examined.as_ref().ok().map(|(session, _)| session);

    let mut diagnostics = faults(&span, examined);
    weights.retain(|text| session.is_some_and(|session| session.parse(text).is_some()));
    for refused in given
        .iter()
        .filter(|text| session.is_some() && !weights.contains(text))
    {
        let message = format!("the plugin's `parse` refuses {}", quote(refused));
        diagnostics.push(Diagnostic::syntax(span.clone(), message));
    }
    Ok(PluginReport {
        diagnostics,
        semiring: session.map(Session::fresh),
        weights,
    })
}

/// The laws that a plugin breaks, or else why it has failed, which goes on from "the plugin".
type Examination = Result<(Session, Vec<Violation>), String>;

fn faults(span: &Span, examination: &Examination) -> Vec<Diagnostic> {
    match examination {
        Ok((_, broken)) => Vec::from_iter(broken.iter().map(|law| semiring_law::report(span, law))),
        Err(cause) => vec![plugin_error(span, cause)],
    }
}

/// So that an edit that changes no weight tests no law again.
#[salsa::interned]
struct Examined<'db> {
    file: File,
    weights: Vec<String>,
}

#[salsa::tracked(no_eq)]
fn examine<'db>(db: &'db dyn Db, key: Examined<'db>) -> Examination {
    let mut session = Session::new(load(db, *key.file(db)).clone()?);
    let weights = key
        .weights(db)
        .iter()
        .filter_map(|text| session.parse(text));
    let violations = session.examine(&Vec::from_iter(weights));
    match session.fault() {
        Some(fault) => Err(fault.to_string()),
        None => Ok((session.fresh(), violations)),
    }
}
