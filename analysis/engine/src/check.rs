//! All diagnostics of a grammar: findings joined with their places, then the user's settings.

use std::sync::Arc;

use rulelint_rules::Machine;

use crate::Diagnostic;
use crate::db::{Db, Root, grammar, machines};
use crate::findings::{self, Finding};
use crate::grammar::{Grammar, RuleRef};
use crate::lints::*;

/// What reading the grammar has found. It takes no search.
pub(crate) fn reading_diagnostics(grammar: &Grammar) -> Vec<Diagnostic> {
    settle(grammar, grammar.diagnostics.clone())
}

/// The errors that keep a grammar from being run. No setting silences them here.
pub(crate) fn obstacles(grammar: &Grammar, machines: &[Arc<Machine>]) -> Vec<Diagnostic> {
    if let Some((script, file)) = grammar.script.as_ref().zip(grammar.files.first()) {
        return script.obstacles(&grammar.diagnostics, &crate::Span::new(file, 0..0));
    }
    if let Some(transform) = &grammar.transform {
        return [&grammar.config.diagnostics[..], &transform.main().errors].concat();
    }
    let errors = grammar
        .diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.code.prevents_running())
        .cloned();
    errors.chain(too_large(grammar, machines)).collect()
}

fn too_large(grammar: &Grammar, machines: &[Arc<Machine>]) -> impl Iterator<Item = Diagnostic> {
    let failed = grammar
        .stages
        .iter()
        .zip(machines)
        .filter(|(stage, machine)| machine.stage().opaque && !stage.ir.opaque);
    failed.map(|(stage, _)| {
        Diagnostic::syntax(stage.span.clone(), "this is too large to compile")
            .note("a focus, an output and the operands of `&`, `-` and `!` are made deterministic, which can take exponential room")
            .help("move a long stretch of `.` or of sets into a context")
    })
}

#[salsa::tracked]
pub(crate) fn diagnostics<'db>(db: &'db dyn Db, root: Root<'db>) -> Vec<Diagnostic> {
    diagnose(
        &Reporter {
            db,
            grammar: grammar(db, root),
        },
        machines(db, root),
    )
}

pub(crate) fn diagnose(reporter: &Reporter, machines: &[Arc<Machine>]) -> Vec<Diagnostic> {
    let &Reporter { db, grammar } = reporter;
    let mut all = grammar.diagnostics.clone();
    all.extend(too_large(grammar, machines));
    all.extend(
        grammar
            .script
            .iter()
            .flat_map(|script| crate::foma::lints::all(reporter, script)),
    );
    all.extend(
        grammar
            .transform
            .iter()
            .flat_map(|transform| crate::icu::lints::all(reporter, transform)),
    );
    all.extend(saved_form::report(reporter));
    all.extend(unused_definition::report(grammar));
    all.extend(unknown_symbol::report(reporter));
    all.extend(confusable_symbol::report(reporter));
    all.extend(
        findings::of(db, grammar)
            .iter()
            .filter_map(|(at, finding)| report(reporter, *at, finding)),
    );
    // With a rule missing, a test would fail for no fault of its own.
    if !grammar.has_found_tests && obstacles(grammar, machines).is_empty() {
        all.extend(test_failed::run(reporter, machines).failures);
    }
    settle(grammar, all)
}

fn report(reporter: &Reporter, at: RuleRef, finding: &Finding) -> Option<Diagnostic> {
    let diagnostic = match finding {
        Finding::Dead(dead) => dead_rule::report(reporter, at, dead)?,
        Finding::Shadowed(shadowed) => shadowed_rule::report(reporter, at, shadowed),
        Finding::Clash(clash) => rule_conflict::report(reporter, at, clash),
        Finding::Ambiguous(ambiguous) => ambiguous_output::report(reporter, at, ambiguous),
        Finding::NoEffect(witness) => no_effect::report(reporter, at, witness),
        Finding::NonDeterminisable(proof) => non_determinisable::report(reporter, at, proof),
        Finding::Incomplete(question) => analysis_incomplete::report(reporter, at, question),
        Finding::PluginFailed(fault) => crate::plugins::failure(reporter.grammar, fault)?,
    };
    let importer = reporter
        .grammar
        .files
        .first()
        .filter(|own| reporter.grammar.is_native && **own != diagnostic.span.file);
    let name = importer
        .and_then(|file| file.file_name())
        .map(|name| crate::escape(&name.to_string_lossy()));
    Some(name.iter().fold(diagnostic, |it, name| {
        it.note(format!("that is so where {name} imports this file"))
    }))
}

/// Drops what is silenced, sets the configured severities, and sorts by place.
fn settle(grammar: &Grammar, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.retain_mut(|diagnostic| {
        let silences = |(scope, code): &(crate::Span, crate::Code)| {
            *code == diagnostic.code && scope.contains(&diagnostic.span)
        };
        let is_silenced = grammar.allowances.iter().any(silences);
        let severity = grammar
            .config
            .severities
            .get(&diagnostic.code)
            .copied()
            .unwrap_or(Some(diagnostic.severity));
        severity
            .filter(|_| !is_silenced)
            .map(|severity| diagnostic.severity = severity)
            .is_some()
    });
    Diagnostic::sort(&mut diagnostics);
    diagnostics
}

impl Diagnostic {
    /// Sorts by place, and drops repeats: a file can be read by way of several grammars or imports.
    pub fn sort(diagnostics: &mut Vec<Self>) {
        diagnostics
            .sort_by(|a, b| (&a.span, a.code, &a.message).cmp(&(&b.span, b.code, &b.message)));
        diagnostics.dedup_by(|a, b| (&a.span, a.code, &a.message) == (&b.span, b.code, &b.message));
    }
}
