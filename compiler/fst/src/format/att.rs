//! AT&T text, as OpenFst, foma and HFST read and write it.
//!
//! A line is `source target input output [weight]` or `state [weight]`. The first line's state is
//! the start.

use std::collections::BTreeSet;
use std::io::Write;

use super::{Document, FormatError, Symbols, lines};
use crate::{ANOTHER, EPSILON, Fst, Label, OTHER, Semiring, StateId};

pub const EPSILON_NAME: &str = "@0@";
pub const IDENTITY_NAME: &str = "@_IDENTITY_SYMBOL_@";
const UNKNOWN_NAME: &str = "@_UNKNOWN_SYMBOL_@";
const EPSILON_NAMES: [&str; 4] = [EPSILON_NAME, "<eps>", "<epsilon>", "@_EPSILON_SYMBOL_@"];
/// HFST's ways to write what would end a field.
const SPACE_NAME: &str = "@_SPACE_@";
const TAB_NAME: &str = "@_TAB_@";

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

/// Between tabs, a space is a symbol.
fn fields(line: &str) -> smallvec::SmallVec<[&str; 5]> {
    let at_tabs: smallvec::SmallVec<[&str; 5]> =
        line.split('\t').filter(|field| !field.is_empty()).collect();
    if at_tabs.len() >= 3 && at_tabs[..2].iter().all(|field| !field.contains(' ')) {
        return at_tabs;
    }
    line.split_ascii_whitespace().collect()
}

pub fn read<S: Semiring>(
    semiring: &S,
    text: &str,
    options: &Reading,
) -> Result<Document<S::Weight>, FormatError> {
    let width = if options.acceptor { 3 } else { 4 };
    let is_name = |label: &&str| !label.bytes().all(|byte| byte.is_ascii_digit());
    let has_name = |(_, line): (usize, &str)| {
        let fields = fields(line);
        fields.get(2..width).unwrap_or(&[]).iter().any(is_name)
    };
    let is_named = options.names
        || options.inputs.is_some()
        || options.outputs.is_some()
        || lines(text).any(has_name);
    let mut reader = Reader {
        semiring,
        options,
        fst: Fst::new(),
        start: None,
        invented: is_named.then(Symbols::default),
        // So that a wrong number can't claim all memory.
        most_states: text.len() + (1 << 20),
    };
    for (line, content) in lines(text) {
        reader
            .line(&fields(content), width)
            .map_err(|cause| FormatError::Line { line, cause })?;
    }

    let mut fst = reader.fst;
    let start = reader.start.unwrap_or(StateId::START);
    fst.start_at(start);
    let inputs = options.inputs.clone().or(reader.invented.clone());
    let outputs = if options.acceptor {
        inputs.clone()
    } else {
        options.outputs.clone().or(reader.invented)
    };
    Ok(Document {
        fst,
        inputs,
        outputs,
        start,
    })
}

struct Reader<'a, S: Semiring> {
    semiring: &'a S,
    options: &'a Reading,
    fst: Fst<S::Weight>,
    start: Option<StateId>,
    /// Nothing where labels are numbers.
    invented: Option<Symbols>,
    most_states: usize,
}

impl<S: Semiring> Reader<'_, S> {
    fn line(&mut self, fields: &[&str], width: usize) -> Result<(), String> {
        if fields == ["--"] {
            return Err("a second machine starts here, and a file may hold only one".into());
        }
        let source = self.state(fields[0])?;
        self.start.get_or_insert(source);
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
        if names == [UNKNOWN_NAME; 2] || (names[0] != names[1] && names.contains(&IDENTITY_NAME)) {
            return Err("turning any unnamed symbol into any other one is not supported".into());
        }
        let input = self.label(names[0], self.options.inputs.as_ref())?;
        let output = if self.options.acceptor {
            input
        } else {
            self.label(names[1], self.options.outputs.as_ref())?
        };
        self.fst.add(source, input, output, weight, target);
        Ok(())
    }

    fn state(&mut self, field: &str) -> Result<StateId, String> {
        let no_number = |_| format!("expected the number of a state, not {field:?}");
        let state = StateId(field.parse().map_err(no_number)?);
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

    fn label(&mut self, field: &str, table: Option<&Symbols>) -> Result<Label, String> {
        let Some(invented) = &mut self.invented else {
            let is_low = |&label: &Label| label < ANOTHER || label == OTHER;
            let label = field.parse().ok().filter(is_low);
            return label.ok_or_else(|| format!("the label {field} is too high"));
        };
        let unescaped = field
            .contains("@_")
            .then(|| field.replace(SPACE_NAME, " ").replace(TAB_NAME, "\t"));
        let name = unescaped.as_deref().unwrap_or(field);
        if let Some(label) = table.and_then(|table| table.label(field).or(table.label(name))) {
            return Ok(label);
        }
        if EPSILON_NAMES.contains(&name) {
            invented.insert(EPSILON, name);
            return Ok(EPSILON);
        }
        if [IDENTITY_NAME, UNKNOWN_NAME].contains(&name) {
            invented.insert(OTHER, IDENTITY_NAME);
            return Ok(OTHER);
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
        && !EPSILON_NAMES.contains(&name)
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
            (OTHER, _) => (if is_copy { IDENTITY_NAME } else { UNKNOWN_NAME }).to_owned(),
            (_, Some(name)) if name.contains(['\n', '\r']) => {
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
