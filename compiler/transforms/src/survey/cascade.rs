//! The passes of a transform one after the other, each on what the one before may write.

use rulelint_fst::with_stack;
use rulelint_symbols::SymbolSet;

use super::ahead::{Language, strings_of};
use super::graph::Graph;
use super::outputs::Outputs;
use super::{Done, RuleId, Survey, letters};
use crate::atoms::{Atom, Atoms, sets_of};
use crate::builtin::may_join;
use crate::{Builtin, Step};

/// Building a pass may take this many times the work of one question.
const BUILDING: u64 = 2;

pub(super) struct Cascade {
    atoms: Atoms,
    /// For each step that is a pass, unless it is too large or moves its cursor into a left context.
    graphs: Vec<Option<(Graph, Outputs)>>,
}

impl Cascade {
    /// Nothing where the pass could not be built.
    pub fn may_choose(&self, (step, rule): RuleId) -> Option<bool> {
        self.graphs[step]
            .as_ref()
            .map(|it| !it.0.sites[rule].is_empty())
    }
}

impl Survey<'_> {
    /// Up to the step `last`.
    pub(super) fn cascade(&self, last: usize) -> Done<Cascade> {
        let passes = || (0..=last).filter_map(|step| Some((step, self.pass(step)?)));
        let rules = passes().flat_map(|it| &it.1.rules).flat_map(sets_of);
        let atoms = Atoms::new(
            rules
                .chain((0..=last).map(|it| self.arriving(it).clone()))
                .chain([self.outside.clone()]),
            &mut self.budget(),
        )?;
        let mut cascade = Cascade {
            atoms,
            graphs: (0..=last).map(|_| None).collect(),
        };
        for (step, pass) in passes() {
            let inside = letters::inside(pass, self.arriving(step));
            let earlier = self
                .step_before(step)
                .filter(|&it| !self.loops_in(it))
                .and_then(|it| cascade.graphs[it].as_ref());
            let build = |language: Done<Language>| {
                Graph::new(
                    pass,
                    &cascade.atoms,
                    &language?,
                    [&inside, &self.outside],
                    &mut self.budget().fork(BUILDING * self.limit),
                )
            };
            let exact = earlier.and_then(|it| {
                build(it.1.language(cascade.atoms.count(), &mut self.budget())).ok()
            });
            let graph = exact.or_else(|| {
                build(self.any_order(step, &cascade.atoms, earlier.map(|it| it.1.letters()))).ok()
            });
            cascade.graphs[step] = graph
                .map(|graph| (Outputs::new(&graph), graph))
                .map(|(outputs, graph)| (graph, outputs));
        }
        Ok(cascade)
    }

    /// The letters that arrive, but not the pairs that normalisation has just ruled out.
    fn any_order(&self, step: usize, atoms: &Atoms, written: Option<Vec<Atom>>) -> Done<Language> {
        let mut letters = atoms.meeting(self.arriving(step));
        letters.retain(|it| written.as_ref().is_none_or(|written| written.contains(it)));
        let form = match self.step_before(step).map(|it| &self.steps[it]) {
            Some(Step::Builtin(_, Builtin::Normalize(form))) => Some(*form),
            _ => None,
        };
        let seconds = Vec::from_iter(
            letters
                .iter()
                .copied()
                .filter(|&it| form.is_some() && atoms.only_member(it).is_some_and(may_join)),
        );
        let is_forbidden = |first, second| {
            let pair = atoms
                .only_member(first)
                .map(|it| [it, atoms.example(second)]);
            pair.zip(form)
                .is_some_and(|(pair, form)| form.of(&pair) != pair)
        };
        strings_of(
            atoms.count(),
            &letters,
            &seconds,
            is_forbidden,
            &mut self.budget(),
        )?
        .minimize(&mut self.budget())
    }

    /// Takes the texts on which a rule is chosen back to inputs, and runs those.
    pub(super) fn try_sites(&mut self, cascade: &Cascade, id: RuleId) -> bool {
        let (Some((graph, _)), atoms, budget) =
            (&cascade.graphs[id.0], &cascade.atoms, &mut self.budget())
        else {
            return false;
        };
        graph.sites[id.1].iter().any(|&state| {
            let framed = graph.text_through(state).map(|it| atoms.spell(&it));
            let mut earlier = |run: Vec<char>, step: usize| {
                let wanted = Vec::from_iter(run.iter().map(|&it| atoms.of(it)));
                let found = cascade.graphs[step].as_ref().and_then(|(graph, outputs)| {
                    [false, true]
                        .into_iter()
                        .find_map(|is_part| outputs.input_for(graph, &wanted, is_part, budget))
                });
                found.map_or_else(|| self.before_step(step, &run), |it| atoms.spell(&it))
            };
            let input = (0..id.0).rfold(framed[1].clone(), &mut earlier);
            self.run(id, &[&framed[0][..], &input, &framed[2]].concat())
                || self.try_arrival(id, &framed)
        })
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

    /// The last earlier one that is not `::Null`.
    fn step_before(&self, step: usize) -> Option<usize> {
        (0..step).rfind(|&it| !matches!(&self.steps[it], Step::Chain(steps) if steps.is_empty()))
    }

    fn loops_in(&self, step: usize) -> bool {
        self.loops.keys().any(|it| it.0 == step)
    }
}
