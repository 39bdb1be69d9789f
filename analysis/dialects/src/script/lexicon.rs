//! A lexc file that has been read, and how its entries are cut into symbols.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_base::{Diagnostic, Source, Span};
use rulelint_nets::{Lexicon, Reader, Symbol};
use rulelint_syntax::foma::lexc::{Entry, Lexc};

/// In bytes. No longer symbol is looked for in an entry that has escapes.
const LONGEST_SYMBOL: usize = 200;

pub(crate) struct LexiconFile {
    pub file: Arc<Path>,
    pub source: Arc<Source>,
    pub syntax: Lexc,
    pub lexicon: Arc<Lexicon>,
    /// The entries that are expressions: the place of the sublexicon, and theirs in it.
    pub nets: Vec<(usize, usize)>,
    pub declared: Vec<(Symbol, Span)>,
    pub reader: Reader,
    pub diagnostics: Vec<Diagnostic>,
}

impl LexiconFile {
    pub fn text(&self, range: &Range<usize>) -> &str {
        &self.source.text()[range.clone()]
    }

    pub fn span(&self, range: &Range<usize>) -> Span {
        Span::new(&self.file, range.clone())
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.syntax.sublexicons.iter().flat_map(|own| &own.entries)
    }

    /// Calls `visit` with the side, the symbol and the place of each part of a form. The upper side
    /// is 0. Returns whether the form has two sides.
    pub fn cut(
        &self,
        form: &Range<usize>,
        mut visit: impl FnMut(usize, Symbol, Range<usize>),
    ) -> bool {
        let text = self.text(form);
        let is_plain = !text.contains(['%', '0']);
        let mut side = 0;
        let mut at = 0;
        while at < text.len() {
            let rest = &text[at..];
            if side == 0 && rest.starts_with(':') {
                side = 1;
                at += 1;
                continue;
            }

            let (symbol, length) = match side {
                0 if is_plain => self.first_symbol(&rest[..rest.find(':').unwrap_or(rest.len())]),
                _ if is_plain => self.first_symbol(rest),
                _ => self.first_escaped_symbol(rest, side == 0),
            };
            visit(side, symbol, form.start + at..form.start + at + length);
            at += length;
        }
        side == 1
    }

    /// The longest symbol that a text starts with, and its length. The text is not empty.
    fn first_symbol(&self, text: &str) -> (Symbol, usize) {
        let first = text.chars().next().unwrap_or_default();
        let longer = self.reader.longer_at(text);
        longer.unwrap_or((Symbol::of_char(first), first.len_utf8()))
    }

    fn first_escaped_symbol(&self, text: &str, ends_at_colon: bool) -> (Symbol, usize) {
        // The text up to the next bare zero without its escapes, and where each of its bytes ends
        // as it is written.
        let mut plain = String::new();
        let mut ends = Vec::new();
        let mut characters = text.char_indices();
        while let Some((mut at, mut character)) = characters.next() {
            match character {
                '0' => break,
                ':' if ends_at_colon => break,
                '%' => (at, character) = characters.next().unwrap_or((at, character)),
                _ => {}
            }
            plain.push(character);
            ends.resize(plain.len(), at + character.len_utf8());
            if plain.len() > LONGEST_SYMBOL || !self.reader.has_longer_with(&plain) {
                break;
            }
        }

        if plain.is_empty() {
            return (Symbol::EPSILON, 1);
        }
        let (symbol, length) = self.first_symbol(&plain);
        (symbol, ends[length - 1])
    }
}
