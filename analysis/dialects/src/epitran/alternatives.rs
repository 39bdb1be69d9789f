//! A backtracking choice in a form with fewer symbol classes. Epitran's classes are long lists such
//! as `a|á|e|é`, which would otherwise give each letter a class of its own.
//!
//! `ax|ay|bx|by|c` is first grouped by its heads, as `a(x|y)|b(x|y)|c`, and then by its tails, as
//! `[ab](x|y)|c`.

use rulelint_fst::{Interner, with_stack};
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::Pattern;

/// Alternatives that start with different symbols exclude each other, so their order is free.
pub(super) fn choice(alternatives: Vec<Pattern>) -> Pattern {
    let mut flat = Vec::new();
    for mut alternative in alternatives {
        match &mut alternative {
            Pattern::Choice(inner) => flat.append(inner),
            _ => flat.push(alternative),
        }
    }

    let mut merged = Vec::new();
    for run in flat.chunk_by(|a, b| split_head(a).is_some() && split_head(b).is_some()) {
        match run {
            [_] => merged.extend_from_slice(run),
            _ => merged.extend(with_stack(|| by_first_symbol(run))),
        }
    }
    // A later copy of an alternative can only fail as the first did.
    joined(Vec::from_iter(Interner::from_iter(merged)), Pattern::Choice)
}

/// A sequence or a choice, which is needless around one item.
pub(super) fn joined(mut items: Vec<Pattern>, join: fn(Vec<Pattern>) -> Pattern) -> Pattern {
    match items.len() {
        1 => items.remove(0),
        _ => join(items),
    }
}

fn split_head(pattern: &Pattern) -> Option<(&SymbolSet, &[Pattern])> {
    let items = match pattern {
        Pattern::Sequence(items) => items,
        _ => std::slice::from_ref(pattern),
    };
    match items.split_first()? {
        (Pattern::Set(head), tail) if head.len() == 1 => Some((head, tail)),
        _ => None,
    }
}

fn by_first_symbol(alternatives: &[Pattern]) -> Vec<Pattern> {
    let split = alternatives.iter().filter_map(split_head);
    let tails = group(split.map(|(head, tail)| (head, joined(tail.to_vec(), Pattern::Sequence))));
    let heads = group(tails.into_iter().map(|(head, tails)| (choice(tails), head)));
    let join = |(tail, heads): (Pattern, Vec<&SymbolSet>)| {
        let mut items = vec![Pattern::Set(SymbolSet::union_of(heads))];
        items.extend((tail != Pattern::EMPTY).then_some(tail));
        joined(items, Pattern::Sequence)
    };
    heads.into_iter().map(join).collect()
}

/// The values of each key, all in the order in which they come.
fn group<K: Eq + std::hash::Hash, V>(pairs: impl Iterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut keys = Interner::default();
    let mut groups = Vec::new();
    for (key, value) in pairs {
        let (index, _) = keys.insert_full(key);
        groups.resize_with(keys.len(), Vec::new);
        groups[index].push(value);
    }
    keys.into_iter().zip(groups).collect()
}
