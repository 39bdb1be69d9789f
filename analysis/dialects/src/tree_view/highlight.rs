//! What each part of a file is, for colouring.

use std::ops::Range;

use rulelint_base::view::Highlight;
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::SyntaxToken;

use super::names::{Namespace, occurrences};
use super::syntax::{Syntax, stands_in};

fn of_token(token: &SyntaxToken) -> Option<Highlight> {
    Some(match (token.kind(), token.parent()?.kind(), token.text()) {
        (Keyword, ..) => Highlight::Keyword,
        (Quoted, ..) => Highlight::Text,
        (Name, Attribute, _) | (Punctuation, _, "@") => Highlight::Attribute,
        (Name, Block, _) => Highlight::Block,
        (Name, ValueTest, _) => Highlight::Feature,
        (Name, Semiring | Normalize, _) | (Empty | Edge | Any | Property | Text, ..) => {
            Highlight::Constant
        }
        (Weight, ..) => Highlight::Number,
        (Reference, _, text) if text[1..].parse::<usize>().is_ok() => Highlight::Number,
        (Arrow | Quantifier, ..)
        | (Punctuation, _, "/" | "_" | "|" | "&" | "-" | "!" | "^" | "=" | "!=" | "=>") => {
            Highlight::Operator
        }
        _ => return None,
    })
}

/// The arrow, the slash and the site of one of Epitran's rules.
fn signs_of_line(token: &SyntaxToken, names: &[(Range<usize>, Highlight)]) -> Vec<Range<usize>> {
    let is_in_name = |at: usize| {
        let next = names.get(names.partition_point(|(name, _)| name.end <= at));
        next.is_some_and(|(name, _)| name.contains(&at))
    };

    let start = usize::from(token.text_range().start());
    let mut done = start;
    let mut found = Vec::new();
    for sign in ["->", "/", "_"] {
        let places = token.text()[done - start..].match_indices(sign);
        let Some(at) = places.map(|(at, _)| done + at).find(|&at| !is_in_name(at)) else {
            break;
        };
        done = at + sign.len();
        found.push(at..done);
    }
    found
}

pub(super) fn all(syntax: &Syntax, text: &str) -> Vec<(Range<usize>, Highlight)> {
    let of_name = |namespace| match namespace {
        Namespace::Let | Namespace::Class => Highlight::Definition,
        Namespace::Feature => Highlight::Feature,
        Namespace::Label(_) => Highlight::Label,
    };
    let names = occurrences(syntax, text).into_iter();
    let names = Vec::from_iter(names.map(|name| (name.with_signs(), of_name(name.namespace))));

    let mut all = names.clone();
    for token in syntax.tokens() {
        let range = token.text_range().into();
        match syntax {
            _ if token.kind() == Comment => all.push((range, Highlight::Comment)),
            Syntax::Rules(_) => all.extend(of_token(&token).map(|kind| (range, kind))),
            _ if stands_in(&token, &[Rule]) => {
                let signs = signs_of_line(&token, &names).into_iter();
                all.extend(signs.map(|sign| (sign, Highlight::Operator)));
            }
            _ => {}
        }
    }
    all.retain(|(range, _)| !range.is_empty());
    all.sort_by_key(|(range, _)| range.start);
    all
}
