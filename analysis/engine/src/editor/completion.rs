//! What can be typed at a place. It goes by the text before the cursor, which is seldom a whole statement.

use std::ops::Range;

use rulelint_fst::Builtin;
use rulelint_syntax::{SyntaxKind, rules};

use super::names::{Namespace, is_among_features};
use super::syntax::{Syntax, keyword, range};
use super::{Document, ipa};
use crate::{Code, wording};

const ATTRIBUTES: [(&str, &str); 6] = [
    ("ltr", "the left context reads the output so far"),
    ("rtl", "the right context reads the output so far"),
    ("simultaneous", "both contexts read the input"),
    ("longest", "only the longest focus at each site"),
    ("after", "only after these steps of the block"),
    ("allow", "silences a diagnostic"),
];
const COLUMNS: [&str; 4] = ["name", "lemma", "upos", "pos"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Definition,
    Feature,
    Label,
    Attribute,
    Keyword,
    Value,
    Symbol,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub kind: CompletionKind,
    pub label: String,
    pub detail: String,
    /// What has been typed of it, and what takes its place.
    pub replaced: Range<usize>,
    pub text: String,
    /// What the typed text is to be matched against.
    pub filter: String,
}

pub(super) fn plain(
    kind: CompletionKind,
    replaced: &Range<usize>,
    text: &str,
    detail: &str,
) -> Completion {
    let (text, detail) = (text.to_owned(), detail.to_owned());
    Completion {
        kind,
        label: text.clone(),
        detail,
        replaced: replaced.clone(),
        filter: text.clone(),
        text,
    }
}

/// The start of the run of word characters and `signs` that `text` ends in.
pub(super) fn word_start(text: &str, signs: &[char]) -> usize {
    text.trim_end_matches(|it: char| it.is_alphanumeric() || signs.contains(&it))
        .len()
}

/// Whether `text` ends inside the brackets behind `opener`.
fn is_inside(text: &str, opener: &str) -> bool {
    text.rsplit_once(opener)
        .is_some_and(|(_, rest)| rest.matches(')').count() <= rest.matches('(').count())
}

/// Each of the `typed` words must start a word of the description, in any order.
fn symbols(replaced: Range<usize>, typed: &str) -> Vec<Completion> {
    let lower = typed
        .trim_start_matches('\\')
        .to_lowercase()
        .replace("ized", "ised");
    let fits = |description: &str| {
        let words = || description.split([' ', '-', '(', ')']);
        lower
            .split('-')
            .all(|part| words().any(|word| word.starts_with(part)))
    };
    let completion = |&(symbol, description): &(&str, &str)| Completion {
        kind: CompletionKind::Symbol,
        label: format!("{}  {description}", wording::standing_alone(symbol)),
        detail: Vec::from_iter(symbol.chars().map(|it| format!("U+{:04X}", u32::from(it))))
            .join(" "),
        replaced: replaced.clone(),
        text: symbol.into(),
        filter: format!("{typed} {description}"),
    };
    ipa::SYMBOLS
        .iter()
        .filter(|it| fits(it.1))
        .map(completion)
        .collect()
}

