//! What some edits would make of a grammar.

use std::sync::Arc;

use rulelint_base::diff::{Side, Verdict};
use rulelint_base::grammar::Draft;
use rulelint_base::model::Lowered;
use rulelint_base::run::Strategy;
use rulelint_base::{
    Code, Context, Db, Diagnostic, Edit, Severity, Source, Span, compare, lint, wording,
};
use rulelint_dialects::lowering;
use rulelint_dialects::selection::GrammarId;

/// For comparing the results before and after.
const BUDGET: u64 = 10_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Proved.
    KeepsResults,
    /// With a word that was run, and its results before and after.
    Changes {
        word: String,
        results: [String; 2],
    },
    Unknown,
}

pub(super) struct Drafted<'a> {
    id: &'a GrammarId,
    saved: Context<'a>,
    draft: Lowered,
}

impl<'a> Drafted<'a> {
    /// The edits are in one file.
    pub fn new(db: &'a dyn Db, id: &'a GrammarId, edits: &[Edit]) -> Option<Self> {
        let file = edits.first()?.span.file.clone();
        let source = Arc::new(Source::new(&db.source(&file)?.edited(edits)));
        let draft = lowering::drafted(db, id, Draft { file, source });
        Some(Self {
            id,
            saved: lowering::context(db, id),
            draft,
        })
    }

    fn context(&self) -> Context<'_> {
        self.draft.context(self.saved.db)
    }

    /// Whether it can be run, and has no new error in a part that is not run either.
    pub fn runs(&self) -> bool {
        let [before, after] = [self.saved, self.context()].map(|cx| {
            let found = cx.grammar.diagnostics.iter();
            found.filter(|found| found.code.prevents_running()).count()
        });
        after <= before && self.context().errors().is_empty()
    }

    /// Given that the edits only take out rules that never fire.
    pub fn has_survived(&self) -> bool {
        self.saved
            .model
            .survives_removal(self.saved, self.context())
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        lint::check(self.context())
    }

    /// The codes of the new errors and warnings among its diagnostics, where `mended` is gone.
    /// Nothing if one of them keeps it from running.
    pub fn raised(&self, after: &[Diagnostic], mended: Option<&Diagnostic>) -> Option<Vec<Code>> {
        let before = rulelint_lints::diagnostics(self.saved.db, self.id);
        let has_grown = |&code: &Code| {
            let counts =
                |found: &&Diagnostic| found.code == code && found.severity != Severity::Info;
            after.iter().chain(mended).filter(counts).count() > before.iter().filter(counts).count()
        };
        let raised = Vec::from_iter(Code::ALL.iter().copied().filter(has_grown));
        (!raised.iter().any(|code| code.prevents_running())).then_some(raised)
    }

    /// `removed` is the rule that the edits take out, if that is all they do.
    pub fn effect(&self, removed: Option<&Span>) -> Effect {
        let model = self.saved.model;
        let is_idle = |rule| model.is_idle(self.saved, rule, Strategy::Greedy);
        if (removed.is_some_and(is_idle) && self.has_survived()) || model.is_same_as(self.context())
        {
            return Effect::KeepsResults;
        }

        let diff = compare::diff([self.saved, self.context()], BUDGET);
        match diff.differences.into_iter().next() {
            Some(_) if self.saved.grammar.discretion.excuse().is_some() => Effect::Unknown,
            Some(first) => Effect::Changes {
                results: first.sides.each_ref().map(results),
                word: first.input,
            },
            None if diff.verdict == Verdict::Same => Effect::KeepsResults,
            None => Effect::Unknown,
        }
    }
}

fn results(side: &Side) -> String {
    match &side.result {
        Ok(found) => wording::list(found.outputs.iter().map(|own| own.quoted(side.weighted))),
        Err(_) => "an error".into(),
    }
}
