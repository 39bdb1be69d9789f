//! AT&T text, as OpenFst, foma, HFST and lttoolbox read and write it.
//!
//! A line is `source target input output [weight]` or `state [weight]`.

use std::collections::BTreeSet;
use std::io::Write;

use super::fields::{fields, is_broken_transition};
pub use super::names::{EPSILON_NAME, unescaped};
use super::names::{FOMA_EPSILONS, OPENFST_EPSILONS, SPACE_NAME, TAB_NAME, other_labels};
use super::origin::Habits;
pub use super::symbols::{IDENTITY_NAME, UNKNOWN_NAME};
use super::{Document, FormatError, Origin, Peer, SECOND_MACHINE, Symbols, lines};
use crate::{ANOTHER, DIFFERENT, EPSILON, Fst, Label, OTHER, Semiring, StateId};

#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// A transition has one label.
    pub acceptor: bool,
    /// Labels are names even if all of them are numbers.
    pub names: bool,
    /// The labels of the names. Without a table they are those of [`Symbols::intern`].
    pub inputs: Option<Symbols>,
    pub outputs: Option<Symbols>,
}

/// Like [`read_from`] for a text whose writer is not known, without telling of doubts.
pub fn read<S: Semiring>(
    semiring: &S,
    text: &str,
    options: &Reading,
) -> Result<Document<S::Weight>, FormatError> {
    Ok(read_from(semiring, text, options, None)?.0)
}

/// Reads `text` as `peer` does, or else as the tool does whose habits it shows.
pub fn read_from<S: Semiring>(
    semiring: &S,
    text: &str,
    options: &Reading,
    peer: Option<Peer>,
) -> Result<(Document<S::Weight>, Origin), FormatError> {
    let width = if options.acceptor { 3 } else { 4 };
    let habits = Habits {
        text,
        width,
        given: peer,
    };
    let mut origin = habits.origin();
    let has_tables = options.inputs.is_some() || options.outputs.is_some();
    let is_named = options.names
        || has_tables
        || peer.is_some_and(|peer| peer != Peer::OpenFst)
        || origin.peer == Some(Peer::Lttoolbox)
        || habits.any_label(|label| !label.bytes().all(|byte| byte.is_ascii_digit()));
    let mut reader = Reader {
        semiring,
        options,
        fst: Fst::new(),
        first: None,
        invented: is_named.then(Symbols::default),
        epsilons: habits.epsilons(&mut origin, has_tables),
        has_literal_space: false,
        takes_sections: peer == Some(Peer::Lttoolbox) || habits.is_from_lt_print(),
        sections: vec![StateId::START],
        // So that a wrong number can't claim all memory.
        most_states: text.len() + (1 << 20),
    };
    for (line, content) in lines(text) {
        let read = if is_broken_transition(text, content) {
            Err("a symbol here is a line break, which AT&T text can't hold".into())
        } else {
            reader.line(line, &fields(content, width), width)
        };
        read.map_err(|cause| FormatError::Line { line, cause })?;
    }
    origin.has_literal_space = reader.has_literal_space;

    let mut fst = reader.fst;
    let start = if reader.sections.len() > 1 {
        // A dictionary is the union of its sections.
        let start = fst.add_state();
        for section in reader.sections {
            fst.add(start, EPSILON, EPSILON, semiring.one(), section);
        }
        start
    } else {
        let first = reader.first.unwrap_or((1, StateId::START));
        let needs_tables = has_tables || options.acceptor || !is_named;
        habits.start(&fst, first, needs_tables, &mut origin)?
    };
    fst.start_at(start);
    let inputs = options.inputs.clone().or(reader.invented.clone());
    let outputs = if options.acceptor {
        inputs.clone()
    } else {
        options.outputs.clone().or(reader.invented)
    };
    let document = Document {
        fst,
        inputs,
        outputs,
        start,
    };
    Ok((document, origin))
}

