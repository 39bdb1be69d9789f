//! A single rule as a weighted transducer, by Mohri and Sproat's marker construction:
//! `r ∘ f ∘ replace ∘ l`, or `r ∘ f ∘ l ∘ replace` where the left context reads the input.
//!
//! It differs from the paper in three ways. A marker names the contexts that hold, so that a rule
//! can have several. A marker inside a focus has a label of its own, because the paper's choice of
//! `<1` or `<2` there counts one derivation twice. And `replace` can insist on the longest focus.

use rulelint_fst::{
    Budget, Dfa, EPSILON, Error, Fst, Interner, Label, Semiring, StateId, compose, reverse,
};
use rulelint_symbols::{Classes, EDGE};

use crate::draft::Draft;
use crate::ir::{Direction, Matching, Pattern, Rule};
use crate::outputs::{BranchId, Outputs};
use crate::program::{Anchor, Matches, OutputId, match_all, meet};
use crate::{Done, Machine};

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
    let stage = machine.stage();
    let classes = &machine.classes;
    let rules = stage.scan_rules();
    let construction = Construction::new(semiring, classes, &rules[0], stage.matching, budget)?;
    let mut outputs = Outputs::default();
    let cases = outputs.add_rule(&rules[0], classes, budget)?;

    let simultaneous = stage.direction == Direction::Simultaneous;
    let r = construction.mark_right_contexts(budget)?;
    let f = construction.mark_foci(budget)?;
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Replacing {
    Outside,
    Focus(Open),
    /// A focus that may not read anything.
    EmptyFocus(Open),
    Writing(BranchId, StateId),
}

impl<'a, S: Semiring> Construction<'a, S> {
    fn new(
        semiring: &'a S,
        classes: &'a Classes,
        rule: &Rule,
        matching: Matching,
        budget: &mut Budget,
    ) -> Done<Self> {
        let foci: Vec<&Pattern> = rule.cases.iter().map(|case| &case.focus).collect();
        let lefts: Vec<&Pattern> = rule.contexts.iter().map(|context| &context.left).collect();
        let rights = Vec::from_iter(rule.contexts.iter().map(|context| context.right.reversed()));
        let left = match_all(&lefts, classes, Anchor::Anywhere, budget)?;
        let right = match_all(&Vec::from_iter(&rights), classes, Anchor::Anywhere, budget)?;

        let sets = |dfa: &Dfa<Matches>| {
            Interner::from_iter(dfa.states().map(|state| dfa.verdict(state).clone()))
        };
        let left_sets = sets(&left);
        let right_sets = sets(&right);
        let mut markers = vec![Marker::Inside];
        markers.extend((0..right_sets.len()).map(Marker::Right));
        for left in 0..left_sets.len() {
            markers.extend([true, false].map(|empty| Marker::Apply { left, empty }));
            markers.push(Marker::Skip { left });
        }
        Ok(Self {
            semiring,
            classes,
            optional: rule.optional,
            longest: matching == Matching::Longest,
            focus: match_all(&foci, classes, Anchor::Start, budget)?,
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
        let start = (self.right.next(StateId::START, EDGE), false);
        let mut r = Draft::new(start, self.semiring.one());
        while let Some((state, is_marked)) = r.next_state() {
            budget.spend(self.classes.count())?;
            let holding = self.right.verdict(state);
            if holding.is_empty() || is_marked {
                r.accept();
                for class in self.classes.all() {
                    r.add(class, class, (self.right.next(state, class), false));
                }
                continue;
            }
            for (label, marker) in self.labelled_markers() {
                if matches!(marker, Marker::Right(set) if self.right_sets[set] == *holding) {
                    r.add(EPSILON, label, (state, true));
                }
            }
        }
        Ok(reverse(&r.fst(), self.semiring.one()))
    }

    /// `f`: puts an opening marker before each focus that ends at a `>`.
    fn mark_foci(&self, budget: &mut Budget) -> Built<S> {
        // Reading backwards: the contexts and focus states that reach a `>` from here, and the
        // contexts for which a marker is due.
        type Key = (Vec<(u32, StateId)>, Option<(Matches, bool)>);
        let mut f = Draft::<Key, _>::new((Vec::new(), None), self.semiring.one());
        while let Some((viable, due)) = f.next_state() {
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
                    f.add(EPSILON, label, (viable.clone(), None));
                }
                continue;
            }

            f.accept();
            let mut add = |label, mut next: Vec<(u32, StateId)>, due: Matches, is_empty| {
                next.sort_unstable();
                next.dedup();
                let due = (!due.is_empty()).then_some((due, is_empty));
                f.add(label, label, (next, due));
            };
            for class in self.classes.all() {
                let mut next = Vec::new();
                for &(context, after) in &viable {
                    let leads_there = |&state: &StateId| self.focus.next(state, class) == after;
                    let sources = self.focus.states().filter(leads_there);
                    next.extend(sources.map(|state| (context, state)));
                }
                let whole = next.iter().filter(|(_, state)| *state == StateId::START);
                let due = whole.map(|(context, _)| *context).collect();
                add(class, next, due, false);
            }
            for (label, marker) in self.labelled_markers() {
                let Marker::Right(set) = marker else { continue };
                let contexts = &self.right_sets[set];
                let ends = |&state: &StateId| self.case_at(state).is_some();
                let mut next = viable.clone();
                for state in self.focus.states().filter(ends) {
                    next.extend(contexts.iter().map(|&context| (context, state)));
                }
                let due = ends(&StateId::START).then(|| contexts.clone());
                add(label, next, due.unwrap_or_default(), true);
            }
        }
        Ok(reverse(&f.fst(), self.semiring.one()))
    }

