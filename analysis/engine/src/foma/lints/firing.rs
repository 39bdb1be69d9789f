//! `dead-rule`, `shadowed-rule` and `no-effect`.

use rulelint_nets::survey::{Death, Outcome};
use rulelint_nets::{Side, Symbol};

use super::{Linter, Written, shown};
use crate::{Code, Diagnostic, Span, wording};

impl Linter<'_> {
    pub(super) fn firing(&self, written: &Written) -> Vec<Diagnostic> {
        let Some((_, replace)) = self.script.terms.rules_of(written.set.term) else {
            return Vec::new();
        };
        let judge = |(rule, span): (usize, &Span)| match self.survey.fires(&written.uses, rule) {
            Outcome::Unknown => Some(self.incomplete(span, "whether this rule can apply")),
            Outcome::Never(()) => Some(self.dead(written, rule)),
            Outcome::Reached(at) => {
                // Among other rules, one that copies may keep them away.
                let copies = |it: &rulelint_nets::survey::Use| {
                    self.script
                        .terms
                        .rules_of(it.stage)
                        .is_some_and(|it| self.survey.copies(it.1.rules[0].pairs))
                };
                (replace.rules.len() == 1 && written.uses.iter().all(copies)).then(|| {
                    let diagnostic = Diagnostic::new(
                        Code::NoEffect,
                        span.clone(),
                        "this rule writes just what it reads",
                    );
                    match self.survey.example(at, rule) {
                        Some(witness) => self.with_example(
                            diagnostic,
                            &witness,
                            format!("it applies to {}", self.arrival(&witness)),
                        ),
                        None => diagnostic,
                    }
                })
            }
        };
        written
            .set
            .rules
            .iter()
            .enumerate()
            .filter_map(judge)
            .collect()
    }

    fn dead(&self, written: &Written, rule: usize) -> Diagnostic {
        let span = &written.set.rules[rule];
        let never = |code, cause: &str| {
            Diagnostic::new(
                code,
                span.clone(),
                format!("this rule can never apply: {cause}"),
            )
        };
        if let Some(word) = self.survey.blocked_by_flags(&written.uses, rule) {
            let spelt = String::from_iter(word.iter().map(|it| it.name()));
            return never(
                Code::DeadRule,
                "wherever it would match, a flag diacritic is in the way",
            )
            .note(format!("{} gets here", crate::quote(&spelt)))
            .help(
                "to let rules see past flags, write `set flag-is-epsilon ON` above the composition",
            );
        }
        match self.survey.death(&written.uses, rule) {
            Death::Impossible => never(
                Code::DeadRule,
                "no string has its focus between its contexts",
            ),
            Death::Shadowed(rivals, witness) => {
                let cause = if rivals.len() == 1 {
                    "a parallel rule always wins"
                } else {
                    "parallel rules always win"
                };
                let diagnostic =
                    rivals
                        .iter()
                        .fold(never(Code::ShadowedRule, cause), |it, &rival| {
                            it.related(&written.set.rules[rival], "this rule takes its matches")
                        });
                let Some(witness) = witness else {
                    return diagnostic;
                };
                self.with_example(
                    diagnostic,
                    &witness,
                    format!("it is meant for {}", self.arrival(&witness)),
                )
            }
            Death::Bled(stage, example) => {
                let title = self.script.title(self.reporter, stage, span);
                let mut diagnostic = never(
                    Code::DeadRule,
                    &format!("{title} leaves it nothing to match"),
                );
                if let Some(earlier) = self.script.span_of(stage) {
                    diagnostic = diagnostic.related(earlier, "this comes first");
                }
                let Some((witness, after)) = example else {
                    return diagnostic;
                };
                let fate = after.map_or("refuses it".into(), |after| {
                    format!("turns {} into {}", shown(&witness.arrived), shown(&after))
                });
                let diagnostic = self.with_example(
                    diagnostic,
                    &witness,
                    format!(
                        "it is meant for {}, but {title} {fate}",
                        crate::quote(&witness.input)
                    ),
                );
                let is_upward = self
                    .script
                    .terms
                    .rules_of(written.set.term)
                    .is_some_and(|it| it.1.rules[rule].arrow.upward);
                let advice = if is_upward {
                    "; as it is, it only refuses words"
                } else {
                    ", or remove it"
                };
                let is_rule = self.script.rules_of(stage).is_some();
                diagnostic.maybe_help(is_rule.then(|| format!("apply it before {title}{advice}")))
            }
            Death::Unsupplied(word) => match self.missing(written, rule, &word) {
                Some(symbol) => never(
                    Code::DeadRule,
                    &format!(
                        "no word has {} by the time it gets here",
                        wording::code(&symbol.name())
                    ),
                ),
                None => never(
                    Code::DeadRule,
                    "no word has its focus between its contexts by the time it gets here",
                )
                .note(format!(
                    "it would apply to a string such as {}",
                    shown(&word)
                )),
            },
        }
    }

    /// A symbol that every match needs, and that gets to none of the rule's uses.
    fn missing(&self, written: &Written, rule: usize, word: &[Symbol]) -> Option<Symbol> {
        let absent = |&symbol: &Symbol| {
            written
                .uses
                .iter()
                .all(|it| !self.survey.may_arrive(it.place, symbol))
        };
        let stage = written.uses[0].stage;
        let is_named = |symbol: &Symbol| {
            self.evaluator
                .net(stage)
                .is_ok_and(|net| net.symbols_on(Side::Upper).contains(symbol))
        };
        word.iter()
            .copied()
            .filter(absent)
            .filter(is_named)
            .find(|&it| self.survey.needs(stage, rule, it))
    }
}
