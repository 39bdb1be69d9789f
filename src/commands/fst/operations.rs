//! From an operation's name to the library's algorithm.

use rulelint_engine::quote;
use rulelint_fst::format::{Document, Peer, Symbols, att};
use rulelint_fst::{
    self as library, Budget, EPSILON, Error, Fst, Path, Semiring, StateId, Tape, Toward,
};

use super::diacritics::Handling;
use super::files::Operand;
use super::lookup::Query;
use super::words::{explain, spell};
use super::{alphabets, reports};
use crate::arguments::fst::{FlagUse, Operation};
use crate::{Failure, Status};

pub enum Outcome<W> {
    Machine(Box<Document<W>>),
    Text(String, Status),
}

/// `lack` tells which errors are for want of something in a plugin.
pub fn perform<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    mut operands: Vec<Operand<S::Weight>>,
    chosen: Option<FlagUse>,
    budget: &mut Budget,
    lack: &dyn Fn(&Error) -> Option<String>,
) -> Result<Outcome<S::Weight>, Failure> {
    let explain = |error: Error, inputs: Option<&Symbols>| match error {
        Error::MovesOther => Failure::Message(format!(
            "`{}` can't move the output of {} or {}: {error}; {}",
            operation.name(),
            att::IDENTITY_NAME,
            att::UNKNOWN_NAME,
            "compile the grammar with an `alphabet`, or use `optimize`, which moves none"
        )),
        _ => lack(&error).map_or_else(|| explain(error, inputs), Failure::Message),
    };
    let handling = |peer| Handling {
        operation,
        chosen,
        peer,
    };
    for operand in &operands {
        refuse_unsupported(operation, &operand.document)?;
    }
    if let Operation::Apply { words, nbest, .. } = operation {
        let Operand { document, origin } = operands.remove(0);
        let inputs = document.inputs.clone();
        let query = Query {
            words,
            count: nbest.get(),
            flags: &handling(origin.peer).obeyed([inputs.as_ref(), document.outputs.as_ref()])?,
        };
        let text = query.in_document(semiring, document, budget);
        let text = text.map_err(|error| explain(error, inputs.as_ref()))?;
        return Ok(Outcome::Text(text, Status::Success));
    }

    let composes = matches!(operation, Operation::Compose(_));
    let last = operands.len() - 1;
    for (place, Operand { document, origin }) in operands.iter_mut().enumerate() {
        let tapes: &[Tape] = match place {
            0 if composes => &[Tape::Output],
            _ if composes && place == last => &[Tape::Input],
            _ => &[Tape::Input, Tape::Output],
        };
        handling(origin.peer).prepare(document, tapes, budget)?;
    }
    let mut peers = operands.iter().filter_map(|operand| operand.origin.peer);
    let peer = peers.find(|peer| matches!(peer, Peer::Foma | Peer::Hfst));
    let covers_flags = handling(peer).other_covers_flags();

    let mut first = operands.remove(0).document;
    for Operand {
        document: mut second,
        ..
    } in operands
    {
        alphabets::unite(&mut first, &mut second, composes, covers_flags)
            .map_err(Failure::Message)?;
        let inputs = first.inputs.as_ref();
        let explain = |error| explain(error, inputs);
        let [a, b] = [std::mem::take(&mut first.fst), second.fst];
        if let Operation::Equivalent(_) = operation {
            let word = library::first_difference(semiring, a, b, budget).map_err(explain)?;
            let fault = word.map(|word| format!("they differ on {}", quote(&spell(inputs, &word))));
            return Ok(verdict("equivalent", fault));
        }
        first.fst = combine(semiring, operation, [a, b], budget).map_err(explain)?;
    }

    let inputs = first.inputs.clone();
    let explain = |error| explain(error, inputs.as_ref());
    if matches!(*operation, Operation::Determinize { functional, .. } if functional)
        && let Some(fault) = two_outputs(semiring, &first, budget).map_err(explain)?
    {
        let message = format!("this machine is not functional: {fault}");
        return Err(Failure::Message(message));
    }

    let text = |text: Result<String, Error>| text.map(|text| Outcome::Text(text, Status::Success));
    let outcome = match operation {
        Operation::Info(_) => text(Ok(reports::info(semiring, &first.fst))),
        Operation::Regex(_) => text(reports::expression(semiring, first, budget)),
        Operation::Shortestdistance { total: true, .. } => {
            let total = library::total_weight(semiring, first.fst, budget);
            text(total.map(|total| reports::weight(semiring, &total) + "\n"))
        }
        Operation::Shortestdistance {
            all_pairs: true, ..
        } => text(reports::all_pairs(semiring, &first, budget)),
        &Operation::Shortestdistance { reverse, .. } => {
            text(reports::distances(semiring, &first, reverse, budget))
        }
        Operation::Functional(_) => {
            two_outputs(semiring, &first, budget).map(|fault| verdict("functional", fault))
        }
        Operation::Prune { weight, .. } => {
            let refusal = Failure::new(format!("{} is no weight of this semiring", quote(weight)));
            let threshold = semiring.parse(weight).ok_or(refusal)?;
            let pruned = library::prune(semiring, first.fst, &threshold, budget);
            pruned.map(|fst| Outcome::Machine(Document { fst, ..first }.into()))
        }
        _ => transform(semiring, operation, first, budget)
            .map(|machine| Outcome::Machine(machine.into())),
    };
    outcome.map_err(explain)
}

