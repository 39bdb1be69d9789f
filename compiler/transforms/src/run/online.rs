//! Steps as deterministic transducers that read one character at a time, so that a whole transform can be fused
//! for a long list of words. A text that they can't take goes the ordinary way.

use std::sync::Arc;

use rulelint_fst::{Budget, Intern, Interner, with_stack};
use rulelint_rules::{Fused, Sequential, Symbol, Written};
use rustc_hash::FxHashMap;

use super::Text;
use crate::atoms::{Atoms, sets_of};
use crate::builtin::is_calm;
use crate::circuit::{Circuit, State, is_erratic};
use crate::{Builtin, Element, Form, Pass, Rule, Set, Step};

const LONGEST_DELAY: usize = 12;
/// For one character, and for the end. That keeps a text within ICU's limit.
const MOST_STEPS: usize = 8;
const BUDGET: u64 = 20_000_000;
const ROOM: usize = 1 << 12;

struct Within(Arc<Set>);

struct LetterByLetter(Builtin);

/// Its states are the characters that wait for the marks behind them.
struct Normalized {
    form: Form,
    states: Interner<Vec<char>>,
}

/// Its states are a state of the left contexts, and the characters that wait for a decision.
struct Rules {
    pass: Arc<Pass>,
    atoms: Atoms,
    behind: Circuit,
    /// For each state of `behind`, a text that leads there.
    texts: FxHashMap<State, Vec<char>>,
    states: Interner<(State, Vec<char>)>,
}

fn write(characters: &[char], written: &mut Written) {
    written.extend(characters.iter().map(|&next| Symbol::from(next)));
}

impl Sequential for Within {
    fn step(&mut self, _: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        written.extend(symbol);
        let passes = symbol.is_none_or(|symbol| self.0.characters.contains(symbol));
        passes.then_some(0)
    }
}

impl Sequential for LetterByLetter {
    fn step(&mut self, _: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let character = symbol.and_then(Symbol::as_char);
        let mut output = Vec::new();
        self.0.apply(character.as_slice(), &[], &mut output);
        write(&output, written);
        (character != Some('Σ')).then_some(0)
    }
}

impl Sequential for Normalized {
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let character = symbol.and_then(Symbol::as_char);
        let mut waiting = self.states[state as usize].clone();
        let is_boundary = character.is_none_or(|next| is_calm(self.form, next));
        if is_boundary {
            write(&self.form.of(&std::mem::take(&mut waiting)), written);
        }
        if is_boundary && matches!(self.form, Form::Nfd | Form::Nfkd) {
            written.extend(symbol)
        } else {
            waiting.extend(character)
        }
        (waiting.len() <= LONGEST_DELAY).then(|| self.states.intern(waiting))
    }

    fn forget(&mut self) {
        self.states.truncate(1);
    }
}

impl Rules {
    fn new(pass: &Arc<Pass>) -> Option<Self> {
        (!pass.retreats() && !pass.rules.iter().any(is_erratic)).then_some(())?;
        let budget = &mut Budget::new(BUDGET);
        let left = |rule: &Rule| Rule {
            before: rule.before.clone(),
            ..Rule::default()
        };
        let sets = pass.rules.iter().flat_map(|rule| sets_of(&left(rule)));
        let atoms = Atoms::new(sets, budget).ok()?;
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
        for candidate in self.pass.index().candidates(character) {
            let rule = &self.pass.rules[candidate.rule as usize];
            text.has_met_end = false;
            let reach = text.reach(rule, 0).ok()?;
            if !is_whole && (text.has_met_end || (reach.is_some() && rule.anchors[1])) {
                return Some(false);
            } else if let Some(reach) = reach {
                // The text behind the cursor only stands for the real one.
                let is_segment = |element: &Element| matches!(element, Element::Segment(..));
                if Element::find(&rule.before, &is_segment).is_some() {
                    return None;
                }
                let (_, cursor) = text.write(rule).ok()?;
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
        let next = symbol.and_then(Symbol::as_char);
        let mut text = Text {
            behind: self.texts[&left].clone(),
            ahead: next.into_iter().chain(waiting).collect(),
            most_characters: ROOM,
            most_work: ROOM,
            ..Text::default()
        };
        let start = text.behind.len();
        let mut steps = 0..MOST_STEPS;
        while self.advance(&mut text, symbol.is_none())? {
            steps.next()?;
        }

        for at in start..text.behind.len() {
            let atom = self.atoms.of(text.behind[at]);
            let budget = &mut Budget::new(BUDGET);
            left = self.behind.step(left, atom, budget).ok()?;
            let known = self.texts.entry(left);
            known.or_insert_with(|| text.behind[..=at].to_vec());
        }
        write(&text.behind[start..], written);
        (text.ahead.len() <= LONGEST_DELAY).then(|| self.states.intern((left, text.ahead)))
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
            &Self::Builtin(_, Builtin::Normalize(form)) => {
                let states = Interner::from_iter([Vec::new()]);
                stages.push(Box::new(Normalized { form, states }));
            }
            Self::Builtin(_, Builtin::Title | Builtin::Break) => return None,
            Self::ByScript(_) | Self::Unknown => return None,
            Self::Builtin(_, builtin) => stages.push(Box::new(LetterByLetter(*builtin))),
            Self::Filtered(filter, inner) => {
                stages.push(Box::new(Within(filter.clone())));
                with_stack(|| inner.add_stages(stages))?;
            }
            Self::Chain(steps) => {
                with_stack(|| steps.iter().try_for_each(|step| step.add_stages(stages)))?
            }
        }
        Some(())
    }
}
