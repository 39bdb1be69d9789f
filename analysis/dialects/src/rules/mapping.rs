//! A focus and an output as cases: `[p t k] -> [b d g]` has one for each position.

use rulelint_rules::ir::{Case, Pattern};
use rulelint_rules::{Symbol, SymbolSet};

use super::Lowered;
use super::expression::{ONE, ZERO};
use super::term::{Shape, Term};
use crate::reading::LARGEST_PATTERN;
use rulelint_base::{Diagnostic, Span};

type List = [Option<Symbol>];

fn list_of(term: &Term) -> Option<&List> {
    if let Shape::Set(members) = &term.shape {
        members.listed.as_deref()
    } else {
        None
    }
}

fn is_set(term: &&Term) -> bool {
    matches!(term.shape, Shape::Set(_))
}

fn parts_of(term: &Term, of_kind: bool) -> &[Term] {
    if of_kind {
        &term.parts
    } else {
        std::slice::from_ref(term)
    }
}

/// `at` is where the output is written.
pub(super) fn cases(focus: &Term, output: &Term, at: &Span) -> Lowered<Vec<Case>> {
    let error = |message: &str| Diagnostic::syntax(at.clone(), message);
    let alternatives = parts_of(output, matches!(output.shape, Shape::Choice));
    let targets: Vec<&Term> = output.all().filter(is_set).collect();
    let targets: Vec<&List> = targets
        .into_iter()
        .map(list_of)
        .collect::<Option<_>>()
        .ok_or_else(|| {
            error("an output must name the symbols that it writes")
                .help("alternatives are written with `|`")
        })?;
    let items = parts_of(focus, matches!(focus.shape, Shape::Sequence));
    let mut sources: Vec<(usize, &List)> = items
        .iter()
        .enumerate()
        .filter_map(|(at, item)| Some((at, list_of(item)?)))
        .collect();
    if targets.is_empty() {
        sources.clear();
    }
    if sources.is_empty() && targets.iter().any(|list| list.len() != 1) {
        let help = "alternatives are written with `|`; a mapping looks like `[p t k] -> [b d g]`";
        return Err(
            error("this set has no listed set in the focus to be mapped from")
                .help(help)
                .into(),
        );
    }
    let set_counts = || {
        alternatives
            .iter()
            .map(|alternative| alternative.all().filter(is_set).count())
    };
    if sources.len() > 1 && set_counts().any(|count| count != 0 && count != sources.len()) {
        let message = format!(
            "the focus lists {} sets, so the output must list as many to map them in order",
            sources.len()
        );
        return Err(error(&message)
            .help("move what does not change into the context")
            .into());
    }
    // The sets of each alternative pair off with those of the focus, or all follow its only one.
    for (target, (_, source)) in targets.iter().zip(sources.iter().cycle()) {
        if target.len() != source.len() {
            let message = format!(
                "a set of {} symbols can't be mapped to a set of {}",
                source.len(),
                target.len()
            );
            return Err(error(&message)
                .help("two sets map position by position; alternatives are written with `|`")
                .into());
        }
    }
    check_sources(items, &sources, focus.size + output.size)?;

    let count: usize = sources.iter().map(|(_, list)| list.len()).product();
    let member = |member: Option<Symbol>| {
        member.map_or(Pattern::EMPTY, |it| Pattern::Set(SymbolSet::single(it)))
    };
    let case = |mut number: usize| {
        let digit = |(_, list): &(usize, &List)| (number % list.len(), number /= list.len()).0;
        let positions: Vec<usize> = sources.iter().map(digit).collect();
        let mut items: Vec<Pattern> = items.iter().map(Term::pattern).collect();
        sources
            .iter()
            .zip(&positions)
            .for_each(|(&(at, list), &position)| items[at] = member(list[position]));
        let mut positions = positions.iter().cycle();
        let output = output.pattern_with(&mut |leaf| match &leaf.shape {
            Shape::Weight(text) if **text == *ZERO => Some(Pattern::Choice(Vec::new())),
            Shape::Weight(text) if **text == *ONE => Some(Pattern::EMPTY),
            _ => list_of(leaf).map(|list| member(list[positions.next().copied().unwrap_or(0)])),
        });
        Case {
            focus: Pattern::Sequence(items),
            output,
        }
    };
    Ok((0..count).map(case).collect())
}

/// No string may match two cases, or its output would be in doubt.
fn check_sources(items: &[Term], sources: &[(usize, &List)], size: usize) -> Lowered<()> {
    let mut total = size;
    for &(at, list) in sources {
        let error = |message: &str| Diagnostic::syntax(items[at].span.clone(), message);
        if list.iter().flatten().copied().collect::<SymbolSet>().len() < list.len() {
            return Err(
                error("this set lists a symbol twice, so it can't be mapped by position").into(),
            );
        }
        let is_fixed = |items: &[Term]| {
            items
                .iter()
                .all(|item| item.pattern().fixed_length().is_some())
        };
        if !is_fixed(&items[..at]) && !is_fixed(&items[at + 1..]) {
            return Err(error(
                "a set that is mapped needs a fixed distance from one end of the focus",
            )
            .into());
        }
        total = total.saturating_mul(list.len());
        if total > LARGEST_PATTERN {
            return Err(error("this mapping has too many cases")
                .help("split it into several rules")
                .into());
        }
    }
    Ok(())
}
