//! The passes of a transform one after the other, each on what the one before may write.

use rulelint_fst::{Dfa, with_stack};
use rulelint_symbols::SymbolSet;

use super::ahead::Language;
use super::graph::Graph;
use super::outputs::Outputs;
use super::{RuleId, Survey, letters, passes};
use crate::atoms::{Atom, Atoms, sets_of};
use crate::builtin::may_join;
use crate::{Builtin, Done, Step};

/// Building a pass may take this many times the work of one question.
const BUILDING: u64 = 2;

pub(super) struct Cascade {
    atoms: Atoms,
    /// For each step that is a pass, unless it is too large or moves its cursor into a left context.
    passes: Vec<Option<Outputs>>,
}

impl Cascade {
    /// Whether its pass has been built, and has no state in which the rule is chosen.
    pub fn never_chooses(&self, id: RuleId) -> bool {
        let built = self.passes[id.step].as_ref();
        built.is_some_and(|pass| pass.graph.choices[id.rule].is_empty())
    }
}

impl Survey<'_> {
    /// Builds the passes up to the step `last`.
    pub(super) fn cascade(&self, last: usize) -> Done<Cascade> {
        let steps = &self.steps[..=last];
        let rules = passes(steps).flat_map(|(_, pass)| &pass.rules);
        let arriving = (0..=last).map(|step| self.arriving(step));
        let around = arriving.chain([&self.outside]).cloned();
        let atoms = Atoms::new(rules.flat_map(sets_of).chain(around), &mut self.budget())?;

        let mut built = Vec::from_iter(steps.iter().map(|_| None::<Outputs>));
        for (step, pass) in passes(steps) {
            let inside = letters::inside(pass, self.arriving(step));
            let build = |language: Done<Language>| {
                let budget = &mut self.budget().fork(BUILDING * self.limit);
                let letters = [&inside, &self.outside];
                Graph::new(pass, &atoms, &language.ok()?, letters, budget).ok()
            };
            // Just what the pass before it writes, if that is known and small enough.
            let before = self.step_before(step).filter(|&own| !self.loops_in(own));
            let earlier = before.and_then(|before| built[before].as_ref());
            let exact =
                earlier.and_then(|own| build(own.language(atoms.count(), &mut self.budget())));
            let graph = exact.or_else(|| build(self.any_order(step, &atoms, earlier)));
            built[step] = graph.map(Outputs::new);
        }
        Ok(Cascade {
            atoms,
            passes: built,
        })
    }

    /// All strings of the letters that arrive, but without the pairs that normalisation has just ruled out.
    fn any_order(&self, step: usize, atoms: &Atoms, earlier: Option<&Outputs>) -> Done<Language> {
        let mut letters = atoms.meeting(self.arriving(step));
        if let Some(written) = earlier.map(Outputs::letters) {
            letters.retain(|letter| written.contains(letter));
        }
        let form = match self.step_before(step).map(|before| &self.steps[before]) {
            Some(Step::Builtin(_, Builtin::Normalize(form))) => Some(*form),
            _ => None,
        };
        let is_mark = |&letter: &char| form.is_some() && may_join(letter);
        let as_mark = |&atom: &Atom| atoms.only_member(atom).filter(is_mark);
        let marks = Vec::from_iter(letters.iter().map(as_mark));
        let may_precede = |atom, mark| match (atoms.only_member(atom), mark, form) {
            (Some(first), Some(mark), Some(form)) => form.of(&[first, mark]) == [first, mark],
            _ => true,
        };

        // A state is the mark that has just been read, if any. The dead state is none at all.
        let budget = &mut self.budget();
        let all = Dfa::explore(Some(None), atoms.count(), budget, |&state, row, _| {
            row.resize(atoms.count(), None);
            for (&atom, &mark) in letters.iter().zip(&marks) {
                if state.is_some_and(|following| may_precede(atom, following)) {
                    row[atom as usize] = Some(mark);
                }
            }
            Ok(state.is_some())
        });
        all?.minimize(&mut self.budget())
    }

    /// Takes the texts on which a rule is chosen back to inputs, and runs those until it applies.
    pub(super) fn try_choices(&mut self, Cascade { atoms, passes }: &Cascade, id: RuleId) {
        let Some(Outputs { graph, .. }) = &passes[id.step] else {
            return;
        };
        let budget = &mut self.budget();
        for &state in &graph.choices[id.rule] {
            let framed = graph.text_through(state).map(|part| atoms.spell(&part));
            let [before, run, behind] = &framed;
            let input = (0..id.step).rfold(run.clone(), |run, step| {
                let wanted = Vec::from_iter(run.iter().map(|&letter| atoms.of(letter)));
                let built = passes[step].as_ref();
                match built.and_then(|pass| pass.input_for(&wanted, budget)) {
                    Some(input) => atoms.spell(&input),
                    None => self.before_step(step, &run),
                }
            });
            if self.run(id, &[&before[..], &input, behind].concat())
                || self.try_arrival(id, &framed)
            {
                return;
            }
        }
    }

    /// What may arrive at a step. Behind a pass that ICU may give up, that is anything.
    pub(super) fn arriving(&self, step: usize) -> &SymbolSet {
        self.letters[step].get_or_init(|| match (step.checked_sub(1), self.whole) {
            (None, Step::Filtered(filter, _)) => filter.characters.clone(),
            (Some(earlier), _) if !self.loops_in(earlier) => {
                with_stack(|| letters::after(&self.steps[earlier], self.arriving(earlier)))
            }
            _ => crate::all_characters(),
        })
    }

    /// The last earlier step that is not `::Null`.
    fn step_before(&self, step: usize) -> Option<usize> {
        let is_null = |step: &Step| matches!(step, Step::Chain(steps) if steps.is_empty());
        self.steps[..step].iter().rposition(|own| !is_null(own))
    }

    fn loops_in(&self, step: usize) -> bool {
        self.loops.keys().any(|id| id.step == step)
    }
}
