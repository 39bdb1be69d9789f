//! What each operation does about flag diacritics.

use std::collections::BTreeSet;

use rulelint_engine::quote;
use rulelint_fst::format::flags::{FlagLabels, parse_flag};
use rulelint_fst::format::{Document, Peer, Symbols};
use rulelint_fst::{Budget, StateId, Tape, connect};

use super::words::explain;
use crate::arguments::fst::{FlagUse, Operation};
use crate::{Failure, terminal};

/// What an operation does unless `--flags` is given.
enum Usual {
    /// It asks about the words of a machine, so only the paths that a lookup takes count.
    Obey,
    /// It leaves each path as it is.
    Keep,
    /// It keeps them as foma and HFST do, though lookups in the result may surprise.
    Warn(&'static str),
    /// Neither way gives what was asked for.
    Refuse,
}

fn usual(operation: &Operation) -> Usual {
    use Operation::*;
    match operation {
        Apply { .. } | Equivalent(_) | Functional(_) | Regex(_) => Usual::Obey,
        Shortestpath { .. } | Prune { .. } => Usual::Obey,
        Shortestdistance { total: true, .. } => Usual::Obey,
        Shortestdistance { .. } => Usual::Refuse,
        Determinize { functional, .. } if *functional => Usual::Obey,
        Compose(_) | Intersect(_) | Difference(_) => {
            Usual::Warn("it matches only where the other machine has it too")
        }
        Reverse(_) => Usual::Warn("flags are then tested before they are set"),
        Convert(_) | Info(_) | Union(_) | Concat(_) | Closure { .. } | Invert(_) => Usual::Keep,
        Project { .. } | Rmepsilon(_) | Determinize { .. } | Push { .. } => Usual::Keep,
        Minimize(_) | Optimize(_) | Connect(_) | Topsort(_) | Arcsort { .. } => Usual::Keep,
    }
}

/// The flags of one machine, and how an operation is to take them.
#[derive(Clone, Copy)]
pub struct Handling<'a> {
    pub operation: &'a Operation,
    pub chosen: Option<FlagUse>,
    pub peer: Option<Peer>,
}

fn names(table: Option<&Symbols>) -> impl Iterator<Item = &str> {
    let entries = table.into_iter().flat_map(Symbols::iter);
    entries.map(|(_, name)| name)
}

/// HFST takes more names for flags than foma does, but not those with `E`.
fn is_flag_to_hfst(name: &str) -> bool {
    match name.as_bytes() {
        [b'@', b'C' | b'D' | b'R', b'.', _, .., b'@'] => true,
        [b'@', b'N' | b'P' | b'U', b'.', rest @ .., b'@'] => rest.contains(&b'.'),
        _ => false,
    }
}

/// A `@N.f.x@` and a `@D.f.y@`: after the one, foma stops at the other and HFST goes on.
fn disputed_pair(table: Option<&Symbols>) -> Option<[&str; 2]> {
    let with = |wanted| {
        names(table).filter_map(move |name| match parse_flag(name)? {
            (operator, feature, Some(value)) if operator == wanted => Some((name, feature, value)),
            _ => None,
        })
    };
    let tests = Vec::from_iter(with(b'D'));
    with(b'N').find_map(|(setter, feature, value)| {
        let mut tests = tests.iter();
        let (test, ..) = tests.find(|&&(_, tested, other)| tested == feature && other != value)?;
        Some([setter, *test])
    })
}

/// A flag that a transition has on one of `tapes`.
fn used_flag<'a, W>(machine: &'a Document<W>, tapes: &[Tape]) -> Option<&'a str> {
    tapes.iter().find_map(|tape| {
        let is_input = *tape == Tape::Input;
        let table = if is_input {
            &machine.inputs
        } else {
            &machine.outputs
        }
        .as_ref()?;
        let flags = table.iter().filter(|(_, name)| parse_flag(name).is_some());
        let flags = BTreeSet::from_iter(flags.map(|(label, _)| label));
        let arcs = machine.fst.all_transitions();
        let mut labels = arcs.map(|(_, arc)| if is_input { arc.input } else { arc.output });
        table.name(labels.find(|label| flags.contains(label))?)
    })
}

