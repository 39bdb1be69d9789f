//! Where a file defines and uses names. It is read off the syntax, so broken statements count too.

use std::ops::Range;

use rulelint_rules::Normalization;
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, SyntaxToken, rules};

use super::syntax::{Syntax, range};
use crate::epitran;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Namespace {
    Let,
    Feature,
    /// With the start of its block.
    Label(usize),
    /// Epitran's `::name::`.
    Class,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Occurrence {
    pub namespace: Namespace,
    /// Without its signs, and normalised.
    pub name: String,
    /// Without its signs too.
    pub range: Range<usize>,
    pub is_definition: bool,
}

impl Namespace {
    /// Whether other files can see such a name.
    pub fn is_shared(self) -> bool {
        matches!(self, Self::Let | Self::Feature)
    }

    /// The signs before and behind a name where it is used.
    pub fn signs(self) -> [&'static str; 2] {
        match self {
            Self::Let => ["$", ""],
            Self::Feature => ["+", ""],
            Self::Label(_) => ["", ""],
            Self::Class => ["::", "::"],
        }
    }

    /// Whether `name` can be written as such a name.
    pub fn allows(self, name: &str) -> bool {
        let length = match self {
            Self::Let if name.parse::<usize>().is_ok() => 0,
            Self::Feature if !name.starts_with(char::is_alphabetic) => 0,
            // In `@after`, a zero is the empty string.
            Self::Label(_) if name.starts_with('0') => 0,
            Self::Let | Self::Feature => rules::name_length(name),
            Self::Label(_) => rules::label_length(name),
            Self::Class => {
                let written = format!("::{name}::");
                return epitran::class_names(&written).next() == Some(0..written.len());
            }
        };
        length > 0 && length == name.len()
    }
}

impl Occurrence {
    pub fn names_the_same(&self, other: &Self) -> bool {
        self.namespace == other.namespace && self.name == other.name
    }

    pub fn with_signs(&self) -> Range<usize> {
        let [before, after] = self.namespace.signs().map(str::len);
        if self.is_definition && self.namespace != Namespace::Class {
            return self.range.clone();
        }
        self.range.start - before..self.range.end + after
    }
}

pub(super) fn occurrences(syntax: &Syntax, text: &str) -> Vec<Occurrence> {
    let mut found = Vec::new();
    for token in syntax.tokens() {
        let start = usize::from(token.text_range().start());
        let mut add = |namespace, range: Range<usize>| {
            let name = Normalization::Nfc.apply(&text[range.clone()]).into_owned();
            let is_group = namespace == Namespace::Let && name.parse::<usize>().is_ok();
            if !range.is_empty() && !is_group {
                found.push(Occurrence {
                    namespace,
                    name,
                    range,
                    is_definition: token.kind() == Name,
                });
            }
        };
        if let Syntax::Epitran(_) = syntax {
            for name in epitran::class_names(token.text()).filter(|_| token.kind() != Comment) {
                add(
                    Namespace::Class,
                    start + name.start + 2..start + name.end - 2,
                );
            }
        } else if let Some((namespace, range)) = name_in(&token, text) {
            add(namespace, range);
        }
    }
    found
}

fn name_in(token: &SyntaxToken, text: &str) -> Option<(Namespace, Range<usize>)> {
    let whole: Range<usize> = token.text_range().into();
    let parent = token.parent()?;
    let attribute = || parent.ancestors().find(|node| node.kind() == Attribute);
    let behind_sign =
        || whole.start + 1..whole.start + 1 + rules::name_length(&text[whole.start + 1..]);
    let labels = |part: SyntaxNode| Some(Namespace::Label(range(&part.parent()?.parent()?).start));
    Some(match (token.kind(), parent.kind(), token.text()) {
        (Name, Let, _) => (Namespace::Let, whole),
        (Name, Feature, _) => (Namespace::Feature, whole),
        (Name, Label, _) => (labels(parent)?, whole),
        (Letters, ..) => (labels(attribute()?)?, whole),
        (Reference, ..) | (Skipped, _, "$") => (Namespace::Let, behind_sign()),
        (FeatureTest, ..) => (Namespace::Feature, behind_sign()),
        (Skipped, _, "+" | "-") if is_among_features(&text[..whole.end]) => {
            (Namespace::Feature, behind_sign())
        }
        _ => return None,
    })
}

/// Whether the end of `text` is inside a set that starts with a feature.
pub(super) fn is_among_features(text: &str) -> bool {
    let last_stop = text.rfind(['[', ']', ';', '\n', '\r']).unwrap_or(0);
    let inside = text[last_stop..].strip_prefix('[').unwrap_or("");
    let first = inside.trim_start_matches([' ', '^']);
    first.starts_with(['+', '-'])
}
