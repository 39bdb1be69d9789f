//! One rule, with its attributes.

use rulelint_rules::Symbol;
use rulelint_rules::ir::{self, Case, Direction, History, Matching, Order, Pattern};
use rulelint_syntax::SyntaxKind::{self, *};
use rulelint_syntax::{SyntaxNode, child};

use super::term::{Shape, Term};
use super::{Broken, Lowered, Lowering, is_broken, mapping, tagger, token};
use crate::cascade::{Mention, Reach, RuleSource};
use crate::reading::LARGEST_PATTERN;
use rulelint_base::{Code, Diagnostic, Span, wording};

const ATTRIBUTES: [&str; 6] = ["ltr", "rtl", "simultaneous", "longest", "after", "allow"];

pub(super) struct LoweredRule {
    pub rule: ir::Rule,
    pub direction: Direction,
    pub matching: Matching,
    pub source: RuleSource,
}

impl Lowering<'_> {
    /// `None` where the rule is broken. That has then been reported.
    pub(super) fn rule(&mut self, node: &SyntaxNode, order: Order) -> Option<LoweredRule> {
        let lowered = if is_broken(node) {
            Err(Broken::Reported)
        } else {
            self.whole_rule(node, order)
        };
        let rule = self.report(lowered);
        if rule.is_none() {
            self.skip(node);
        }
        rule
    }

    fn whole_rule(&mut self, node: &SyntaxNode, order: Order) -> Lowered<LoweredRule> {
        let (direction, matching, after) = self.modes(node, order)?;
        let position = self.cascade.stages.len();
        let (focus, output) = (self.part(node, Focus)?, self.part(node, Output)?);
        let part_span =
            |this: &Self, kind| this.span(child(node, kind).unwrap_or(node.clone()).text_range());
        let cases = match child(node, Focus)
            .filter(|_| output.all().any(|it| matches!(it.shape, Shape::Group(_))))
        {
            Some(written) if self.vocabulary().is_none() => {
                self.repeating_cases(&written, &output, &part_span(self, Output))?
            }
            _ => self.cases(&focus, &output, &part_span(self, Output))?,
        };
        if order != Order::Single && cases.iter().any(|case| case.focus.is_nullable()) {
            let error = Diagnostic::syntax(
                part_span(self, Focus),
                "in a block, a focus must not be able to be empty",
            );
            return Err(error
                .help("write an insertion as a rule of its own, outside the block")
                .into());
        }
        if cases
            .iter()
            .any(|case| case.output.contains(&repeats_only_a_weight))
        {
            let message = "this output repeats a weight without end while it writes nothing";
            return Err(Diagnostic::syntax(part_span(self, Output), message).into());
        }
        self.mention(&focus, position);
        let mut contexts = Vec::new();
        let mut reach = Reach {
            focus: Some(repetitions(&focus, part_span(self, Focus))),
            rights: Vec::new(),
        };
        for context in node.children().filter(|child| child.kind() == Context) {
            let mut side =
                |kind: SyntaxKind, reads_output: Direction| -> Lowered<(Pattern, Option<Span>)> {
                    let Some(written) = child(&context, kind) else {
                        return Ok((Pattern::EMPTY, None));
                    };
                    let term = self.part(&context, kind)?;
                    self.mention(&term, position + usize::from(direction == reads_output));
                    Ok((
                        term.pattern(),
                        Some(repetitions(&term, self.span(written.text_range()))),
                    ))
                };
            let ((left, _), (right, span)) = (
                side(Left, Direction::LeftToRight)?,
                side(Right, Direction::RightToLeft)?,
            );
            contexts.push(ir::Context { left, right });
            reach.rights.push(span);
        }
        if contexts.is_empty() {
            contexts.push(ir::Context::ANYWHERE);
        }
        let label = label_of(node);
        let history = History {
            reads_output: order != Order::Single
                && direction == Direction::LeftToRight
                && contexts.iter().any(|it| it.left != Pattern::EMPTY),
            after,
            step: self
                .labels
                .iter()
                .position(|it| order != Order::Single && Some(it) == label.as_ref())
                .map(Symbol::of_step),
        };
        let rule = ir::Rule {
            cases,
            contexts,
            optional: token(node, Arrow)?.text().ends_with('?'),
            history,
        };
        if rule
            .match_patterns()
            .any(|pattern| pattern.expanded_size() > 4 * LARGEST_PATTERN)
        {
            return Err(self
                .error(node.text_range(), "this rule nests too many repetitions")
                .into());
        }
        let source = RuleSource {
            label,
            reach,
            ..RuleSource::new(self.span(node.text_range()))
        };
        Ok(LoweredRule {
            rule,
            direction,
            matching,
            source,
        })
    }

    /// `at` is where the output is written.
    pub(super) fn cases(&mut self, focus: &Term, output: &Term, at: &Span) -> Lowered<Vec<Case>> {
        let (focus, output) = match self.vocabulary() {
            Some(vocabulary) if !focus.pattern().is_nullable() => (
                focus.clone(),
                tagger::assignments(focus, output, vocabulary.width())?,
            ),
            _ => self.change_features(focus, output)?,
        };
        mapping::cases(&focus, &output, at)
    }

    /// A focus, an output or one side of a context, with only what may stand there.
    fn part(&mut self, parent: &SyntaxNode, kind: SyntaxKind) -> Lowered<Term> {
        let node = child(parent, kind).ok_or(Broken::Reported)?;
        let term = self.body(&node)?;
        let whole = self.span(node.text_range());
        if kind != Output {
            without_groups(&term)?;
        }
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
            let span = if whole.contains(&inner.span) {
                inner.span.clone()
            } else {
                whole
            };
            return Err(Diagnostic::syntax(span, message).help(help).into());
        }
        Ok(term)
    }

    fn mention(&mut self, term: &Term, position: usize) {
        let Some(_) = self.cascade.alphabet_span else {
            return;
        };
        self.cascade
            .mentions
            .extend(term.named().into_iter().map(|(symbol, span)| Mention {
                symbol,
                span,
                position,
            }));
    }

    /// With the steps that the rule comes after.
    fn modes(
        &mut self,
        node: &SyntaxNode,
        order: Order,
    ) -> Lowered<(Direction, Matching, Option<Pattern>)> {
        let (mut direction, mut matching, mut after, in_block) =
            (None, Matching::Every, None, order != Order::Single);
        for (attribute, name) in self.attributes(node)? {
            let error = |message: &str| Err(self.error(attribute.text_range(), message).into());
            let chosen = match &*name {
                "longest" => {
                    matching = Matching::Longest;
                    continue;
                }
                "after" if order != Order::Ranked => {
                    return error("`@after` can stand only in a `ranked` or `tagger` block");
                }
                "after" if after.is_some() => {
                    return error("a rule has only one `@after`; join the two with `&` or `|`");
                }
                "after" => {
                    after = Some(self.steps(&attribute)?);
                    continue;
                }
                "ltr" if order == Order::Parallel => {
                    return error(
                        "the rules of a parallel block all read its input, so `@ltr` can't stand in it",
                    );
                }
                "rtl" if in_block => {
                    return error("a block scans from the left, so `@rtl` can't stand in it");
                }
                "ltr" => Direction::LeftToRight,
                "rtl" => Direction::RightToLeft,
                _ => Direction::Simultaneous,
            };
            if direction
                .replace(chosen)
                .is_some_and(|earlier| earlier != chosen)
            {
                return error("a rule has only one of `@ltr`, `@rtl` and `@simultaneous`");
            }
        }
        Ok((
            direction.unwrap_or(if in_block {
                Direction::Simultaneous
            } else {
                Direction::LeftToRight
            }),
            matching,
            after,
        ))
    }

    /// The expression of an `@after`.
    fn steps(&mut self, attribute: &SyntaxNode) -> Lowered<Pattern> {
        let rules = attribute
            .ancestors()
            .nth(2)
            .into_iter()
            .flat_map(|block| block.children());
        let known: Vec<String> = rules.filter_map(|rule| label_of(&rule)).collect();
        for item in attribute
            .descendants_with_tokens()
            .filter_map(|it| it.into_token())
        {
            let span = self.span(item.text_range());
            if item.kind() == Letters && !known.iter().any(|label| label == item.text()) {
                let error = Diagnostic::new(
                    Code::UndefinedName,
                    span.clone(),
                    format!("no rule of this block has the label `{}`", item.text()),
                );
                let nearest = wording::nearest(item.text(), known.iter().map(|label| &**label));
                return Err(error
                    .help(nearest.map_or(
                        format!("label one as in `{}: a -> b;`", item.text()),
                        |it| format!("did you mean `{it}`?"),
                    ))
                    .corrected(span, nearest)
                    .into());
            }
            let is_range =
                item.text() == "-" && item.parent().is_some_and(|parent| parent.kind() == Set);
            if is_range
                || matches!(
                    item.kind(),
                    Quoted | Reference | Property | FeatureTest | Weight
                )
            {
                return Err(Diagnostic::syntax(
                    span,
                    "`@after` is an expression over the labels of rules, `.` and `#`",
                )
                .into());
            }
        }
        let missing = || {
            self.error(
                attribute.text_range(),
                "expected labels, as in `@after(soft .)`",
            )
        };
        super::expression::operands(attribute)
            .next()
            .ok_or_else(missing)?;
        self.in_steps = true;
        let term = self.body(attribute);
        self.in_steps = false;
        Ok(term?.pattern())
    }

    pub(super) fn only_allowances(&mut self, node: &SyntaxNode) -> Lowered<()> {
        match self.attributes(node)?.first() {
            Some((attribute, name)) => Err(self
                .error(
                    attribute.text_range(),
                    format!("`@{name}` can stand only before a rule"),
                )
                .into()),
            None => Ok(()),
        }
    }

    /// Takes note of `@allow`, and returns the other attributes.
    fn attributes(&mut self, node: &SyntaxNode) -> Lowered<Vec<(SyntaxNode, String)>> {
        let mut others = Vec::new();
        for attribute in node.children().filter(|child| child.kind() == Attribute) {
            let error = |message: String| self.error(attribute.text_range(), message);
            match token(&attribute, Name)?.text() {
                "allow" => {
                    let codes = token(&attribute, Text)
                        .map_err(|_| error("expected a code, as in `@allow(dead-rule)`".into()))?;
                    self.grammar.allow(
                        codes.text(),
                        &self.span(attribute.text_range()),
                        &self.span(node.text_range()),
                    );
                }
                name if ATTRIBUTES.contains(&name) => {
                    others.push((attribute.clone(), name.to_owned()))
                }
                name => {
                    let all = || {
                        format!(
                            "the attributes are {}",
                            wording::list(ATTRIBUTES.map(|it| format!("`@{it}`")))
                        )
                    };
                    let nearest = wording::nearest(name, ATTRIBUTES);
                    let help = nearest.map_or_else(all, |it| format!("did you mean `@{it}`?"));
                    let error = error(format!("there is no attribute `@{name}`")).help(help);
                    return Err(error
                        .corrected(self.span(token(&attribute, Name)?.text_range()), nearest)
                        .into());
                }
            }
        }
        Ok(others)
    }
}

