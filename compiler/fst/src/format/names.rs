//! The names to which foma and HFST give a meaning: ε, the symbols outside the alphabet, and escapes.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::symbols::{IDENTITY_NAME, UNKNOWN_NAME};
use super::{Document, Symbols};
use crate::{DIFFERENT, EPSILON, Label, OTHER};

pub const EPSILON_NAME: &str = "@0@";
pub(super) const FOMA_EPSILONS: [&str; 2] = [EPSILON_NAME, "@_EPSILON_SYMBOL_@"];
/// Only a custom: to OpenFst, ε is whatever has the label 0.
pub(super) const OPENFST_EPSILONS: [&str; 2] = ["<eps>", "<epsilon>"];
pub(super) const LTTOOLBOX_EPSILON: &str = "ε";

/// HFST's ways to write what would end a field.
pub(super) const SPACE_NAME: &str = "@_SPACE_@";
pub(super) const TAB_NAME: &str = "@_TAB_@";
const ESCAPES: [(&str, &str); 4] = [
    (SPACE_NAME, " "),
    (TAB_NAME, "\t"),
    ("@_COLON_@", ":"),
    (FOMA_EPSILONS[1], EPSILON_NAME),
];

/// The symbol that HFST reads for `name`. An escape may be a part of it.
pub fn unescaped(name: &str) -> Cow<'_, str> {
    let mut name = Cow::Borrowed(name);
    if name.contains("@_") {
        for (escape, meaning) in ESCAPES {
            name = name.replace(escape, meaning).into();
        }
    }
    name
}

/// Our labels for those sides of a transition whose `names` stand for symbols outside the alphabet.
pub(super) fn other_labels(names: [&str; 2]) -> Result<[Option<Label>; 2], String> {
    match names {
        [IDENTITY_NAME, IDENTITY_NAME] => Ok([Some(OTHER); 2]),
        [UNKNOWN_NAME, UNKNOWN_NAME] => Ok([Some(OTHER), Some(DIFFERENT)]),
        // foma and HFST each make something else of this.
        [IDENTITY_NAME, other] | [other, IDENTITY_NAME] => Err(format!(
            "{IDENTITY_NAME} copies a symbol, so it must stand on both sides, and not opposite {other:?}"
        )),
        _ => Ok(names.map(|name| (name == UNKNOWN_NAME).then_some(OTHER))),
    }
}

impl<W> Document<W> {
    fn tables_mut(&mut self) -> impl Iterator<Item = &mut Symbols> {
        self.inputs.iter_mut().chain(&mut self.outputs)
    }

    /// Turns the labels that the tables call identity or unknown into [`OTHER`] and [`DIFFERENT`].
    pub(super) fn recognise_others(&mut self) -> Result<(), String> {
        let tables = [&self.inputs, &self.outputs].map(Option::as_ref);
        let [inputs, outputs] = tables.map(|table| {
            // `OTHER` itself has our meaning, whatever it is called.
            [IDENTITY_NAME, UNKNOWN_NAME]
                .map(|name| table?.label(name).filter(|&label| label != OTHER))
        });
        if inputs.iter().chain(&outputs).all(Option::is_none) {
            return Ok(());
        }

        let mut fault = Ok(());
        self.fst.relabel(|input, output| {
            if !inputs.contains(&Some(input)) && !outputs.contains(&Some(output)) {
                return (input, output);
            }
            let name = |side: usize, label| tables[side].and_then(|table| table.name(label));
            let names = [name(0, input), name(1, output)].map(Option::unwrap_or_default);
            let [read, written] = other_labels(names).unwrap_or_else(|cause| {
                fault = Err(cause);
                [None; 2]
            });
            (read.unwrap_or(input), written.unwrap_or(output))
        });
        fault
    }

    /// Undoes what reading does to HFST's identity and unknown symbols: they get ordinary labels,
    /// those of the tables if they have some. Without tables, nothing changes.
    pub fn spell_out_others(&mut self) {
        let (Some(inputs), Some(outputs)) = (&self.inputs, &self.outputs) else {
            return;
        };
        let arcs = self.fst.all_transitions();
        let mut taken = FxHashSet::from_iter(arcs.flat_map(|(_, arc)| [arc.input, arc.output]));
        taken.extend(inputs.iter().chain(outputs.iter()).map(|(label, _)| label));
        // HFST's own are 1 and 2, and it takes memory for every label up to the highest.
        let mut free = (1..).filter(|label| !taken.contains(label));
        let spare = [UNKNOWN_NAME, IDENTITY_NAME].map(|name| (name, free.next().unwrap_or(OTHER)));

        let labels = Vec::from_iter(self.tables_mut().map(|table| {
            table.retain(|label, _| label != OTHER);
            spare.map(|(name, spare)| {
                let label = table.label(name).unwrap_or(spare);
                table.insert(label, name);
                label
            })
        }));
        let [unknown, identity] = [0, 1].map(|kind| [labels[0][kind], labels[1][kind]]);
        self.fst.relabel(|input, output| match (input, output) {
            (OTHER, OTHER) => (identity[0], identity[1]),
            (OTHER, DIFFERENT) => (unknown[0], unknown[1]),
            (OTHER, _) => (unknown[0], output),
            (_, OTHER) => (input, unknown[1]),
            _ => (input, output),
        });
    }

    /// The document as other tools need it in a binary file, whose tables must name every label.
    pub(super) fn for_binary(&self) -> Cow<'_, Self>
    where
        W: Clone,
    {
        let tables = || self.inputs.iter().chain(&self.outputs);
        let mut document = Cow::Borrowed(self);
        if tables().any(|table| table.name(OTHER).is_some())
            || (tables().count() == 2 && self.fst.uses_other())
        {
            document.to_mut().spell_out_others();
        }

        let mut arcs = self.fst.all_transitions();
        if tables().any(|table| table.name(EPSILON).is_none())
            && arcs.any(|(_, arc)| arc.input == EPSILON || arc.output == EPSILON)
        {
            for table in document.to_mut().tables_mut() {
                table.insert(EPSILON, EPSILON_NAME);
            }
        }
        document
    }
}
