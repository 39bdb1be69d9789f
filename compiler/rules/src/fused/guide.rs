//! For a stage that looks far ahead: a pass from the right that tells each symbol which paths can still succeed.

use std::cell::RefCell;
use std::rc::Rc;

use rulelint_fst::{EPSILON, Interner, Label, StateId};
use rulelint_symbols::Classes;

use super::{Sequential, Written};
use crate::Symbol;
use crate::transducer::Transducer;

pub(super) struct Guide {
    classes: Classes,
    /// For each state, the input and the source of each transition to it.
    arriving: Vec<Vec<(Label, StateId)>>,
    /// The states from which an ending is accepted, sorted. They are this pass's own states.
    sets: Interner<Vec<StateId>>,
    /// What it writes: a symbol, with the set for the text behind it.
    notes: Interner<(Symbol, u32)>,
}

impl Guide {
    pub fn new(Transducer { classes, fst }: &Transducer<()>) -> Self {
        let mut arriving = vec![Vec::new(); fst.state_count()];
        fst.all_transitions()
            .for_each(|(source, arc)| arriving[arc.target.index()].push((arc.input, source)));
        let mut guide = Self {
            classes: classes.clone(),
            arriving,
            sets: Interner::default(),
            notes: Interner::default(),
        };
        guide.number(fst.states().filter(|&it| fst.is_final(it)).collect());
        guide
    }

    fn sources(&self, state: StateId, input: Label) -> impl Iterator<Item = StateId> {
        self.arriving[state.index()]
            .iter()
            .filter(move |it| it.0 == input)
            .map(|it| it.1)
    }

    fn number(&mut self, mut states: Interner<StateId>) -> u32 {
        let mut done = 0;
        while let Some(&state) = states.get_index(done) {
            states.extend(self.sources(state, EPSILON));
            done += 1;
        }
        states.sort_unstable();
        self.sets.insert_full(states.into_iter().collect()).0 as u32
    }

    /// The symbol that a note stands for, and the states that can succeed behind it.
    pub fn read(&self, note: Symbol) -> (Symbol, &[StateId]) {
        let (symbol, set) = self.notes[note.code() as usize];
        (symbol, &self.sets[set as usize])
    }
}

impl Sequential for Rc<RefCell<Guide>> {
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let (Some(symbol), guide) = (symbol, &mut *self.borrow_mut()) else {
            return Some(0);
        };
        written.push(Symbol::from_code(
            guide.notes.insert_full((symbol, state)).0 as u32,
        ));
        let class = guide.classes.of(symbol);
        Some(
            guide.number(
                guide.sets[state as usize]
                    .iter()
                    .flat_map(|&it| guide.sources(it, class))
                    .collect(),
            ),
        )
    }
}