fn repeats_only_a_weight(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Repeat { body, max: None, .. } if body.is_weighted() && body.is_nullable())
}

/// From the first repetition without a limit to the last, if they are written within `whole`.
fn repetitions(term: &Term, whole: Span) -> Span {
    let endless = term
        .all()
        .filter(|it| matches!(it.shape, Shape::Repeat(_, None) | Shape::Complement));
    let spans: Vec<&Span> = endless.map(|it| &it.span).collect();
    match (
        spans.iter().map(|span| span.start).min(),
        spans.iter().map(|span| span.end).max(),
    ) {
        (Some(start), Some(end)) if spans.iter().all(|span| whole.contains(span)) => Span {
            start,
            end,
            ..whole
        },
        _ => whole,
    }
}

fn label_of(rule: &SyntaxNode) -> Option<String> {
    Some(token(&child(rule, Label)?, Name).ok()?.text().to_owned())
}

/// The labels that stand in the `@after`s of a block.
pub(super) fn labels_asked_for(block: &SyntaxNode) -> Vec<String> {
    let attributes = block.descendants().filter(|node| node.kind() == Attribute);
    let items = attributes
        .flat_map(|attribute| attribute.descendants_with_tokens())
        .filter(|item| item.kind() == Letters);
    Vec::from_iter(rulelint_fst::Interner::from_iter(
        items.map(|label| label.to_string()),
    ))
}

pub(super) fn without_groups(term: &Term) -> Lowered<()> {
    term.all()
        .find(|it| matches!(it.shape, Shape::Group(_)))
        .map_or(Ok(()), |group| {
            Err(Diagnostic::syntax(
                group.span.clone(),
                "a numbered group can be repeated only in the output of its own rule",
            )
            .into())
        })
}
