//! Cutting the words of a lookup into labels, and spelling its outputs.

use std::borrow::Cow;

use rulelint_fst::format::{Symbols, att};
use rulelint_fst::{DIFFERENT, Label, OTHER};

use super::words;

/// As foma shows an output that may be any symbol outside the alphabet.
const ANY_OUTPUT: &str = "?";

pub struct Spelling<'a> {
    inputs: Option<Cow<'a, Symbols>>,
    outputs: Option<Cow<'a, Symbols>>,
    /// The length of the longest name among the inputs.
    longest: usize,
    /// The machine has transitions for symbols outside its alphabet.
    pub is_open: bool,
}

#[derive(Default)]
pub struct Word {
    pub labels: Vec<Label>,
    /// For each [`OTHER`] among the labels, the output that spells the same character.
    pub copies: Vec<Label>,
}

impl<'a> Spelling<'a> {
    pub fn new([inputs, outputs]: [Option<&'a Symbols>; 2], uses_other: bool) -> Self {
        let is_open = uses_other && inputs.is_some();
        let mut spelling = Self {
            inputs: inputs.map(Cow::Borrowed),
            outputs: outputs.or(inputs.filter(|_| is_open)).map(Cow::Borrowed),
            longest: 0,
            is_open,
        };
        for (label, name) in inputs.into_iter().flat_map(Symbols::iter) {
            spelling.longest = spelling.longest.max(name.len());
            // A table that was made for HFST's text has its escapes.
            if let (Cow::Owned(plain), Some(table)) = (att::unescaped(name), &mut spelling.inputs) {
                table.to_mut().insert(label, &plain);
            }
        }
        if let Some(table) = spelling.outputs.as_mut().filter(|_| is_open) {
            table.to_mut().insert(DIFFERENT, ANY_OUTPUT);
        }
        spelling
    }

    /// The longest symbol comes first. A space that is no symbol only parts two, unless the machine
    /// reads any symbol.
    pub fn cut(&mut self, text: &str) -> Option<Word> {
        let mut word = Word::default();
        let Some(table) = &self.inputs else {
            word.labels.extend(text.chars().map(Label::from));
            return Some(word);
        };
        let mut rest = text;
        while let Some(character) = rest.chars().next() {
            let symbol = |end: usize| {
                let label = table.label(rest.get(..end)?)?;
                table.is_in_alphabet(label).then_some((label, end))
            };
            let found = (1..=self.longest.min(rest.len())).rev().find_map(symbol);
            let (name, behind) = rest.split_at(found.map_or(character.len_utf8(), |(_, end)| end));
            rest = behind;
            match (found, self.outputs.as_mut().filter(|_| self.is_open)) {
                (Some((label, _)), _) => word.labels.push(label),
                (None, Some(outputs)) => {
                    word.labels.push(OTHER);
                    word.copies.push(outputs.to_mut().intern(name));
                }
                (None, None) if character == ' ' => {}
                (None, None) => return None,
            }
        }
        Some(word)
    }

    pub fn spell(&self, labels: &[Label]) -> String {
        let character = |&label: &Label| char::from_u32(label).unwrap_or('\u{fffd}');
        match &self.outputs {
            Some(table) => words::spell(Some(table), labels),
            None => labels.iter().map(character).collect(),
        }
    }
}
