//! Sets of symbols, written as the grammar would write them.

use std::cmp::Reverse;

use rulelint_base::{quote, wording};
use rulelint_rules::{Symbol, SymbolSet};

use crate::cascade::Cascade;

const MOST_ITEMS: usize = 12;
/// A shorter run of symbols is listed.
const SHORTEST_RANGE: u32 = 4;
/// A set that has so many more members than it lacks is named by those that it lacks.
const LARGEST_SURPLUS: usize = 1000;

pub(super) struct Labeller<'a> {
    pub cascade: &'a Cascade,
    /// What `.` stands for.
    pub inputs: &'a SymbolSet,
}

impl Labeller<'_> {
    /// By its members or by those that it lacks, whichever is shorter.
    pub fn set(&self, set: &SymbolSet) -> String {
        let lacking = self.inputs.difference(set);
        if set.len() <= 1 {
            return self.listed(set);
        } else if lacking.is_empty() {
            return ".".into();
        }

        let others = self.items(&lacking);
        if others.len() < self.items(set).len() || set.len() > lacking.len() + LARGEST_SURPLUS {
            return bracketed("^", others);
        }
        self.listed(set)
    }

    pub fn listed(&self, set: &SymbolSet) -> String {
        match &self.items(set)[..] {
            [] => "ε".into(),
            [only] if set.len() == 1 || only.starts_with(['$', '[']) => only.clone(),
            items => bracketed("", items.to_vec()),
        }
    }

    /// The named sets that lie within `set`, the largest first, and then the symbols that are left.
    fn items(&self, set: &SymbolSet) -> Vec<String> {
        let mut named = self.cascade.named_sets.clone();
        named.retain_mut(|(_, members)| {
            *members = members.intersection(self.inputs);
            members.difference(set).is_empty()
        });
        named.sort_by_key(|(_, members)| Reverse(members.len()));

        let mut items = Vec::new();
        let mut rest = set.clone();
        for (name, members) in named {
            // Inside brackets, a feature would be read as a test of all members.
            if members.intersection(&rest).len() > 1 && (name.starts_with('$') || members == *set) {
                items.push(wording::escape(&name));
                rest = rest.difference(&members);
            }
        }

        for &(first, last) in rest.ranges() {
            if last.code() - first.code() + 1 >= SHORTEST_RANGE && last.as_char().is_some() {
                items.push(format!("{}-{}", self.symbol(first), self.symbol(last)));
            } else {
                let run = SymbolSet::from_ranges([(first, last)]);
                items.extend(run.iter().map(|symbol| self.symbol(symbol)));
            }
        }
        items
    }

    fn symbol(&self, symbol: Symbol) -> String {
        let text = self.cascade.spelling.name(symbol);
        match symbol.as_char() {
            Some(letter) if letter.is_alphanumeric() && letter != 'ε' => {
                wording::standing_alone(&text)
            }
            None if self.cascade.spelling.vocabulary.is_some() => wording::escape(&text),
            // No XML document may hold these.
            Some('\u{fffe}' | '\u{ffff}') => format!("\\u{{{:x}}}", symbol.code()),
            _ => quote(&text),
        }
    }
}

fn bracketed(sign: &str, mut items: Vec<String>) -> String {
    if items.len() > MOST_ITEMS + 1 {
        let more = items.split_off(MOST_ITEMS).len();
        items.push(format!("… {more} more"));
    }
    format!("[{sign}{}]", items.join(" "))
}
