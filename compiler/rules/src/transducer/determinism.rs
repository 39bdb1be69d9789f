//! Whether a deterministic transducer that reads from the left can do what a stage does.

use std::sync::Arc;

use rulelint_fst::{
    Budget, Cause, EPSILON, Fst, Property, Semiring, is_ambiguous, lazy, twins_fault,
};

use super::{BuildError, Composer, Construction, Transducer};
use crate::{Machine, Symbol, SymbolSet, Word};

const QUICK_TRY: u64 = 20_000;

/// The more often `cycle` follows `prefix`, the further apart are the results for the two endings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub cause: Cause,
    pub prefix: Word,
    pub cycle: Word,
    pub endings: [Word; 2],
}

impl Obstacle {
    /// The same words, with a loop that starts where a token does.
    pub fn in_whole_tokens(mut self, width: usize) -> Self {
        let into_token = self.prefix.len() % width;
        let started = self.prefix.split_off(self.prefix.len() - into_token);
        let ended = self.cycle.split_off(self.cycle.len() - into_token);
        // The first round may start otherwise than the later ones, so it joins the prefix.
        if started != ended {
            self.prefix.extend(started.iter().chain(&self.cycle));
        }
        self.cycle.splice(0..0, ended.iter().copied());
        for ending in &mut self.endings {
            ending.splice(0..0, ended.iter().copied());
        }
        self
    }

    pub fn words(&self, rounds: usize) -> [Word; 2] {
        let word = |ending: &Word| [&self.prefix[..], &self.cycle.repeat(rounds), ending].concat();
        self.endings.each_ref().map(word)
    }
}

/// Nothing if the stage has the twins property on words over `supplied`.
pub fn obstacle<S: Semiring>(
    semiring: &S,
    machine: &Arc<Machine>,
    supplied: &SymbolSet,
    budget: &mut Budget,
) -> Result<Option<Obstacle>, BuildError> {
    let mut composer = Composer::new(semiring, std::slice::from_ref(machine), supplied);
    composer.construction = Construction::Bimachine;
    let (fst, symbols) = composer.compose_all(budget)?.over_examples(supplied);
    let mut fault = twins_fault(semiring, fst.clone(), budget)?;
    // Where the weights of several paths add up, the twins property settles nothing about them.
    let may_add_up = match &fault {
        Some(siblings) => siblings.cause == Cause::Weights,
        None => !semiring.has(Property::Idempotent),
    };
    // Nor does a fault where a plugin's weights can take only a few values.
    let is_in_doubt = may_add_up && is_ambiguous(&fst, budget)?;
    if is_in_doubt || (may_add_up && fault.is_some()) {
        let share = if is_in_doubt {
            budget.left() / 4
        } else {
            QUICK_TRY
        };
        let deterministic = lazy::determinize(semiring, &fst);
        match budget.lend(share, |budget| deterministic.into_fst(budget)) {
            Ok(_) => fault = None,
            Err(error) if fault.is_none() => return Err(error.into()),
            Err(_) => {}
        }
    }

    let symbol = |label: u32| symbols[label as usize];
    let word = |labels: Vec<u32>| labels.into_iter().map(symbol).collect();
    Ok(fault.map(|siblings| Obstacle {
        cause: siblings.cause,
        prefix: word(siblings.prefix),
        cycle: word(siblings.cycle),
        endings: siblings.endings.map(word),
    }))
}

impl<W: Clone> Transducer<W> {
    /// The machine over two symbols of each class, and the symbol of each label, the most legible
    /// first. With one symbol, a copy that is written late could not be told from one in its place.
    pub(crate) fn over_examples(&self, supplied: &SymbolSet) -> (Fst<W>, Vec<Symbol>) {
        let examples = self.members().into_iter().map(|members| {
            let readable = members.intersection(supplied);
            let mut examples = readable.examples();
            if examples.is_empty() {
                examples = members.examples();
            }
            examples.truncate(2);
            examples
        });
        let examples: Vec<Vec<Symbol>> = examples.collect();
        let mut symbols = examples.concat();
        symbols.sort_by_key(|&symbol| (symbol.illegibility(), symbol));
        symbols.insert(0, Symbol::UNNAMED);

        let label = |symbol| symbols.iter().rposition(|own| own == symbol).unwrap_or(0) as u32;
        let labels = examples.iter().map(|both| both.iter().map(label).collect());
        let mut labels: Vec<Vec<u32>> = labels.collect();
        labels[0] = vec![EPSILON];
        (self.with_labels(&labels), symbols)
    }
}
