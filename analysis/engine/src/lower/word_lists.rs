//! Files of sample words, and files of tests in the format that `apply` prints.

use super::text_in;
use crate::config::Link;
use crate::db::Db;
use crate::grammar::{Grammar, Test};
use crate::{Diagnostic, Span};

fn is_comment(line: &str, is_transform: bool) -> bool {
    is_transform && line.starts_with('#')
}

pub(super) fn samples(db: &dyn Db, link: &Link, grammar: &mut Grammar) {
    match text_in(db, grammar, &link.path, Some(&link.span)) {
        Ok(source) => {
            let is_transform = grammar.transform.is_some();
            let words = source
                .lines()
                .filter(|it| !is_comment(it.1, is_transform))
                .filter_map(|(_, line)| line.split('\t').next())
                .map(str::trim);
            grammar
                .samples
                .extend(words.filter(|word| !word.is_empty()).map(String::from));
        }
        Err(error) => grammar.diagnostics.push(*error),
    }
}

pub(super) fn tests(db: &dyn Db, link: &Link, grammar: &mut Grammar) {
    let source = match text_in(db, grammar, &link.path, Some(&link.span)) {
        Ok(source) => source,
        Err(error) => return grammar.diagnostics.push(*error),
    };
    let file = db.file(&link.path).path(db);
    let is_transform = grammar.transform.is_some();
    for (range, line) in source
        .lines()
        .filter(|(_, line)| !line.trim().is_empty() && !is_comment(line, is_transform))
    {
        let span = Span::new(file, range);
        match line.split_once('\t') {
            Some((input, outputs)) => {
                // CLDR's files may have remarks in further columns.
                let expected = outputs
                    .split('\t')
                    .take(if is_transform { 1 } else { usize::MAX })
                    .map(|output| (output.to_owned(), None))
                    .collect();
                grammar.tests.push(Test {
                    span,
                    input: input.to_owned(),
                    expected,
                });
            }
            None => grammar.diagnostics.push(Diagnostic::syntax(
                span,
                "expected a word, a tab, and the word's output",
            )),
        }
    }
}
