//! Numbered groups: `($C)($V) -> $2 $1`.
//!
//! A group with few strings is written out, and gives the rule a case for each. One with many must
//! stay where it is: a finite machine can't hold it while it writes something else.
//!
//! `([ab])(c+) -> $2 $1` has the cases `a c+` and `b c+`. The output of the first is a *template*:
//! drop one symbol, keep all that follow, and write `a`.

use std::collections::BTreeMap;
use std::ops::Range;

use rulelint_base::{Diagnostic, Span};
use rulelint_fst::with_stack;
use rulelint_rules::ir::{Case, Pattern};
use rulelint_rules::{Symbol, SymbolSet, Word};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxElement, SyntaxNode};

use super::expression::operands;
use super::mapping::MOVE_INTO_CONTEXT;
use super::term::{Shape, Term};
use super::{Broken, Lowered, Lowering, fail_with_help};

/// A group with more strings is kept in its place if it can be.
const FEW: usize = 64;
const MOST_CASES: usize = 10_000;

/// A focus as the parts that stand in a row.
#[derive(Default)]
struct Parts {
    terms: Vec<Term>,
    /// Each group's parts, in the order of the opening brackets. Nothing for one inside an operator.
    groups: Vec<Option<Range<usize>>>,
}

/// What the output of one case has for a part of the focus.
#[derive(Clone)]
enum Repeated {
    Written(Word),
    /// With its length, if it has only one.
    InPlace(Option<usize>),
}

impl Repeated {
    fn word(&self) -> Option<&[Symbol]> {
        match self {
            Self::Written(word) => Some(word),
            Self::InPlace(_) => None,
        }
    }
}

impl Lowering<'_> {
    fn gather(&mut self, element: &SyntaxElement, parts: &mut Parts) -> Lowered<()> {
        match element.as_node() {
            Some(node) if matches!(node.kind(), Focus | Sequence | Group) => {
                let number = parts.groups.len();
                let start = parts.terms.len();
                parts.groups.extend((node.kind() == Group).then_some(None));
                with_stack(|| operands(node).try_for_each(|own| self.gather(&own, parts)))?;
                if node.kind() == Group {
                    parts.groups[number] = Some(start..parts.terms.len());
                }
            }
            node => {
                parts.terms.push(self.term(element)?);
                let inner = node.iter().flat_map(|node| node.descendants());
                let groups = inner.filter(|inner| inner.kind() == Group);
                parts.groups.extend(groups.map(|_| None));
            }
        }
        Ok(())
    }

    /// The cases of a rule whose `output` repeats groups of its `focus`.
    pub(super) fn repeating_cases(
        &mut self,
        focus: &SyntaxNode,
        output: &Term,
        at: &Span,
    ) -> Lowered<Vec<Case>> {
        let mut parts = Parts::default();
        self.gather(&focus.clone().into(), &mut parts)?;
        let output = output.replace_leaves(&mut |leaf| parts.resolve(leaf))?;
        let whole = self.span(focus.text_range());
        let lengths = Vec::from_iter(parts.terms.iter().map(|own| own.pattern().fixed_length()));
        // With two parts of no fixed length, only the strings themselves tell where each begins.
        let is_unsure = lengths.iter().filter(|length| length.is_none()).count() > 1;

        let mut cases = Vec::new();
        let mut by_focus: BTreeMap<Word, Vec<Pattern>> = BTreeMap::new();
        for choice in parts.choices(&output, &self.supplied(), is_unsure) {
            let focus = parts.focus(&choice, &whole);
            let own = self.cases(&focus, &parts.output(&choice, &output)?, at)?;
            let words: Option<Vec<_>> = choice.iter().map(Repeated::word).collect();
            if !is_unsure {
                cases.extend(own);
            } else if let Some(words) = words {
                let outputs = by_focus.entry(words.concat()).or_default();
                outputs.extend(own.into_iter().map(|case| case.output));
            } else {
                let message = "more than one part of this focus has no fixed length, so it is in doubt where its groups begin";
                return fail_with_help(&whole, message, MOVE_INTO_CONTEXT);
            }
        }

        for (word, mut outputs) in by_focus {
            outputs.dedup();
            let focus = Pattern::literal(word);
            let output = match outputs.len() {
                1 => outputs.remove(0),
                _ => Pattern::Choice(outputs),
            };
            cases.push(Case { focus, output });
        }
        Ok(cases)
    }

    /// The symbols that can reach the stage that is being read.
    pub(super) fn supplied(&self) -> SymbolSet {
        let inputs = self.cascade.spelling.input_symbols();
        if self.cascade.spelling.alphabet.is_none() {
            return inputs;
        }
        let stages = self.cascade.stages.iter();
        stages.fold(inputs, |all, stage| all.union(&stage.ir.written()))
    }
}