/// HFST's label for whatever no other transition of the state reads.
const DEFAULT_NAME: &str = "@_DEFAULT_SYMBOL_@";

/// Refuses the symbols that `operation` would get wrong.
fn refuse_unsupported<W>(operation: &Operation, machine: &Document<W>) -> Result<(), Failure> {
    use Operation::{Arcsort, Convert, Info, Regex, Topsort};
    let tables = [&machine.inputs, &machine.outputs];
    let defaults = tables.map(|table| table.as_ref()?.label(DEFAULT_NAME));
    let mut arcs = machine.fst.all_transitions();
    let what = match operation {
        Convert(_) | Info(_) | Arcsort { .. } | Topsort(_) => return Ok(()),
        Regex(_) if machine.fst.changes_other() => {
            format!(
                "{0}:{0}, for which `.rules` has no notation",
                att::UNKNOWN_NAME
            )
        }
        _ if defaults != [None; 2]
            && arcs.any(|(_, arc)| {
                defaults[0] == Some(arc.input) || defaults[1] == Some(arc.output)
            }) =>
        {
            format!("HFST's {DEFAULT_NAME}")
        }
        _ => return Ok(()),
    };
    Err(Failure::Message(format!(
        "`{}` does not support {what}",
        operation.name()
    )))
}

fn two_outputs<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    budget: &mut Budget,
) -> Result<Option<String>, Error> {
    let word = |table: &Option<Symbols>, labels: &[_]| quote(&spell(table.as_ref(), labels));
    let found = library::two_outputs(semiring, machine.fst.clone(), budget)?;
    Ok(found.map(|found| {
        let input = word(&machine.inputs, &found.input);
        let [a, b] = found.outputs.map(|output| word(&machine.outputs, &output));
        format!("{input} gives both {a} and {b}")
    }))
}

fn verdict<W>(property: &str, fault: Option<String>) -> Outcome<W> {
    match fault {
        None => Outcome::Text(format!("{property}\n"), Status::Success),
        Some(fault) => Outcome::Text(format!("not {property}: {fault}\n"), Status::FaultsFound),
    }
}

fn combine<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    [mut first, mut second]: [Fst<S::Weight>; 2],
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    match operation {
        Operation::Union(_) => Ok(library::union(semiring, first, second)),
        Operation::Concat(_) => Ok(library::concatenate(first, second)),
        Operation::Difference(_) => library::difference(semiring, &first, second, budget),
        _ => {
            first.sort_by_output();
            second.sort_by_input();
            match operation {
                Operation::Intersect(_) => library::intersect(semiring, &first, &second, budget),
                _ => library::compose(semiring, &first, &second, budget),
            }
        }
    }
}

fn transform<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    mut machine: Document<S::Weight>,
    budget: &mut Budget,
) -> Result<Document<S::Weight>, Error> {
    let mut fst = machine.fst;
    machine.fst = match *operation {
        Operation::Closure { plus: true, .. } => {
            library::concatenate(fst.clone(), library::closure(semiring, fst))
        }
        Operation::Closure { .. } => library::closure(semiring, fst),
        Operation::Reverse(_) => library::reverse(&fst, semiring.one()),
        Operation::Invert(_) => {
            std::mem::swap(&mut machine.inputs, &mut machine.outputs);
            library::invert(fst)
        }
        Operation::Project { tape, .. } => {
            match tape.into() {
                Tape::Input => machine.outputs.clone_from(&machine.inputs),
                Tape::Output => machine.inputs.clone_from(&machine.outputs),
            }
            library::project(fst, tape.into())
        }
        Operation::Rmepsilon(_) => library::remove_epsilon(semiring, fst, budget)?,
        Operation::Determinize { pairs: true, .. } => {
            library::determinize_pairs(semiring, fst, budget)?
        }
        Operation::Determinize { .. } => library::determinize(semiring, fst, budget)?,
        Operation::Push { labels: true, .. } => library::push_labels(semiring, fst, budget)?,
        Operation::Push { to_end, .. } => {
            let toward = if to_end { Toward::End } else { Toward::Start };
            library::push_weights(semiring, fst, toward, budget)?
        }
        Operation::Minimize(_) => library::minimize(semiring, fst, budget)?,
        Operation::Optimize(_) => library::optimize(semiring, fst, budget)?,
        Operation::Connect(_) => library::trim(semiring, fst),
        Operation::Topsort(_) => library::topological_sort(fst)?,
        Operation::Arcsort { tape, .. } => {
            match tape.into() {
                Tape::Input => fst.sort_by_input(),
                Tape::Output => fst.sort_by_output(),
            }
            fst
        }
        Operation::Shortestpath { nbest, unique, .. } => match unique {
            true => best_distinct(semiring, fst, nbest.get(), budget)?,
            false => Path::to_fst(&library::best_paths(semiring, fst, nbest.get(), budget)?),
        },
        _ => fst,
    };
    Ok(machine)
}

fn best_distinct<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    count: usize,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    if !fst.is_acceptor() {
        return Err(Error::NotAcceptor);
    }
    let acceptor = library::remove_epsilon(semiring, fst, budget)?;
    let mut all = Fst::new();
    for (labels, weight) in library::best_strings(semiring, &acceptor, count, budget)?.strings {
        let start = all.absorb(Fst::chain(labels, semiring.one()));
        all.add(StateId::START, EPSILON, EPSILON, weight, start);
    }
    library::remove_epsilon(semiring, all, budget)
}
