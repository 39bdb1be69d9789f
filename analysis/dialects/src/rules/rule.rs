//! One rule: its focus, its output and its contexts.

use rulelint_base::Span;
use rulelint_rules::ir::{self, Case, Direction, Order, Pattern, Stage};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, child};

use super::attributes::label_of;
use super::term::{Shape, Term};
use super::{
    Broken, Lowered, Lowering, children, fail, fail_with_help, is_broken, mapping, tagger, token,
};
use crate::cascade::{Mention, RuleSource};
use crate::reading::LARGEST_PATTERN;

impl Lowering<'_> {
    /// A rule as a stage by itself. `None` where it is broken, which has then been reported.
    pub(super) fn rule(&mut self, node: &SyntaxNode, order: Order) -> Option<(Stage, RuleSource)> {
        let lowered = (!is_broken(node)).then(|| self.whole_rule(node, order));
        let rule = lowered.and_then(|lowered| self.report(lowered));
        if rule.is_none() {
            self.skip(node);
        }
        rule
    }

    fn whole_rule(&mut self, node: &SyntaxNode, order: Order) -> Lowered<(Stage, RuleSource)> {
        let modes = self.modes(node, order)?;
        let is_ltr = modes.direction == Direction::LeftToRight;
        let is_rtl = modes.direction == Direction::RightToLeft;
        let in_block = order != Order::Single;
        let mut source = RuleSource::new(self.span(node.text_range()));
        source.label = label_of(node);

        let mut rule = ir::Rule::new(self.rewriting(node, in_block, &mut source)?, Vec::new());
        for context in children(node, Context) {
            let (left, _) = self.side(child(&context, Left), is_ltr)?;
            let (right, reach) = self.side(child(&context, Right), is_rtl)?;
            rule.contexts.push(ir::Context { left, right });
            source.reach.rights.push(reach);
        }
        if rule.contexts.is_empty() {
            rule.contexts.push(ir::Context::ANYWHERE);
        }

        rule.optional = token(node, Arrow)?.text().ends_with('?');
        if in_block {
            let has_left = rule.contexts.iter().any(|own| own.left != Pattern::EMPTY);
            rule.history.reads_output = has_left && is_ltr;
            rule.history.after = modes.after;
            rule.history.step = source.label.as_ref().and_then(|label| self.step_of(label));
        }
        let is_too_large = |pattern: &Pattern| pattern.expanded_size() > 4 * LARGEST_PATTERN;
        if rule.match_patterns().any(is_too_large) {
            return fail(&source.span, "this rule nests too many repetitions");
        }

        let stage = Stage {
            rules: vec![rule],
            order: Order::Single,
            matching: modes.matching,
            direction: modes.direction,
            opaque: false,
            width: 1,
        };
        Ok((stage, source))
    }

    /// The cases of a rule's focus and output. `source` is told how far the focus reads.
    fn rewriting(
        &mut self,
        rule: &SyntaxNode,
        in_block: bool,
        source: &mut RuleSource,
    ) -> Lowered<Vec<Case>> {
        let written = child(rule, Focus).ok_or(Broken::Reported)?;
        let (focus, focus_span) = self.part(&written)?;
        let (output, at) = self.part(&child(rule, Output).ok_or(Broken::Reported)?)?;
        let cases = match output.find(|shape| matches!(shape, Shape::Group(_))) {
            Some(_) if self.vocabulary().is_none() => {
                self.repeating_cases(&written, &output, &at)?
            }
            _ => self.cases(&focus, &output, &at)?,
        };

        if in_block && cases.iter().any(|case| case.focus.is_nullable()) {
            let message = "in a block, a focus must not be able to be empty";
            let help = "write an insertion as a rule of its own, outside the block";
            return fail_with_help(&focus_span, message, help);
        }
        if cases.iter().any(|case| case.output.contains(&is_idle_loop)) {
            let message = "this output repeats a weight without end while it writes nothing";
            return fail(&at, message);
        }

        self.mention(&focus, false);
        source.reach.focus = Some(repetitions(&focus, focus_span));
        Ok(cases)
    }

    /// The cases of a focus and an output without groups. `at` is where the output is written.
    pub(super) fn cases(&mut self, focus: &Term, output: &Term, at: &Span) -> Lowered<Vec<Case>> {
        if let Some(vocabulary) = self.vocabulary()
            && !focus.pattern().is_nullable()
        {
            let template = tagger::assignments(focus, output, vocabulary.width())?;
            return mapping::cases(focus, &template, at);
        }
        let (focus, output) = self.change_features(focus, output)?;
        mapping::cases(&focus, &output, at)
    }

    /// One side of a context, and if it is written, the place of its repetitions.
    fn side(
        &mut self,
        node: Option<SyntaxNode>,
        reads_output: bool,
    ) -> Lowered<(Pattern, Option<Span>)> {
        let Some(node) = node else {
            return Ok((Pattern::EMPTY, None));
        };
        let (term, span) = self.part(&node)?;
        self.mention(&term, reads_output);
        Ok((term.pattern(), Some(repetitions(&term, span))))
    }

    /// A focus, an output or one side of a context, with only what may stand there, and its place.
    fn part(&mut self, node: &SyntaxNode) -> Lowered<(Term, Span)> {
        let kind = node.kind();
        let whole = self.span(node.text_range());
        let term = match kind {
            Output => self.body(node)?,
            _ => self.body(node)?.without_groups()?,
        };

        for inner in term.all() {
            let is_weight = |term: &Term| matches!(term.shape, Shape::Weight(_));
            let (message, help) = match &inner.shape {
                _ if inner.has_edge() && matches!(kind, Focus | Output) => (
                    "`#` is the edge of the word, and can stand only in a context",
                    "the symbol is written \"#\"",
                ),
                Shape::Weight(_) if kind != Output => (
                    "a weight can stand only in the output",
                    "write it as in `a -> b <0.5> / _ c`",
                ),
                Shape::Set(members) if kind != Output && members.has_empty() => (
                    "a set stands for one symbol, and `0` is none",
                    "the digit is \"0\"; for something optional write `[…]?`",
                ),
                Shape::Complement if kind == Output => (
                    "an output must name the symbols that it writes",
                    "the symbol is written \"!\"",
                ),
                Shape::Intersection | Shape::Difference if inner.all().any(is_weight) => (
                    "`&` and `-` can't be used on weighted strings",
                    "put the weight behind the group",
                ),
                _ => continue,
            };
            let own = Some(&inner.span).filter(|own| whole.contains(own));
            return fail_with_help(own.unwrap_or(&whole), message, help);
        }
        Ok((term, whole))
    }

    /// Notes the symbols that a term looks for, so that they can be checked against the alphabet.
    fn mention(&mut self, term: &Term, reads_output: bool) {
        let position = self.cascade.stages.len() + usize::from(reads_output);
        if self.cascade.alphabet_span.is_some() {
            let mention = |(symbol, span)| Mention {
                symbol,
                span,
                position,
            };
            self.cascade.mentions.extend(term.named().map(mention));
        }
    }
}

/// Whether it repeats a weight without end, and may write nothing meanwhile.
fn is_idle_loop(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Repeat { body, max: None, .. } if body.is_weighted() && body.is_nullable())
}

/// From the first repetition without a limit to the last, if they are written within `whole`.
fn repetitions(term: &Term, whole: Span) -> Span {
    let is_endless =
        |term: &&Term| matches!(term.shape, Shape::Repeat(_, None) | Shape::Complement);
    let spans = Vec::from_iter(term.all().filter(is_endless).map(|term| &term.span));
    let ranges = spans.iter().map(|span| span.range());
    match ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
        Some(all) if spans.iter().all(|span| whole.contains(span)) => Span::new(&whole.file, all),
        _ => whole,
    }
}