impl Parts {
    /// Turns `$1` into the parts of that group.
    fn resolve(&self, leaf: &Term) -> Lowered<Option<Term>> {
        let Shape::Group(number) = leaf.shape else {
            return Ok(None);
        };
        let span = &leaf.span;
        match number.checked_sub(1).and_then(|own| self.groups.get(own)) {
            None => {
                let help = "groups stand in round brackets, and count from 1";
                fail_with_help(span, &format!("the focus has no group {number}"), help)
            }
            Some(None) => {
                let message = format!(
                    "group {number} is optional, repeated or one of several choices, so it does not match exactly once"
                );
                let help =
                    "put brackets round the whole, as in `(a?)` or `((ab)+)`, and use that group";
                fail_with_help(span, &message, help)
            }
            Some(Some(places)) => {
                let part = |place| Term::leaf(Shape::Part(place), span);
                Ok(Some(Term::sequence(places.clone().map(part), span)))
            }
        }
    }

    /// For each case, what it has for each part. With `is_unsure`, all that can be are written out.
    fn choices(&self, output: &Term, supplied: &SymbolSet, is_unsure: bool) -> Vec<Vec<Repeated>> {
        let order = Vec::from_iter(output.all().filter_map(|term| match term.shape {
            Shape::Part(place) => Some(place),
            _ => None,
        }));

        let mut choices = vec![Vec::new()];
        for (place, term) in self.terms.iter().enumerate() {
            let pattern = term.pattern();
            let uses = order.iter().filter(|&&used| used == place).count();
            let strings = match (uses, is_unsure) {
                (0, false) => None,
                (1, false)
                    if pattern.strings(supplied, FEW).is_none() && !is_moved(place, &order) =>
                {
                    None
                }
                _ => pattern.strings(supplied, MOST_CASES / choices.len().max(1)),
            };
            let options = match strings {
                Some(all) => all.into_iter().map(Repeated::Written).collect(),
                None => vec![Repeated::InPlace(pattern.fixed_length())],
            };
            for so_far in std::mem::take(&mut choices) {
                choices.extend(options.chunks(1).map(|own| [&so_far, own].concat()));
            }
        }
        choices
    }

    fn focus(&self, choice: &[Repeated], span: &Span) -> Term {
        let part = |(term, repeated): (&Term, &Repeated)| match repeated {
            Repeated::Written(word) => Term::literal(word.iter().copied(), &term.span),
            Repeated::InPlace(_) => term.clone(),
        };
        Term::sequence(self.terms.iter().zip(choice).map(part), span)
    }

    /// The output of one case. It is a template if it keeps any part in its place.
    fn output(&self, choice: &[Repeated], output: &Term) -> Lowered<Term> {
        let is_kept =
            |term: &Term| matches!(term.shape, Shape::Part(part) if choice[part].word().is_none());
        let take = |symbol: Symbol, part: usize| {
            let length = match &choice[part] {
                Repeated::Written(word) => Some(word.len() as u32),
                Repeated::InPlace(length) => length.map(|length| length as u32),
            };
            Term::literal([symbol], &output.span).repeat(length.unwrap_or(0), length, &output.span)
        };
        let dropped = |parts: Range<usize>| parts.map(|part| take(Symbol::DROP, part));
        let encloses_kept =
            |term: &Term| !matches!(term.shape, Shape::Sequence) && term.all().skip(1).any(is_kept);

        let is_template = output.all().any(is_kept);
        output.map_choices(|alternative| {
            let is_plain = !alternative.all().any(encloses_kept);
            let mut passed = 0;
            let filled = alternative.replace_leaves(&mut |leaf| {
                let Shape::Part(part) = leaf.shape else {
                    return Ok(None);
                };
                if let Repeated::Written(word) = &choice[part] {
                    return Ok(Some(Term::literal(word.iter().copied(), &leaf.span)));
                } else if part < passed || !is_plain {
                    return Err(self.too_much_to_remember(part, leaf));
                }
                let taken = dropped(passed..part).chain([take(Symbol::KEEP, part)]);
                passed = part + 1;
                Ok(Some(Term::sequence(taken, &leaf.span)))
            })?;
            let rest = dropped(passed..choice.len()).filter(|_| is_template);
            Ok(Term::sequence(
                [filled].into_iter().chain(rest),
                &alternative.span,
            ))
        })
    }

    fn too_much_to_remember(&self, part: usize, reference: &Term) -> Broken {
        let term = &self.terms[part];
        let (message, help) = if term.pattern().is_bounded() {
            (
                "this group matches too many strings for a finite-state machine to repeat or move it",
                "list its symbols, or declare an `alphabet` above",
            )
        } else {
            (
                "no finite-state machine can repeat or move a group that may be of any length",
                "put a limit on the repetition, as in `{1,3}`",
            )
        };
        Diagnostic::syntax(reference.span.clone(), message)
            .related(&term.span, "it would have to remember all of this")
            .help(help)
            .into()
    }
}

/// Whether an output that has the parts in `order` has this one on the other side of another.
fn is_moved(place: usize, order: &[usize]) -> bool {
    let own = order.iter().position(|&part| part == place).unwrap_or(0);
    order[..own].iter().any(|&part| part > place) || order[own..].iter().any(|&part| part < place)
}
