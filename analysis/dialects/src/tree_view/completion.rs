//! What can be typed at a place. It goes by the text before the cursor, which is seldom a whole statement.

use std::ops::Range;

use rulelint_base::view::CompletionKind::*;
use rulelint_base::view::{Completion, ends_inside, last_word};
use rulelint_base::{ipa, wording};
use rulelint_fst::{Builtin, Interner};
use rulelint_syntax::{SyntaxKind, SyntaxNode, rules};

use super::TreeView;
use super::names::{Namespace, is_among_features};
use super::syntax::{Syntax, keyword, range, stands_in};
use crate::rules::COLUMNS;

const ATTRIBUTES: [(&str, &str); 6] = [
    ("ltr", "the left context reads the output so far"),
    ("rtl", "the right context reads the output so far"),
    ("simultaneous", "both contexts read the input"),
    ("longest", "only the longest focus at each site"),
    ("after", "only after these steps of the block"),
    ("allow", "silences a diagnostic"),
];

/// The phonetic symbols that the `typed` words describe. Each must start a word of the description.
fn symbols(replaced: Range<usize>, typed: &str) -> Vec<Completion> {
    let lower = typed.trim_start_matches('\\').to_lowercase();
    let wanted = lower.replace("ized", "ised");
    let mut found = Vec::new();
    for &(symbol, description) in ipa::SYMBOLS {
        let words = description.split([' ', '-', '(', ')']);
        let starts_a_word = |part| words.clone().any(|word| word.starts_with(part));
        if wanted.split('-').all(starts_a_word) {
            let numbers = symbol.chars().map(|c| format!("U+{:04X}", u32::from(c)));
            let detail = Vec::from_iter(numbers).join(" ");
            found.push(Completion {
                label: format!("{}  {description}", wording::standing_alone(symbol)),
                filter: format!("{typed} {description}"),
                ..Completion::plain(Symbol, &replaced, symbol, &detail)
            });
        }
    }
    found
}

