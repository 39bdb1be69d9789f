//! How a transform answers the questions of [`Model`].

use rulelint_base::diff::Suspects;
use rulelint_base::export::{Export, ExportError, ExportOptions};
use rulelint_base::model::Letters;
use rulelint_base::preview::Preview;
use rulelint_base::run::{Applier, ApplyError, RunOptions, Strategy, Trace};
use rulelint_base::verdict::{Example, Verdicts};
use rulelint_base::{Context, Diagnostic, Model, Span};
use rulelint_fst::Interner;
use rulelint_transforms::survey::Judgement;
use rulelint_transforms::{Element, Piece};

use super::run::Runner;
use super::{Transform, Way, diff, preview, run, verdicts};
use crate::letters::typed;

impl Model for Transform {
    fn rules(&self) -> Vec<Span> {
        let passes = self.ways.iter().flat_map(|way| way.whole.own_passes());
        let rules = passes.flat_map(|pass| &self.origins[pass.tag].rules);
        let mut spans = Vec::from_iter(Interner::from_iter(rules.map(|(span, _)| span.clone())));
        spans.sort();
        spans
    }

    fn errors(&self, cx: Context) -> Vec<Diagnostic> {
        [&cx.grammar.config.diagnostics[..], &self.main().errors].concat()
    }

    fn own_diagnostics(&self, cx: Context) -> Vec<Diagnostic> {
        let refusals = |way| verdicts::of_way(cx, self, way).1;
        self.ways.iter().flat_map(refusals).collect()
    }

    /// The way back is a grammar of its own, so `options.upward` has been seen to.
    fn applier<'a>(&'a self, cx: Context<'a>, _: RunOptions) -> Applier<'a> {
        Applier(Box::new(Runner::new(cx, self)))
    }

    fn trace(&self, cx: Context, word: &str, _: Strategy, _: usize) -> Result<Trace, ApplyError> {
        run::trace(cx, self, self.main(), word)
    }

    fn examples(&self, cx: Context) -> Vec<Example> {
        let example = |judgement: &Judgement| Example {
            rule: self.span(judgement.tag, judgement.rule).clone(),
            status: judgement.verdict.clone().into(),
        };
        let mut all = Vec::from_iter(self.main().judgements(cx).iter().map(example));
        all.sort_by_key(|example| example.rule.start);
        all
    }

    fn verdicts(&self, cx: Context) -> Verdicts {
        let mut all = Verdicts::default();
        for way in &self.ways {
            let (own, _) = verdicts::of_way(cx, self, way);
            all.dead.extend(own.dead);
            all.shadowed.extend(own.shadowed);
            all.open.extend(own.open);
        }
        all
    }

    /// Another transform may run the way back of a file that is not meant for it.
    fn is_idle(&self, cx: Context, rule: &Span, _: Strategy) -> bool {
        let judgements = self.ways.iter().flat_map(|way| way.judgements(cx));
        let own = judgements.filter(|own| self.span(own.tag, own.rule) == rule);
        let dead_ways = own.filter(|own| own.verdict.is_never()).count();
        let is_sound = self.ways.iter().all(|way| way.errors.is_empty());
        is_sound && dead_ways == 1 + usize::from(self.is_two_way(rule))
    }

    /// ICU treats `::` steps otherwise once the last rule between them is gone.
    fn survives_removal(&self, _: Context, draft: Context) -> bool {
        let passes = |way: &Way| way.whole.own_passes().count();
        let counts = |own: &Self| Vec::from_iter(own.ways.iter().map(passes));
        draft.model_as().map(counts) == Some(counts(self))
    }

    fn suspects<'a>(&self, versions: [Context<'a>; 2], _: u64) -> Option<Suspects<'a>> {
        Some(diff::suspects(versions))
    }

    fn export(
        &self,
        _: Context,
        _: &ExportOptions,
        _: &dyn Fn(usize, usize),
    ) -> Result<Export, ExportError> {
        let cause = "because its cursor can move back; `apply` runs its rules";
        Err(format!("a transform has no transducer, {cause}").into())
    }

    fn preview(&self, cx: Context, cursor: &Span) -> Option<(Span, Vec<Preview>)> {
        let mut rules = self.origins.iter().flat_map(|origin| &origin.rules);
        let (span, _) = rules.find(|(rule, _)| rule.contains(cursor) && cursor.start < rule.end)?;
        let preview = |way| preview::preview(cx, self, way, span);
        Some((span.clone(), self.ways.iter().filter_map(preview).collect()))
    }

    fn letters(&self, _: Context) -> Vec<Letters> {
        let mut all = Vec::new();
        for (stage, pass) in self.main().whole.own_passes().enumerate() {
            for (index, rule) in pass.rules.iter().enumerate() {
                let mut letters = Letters::new(self.span(pass.tag, index), stage);
                for part in rule.patterns() {
                    Element::walk(part, &mut |element| match element {
                        Element::Char(character) => _ = letters.reads.insert(*character),
                        Element::Set(set) => letters.reads.extend(typed([&set.characters])),
                        _ => {}
                    });
                }
                for piece in &rule.output {
                    if let Piece::Char(character) = piece {
                        letters.writes.insert(*character);
                    }
                }
                all.push(letters);
            }
        }
        all
    }

    fn normalises(&self) -> bool {
        self.main().whole.normalizes()
    }
}
