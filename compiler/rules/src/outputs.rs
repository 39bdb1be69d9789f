//! What rules write: each output is a set of branches, and equal outputs have equal numbers.

use std::sync::Arc;

use rulelint_fst::{
    Budget, EPSILON, Fst, Intern, Interner, Semiring, StateId, connect, with_stack,
};
use rulelint_symbols::{ClassId, Classes};

use crate::Done;
use crate::ir::{Case, Pattern, Rule};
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
    /// The output of each case of `rule`.
    pub fn add_rule(
        &mut self,
        rule: &Rule,
        classes: &Classes,
        budget: &mut Budget,
    ) -> Done<Vec<OutputId>> {
        let add = |case: &Case| self.add(&case.output, classes, budget);
        rule.cases.iter().map(add).collect()
    }

    fn add(&mut self, pattern: &Pattern, classes: &Classes, budget: &mut Budget) -> Done<OutputId> {
        if let Some(text) = plain_text(pattern, classes) {
            return Ok(self.number([Branch::of_text(text, 0)]));
        }
        let mut writer = Writer {
            acceptor: Acceptor::new(),
            weights: &mut self.weights,
            classes,
            budget,
        };
        let end = writer.append(StateId::START, pattern)?;
        let mut acceptor = writer.acceptor;
        acceptor.set_final(end, None);
        connect(&mut acceptor);

        let Some(texts) = texts(&acceptor) else {
            return Ok(self.number([Branch {
                acceptor,
                text: None,
                occurrence: 0,
            }]));
        };
        Ok(self.number(texts.iter().enumerate().map(|(index, text)| {
            let equals = texts[..index].iter().filter(|earlier| *earlier == text);
            Branch::of_text(text.clone(), equals.count())
        })))
    }

    fn number(&mut self, branches: impl IntoIterator<Item = Branch>) -> OutputId {
        let number = |branch| BranchId(self.branches.intern(branch));
        let mut ids = Vec::from_iter(branches.into_iter().map(number));
        ids.sort_unstable();
        OutputId(self.outputs.intern(ids))
    }

    /// By [`WeightId`]. Lowering has refused the weights that can't be read.
    pub fn parsed_weights<S: Semiring>(&self, semiring: &S) -> Vec<S::Weight> {
        let parse = |text: &Arc<str>| semiring.parse(text).unwrap_or(semiring.zero());
        self.weights.iter().map(parse).collect()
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
}

/// Turns one output into an acceptor.
struct Writer<'a, 'b> {
    acceptor: Acceptor,
    weights: &'a mut Interner<Arc<str>>,
    classes: &'a Classes,
    budget: &'a mut Budget<'b>,
}

impl Writer<'_, '_> {
    /// Adds the paths of `pattern` behind `from`, and returns where they end.
    fn append(&mut self, from: StateId, pattern: &Pattern) -> Done<StateId> {
        self.budget.spend(16)?;
        let end = self.acceptor.add_state();
        with_stack(|| self.connect(from, pattern, end)).map(|()| end)
    }

    fn connect(&mut self, from: StateId, pattern: &Pattern, end: StateId) -> Done<()> {
        let mut at = from;
        match pattern {
            Pattern::Weight(text) => {
                let weight = self.weights.intern(text.clone());
                self.acceptor.add(from, EPSILON, EPSILON, Some(weight), end);
            }
            Pattern::Sequence(items) if pattern.is_weighted() => {
                for run in items.chunk_by(|a, b| !a.is_weighted() && !b.is_weighted()) {
                    at = match run {
                        [only] => self.append(at, only)?,
                        _ => self.append(at, &Pattern::Sequence(run.to_vec()))?,
                    };
                }
                self.link(at, end);
            }
            Pattern::Choice(items) if pattern.is_weighted() => {
                let (mut parts, plain): (Vec<_>, _) =
                    items.iter().cloned().partition(Pattern::is_weighted);
                parts.push(Pattern::Choice(plain));
                for part in &parts {
                    at = self.append(from, part)?;
                    self.link(at, end);
                }
            }
            Pattern::Repeat { body, min, max, .. } if pattern.is_weighted() => {
                for round in 0..max.unwrap_or(*min) {
                    if round >= *min {
                        self.link(at, end);
                    }
                    at = self.append(at, body)?;
                }
                self.link(at, end);
                if max.is_none() {
                    let again = self.append(end, body)?;
                    self.link(again, end);
                }
            }
            // A part without weights is a set of strings, with one path for each however it is written.
            _ => {
                let dfa = match_all(&[pattern], self.classes, Anchor::Start, self.budget)?;
                let states = Vec::from_iter(dfa.states().map(|_| self.acceptor.add_state()));
                self.link(from, states[0]);
                for (state, &here) in dfa.states().zip(&states) {
                    for class in self.classes.all() {
                        let next = states[dfa.next(state, class).index()];
                        self.acceptor.add(here, class, class, None, next);
                    }
                    if !dfa.verdict(state).is_empty() {
                        self.link(here, end);
                    }
                }
            }
        }
        Ok(())
    }

    fn link(&mut self, from: StateId, to: StateId) {
        self.acceptor.add(from, EPSILON, EPSILON, None, to);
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

impl Branch {
    fn of_text(text: Text, occurrence: usize) -> Self {
        let silent = text.weights.iter().map(|_| EPSILON);
        let mut acceptor = Acceptor::chain(text.classes.iter().copied().chain(silent), None);
        for (state, &weight) in (text.classes.len() as u32..).zip(&text.weights) {
            acceptor.transitions_mut(StateId(state))[0].weight = Some(weight);
        }
        Self {
            acceptor,
            text: Some(text),
            occurrence,
        }
    }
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
            if arc.input != EPSILON {
                longer.classes.push(arc.input);
            }
            longer.weights.extend(arc.weight);
            stack.push((arc.target, depth + 1, longer));
        }
        if acceptor.is_final(state) {
            texts.push(text);
        }
    }
    Some(texts)
}
