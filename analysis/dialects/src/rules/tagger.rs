//! The tokens of a tagger: what a rule tests, and what it assigns.

use rulelint_rules::{MOST_FEATURES, Symbol, SymbolSet, Vocabulary};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, parts, tokens};

use super::term::{Shape, Term};
use super::{Broken, Lowered, Lowering, token};
use rulelint_base::{Diagnostic, Span};

/// A token is one symbol for each feature of the grammar.
#[derive(Clone)]
pub(super) struct TokenTests {
    /// The values that each may have, if it is tested.
    pub values: Vec<Option<SymbolSet>>,
    pub negated: bool,
}

impl Lowering<'_> {
    /// All features must be known before the first token is lowered.
    pub(super) fn collect_features(&mut self, file: &SyntaxNode) -> Vec<String> {
        let is_tagger = |node: &SyntaxNode| {
            node.kind() == Block && token(node, Keyword).is_ok_and(|it| it.text() == "tagger")
        };
        if file
            .descendants()
            .any(|node| is_tagger(&node) || node.kind() == Token)
        {
            self.cascade.spelling.vocabulary.get_or_insert_default();
        }
        let tests = file.descendants().filter(|node| node.kind() == ValueTest);
        tests
            .filter_map(|test| Some(token(&test, Name).ok()?.text().to_owned()))
            .collect()
    }

    /// Nothing where symbols are meant, or labels.
    pub(super) fn vocabulary(&self) -> Option<&Vocabulary> {
        self.cascade
            .spelling
            .vocabulary
            .as_ref()
            .filter(|_| !self.in_steps)
    }

    pub(super) fn any_token(&self, span: Span) -> Term {
        Term::leaf(
            Shape::Token(TokenTests {
                values: vec![None; self.cascade.spelling.width()],
                negated: false,
            }),
            span,
        )
    }

    /// A bare word stands for `[name=word]`.
    pub(super) fn word(&mut self, text: &str, span: Span) -> Lowered<Term> {
        let mut values = vec![None; self.cascade.spelling.width()];
        values[0] = Some(SymbolSet::single(self.value(0, text, &span)?));
        Ok(Term::leaf(
            Shape::Token(TokenTests {
                values,
                negated: false,
            }),
            span,
        ))
    }

    fn value(&mut self, feature: usize, text: &str, span: &Span) -> Lowered<Symbol> {
        // Only CoNLL-U's own columns can hold a bar.
        let is_column = self.vocabulary().is_some_and(|it| {
            ["name", "lemma", "upos", "pos"]
                .iter()
                .any(|name| it.feature(name) == Some(feature))
        });
        if text.is_empty() || text.contains(char::is_control) || (text.contains('|') && !is_column)
        {
            let message = format!(
                "CoNLL-U can't hold the value {}",
                rulelint_base::quote(text)
            );
            return Err(Diagnostic::syntax(span.clone(), message)
                .help("a value is not empty, and has no tab, line break or `|`")
                .into());
        }
        let spelling = &mut self.cascade.spelling;
        let symbol = spelling
            .vocabulary
            .as_mut()
            .and_then(|it| it.add_value(feature, &spelling.input.apply(text)));
        symbol.ok_or_else(|| {
            Diagnostic::syntax(span.clone(), "this feature has too many values").into()
        })
    }

    pub(super) fn token_tests(&mut self, node: &SyntaxNode, span: Span) -> Lowered<Term> {
        let negated = tokens(node, Punctuation).any(|sign| sign.text() == "^");
        let mut values: Vec<Option<SymbolSet>> = vec![None; self.cascade.spelling.width()];
        for test in node.children() {
            let name = token(&test, Name)?;
            let too_many = || {
                self.error(
                    name.text_range(),
                    format!("a grammar may name at most {MOST_FEATURES} features"),
                )
            };
            let feature = self
                .vocabulary()
                .and_then(|it| it.feature(name.text()))
                .ok_or_else(too_many)?;
            let mut listed = Vec::new();
            for value in parts(&test).filter_map(|part| part.into_token()) {
                match value.kind() {
                    Letters => listed.push(self.value(feature, value.text(), &span)?),
                    Quoted => listed.push(self.value(feature, &self.unquote(&value)?, &span)?),
                    _ => {}
                }
            }
            let (listed, all) = (SymbolSet::from_iter(listed), SymbolSet::of_feature(feature));
            let allowed = if tokens(&test, Punctuation).any(|it| it.text().contains('!')) {
                all.difference(&listed)
            } else {
                listed
            };
            values[feature] = Some(
                values[feature]
                    .as_ref()
                    .unwrap_or(&all)
                    .intersection(&allowed),
            );
        }
        Ok(Term::leaf(
            Shape::Token(TokenTests { values, negated }),
            span,
        ))
    }
}

/// The template that makes the assignments of `output`, and keeps the rest of the focus.
pub(super) fn assignments(focus: &Term, output: &Term, width: usize) -> Lowered<Term> {
    let error = |term: &Term, message: &str, help: &str| {
        Broken::from(Diagnostic::syntax(term.span.clone(), message).help(help))
    };
    let length = focus.pattern().fixed_length().map(|length| length / width);
    output.map_alternatives(|alternative| {
        let is_listed = |it: &Term| {
            matches!(
                it.shape,
                Shape::Token(_) | Shape::Weight(_) | Shape::Sequence
            )
        };
        if let Some(other) = alternative.all().find(|it| !is_listed(it)) {
            return Err(error(
                other,
                "a tagger's output is a list of assignments",
                "write it as in `[sense=1] <0.5> | [sense=2]`",
            ));
        }
        let count = alternative
            .all()
            .filter(|it| matches!(it.shape, Shape::Token(_)))
            .count();
        if count != 1 && Some(count) != length {
            let message =
                "a tagger neither adds nor removes tokens, so this output does not fit the focus";
            return Err(error(
                alternative,
                message,
                "write one assignment for all its tokens, or one for each; `[]` assigns nothing",
            ));
        }
        alternative.replace_leaves(&mut |leaf| {
            let Shape::Token(TokenTests { values, negated }) = &leaf.shape else {
                return Ok(None);
            };
            if values[0].is_some() {
                return Err(error(
                    leaf,
                    "a tagger can't change a token's `name`",
                    "assign a feature, as in `[sense=1]`",
                ));
            }
            if *negated || values.iter().flatten().any(|values| values.len() != 1) {
                return Err(error(
                    leaf,
                    "an assignment gives each feature one value",
                    "write variants as in `[sense=1] | [sense=2]`",
                ));
            }
            let symbols = values.iter().flat_map(|value| match value {
                Some(value) => [Symbol::DROP].into_iter().chain(value.iter()).collect(),
                None => vec![Symbol::KEEP],
            });
            let once = Term::literal(symbols, &leaf.span);
            let times = if count == 1 {
                length.map(|length| length as u32)
            } else {
                Some(1)
            };
            Ok(Some(Term::new(
                Shape::Repeat(times.unwrap_or(1), times),
                vec![once],
                leaf.span.clone(),
            )))
        })
    })
}
