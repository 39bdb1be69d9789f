//! A backtracking choice in a form with fewer symbol classes. Epitran's classes are long lists such
//! as `a|á|e|é`, which would otherwise give each letter a class of its own.

use rulelint_fst::{Interner, with_stack};
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::Pattern;

/// Alternatives that start with different symbols exclude each other, so their order is free.
pub(super) fn choice(alternatives: Vec<Pattern>) -> Pattern {
    let flat: Vec<Pattern> = alternatives
        .into_iter()
        .flat_map(|mut alternative| match &mut alternative {
            Pattern::Choice(inner) => std::mem::take(inner),
            _ => vec![alternative],
        })
        .collect();
    let mut merged = Vec::new();
    for run in flat.chunk_by(|a, b| split_head(a).is_some() && split_head(b).is_some()) {
        if run.len() == 1 {
            merged.extend_from_slice(run)
        } else {
            merged.extend(with_stack(|| by_first_symbol(run)))
        }
    }
    // A later copy of an alternative can only fail as the first did.
    let mut distinct = Vec::from_iter(Interner::from_iter(merged));
    if distinct.len() == 1 {
        distinct.remove(0)
    } else {
        Pattern::Choice(distinct)
    }
}

pub(super) fn sequence(mut items: Vec<Pattern>) -> Pattern {
    if items.len() == 1 {
        items.remove(0)
    } else {
        Pattern::Sequence(items)
    }
}

fn split_head(pattern: &Pattern) -> Option<(&SymbolSet, &[Pattern])> {
    let items = if let Pattern::Sequence(items) = pattern {
        &items[..]
    } else {
        std::slice::from_ref(pattern)
    };
    match items.split_first()? {
        (Pattern::Set(head), tail) if head.len() == 1 => Some((head, tail)),
        _ => None,
    }
}

fn by_first_symbol(alternatives: &[Pattern]) -> Vec<Pattern> {
    let tails = group(
        alternatives
            .iter()
            .filter_map(split_head)
            .map(|(head, tail)| (head, sequence(tail.to_vec()))),
    );
    let heads = group(tails.into_iter().map(|(head, tails)| (choice(tails), head)));
    let join = |(tail, heads): (Pattern, Vec<&SymbolSet>)| {
        let head = Pattern::Set(SymbolSet::from_ranges(
            heads.into_iter().flat_map(SymbolSet::ranges).copied(),
        ));
        if tail == Pattern::EMPTY {
            head
        } else {
            Pattern::Sequence(vec![head, tail])
        }
    };
    heads.into_iter().map(join).collect()
}

/// The values of each key, all in the order in which they come.
fn group<K: Eq + std::hash::Hash, V>(pairs: impl Iterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let (mut keys, mut groups) = (Interner::default(), Vec::new());
    for (key, value) in pairs {
        let index = keys.insert_full(key).0;
        groups.resize_with(keys.len(), Vec::new);
        groups[index].push(value);
    }
    keys.into_iter().zip(groups).collect()
}
