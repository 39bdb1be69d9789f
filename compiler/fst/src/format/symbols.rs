//! Names for labels.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::FormatError;
use crate::{ANOTHER, EPSILON, Label, OTHER};

/// foma's and HFST's name for a symbol outside the alphabet that is copied.
pub const IDENTITY_NAME: &str = "@_IDENTITY_SYMBOL_@";
/// Their name for one that is not.
pub const UNKNOWN_NAME: &str = "@_UNKNOWN_SYMBOL_@";

/// The first label that is no code point.
const FIRST_LONGER: Label = char::MAX as Label + 1;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols {
    names: BTreeMap<Label, String>,
    labels: FxHashMap<String, Label>,
}

impl Symbols {
    /// Reads OpenFst's text form: a name and a number on each line.
    pub fn parse(text: &str) -> Result<Self, FormatError> {
        let mut symbols = Self::default();
        for (line, content) in super::lines(text) {
            let error = |cause: &str| FormatError::Line {
                line,
                cause: cause.into(),
            };
            let content = content.trim_ascii_end();
            let (name, number) = content
                .rsplit_once(['\t', ' '])
                .ok_or(error("expected a symbol and its number"))?;
            let label = number
                .parse()
                .ok()
                .filter(|&label| label < ANOTHER || label == OTHER);
            let label = label.ok_or(error(
                "expected a symbol, and then a number from 0 to 2147483644",
            ))?;
            let name = match name.trim_ascii() {
                "" if name == "\t" => name,
                "" => " ",
                trimmed => trimmed,
            };
            if symbols.label(name).is_some_and(|known| known != label) {
                return Err(error("this symbol already has another number"));
            }
            symbols.insert(label, name);
        }
        Ok(symbols)
    }

    /// A label keeps its first name, and is found by all.
    pub fn insert(&mut self, label: Label, name: &str) {
        self.names.entry(label).or_insert_with(|| name.to_owned());
        self.labels.entry(name.to_owned()).or_insert(label);
    }

    /// Makes `name` the first name of `label`.
    pub fn rename(&mut self, label: Label, name: &str) {
        self.names.remove(&label);
        self.insert(label, name);
    }

    /// Drops the labels that `keep` refuses, given their first name.
    pub fn retain(&mut self, keep: impl Fn(Label, &str) -> bool) {
        self.names.retain(|&label, name| keep(label, name));
        self.labels
            .retain(|_, label| self.names.contains_key(label));
    }

    /// The label of `name`. A new character gets its code point if that is free, and any other name
    /// a label above U+10FFFF.
    pub fn intern(&mut self, name: &str) -> Label {
        if let Some(label) = self.label(name) {
            return label;
        }
        let code_point = name.parse::<char>().ok().map(Label::from);
        let label = code_point.filter(|label| *label != EPSILON && !self.names.contains_key(label));
        let highest = self.names.range(FIRST_LONGER..ANOTHER).next_back();
        let label = label.unwrap_or(highest.map_or(FIRST_LONGER, |(highest, _)| highest + 1));
        self.insert(label, name);
        label
    }

    pub fn label(&self, name: &str) -> Option<Label> {
        self.labels.get(name).copied()
    }

    pub fn name(&self, label: Label) -> Option<&str> {
        self.names.get(&label).map(String::as_str)
    }

    /// By rising label.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Label, &str)> {
        self.names
            .iter()
            .map(|(&label, name)| (label, name.as_str()))
    }

    /// The labels that stand for one symbol each.
    pub fn alphabet(&self) -> impl Iterator<Item = Label> {
        let labels = self.names.keys().copied();
        labels.filter(|&label| self.is_in_alphabet(label))
    }

    /// Whether `label` stands for one symbol: not for ε, nor for those outside the alphabet.
    pub fn is_in_alphabet(&self, label: Label) -> bool {
        let is_plain = |name| name != IDENTITY_NAME && name != UNKNOWN_NAME;
        label != EPSILON && label != OTHER && self.name(label).is_some_and(is_plain)
    }
}
