//! One rule and its *rivals*, the rules above it, at one position, wherever the cursor may have come from.
//!
//! Few rivals matter, so they are added as they get in the way. Take `a } [bc] > x;` below `a } b > y;`:
//! alone it matches "ab" and "ac". The pass gives "ab" to the rival, but "ac" is won. With `a } c > z;`
//! above it too, both rivals are added, no site is left, and that is the proof.

use rulelint_fst::{Budget, Interner};
use rulelint_symbols::SymbolSet;

use crate::atoms::{Atom, Atoms, sets_of};
use crate::circuit::{Circuit, State, is_erratic};
use crate::{Done, Pass, all_characters};

const MOST_SITES: usize = 8;

/// The characters that may stand around the cursor.
pub(super) struct Scope {
    pub behind: SymbolSet,
    pub ahead: SymbolSet,
    /// Next to the run. Further out there may be any.
    pub outside: SymbolSet,
}

/// A text with the cursor in it.
pub(super) struct Site {
    pub before: Vec<char>,
    pub ahead: Vec<char>,
    /// How many characters at each end are not of the run.
    pub outside: [usize; 2],
}

impl Site {
    pub fn text(&self) -> Vec<char> {
        [&self.before[..], &self.ahead].concat()
    }
}

pub(super) enum Contest {
    Won(Vec<Site>),
    /// To these rules, of which none can be spared.
    Lost(Vec<usize>),
}

/// A state of a circuit, with a text that leads there from the far end.
#[derive(Clone, Default)]
pub(super) struct Reached {
    pub state: State,
    pub text: Vec<Atom>,
    /// How much of the text is outside the run.
    outside: usize,
}

impl Reached {
    fn extended(&self, atom: Atom, state: State) -> Self {
        let mut next = self.clone();
        next.text.push(atom);
        Self { state, ..next }
    }
}

impl Scope {
    /// Whether `rule` is the first that matches at some site.
    pub fn contest(&self, pass: &Pass, rule: usize, budget: &mut Budget) -> Done<Contest> {
        let mut rules = vec![rule];
        loop {
            let mut won = Vec::new();
            let mut rivals = Interner::default();
            let is_new_rival = |other: &usize| {
                *other < rule && !is_erratic(&pass.rules[*other]) && !rules.contains(other)
            };
            for site in self.sites(pass, &rules, budget)? {
                let winner = pass.winner(&site.before, &site.ahead, site.outside[1]);
                match winner.filter(is_new_rival) {
                    Some(rival) => _ = rivals.insert(rival),
                    None => won.push(site),
                }
            }
            if !won.is_empty() {
                return Ok(Contest::Won(won));
            } else if rivals.is_empty() {
                break;
            }
            rules.extend(rivals);
        }

        // Only those are named without which it would win.
        rules[1..].sort_unstable();
        for at in (1..rules.len()).rev() {
            let fewer = [&rules[..at], &rules[at + 1..]].concat();
            if matches!(self.sites(pass, &fewer, budget).as_deref(), Ok([])) {
                rules = fewer;
            }
        }
        Ok(Contest::Lost(rules.split_off(1)))
    }

    /// Some sites at which the first of `rules` matches, and none of the others.
    pub fn sites(&self, pass: &Pass, rules: &[usize], budget: &mut Budget) -> Done<Vec<Site>> {
        let written = || rules.iter().map(|&rule| &pass.rules[rule]);
        let own = [&self.behind, &self.ahead, &self.outside].map(SymbolSet::clone);
        let atoms = Atoms::new(written().flat_map(sets_of).chain(own), budget)?;

        // The texts on one side of the cursor that suit the first rule, each with which rivals it suits.
        let mut side = |is_behind: bool, letters: &SymbolSet| {
            let mut circuit = Circuit::new(written(), is_behind, &atoms, budget)?;
            let mut all = entrances(&mut circuit, &atoms, &self.outside, budget)?;
            let inner = spread(&mut circuit, &all, &atoms.legible(letters), budget)?;
            // The cursor may stand at the start of the run, but not at its end.
            all.retain(|_| is_behind);
            all.extend(inner);
            all.retain(|reached| circuit.matches(reached.state, 0));
            all.sort_by_key(|reached| reached.text.len());
            let with_rivals = |reached: Reached| {
                let suits = |rival| circuit.matches(reached.state, rival);
                (Vec::from_iter((1..rules.len()).map(suits)), reached)
            };
            Ok(Vec::from_iter(all.into_iter().map(with_rivals)))
        };
        let lefts = side(true, &self.behind)?;
        let rights = side(false, &self.ahead)?;

        let mut found = Vec::new();
        for (suited, left) in &lefts {
            budget.spend(rights.len() * rules.len())?;
            let has_rival = |others: &[bool]| suited.iter().zip(others).any(|(&a, &b)| a && b);
            let free = rights.iter().filter(|(others, _)| !has_rival(others));
            found.extend(free.take(MOST_SITES / 2).map(|(_, right)| Site {
                before: atoms.spell(&left.text),
                ahead: atoms.spell(&right.text).into_iter().rev().collect(),
                outside: [left.outside, right.outside],
            }));
            if found.len() >= MOST_SITES {
                break;
            }
        }
        Ok(found)
    }
}

/// The states in which a circuit may get to the run: at the end of the text, or behind one of `outside`.
pub(super) fn entrances(
    circuit: &mut Circuit,
    atoms: &Atoms,
    outside: &SymbolSet,
    budget: &mut Budget,
) -> Done<Vec<Reached>> {
    let nearest = atoms.legible(outside);
    let mut further = vec![Reached::default()];
    if !nearest.is_empty() {
        let any = atoms.legible(&all_characters());
        further.extend(spread(circuit, &further, &any, budget)?);
    }

    let mut all = vec![Reached::default()];
    all[0].state = circuit.enter(0);
    let mut seen_outside = Interner::default();
    let mut seen_inside = Interner::from_iter([all[0].state]);
    for from in &further {
        for &atom in &nearest {
            let next = circuit.step(from.state, atom, budget)?;
            if seen_outside.insert(next)
                && let entered = circuit.enter(next)
                && seen_inside.insert(entered)
            {
                let mut reached = from.extended(atom, entered);
                reached.outside = reached.text.len();
                all.push(reached);
            }
        }
    }
    Ok(all)
}

/// The states that one or more of `letters` lead to from each of `starts` in turn, breadth first.
fn spread(
    circuit: &mut Circuit,
    starts: &[Reached],
    letters: &[Atom],
    budget: &mut Budget,
) -> Done<Vec<Reached>> {
    let mut all = Vec::new();
    let mut seen = Interner::default();
    let mut done = 0;
    for start in starts {
        let mut current = Some(start.clone());
        while let Some(from) = current {
            for &atom in letters {
                let next = circuit.step(from.state, atom, budget)?;
                if seen.insert(next) {
                    budget.spend(from.text.len())?;
                    all.push(from.extended(atom, next));
                }
            }
            current = all.get(done).cloned();
            done += usize::from(current.is_some());
        }
    }
    Ok(all)
}
