//! Sentences in CoNLL-U. Only the MISC column of a word that is assigned something is ever changed.

use rulelint_rules::Token;

use crate::{Applier, ApplyError, quote};

const COLUMNS: [&str; 10] = [
    "ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC",
];

/// The lines of one sentence, without their line ends.
pub struct Sentence<'t> {
    lines: &'t [&'t str],
    /// For each token, its line.
    places: Vec<usize>,
    tokens: Vec<Token>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Malformed {
    /// Within the sentence, from 0.
    pub line: usize,
    pub cause: String,
}

fn items(column: &str) -> impl Iterator<Item = &str> {
    column.split('|').filter(move |_| column != "_")
}

/// Nothing for a multiword range or an empty node.
fn token(line: &str) -> Result<Option<Token>, String> {
    let columns: Vec<&str> = line.split('\t').collect();
    let Ok([id, form, lemma, upos, pos, features, .., misc]) = <[&str; 10]>::try_from(&columns[..])
    else {
        let hint = if columns.len() == 1 && line.contains(' ') {
            "; it has spaces in their place"
        } else {
            ""
        };
        return Err(format!(
            "a word's line has 10 columns between tabs, and this one has {}{hint}",
            columns.len()
        ));
    };
    if let Some(empty) = columns.iter().position(|column| column.is_empty()) {
        return Err(format!(
            "its {} is empty; `_` stands for no value",
            COLUMNS[empty]
        ));
    }
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_number(id) {
        let is_other_node = id
            .split_once(['-', '.'])
            .is_some_and(|(first, second)| is_number(first) && is_number(second));
        return is_other_node
            .then_some(None)
            .ok_or_else(|| format!("its ID is {}, and not like 3, 3-4 or 3.1", quote(id)));
    }
    if let Some(item) = items(features).find(|item| !item.contains('=')) {
        return Err(format!(
            "{} in its FEATS is not of the form Name=Value",
            quote(item)
        ));
    }
    let named = [("lemma", lemma), ("upos", upos), ("pos", pos)]
        .into_iter()
        .filter(|(_, value)| *value != "_");
    let keyed = items(features)
        .chain(items(misc))
        .filter_map(|item| item.split_once('='));
    Ok(Some(Token {
        name: form.into(),
        features: named
            .chain(keyed)
            .map(|(key, value)| (key.into(), value.into()))
            .collect(),
    }))
}

fn assigned(line: &str, changes: &[(&str, &str)]) -> String {
    let (rest, misc) = line.rsplit_once('\t').unwrap_or((line, "_"));
    let mut all: Vec<String> = items(misc).map(String::from).collect();
    for (feature, value) in changes {
        let item = format!("{feature}={value}");
        match all
            .iter_mut()
            .rfind(|old| old.split_once('=').is_some_and(|(key, _)| key == *feature))
        {
            Some(old) => *old = item,
            None => all.push(item),
        }
    }
    format!("{rest}\t{}", all.join("|"))
}

impl<'t> Sentence<'t> {
    /// Whether input that starts with this line is CoNLL-U, and no plain sentence.
    pub fn may_start_with(line: &str) -> bool {
        line.starts_with("# ")
            || line == "#"
            || (line.starts_with('#') && line.contains('=') && !line.contains('/'))
            || line.contains('\t')
    }

    pub fn parse(lines: &'t [&'t str]) -> Result<Self, Vec<Malformed>> {
        let (mut sentence, mut errors) = (
            Self {
                lines,
                places: Vec::new(),
                tokens: Vec::new(),
            },
            Vec::new(),
        );
        for (line, text) in lines
            .iter()
            .enumerate()
            .filter(|(_, text)| !text.starts_with('#'))
        {
            match token(text) {
                Ok(Some(token)) => {
                    sentence.places.push(line);
                    sentence.tokens.push(token);
                }
                Ok(None) => {}
                Err(cause) => errors.push(Malformed { line, cause }),
            }
        }
        if errors.is_empty() {
            Ok(sentence)
        } else {
            Err(errors)
        }
    }

    /// As a plain sentence. A space within a word becomes a no-break space.
    pub fn plain(&self) -> String {
        Vec::from_iter(self.tokens.iter().map(Token::to_string)).join(" ")
    }

    /// The lines, with the assignments of the best result.
    pub fn tagged(&self, applier: &Applier) -> Result<Vec<String>, ApplyError> {
        let mut lines: Vec<String> = self.lines.iter().map(|&line| line.into()).collect();
        for (&place, changes) in self
            .places
            .iter()
            .zip(applier.assignments(&self.tokens)?)
            .filter(|it| !it.1.is_empty())
        {
            lines[place] = assigned(self.lines[place], &changes);
        }
        Ok(lines)
    }
}
