//! What a script's rules do to the samples, and to words that are made for them.

use std::ops::Range;

use rulelint_base::preview::{Origin, Preview, Row};
use rulelint_base::run::Step;
use rulelint_base::verdict::Status;
use rulelint_base::{Context, Span};
use rulelint_fst::Interner;
use rulelint_nets::TermId;

use super::judge::{Judge, Written};
use super::{RuleSet, Script, run};

const MOST_SAMPLES_TRIED: usize = 200;
const MOST_ROWS: usize = 12;
const MOST_VARIANTS: usize = 4;

/// Of some of the parallel `rules` of a set.
pub(crate) fn preview(cx: Context, script: &Script, set: &RuleSet, rules: Range<usize>) -> Preview {
    let subject = match rules.len() {
        1 => "This rule",
        _ => "These rules",
    };
    let mut preview = Preview::new(subject, Status::Unknown, Vec::new());
    Judge::of(cx, script, &script.roots, |judge| {
        let all = judge.written();
        let Some(written) = all.iter().find(|own| own.set.rules[0] == set.rules[0]) else {
            let cause = "because of an error or because nothing calls its function";
            preview.failure = Some(format!("{subject} can't be previewed, {cause}."));
            return;
        };

        preview.rows = judge.sample_rows(&set.rules[rules.clone()]);
        for rule in rules.clone().take(MOST_ROWS) {
            preview.rows.extend(judge.generated_row(written, rule));
        }
        let is_dead = |rule| judge.survey.fires(&written.uses, rule).is_never();
        if preview.rows.is_empty() && rules.into_iter().all(is_dead) {
            preview.status = Status::Dead;
        }
    });
    preview
}

/// A word to show a composition with: the first sample that its rules change, or else a new one.
pub(crate) fn telling_word(cx: Context, script: &Script, net: TermId) -> Option<String> {
    let is_changed = |word: &&String| {
        let trace = run::trace(cx, script, Some(net), word, 1);
        trace.is_ok_and(|trace| trace.steps().any(|step| !step.sites.is_empty()))
    };
    if let Some(sample) = cx.grammar.samples.iter().take(MOST_ROWS).find(is_changed) {
        return Some(sample.clone());
    }

    Judge::of(cx, script, &[net], |Judge { survey, .. }| {
        let uses = script.rules.iter().flat_map(|set| survey.uses(set.term));
        let witness = uses.take(MOST_ROWS).find_map(|&at| survey.example(at, 0))?;
        Some(witness.input)
    })
}

impl Judge<'_> {
    /// The samples and tests on which one of `rules` fires in the main net.
    fn sample_rows(&self, rules: &[Span]) -> Vec<Row> {
        let main = self.script.main;
        let has_rule = |step: &&Step| step.sites.iter().any(|(_, rule)| rules.contains(rule));
        let row = |word: &String| {
            let trace = run::trace(self.cx, self.script, main, word, MOST_VARIANTS).ok()?;
            let step = trace.steps().find(has_rule)?;
            let end = run::staged(self.evaluator, main?, word, false, MOST_VARIANTS);
            Some(Row::of_step(word, Origin::Sample, step, Some(end)))
        };
        let words = Interner::from_iter(self.cx.words().take(MOST_SAMPLES_TRIED));
        words.into_iter().filter_map(row).take(MOST_ROWS).collect()
    }

    fn generated_row(&self, written: &Written, rule: usize) -> Option<Row> {
        let (at, witness) = self.example(written, rule)?;
        let effect = self.survey.effect(at.stage, rule, &witness.arrived)?;
        let step = run::step(self.script, &effect)?;

        let (root, is_inverted) = self.survey.upright(witness.root);
        let end = || run::staged(self.evaluator, root, &witness.input, false, MOST_VARIANTS);
        let end = (!is_inverted).then(end);
        Some(Row::of_step(&witness.input, Origin::Generated, &step, end))
    }
}
