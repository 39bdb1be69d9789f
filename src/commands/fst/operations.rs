//! From an operation's name to the library's algorithm.

use rulelint_engine::quote;
use rulelint_fst::format::{Document, Symbols};
use rulelint_fst::{
    self as library, Budget, EPSILON, Error, Fst, Path, Semiring, StateId, Tape, Toward,
};

use super::words::{explain, spell};
use super::{alphabets, lookup, reports};
use crate::arguments::fst::Operation;
use crate::{Failure, Status};

pub enum Outcome<W> {
    Machine(Box<Document<W>>),
    Text(String, Status),
}

/// `lack` tells which errors are for want of something in a plugin.
pub fn perform<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    mut machines: Vec<Document<S::Weight>>,
    budget: &mut Budget,
    lack: &dyn Fn(&Error) -> Option<String>,
) -> Result<Outcome<S::Weight>, Failure> {
    let explain = |error: Error, inputs: Option<&Symbols>| {
        lack(&error).map_or_else(|| explain(error, inputs), Failure::Message)
    };
    let mut first = machines.remove(0);
    for mut second in machines {
        alphabets::unite(
            &mut first,
            &mut second,
            matches!(operation, Operation::Compose(_)),
        )
        .map_err(Failure::Message)?;
        let (inputs, a, b) = (
            first.inputs.as_ref(),
            std::mem::take(&mut first.fst),
            second.fst,
        );
        if let Operation::Equivalent(_) = operation {
            let input = library::first_difference(semiring, a, b, budget)
                .map_err(|error| explain(error, inputs))?;
            return Ok(verdict(
                "equivalent",
                input.map(|it| format!("they differ on {}", quote(&spell(inputs, &it)))),
            ));
        }
        first.fst =
            combine(semiring, operation, [a, b], budget).map_err(|error| explain(error, inputs))?;
    }
    let inputs = first.inputs.clone();
    if let Operation::Determinize {
        functional: true, ..
    } = operation
        && let Some(fault) =
            two_outputs(semiring, &first, budget).map_err(|it| explain(it, inputs.as_ref()))?
    {
        return Err(Failure::Message(format!(
            "this machine is not functional: {fault}"
        )));
    }
    let text = |text: Result<String, Error>| text.map(|text| Outcome::Text(text, Status::Success));
    let outcome = match operation {
        Operation::Info(_) => text(Ok(reports::info(semiring, &first.fst))),
        Operation::Apply { words, nbest, .. } => text(lookup::in_document(
            semiring,
            first,
            words,
            nbest.get(),
            budget,
        )),
        Operation::Regex(_) => text(reports::expression(semiring, first, budget)),
        Operation::Shortestdistance { total: true, .. } => text(
            library::total_weight(semiring, first.fst, budget)
                .map(|total| reports::weight(semiring, &total) + "\n"),
        ),
        Operation::Shortestdistance {
            all_pairs: true, ..
        } => text(reports::all_pairs(semiring, &first, budget)),
        &Operation::Shortestdistance { reverse, .. } => {
            text(reports::distances(semiring, &first, reverse, budget))
        }
        Operation::Functional(_) => {
            two_outputs(semiring, &first, budget).map(|it| verdict("functional", it))
        }
        Operation::Prune { weight, .. } => {
            let refusal =
                || Failure::Message(format!("{} is no weight of this semiring", quote(weight)));
            let pruned = library::prune(
                semiring,
                first.fst,
                &semiring.parse(weight).ok_or_else(refusal)?,
                budget,
            );
            pruned.map(|fst| Outcome::Machine(Document { fst, ..first }.into()))
        }
        _ => transform(semiring, operation, first, budget)
            .map(|machine| Outcome::Machine(machine.into())),
    };
    outcome.map_err(|error| explain(error, inputs.as_ref()))
}

fn two_outputs<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    budget: &mut Budget,
) -> Result<Option<String>, Error> {
    Ok(
        library::two_outputs(semiring, machine.fst.clone(), budget)?.map(|it| {
            let [a, b] = it
                .outputs
                .map(|output| quote(&spell(machine.outputs.as_ref(), &output)));
            format!(
                "{} gives both {a} and {b}",
                quote(&spell(machine.inputs.as_ref(), &it.input))
            )
        }),
    )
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
            let product = if let Operation::Intersect(_) = operation {
                library::intersect
            } else {
                library::compose
            };
            product(semiring, &first, &second, budget)
        }
    }
}

fn transform<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    Document {
        mut fst,
        mut inputs,
        mut outputs,
        start,
    }: Document<S::Weight>,
    budget: &mut Budget,
) -> Result<Document<S::Weight>, Error> {
    let fst = match *operation {
        Operation::Closure { plus: true, .. } => {
            library::concatenate(fst.clone(), library::closure(semiring, fst))
        }
        Operation::Closure { .. } => library::closure(semiring, fst),
        Operation::Reverse(_) => library::reverse(&fst, semiring.one()),
        Operation::Invert(_) => {
            std::mem::swap(&mut inputs, &mut outputs);
            library::invert(fst)
        }
        Operation::Project { tape, .. } => {
            let table = if Tape::Input == tape.into() {
                inputs
            } else {
                outputs
            };
            (inputs, outputs) = (table.clone(), table);
            library::project(fst, tape.into())
        }
        Operation::Rmepsilon(_) => library::remove_epsilon(semiring, fst, budget)?,
        Operation::Determinize { pairs: true, .. } => {
            library::determinize_pairs(semiring, fst, budget)?
        }
        Operation::Determinize { .. } => library::determinize(semiring, fst, budget)?,
        Operation::Push { labels: true, .. } => library::push_labels(semiring, fst, budget)?,
        Operation::Push { to_end, .. } => library::push_weights(
            semiring,
            fst,
            if to_end { Toward::End } else { Toward::Start },
            budget,
        )?,
        Operation::Minimize(_) => library::minimize(semiring, fst, budget)?,
        Operation::Optimize(_) => library::optimize(semiring, fst, budget)?,
        Operation::Connect(_) => library::trim(semiring, fst),
        Operation::Topsort(_) => library::topological_sort(fst)?,
        Operation::Arcsort { tape, .. } => {
            if Tape::Input == tape.into() {
                fst.sort_by_input()
            } else {
                fst.sort_by_output()
            }
            fst
        }
        Operation::Shortestpath {
            nbest,
            unique: true,
            ..
        } => best_distinct(semiring, fst, nbest.get(), budget)?,
        Operation::Shortestpath { nbest, .. } => {
            Path::to_fst(&library::best_paths(semiring, fst, nbest.get(), budget)?)
        }
        _ => fst,
    };
    Ok(Document {
        fst,
        inputs,
        outputs,
        start,
    })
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
