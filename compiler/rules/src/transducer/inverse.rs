//! From an output back to its inputs, stage by stage. The inputs stay a lattice until the best few
//! are listed, so there may be any number of them.

use std::cell::OnceCell;
use std::sync::Arc;

use rulelint_fst::{
    Budget, Builder, EPSILON, Error, Fst, Property, Semiring, StateId, Transition, connect,
    optimize,
};

use super::lattice::{list, signature_of};
use super::{BuildError, Composer, Transducer, supplied_symbols};
use crate::{Done, Machine, Normalization, Results, Spelling, Symbol, SymbolSet};

/// Where a rule rewrites any of more symbols than this, only some stand for them.
const MOST_CHOICES: usize = 1024;
/// The work that one stage's transducer may take.
const TRANSDUCER_BUDGET: u64 = 200_000_000;

struct Step<W> {
    /// Sorted by output.
    transducer: Transducer<W>,
    /// For each class, the symbols that are tried for it, and whether those are all.
    choices: Vec<(Vec<Symbol>, bool)>,
    supplied: SymbolSet,
}

pub struct Inverse<'a, S: Semiring> {
    semiring: S,
    spelling: &'a Spelling,
    source: Source<'a, S::Weight>,
    steps: Vec<OnceCell<Result<Step<S::Weight>, BuildError>>>,
    /// The symbols that are tried for a large class: those that the grammar names, and ASCII.
    likely: SymbolSet,
}

enum Source<'a, W> {
    Stages(&'a [Arc<Machine>], Vec<SymbolSet>),
    Compiled(&'a [Transducer<W>]),
}

fn likely_symbols<'s>(sets: impl Iterator<Item = &'s SymbolSet>) -> SymbolSet {
    let small = sets.filter(|set| set.len() <= MOST_CHOICES);
    let named = small.flat_map(SymbolSet::ranges).copied();
    SymbolSet::from_ranges(named.chain([(' '.into(), '~'.into())]))
}

impl<'a, S: Semiring> Inverse<'a, S> {
    pub fn of_stages(semiring: S, spelling: &'a Spelling, machines: &'a [Arc<Machine>]) -> Self {
        let supplied = supplied_symbols(&spelling.input_symbols(), machines);
        Self {
            semiring,
            spelling,
            source: Source::Stages(machines, supplied),
            steps: machines.iter().map(|_| OnceCell::new()).collect(),
            likely: likely_symbols(machines.iter().flat_map(|machine| &machine.sets)),
        }
    }

    pub fn of_transducers(
        semiring: S,
        spelling: &'a Spelling,
        transducers: &'a [Transducer<S::Weight>],
    ) -> Self {
        let members = Vec::from_iter(transducers.iter().flat_map(Transducer::members));
        Self {
            semiring,
            spelling,
            source: Source::Compiled(transducers),
            steps: transducers.iter().map(|_| OnceCell::new()).collect(),
            likely: likely_symbols(members.iter()),
        }
    }

