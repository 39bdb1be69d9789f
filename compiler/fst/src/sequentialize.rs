//! Determinisation of transducers (Mohri): a subset holds, beside each residual weight, the output
//! that is still held back. It needs division, and ends if the transducer has the twins property.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::on_demand::{Exits, Lazy};
use crate::real_time::{Emission, Text, common_prefix_length, gather};
use crate::semiring::quotient;
use crate::{
    EPSILON, Error, Label, OTHER, Semiring, StateId, Transducer, Transition, remove_epsilon,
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
    let start = vec![(
        fst.start(),
        Emission {
            text: Text::new(),
            weight: semiring.one(),
        },
    )];
    let mut subsets = Subsets {
        semiring,
        all: Vec::new(),
        numbers: FxHashMap::default(),
    };
    Lazy::keyed(
        Place::Subset(subsets.number(start)),
        move |place, exits, budget| {
            let number = match place {
                Place::Subset(number) => *number,
                Place::End => return Ok(Some(semiring.one())),
                Place::Writing(text, then) => {
                    return Ok(write(exits, EPSILON, text, semiring.one(), then));
                }
                Place::Copying(number) => {
                    return Ok(write(
                        exits,
                        OTHER,
                        &[OTHER],
                        semiring.one(),
                        &Place::Subset(*number),
                    ));
                }
            };
            let (mut steps, mut endings) = (Vec::new(), Vec::new());
            for member in &subsets.all[number] {
                gather(
                    semiring,
                    &fst,
                    member.clone(),
                    &mut steps,
                    &mut endings,
                    budget,
                )?;
            }
            steps.sort_by(|a, b| {
                (a.input, a.target, &a.weight.text).cmp(&(b.input, b.target, &b.weight.text))
            });
            for group in steps.chunk_by(|a, b| a.input == b.input) {
                subsets.follow(group, exits)?;
            }
            endings.sort_by(|a, b| a.text.cmp(&b.text));
            let mut final_weight = None;
            for group in endings.chunk_by(|a, b| a.text == b.text) {
                let weight = sum(semiring, group.iter());
                if group[0].text.is_empty() {
                    final_weight = Some(weight);
                } else {
                    write(exits, EPSILON, &group[0].text, weight, &Place::End);
                }
            }
            Ok(final_weight)
        },
    )
}

fn sum<'e, S: Semiring>(
    semiring: &'e S,
    emissions: impl Iterator<Item = &'e Emission<S::Weight>>,
) -> S::Weight {
    emissions.fold(semiring.zero(), |sum, emission| {
        semiring.plus(&sum, &emission.weight)
    })
}

/// Adds the first transition of a chain. Its source has no final weight through it.
fn write<W>(
    exits: &mut Exits<Place, W>,
    input: Label,
    text: &[Label],
    weight: W,
    then: &Place,
) -> Option<W> {
    let next = if text.len() > 1 {
        Place::Writing(text[1..].into(), then.clone().into())
    } else {
        then.clone()
    };
    exits.add(
        input,
        text.first().copied().unwrap_or(EPSILON),
        weight,
        next,
    );
    None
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

    /// Adds the one transition for sorted `steps` that all read the same symbol.
    fn follow(
        &mut self,
        steps: &[Transition<Emission<S::Weight>>],
        exits: &mut Exits<Place, S::Weight>,
    ) -> Result<(), Error> {
        let (semiring, input, first) = (self.semiring, steps[0].input, &steps[0].weight.text);
        let certain = steps
            .iter()
            .map(|step| common_prefix_length(first, &step.weight.text))
            .min()
            .unwrap_or(0);
        let is_in_place = |step: &Transition<Emission<S::Weight>>| {
            let copies =
                input == OTHER && step.output == OTHER && step.weight.text.len() == certain;
            step.weight
                .text
                .iter()
                .filter(|&&label| label == OTHER)
                .count()
                == usize::from(copies)
        };
        if !steps.iter().all(is_in_place) {
            return Err(Error::MovesOther);
        }
        let groups = steps.chunk_by(|a, b| a.target == b.target && a.weight.text == b.weight.text);
        let member = |group: &[Transition<Emission<S::Weight>>]| {
            let weight = sum(semiring, group.iter().map(|step| &step.weight));
            (
                group[0].target,
                Emission {
                    text: group[0].weight.text[certain..].into(),
                    weight,
                },
            )
        };
        let mut subset: Subset<S::Weight> = groups.map(member).collect();
        let weights = subset.iter().map(|(_, held)| held.weight.clone());
        let divisor = weights
            .reduce(|a, b| semiring.common_divisor(&a, &b))
            .unwrap_or(semiring.one());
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
