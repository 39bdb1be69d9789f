//! Files of tests and of samples, however a spreadsheet has saved them.

use std::path::Path;
use std::sync::Arc;

use crate::files::extension;
use crate::test::{Expected, Test};
use crate::{Diagnostic, Source, Span};

/// What a header calls the first column, and what it calls any other.
const INPUT_TITLES: &str = "word words input inputs in spelling orth orthography grapheme graphemes \
    source underlying upper analysis lemma sample samples text";
const OUTPUT_TITLES: &str = "output outputs out expected result results ipa pronunciation phon \
    phonemes transcription transliteration target surface lower form variant";

/// How a file of tests or samples is written. Each row has a word, and then its outputs.
#[derive(Clone, Copy, PartialEq)]
pub enum Columns {
    /// As `apply` prints them, or as a spreadsheet saves that.
    Outputs,
    /// As CLDR has them: one output and then remarks, and comment lines that start with `#`.
    OutputAndRemarks,
}

pub struct Row {
    pub span: Span,
    /// At least one.
    pub cells: Vec<String>,
}

impl Row {
    fn filled(&self) -> impl Iterator<Item = &str> {
        let cells = self.cells.iter().map(|cell| cell.trim());
        cells.filter(|cell| !cell.is_empty())
    }
}

/// What a row of titles says.
struct Header {
    /// How many rows it takes, with the captions above it.
    height: usize,
    /// The column of the words, and then those of the outputs. The others hold remarks.
    columns: Vec<usize>,
}

impl Header {
    fn of(rows: &[Row]) -> Option<Self> {
        let is_caption =
            |row: &&Row| row.filled().count() == 1 && row.cells[0].starts_with(char::is_uppercase);
        let captions = rows.iter().take_while(is_caption).count();
        let cells = &rows.get(captions)?.cells;
        let titled = |titles| (0..cells.len()).filter(move |&at| is_title(titles, &cells[at]));

        let input = titled(INPUT_TITLES).next()?;
        let columns = Vec::from_iter([input].into_iter().chain(titled(OUTPUT_TITLES)));
        // More outputs may stand behind the last title.
        let width = rows.iter().map(|row| row.cells.len()).max()?;
        let untitled = cells.iter().rposition(|cell| !cell.trim().is_empty())? + 1..width;
        (columns.len() > 1).then(|| Self {
            height: captions + 1,
            columns: columns.into_iter().chain(untitled).collect(),
        })
    }

    /// Leaves the rows below it, each with the word first.
    fn apply(&self, rows: &mut Vec<Row>) {
        rows.drain(..self.height);
        for row in rows {
            let cells = self
                .columns
                .iter()
                .map_while(|&at| row.cells.get(at).cloned());
            row.cells = cells.collect();
            row.cells.resize(row.cells.len().max(1), String::new());
        }
    }
}

/// Whether a cell has nothing but such titles, as `Expected output 2` has.
fn is_title(titles: &str, cell: &str) -> bool {
    let is_known = |word: &str| {
        titles
            .split_whitespace()
            .any(|own| word.eq_ignore_ascii_case(own))
    };
    let words = cell.trim().split([' ', '_']);
    let mut words = words.map(|word| word.trim_end_matches(|own: char| own.is_ascii_digit()));
    words.next().is_some_and(is_known) && words.all(|word| word.is_empty() || is_known(word))
}

/// The first cell of each row.
pub(crate) fn words(file: &Arc<Path>, source: &Source, columns: Columns) -> Vec<String> {
    // A list of sentences has commas too, but not the same number in each, and a space behind them.
    let is_table = |rows: &[Row]| {
        let is_regular = |row: &Row| {
            let is_spaced = row.cells.iter().any(|cell| cell.starts_with(' '));
            row.cells.len() == rows[0].cells.len() && !is_spaced
        };
        extension(file) == "csv" || (rows.len() > 1 && rows.iter().all(is_regular))
    };
    let mut rows = rows(file, source, columns, is_table);
    if let Some(header) = Header::of(&rows) {
        header.apply(&mut rows);
    } else if rows
        .first()
        .is_some_and(|row| is_title(INPUT_TITLES, &row.cells[0]))
    {
        rows.remove(0);
    }

    let words = rows.iter().map(|row| row.cells[0].trim().to_owned());
    words.filter(|word| !word.is_empty()).collect()
}

