//! From an output back to its inputs, stage by stage. The inputs stay a lattice until the best few
//! are listed, so there may be any number of them.

use std::cell::OnceCell;
use std::sync::Arc;

use rulelint_fst::{Budget, Builder, EPSILON, Fst, OutOfBudget, Semiring, StateId, optimize};

use super::lattice::{list, signature_of};
use super::{BuildError, Composer, Transducer, supplied_symbols};
use crate::{Machine, Normalization, Results, Spelling, Symbol, SymbolSet};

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
    let named = sets
        .filter(|set| set.len() <= MOST_CHOICES)
        .flat_map(SymbolSet::ranges)
        .copied();
    SymbolSet::from_ranges(named.chain([(' '.into(), '~'.into())]))
}

impl<'a, S: Semiring> Inverse<'a, S> {
    pub fn of_stages(semiring: S, spelling: &'a Spelling, machines: &'a [Arc<Machine>]) -> Self {
        let source = Source::Stages(
            machines,
            supplied_symbols(&spelling.input_symbols(), machines),
        );
        let likely = likely_symbols(machines.iter().flat_map(|machine| &machine.sets));
        Self {
            semiring,
            spelling,
            source,
            steps: machines.iter().map(|_| OnceCell::new()).collect(),
            likely,
        }
    }

    pub fn of_transducers(
        semiring: S,
        spelling: &'a Spelling,
        transducers: &'a [Transducer<S::Weight>],
    ) -> Self {
        let likely =
            likely_symbols(Vec::from_iter(transducers.iter().flat_map(Transducer::members)).iter());
        let steps = transducers.iter().map(|_| OnceCell::new()).collect();
        Self {
            semiring,
            spelling,
            source: Source::Compiled(transducers),
            steps,
            likely,
        }
    }