impl Handling<'_> {
    fn obeys(self) -> bool {
        let is_usual = matches!(usual(self.operation), Usual::Obey);
        self.chosen.map_or(is_usual, |it| it == FlagUse::Obey)
    }

    /// Whether "any other symbol" in one machine covers the flags of another. It does in foma and
    /// not in HFST. In a union, foma's way adds words that neither machine has.
    pub fn other_covers_flags(self) -> bool {
        match self.peer {
            Some(Peer::Foma) => true,
            _ if self.chosen == Some(FlagUse::Symbols) => self.peer != Some(Peer::Hfst),
            Some(Peer::Hfst) => false,
            _ => matches!(usual(self.operation), Usual::Warn(_)),
        }
    }

    /// The flags that are to be obeyed in a machine with these tables.
    pub fn obeyed(self, tables: [Option<&Symbols>; 2]) -> Result<FlagLabels, Failure> {
        if !self.obeys() {
            return Ok(FlagLabels::default());
        }
        let is_disputed = |name: &&str| match (parse_flag(name).is_some(), is_flag_to_hfst(name)) {
            (true, false) => self.peer == Some(Peer::Hfst),
            (false, true) => self.peer != Some(Peer::Foma),
            _ => false,
        };
        if let Some(name) = tables.into_iter().flat_map(names).find(is_disputed) {
            return Err(Failure::Message(format!(
                "`{}` can't obey {}, which only one of foma and HFST takes for a flag; `--from foma` takes it as foma does",
                self.operation.name(),
                quote(name)
            )));
        }
        if !matches!(self.peer, Some(Peer::Foma | Peer::Hfst))
            && let Some([setter, test]) = disputed_pair(tables[0]).map(|pair| pair.map(quote))
        {
            terminal::warn(format!(
                "after {setter}, {test} ends a path as in foma, though in HFST it does not; choose with `--from`"
            ));
        }
        Ok(FlagLabels::new(tables, self.peer))
    }

    /// Takes the flags out of `machine` where they are to be obeyed. The operation compares its
    /// `tapes` with another machine's, or changes them.
    pub fn prepare<W: Clone>(
        self,
        machine: &mut Document<W>,
        tapes: &[Tape],
        budget: &mut Budget,
    ) -> Result<(), Failure> {
        let operation = self.operation.name();
        let flags = self.obeyed([&machine.inputs, &machine.outputs].map(Option::as_ref))?;
        if !flags.is_empty() {
            let plain = flags
                .obeyed(&machine.fst)
                .into_fst(budget)
                .map_err(|error| {
                    let flag = quote(used_flag(machine, &[Tape::Input]).unwrap_or_default());
                    let cause = explain(error, None);
                    Failure::Message(format!(
                        "`{operation}` can't obey flags such as {flag}: {cause}"
                    ))
                });
            machine.fst = plain?;
            machine.start = StateId::START;
            connect(&mut machine.fst);
            for table in machine.inputs.iter_mut().chain(&mut machine.outputs) {
                table.retain(|_, name| parse_flag(name).is_none());
            }
        }

        let flag = || used_flag(machine, tapes).map(quote);
        match usual(self.operation) {
            _ if self.chosen.is_some() => {}
            Usual::Obey | Usual::Keep => {}
            Usual::Warn(effect) => flag().into_iter().for_each(|flag| {
                terminal::warn(format!(
                    "`{operation}` takes the flag {flag} for a symbol, as foma and HFST do, so {effect}; `--flags obey` eliminates flags first, and `--flags symbols` ends this warning"
                ));
            }),
            Usual::Refuse => {
                if let Some(flag) = flag() {
                    return Err(Failure::Message(format!(
                        "`{operation}` can't obey the flag {flag} and keep the states of the file; choose `--flags obey` or `--flags symbols`"
                    )));
                }
            }
        }
        Ok(())
    }
}