    /// The `count` best inputs for which the grammar writes `text`, with the weights that it gives.
    pub fn apply(
        &self,
        text: &str,
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<S::Weight>, BuildError> {
        let mut lattice = self.spellings(text);
        let mut complete = true;
        for (index, step) in self.steps.iter().enumerate().rev() {
            if let Source::Stages(machines, _) = &self.source {
                let footprint = &machines[index].footprint;
                let signature = signature_of(&lattice);
                let may_write = footprint.deletes || footprint.writes.meets(signature);
                if !may_write && !footprint.may_fire(signature) {
                    continue;
                }
            }
            let step = step.get_or_init(|| self.step(index, budget));
            let step = step.as_ref().map_err(Clone::clone)?;
            if super::would_interleave(&self.semiring, [&lattice, &step.transducer.fst]) {
                return Err(Error::Lacks(Property::Commutative).into());
            }
            let (earlier, is_all) = step.preimage(&self.semiring, &lattice, budget)?;
            lattice = optimize(&self.semiring, earlier, budget)?;
            complete &= is_all;
        }

        let spelling = self.spelling;
        let inputs = spelling.input_symbols();
        let is_input = |symbol: Symbol| inputs.contains(symbol) && spelling.is_readable(&[symbol]);
        for state in lattice.states() {
            let transitions = lattice.transitions_mut(state);
            transitions.retain(|arc| is_input(Symbol::from_label(arc.input)));
        }
        connect(&mut lattice);

        // No text is read as `c` and `h` where `ch` is declared, so more than `count` may be needed.
        let mut wanted = count;
        loop {
            let mut results = list(&self.semiring, &lattice, wanted, budget)?;
            results.words.retain(|(word, _)| spelling.is_readable(word));
            if results.complete || results.words.len() >= count {
                results.complete &= complete && results.words.len() <= count;
                results.words.truncate(count);
                return Ok(results);
            }
            wanted = wanted.saturating_mul(4);
        }
    }

    /// The words that are written as `text`.
    fn spellings(&self, text: &str) -> Fst<S::Weight> {
        let spelling = self.spelling;
        let text = match spelling.output {
            Normalization::None => text.into(),
            _ => spelling.input.apply(text),
        };
        let length = text.chars().count();
        let mut lattice = Fst::with_states(length + 1);
        for (state, (at, first)) in lattice.states().zip(text.char_indices()) {
            let mut add = |symbol: Symbol, length: usize| {
                let label = symbol.label();
                let next = StateId(state.0 + length as u32);
                lattice.add(state, label, label, self.semiring.one(), next);
            };
            for (place, name) in spelling.declared.iter().enumerate() {
                if text[at..].starts_with(name) {
                    add(Symbol::of_declared(place), name.chars().count());
                }
            }
            add(first.into(), 1);
        }
        lattice.set_final(StateId(length as u32), self.semiring.one());
        lattice
    }

    fn step(&self, index: usize, budget: &Budget) -> Result<Step<S::Weight>, BuildError> {
        let (mut transducer, supplied) = match &self.source {
            Source::Compiled(transducers) => {
                let written = transducers[..index].iter().map(Transducer::introduced);
                let supplied =
                    written.fold(self.spelling.input_symbols(), |all, set| all.union(&set));
                (transducers[index].clone(), supplied)
            }
            Source::Stages(machines, supplied) => {
                let supplied = &supplied[index];
                let composer = Composer::new(&self.semiring, &machines[index..=index], supplied);
                let transducer = composer.compose_all(&mut budget.fork(TRANSDUCER_BUDGET))?;
                (transducer, supplied.clone())
            }
        };
        transducer.fst.sort_by_output();

        let choices = transducer.members().into_iter().map(|members| {
            let members = members.intersection(&supplied);
            if members.len() <= MOST_CHOICES {
                return (members.iter().collect(), true);
            }
            let example = SymbolSet::single(members.examples()[0]);
            let tried = members.intersection(&self.likely).union(&example);
            (tried.iter().collect(), false)
        });
        Ok(Step {
            choices: choices.collect(),
            transducer,
            supplied,
        })
    }
}

impl<W: Clone> Transducer<W> {
    /// The symbols that it writes without having read them.
    fn introduced(&self) -> SymbolSet {
        let arcs = self.fst.all_transitions().map(|(_, arc)| arc);
        let writing = arcs.filter(|arc| arc.output != arc.input && arc.output != EPSILON);
        writing.map(|arc| self.classes.first(arc.output)).collect()
    }
}

impl<W: Clone> Step<W> {
    /// What the transducer reads where it writes a word of `lattice`, and whether that is all of it.
    fn preimage<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        lattice: &Fst<W>,
        budget: &mut Budget,
    ) -> Done<(Fst<W>, bool)> {
        let Transducer { classes, fst } = &self.transducer;
        let mut preimage = Builder::new((StateId::START, StateId::START));
        // The states behind a class of which not all symbols were tried.
        let mut cut = Vec::new();
        while let Some((state, (within, at))) = preimage.next_state() {
            if let (Some(a), Some(b)) = (fst.final_weight(within), lattice.final_weight(at)) {
                preimage.fst.set_final(state, semiring.times(a, b));
            }

            let staying = Transition {
                input: EPSILON,
                output: EPSILON,
                weight: semiring.one(),
                target: at,
            };
            let steps = fst.transitions(within);
            for arc in lattice.transitions(at).iter().chain([&staying]) {
                let symbol = (arc.input != EPSILON).then(|| Symbol::from_label(arc.input));
                let class = symbol.map_or(EPSILON, |symbol| classes.of(symbol));
                let writing = steps[steps.partition_point(|step| step.output < class)..].iter();
                for step in writing.take_while(|step| step.output == class) {
                    let mut add = |label| {
                        let weight = semiring.times(&step.weight, &arc.weight);
                        preimage.add(state, label, label, weight, (step.target, arc.target));
                    };
                    if step.input == EPSILON {
                        add(EPSILON);
                    } else if step.input != class {
                        let (choices, are_all) = &self.choices[step.input as usize];
                        choices.iter().for_each(|symbol| add(symbol.label()));
                        let last = preimage.fst.transitions(state).last();
                        cut.extend(last.filter(|_| !are_all).map(|arc| arc.target));
                    } else if symbol.is_some_and(|symbol| self.supplied.contains(symbol)) {
                        add(arc.input);
                    }
                }
            }
            let added = preimage.fst.transitions(state).len();
            budget.spend(8 + lattice.transitions(at).len() + 2 * added)?;
        }
        let kept = connect(&mut preimage.fst);
        Ok((preimage.fst, !cut.iter().any(|state| kept[state.index()])))
    }
}
