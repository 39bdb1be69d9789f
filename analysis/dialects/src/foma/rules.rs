//! Replace rules.

use rulelint_base::Span;
use rulelint_nets::{Arrow, Choice, Group, Op, Replace, Rule, Side, TermId};
use rulelint_syntax::foma::{self as syntax, Context, Expression, Replacement};

use super::Lowering;
use crate::script::RuleSet;

impl Lowering<'_> {
    /// Where a rule expects a language and gets a relation, foma takes its lower side.
    fn language(&mut self, expression: &Expression) -> TermId {
        let term = self.operand(expression);
        match self.script.terms[term] {
            Op::Word(_) => term,
            _ => self.add(Op::Project(Side::Lower), &[term]),
        }
    }

    pub(super) fn context(&mut self, context: &Context) -> [TermId; 2] {
        context.each_ref().map(|side| match side {
            Some(side) => self.language(side),
            None => self.script.terms.empty_string(),
        })
    }

    pub(super) fn rules(&mut self, written: &[syntax::Group], span: &Span) -> TermId {
        let mut rules = Vec::new();
        let mut groups = Vec::new();
        let mut spans = Vec::new();
        for (index, group) in written.iter().enumerate() {
            // The span of a rule that has its contexts to itself holds them.
            let is_alone = group.rules.len() == 1;
            for rule in &group.rules {
                rules.push(self.rule(rule, index));
                spans.push(self.span(if is_alone { &group.range } else { &rule.range }));
            }
            let contexts = match &group.contexts[..] {
                [] => vec![self.context(&[None, None])],
                all => all.iter().map(|context| self.context(context)).collect(),
            };
            let side = |is_lower| if is_lower { Side::Lower } else { Side::Upper };
            let sides = group.lower.map(side);
            groups.push(Group { contexts, sides });
        }

        let replace = Replace { rules, groups };
        if replace.is_mixed() {
            let what = "parallel rules that choose their matches in different directions";
            return self.unsupported(span.clone(), what);
        }
        let term = self.script.terms.replace(&replace);
        self.script.rules.push(RuleSet { term, rules: spans });
        term
    }

    fn rule(&mut self, rule: &syntax::Rule, group: usize) -> Rule {
        let upper = match rule.replacement {
            Replacement::None => self.operand(&rule.focus),
            _ => self.language(&rule.focus),
        };
        let (pairs, lower) = match &rule.replacement {
            Replacement::Plain(replacement) => {
                let lower = self.language(replacement);
                (self.add(Op::Cross, &[upper, lower]), lower)
            }
            Replacement::Markup(around) => {
                let around = self.context(around);
                let empty = self.script.terms.empty_string();
                let [before, after] = around.map(|mark| self.add(Op::Cross, &[empty, mark]));
                let pairs = self.add(Op::Concatenate, &[before, upper, after]);
                (pairs, pairs)
            }
            Replacement::None => (upper, upper),
        };

        let [is_down, is_up] = rule.arrow.sides;
        let upper = is_down.then(|| self.add(Op::Project(Side::Upper), &[upper]));
        let lower = is_up.then(|| self.add(Op::Project(Side::Lower), &[lower]));
        let focus = match &Vec::from_iter(upper.into_iter().chain(lower))[..] {
            [only] => *only,
            both => self.add(Op::Union, both),
        };
        let arrow = Arrow {
            choice: match rule.arrow.longest {
                None => Choice::All,
                Some(true) => Choice::Longest,
                Some(false) => Choice::Shortest,
            },
            optional: rule.arrow.optional,
            upward: !is_down,
            from_the_right: rule.arrow.from_the_right,
        };
        Rule {
            pairs,
            focus,
            arrow,
            once: rule.once,
            group,
        }
    }
}
