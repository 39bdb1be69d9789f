//! Between the protocol's lines and columns, and offsets into a text.

use ropey::Rope;
use tower_lsp_server::ls_types::{Position, TextDocumentContentChangeEvent};

/// What a column counts.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    /// How many columns `text` takes.
    pub fn columns(self, text: &str) -> u32 {
        match self {
            Self::Utf8 => text.len() as u32,
            Self::Utf16 => text.encode_utf16().count() as u32,
        }
    }

    /// How many characters of `text` stand before a position. One beyond the end of its line or of
    /// the text means that end, and one inside a character means its start.
    pub fn char_index(self, text: &Rope, position: Position) -> usize {
        let Some(line) = text.get_line(position.line as usize) else {
            return text.len_chars();
        };
        let backwards = line.chars_at(line.len_chars()).reversed();
        let line_break = backwards.take_while(|c| matches!(c, '\n' | '\r')).count();
        let content = line.slice(..line.len_chars() - line_break);

        let column = position.character as usize;
        let in_line = match self {
            Self::Utf8 => content.byte_to_char(column.min(content.len_bytes())),
            Self::Utf16 => content.utf16_cu_to_char(column.min(content.len_utf16_cu())),
        };
        text.line_to_char(position.line as usize) + in_line
    }

    pub fn apply(self, change: &TextDocumentContentChangeEvent, text: &mut Rope) {
        let Some(range) = change.range else {
            return *text = Rope::from_str(&change.text);
        };
        let start = self.char_index(text, range.start);
        let end = self.char_index(text, range.end).max(start);
        text.remove(start..end);
        text.insert(start, &change.text);
    }
}

#[cfg(test)]
mod tests {
    use tower_lsp_server::ls_types::Range;

    use super::*;

    #[test]
    fn a_position_out_of_place_means_the_nearest_before_it() {
        let text = Rope::from_str("ŋ𐐀a\r\nb\rc\u{2028}d");
        let indices = |encoding: Encoding, line| {
            [0, 1, 2, 3, 6, 9].map(|column| encoding.char_index(&text, Position::new(line, column)))
        };
        assert_eq!(indices(Encoding::Utf8, 0), [0, 0, 1, 1, 2, 3]);
        assert_eq!(indices(Encoding::Utf16, 0), [0, 1, 1, 2, 3, 3]);
        assert_eq!(indices(Encoding::Utf16, 2), [7, 8, 9, 10, 10, 10]);
        assert_eq!(indices(Encoding::Utf8, 3), [10; 6]);
    }

    #[test]
    fn random_edits_do_what_they_do_to_a_string() {
        let mut rng = fastrand::Rng::with_seed(1);
        for encoding in [Encoding::Utf8, Encoding::Utf16] {
            let mut plain = String::new();
            let mut rope = Rope::new();
            for _ in 0..3000 {
                let start = plain.floor_char_boundary(rng.usize(..=plain.len()));
                let end = plain.floor_char_boundary(start + rng.usize(..5));
                let [from, to] = [start, end].map(|offset| {
                    let lines = Vec::from_iter(plain[..offset].split('\n'));
                    let line = lines.len() - 1;
                    Position::new(line as u32, encoding.columns(lines[line]))
                });
                let change = TextDocumentContentChangeEvent {
                    range: Some(Range::new(from, to)),
                    range_length: None,
                    text: ["", "ab", "ŋ\n", "𐐀e\u{301}", "\u{2028}"][rng.usize(..5)].into(),
                };

                encoding.apply(&change, &mut rope);
                plain.replace_range(start..end, &change.text);
                assert_eq!(rope, plain);
            }
        }
    }
}
