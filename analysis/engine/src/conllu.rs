//! Sentences in CoNLL-U. Only the MISC column of a word that is assigned something is ever changed.

use rulelint_base::run::{Applier, ApplyError};
use rulelint_base::{quote, wording};
use rulelint_rules::Token;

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

impl<'t> Sentence<'t> {
    /// Whether input that starts with this line is CoNLL-U, and no plain sentence.
    pub fn may_start_with(line: &str) -> bool {
        let is_setting = line.starts_with('#') && line.contains('=') && !line.contains('/');
        is_setting || line == "#" || line.starts_with("# ") || line.contains('\t')
    }

    pub fn parse(lines: &'t [&'t str]) -> Result<Self, Vec<Malformed>> {
        let mut words = Vec::new();
        let mut errors = Vec::new();
        for (line, text) in lines.iter().enumerate() {
            match token(text) {
                Ok(token) => words.extend(token.map(|token| (line, token))),
                Err(cause) => errors.push(Malformed { line, cause }),
            }
        }

        if !errors.is_empty() {
            return Err(errors);
        }
        let (places, tokens) = words.into_iter().unzip();
        Ok(Self {
            lines,
            places,
            tokens,
        })
    }

    /// As a plain sentence. A space within a word becomes a no-break space.
    pub fn plain(&self) -> String {
        Vec::from_iter(self.tokens.iter().map(Token::to_string)).join(" ")
    }

    /// The lines, with the assignments of the best result.
    pub fn tagged(&self, applier: &Applier) -> Result<Vec<String>, ApplyError> {
        let mut lines = Vec::from_iter(self.lines.iter().map(|&line| line.to_owned()));
        for (&place, changes) in self.places.iter().zip(applier.0.assignments(&self.tokens)?) {
            if !changes.is_empty() {
                lines[place] = assigned(self.lines[place], &changes);
            }
        }
        Ok(lines)
    }
}

/// Nothing for a comment, a multiword range or an empty node.
fn token(line: &str) -> Result<Option<Token>, String> {
    if line.starts_with('#') {
        return Ok(None);
    }
    let [id, form, lemma, upos, pos, features, .., misc] = columns(line)?;

    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|own| own.is_ascii_digit());
    match id.split_once(['-', '.']) {
        None if is_number(id) => {}
        Some((first, second)) if is_number(first) && is_number(second) => return Ok(None),
        _ => {
            return Err(format!(
                "its ID is {}, and not like 3, 3-4 or 3.1",
                quote(id)
            ));
        }
    }
    if let Some(item) = items(features).find(|item| !item.contains('=')) {
        let item = quote(item);
        return Err(format!("{item} in its FEATS is not of the form Name=Value"));
    }

    let named = [("lemma", lemma), ("upos", upos), ("pos", pos)].into_iter();
    let named = named.filter(|(_, value)| *value != "_");
    let keyed = items(features)
        .chain(items(misc))
        .filter_map(|item| item.split_once('='));
    let features = named
        .chain(keyed)
        .map(|(key, value)| (key.into(), value.into()));
    Ok(Some(Token {
        name: form.into(),
        features: features.collect(),
    }))
}

fn columns(line: &str) -> Result<[&str; 10], String> {
    let found = Vec::from_iter(line.split('\t'));
    let count = found.len();
    let columns: [&str; 10] = found.try_into().map_err(|_| {
        let hint = wording::when(
            count == 1 && line.contains(' '),
            "; it has spaces in their place",
        );
        format!("a word's line has 10 columns between tabs, and this one has {count}{hint}")
    })?;

    match COLUMNS.iter().zip(columns).find(|(_, own)| own.is_empty()) {
        Some((name, _)) => Err(format!("its {name} is empty; `_` stands for no value")),
        None => Ok(columns),
    }
}

fn items(column: &str) -> impl Iterator<Item = &str> {
    column.split('|').filter(move |_| column != "_")
}

/// A word's line with some features in its MISC column set.
fn assigned(line: &str, changes: &[(&str, &str)]) -> String {
    let (rest, misc) = line.rsplit_once('\t').unwrap_or((line, "_"));
    let mut all = Vec::from_iter(items(misc).map(String::from));
    for (feature, value) in changes {
        let key = format!("{feature}=");
        match all.iter_mut().rfind(|old| old.starts_with(&key)) {
            Some(old) => *old = key + value,
            None => all.push(key + value),
        }
    }
    format!("{rest}\t{}", all.join("|"))
}
