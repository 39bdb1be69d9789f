//! Standard input: a word or a plain sentence on each line, or CoNLL-U for a tagger.

use std::io::{self, Write};

use rulelint_engine::conllu::Sentence;

use super::chunks::{Chunk, Chunks, lines};
use super::printer::Printer;
use crate::Failure;
use crate::arguments::{Format, Input, Strategy};

const NOT_UTF8: &str = "it is not UTF-8: it may be in an older encoding such as Latin-1";
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What stands before a line's text, that text, and the line's end.
fn split(line: &[u8], number: usize) -> [&[u8]; 3] {
    let (mark, rest) = line.split_at(if number == 1 && line.starts_with(BYTE_ORDER_MARK) {
        BYTE_ORDER_MARK.len()
    } else {
        0
    });
    let text = rest.strip_suffix(b"\n").unwrap_or(rest);
    let (text, end) = rest.split_at(text.strip_suffix(b"\r").unwrap_or(text).len());
    [mark, text, end]
}

pub fn read_all(printer: &mut Printer) -> Result<(), Failure> {
    let mut is_conllu = match printer.arguments.input {
        Input::Conllu if !printer.applier.is_tagger() => {
            return Err(Failure::Message(
                "only a grammar with a `tagger` reads CoNLL-U".into(),
            ));
        }
        Input::Auto if printer.applier.is_tagger() => None,
        input => Some(input == Input::Conllu),
    };
    let mut input = Chunks::new(io::stdin().lock());
    // The lines of a sentence, or the blank ones before the format is known.
    let mut held: Vec<(usize, Vec<u8>)> = Vec::new();
    while let Some(chunk) = input.next()? {
        if !printer.applier.is_tagger() {
            words(printer, &chunk)?;
        }
        for (number, (text, end)) in (chunk.line..).zip(lines(if printer.applier.is_tagger() {
            &chunk.bytes
        } else {
            &[]
        })) {
            held.push((number, [text, end].concat()));
            let text = split(text, number)[1];
            let is_blank = text.trim_ascii().is_empty();
            is_conllu = is_conllu.or_else(|| {
                (!is_blank).then(|| Sentence::may_start_with(&String::from_utf8_lossy(text)))
            });
            if is_conllu == Some(false) {
                held.drain(..)
                    .try_for_each(|(number, line)| plain(printer, number, &line))?;
            } else if is_blank && is_conllu.is_some() {
                sentence(printer, &std::mem::take(&mut held))?;
            }
        }
        printer.flush()?;
    }
    if is_conllu == Some(true) {
        return Ok(sentence(printer, &held)?);
    }
    Ok(held
        .iter()
        .try_for_each(|(number, line)| plain(printer, *number, line))?)
}

/// A word on each line.
pub fn words(printer: &mut Printer, chunk: &Chunk) -> io::Result<()> {
    if chunk.line == 1 {
        printer.check_form(&String::from_utf8_lossy(&chunk.bytes));
    }
    let Some(all) = str::from_utf8(&chunk.bytes)
        .ok()
        .filter(|_| printer.is_terse())
    else {
        return (chunk.line..)
            .zip(lines(&chunk.bytes))
            .try_for_each(|(number, line)| plain(printer, number, line.0));
    };
    let mut start = 0;
    printer.out.reserve(3 * all.len());
    for (number, (text, end)) in (chunk.line..).zip(lines(&chunk.bytes)) {
        let (word, before) = (&all[start..start + text.len()], printer.out.len());
        start += text.len() + end.len();
        printer.out.extend_from_slice(text);
        printer.out.push(b'\t');
        // The first line may have a byte-order mark.
        if number > 1 && printer.applier.rewrite(word, &mut printer.out) {
            printer.out.push(b'\n');
        } else {
            printer.out.truncate(before);
            plain(printer, number, text)?;
        }
    }
    Ok(())
}

fn plain(printer: &mut Printer, number: usize, line: &[u8]) -> io::Result<()> {
    let text = split(line, number)[1];
    match str::from_utf8(text) {
        Ok(word) => printer.word(word, Some(number)),
        Err(_) => printer.print(
            &String::from_utf8_lossy(text),
            &Err(NOT_UTF8.into()),
            Some(number),
        ),
    }
}

/// A sentence that can't be tagged is written as it came.
fn sentence(printer: &mut Printer, lines: &[(usize, Vec<u8>)]) -> io::Result<()> {
    let parts = |(number, line): &'_ (usize, Vec<u8>)| split(line, *number).map(<[u8]>::to_vec);
    let mut all: Vec<[Vec<u8>; 3]> = lines.iter().map(parts).collect();
    let filled: Vec<usize> = (0..all.len())
        .filter(|&at| !all[at][1].trim_ascii().is_empty())
        .collect();
    let number = |place: usize| lines[filled[place]].0;
    let texts = filled
        .iter()
        .enumerate()
        .map(|(place, &at)| str::from_utf8(&all[at][1]).map_err(|_| place));
    let writes_conllu = printer.arguments.format == Format::Text
        && printer.arguments.strategy != Strategy::All
        && !printer.arguments.align;
    let mut tagged = Vec::new();
    match texts
        .collect::<Result<Vec<&str>, usize>>()
        .as_deref()
        .map(Sentence::parse)
    {
        _ if filled.is_empty() => {}
        Err(&place) => printer.refuse(number(place), NOT_UTF8),
        Ok(Err(errors)) => errors
            .iter()
            .for_each(|error| printer.refuse(number(error.line), &error.cause)),
        Ok(Ok(sentence)) if !writes_conllu => printer.word(&sentence.plain(), Some(number(0)))?,
        Ok(Ok(sentence)) => match sentence.tagged(&printer.applier) {
            Ok(lines) => tagged = lines,
            Err(error) => {
                printer.stop_if_fatal(&error, &format!("line {} of the input", number(0)))?;
                printer.refuse(number(0), &error.to_string());
            }
        },
    }
    filled
        .iter()
        .zip(tagged)
        .for_each(|(&at, line)| all[at][1] = line.into_bytes());
    all.iter()
        .flatten()
        .filter(|_| writes_conllu)
        .try_for_each(|bytes| printer.out.write_all(bytes))
}
