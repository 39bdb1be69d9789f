//! What can be typed at a place. It goes by the text before the cursor, which is seldom a whole statement.

use std::ops::Range;

use rulelint_base::view::{Completion, CompletionKind, ends_inside, last_word};
use rulelint_base::{ipa, wording};
use rulelint_fst::Builtin;
use rulelint_syntax::{SyntaxKind, rules};

use super::TreeView;
use super::names::{Namespace, is_among_features};
use super::syntax::{Syntax, keyword, range};

const ATTRIBUTES: [(&str, &str); 6] = [
    ("ltr", "the left context reads the output so far"),
    ("rtl", "the right context reads the output so far"),
    ("simultaneous", "both contexts read the input"),
    ("longest", "only the longest focus at each site"),
    ("after", "only after these steps of the block"),
    ("allow", "silences a diagnostic"),
];
const COLUMNS: [&str; 4] = ["name", "lemma", "upos", "pos"];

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

impl TreeView<'_> {
    pub(super) fn completions_at(&self, offset: usize) -> Vec<Completion> {
        let text = &self.file.source.text()[..offset];
        let line = &text[self
            .file
            .source
            .line_range(self.file.source.line(offset))
            .start..];
        let word = last_word(text, &['-']);
        let token = offset
            .checked_sub(1)
            .and_then(|before| self.syntax.token_at(before));
        if text[..word.start].ends_with('\\') {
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
            (Syntax::Plain, _) => Vec::new(),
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
            let is_below = span.file == *self.file.path && span.end >= replaced.start;
            let text = format!("{}{}{after}", sign.unwrap_or(before), name.name);
            if (!is_below || kind == CompletionKind::Label)
                && found.iter().all(|it| it.text != text)
            {
                found.push(Completion::plain(
                    kind,
                    &replaced,
                    &text,
                    &self.definition_text(&span),
                ));
            }
        }
        found
    }

    fn in_epitran(&self, text: &str, line: &str) -> Vec<Completion> {
        let Range { start: word, end } = last_word(text, &['_']);
        let colons = text[..word].len() - text[..word].trim_end_matches(':').len();
        match (line.matches("::").count() % 2 == 1, colons) {
            (true, 2..) => {
                let closing = if self.file.source.text()[end..].starts_with("::") {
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
        let word = last_word(text, &['-']);
        match word.len() {
            0 => [self.names(namespace, word.clone(), None), symbols(word, "")].concat(),
            1..SHORTEST_DESCRIPTION => Vec::new(),
            _ => symbols(word.clone(), &text[word]),
        }
    }

    fn in_rules(&self, text: &str, line: &str) -> Vec<Completion> {
        let word = last_word(text, &['_']);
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
        let list = |kind, items: &[&str]| {
            items
                .iter()
                .map(|it| Completion::plain(kind, &word, it, ""))
                .collect()
        };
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
                    Completion::plain(
                        CompletionKind::Attribute,
                        &signed,
                        &format!("@{name}"),
                        detail,
                    )
                })
                .collect(),
            _ if ends_inside(line, "@after(") => {
                let labels = Namespace::Label(block.map_or(0, |block| range(&block).start));
                self.names(labels, last_word(text, &['_', '-']), None)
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
                    .map(|name| Completion::plain(CompletionKind::Feature, &word, name, ""))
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
