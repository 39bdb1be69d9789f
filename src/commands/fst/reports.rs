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
    let finals = fst.states().filter(|&state| fst.is_final(state));
    let silent = fst.all_transitions().filter(|(_, arc)| arc.is_silent());
    let is_weighted = fst.weights().any(|weight| *weight != semiring.one());

    let answer = |holds| if holds { "yes" } else { "no" }.to_owned();
    let rows = [
        ("states", fst.state_count().to_string()),
        ("final states", finals.count().to_string()),
        ("transitions", fst.transition_count().to_string()),
        ("silent transitions", silent.count().to_string()),
        ("acceptor", answer(fst.is_acceptor())),
        ("weighted", answer(is_weighted)),
        ("input deterministic", answer(is_deterministic)),
        ("cyclic", answer(fst.is_cyclic())),
    ];
    String::from_iter(rows.map(|(name, value)| format!("{name:<21}{value}\n")))
}

/// States have the numbers that they had in the file.
pub fn distances<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    to_end: bool,
    budget: &mut Budget,
) -> Result<String, Error> {
    let distances = match to_end {
        true => library::distances_to_end(semiring, &machine.fst, budget)?,
        false => library::distances_from_start(semiring, &machine.fst, budget)?,
    };
    let lines = machine.fst.states().map(|state| {
        let distance = &distances[state.with_start(machine.start).index()];
        format!("{}\t{}\n", state.0, weight(semiring, distance))
    });
    Ok(lines.collect())
}

pub fn all_pairs<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    budget: &mut Budget,
) -> Result<String, Error> {
    let rows = library::all_pairs_distances(semiring, &machine.fst, budget)?;
    let mut text = String::new();
    for from in machine.fst.states() {
        let row = &rows[from.with_start(machine.start).index()];
        for to in machine.fst.states() {
            let distance = &row[to.with_start(machine.start).index()];
            if *distance != semiring.zero() {
                _ = writeln!(text, "{}\t{}\t{}", from.0, to.0, weight(semiring, distance));
            }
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
        OTHER => {
            let named = table.iter().flat_map(|table| table.alphabet());
            let named = Vec::from_iter(named.map(|label| symbol(table, label)));
            format!("[^{}]", named.join(" ")).replace("[^]", ".")
        }
        _ if table.is_none() || name.parse().is_ok_and(char::is_alphabetic) => name,
        _ => quote(&name),
    }
}

impl<S: Semiring> Notation<'_, S> {
    fn write(&self, expression: &Expression<S::Weight>, needed: Binding) -> String {
        let all = |items: &[std::rc::Rc<_>], binding: Binding| {
            Vec::from_iter(items.iter().map(|item| self.write(item, binding)))
        };
        use Binding::{Atom, Choice, Sequence};
        let (text, binding) = match expression {
            &Expression::Labels { input, output } => {
                match (symbol(self.inputs, input), symbol(self.outputs, output)) {
                    (input, output) if input == output => (input, Atom),
                    (input, output) => (format!("{input}:{output}"), Sequence),
                }
            }
            Expression::Weight(weight) => (format!("<{}>", self.semiring.format(weight)), Sequence),
            Expression::Sequence(items) if items.is_empty() => ("0".into(), Atom),
            Expression::Choice(items) if items.is_empty() => ("!(.*)".into(), Sequence),
            Expression::Sequence(items) => (all(items, Sequence).join(" "), Sequence),
            Expression::Choice(items) => (all(items, Choice).join(" | "), Choice),
            Expression::Star(body) => (self.write(body, Atom) + "*", Sequence),
        };
        if binding < needed {
            format!("({text})")
        } else {
            text
        }
    }
}
