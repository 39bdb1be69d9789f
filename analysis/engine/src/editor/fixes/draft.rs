//! What some edits would make of a grammar.

use std::sync::Arc;

use rulelint_rules::Machine;

use super::{Effect, safe};
use crate::db::{Db, Root, grammar, machine, machines};
use crate::grammar::{Draft, Grammar};
use crate::lints::Reporter;
use crate::{
    Code, Diagnostic, Edit, Severity, Side, Source, Span, Verdict, check, diff, lower, quote,
    wording,
};

/// For comparing the results before and after.
const BUDGET: u64 = 10_000_000;

pub(super) struct Drafted<'db> {
    db: &'db dyn Db,
    root: Root<'db>,
    grammar: Grammar,
    machines: Vec<Arc<Machine>>,
}

impl<'db> Drafted<'db> {
    /// The edits are in one file.
    pub fn new(db: &'db dyn Db, root: Root<'db>, edits: &[Edit]) -> Option<Self> {
        let (old, file) = (
            Reporter {
                db,
                grammar: grammar(db, root),
            },
            &edits.first()?.span.file,
        );
        let draft = Draft {
            file: file.clone(),
            source: Arc::new(Source::new(&old.source(file)?.edited(edits))),
        };
        let grammar = lower::grammar(
            db,
            root.id(db),
            old.grammar.spelling.vocabulary.clone(),
            Some(draft),
        );
        let machines = grammar
            .stages
            .iter()
            .map(|stage| machine(db, &stage.ir))
            .collect();
        Some(Self {
            db,
            root,
            grammar,
            machines,
        })
    }

    fn reporter(&self) -> Reporter<'_> {
        Reporter {
            db: self.db,
            grammar: &self.grammar,
        }
    }

    pub fn runs(&self) -> bool {
        check::obstacles(&self.grammar, &self.machines).is_empty()
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        check::diagnose(&self.reporter(), &self.machines)
    }

    /// The codes of the new errors and warnings among its diagnostics, where `mended` is gone. Nothing if
    /// one of them keeps it from running.
    pub fn raised(&self, after: &[Diagnostic], mended: Option<&Diagnostic>) -> Option<Vec<Code>> {
        let before = check::diagnostics(self.db, self.root);
        let has_grown = |&code: &Code| {
            let counts = |it: &&Diagnostic| it.code == code && it.severity != Severity::Info;
            after.iter().chain(mended).filter(counts).count() > before.iter().filter(counts).count()
        };
        let raised = Vec::from_iter(Code::ALL.iter().copied().filter(has_grown));
        (!raised.iter().any(|code| code.prevents_running())).then_some(raised)
    }

    /// `removed` is the rule that the edits take out, if that is all they do.
    pub fn effect(&self, removed: Option<&Span>) -> Effect {
        let before = Reporter {
            db: self.db,
            grammar: grammar(self.db, self.root),
        };
        if removed.is_some_and(|rule| safe::is_idle(&before, rule, true)) {
            return Effect::KeepsResults;
        }
        let (old, new) = (before.grammar, &self.grammar);
        let stages =
            [old, new].map(|grammar| Vec::from_iter(grammar.stages.iter().map(|stage| &stage.ir)));
        if !old.is_foreign()
            && stages[0] == stages[1]
            && old.spelling == new.spelling
            && old.weights == new.weights
        {
            return Effect::KeepsResults;
        }
        let diff = diff::diff(
            [
                (before, machines(self.db, self.root)),
                (self.reporter(), &self.machines),
            ],
            BUDGET,
        );
        let results = |side: &Side| match &side.result {
            Ok(results) => wording::list(results.outputs.iter().map(|it| {
                if side.weighted {
                    format!("{} <{}>", quote(&it.text), wording::escape(&it.weight))
                } else {
                    quote(&it.text)
                }
            })),
            Err(_) => "an error".into(),
        };
        match (diff.verdict, diff.differences.into_iter().next()) {
            (Verdict::Same, _) => Effect::KeepsResults,
            (_, Some(first)) => Effect::Changes {
                results: first.sides.each_ref().map(results),
                word: first.input,
            },
            _ => Effect::Unknown,
        }
    }
}
