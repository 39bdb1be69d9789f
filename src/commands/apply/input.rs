//! Standard input: a word or a plain sentence on each line, or CoNLL-U for a tagger.

use std::io;

use rulelint_engine::conllu::Sentence;

use super::chunks::{Chunk, Chunks, lines};
use super::printer::Printer;
use crate::Failure;
use crate::arguments::Input;

const NOT_UTF8: &str = "it is not UTF-8: it may be in an older encoding such as Latin-1";
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A line of a tagger's input, in parts that add up to the bytes that were read.
struct Line {
    number: usize,
    mark: &'static [u8],
    text: Vec<u8>,
    end: Vec<u8>,
}

/// A line's byte-order mark, which may be empty, and the rest of it.
fn split_mark(text: &[u8], number: usize) -> (&'static [u8], &[u8]) {
    match text.strip_prefix(BYTE_ORDER_MARK) {
        Some(rest) if number == 1 => (BYTE_ORDER_MARK, rest),
        _ => (&[], text),
    }
}

pub fn read_all(printer: &mut Printer) -> Result<(), Failure> {
    let mut input = Chunks::new(io::stdin().lock());
    if printer.applier.is_tagger() {
        return Ok(sentences(printer, input)?);
    }
    if printer.arguments.input == Input::Conllu {
        return Err(Failure::new("only a grammar with a `tagger` reads CoNLL-U"));
    }
    while let Some(chunk) = input.next()? {
        words(printer, &chunk)?;
        printer.flush()?;
    }
    Ok(())
}

/// A tagger's input. Unless `--input` names the format, the first line that is not blank tells it.
fn sentences(printer: &mut Printer, mut input: Chunks<impl io::Read>) -> io::Result<()> {
    let format = printer.arguments.input;
    let mut is_conllu = (format != Input::Auto).then_some(format == Input::Conllu);
    // The lines of a sentence, or the blank ones before the format is known.
    let mut held = Vec::new();
    let release = |printer: &mut Printer, held: Vec<Line>, is_conllu| {
        if is_conllu == Some(true) {
            return conllu(printer, held);
        }
        let mut lines = held.iter();
        lines.try_for_each(|line| plain(printer, line.number, &line.text))
    };

    while let Some(chunk) = input.next()? {
        for (number, (text, end)) in (chunk.line..).zip(lines(&chunk.bytes)) {
            let (mark, text) = split_mark(text, number);
            held.push(Line {
                number,
                mark,
                text: text.into(),
                end: end.into(),
            });

            let is_blank = text.trim_ascii().is_empty();
            if is_conllu.is_none() && !is_blank {
                is_conllu = Some(Sentence::may_start_with(&String::from_utf8_lossy(text)));
            }
            if is_conllu.is_some_and(|is_conllu| is_blank || !is_conllu) {
                release(printer, std::mem::take(&mut held), is_conllu)?;
            }
        }
        printer.flush()?;
    }
    release(printer, held, is_conllu)
}

/// A word on each line.
pub fn words(printer: &mut Printer, chunk: &Chunk) -> io::Result<()> {
    if chunk.line == 1 {
        printer.check_form(&String::from_utf8_lossy(&chunk.bytes));
    }
    let (Ok(all), true) = (str::from_utf8(&chunk.bytes), printer.arguments.is_terse()) else {
        return (chunk.line..)
            .zip(lines(&chunk.bytes))
            .try_for_each(|(number, (text, _))| {
                plain(printer, number, split_mark(text, number).1)
            });
    };

    let mut start = 0;
    printer.out.reserve(3 * all.len());
    for (number, (text, end)) in (chunk.line..).zip(lines(&chunk.bytes)) {
        let word = &all[start..start + text.len()];
        let before = printer.out.len();
        start += text.len() + end.len();
        printer.out.extend_from_slice(text);
        printer.out.push(b'\t');
        // The first line may have a byte-order mark.
        if number > 1 && printer.applier.rewrite(word, &mut printer.out) {
            printer.out.push(b'\n');
        } else {
            printer.out.truncate(before);
            plain(printer, number, split_mark(text, number).1)?;
        }
    }
    Ok(())
}

fn plain(printer: &mut Printer, number: usize, text: &[u8]) -> io::Result<()> {
    if let Ok(word) = str::from_utf8(text) {
        return printer.word(word, Some(number));
    }
    let shown = String::from_utf8_lossy(text);
    printer.print(&shown, &Err(NOT_UTF8.into()), Some(number))
}

/// One sentence with the blank lines around it. If it can't be tagged, it is written as it came.
fn conllu(printer: &mut Printer, mut lines: Vec<Line>) -> io::Result<()> {
    let is_filled = |line: &&mut Line| !line.text.trim_ascii().is_empty();
    let filled = Vec::from_iter(lines.iter_mut().filter(is_filled));
    let texts = filled.iter();
    let texts = texts.map(|line| str::from_utf8(&line.text).map_err(|_| line.number));
    let texts: Result<Vec<&str>, usize> = texts.collect();
    let number = |place: usize| filled[place].number;
    let writes_conllu = printer.arguments.is_terse();

    let mut tagged = Vec::new();
    match texts.as_deref().map(Sentence::parse) {
        _ if filled.is_empty() => {}
        Err(&number) => printer.refuse(number, NOT_UTF8),
        Ok(Err(errors)) => {
            for error in errors {
                printer.refuse(number(error.line), &error.cause);
            }
        }
        Ok(Ok(sentence)) if !writes_conllu => printer.word(&sentence.plain(), Some(number(0)))?,
        Ok(Ok(sentence)) => match sentence.tagged(&printer.applier) {
            Ok(lines) => tagged = lines,
            Err(error) => {
                printer.stop_if_fatal(&error, &format!("line {} of the input", number(0)))?;
                printer.refuse(number(0), &error.to_string());
            }
        },
    }

    for (line, text) in filled.into_iter().zip(tagged) {
        line.text = text.into_bytes();
    }
    for line in lines.iter().filter(|_| writes_conllu) {
        printer
            .out
            .extend([line.mark, &line.text, &line.end].concat());
    }
    Ok(())
}
