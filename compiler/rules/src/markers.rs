//! A single rule as a weighted transducer, by Mohri and Sproat's marker construction:
//! `r ∘ f ∘ replace ∘ l`, or `r ∘ f ∘ l ∘ replace` where the left context reads the input.
//!
//! It differs from the paper in three ways. A marker names the contexts that hold, so that a rule
//! can have several. A marker inside a focus has a label of its own, because the paper's choice of
//! `<1` or `<2` there counts one derivation twice. And `replace` can insist on the longest focus.

use rulelint_fst::{
    Budget, Builder, Dfa, EPSILON, Error, Fst, Interner, Label, OutOfBudget, Semiring, StateId,
    compose, reverse,
};
use rulelint_symbols::{Classes, EDGE};

use crate::Machine;
use crate::ir::{Direction, Matching, Pattern, Rule};
use crate::outputs::{BranchId, Outputs};
use crate::program::{Anchor, Matches, OutputId, match_all, meet};

/// At one position they stand in the order: opening for an empty focus, `Right`, opening for a longer one.
#[derive(Clone, Copy, PartialEq)]
enum Marker {
    /// The paper's `>`, with the number of the set of right contexts that follow.
    Right(usize),
    /// The paper's `<1`, with the number of the set of left contexts that must hold.
    Apply {
        left: usize,
        empty: bool,
    },
    /// The paper's `<2`.
    Skip {
        left: usize,
    },
    Inside,
}

struct Construction<'a, S: Semiring> {
    semiring: &'a S,
    classes: &'a Classes,
    optional: bool,
    longest: bool,
    focus: Dfa<Matches>,
    left: Dfa<Matches>,
    right: Dfa<Matches>,
    left_sets: Interner<Matches>,
    right_sets: Interner<Matches>,
    markers: Vec<Marker>,
}

type Built<S> = Result<Fst<<S as Semiring>::Weight>, Error>;

/// The transducer, over the classes of `machine`, of a stage with one rule that does not backtrack.
/// It reads in the direction of the scan.
pub(crate) fn compile<S: Semiring>(
    semiring: &S,
    machine: &Machine,
    budget: &mut Budget,
) -> Built<S> {
    let (stage, classes) = (machine.stage(), &machine.classes);
    let rules = stage.scan_rules();
    let construction = Construction::new(semiring, classes, &rules[0], stage.matching, budget)?;
    let mut outputs = Outputs::default();
    let cases = outputs.add_rule(&rules[0], classes, budget)?;

    let simultaneous = stage.direction == Direction::Simultaneous;
    let (r, f) = (
        construction.mark_right_contexts(budget)?,
        construction.mark_foci(budget)?,
    );
    let replace = construction.replace(&outputs, &cases, !simultaneous, budget)?;
    let l = construction.check_left_contexts(simultaneous, budget)?;
    let rest = if simultaneous {
        [f, l, replace]
    } else {
        [f, replace, l]
    };
    rest.iter()
        .try_fold(r, |so_far, next| compose(semiring, &so_far, next, budget))
}

/// A focus under way: the set of left contexts that held, and the state of the focus automaton.
type Open = (usize, StateId);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Replacing {
    Outside,
    Focus { open: Open, only_empty: bool },
    Writing(BranchId, StateId),
}

impl<'a, S: Semiring> Construction<'a, S> {
    fn new(
        semiring: &'a S,
        classes: &'a Classes,
        rule: &Rule,
        matching: Matching,
        budget: &mut Budget,
    ) -> Result<Self, OutOfBudget> {
        let foci: Vec<&Pattern> = rule.cases.iter().map(|case| &case.focus).collect();
        let lefts: Vec<&Pattern> = rule.contexts.iter().map(|context| &context.left).collect();
        let rights: Vec<Pattern> = rule
            .contexts
            .iter()
            .map(|context| context.right.reversed())
            .collect();
        let left = match_all(&lefts, classes, Anchor::Anywhere, budget)?;
        let right = match_all(&Vec::from_iter(&rights), classes, Anchor::Anywhere, budget)?;
        let sets = |dfa: &Dfa<Matches>| {
            dfa.states()
                .map(|state| dfa.verdict(state).clone())
                .collect::<Interner<_>>()
        };
        let (left_sets, right_sets) = (sets(&left), sets(&right));
        let mut markers = vec![Marker::Inside];
        markers.extend((0..right_sets.len()).map(Marker::Right));
        for left in 0..left_sets.len() {
            markers.extend([true, false].map(|empty| Marker::Apply { left, empty }));
            markers.push(Marker::Skip { left });
        }
        let focus = match_all(&foci, classes, Anchor::Start, budget)?;
        let (optional, longest) = (rule.optional, matching == Matching::Longest);
        Ok(Self {
            semiring,
            classes,
            optional,
            longest,
            focus,
            left,
            right,
            left_sets,
            right_sets,
            markers,
        })
    }

