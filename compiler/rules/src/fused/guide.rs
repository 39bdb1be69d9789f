//! For a stage that looks far ahead: a pass from the right that tells each symbol which paths can still succeed.

use std::cell::RefCell;
use std::rc::Rc;

use rulelint_fst::{EPSILON, Intern, Interner, Label, Nondeterministic, Subsets};
use rulelint_symbols::Classes;

use super::{Sequential, Written};
use crate::Symbol;
use crate::transducer::Transducer;

/// For each state, the input and the source of each transition to it.
struct Reversed(Vec<Vec<(Label, u32)>>);

impl Reversed {
    fn sources(&self, state: u32, input: Label) -> impl Iterator<Item = u32> {
        let arriving = self.0[state as usize].iter();
        arriving.filter_map(move |&(own, source)| (own == input).then_some(source))
    }
}

impl Nondeterministic for Reversed {
    fn silent_targets(&self, state: u32) -> impl Iterator<Item = u32> {
        self.sources(state, EPSILON)
    }
}

pub(super) struct Guide {
    classes: Classes,
    reversed: Reversed,
    /// The states from which an ending is accepted. They are this pass's own states.
    sets: Subsets,
    /// What it writes: a symbol, with the set for the text behind it.
    notes: Interner<(Symbol, u32)>,
}

impl Guide {
    pub fn new(Transducer { classes, fst }: &Transducer<()>) -> Self {
        let mut reversed = Reversed(vec![Vec::new(); fst.state_count()]);
        for (source, arc) in fst.all_transitions() {
            reversed.0[arc.target.index()].push((arc.input, source.0));
        }
        let finals = fst.states().filter(|&state| fst.is_final(state));
        let mut sets = Subsets::new(fst.state_count());
        sets.number(&reversed, &mut finals.map(|state| state.0).collect());
        Self {
            classes: classes.clone(),
            reversed,
            sets,
            notes: Interner::default(),
        }
    }

    /// The symbol that a note stands for, and the states that can succeed behind it, ascending.
    pub fn read(&self, note: Symbol) -> (Symbol, &[u32]) {
        let (symbol, set) = self.notes[note.code() as usize];
        (symbol, self.sets.members(set))
    }
}

impl Sequential for Rc<RefCell<Guide>> {
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let Some(symbol) = symbol else { return Some(0) };
        let guide = &mut *self.borrow_mut();
        written.push(Symbol::from_code(guide.notes.intern((symbol, state))));

        let class = guide.classes.of(symbol);
        let behind = guide.sets.members(state).iter();
        let before = behind.flat_map(|&state| guide.reversed.sources(state, class));
        let mut before = before.collect();
        Some(guide.sets.number(&guide.reversed, &mut before))
    }
}
