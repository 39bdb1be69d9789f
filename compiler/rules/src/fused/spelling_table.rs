//! A ranked block of plain strings without contexts. Its transducer grows with the square of its rows, but a
//! position is decided as soon as no longer key can still match.

use std::sync::Arc;

use rulelint_fst::Interner;
use rustc_hash::FxHashSet;

use super::{Sequential, Written};
use crate::bimachine::Record;
use crate::ir::{Context, Order, Part, Pattern};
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
fn spelt(pattern: &Pattern) -> Option<Vec<&SymbolSet>> {
    match pattern {
        Pattern::Set(set) => Some(vec![set]),
        Pattern::Part(Part::Kept, key) => spelt(key),
        Pattern::Sequence(items) => Some(
            items
                .iter()
                .map(spelt)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        _ => None,
    }
}

impl SpellingTable {
    pub fn new(machine: &Arc<Machine>) -> Option<Self> {
        let (stage, mut beginnings) = (machine.stage(), FxHashSet::default());
        let is_free = stage
            .rules
            .iter()
            .all(|it| it.contexts == [Context::ANYWHERE] && !it.looks_back());
        (is_free && stage.order == Order::Ranked && !machine.is_mirrored() && !stage.is_weighted())
            .then_some(())?;
        for case in stage.rules.iter().flat_map(|it| &it.cases) {
            let mut words = vec![Word::new()];
            for set in spelt(&case.focus)?.split_last()?.1 {
                (beginnings.len() + words.len() * set.len() <= MOST_BEGINNINGS).then_some(())?;
                words = words
                    .iter()
                    .flat_map(|word| set.iter().map(|it| [&word[..], &[it]].concat()))
                    .collect();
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
        let (mut waiting, mut output) = (self.states[state as usize].clone(), Word::new());
        waiting.extend(symbol);
        while !waiting.is_empty() && (symbol.is_none() || !self.beginnings.contains(&waiting)) {
            let mut record = Record {
                sites: Some(Vec::new()),
                ..Record::default()
            };
            self.machine
                .rewrite(&waiting, &mut output, &mut record)
                .then_some(())?;
            let first = record
                .sites?
                .into_iter()
                .next()
                .filter(|it| it.input.start == 0);
            let (read, length) = first.map_or((1, 1), |it| (it.input.end, it.output.end));
            written.extend_from_slice(&output[..length]);
            waiting.drain(..read);
        }
        Some(self.states.insert_full(waiting).0 as u32)
    }

    fn forget(&mut self) {
        self.states.truncate(1);
    }
}
