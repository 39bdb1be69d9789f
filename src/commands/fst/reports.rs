//! The operations whose result is text.

use std::fmt::Write;

use rulelint_engine::quote;
use rulelint_fst::format::{Document, Symbols};
use rulelint_fst::{
    self as library, Budget, EPSILON, Error, Expression, Fst, Label, OTHER, Semiring,
};

use super::words;

/// As OpenFst writes it.
pub fn weight<S: Semiring>(semiring: &S, weight: &S::Weight) -> String {
    Some(semiring.format(weight))
        .filter(|text| text != "inf")
        .unwrap_or("Infinity".into())
}

pub fn info<S: Semiring>(semiring: &S, fst: &Fst<S::Weight>) -> String {
    let is_deterministic = fst.states().all(|state| {
        let mut inputs: Vec<Label> = fst.transitions(state).iter().map(|arc| arc.input).collect();
        inputs.sort_unstable();
        inputs.windows(2).all(|pair| pair[0] != pair[1])
    });
    let counts = [
        ("states", fst.state_count()),
        (
            "final states",
            fst.states().filter(|&state| fst.is_final(state)).count(),
        ),
        ("transitions", fst.transition_count()),
        (
            "silent transitions",
            fst.all_transitions()
                .filter(|(_, arc)| arc.is_silent())
                .count(),
        ),
    ];
    let properties = [
        ("acceptor", fst.is_acceptor()),
        (
            "weighted",
            fst.weights().any(|weight| *weight != semiring.one()),
        ),
        ("input deterministic", is_deterministic),
        ("cyclic", fst.is_cyclic()),
    ];
    let counts = counts.map(|(name, count)| format!("{name:<21}{count}\n"));
    counts.concat()
        + &properties
            .map(|(name, holds)| format!("{name:<21}{}\n", if holds { "yes" } else { "no" }))
            .concat()
}

/// States have the numbers that they had in the file.
pub fn distances<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    to_end: bool,
    budget: &mut Budget,
) -> Result<String, Error> {
    let distances = if to_end {
        library::distances_to_end
    } else {
        library::distances_from_start
    };
    let (distances, mut text) = (distances(semiring, &machine.fst, budget)?, String::new());
    for state in machine.fst.states() {
        _ = writeln!(
            text,
            "{}\t{}",
            state.0,
            weight(
                semiring,
                &distances[state.with_start(machine.start).index()]
            )
        );
    }
    Ok(text)
}

pub fn all_pairs<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    budget: &mut Budget,
) -> Result<String, Error> {
    let (rows, mut text) = (
        library::all_pairs_distances(semiring, &machine.fst, budget)?,
        String::new(),
    );
    for (from, to) in machine
        .fst
        .states()
        .flat_map(|from| machine.fst.states().map(move |to| (from, to)))
    {
        let distance =
            &rows[from.with_start(machine.start).index()][to.with_start(machine.start).index()];
        if *distance != semiring.zero() {
            _ = writeln!(text, "{}\t{}\t{}", from.0, to.0, weight(semiring, distance));
        }
    }
    Ok(text)
}

/// In the notation of `.rules`, with `a:b` for a pair.
pub fn expression<S: Semiring>(
    semiring: &S,
    machine: Document<S::Weight>,
    budget: &mut Budget,
) -> Result<String, Error> {
    let expression = library::to_expression(semiring, machine.fst, budget)?;
    let notation = Notation {
        semiring,
        inputs: machine.inputs.as_ref(),
        outputs: machine.outputs.as_ref(),
    };
    Ok(notation.write(&expression, Binding::Choice) + "\n")
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Atom,
}

struct Notation<'a, S> {
    semiring: &'a S,
    inputs: Option<&'a Symbols>,
    outputs: Option<&'a Symbols>,
}

fn symbol(table: Option<&Symbols>, label: Label) -> String {
    let name = words::name(table, label);
    match label {
        EPSILON => "0".into(),
        OTHER => format!(
            "[^{}]",
            Vec::from_iter(
                table
                    .iter()
                    .flat_map(|it| it.alphabet())
                    .map(|it| symbol(table, it))
            )
            .join(" ")
        )
        .replace("[^]", "."),
        _ if table.is_none() || name.parse().is_ok_and(char::is_alphabetic) => name,
        _ => quote(&name),
    }
}

impl<S: Semiring> Notation<'_, S> {
    fn write(&self, expression: &Expression<S::Weight>, needed: Binding) -> String {
        let all = |items: &[std::rc::Rc<_>], binding: Binding| {
            Vec::from_iter(items.iter().map(|item| self.write(item, binding)))
        };
        let (text, binding) = match expression {
            &Expression::Labels { input, output } => {
                match (symbol(self.inputs, input), symbol(self.outputs, output)) {
                    (input, output) if input == output => (input, Binding::Atom),
                    (input, output) => (format!("{input}:{output}"), Binding::Sequence),
                }
            }
            Expression::Weight(weight) => (
                format!("<{}>", self.semiring.format(weight)),
                Binding::Sequence,
            ),
            Expression::Sequence(items) if items.is_empty() => ("0".into(), Binding::Atom),
            Expression::Choice(items) if items.is_empty() => ("!(.*)".into(), Binding::Sequence),
            Expression::Sequence(items) => {
                (all(items, Binding::Sequence).join(" "), Binding::Sequence)
            }
            Expression::Choice(items) => (all(items, Binding::Choice).join(" | "), Binding::Choice),
            Expression::Star(body) => (self.write(body, Binding::Atom) + "*", Binding::Sequence),
        };
        if binding < needed {
            format!("({text})")
        } else {
            text
        }
    }
}