impl Document<'_> {
    /// The list depends on what has been typed, so it is to be asked for again after each key.
    pub fn completions(&self, offset: usize) -> Vec<Completion> {
        let text = &self.source.text()[..offset];
        let line = &text[self.source.line_range(self.source.line(offset)).start..];
        let word = word_start(text, &['-'])..offset;
        if is_inside(line, "allow(") {
            let code = |code: &Code| {
                let summary = code.explanation().lines().next().unwrap_or("");
                plain(CompletionKind::Value, &word, code.name(), summary)
            };
            return Code::ALL
                .iter()
                .filter(|code| !code.prevents_running())
                .map(code)
                .collect();
        }
        let token = offset
            .checked_sub(1)
            .and_then(|before| self.syntax.token_at(before));
        // In the other dialects a backslash is an operator or an escape.
        if text[..word.start].ends_with('\\') && self.foreign().is_none() {
            return symbols(word.start - 1..offset, &text[word.start - 1..]);
        }
        match (
            &self.syntax,
            token.map(|token| (token.kind(), usize::from(token.text_range().end()))),
        ) {
            (_, Some((SyntaxKind::Comment, _))) => Vec::new(),
            (_, Some((SyntaxKind::Quoted | SyntaxKind::Weight, end))) if offset < end => Vec::new(),
            (Syntax::Rules(_), _) if line.replace("\\\"", "").matches('"').count() % 2 == 1 => {
                Vec::new()
            }
            _ if text[..word.start].ends_with("\\p{") => Vec::new(),
            (Syntax::Rules(_), _) => self.in_rules(text, line),
            (Syntax::Epitran(_), _) => self.in_epitran(text, line),
            (Syntax::Plain, _) => self
                .foreign()
                .map_or(Vec::new(), |it| it.completions(offset)),
        }
    }

    /// `sign` goes before each, in place of the namespace's own.
    fn names(
        &self,
        namespace: Namespace,
        replaced: Range<usize>,
        sign: Option<&str>,
    ) -> Vec<Completion> {
        let [before, after] = namespace.signs();
        let kind = match namespace {
            Namespace::Let | Namespace::Class => CompletionKind::Definition,
            Namespace::Feature => CompletionKind::Feature,
            Namespace::Label(_) => CompletionKind::Label,
        };
        let mut found: Vec<Completion> = Vec::new();
        for (span, name) in self
            .definitions()
            .into_iter()
            .filter(|(_, it)| it.namespace == namespace)
        {
            let is_below = span.file == self.file && span.end >= replaced.start;
            let text = format!("{}{}{after}", sign.unwrap_or(before), name.name);
            if (!is_below || kind == CompletionKind::Label)
                && found.iter().all(|it| it.text != text)
            {
                found.push(plain(kind, &replaced, &text, &self.definition_text(&span)));
            }
        }
        found
    }

    fn in_epitran(&self, text: &str, line: &str) -> Vec<Completion> {
        let (word, end) = (word_start(text, &['_']), text.len());
        let colons = text[..word].len() - text[..word].trim_end_matches(':').len();
        match (line.matches("::").count() % 2 == 1, colons) {
            (true, 2..) => {
                let closing = if self.source.text()[end..].starts_with("::") {
                    2
                } else {
                    0
                };
                self.names(Namespace::Class, word - 2..end + closing, None)
            }
            (false, 1) if word == end => self.names(Namespace::Class, end - 1..end, None),
            (false, 0) => self.anything(Namespace::Class, text),
            _ => Vec::new(),
        }
    }

    /// Names where nothing is typed, and the symbols that the typed word describes.
    fn anything(&self, namespace: Namespace, text: &str) -> Vec<Completion> {
        const SHORTEST_DESCRIPTION: usize = 3;
        let word = word_start(text, &['-'])..text.len();
        match word.len() {
            0 => [self.names(namespace, word.clone(), None), symbols(word, "")].concat(),
            1..SHORTEST_DESCRIPTION => Vec::new(),
            _ => symbols(word.clone(), &text[word]),
        }
    }

    fn in_rules(&self, text: &str, line: &str) -> Vec<Completion> {
        let word = word_start(text, &['_'])..text.len();
        let (before, signed) = (&text[..word.start], word.start.saturating_sub(1)..word.end);
        let block = self
            .syntax
            .statements_at(word.start.saturating_sub(1))
            .find(|it| {
                it.kind() == SyntaxKind::Block
                    && !(range(it).end <= word.start && it.to_string().ends_with('}'))
            });
        let block_word = block
            .as_ref()
            .and_then(keyword)
            .map_or(String::new(), |it| it.text().into());
        let list =
            |kind, items: &[&str]| items.iter().map(|it| plain(kind, &word, it, "")).collect();
        // The statement so far, without the word, if it starts on this line.
        let so_far = line[..line.len() - word.len()]
            .rsplit([';', '{', '}'])
            .next()
            .unwrap_or("")
            .trim();
        match (before.chars().last(), so_far) {
            (Some('$'), _) => self.names(Namespace::Let, signed, None),
            (Some('@'), _) => ATTRIBUTES
                .iter()
                .map(|(name, detail)| {
                    plain(
                        CompletionKind::Attribute,
                        &signed,
                        &format!("@{name}"),
                        detail,
                    )
                })
                .collect(),
            _ if is_inside(line, "@after(") => {
                let labels = Namespace::Label(block.map_or(0, |block| range(&block).start));
                self.names(labels, word_start(text, &['_', '-'])..text.len(), None)
            }
            (Some('+' | '-'), _) if is_among_features(before) => self.names(
                Namespace::Feature,
                signed,
                Some(&before[before.len() - 1..]),
            ),
            _ if is_among_features(before) => self.names(Namespace::Feature, word, None),
            (_, "semiring") => list(
                CompletionKind::Value,
                &[&Builtin::ALL.map(|it| it.name())[..], &["plugin"]].concat(),
            ),
            (_, "normalize") => list(CompletionKind::Value, &["nfc", "nfd", "none"]),
            (Some('[' | ' '), _) if block_word == "tagger" && line.rfind('[') > line.rfind(']') => {
                let tests = self.syntax.tokens().filter(|token| {
                    token.kind() == SyntaxKind::Name
                        && token
                            .parent()
                            .is_some_and(|it| it.kind() == SyntaxKind::ValueTest)
                });
                let known: rulelint_fst::Interner<String> = COLUMNS
                    .map(String::from)
                    .into_iter()
                    .chain(tests.map(|it| it.text().into()))
                    .collect();
                known
                    .iter()
                    .map(|name| plain(CompletionKind::Feature, &word, name, ""))
                    .collect()
            }
            (_, "") if matches!(&*block_word, "" | "cascade") => [
                list(CompletionKind::Keyword, &rules::keywords()),
                self.anything(Namespace::Let, text),
            ]
            .concat(),
            _ => self.anything(Namespace::Let, text),
        }
    }
}
