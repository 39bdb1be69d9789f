//! `rule-conflict`, `ambiguous-output` and `non-determinisable`.

use rulelint_nets::survey::{Clash, Obstacle, Outcome};
use rulelint_nets::text_of;

use super::{Linter, Written, shown};
use crate::{Code, Diagnostic, Repetition, Severity, Span};

const SHOWN_ROUNDS: usize = 3;

impl Linter<'_> {
    pub(super) fn ambiguities(&self, written: &Written) -> Vec<Diagnostic> {
        let (rules, mut all) = (&written.set.rules, self.endless_insertions(written));
        match self.survey.clashes(&written.uses) {
            Some(clashes) => all.extend(clashes.iter().map(|clash| self.clash(rules, clash))),
            None => {
                all.push(self.incomplete(&rules[0], "whether this gives one output for each word"))
            }
        }
        let whole = self.script.span_of(written.set.term).unwrap_or(&rules[0]);
        match self.survey.obstacle(written.uses[0].stage) {
            Outcome::Reached(obstacle) => all.push(self.obstacle(written, whole, &obstacle)),
            Outcome::Unknown => {
                all.push(self.incomplete(whole, "whether this can be determinised"))
            }
            Outcome::Never(()) => {}
        }
        all
    }

    fn clash(
        &self,
        rules: &[Span],
        Clash {
            rules: [first, second],
            outcome,
        }: &Clash,
    ) -> Diagnostic {
        let (span, line) = (
            &rules[*second],
            self.reporter.line(&rules[*first], &rules[*second]),
        );
        let Outcome::Reached((witness, [one, other])) = outcome else {
            let what = if first == second {
                "gives one output for each word".into()
            } else {
                format!("conflicts with {line}")
            };
            return self.incomplete(span, &format!("whether this rule {what}"));
        };
        let mut diagnostic = if first == second {
            Diagnostic::new(
                Code::AmbiguousOutput,
                span.clone(),
                "this rule gives some words more than one output",
            )
            .help("where matches overlap, `->` tries each; `@->` takes the longest from the left")
        } else {
            Diagnostic::new(
                Code::RuleConflict,
                span.clone(),
                "this rule and a parallel one rewrite the same text in different ways",
            )
            .related(&rules[*first], "this rule applies too")
            .help("foma gives both outputs; to let one win, join the rules with `.o.`")
        };
        diagnostic.severity = Severity::Warning;
        let text = format!(
            "{} gives both {} and {}",
            self.arrival(witness),
            shown(one),
            shown(other)
        );
        self.with_example(diagnostic, witness, text)
    }

    /// `0 -> x`, whose outputs have no end. Inside other operations, that is a known way to make candidates.
    fn endless_insertions(&self, written: &Written) -> Vec<Diagnostic> {
        let Some((_, replace)) = self.script.terms.rules_of(written.set.term) else {
            return Vec::new();
        };
        let report = |(index, rule): (usize, &rulelint_nets::Rule)| {
            (!rule.once && !rule.arrow.upward && self.survey.inserts(rule.pairs)).then_some(())?;
            let (at, witness) = written
                .uses
                .iter()
                .find_map(|&at| Some((at, self.survey.example(at, index)?)))?;
            let outputs = self
                .survey
                .shortest_outputs(at.stage, &witness.arrived, 3)
                .filter(|it| it.endless && self.survey.stays_endless(&witness))?;
            let span = &written.set.rules[index];
            let source = self.reporter.source(&span.file)?;
            let is_zero = source.text()[span.range()]
                .strip_prefix('0')
                .is_some_and(|it| it.trim_start().starts_with(['-', '(', '@']));
            let diagnostic = Diagnostic::new(
                Code::AmbiguousOutput,
                span.clone(),
                "this rule inserts any number of times, or not at all",
            )
            .help(if is_zero {
                "to insert once, write `[..]` for `0`"
            } else {
                "its focus matches the empty string; to match that once, put it in `[.` and `.]`"
            })
            .corrected(
                Span::new(&span.file, span.start..span.start + 1),
                is_zero.then_some("[..]"),
            );
            let listed = Vec::from_iter(outputs.words.iter().map(|it| shown(it))).join(", ");
            Some(self.with_example(
                diagnostic,
                &witness,
                format!("{} gives {listed} and so on", self.arrival(&witness)),
            ))
        };
        replace
            .rules
            .iter()
            .enumerate()
            .filter_map(report)
            .collect()
    }

    fn obstacle(
        &self,
        written: &Written,
        span: &Span,
        Obstacle {
            prefix,
            cycle,
            endings,
        }: &Obstacle,
    ) -> Diagnostic {
        let subject = if written.set.rules.len() == 1 {
            "this rule does"
        } else {
            "these rules do"
        };
        let mut diagnostic = Diagnostic::new(
            Code::NonDeterminisable,
            span.clone(),
            format!("no deterministic transducer can do what {subject}"),
        );
        let words = endings
            .each_ref()
            .map(|ending| [&prefix[..], &cycle.repeat(SHOWN_ROUNDS), ending].concat());
        let [first, second] = words.each_ref().map(|word| {
            let output = self.survey.outputs(written.uses[0].stage, word).pop();
            format!(
                "{} gives {}",
                shown(word),
                output.map_or("nothing".into(), |it| shown(&it))
            )
        });
        diagnostic.severity = Severity::Info;
        diagnostic.repetition = Some(Repetition {
            prefix: text_of(prefix),
            cycle: text_of(cycle),
            endings: endings.each_ref().map(|it| text_of(it)),
        });
        diagnostic.example(text_of(&words[0]), format!("{first}, but {second}")).note(format!(
            "the output hangs on what follows any number of {}; foma still runs it, by trying each way",
            shown(cycle)
        ))
    }
}
