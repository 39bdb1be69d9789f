//! A focus and an output as cases: `[p t k] -> [b d g]` has one for each position.
//!
//! The listed sets of the focus are the *sources*, and the sets of the output the *targets*.

use rulelint_base::Span;
use rulelint_rules::ir::{Case, Pattern};
use rulelint_rules::{Symbol, SymbolSet};

use super::expression::{ONE, ZERO};
use super::term::{Shape, Term};
use super::{Lowered, fail, fail_with_help};
use crate::reading::LARGEST_PATTERN;

pub(super) const MOVE_INTO_CONTEXT: &str = "move what does not change into the context";

type List = [Option<Symbol>];

fn list_of(term: &Term) -> Option<&List> {
    term.as_set()?.listed.as_deref()
}

/// `at` is where the output is written.
pub(super) fn cases(focus: &Term, output: &Term, at: &Span) -> Lowered<Vec<Case>> {
    let items = focus.items();
    // Each with its place among the items.
    let mut sources = Vec::new();
    if output.all().any(|term| term.as_set().is_some()) {
        sources.extend((0..items.len()).filter_map(|at| Some((at, list_of(&items[at])?))));
    }
    check_targets(output, &sources, at)?;
    check_sources(items, &sources, focus.size + output.size)?;

    let member = |member: Option<Symbol>| {
        member.map_or(Pattern::EMPTY, |own| Pattern::Set(SymbolSet::single(own)))
    };
    // The number of a case has a digit for each source.
    let case = |mut number: usize| {
        let mut items = Vec::from_iter(items.iter().map(Term::pattern));
        let mut positions = Vec::new();
        for &(at, list) in &sources {
            positions.push(number % list.len());
            items[at] = member(list[number % list.len()]);
            number /= list.len();
        }

        let mut positions = positions.into_iter().cycle();
        let focus = Pattern::Sequence(items);
        let output = output.pattern_with(&mut |leaf| match &leaf.shape {
            Shape::Weight(text) if **text == *ZERO => Some(Pattern::Choice(Vec::new())),
            Shape::Weight(text) if **text == *ONE => Some(Pattern::EMPTY),
            _ => list_of(leaf).map(|list| member(list[positions.next().unwrap_or(0)])),
        });
        Case { focus, output }
    };
    let count = sources.iter().map(|(_, list)| list.len()).product();
    Ok((0..count).map(case).collect())
}

/// The targets of each alternative must pair off with the sources, or all follow the only one.
fn check_targets(output: &Term, sources: &[(usize, &List)], at: &Span) -> Lowered<()> {
    let sets = output.all().filter_map(Term::as_set);
    let Some(targets): Option<Vec<_>> = sets.map(|set| set.listed.as_ref()).collect() else {
        let help = "alternatives are written with `|`";
        return fail_with_help(at, "an output must name the symbols that it writes", help);
    };
    if sources.is_empty() && targets.iter().any(|list| list.len() != 1) {
        let message = "this set has no listed set in the focus to be mapped from";
        let help = "alternatives are written with `|`; a mapping looks like `[p t k] -> [b d g]`";
        return fail_with_help(at, message, help);
    }

    let count = sources.len();
    let alternatives = match output.shape {
        Shape::Choice => &output.parts[..],
        _ => std::slice::from_ref(output),
    };
    if count > 1 && !alternatives.iter().all(|own| pairs_off(own, count)) {
        let message = format!(
            "the focus lists {count} sets, so the output must list as many to map them in order"
        );
        return fail_with_help(at, &message, MOVE_INTO_CONTEXT);
    }

    for (target, (_, source)) in targets.iter().zip(sources.iter().cycle()) {
        let [from, to] = [source.len(), target.len()];
        if from != to {
            let message = format!("a set of {from} symbols can't be mapped to a set of {to}");
            let help = "two sets map position by position; alternatives are written with `|`";
            return fail_with_help(at, &message, help);
        }
    }
    Ok(())
}

/// Whether an alternative has no target, or one for each of so many `sources`.
pub(super) fn pairs_off(alternative: &Term, sources: usize) -> bool {
    [0, sources].contains(&alternative.all().filter_map(Term::as_set).count())
}

/// No string may match two cases, or its output would be in doubt.
fn check_sources(items: &[Term], sources: &[(usize, &List)], mut size: usize) -> Lowered<()> {
    let is_fixed = |item: &Term| item.pattern().fixed_length().is_some();
    for &(at, list) in sources {
        let span = &items[at].span;
        if list.iter().flatten().copied().collect::<SymbolSet>().len() < list.len() {
            let message = "this set lists a symbol twice, so it can't be mapped by position";
            return fail(span, message);
        }
        if !items[..at].iter().all(is_fixed) && !items[at + 1..].iter().all(is_fixed) {
            let message = "a set that is mapped needs a fixed distance from one end of the focus";
            return fail(span, message);
        }
        size = size.saturating_mul(list.len());
        if size > LARGEST_PATTERN {
            let help = "split it into several rules";
            return fail_with_help(span, "this mapping has too many cases", help);
        }
    }
    Ok(())
}
