//! The exact search: the target's language is taken back through one stage after another, until
//! it is empty or an input is found in it.

use std::collections::VecDeque;
use std::rc::Rc;

use rulelint_fst::{Budget, EPSILON, OutOfBudget, StateId, reverse};
use rustc_hash::FxHashSet;

use super::atoms::{AtomId, View};
use super::language::Language;
use super::samples::Sampler;
use super::{Effect, Outcome, Route, Test, Witness};
use crate::bimachine::Record;
use crate::graph::Graph;
use crate::{Symbol, Word};

/// How many words of the last language may fail their run, which they can only where a transducer
/// or the target says more than is true.
const MOST_FAILURES: usize = 24;
/// About the least that one transition of a language costs in one step.
const WORK_PER_TRANSITION: u64 = 16;

pub(super) fn search(
    route: &Route,
    target: &Graph,
    view: &View,
    test: Test,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    let atoms = &route.cascade.atoms;
    let usable: Vec<AtomId> = atoms
        .by_legibility
        .iter()
        .copied()
        .filter(|&atom| route.allowed.contains(atom))
        .collect();
    let mut language =
        Rc::new(Language::nonempty(atoms.count(), budget)?.preimage(target, view, budget)?);
    // What each step must write for the search to succeed, the last step first.
    let mut wanted = Vec::new();
    let mut obstacles = Vec::new();
    for (step, &stage) in route.stages.iter().enumerate().rev() {
        if language.is_empty() {
            break;
        }
        let graph = &Effect::of(route.machine(step), budget).graph;
        let earlier = language.preimage(graph, route.cascade.view(stage), budget)?;
        wanted.push(language.clone());
        if earlier == *language {
            continue;
        }
        language = Rc::new(earlier);
        obstacles.insert(0, stage);
        // Languages mostly grow on the way back, so one that is too large for the rest of it ends the search now.
        if (language.size() * step) as u64 > budget.left() / WORK_PER_TRANSITION {
            return Err(OutOfBudget);
        }
        // The stages that are left often let a word through as it is.
        if let Some(word) = language.shortest(&usable) {
            let mut sampler = Sampler::new(route);
            if let Some(witness) =
                route.try_words([(); 2].map(|()| sampler.finish(&word)), test, budget)?
            {
                return Ok(Outcome::Reached(witness));
            }
        }
    }

    let mut failures = 0;
    while failures < MOST_FAILURES {
        let Some(word) = language.shortest(&usable) else {
            return Ok(if failures == 0 {
                Outcome::Never(obstacles)
            } else {
                Outcome::Unknown
            });
        };
        if let Some(part) = atoms
            .unreadable_part(route.cascade.spelling, &word)
            .filter(|_| route.from_text)
        {
            language = Rc::new(language.without(&word[part], false, budget)?);
            continue;
        }
        for stride in 0..2 {
            let symbols = word
                .iter()
                .enumerate()
                .filter_map(|(at, &atom)| atoms.example(atom, at * stride));
            let input: Word = symbols.collect();
            if route.admits(&input)
                && let Some(arrived) = run_toward(route, &input, &wanted, budget)?
                && test(&arrived, budget)?
            {
                return Ok(Outcome::Reached(Witness { input, arrived }));
            }
        }
        language = Rc::new(language.without(&word, true, budget)?);
        failures += 1;
    }
    Ok(Outcome::Unknown)
}

/// Runs `input`, and where a stage has a choice takes a result that is wanted.
fn run_toward(
    route: &Route,
    input: &[Symbol],
    wanted: &[Rc<Language>],
    budget: &mut Budget,
) -> Result<Option<Word>, OutOfBudget> {
    let mut word = input.to_vec();
    'steps: for (step, language) in wanted.iter().rev().enumerate() {
        let machine = route.machine(step);
        budget.spend(word.len() + 4)?;
        let mut only = Word::new();
        if machine.rewrite(&word, &mut only, &mut Record::default()) {
            word = only;
            continue;
        }
        let lattice = reverse(&machine.lattice(&word, None, budget)?, None);
        let mut seen = FxHashSet::default();
        let mut queue = VecDeque::from([(StateId::START, StateId::START, Word::new())]);
        while let Some((at, state, ending)) = queue.pop_front() {
            if lattice.is_final(at) && language.accepts_at(state) {
                word = ending.into_iter().rev().collect();
                continue 'steps;
            }
            for arc in lattice.transitions(at) {
                budget.spend(ending.len() + 1)?;
                let symbol = (arc.input != EPSILON).then(|| Symbol::from_label(arc.input));
                let next = symbol.map_or(state, |symbol| {
                    language.before(state, route.cascade.atoms.of(symbol))
                });
                if seen.insert((arc.target, next)) {
                    queue.push_back((
                        arc.target,
                        next,
                        ending.iter().copied().chain(symbol).collect(),
                    ));
                }
            }
        }
        return Ok(None);
    }
    Ok(Some(word))
}
