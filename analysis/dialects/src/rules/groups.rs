//! Numbered groups: `($C)($V) -> $2 $1`.
//!
//! A group with few strings is written out, and gives the rule a case for each. One with many must
//! stay where it is: a finite machine can't hold it while it writes something else.

use std::collections::BTreeMap;
use std::ops::Range;

use rulelint_fst::with_stack;
use rulelint_rules::ir::{Case, Pattern};
use rulelint_rules::{Symbol, SymbolSet, Word};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxElement, SyntaxNode};

use super::expression::operands;
use super::term::{Shape, Term};
use super::{Broken, Lowered, Lowering};
use rulelint_base::{Diagnostic, Span};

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

impl Lowering<'_> {
    fn gather(&mut self, element: &SyntaxElement, parts: &mut Parts) -> Lowered<()> {
        match element.as_node() {
            Some(node) if matches!(node.kind(), Focus | Sequence | Group) => {
                let (number, start) = (parts.groups.len(), parts.terms.len());
                parts.groups.extend((node.kind() == Group).then_some(None));
                operands(node)
                    .try_for_each(|operand| with_stack(|| self.gather(&operand, parts)))?;
                if node.kind() == Group {
                    parts.groups[number] = Some(start..parts.terms.len());
                }
            }
            node => {
                parts.terms.push(self.term(element)?);
                parts.groups.extend(
                    node.iter()
                        .flat_map(|it| it.descendants())
                        .filter(|it| it.kind() == Group)
                        .map(|_| None),
                );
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
        let (supplied, whole) = (self.supplied(), self.span(focus.text_range()));
        let lengths: Vec<Option<usize>> = parts
            .terms
            .iter()
            .map(|it| it.pattern().fixed_length())
            .collect();
        // With two parts of no fixed length, only the strings themselves tell where each begins.
        let is_unsure = lengths.iter().filter(|length| length.is_none()).count() > 1;
        let mut choices = vec![Vec::new()];
        for (place, (term, &length)) in parts.terms.iter().zip(&lengths).enumerate() {
            let uses = output
                .all()
                .filter(|it| matches!(it.shape, Shape::Part(part) if part == place))
                .count();
            let list = |most: usize| term.pattern().strings(&supplied, most);
            let strings = match (uses, is_unsure) {
                (0, false) => None,
                (1, false) if list(FEW).is_none() && !parts.is_moved(place, &output) => None,
                _ => list(MOST_CASES / choices.len().max(1)),
            };
            let options = strings.map_or(vec![Repeated::InPlace(length)], |all| {
                all.into_iter().map(Repeated::Written).collect()
            });
            choices = choices
                .iter()
                .flat_map(|so_far| {
                    options
                        .iter()
                        .map(move |it| [&so_far[..], std::slice::from_ref(it)].concat())
                })
                .collect();
        }
        let mut by_focus: BTreeMap<Word, Vec<Pattern>> = BTreeMap::new();
        let mut cases = Vec::new();
        for choice in choices {
            let own = self.cases(
                &parts.focus(&choice, &whole),
                &parts.output(&choice, &output)?,
                at,
            )?;
            let written = choice.iter().map(|it| {
                if let Repeated::Written(word) = it {
                    Some(&word[..])
                } else {
                    None
                }
            });
            match written.collect::<Option<Vec<_>>>().filter(|_| is_unsure) {
                Some(words) => by_focus
                    .entry(words.concat())
                    .or_default()
                    .extend(own.into_iter().map(|case| case.output)),
                None if is_unsure => {
                    let message = "more than one part of this focus has no fixed length, so it is in doubt where its groups begin";
                    return Err(Diagnostic::syntax(whole, message)
                        .help("move what does not change into the context")
                        .into());
                }
                None => cases.extend(own),
            }
        }
        for (word, mut outputs) in by_focus {
            outputs.dedup();
            cases.push(Case {
                focus: Pattern::literal(word),
                output: if outputs.len() == 1 {
                    outputs.remove(0)
                } else {
                    Pattern::Choice(outputs)
                },
            });
        }
        Ok(cases)
    }

    /// The symbols that can reach the stage that is being read.
    pub(super) fn supplied(&self) -> SymbolSet {
        let stages = self
            .cascade
            .stages
            .iter()
            .filter(|_| self.cascade.spelling.alphabet.is_some());
        stages.fold(self.cascade.spelling.input_symbols(), |all, stage| {
            all.union(&stage.ir.written())
        })
    }
}

impl Parts {
    /// Turns `$1` into the parts of that group.
    fn resolve(&self, leaf: &Term) -> Lowered<Option<Term>> {
        let Shape::Group(number) = leaf.shape else {
            return Ok(None);
        };
        let error = |message: String, help: &str| {
            Err(Diagnostic::syntax(leaf.span.clone(), message)
                .help(help)
                .into())
        };
        match number
            .checked_sub(1)
            .and_then(|index| self.groups.get(index))
        {
            None => error(
                format!("the focus has no group {number}"),
                "groups stand in round brackets, and count from 1",
            ),
            Some(None) => error(
                format!(
                    "group {number} is optional, repeated or one of several choices, so it does not match exactly once"
                ),
                "put brackets round the whole, as in `(a?)` or `((ab)+)`, and use that group",
            ),
            Some(Some(parts)) => {
                let parts = parts
                    .clone()
                    .map(|part| Term::leaf(Shape::Part(part), leaf.span.clone()));
                Ok(Some(Term::sequence(parts.collect(), leaf.span.clone())))
            }
        }
    }

    /// Whether the output has it on the other side of another part.
    fn is_moved(&self, place: usize, output: &Term) -> bool {
        let order: Vec<usize> = output
            .all()
            .filter_map(|it| {
                if let Shape::Part(part) = it.shape {
                    Some(part)
                } else {
                    None
                }
            })
            .collect();
        let own = order.iter().position(|&part| part == place).unwrap_or(0);
        order[..own].iter().any(|&part| part > place)
            || order[own..].iter().any(|&part| part < place)
    }

    fn focus(&self, choice: &[Repeated], span: &Span) -> Term {
        let part = |(term, repeated): (&Term, &Repeated)| match repeated {
            Repeated::Written(word) => Term::literal(word.iter().copied(), &term.span),
            Repeated::InPlace(_) => term.clone(),
        };
        Term::sequence(
            self.terms.iter().zip(choice).map(part).collect(),
            span.clone(),
        )
    }

    fn output(&self, choice: &[Repeated], output: &Term) -> Lowered<Term> {
        let is_kept = |term: &Term| matches!(term.shape, Shape::Part(part) if matches!(choice[part], Repeated::InPlace(_)));
        let take = |symbol: Symbol, part: usize| {
            let length = match &choice[part] {
                Repeated::Written(word) => Some(word.len() as u32),
                Repeated::InPlace(length) => length.map(|length| length as u32),
            };
            let one = Term::leaf(Shape::Symbol(symbol), output.span.clone());
            Term::new(
                Shape::Repeat(length.unwrap_or(0), length),
                vec![one],
                output.span.clone(),
            )
        };
        let is_template = output.all().any(is_kept);
        output.map_alternatives(|alternative| {
            let (mut passed, is_plain) = (
                0,
                !alternative.all().any(|it| {
                    !matches!(it.shape, Shape::Sequence)
                        && it.parts.iter().flat_map(Term::all).any(is_kept)
                }),
            );
            let filled = alternative.replace_leaves(&mut |leaf| {
                let Shape::Part(part) = leaf.shape else {
                    return Ok(None);
                };
                if let Repeated::Written(word) = &choice[part] {
                    return Ok(Some(Term::literal(word.iter().copied(), &leaf.span)));
                }
                if part < passed || !is_plain {
                    return Err(self.too_much_to_remember(part, leaf));
                }
                let dropped = (std::mem::replace(&mut passed, part + 1)..part)
                    .map(|it| take(Symbol::DROP, it));
                Ok(Some(Term::sequence(
                    dropped.chain([take(Symbol::KEEP, part)]).collect(),
                    leaf.span.clone(),
                )))
            })?;
            let rest = (passed..choice.len())
                .filter(|_| is_template)
                .map(|part| take(Symbol::DROP, part));
            Ok(Term::sequence(
                [filled].into_iter().chain(rest).collect(),
                alternative.span.clone(),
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
