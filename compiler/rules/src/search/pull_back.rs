//! The exact search: the target's language is taken back through one stage after another, until
//! it is empty or an input is found in it.

use std::collections::VecDeque;
use std::rc::Rc;

use rulelint_fst::{Budget, EPSILON, OutOfBudget, StateId, reverse};
use rustc_hash::FxHashSet;

use super::atoms::Paths;
use super::language::Language;
use super::samples::Sampler;
use super::{Outcome, Route, Test, Witness};
use crate::bimachine::Record;
use crate::{Done, Symbol, Word};

/// How many words of the last language may fail their run, which they can only where a transducer
/// or the target says more than is true.
const MOST_FAILURES: usize = 24;
/// About the least that one transition of a language costs in one step.
const WORK_PER_TRANSITION: u64 = 16;

pub(super) fn search(
    route: &Route,
    target: Paths,
    test: Test,
    budget: &mut Budget,
) -> Done<Outcome> {
    let atoms = &route.cascade.atoms;
    let usable = route.starting_atoms();
    let mut language = Rc::new(Language::of_target(target, budget)?);

    // What each step must write for the search to succeed, the last step first.
    let mut wanted = Vec::new();
    let mut obstacles = Vec::new();
    for (step, &stage) in route.stages.iter().enumerate().rev() {
        if language.is_empty() {
            break;
        }
        let earlier = language.preimage(route.paths(step, budget), budget)?;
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
            let mut sampler = Sampler::new(route, 0);
            let guesses = [sampler.finish(&word), sampler.finish(&word)];
            if let Some(witness) = route.try_words(guesses, test, budget)? {
                return Ok(Outcome::Reached(witness));
            }
        }
    }

    let mut failures = 0;
    while failures < MOST_FAILURES {
        let word = match language.shortest(&usable) {
            Some(word) => word,
            None if failures == 0 => return Ok(Outcome::Never(obstacles)),
            None => break,
        };
        if route.from_text
            && let Some(part) = atoms.unreadable_part(route.cascade.spelling, &word)
        {
            language = Rc::new(language.without(&word[part], false, budget)?);
            continue;
        }

        // First with one symbol for each atom, and then with two in turn.
        for stride in 0..2 {
            let example = |(at, &atom)| atoms.example(atom, at * stride);
            let input: Word = word.iter().enumerate().filter_map(example).collect();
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
) -> Done<Option<Word>> {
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
                let atom = symbol.map(|symbol| route.cascade.atoms.of(symbol));
                let next = atom.map_or(state, |atom| language.before(state, atom));
                if seen.insert((arc.target, next)) {
                    let longer = ending.iter().copied().chain(symbol).collect();
                    queue.push_back((arc.target, next, longer));
                }
            }
        }
        return Ok(None);
    }
    Ok(Some(word))
}