impl TreeView<'_> {
    pub(super) fn completions_at(&self, offset: usize) -> Vec<Completion> {
        let text = &self.file.source.text()[..offset];
        let line = &text[self.file.source.line_around(offset).start..];
        let word = last_word(text, &['-']).start;
        if text[..word].ends_with('\\') {
            return symbols(word - 1..offset, &text[word - 1..]);
        }

        let token = offset
            .checked_sub(1)
            .and_then(|at| self.syntax.token_at(at));
        let is_free_text = token.is_some_and(|token| match token.kind() {
            SyntaxKind::Quoted | SyntaxKind::Weight => offset < token.text_range().end().into(),
            kind => kind == SyntaxKind::Comment,
        });
        let has_open_quote = line.replace("\\\"", "").matches('"').count() % 2 == 1;
        match self.syntax {
            _ if is_free_text || text[..word].ends_with("\\p{") => Vec::new(),
            Syntax::Rules(_) if !has_open_quote => self.in_rules(text, line),
            Syntax::Epitran(_) => self.in_epitran(text, line),
            _ => Vec::new(),
        }
    }

    /// The names that can be used at `replaced`, each with its signs.
    fn names(&self, namespace: Namespace, replaced: Range<usize>) -> Vec<Completion> {
        let kind = match namespace {
            Namespace::Let | Namespace::Class => Definition,
            Namespace::Feature => Feature,
            Namespace::Label(_) => Label,
        };
        let [mut before, after] = namespace.signs();
        if kind == Feature && self.file.source.text()[replaced.clone()].starts_with('-') {
            before = "-";
        }

        let mut found: Vec<Completion> = Vec::new();
        for (span, name) in self.definitions() {
            let is_below = span.file == *self.file.path && span.end >= replaced.start;
            let is_visible = name.namespace == namespace && (!is_below || kind == Label);
            let text = format!("{before}{}{after}", name.name);
            if is_visible && found.iter().all(|earlier| earlier.text != text) {
                let detail = self.definition_text(&span);
                found.push(Completion::plain(kind, &replaced, &text, &detail));
            }
        }
        found
    }

    fn in_epitran(&self, text: &str, line: &str) -> Vec<Completion> {
        let Range { start: word, end } = last_word(text, &['_']);
        let colons = text[..word].len() - text[..word].trim_end_matches(':').len();
        match (line.matches("::").count() % 2 == 1, colons) {
            (true, 2..) => {
                let is_closed = self.file.source.text()[end..].starts_with("::");
                self.names(Namespace::Class, word - 2..end + 2 * usize::from(is_closed))
            }
            (false, 1) if word == end => self.names(Namespace::Class, end - 1..end),
            (false, 0) => self.anything(Namespace::Class, text),
            _ => Vec::new(),
        }
    }

    /// Names where nothing is typed, and the symbols that the typed word describes.
    fn anything(&self, namespace: Namespace, text: &str) -> Vec<Completion> {
        const SHORTEST_DESCRIPTION: usize = 3;
        let word = last_word(text, &['-']);
        match word.len() {
            0 => [self.names(namespace, word.clone()), symbols(word, "")].concat(),
            1..SHORTEST_DESCRIPTION => Vec::new(),
            _ => symbols(word.clone(), &text[word]),
        }
    }

    fn in_rules(&self, text: &str, line: &str) -> Vec<Completion> {
        let word = last_word(text, &['_']);
        let before = &text[..word.start];
        let signed = word.start.saturating_sub(1)..word.end;
        // The statement so far, without the word, if it starts on this line.
        let mut statements = line[..line.len() - word.len()].rsplit([';', '{', '}']);
        let so_far = statements.next().unwrap_or("").trim();

        let is_closed =
            |node: &SyntaxNode| range(node).end <= word.start && node.to_string().ends_with('}');
        let mut around = self.syntax.statements_at(signed.start);
        let block = around.find(|node| node.kind() == SyntaxKind::Block && !is_closed(node));
        let block_keyword = block.as_ref().and_then(keyword);
        let block_word = block_keyword.as_ref().map_or("", |word| word.text());

        let list = |kind, items: &[&str]| {
            let plain = |item: &&str| Completion::plain(kind, &word, item, "");
            Vec::from_iter(items.iter().map(plain))
        };
        let attribute =
            |(name, detail)| Completion::plain(Attribute, &signed, &format!("@{name}"), detail);
        match (before.chars().last(), so_far) {
            (Some('$'), _) => self.names(Namespace::Let, signed),
            (Some('@'), _) => ATTRIBUTES.map(attribute).into(),
            _ if ends_inside(line, "@after(") => {
                let labels = Namespace::Label(block.map_or(0, |block| range(&block).start));
                self.names(labels, last_word(text, &['_', '-']))
            }
            (Some('+' | '-'), _) if is_among_features(before) => {
                self.names(Namespace::Feature, signed)
            }
            _ if is_among_features(before) => self.names(Namespace::Feature, word),
            (_, "semiring") => {
                let builtins = Builtin::ALL.map(|builtin| builtin.name());
                list(Value, &[&builtins[..], &["plugin"]].concat())
            }
            (_, "normalize") => list(Value, &["nfc", "nfd", "none"]),
            (Some('[' | ' '), _) if block_word == "tagger" && line.rfind('[') > line.rfind(']') => {
                let mut names = Vec::from_iter(self.syntax.tokens());
                names.retain(|own| {
                    own.kind() == SyntaxKind::Name && stands_in(own, &[SyntaxKind::ValueTest])
                });
                let all = COLUMNS
                    .into_iter()
                    .chain(names.iter().map(|own| own.text()));
                list(Feature, &Vec::from_iter(Interner::from_iter(all)))
            }
            (_, "") if matches!(block_word, "" | "cascade") => {
                let keywords = list(Keyword, &rules::keywords());
                [keywords, self.anything(Namespace::Let, text)].concat()
            }
            _ => self.anything(Namespace::Let, text),
        }
    }
}
