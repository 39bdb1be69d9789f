//! What rules write: each output is a set of branches, and equal outputs have equal numbers.

use std::sync::Arc;

use rulelint_fst::{Budget, EPSILON, Fst, Interner, OutOfBudget, Semiring, StateId, connect};
use rulelint_symbols::{ClassId, Classes};

use crate::ir::Pattern;
use crate::program::{Anchor, OutputId, match_all};

/// An output with more strings than this stays one automaton.
const MOST_LISTED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BranchId(u32);

/// Indexes [`Outputs::weights`].
pub(crate) type WeightId = u32;

/// An acceptor over classes of one symbol each.
pub(crate) type Acceptor = Fst<Option<WeightId>>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Text {
    pub classes: Vec<ClassId>,
    pub weights: Vec<WeightId>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Branch {
    acceptor: Acceptor,
    text: Option<Text>,
    /// Tells apart the equal branches of one output, whose weights add up.
    occurrence: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Outputs {
    outputs: Interner<Vec<BranchId>>,
    branches: Interner<Branch>,
    pub weights: Interner<Arc<str>>,
}

impl Outputs {
    pub fn add(
        &mut self,
        pattern: &Pattern,
        classes: &Classes,
        budget: &mut Budget,
    ) -> Result<OutputId, OutOfBudget> {
        let mut branches = Vec::new();
        if let Some(text) = plain_text(pattern, classes) {
            branches.push(Branch {
                acceptor: chain(&text),
                text: Some(text),
                occurrence: 0,
            });
        } else {
            let mut acceptor = Acceptor::new();
            let end = self.append(&mut acceptor, StateId::START, pattern, classes, budget)?;
            acceptor.set_final(end, None);
            connect(&mut acceptor);
            match texts(&acceptor) {
                None => branches.push(Branch {
                    acceptor,
                    text: None,
                    occurrence: 0,
                }),
                Some(texts) => {
                    for (index, text) in texts.iter().enumerate() {
                        let occurrence = texts[..index]
                            .iter()
                            .filter(|earlier| *earlier == text)
                            .count();
                        branches.push(Branch {
                            acceptor: chain(text),
                            text: Some(text.clone()),
                            occurrence,
                        });
                    }
                }
            }
        }
        let mut ids: Vec<_> = branches
            .into_iter()
            .map(|it| BranchId(self.branches.insert_full(it).0 as u32))
            .collect();
        ids.sort_unstable();
        Ok(OutputId(self.outputs.insert_full(ids).0 as u32))
    }

    /// By [`WeightId`]. Lowering has refused the weights that can't be read.
    pub fn parsed_weights<S: Semiring>(&self, semiring: &S) -> Vec<S::Weight> {
        self.weights
            .iter()
            .map(|text| semiring.parse(text).unwrap_or(semiring.zero()))
            .collect()
    }

    pub fn branches(&self, output: OutputId) -> &[BranchId] {
        &self.outputs[output.0 as usize]
    }

    pub fn acceptor(&self, branch: BranchId) -> &Acceptor {
        &self.branches[branch.0 as usize].acceptor
    }

    /// The one string of an output that has exactly one.
    pub fn text(&self, output: OutputId) -> Option<&Text> {
        match self.branches(output) {
            [only] => self.branches[only.0 as usize].text.as_ref(),
            _ => None,
        }
    }

    /// Whether it has one branch, without weights.
    pub fn is_bare(&self, output: OutputId) -> bool {
        matches!(self.branches(output), [only] if self.acceptor(*only).weights().all(Option::is_none))
    }

    pub fn is_plain(&self, output: OutputId) -> bool {
        self.text(output)
            .is_some_and(|text| text.weights.is_empty())
    }

    /// Adds the paths of `pattern` behind `from`, and returns where they end. A part without weights
    /// is a set of strings, and has one path for each however it is written.
    fn append(
        &mut self,
        acceptor: &mut Acceptor,
        from: StateId,
        pattern: &Pattern,
        classes: &Classes,
        budget: &mut Budget,
    ) -> Result<StateId, OutOfBudget> {
        budget.spend(16)?;
        let end = acceptor.add_state();
        let link = |acceptor: &mut Acceptor, from: StateId, to: StateId| {
            acceptor.add(from, EPSILON, EPSILON, None, to)
        };
        match pattern {
            Pattern::Weight(text) => {
                let weight = self.weights.insert_full(text.clone()).0 as WeightId;
                acceptor.add(from, EPSILON, EPSILON, Some(weight), end);
            }
            Pattern::Sequence(items) if pattern.is_weighted() => {
                let mut at = from;
                for run in items.chunk_by(|a, b| !a.is_weighted() && !b.is_weighted()) {
                    let part = if run.len() == 1 {
                        &run[0]
                    } else {
                        &Pattern::Sequence(run.to_vec())
                    };
                    at = self.append(acceptor, at, part, classes, budget)?;
                }
                link(acceptor, at, end);
            }
            Pattern::Choice(items) if pattern.is_weighted() => {
                let (mut parts, plain): (Vec<_>, Vec<_>) =
                    items.iter().cloned().partition(Pattern::is_weighted);
                parts.push(Pattern::Choice(plain));
                for part in &parts {
                    let at = self.append(acceptor, from, part, classes, budget)?;
                    link(acceptor, at, end);
                }
            }
            Pattern::Repeat { body, min, max, .. } if pattern.is_weighted() => {
                let mut at = from;
                for round in 0..max.unwrap_or(*min) {
                    if round >= *min {
                        link(acceptor, at, end);
                    }
                    at = self.append(acceptor, at, body, classes, budget)?;
                }
                link(acceptor, at, end);
                if max.is_none() {
                    let again = self.append(acceptor, end, body, classes, budget)?;
                    link(acceptor, again, end);
                }
            }
            _ => {
                let dfa = match_all(&[pattern], classes, Anchor::Start, budget)?;
                let states: Vec<StateId> = dfa.states().map(|_| acceptor.add_state()).collect();
                link(acceptor, from, states[0]);
                for (state, &here) in dfa.states().zip(&states) {
                    for class in classes.all() {
                        acceptor.add(
                            here,
                            class,
                            class,
                            None,
                            states[dfa.next(state, class).index()],
                        );
                    }
                    if !dfa.verdict(state).is_empty() {
                        link(acceptor, here, end);
                    }
                }
            }
        }
        Ok(end)
    }
}

/// The symbols of an output that is written as one string, which most are.
fn plain_text(pattern: &Pattern, classes: &Classes) -> Option<Text> {
    let mut text = Some(Text::default());
    pattern.walk(&mut |part| match (part, &mut text) {
        (Pattern::Sequence(_), _) => {}
        (Pattern::Set(set), Some(text)) if set.len() == 1 => {
            text.classes.push(classes.of(set.ranges()[0].0))
        }
        _ => text = None,
    });
    text
}

fn chain(text: &Text) -> Acceptor {
    let weights = text.weights.iter().map(|&weight| (EPSILON, Some(weight)));
    let mut acceptor = Acceptor::new();
    let mut at = StateId::START;
    for (class, weight) in text
        .classes
        .iter()
        .map(|&class| (class, None))
        .chain(weights)
    {
        let next = acceptor.add_state();
        acceptor.add(at, class, class, weight, next);
        at = next;
    }
    acceptor.set_final(at, None);
    acceptor
}

/// The paths of a trimmed acceptor, if they are few.
fn texts(acceptor: &Acceptor) -> Option<Vec<Text>> {
    let mut texts = Vec::new();
    let mut stack = vec![(StateId::START, 0, Text::default())];
    while let Some((state, depth, text)) = stack.pop() {
        if depth > acceptor.state_count() || texts.len() + stack.len() > MOST_LISTED {
            return None;
        }
        for arc in acceptor.transitions(state) {
            let mut longer = text.clone();
            longer
                .classes
                .extend((arc.input != EPSILON).then_some(arc.input));
            longer.weights.extend(arc.weight);
            stack.push((arc.target, depth + 1, longer));
        }
        if acceptor.is_final(state) {
            texts.push(text);
        }
    }
    Some(texts)
}