    fn labelled_markers(&self) -> impl Iterator<Item = (Label, Marker)> {
        (self.classes.count() as Label..).zip(self.markers.iter().copied())
    }

    fn case_at(&self, state: StateId) -> Option<usize> {
        self.focus.verdict(state).first().map(|&case| case as usize)
    }

    fn advance_focus(&self, state: StateId, class: Label) -> Option<StateId> {
        Some(self.focus.next(state, class))
            .filter(|&next| self.case_at(next).is_some() || !self.focus.is_sink(next))
    }

    /// `r`: puts `>` before each right context.
    fn mark_right_contexts(&self, budget: &mut Budget) -> Built<S> {
        let one = || self.semiring.one();
        let mut r = Builder::new((self.right.next(StateId::START, EDGE), false));
        while let Some((id, (state, is_marked))) = r.next_state() {
            budget.spend(self.classes.count())?;
            let holding = self.right.verdict(state);
            if !holding.is_empty() && !is_marked {
                let is_it = |marker: Marker| matches!(marker, Marker::Right(set) if self.right_sets[set] == *holding);
                for (label, _) in self.labelled_markers().filter(|&(_, marker)| is_it(marker)) {
                    r.add(id, EPSILON, label, one(), (state, true));
                }
                continue;
            }
            r.fst.set_final(id, one());
            self.classes.all().for_each(|class| {
                r.add(
                    id,
                    class,
                    class,
                    one(),
                    (self.right.next(state, class), false),
                )
            });
        }
        Ok(reverse(&r.fst, one()))
    }

    /// `f`: puts an opening marker before each focus that ends at a `>`.
    fn mark_foci(&self, budget: &mut Budget) -> Built<S> {
        // Reading backwards: the contexts and focus states that reach a `>` from here, and the
        // contexts for which a marker is due.
        type Key = (Vec<(u32, StateId)>, Option<(Matches, bool)>);
        let one = || self.semiring.one();
        let mut f = Builder::<Key, _>::new((Vec::new(), None));
        while let Some((id, (viable, due))) = f.next_state() {
            budget.spend(self.classes.count() * self.focus.state_count() * (viable.len() + 1))?;
            if let Some((contexts, is_empty)) = due {
                let applies = |left: usize| meet(&self.left_sets[left], &contexts);
                let fits = |marker: Marker| match marker {
                    Marker::Apply { left, empty } => applies(left) && empty == is_empty,
                    Marker::Skip { left } => self.optional || !applies(left),
                    Marker::Inside => true,
                    Marker::Right(_) => false,
                };
                for (label, _) in self.labelled_markers().filter(|&(_, marker)| fits(marker)) {
                    f.add(id, EPSILON, label, one(), (viable.clone(), None));
                }
                continue;
            }
            f.fst.set_final(id, one());
            let mut add =
                |label: Label, mut next: Vec<(u32, StateId)>, due: Matches, is_empty: bool| {
                    next.sort_unstable();
                    next.dedup();
                    f.add(
                        id,
                        label,
                        label,
                        one(),
                        (next, (!due.is_empty()).then_some((due, is_empty))),
                    );
                };
            for class in self.classes.all() {
                let before = |&(context, after): &(u32, StateId)| {
                    let sources = self
                        .focus
                        .states()
                        .filter(move |&state| self.focus.next(state, class) == after);
                    sources.map(move |state| (context, state))
                };
                let next: Vec<_> = viable.iter().flat_map(before).collect();
                let due = next
                    .iter()
                    .filter(|pair| pair.1 == StateId::START)
                    .map(|pair| pair.0)
                    .collect();
                add(class, next, due, false);
            }
            for (label, marker) in self.labelled_markers() {
                let Marker::Right(set) = marker else { continue };
                let contexts = &self.right_sets[set];
                let ends = self
                    .focus
                    .states()
                    .filter(|&state| self.case_at(state).is_some());
                let ending =
                    ends.flat_map(|state| contexts.iter().map(move |&context| (context, state)));
                let due = if self.case_at(StateId::START).is_some() {
                    contexts.clone()
                } else {
                    Matches::new()
                };
                add(
                    label,
                    viable.iter().copied().chain(ending).collect(),
                    due,
                    true,
                );
            }
        }
        Ok(reverse(&f.fst, one()))
    }

