//! One rule and its rivals at one position, wherever the cursor may have come from.

use rulelint_fst::{Budget, Interner};
use rulelint_symbols::SymbolSet;

use super::Done;
use crate::atoms::{Atom, Atoms, sets_of};
use crate::circuit::{Circuit, State, is_erratic};
use crate::{Pass, all_characters};

const MOST_SITES: usize = 8;

/// The characters that may stand around the cursor.
#[derive(Clone)]
pub(super) struct Scope {
    pub behind: SymbolSet,
    pub ahead: SymbolSet,
    /// Next to the run. Further out there may be any.
    pub outside: SymbolSet,
}

/// A text with the cursor in it.
#[derive(Clone, Debug, Default)]
pub(super) struct Site {
    pub before: Vec<char>,
    pub ahead: Vec<char>,
    /// How many characters at each end are not of the run.
    pub outside: [usize; 2],
}

pub(super) enum Contest {
    Won(Vec<Site>),
    /// To these rules, of which none can be spared.
    Lost(Vec<usize>),
}

/// A state, a text that leads there from the far end, and how much of that is outside the run.
pub(super) type Reached = (State, Vec<Atom>, usize);

/// What one or more of `letters` lead to, the shortest first.
fn spread(
    circuit: &mut Circuit,
    starts: &[Reached],
    letters: &[Atom],
    budget: &mut Budget,
) -> Done<Vec<Reached>> {
    let (mut all, mut seen, mut done) = (Vec::<Reached>::new(), Interner::default(), 0);
    for start in starts {
        let mut from = Some(start.clone());
        while let Some((state, text, outside)) = from {
            for &atom in letters {
                let next = circuit.step(state, atom, budget)?;
                if seen.insert(next) {
                    budget.spend(text.len())?;
                    all.push((next, [&text[..], &[atom]].concat(), outside));
                }
            }
            from = all.get(done).cloned();
            done = all.len().min(done + 1);
        }
    }
    Ok(all)
}

/// The states at an end of the run.
pub(super) fn entrances(
    circuit: &mut Circuit,
    atoms: &Atoms,
    outside: &SymbolSet,
    budget: &mut Budget,
) -> Done<Vec<Reached>> {
    let (edge, nearest) = ([(0, Vec::new(), 0)], atoms.legible(outside));
    let further = if nearest.is_empty() {
        Vec::new()
    } else {
        spread(circuit, &edge, &atoms.legible(&all_characters()), budget)?
    };
    let mut all = vec![(circuit.enter(0), Vec::new(), 0)];
    let (mut steps, mut seen) = (Interner::default(), Interner::from_iter([all[0].0]));
    for (state, text, _) in edge.iter().chain(&further) {
        for &atom in &nearest {
            let next = circuit.step(*state, atom, budget)?;
            if let Some(entered) = steps
                .insert(next)
                .then(|| circuit.enter(next))
                .filter(|&it| seen.insert(it))
            {
                all.push((entered, [&text[..], &[atom]].concat(), text.len() + 1));
            }
        }
    }
    Ok(all)
}

/// Where the first of `rules` matches, and none of the others.
fn sites(pass: &Pass, rules: &[usize], scope: &Scope, budget: &mut Budget) -> Done<Vec<Site>> {
    let written = || rules.iter().map(|&it| &pass.rules[it]);
    let atoms = Atoms::new(
        written()
            .flat_map(sets_of)
            .chain([&scope.behind, &scope.ahead, &scope.outside].map(Clone::clone)),
        budget,
    )?;
    let mut side = |is_behind: bool| {
        let mut circuit = Circuit::new(written(), is_behind, &atoms, budget)?;
        let starts = entrances(&mut circuit, &atoms, &scope.outside, budget)?;
        let inner = spread(
            &mut circuit,
            &starts,
            &atoms.legible(if is_behind {
                &scope.behind
            } else {
                &scope.ahead
            }),
            budget,
        )?;
        let mut all = Vec::from_iter(
            starts
                .into_iter()
                .filter(|_| is_behind)
                .chain(inner)
                .filter(|it| circuit.matches(it.0, 0)),
        );
        all.sort_by_key(|it| it.1.len());
        let with_rivals = |it: Reached| {
            (
                Vec::from_iter((1..rules.len()).map(|rival| circuit.matches(it.0, rival))),
                it,
            )
        };
        Ok(Vec::from_iter(all.into_iter().map(with_rivals)))
    };
    let (lefts, rights, mut found) = (side(true)?, side(false)?, Vec::new());
    for (behind, (_, before, first)) in &lefts {
        budget.spend(rights.len() * rules.len())?;
        let free = rights.iter().filter(|it| {
            !behind
                .iter()
                .zip(&it.0)
                .any(|(&left, &right)| left && right)
        });
        found.extend(free.take(MOST_SITES / 2).map(|(_, (_, ahead, last))| Site {
            before: atoms.spell(before),
            ahead: atoms.spell(ahead).into_iter().rev().collect(),
            outside: [*first, *last],
        }));
        if found.len() >= MOST_SITES {
            break;
        }
    }
    Ok(found)
}

pub(super) fn alone(
    pass: &Pass,
    rule: usize,
    scope: &Scope,
    budget: &mut Budget,
) -> Done<Vec<Site>> {
    sites(pass, &[rule], scope, budget)
}

/// Starts with the rule alone, and adds the rules that get in its way.
pub(super) fn contest(
    pass: &Pass,
    rule: usize,
    scope: &Scope,
    budget: &mut Budget,
) -> Done<Contest> {
    let mut rules = vec![rule];
    loop {
        let found = sites(pass, &rules, scope, budget)?;
        let rival = |site: &Site| {
            pass.winner(&site.before, &site.ahead, site.outside[1])
                .filter(|&it| it < rule && !is_erratic(&pass.rules[it]) && !rules.contains(&it))
        };
        let rivals = Interner::from_iter(found.iter().filter_map(rival));
        let won = Vec::from_iter(found.iter().filter(|it| rival(it).is_none()).cloned());
        if !won.is_empty() {
            return Ok(Contest::Won(won));
        } else if found.is_empty() {
            break;
        }
        rules.extend(rivals);
    }
    rules[1..].sort_unstable();
    for at in (1..rules.len()).rev() {
        let fewer = [&rules[..at], &rules[at + 1..]].concat();
        if sites(pass, &fewer, scope, budget).is_ok_and(|it| it.is_empty()) {
            rules = fewer;
        }
    }
    Ok(Contest::Lost(rules.split_off(1)))
}