    /// `replace`: rewrites what stands between `<1` and `>`.
    fn replace(
        &self,
        outputs: &Outputs,
        cases: &[OutputId],
        keeps_openings: bool,
        budget: &mut Budget,
    ) -> Built<S> {
        use Replacing::{EmptyFocus, Focus, Outside, Writing};
        let weights = outputs.parsed_weights(self.semiring);
        let ends = |(left, state): Open, right: usize| {
            let case = self.case_at(state);
            case.filter(|_| meet(&self.left_sets[left], &self.right_sets[right]))
        };

        // The second part holds the foci that were ended as the longest, and so must not match again.
        let mut replace = Draft::new((Outside, Vec::<Open>::new()), self.semiring.one());
        while let Some((step, closed)) = replace.next_state() {
            budget.spend((self.classes.count() + self.markers.len()) * (closed.len() + 1))?;
            if let Writing(branch, state) = step {
                for arc in outputs.acceptor(branch).transitions(state) {
                    let weight = arc.weight.map(|id| &weights[id as usize]);
                    let next = (Writing(branch, arc.target), closed.clone());
                    replace.write(arc.output, weight, next);
                }
                if outputs.acceptor(branch).is_final(state) {
                    replace.add(EPSILON, EPSILON, (Outside, closed));
                }
                continue;
            } else if step == Outside {
                replace.accept();
            }

            for class in self.classes.all() {
                let advance =
                    |&(left, state): &Open| Some((left, self.advance_focus(state, class)?));
                let mut closed: Vec<Open> = closed.iter().filter_map(advance).collect();
                closed.sort_unstable();
                closed.dedup();
                if step == Outside {
                    replace.add(class, class, (Outside, closed));
                } else if let Focus(open) = step
                    && let Some(open) = advance(&open)
                {
                    replace.add(class, EPSILON, (Focus(open), closed));
                }
            }

            for (label, marker) in self.labelled_markers() {
                let opening = if keeps_openings { label } else { EPSILON };
                let mut add = |output: Label, next: Replacing, newly_closed: Option<Open>| {
                    let closed = closed.iter().copied().chain(newly_closed).collect();
                    replace.add(label, output, (next, closed));
                };
                match (step, marker) {
                    (_, Marker::Right(right))
                        if closed.iter().any(|&open| ends(open, right).is_some()) => {}
                    (Outside, Marker::Right(_)) => add(EPSILON, step, None),
                    (Outside, Marker::Skip { .. }) => add(opening, step, None),
                    // An optional rule reaches the longer focus by skipping this marker.
                    (Outside, Marker::Apply { left, empty: true }) if self.optional => {
                        add(opening, EmptyFocus((left, StateId::START)), None);
                    }
                    (Outside, Marker::Apply { left, .. }) => {
                        add(opening, Focus((left, StateId::START)), None);
                    }
                    (Focus(_) | EmptyFocus(_), Marker::Inside) => add(EPSILON, step, None),
                    (Focus(open) | EmptyFocus(open), Marker::Right(right)) => {
                        add(EPSILON, step, None);
                        let Some(case) = ends(open, right) else {
                            continue;
                        };
                        for &branch in outputs.branches(cases[case]) {
                            let writing = Writing(branch, StateId::START);
                            add(EPSILON, writing, self.longest.then_some(open));
                        }
                    }
                    _ => {}
                }
            }
        }
        Ok(replace.fst())
    }

    /// `l1` and `l2` in one: lets an opening marker pass only behind the left contexts that it names.
    fn check_left_contexts(&self, keeps_markers: bool, budget: &mut Budget) -> Built<S> {
        let mut l = Draft::new(self.left.next(StateId::START, EDGE), self.semiring.one());
        while let Some(state) = l.next_state() {
            budget.spend(self.classes.count() + self.markers.len())?;
            l.accept();
            for class in self.classes.all() {
                l.add(class, class, self.left.next(state, class));
            }
            for (label, marker) in self.labelled_markers() {
                if let Marker::Apply { left, .. } | Marker::Skip { left } = marker
                    && self.left_sets[left] != *self.left.verdict(state)
                {
                    continue;
                }
                l.add(label, if keeps_markers { label } else { EPSILON }, state);
            }
        }
        Ok(l.fst())
    }
}
