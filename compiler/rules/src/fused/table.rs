//! The transitions that have been worked out so far.

use rustc_hash::FxHashMap;

use super::Written;
use crate::{Symbol, Word};

/// It is read behind the last symbol of a word.
pub(super) const END: Symbol = Symbol::UNNAMED;
/// In the place of a state.
pub(super) const STUCK: u32 = u32::MAX;

/// The first symbols that are met get a column. Column 0 is that of the end.
pub(super) const NARROW: usize = 32;
pub(super) const WIDE: usize = 256;
const LAST_WITH_COLUMN: usize = 0x3000;
/// So many symbols are copied at once, whatever the length of an output.
const STRIDE: usize = 4;
const LONGEST_OUTPUT: usize = 254;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Entry {
    pub next: u32,
    /// Where it starts in the pool, and in the lowest byte its length.
    output: u32,
}

impl Entry {
    pub const STUCK: Self = Self {
        next: STUCK,
        output: 0,
    };
    const UNKNOWN: Self = Self {
        next: STUCK,
        output: u32::MAX,
    };
}

#[derive(Default)]
pub(super) struct Table {
    width: usize,
    entries: Vec<Entry>,
    /// By a symbol's code. Zero where it has none.
    columns: Vec<u8>,
    used_columns: u8,
    others: FxHashMap<(u32, Symbol), Entry>,
    pool: Word,
    /// Where an output starts in the pool: its UTF-8 and in the last byte the length of that, if it fits.
    texts: Vec<[u8; 8]>,
    outputs: FxHashMap<Written, u32>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            ..Self::default()
        }
    }

    pub fn emptied(&self) -> Self {
        Self::new(self.width)
    }

    /// In entries.
    #[inline]
    pub fn size(&self) -> usize {
        self.entries.len() + 2 * self.others.len() + self.pool.len()
    }

    #[inline(always)]
    fn column(&self, symbol: Symbol) -> Option<usize> {
        match self.columns.get(symbol.code() as usize) {
            Some(&column) if column > 0 => Some(usize::from(column)),
            _ => (symbol == END).then_some(0),
        }
    }

    #[inline(always)]
    pub fn get(&self, state: u32, symbol: Symbol) -> Option<Entry> {
        let Some(column) = self.column(symbol) else {
            return self.others.get(&(state, symbol)).copied();
        };
        let entry = *self.entries.get(state as usize * self.width + column)?;
        (entry != Entry::UNKNOWN).then_some(entry)
    }

    pub fn put(
        &mut self,
        state: u32,
        symbol: Symbol,
        next: Option<u32>,
        written: &Written,
    ) -> Entry {
        let mut entry = Entry::STUCK;
        if let Some(next) = next.filter(|_| written.len() <= LONGEST_OUTPUT) {
            let output = self.pooled(written);
            entry = Entry { next, output };
        }

        let code = symbol.code() as usize;
        let has_room = usize::from(self.used_columns) + 1 < self.width;
        if self.column(symbol).is_none() && code <= LAST_WITH_COLUMN && has_room {
            self.used_columns += 1;
            self.columns.resize(self.columns.len().max(code + 1), 0);
            self.columns[code] = self.used_columns;
        }
        let size = self.entries.len().max((state as usize + 1) * self.width);
        self.entries.resize(size, Entry::UNKNOWN);
        match self.column(symbol) {
            Some(column) => self.entries[state as usize * self.width + column] = entry,
            None => _ = self.others.insert((state, symbol), entry),
        }
        entry
    }

    fn pooled(&mut self, written: &Written) -> u32 {
        if let Some(&known) = self.outputs.get(written) {
            return known;
        }
        let output = (self.pool.len() << 8 | written.len()) as u32;
        let mut packed = [u8::MAX; 8];
        if let Some(text) = text_of(written).filter(|text| text.len() < packed.len()) {
            packed[..text.len()].copy_from_slice(text.as_bytes());
            packed[7] = text.len() as u8;
        }

        let end = self.pool.len() + written.len().max(STRIDE);
        self.texts.resize(end, packed);
        self.pool.extend(written);
        self.pool.resize(end, END);
        self.outputs.insert(written.clone(), output);
        output
    }

    #[inline]
    pub fn output(&self, entry: Entry) -> &[Symbol] {
        &self.pool[entry.output as usize >> 8..][..entry.output as usize & 0xff]
    }

    /// Adds an entry's output as UTF-8. Nothing if it has a symbol that is no character.
    #[inline(always)]
    pub fn spell(&self, entry: Entry, out: &mut Vec<u8>) -> Option<()> {
        let packed = &self.texts[entry.output as usize >> 8];
        let start = out.len();
        if packed[7] == u8::MAX {
            return self.spell_long(entry, out);
        }
        out.extend_from_slice(packed);
        out.truncate(start + usize::from(packed[7]));
        Some(())
    }

    #[cold]
    fn spell_long(&self, entry: Entry, out: &mut Vec<u8>) -> Option<()> {
        out.extend_from_slice(text_of(self.output(entry))?.as_bytes());
        Some(())
    }

    /// Writes an entry's output at `at`, perhaps with more behind it, and returns where it ends.
    #[inline(always)]
    pub fn write(&self, entry: Entry, out: &mut Word, at: usize) -> usize {
        let start = entry.output as usize >> 8;
        let length = entry.output as usize & 0xff;
        if out.len() < at + LONGEST_OUTPUT {
            out.resize(2 * (at + LONGEST_OUTPUT), END);
        }
        if length <= STRIDE {
            out[at..at + STRIDE].copy_from_slice(&self.pool[start..start + STRIDE]);
        } else {
            out[at..at + length].copy_from_slice(self.output(entry));
        }
        at + length
    }
}

/// Nothing if a symbol is no character.
fn text_of(word: &[Symbol]) -> Option<String> {
    word.iter().map(|symbol| symbol.as_char()).collect()
}
