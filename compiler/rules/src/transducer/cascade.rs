//! Composing the stages of a cascade. They are joined in a balanced tree, so that the large
//! machines take part in few compositions.

use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, Semiring};

use super::{BuildError, Construction, Transducer};
use crate::ir::RuleId;
use crate::{Machine, SymbolSet};

/// Where transducers may stay apart, two are joined only if that takes no more work than this.
const JOINING_BUDGET: u64 = 4_000_000;

/// For each stage, and for the end, the symbols that inputs hold or earlier stages write.
pub fn supplied_symbols(inputs: &SymbolSet, machines: &[Arc<Machine>]) -> Vec<SymbolSet> {
    let mut supplied = vec![inputs.clone()];
    for machine in machines {
        let known = &supplied[supplied.len() - 1];
        let written = machine.stage().written();
        let is_new = written.iter().any(|symbol| !known.contains(symbol));
        let more = is_new.then(|| known.union(&written));
        supplied.push(more.unwrap_or_else(|| known.clone()));
    }
    supplied
}

pub struct Composer<'a, S: Semiring> {
    pub semiring: &'a S,
    pub machines: &'a [Arc<Machine>],
    /// The symbols of the first stage's inputs.
    pub inputs: &'a SymbolSet,
    pub construction: Construction,
    /// A weight for each site of a stage's rule. It takes the bimachine's construction.
    pub mark: Option<&'a dyn Fn(usize, RuleId) -> S::Weight>,
    /// Whether transducers that would be large together stay apart.
    pub may_stay_apart: bool,
    /// Told the stages of each transducer that is about to be made. There are `2n - 1` for `n` stages.
    pub progress: &'a dyn Fn(Range<usize>),
}

pub struct Composition<W> {
    /// Each feeds the next. There is at least one, and only one unless they may stay apart.
    pub transducers: Vec<Transducer<W>>,
    /// How each stage was built.
    pub constructions: Vec<Construction>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub stages: Range<usize>,
    pub cause: BuildError,
}

impl<'a, S: Semiring> Composer<'a, S> {
    /// For one transducer, by the faster construction.
    pub fn new(semiring: &'a S, machines: &'a [Arc<Machine>], inputs: &'a SymbolSet) -> Self {
        let construction = Construction::ParseMerge;
        Self {
            semiring,
            machines,
            inputs,
            construction,
            mark: None,
            may_stay_apart: false,
            progress: &|_| (),
        }
    }

    pub fn compose(&self, budget: &mut Budget) -> Result<Composition<S::Weight>, Failure> {
        let supplied = supplied_symbols(self.inputs, self.machines);
        let mut constructions = Vec::new();
        let transducers = match self.machines.len() {
            0 => vec![Transducer::identity(self.inputs, self.semiring.one())],
            count => self.part(0..count, &supplied, &mut constructions, budget)?,
        };
        Ok(Composition {
            transducers,
            constructions,
        })
    }

    pub fn compose_all(&self, budget: &mut Budget) -> Result<Transducer<S::Weight>, BuildError> {
        let mut composition = self.compose(budget).map_err(|failure| failure.cause)?;
        Ok(composition.transducers.remove(0))
    }

    fn part(
        &self,
        stages: Range<usize>,
        supplied: &[SymbolSet],
        constructions: &mut Vec<Construction>,
        budget: &mut Budget,
    ) -> Result<Vec<Transducer<S::Weight>>, Failure> {
        let failure = |cause: BuildError| Failure {
            stages: stages.clone(),
            cause,
        };
        if stages.len() == 1 {
            (self.progress)(stages.clone());
            let built = self.stage(stages.start, &supplied[stages.start], budget);
            let (transducer, construction) = built.map_err(failure)?;
            constructions.push(construction);
            return Ok(vec![transducer]);
        }

        let middle = stages.start + stages.len() / 2;
        let mut all = self.part(stages.start..middle, supplied, constructions, budget)?;
        let last = all.len() - 1;
        all.extend(self.part(middle..stages.end, supplied, constructions, budget)?);
        (self.progress)(stages.clone());
        let mut own_budget = self.may_stay_apart.then(|| budget.fork(JOINING_BUDGET));
        let budget = own_budget.as_mut().unwrap_or(budget);
        match all[last].then(self.semiring, &all[last + 1], budget) {
            Ok(joined) => _ = all.splice(last..=last + 1, [joined]),
            Err(_) if self.may_stay_apart => {}
            Err(error) => return Err(failure(error.into())),
        }
        Ok(all)
    }

    fn stage(
        &self,
        stage: usize,
        supplied: &SymbolSet,
        budget: &mut Budget,
    ) -> Result<(Transducer<S::Weight>, Construction), BuildError> {
        let semiring = self.semiring;
        let machine = &self.machines[stage];
        let (transducer, construction) = match self.mark {
            Some(mark) => (
                Transducer::unfolded(semiring, machine, &|rule| mark(stage, rule), budget)?,
                Construction::Bimachine,
            ),
            None => Transducer::of_stage(semiring, machine, self.construction, budget)?,
        };
        let restricted = transducer.restricted(supplied);
        Ok((restricted.optimized(semiring, budget)?, construction))
    }
}