    /// The `count` best inputs for which the grammar writes `text`, with the weights that it gives.
    pub fn apply(
        &self,
        text: &str,
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<S::Weight>, BuildError> {
        let (mut lattice, mut complete) = (self.spellings(text), true);
        for (index, step) in self.steps.iter().enumerate().rev() {
            if let Source::Stages(machines, _) = &self.source {
                let (footprint, signature) = (&machines[index].footprint, signature_of(&lattice));
                if !footprint.deletes
                    && !footprint.writes.meets(signature)
                    && !footprint.may_fire(signature)
                {
                    continue;
                }
            }
            let step = step
                .get_or_init(|| self.step(index, budget))
                .as_ref()
                .map_err(Clone::clone)?;
            if super::would_interleave(&self.semiring, [&lattice, &step.transducer.fst]) {
                return Err(rulelint_fst::Error::Lacks(rulelint_fst::Property::Commutative).into());
            }
            let (earlier, is_all) = step.preimage(&self.semiring, &lattice, budget)?;
            (lattice, complete) = (
                optimize(&self.semiring, earlier, budget)?,
                complete && is_all,
            );
        }
        let (inputs, spelling) = (self.spelling.input_symbols(), self.spelling);
        for state in lattice.states() {
            let is_input =
                |symbol: Symbol| inputs.contains(symbol) && spelling.is_readable(&[symbol]);
            lattice
                .transitions_mut(state)
                .retain(|arc| is_input(Symbol::from_label(arc.input)));
        }
        rulelint_fst::connect(&mut lattice);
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
        let text = if spelling.output == Normalization::None {
            text.into()
        } else {
            spelling.input.apply(text)
        };
        let places: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
        let mut lattice = Fst::with_states(places.len() + 1);
        for (state, &at) in lattice.states().zip(&places) {
            let declared = spelling.declared_symbols();
            let longer = declared
                .iter()
                .zip(&spelling.declared)
                .filter(|(_, name)| text[at..].starts_with(*name));
            let single = text[at..]
                .chars()
                .next()
                .map(|first| (Symbol::from(first), 1));
            for (symbol, length) in longer
                .map(|(symbol, name)| (symbol, name.chars().count() as u32))
                .chain(single)
            {
                lattice.add(
                    state,
                    symbol.label(),
                    symbol.label(),
                    self.semiring.one(),
                    StateId(state.0 + length),
                );
            }
        }
        lattice.set_final(StateId(places.len() as u32), self.semiring.one());
        lattice
    }

    fn step(&self, index: usize, budget: &Budget) -> Result<Step<S::Weight>, BuildError> {
        let (mut transducer, supplied) = match &self.source {
            Source::Compiled(transducers) if index == 0 => {
                (transducers[0].clone(), self.spelling.input_symbols())
            }
            Source::Compiled(transducers) => {
                let written = transducers[..index].iter().map(Transducer::introduced);
                (
                    transducers[index].clone(),
                    written.fold(self.spelling.input_symbols(), |all, it| all.union(&it)),
                )
            }
            Source::Stages(machines, supplied) => {
                let composer =
                    Composer::new(&self.semiring, &machines[index..=index], &supplied[index]);
                (
                    composer.compose_all(&mut budget.fork(TRANSDUCER_BUDGET))?,
                    supplied[index].clone(),
                )
            }
        };
        transducer.fst.sort_by_output();
        let choices = transducer.members().into_iter().map(|members| {
            let members = members.intersection(&supplied);
            if members.len() <= MOST_CHOICES {
                return (members.iter().collect(), true);
            }
            (
                members
                    .intersection(&self.likely)
                    .iter()
                    .chain(members.examples().into_iter().take(1))
                    .collect::<SymbolSet>()
                    .iter()
                    .collect(),
                false,
            )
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
        let writing = self
            .fst
            .all_transitions()
            .filter(|(_, arc)| arc.output != arc.input && arc.output != EPSILON);
        writing
            .map(|(_, arc)| self.classes.first(arc.output))
            .collect()
    }
}

impl<W: Clone> Step<W> {
    /// What the transducer reads where it writes a word of `lattice`, and whether that is all of it.
    fn preimage<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        lattice: &Fst<W>,
        budget: &mut Budget,
    ) -> Result<(Fst<W>, bool), OutOfBudget> {
        let Transducer { classes, fst } = &self.transducer;
        let (mut preimage, mut cut) = (Builder::new((StateId::START, StateId::START)), Vec::new());
        while let Some((state, (within, at))) = preimage.next_state() {
            if let (Some(a), Some(b)) = (fst.final_weight(within), lattice.final_weight(at)) {
                preimage.fst.set_final(state, semiring.times(a, b));
            }
            let staying = (None, semiring.one(), at);
            let onward = lattice.transitions(at).iter().map(|arc| {
                (
                    Some(Symbol::from_label(arc.input)),
                    arc.weight.clone(),
                    arc.target,
                )
            });
            for (symbol, weight, next) in onward.chain([staying]) {
                let (class, steps) = (
                    symbol.map_or(EPSILON, |it| classes.of(it)),
                    fst.transitions(within),
                );
                let writing = steps[steps.partition_point(|it| it.output < class)..].iter();
                for step in writing.take_while(|it| it.output == class) {
                    let mut add = |label| {
                        preimage.add(
                            state,
                            label,
                            label,
                            semiring.times(&step.weight, &weight),
                            (step.target, next),
                        )
                    };
                    match symbol {
                        _ if step.input == EPSILON => add(EPSILON),
                        Some(symbol) if step.input == class && self.supplied.contains(symbol) => {
                            add(symbol.label())
                        }
                        Some(_) if step.input == class => {}
                        _ => {
                            let (choices, are_all) = &self.choices[step.input as usize];
                            choices.iter().for_each(|symbol| add(symbol.label()));
                            cut.extend(
                                preimage
                                    .fst
                                    .transitions(state)
                                    .last()
                                    .filter(|_| !are_all)
                                    .map(|arc| arc.target),
                            );
                        }
                    }
                }
            }
            budget.spend(
                8 + lattice.transitions(at).len() + 2 * preimage.fst.transitions(state).len(),
            )?;
        }
        let kept = rulelint_fst::connect(&mut preimage.fst);
        Ok((preimage.fst, !cut.iter().any(|state| kept[state.index()])))
    }
}
