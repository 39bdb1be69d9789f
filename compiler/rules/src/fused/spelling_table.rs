//! A ranked block of plain strings without contexts. Its transducer grows with the square of its rows, but a
//! position is decided as soon as no longer key can still match.

use std::sync::Arc;

use rulelint_fst::{Intern, Interner};
use rustc_hash::FxHashSet;

use super::{Sequential, Written};
use crate::ir::{Context, Order, Part, Pattern, Rule};
use crate::{Machine, Symbol, SymbolSet, Word};

const MOST_BEGINNINGS: usize = 200_000;

pub(super) struct SpellingTable {
    machine: Arc<Machine>,
    /// The proper beginnings of the keys.
    beginnings: FxHashSet<Word>,
    /// The symbols that wait for a decision.
    states: Interner<Word>,
}

/// The set at each position of a key.
fn spelt(key: &Pattern) -> Option<Vec<&SymbolSet>> {
    use Pattern::{Sequence, Set};
    let is_plain =
        |part: &Pattern| matches!(part, Set(_) | Sequence(_) | Pattern::Part(Part::Kept, _));
    (!key.contains(&|part| !is_plain(part))).then(|| key.sets())
}

impl SpellingTable {
    pub fn new(machine: &Arc<Machine>) -> Option<Self> {
        let stage = machine.stage();
        let is_free = |rule: &Rule| rule.contexts == [Context::ANYWHERE] && !rule.looks_back();
        let is_table = stage.order == Order::Ranked && stage.rules.iter().all(is_free);
        (is_table && !machine.is_mirrored() && !stage.is_weighted()).then_some(())?;

        let mut beginnings = FxHashSet::default();
        for case in stage.cases() {
            let mut words = vec![Word::new()];
            for set in spelt(&case.focus)?.split_last()?.1 {
                (beginnings.len() + words.len() * set.len() <= MOST_BEGINNINGS).then_some(())?;
                let longer = |word: Word| set.iter().map(move |next| [&word[..], &[next]].concat());
                words = words.into_iter().flat_map(longer).collect();
                beginnings.extend(words.iter().cloned());
            }
        }
        Some(Self {
            machine: machine.clone(),
            beginnings,
            states: Interner::from_iter([Word::new()]),
        })
    }
}

impl Sequential for SpellingTable {
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let mut waiting = self.states[state as usize].clone();
        waiting.extend(symbol);
        while !waiting.is_empty() && (symbol.is_none() || !self.beginnings.contains(&waiting)) {
            let (output, sites) = self.machine.only_derivation(&waiting)?;
            let first = sites.first().filter(|site| site.input.start == 0);
            let (read, length) = first.map_or((1, 1), |site| (site.input.end, site.output.end));
            written.extend_from_slice(&output[..length]);
            waiting.drain(..read);
        }
        Some(self.states.intern(waiting))
    }

    fn forget(&mut self) {
        self.states.truncate(1);
    }
}
