//! Replace rules.

use rulelint_nets::{Arrow, Choice, Group, Op, Replace, Rule, Side, TermId};
use rulelint_syntax::foma::{self as syntax, Context, Expression, Replacement};

use super::Lowering;
use crate::script::RuleSet;
use rulelint_base::Span;

impl Lowering<'_> {
    /// Where a rule expects a language and gets a relation, foma takes its lower side.
    fn language(&mut self, expression: &Expression) -> TermId {
        let term = self.operand(expression);
        if matches!(self.script.terms[term], Op::Word(_)) {
            term
        } else {
            self.script.terms.add(Op::Project(Side::Lower), &[term])
        }
    }

    pub(super) fn context(&mut self, context: &Context) -> [TermId; 2] {
        context.each_ref().map(|side| match side {
            Some(side) => self.language(side),
            None => self.script.terms.empty_string(),
        })
    }

    pub(super) fn rules(&mut self, groups: &[syntax::Group], span: &Span) -> TermId {
        let (mut replace, mut spans) = (
            Replace {
                rules: Vec::new(),
                groups: Vec::new(),
            },
            Vec::new(),
        );
        for (index, group) in groups.iter().enumerate() {
            for rule in &group.rules {
                replace.rules.push(self.rule(rule, index));
                spans.push(self.span(if group.rules.len() == 1 {
                    &group.range
                } else {
                    &rule.range
                }));
            }
            let written = if group.contexts.is_empty() {
                &[[None, None]][..]
            } else {
                &group.contexts
            };
            let contexts = written.iter().map(|it| self.context(it)).collect();
            replace.groups.push(Group {
                contexts,
                sides: group
                    .lower
                    .map(|it| if it { Side::Lower } else { Side::Upper }),
            });
        }
        if replace.is_mixed() {
            return self.unsupported(
                span.clone(),
                "parallel rules that choose their matches in different directions",
            );
        }
        let term = self.script.terms.replace(&replace);
        self.script.rules.push(RuleSet { term, rules: spans });
        term
    }

    fn rule(&mut self, rule: &syntax::Rule, group: usize) -> Rule {
        let written = if matches!(rule.replacement, Replacement::None) {
            self.operand(&rule.focus)
        } else {
            self.language(&rule.focus)
        };
        let (pairs, upper, lower) = match &rule.replacement {
            Replacement::Plain(replacement) => {
                let lower = self.language(replacement);
                (
                    self.script.terms.add(Op::Cross, &[written, lower]),
                    written,
                    Some(lower),
                )
            }
            Replacement::Markup(around) => {
                let (around, terms) = (self.context(around), &mut self.script.terms);
                let empty = terms.empty_string();
                let [before, after] = around.map(|it| terms.add(Op::Cross, &[empty, it]));
                (
                    terms.add(Op::Concatenate, &[before, written, after]),
                    written,
                    None,
                )
            }
            Replacement::None => (written, written, None),
        };
        let terms = &mut self.script.terms;
        let foci = [(upper, Side::Upper), (lower.unwrap_or(pairs), Side::Lower)]
            .into_iter()
            .zip(rule.arrow.sides)
            .filter(|it| it.1);
        let foci =
            Vec::from_iter(foci.map(|((term, side), _)| terms.add(Op::Project(side), &[term])));
        let arrow = Arrow {
            choice: rule.arrow.longest.map_or(Choice::All, |longest| {
                if longest {
                    Choice::Longest
                } else {
                    Choice::Shortest
                }
            }),
            optional: rule.arrow.optional,
            upward: !rule.arrow.sides[0],
            from_the_right: rule.arrow.from_the_right,
        };
        Rule {
            pairs,
            focus: if let [only] = foci[..] {
                only
            } else {
                terms.add(Op::Union, &foci)
            },
            arrow,
            once: rule.once,
            group,
        }
    }
}
