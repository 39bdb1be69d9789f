//! A grammar's plugin: loading it, `plugin-error` and `semiring-law`.

use std::path::Path;
use std::sync::Arc;

use rulelint_fst::Semiring;
use rulelint_fst::laws::Violation;
use rulelint_host::{Fault, Plugin, Session};

use crate::config::Link;
use crate::db::{Db, File};
use crate::grammar::Grammar;
use crate::semiring::AnySemiring;
use crate::{Analysis, Code, Diagnostic, Span, absolute, escape, quote};

/// Tried where no grammar supplies weights. The numbers add up without rounding.
const LIKELY_WEIGHTS: [&str; 12] = [
    "2", "3", "0.5", "1", "0", "0.25", "7", "a", "b", "1,0", "0,2", "50%",
];

/// The error goes on from "the plugin".
#[salsa::tracked(no_eq)]
fn load(db: &dyn Db, file: File) -> Result<Arc<Plugin>, String> {
    let source = file
        .content(db)
        .as_ref()
        .map_err(|cause| format!("can't be read: {cause}"))?;
    Plugin::load(source.as_module()).map_err(|fault| fault.to_string())
}

/// So that an edit that changes no weight tests no law again.
#[salsa::interned]
struct Examined<'db> {
    file: File,
    weights: Vec<String>,
}

#[salsa::tracked(no_eq)]
fn examine<'db>(db: &'db dyn Db, key: Examined<'db>) -> Result<(Session, Vec<Violation>), String> {
    let mut session = Session::new(load(db, *key.file(db)).clone()?);
    let violations = session.examine(&Vec::from_iter(
        key.weights(db)
            .iter()
            .filter_map(|text| session.parse(text)),
    ));
    session
        .fault()
        .map_or(Ok((session.fresh(), violations)), |fault| {
            Err(fault.to_string())
        })
}

fn error(span: &Span, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(
        Code::PluginError,
        span.clone(),
        escape(&format!("the plugin {cause}")),
    )
}

/// For a fault while the grammar is run.
pub(crate) fn failure(grammar: &Grammar, fault: &Fault) -> Option<Diagnostic> {
    Some(error(&grammar.plugin.as_ref()?.span, fault))
}

fn broken_law(
    span: &Span,
    Violation {
        law,
        evidence,
        may_be_rounding,
    }: &Violation,
) -> Diagnostic {
    let diagnostic = Diagnostic::new(
        Code::SemiringLaw,
        span.clone(),
        escape(&format!("the plugin breaks the law that {law}: {evidence}")),
    );
    diagnostic.maybe_help(
        may_be_rounding.then(|| "if these differ only by rounding, export `close`".into()),
    )
}

/// Before the grammar's weights are read.
pub(crate) fn attach(db: &dyn Db, link: Link, grammar: &mut Grammar) {
    grammar.weights = match load(db, db.file(&link.path)) {
        Ok(plugin) => AnySemiring::Plugin(Session::new(plugin.clone())),
        Err(cause) => {
            let name = quote(&link.path.file_name().unwrap_or_default().to_string_lossy());
            grammar
                .diagnostics
                .push(error(&link.span, format!("{name} {cause}")));
            AnySemiring::Unavailable
        }
    };
    grammar.plugin = Some(link);
}

/// After they have been read.
pub(crate) fn judge(db: &dyn Db, weights: Vec<String>, grammar: &mut Grammar) {
    let (Some(link), Some(session)) = (&grammar.plugin, grammar.weights.session()) else {
        return;
    };
    let examined = match session.fault() {
        Some(fault) => &Err(fault.to_string()),
        None => examine(db, Examined::new(db, db.file(&link.path), weights)),
    };
    grammar.weights = match examined {
        Ok((session, violations)) => {
            grammar.diagnostics.extend(
                violations
                    .iter()
                    .map(|violation| broken_law(&link.span, violation)),
            );
            AnySemiring::Plugin(session.clone())
        }
        Err(cause) => {
            grammar.diagnostics.push(error(&link.span, cause));
            AnySemiring::Unavailable
        }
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

impl Analysis {
    /// Where a grammar names its plugin.
    pub fn plugin_statement(&self, id: &crate::GrammarId) -> Option<Span> {
        Some(self.parts(id).0.grammar.plugin.as_ref()?.span.clone())
    }

    /// Without `weights`, some likely ones are tried. The error says that the file can't be read.
    pub fn check_plugin(&self, path: &Path, weights: &[String]) -> Result<PluginReport, String> {
        let file = self.db.file(&absolute(path));
        file.content(&self.db)
            .as_ref()
            .map_err(ToString::to_string)?;
        let (span, likely) = (
            Span::new(file.path(&self.db), 0..0),
            LIKELY_WEIGHTS.map(String::from),
        );
        let tried = if weights.is_empty() {
            &likely[..]
        } else {
            weights
        };
        Ok(
            match examine(&self.db, Examined::new(&self.db, file, tried.to_vec())) {
                Ok((session, violations)) => {
                    let (read, refused): (Vec<_>, Vec<_>) = tried
                        .iter()
                        .cloned()
                        .partition(|text| session.parse(text).is_some());
                    let refused = refused.iter().filter(|_| !weights.is_empty());
                    let refused = refused.map(|text| {
                        Diagnostic::syntax(
                            span.clone(),
                            format!("the plugin's `parse` refuses {}", quote(text)),
                        )
                    });
                    let diagnostics = violations
                        .iter()
                        .map(|violation| broken_law(&span, violation))
                        .chain(refused)
                        .collect();
                    PluginReport {
                        diagnostics,
                        semiring: Some(session.fresh()),
                        weights: read,
                    }
                }
                Err(cause) => PluginReport {
                    diagnostics: vec![error(&span, cause)],
                    semiring: None,
                    weights: Vec::new(),
                },
            },
        )
    }
}