struct Reader<'a, S: Semiring> {
    semiring: &'a S,
    options: &'a Reading,
    fst: Fst<S::Weight>,
    /// The first line, and its state.
    first: Option<(usize, StateId)>,
    /// Nothing where labels are numbers.
    invented: Option<Symbols>,
    epsilons: Vec<&'static str>,
    has_literal_space: bool,
    /// `--` parts the sections of one dictionary, and not machines that have nothing in common.
    takes_sections: bool,
    /// The state 0 of each.
    sections: Vec<StateId>,
    most_states: usize,
}

impl<S: Semiring> Reader<'_, S> {
    fn line(&mut self, line: usize, fields: &[&str], width: usize) -> Result<(), String> {
        if fields == ["--"] && self.takes_sections {
            self.sections.push(self.fst.add_state());
            return Ok(());
        } else if fields == ["--"] {
            return Err(SECOND_MACHINE.into());
        }
        let source = self.state(fields[0])?;
        self.first.get_or_insert((line, source));
        if fields.len() <= 2 {
            let weight = self.weight(fields.get(1))?;
            self.fst.state_mut(source).final_weight =
                (weight != self.semiring.zero()).then_some(weight);
            return Ok(());
        }
        if fields.len() < width || fields.len() > width + 1 {
            let count = fields.len();
            let hint = match count {
                3 => "; is this an acceptor, with one label on each line?",
                _ => "",
            };
            return Err(format!(
                "a transition has {width} fields and perhaps a weight, not {count}{hint}"
            ));
        }

        let target = self.state(fields[1])?;
        let weight = self.weight(fields.get(width))?;
        let names = [fields[2], fields[width - 1]];
        let others = other_labels(names)?;
        if let Some(invented) = self.invented.as_mut().filter(|_| others != [None; 2]) {
            invented.insert(OTHER, IDENTITY_NAME);
        }
        let options = self.options;
        let input = others[0].map_or_else(|| self.label(names[0], &options.inputs), Ok)?;
        let output = match others[1] {
            _ if options.acceptor => input,
            Some(other) => other,
            None if input == OTHER && names[1].parse() == Ok(DIFFERENT) => DIFFERENT,
            None => self.label(names[1], &options.outputs)?,
        };
        self.fst.add(source, input, output, weight, target);
        Ok(())
    }

    fn state(&mut self, field: &str) -> Result<StateId, String> {
        let no_number = |_| format!("expected the number of a state, not {field:?}");
        let number: u32 = field.parse().map_err(no_number)?;
        let offset = self.sections.last().map_or(0, |zero| zero.0);
        let state = StateId(number.saturating_add(offset));
        if state.index() > self.most_states {
            return Err(format!(
                "the state number {field} is far higher than this file can have states"
            ));
        }
        while self.fst.state_count() <= state.index() {
            self.fst.add_state();
        }
        Ok(state)
    }

    fn weight(&self, field: Option<&&str>) -> Result<S::Weight, String> {
        let parse = |text: &&str| {
            self.semiring
                .parse(text.trim())
                .ok_or_else(|| format!("{text:?} is no weight of this semiring"))
        };
        field.map_or(Ok(self.semiring.one()), parse)
    }

    fn label(&mut self, field: &str, table: &Option<Symbols>) -> Result<Label, String> {
        let Some(invented) = &mut self.invented else {
            let is_low = |&label: &Label| label < ANOTHER || label == OTHER;
            let label = field.parse().ok().filter(is_low);
            return label.ok_or_else(|| format!("the label {field} is too high"));
        };
        self.has_literal_space |= field.contains(' ');
        let name = &*unescaped(field);
        let table = table.as_ref();
        if let Some(label) =
            table.and_then(|table| table.label(field).or_else(|| table.label(name)))
        {
            return Ok(label);
        }
        if self.epsilons.contains(&field) {
            // What we write lacks the habits of `lt-print`, so its "ε" would be a letter there.
            invented.insert(
                EPSILON,
                if field.is_ascii() {
                    field
                } else {
                    EPSILON_NAME
                },
            );
            return Ok(EPSILON);
        }
        table.map_or_else(
            || Ok(invented.intern(name)),
            |_| Err(format!("the symbol {name:?} is not in the table")),
        )
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Writing {
    /// A space is written as it is, for foma, and not as `@_SPACE_@`, for HFST. Neither reads the other's.
    pub literal_space: bool,
}

/// Whether the text can hold a symbol, so that it is read back as itself.
pub fn can_name(name: &str) -> bool {
    let is_special = name.len() > 2 && name.starts_with('@') && name.ends_with('@');
    !name.is_empty()
        && !is_special
        && !OPENFST_EPSILONS.contains(&name)
        && !name.contains(['\n', '\r', '\0', '\x0b', '\x0c'])
}

/// Writes names where the document has them, and else numbers.
pub fn write<S: Semiring>(
    semiring: &S,
    document: &Document<S::Weight>,
    options: Writing,
    out: &mut dyn Write,
) -> Result<(), FormatError> {
    let fst = &document.fst;
    let inputs = &document.inputs;
    if fst.transitions(StateId::START).is_empty() && !fst.is_final(StateId::START) {
        return Ok(());
    }
    let unsupported = |message| Err(FormatError::Unsupported(message));
    let name = |label: Label, table: &Option<Symbols>, is_copy: bool| {
        let Some(table) = table else {
            return Ok(label.to_string());
        };
        Ok(match (label, table.name(label)) {
            (EPSILON, name) => name.unwrap_or(EPSILON_NAME).to_owned(),
            (DIFFERENT, None) => UNKNOWN_NAME.to_owned(),
            (OTHER, _) => (if is_copy { IDENTITY_NAME } else { UNKNOWN_NAME }).to_owned(),
            (_, Some(name)) if name.contains(['\n', '\r']) || FOMA_EPSILONS.contains(&name) => {
                return unsupported(format!("AT&T text can't hold the symbol {name:?}"));
            }
            (_, Some(name)) if options.literal_space => name.replace('\t', TAB_NAME),
            (_, Some(name)) => name.replace('\t', TAB_NAME).replace(' ', SPACE_NAME),
            (_, None) => return unsupported(format!("the label {label} has no name in the table")),
        })
    };
    let weight =
        |weight: &S::Weight| match (*weight != semiring.one()).then(|| semiring.format(weight)) {
            Some(text) if text == "inf" => "\tInfinity".into(),
            Some(text) if text != semiring.format(&semiring.one()) => format!("\t{text}"),
            _ => String::new(),
        };

    let mut only_numbers = inputs.is_some() && fst.transition_count() > 0;
    for state in fst.states() {
        for arc in fst.transitions(state) {
            let is_copy = arc.input == arc.output;
            let input = name(arc.input, inputs, is_copy)?;
            let output = name(arc.output, &document.outputs, is_copy)?;
            let mut bytes = input.bytes().chain(output.bytes());
            only_numbers &= bytes.all(|byte| byte.is_ascii_digit());
            let [from, to] = [state.0, arc.target.0];
            writeln!(
                out,
                "{from}\t{to}\t{input}\t{output}{}",
                weight(&arc.weight)
            )?;
        }
        if let Some(last) = fst.final_weight(state) {
            writeln!(out, "{}{}", state.0, weight(last))?;
        }
    }

    // The text has no other way to say that a symbol is in the alphabet, or that digits are names,
    // than a transition that leads nowhere.
    let table = inputs.as_ref().filter(|_| fst.uses_other());
    let mut unused: BTreeSet<Label> = table.iter().flat_map(|table| table.alphabet()).collect();
    if !unused.is_empty() {
        for (_, arc) in fst.all_transitions() {
            unused.remove(&arc.input);
            unused.remove(&arc.output);
        }
    }
    for label in unused.into_iter().chain(only_numbers.then_some(EPSILON)) {
        let name = name(label, inputs, true)?;
        writeln!(out, "0\t{}\t{name}\t{name}", fst.state_count())?;
    }
    Ok(())
}