    /// `replace`: rewrites what stands between `<1` and `>`.
    fn replace(
        &self,
        outputs: &Outputs,
        cases: &[OutputId],
        keeps_openings: bool,
        budget: &mut Budget,
    ) -> Built<S> {
        let one = || self.semiring.one();
        let weights = outputs.parsed_weights(self.semiring);
        let weight = |id: u32| weights[id as usize].clone();
        let ends = |(left, state): Open, right: usize| {
            self.case_at(state)
                .filter(|_| meet(&self.left_sets[left], &self.right_sets[right]))
        };
        // The second part holds the foci that were ended as the longest, and so must not match again.
        let mut replace =
            Builder::<(Replacing, Vec<Open>), _>::new((Replacing::Outside, Vec::new()));
        while let Some((id, (step, closed))) = replace.next_state() {
            budget.spend((self.classes.count() + self.markers.len()) * (closed.len() + 1))?;
            if let Replacing::Writing(branch, state) = step {
                for arc in outputs.acceptor(branch).transitions(state) {
                    let next = (Replacing::Writing(branch, arc.target), closed.clone());
                    replace.add(
                        id,
                        EPSILON,
                        arc.output,
                        arc.weight.map_or_else(one, weight),
                        next,
                    );
                }
                if outputs.acceptor(branch).is_final(state) {
                    replace.add(id, EPSILON, EPSILON, one(), (Replacing::Outside, closed));
                }
                continue;
            }
            if step == Replacing::Outside {
                replace.fst.set_final(id, one());
            }
            for class in self.classes.all() {
                let advance =
                    |&(left, state): &Open| Some((left, self.advance_focus(state, class)?));
                let mut closed: Vec<Open> = closed.iter().filter_map(advance).collect();
                closed.sort_unstable();
                closed.dedup();
                match step {
                    Replacing::Outside => {
                        replace.add(id, class, class, one(), (Replacing::Outside, closed))
                    }
                    Replacing::Focus {
                        open,
                        only_empty: false,
                    } => {
                        let Some(open) = advance(&open) else { continue };
                        replace.add(
                            id,
                            class,
                            EPSILON,
                            one(),
                            (
                                Replacing::Focus {
                                    open,
                                    only_empty: false,
                                },
                                closed,
                            ),
                        );
                    }
                    _ => {}
                }
            }
            for (label, marker) in self.labelled_markers() {
                let opening = if keeps_openings { label } else { EPSILON };
                let mut add = |output: Label, next: Replacing, newly_closed: Option<Open>| {
                    let closed = closed.iter().copied().chain(newly_closed).collect();
                    replace.add(id, label, output, one(), (next, closed));
                };
                match (&step, marker) {
                    (_, Marker::Right(right))
                        if closed.iter().any(|&open| ends(open, right).is_some()) => {}
                    (Replacing::Outside, Marker::Right(_))
                    | (Replacing::Focus { .. }, Marker::Inside) => {
                        add(EPSILON, step.clone(), None);
                    }
                    (Replacing::Outside, Marker::Skip { .. }) => {
                        add(opening, Replacing::Outside, None)
                    }
                    (Replacing::Outside, Marker::Apply { left, empty }) => {
                        // An optional rule reaches the longer focus by skipping this marker.
                        let only_empty = empty && self.optional;
                        add(
                            opening,
                            Replacing::Focus {
                                open: (left, StateId::START),
                                only_empty,
                            },
                            None,
                        );
                    }
                    (&Replacing::Focus { open, .. }, Marker::Right(right)) => {
                        add(EPSILON, step.clone(), None);
                        for &branch in
                            ends(open, right).map_or(&[][..], |case| outputs.branches(cases[case]))
                        {
                            add(
                                EPSILON,
                                Replacing::Writing(branch, StateId::START),
                                self.longest.then_some(open),
                            );
                        }
                    }
                    _ => {}
                }
            }
        }
        Ok(replace.fst)
    }

    /// `l1` and `l2` in one: lets an opening marker pass only behind the left contexts that it names.
    fn check_left_contexts(&self, keeps_markers: bool, budget: &mut Budget) -> Built<S> {
        let one = || self.semiring.one();
        let mut l = Builder::new(self.left.next(StateId::START, EDGE));
        while let Some((id, state)) = l.next_state() {
            budget.spend(self.classes.count() + self.markers.len())?;
            l.fst.set_final(id, one());
            self.classes
                .all()
                .for_each(|class| l.add(id, class, class, one(), self.left.next(state, class)));
            for (label, marker) in self.labelled_markers() {
                let passes = match marker {
                    Marker::Apply { left, .. } | Marker::Skip { left } => {
                        self.left_sets[left] == *self.left.verdict(state)
                    }
                    Marker::Right(_) | Marker::Inside => true,
                };
                if passes {
                    l.add(
                        id,
                        label,
                        if keeps_markers { label } else { EPSILON },
                        one(),
                        state,
                    );
                }
            }
        }
        Ok(l.fst)
    }
}
