//! Determinisation of transducers (Mohri): a subset holds, beside each residual weight, the output
//! that is still held back. It needs division, and ends if the transducer has the twins property.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::on_demand::{Exits, Lazy};
use crate::real_time::{Emission, Text, Ways, common_prefix_length, gather};
use crate::semiring::quotient;
use crate::{
    DIFFERENT, EPSILON, Error, Label, OTHER, Semiring, StateId, Transducer, Transition,
    remove_epsilon,
};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    Subset(usize),
    /// This text is written, and then the place follows.
    Writing(Text, Rc<Place>),
    /// A symbol outside the alphabet is copied, behind the output that was held back.
    Copying(usize),
    End,
}

type Subset<W> = Vec<(StateId, Emission<W>)>;

/// Determinises as far as states are asked for. A cycle that writes without reading is an error even
/// if it leads nowhere.
pub fn lazily<'a, S: Semiring>(
    semiring: &'a S,
    fst: impl Transducer<Weight = S::Weight> + 'a,
) -> Lazy<'a, S::Weight> {
    let fst = remove_epsilon::lazily(semiring, fst);
    let start = vec![(fst.start(), Emission::silent(semiring.one()))];
    let mut subsets = Subsets {
        semiring,
        all: Vec::new(),
        numbers: FxHashMap::default(),
    };
    let start = Place::Subset(subsets.number(start));
    Lazy::keyed(start, move |place, exits, budget| {
        match *place {
            Place::End => return Ok(Some(semiring.one())),
            Place::Subset(number) => {
                let ways = gather(semiring, &fst, &subsets.all[number], budget)?;
                return subsets.expand(ways, exits);
            }
            Place::Writing(ref text, ref then) => write(exits, EPSILON, text, semiring.one(), then),
            Place::Copying(number) => {
                exits.add(OTHER, OTHER, semiring.one(), Place::Subset(number))
            }
        }
        Ok(None)
    })
}

fn sum<'e, S: Semiring>(
    semiring: &'e S,
    emissions: impl Iterator<Item = &'e Emission<S::Weight>>,
) -> S::Weight {
    emissions.fold(semiring.zero(), |sum, emission| {
        semiring.plus(&sum, &emission.weight)
    })
}

/// Adds the first transition of a chain that writes `text`.
fn write<W>(exits: &mut Exits<Place, W>, input: Label, text: &[Label], weight: W, then: &Place) {
    let next = match text {
        [] | [_] => then.clone(),
        [_, rest @ ..] => Place::Writing(rest.into(), then.clone().into()),
    };
    let output = text.first().copied().unwrap_or(EPSILON);
    exits.add(input, output, weight, next);
}

struct Subsets<'a, S: Semiring> {
    semiring: &'a S,
    all: Vec<Subset<S::Weight>>,
    numbers: FxHashMap<Vec<Member<S::Key>>, usize>,
}

type Member<K> = (StateId, Text, K);

impl<S: Semiring> Subsets<'_, S> {
    fn number(&mut self, subset: Subset<S::Weight>) -> usize {
        let key = subset
            .iter()
            .map(|(state, held)| (*state, held.text.clone(), self.semiring.key(&held.weight)));
        *self.numbers.entry(key.collect()).or_insert_with(|| {
            self.all.push(subset);
            self.all.len() - 1
        })
    }

    /// Adds the transitions for the ways of a subset's members, and gives its final weight.
    fn expand(
        &mut self,
        mut ways: Ways<S::Weight>,
        exits: &mut Exits<Place, S::Weight>,
    ) -> Result<Option<S::Weight>, Error> {
        ways.steps.sort_by(|a, b| {
            (a.input, a.target, &a.weight.text).cmp(&(b.input, b.target, &b.weight.text))
        });
        for group in ways.steps.chunk_by(|a, b| a.input == b.input) {
            self.follow(group, exits)?;
        }

        ways.endings.sort_by(|a, b| a.text.cmp(&b.text));
        let mut final_weight = None;
        for group in ways.endings.chunk_by(|a, b| a.text == b.text) {
            let weight = sum(self.semiring, group.iter());
            match &group[0].text[..] {
                [] => final_weight = Some(weight),
                text => write(exits, EPSILON, text, weight, &Place::End),
            }
        }
        Ok(final_weight)
    }

    /// Adds the one transition for sorted `steps` that all read the same symbol.
    fn follow(
        &mut self,
        steps: &[Transition<Emission<S::Weight>>],
        exits: &mut Exits<Place, S::Weight>,
    ) -> Result<(), Error> {
        let semiring = self.semiring;
        let input = steps[0].input;
        let first = &steps[0].weight.text;
        let texts = steps.iter().map(|step| &step.weight.text);
        let shared = texts.map(|text| common_prefix_length(first, text)).min();
        let certain = shared.unwrap_or(0);
        for step in steps {
            let text = &step.weight.text;
            let copies = input == OTHER && step.output == OTHER && text.len() == certain;
            let others = text.iter().filter(|&&label| label == OTHER).count();
            if others != usize::from(copies) || (input == OTHER && step.output == DIFFERENT) {
                return Err(Error::MovesOther);
            }
        }

        let groups = steps.chunk_by(|a, b| a.target == b.target && a.weight.text == b.weight.text);
        let member = |group: &[Transition<Emission<S::Weight>>]| {
            let weight = sum(semiring, group.iter().map(|step| &step.weight));
            let text = group[0].weight.text[certain..].into();
            (group[0].target, Emission { text, weight })
        };
        let mut subset: Subset<S::Weight> = groups.map(member).collect();
        let weights = subset.iter().map(|(_, held)| held.weight.clone());
        let divisor = weights.reduce(|a, b| semiring.common_divisor(&a, &b));
        let divisor = divisor.unwrap_or(semiring.one());
        for (_, held) in &mut subset {
            held.weight = quotient(semiring, &held.weight, &divisor)?;
        }

        let number = self.number(subset);
        match &first[..certain] {
            [held @ .., OTHER] if !held.is_empty() => {
                write(exits, EPSILON, held, divisor, &Place::Copying(number))
            }
            text => write(exits, input, text, divisor, &Place::Subset(number)),
        };
        Ok(())
    }
}