pub(crate) fn tests(
    file: &Arc<Path>,
    source: &Source,
    columns: Columns,
) -> Vec<Result<Test, Box<Diagnostic>>> {
    let mut rows = rows(file, source, columns, |_| true);
    let header = Header::of(&rows);
    header.iter().for_each(|header| header.apply(&mut rows));

    let read = |(index, row): (usize, Row)| {
        let line = &source.text()[row.span.range()];
        let literal = Vec::from_iter(line.split('\t').map(String::from));
        // A row that has nothing but empty cells behind its word expects the empty output.
        let last_filled = row.cells.iter().rposition(|cell| !cell.is_empty());
        let cells = &row.cells[..row.cells.len().min(last_filled.unwrap_or(0).max(1) + 1)];

        let message = "expected a word, a tab, and the word's output";
        let error = || Box::new(Diagnostic::syntax(row.span.clone(), message));
        let is_ambiguous = columns == Columns::Outputs && literal != cells;
        Ok(Test {
            literally: is_ambiguous
                .then(|| test(&row.span, &literal).map(Box::new))
                .flatten(),
            may_be_header: index == 0 && header.is_none(),
            ..test(&row.span, cells).ok_or_else(error)?
        })
    };
    rows.into_iter().enumerate().map(read).collect()
}

/// Nothing if there is no cell for an output.
fn test(span: &Span, cells: &[String]) -> Option<Test> {
    let (input, outputs) = cells.split_first().filter(|_| cells.len() > 1)?;
    let unweighted = |text: &String| Expected {
        text: text.clone(),
        weight: None,
    };
    let expected = outputs.iter().map(unweighted).collect();
    Some(Test::new(span.clone(), input.clone(), expected))
}

/// The rows that are not empty. A file without tabs is cut at commas or semicolons, if it then `is_table`.
fn rows(
    file: &Arc<Path>,
    source: &Source,
    columns: Columns,
    is_table: impl Fn(&[Row]) -> bool,
) -> Vec<Row> {
    let filled = |mut rows: Vec<Row>| {
        rows.retain(|row| row.filled().next().is_some());
        rows
    };
    let mut tabbed = filled(at_tabs(file, source, columns));
    if columns == Columns::OutputAndRemarks {
        return tabbed;
    }
    // A tab is part of no word, but quotes may be. They are a spreadsheet's only if all cells have them.
    let is_quoted = |cell: &str| cell.len() > 1 && cell.starts_with('"') && cell.ends_with('"');
    let are_quoted = tabbed.iter().flat_map(Row::filled).all(is_quoted);
    if tabbed.iter().any(|row| row.cells.len() > 1) {
        return match are_quoted {
            true => filled(records(file, source, b'\t')),
            false => tabbed,
        };
    }

    // Excel may name the separator in a line of its own.
    let is_named = |separator: u8| {
        source
            .text()
            .starts_with(&format!("sep={}", separator as char))
    };
    let cut = [b',', b';'].map(|separator| {
        let mut rows = records(file, source, separator);
        rows.drain(..usize::from(is_named(separator)));
        let wide = rows.iter().filter(|row| row.cells.len() > 1).count();
        let has_header = Header::of(&rows).is_some();
        ((is_named(separator), has_header, wide), filled(rows))
    });
    // Where both fit, the commas are likelier to be text.
    let best = cut.into_iter().max_by_key(|(evidence, _)| *evidence);
    if let Some((_, rows)) = best.filter(|(_, rows)| are_quoted || is_table(rows)) {
        tabbed = rows;
    }
    tabbed
}

fn at_tabs(file: &Arc<Path>, source: &Source, columns: Columns) -> Vec<Row> {
    let has_remarks = columns == Columns::OutputAndRemarks;
    let width = if has_remarks { 2 } else { usize::MAX };
    let lines = source.lines();
    let lines = lines.filter(|(_, line)| !(has_remarks && line.starts_with('#')));
    Vec::from_iter(lines.map(|(range, line)| Row {
        span: Span::new(file, range),
        cells: line.split('\t').take(width).map(String::from).collect(),
    }))
}

/// The rows of a CSV file.
pub fn records(file: &Arc<Path>, source: &Source, separator: u8) -> Vec<Row> {
    let text = source.text();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    let mut record = csv::StringRecord::new();
    let mut done = 0;
    // Text in memory that is valid UTF-8, read with any number of fields, has no errors.
    while reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let row = text[done..end].trim_start_matches(['\r', '\n']);
        let start = end - row.len();
        let length = row.trim_end_matches(['\r', '\n']).len();
        rows.push(Row {
            span: Span::new(file, start..start + length),
            cells: record.iter().map(String::from).collect(),
        });
        done = end;
    }
    rows
}
