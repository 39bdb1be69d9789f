//! Steps as deterministic transducers that read one character at a time, so that a whole transform can be fused
//! for a long list of words. A text that they can't take goes the ordinary way.

use std::sync::Arc;

use rulelint_fst::{Budget, Interner};
use rulelint_rules::{Fused, Sequential, Symbol, Written};

use super::Text;
use crate::atoms::{Atoms, sets_of};
use crate::circuit::{Circuit, State, is_erratic};
use crate::{Builtin, Element, Form, Pass, Rule, Set, Step};

const LONGEST_DELAY: usize = 12;
/// For one character, and for the end. That keeps a text within ICU's limit.
const MOST_STEPS: usize = 8;
const BUDGET: u64 = 20_000_000;
const ROOM: usize = 1 << 12;

struct Within(Arc<Set>);

struct LetterByLetter(Builtin);

struct Normalized(Form, Interner<Vec<char>>);

/// Its states are a state of the left contexts, and the characters that wait for a decision.
struct Rules {
    pass: Arc<Pass>,
    atoms: Atoms,
    behind: Circuit,
    /// For each state of `behind`, a text that leads there.
    texts: rustc_hash::FxHashMap<State, Vec<char>>,
    states: Interner<(State, Vec<char>)>,
}

fn write(characters: &[char], written: &mut Written) {
    written.extend(characters.iter().map(|&it| Symbol::from(it)));
}

impl Sequential for Within {
    fn step(&mut self, _: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        written.extend(symbol);
        symbol
            .is_none_or(|it| self.0.characters.contains(it))
            .then_some(0)
    }
}

impl Sequential for LetterByLetter {
    fn step(&mut self, _: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let (character, mut output) = (symbol.and_then(Symbol::as_char), Vec::new());
        self.0.apply(character.as_slice(), &[], &mut output);
        write(&output, written);
        (character != Some('Σ')).then_some(0)
    }
}

impl Sequential for Normalized {
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let (character, mut waiting) = (
            symbol.and_then(Symbol::as_char),
            self.1[state as usize].clone(),
        );
        let is_boundary = character.is_none_or(|it| crate::builtin::is_calm(self.0, it));
        if is_boundary {
            write(&self.0.of(&std::mem::take(&mut waiting)), written);
        }
        if is_boundary && matches!(self.0, Form::Nfd | Form::Nfkd) {
            written.extend(symbol)
        } else {
            waiting.extend(character)
        }
        (waiting.len() <= LONGEST_DELAY).then(|| self.1.insert_full(waiting).0 as u32)
    }

    fn forget(&mut self) {
        self.1.truncate(1);
    }
}

impl Rules {
    fn new(pass: &Arc<Pass>) -> Option<Self> {
        let (budget, left) = (&mut Budget::new(BUDGET), |it: &Rule| Rule {
            before: it.before.clone(),
            ..Rule::default()
        });
        (!pass.retreats() && !pass.rules.iter().any(is_erratic)).then_some(())?;
        let atoms = Atoms::new(pass.rules.iter().flat_map(|it| sets_of(&left(it))), budget).ok()?;
        let behind = Circuit::new(pass.rules.iter(), true, &atoms, budget).ok()?;
        Some(Self {
            pass: pass.clone(),
            atoms,
            behind,
            texts: [(0, Vec::new())].into_iter().collect(),
            states: Interner::from_iter([(0, Vec::new())]),
        })
    }

    /// Moves the cursor once. Returns false if that depends on characters that are yet to come.
    fn advance(&self, text: &mut Text, is_whole: bool) -> Option<bool> {
        let Some(&character) = text.ahead.last() else {
            return Some(false);
        };
        for rule in self
            .pass
            .index()
            .candidates(character)
            .iter()
            .map(|it| &self.pass.rules[it.rule as usize])
        {
            text.has_met_end = false;
            let reach = text.reach(rule, 0).ok()?;
            if !is_whole && (text.has_met_end || reach.as_ref().is_some_and(|_| rule.anchors[1])) {
                return Some(false);
            } else if let Some(reach) = reach {
                // The text behind the cursor only stands for the real one.
                let mut copies_from_behind = false;
                Element::walk(&rule.before, &mut |it| {
                    copies_from_behind |= matches!(it, Element::Segment(..))
                });
                let cursor = text.write(rule).ok().filter(|_| !copies_from_behind)?.1;
                text.move_on(rule, &reach, cursor, 0);
                return Some(true);
            }
        }
        text.behind.extend(text.ahead.pop());
        Some(true)
    }
}

impl Sequential for Rules {
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let (mut left, waiting) = self.states[state as usize].clone();
        let ahead = symbol
            .and_then(Symbol::as_char)
            .into_iter()
            .chain(waiting)
            .collect();
        let mut text = Text {
            behind: self.texts[&left].clone(),
            ahead,
            most_characters: ROOM,
            most_work: ROOM,
            ..Text::default()
        };
        let (start, mut steps) = (text.behind.len(), 0..MOST_STEPS);
        while self.advance(&mut text, symbol.is_none())? {
            steps.next()?;
        }
        for at in start..text.behind.len() {
            left = self
                .behind
                .step(
                    left,
                    self.atoms.of(text.behind[at]),
                    &mut Budget::new(BUDGET),
                )
                .ok()?;
            self.texts
                .entry(left)
                .or_insert_with(|| text.behind[..=at].to_vec());
        }
        write(&text.behind[start..], written);
        (text.ahead.len() <= LONGEST_DELAY)
            .then(|| self.states.insert_full((left, text.ahead)).0 as u32)
    }

    fn forget(&mut self) {
        self.states.truncate(1);
    }
}

impl Step {
    /// Nothing if one of its steps has no such transducer. A filter takes only texts that pass it whole.
    pub fn fused(&self) -> Option<Fused> {
        let mut stages = Vec::new();
        self.add_stages(&mut stages).map(|()| Fused::new(stages))
    }

    fn add_stages(&self, stages: &mut Vec<Box<dyn Sequential>>) -> Option<()> {
        match self {
            Self::Pass(pass) => stages.push(Box::new(Rules::new(pass)?)),
            &Self::Builtin(_, Builtin::Normalize(form)) => stages.push(Box::new(Normalized(
                form,
                Interner::from_iter([Vec::new()]),
            ))),
            Self::Builtin(_, Builtin::Title | Builtin::Break)
            | Self::ByScript(_)
            | Self::Unknown => {
                return None;
            }
            Self::Builtin(_, builtin) => stages.push(Box::new(LetterByLetter(*builtin))),
            Self::Filtered(filter, inner) => {
                stages.push(Box::new(Within(filter.clone())));
                inner.add_stages(stages)?;
            }
            Self::Chain(steps) => steps.iter().try_for_each(|it| it.add_stages(stages))?,
        }
        Some(())
    }
}
