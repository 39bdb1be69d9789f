//! Where a script has its rules, for the fixes that move and remove them.
//!
//! A rule is seldom a statement. It stands among parallel rules or in a composition, or it is
//! defined under a name that stands there. So `R` is moved by changing `A .o. R` to `R .o. A`.

use std::ops::Range;

use rulelint_base::view::{Joint, OpenFile, Part, Reordering};
use rulelint_base::{Span, wording};
use rulelint_fst::Interner;
use rulelint_syntax::foma::{Binary, Command, Expression, Group, Kind, Statement};

use super::ScriptView;
use crate::script::{Binding, Script};

const COMPOSE: &str = ".o.";

pub(super) struct Layout<'a> {
    file: OpenFile<'a>,
    script: &'a Script,
    statements: &'a [Statement],
    /// The operands of each composition.
    compositions: Vec<Vec<&'a Expression>>,
    /// Each expression that is a set of parallel rules, with its groups.
    rule_sets: Vec<(&'a Expression, &'a [Group])>,
}

impl<'a> ScriptView<'a> {
    /// Nothing for a lexicon.
    pub(super) fn layout(&self) -> Option<Layout<'a>> {
        let mut layout = Layout {
            file: self.file,
            script: self.scripts().next().filter(|_| self.lexicon().is_none())?,
            statements: &self.parsed().statements,
            compositions: Vec::new(),
            rule_sets: Vec::new(),
        };

        let mut waiting = Vec::from_iter(layout.statements.iter().filter_map(body));
        while let Some(expression) = waiting.pop() {
            match &expression.kind {
                Kind::Rules(groups) => layout.rule_sets.push((expression, groups)),
                Kind::Unary(_, operand) | Kind::Substitute(operand, _) => waiting.push(operand),
                Kind::Call(_, arguments) => waiting.extend(arguments),
                Kind::Chain(first, rest) => {
                    let mut operands = vec![&**first];
                    operands.extend(rest.iter().map(|(_, operand)| operand));
                    waiting.extend(&operands);
                    // What stands before another operator of the same rank is one of its operands.
                    let composed = rest.iter().take_while(|(sign, _)| *sign == Binary::Compose);
                    operands.truncate(1 + composed.count());
                    if operands.len() > 1 {
                        layout.compositions.push(operands);
                    }
                }
                _ => {}
            }
        }
        Some(layout)
    }
}

impl Layout<'_> {
    /// The rule that is written at `span`, and if that leaves a definition empty, its name too.
    pub fn without_rule(&self, span: &Span) -> Option<Vec<Part>> {
        let holds = |range: &Range<usize>| self.file.span(range.clone()).contains(span);
        let (set, groups) = self.rule_sets.iter().find(|(set, _)| holds(&set.range))?;
        let place = groups.iter().position(|group| holds(&group.range))?;

        let rules = Vec::from_iter(groups[place].rules.iter().map(|rule| rule.range.clone()));
        if rules.len() > 1 {
            return Some(vec![self.among(&rules, rules.iter().position(holds)?, ",")]);
        } else if groups.len() > 1 {
            let groups = Vec::from_iter(groups.iter().map(|group| group.range.clone()));
            return Some(vec![self.among(&groups, place, ",,")]);
        } else if let Some(operand) = self.operand(&set.range) {
            return Some(vec![operand]);
        }

        let is_whole = |own: &&Statement| body(own).is_some_and(|body| body.range == set.range);
        match &self.statements.iter().find(is_whole)?.command {
            Command::Define { name, .. } => {
                self.without_definition(&self.file.span(name.range.clone()))
            }
            _ => None,
        }
    }

    /// The definition whose name is at `span`, and its uses. All of those must be in compositions.
    pub fn without_definition(&self, span: &Span) -> Option<Vec<Part>> {
        let defines = |statement: &&Statement| match &statement.command {
            // Without a body, it takes a net off the stack.
            Command::Define { name, body, .. } => name.range == span.range() && body.is_some(),
            _ => false,
        };
        let statement = self.statements.iter().find(defines)?;

        let mut parts = vec![Part::statement(statement.range.clone())];
        for (place, binding) in self.script.uses_of_names() {
            if binding.span == *span {
                let operand = self.operand(&place.range());
                parts.push(operand.filter(|_| place.file == span.file)?);
            }
        }
        Some(parts)
    }

    /// In the first composition that has the rule at `span` behind what is `blamed`.
    pub fn reordering(&self, span: &Span, blamed: &Span) -> Option<Reordering> {
        self.compositions.iter().find_map(|operands| {
            let own = operands.iter().position(|own| self.is_rule(own, span))?;
            let mut earlier = operands[..own].iter();
            let target = earlier.find(|operand| self.leads_to(operand, blamed))?;
            let line = self.file.source.line(target.range.start);
            let destination = match &target.kind {
                Kind::Word { text, .. } => format!("before {}", wording::code(text)),
                _ => format!("before the one on line {line}"),
            };
            Some(Reordering {
                moved: self.operand(&operands[own].range)?,
                target: target.outer.clone(),
                destination,
            })
        })
    }

    /// Whether `operand` is the parallel rules with the one at `span`, or their name.
    fn is_rule(&self, operand: &Expression, span: &Span) -> bool {
        let place = self.file.span(operand.range.clone());
        let named = self.named_in(&place);
        let mut sets = named.filter_map(|binding| self.script.rules_of(binding.term?));
        match operand.kind {
            Kind::Rules(_) => place.contains(span),
            Kind::Word { .. } => sets.any(|set| set.rules.contains(span)),
            _ => false,
        }
    }

    /// Whether `span` is written in `operand`, or in a definition that it uses, directly or not.
    fn leads_to(&self, operand: &Expression, span: &Span) -> bool {
        let mut places = Interner::from_iter([self.file.span(operand.range.clone())]);
        let mut done = 0;
        while let Some(place) = places.get_index(done).cloned() {
            places.extend(self.named_in(&place).map(|own| own.statement.clone()));
            done += 1;
        }
        places.iter().any(|place| place.contains(span))
    }

    fn named_in(&self, place: &Span) -> impl Iterator<Item = &Binding> {
        let uses = self.script.uses_of_names();
        uses.filter_map(|(name, binding)| place.contains(name).then_some(binding))
    }

    /// The operand of a composition that is written at `range`, with its brackets.
    fn operand(&self, range: &Range<usize>) -> Option<Part> {
        self.compositions.iter().find_map(|operands| {
            let own = operands.iter().position(|own| own.range == *range)?;
            let all = Vec::from_iter(operands.iter().map(|operand| operand.outer.clone()));
            Some(self.among(&all, own, COMPOSE))
        })
    }

    /// One of several parts that an operator joins. It takes along the operator on its own line.
    fn among(&self, all: &[Range<usize>], own: usize, operator: &'static str) -> Part {
        let range = all[own].clone();
        let line = &self.file.source.text()[self.file.source.line_around(range.start)];
        let leads_line = line.trim_start().starts_with(operator);
        let cut = match all.get(own + 1) {
            Some(next) if own == 0 || !leads_line => range.start..next.start,
            _ => all[own - 1].end..range.end,
        };
        let joint = Some(Joint { operator, cut });
        Part { range, joint }
    }
}

fn body(statement: &Statement) -> Option<&Expression> {
    match &statement.command {
        Command::Define { body, .. } => body.as_ref(),
        Command::Regex(body) => Some(body),
        _ => None,
    }
}
