//! The tokens of a tagger: what a rule tests, and what it assigns.

use rulelint_base::{Span, quote};
use rulelint_rules::{MOST_FEATURES, Symbol, SymbolSet, Vocabulary};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, SyntaxToken, tokens};

use super::term::{Shape, Term, TokenTests, narrowed};
use super::{Lowered, Lowering, fail, fail_with_help, has_keyword, token, words};

/// The features that are CoNLL-U's own columns. Only their values can hold a bar.
pub(crate) const COLUMNS: [&str; 4] = ["name", "lemma", "upos", "pos"];

impl Lowering<'_> {
    /// The features that a file names. All must be known before the first token is lowered.
    pub(super) fn collect_features(&mut self, file: &SyntaxNode) -> Vec<String> {
        let is_tagger = |node: &SyntaxNode| node.kind() == Block && has_keyword(node, "tagger");
        let mut nodes = file.descendants();
        if nodes.any(|node| is_tagger(&node) || node.kind() == Token) {
            self.cascade.spelling.vocabulary.get_or_insert_default();
        }
        let tests = file.descendants().filter(|node| node.kind() == ValueTest);
        let names = tests.flat_map(|test| token(&test, Name));
        names.map(|name| name.to_string()).collect()
    }

    /// A tagger's features and values. Nothing where symbols are meant, or labels.
    pub(super) fn vocabulary(&self) -> Option<&Vocabulary> {
        let vocabulary = self.cascade.spelling.vocabulary.as_ref();
        vocabulary.filter(|_| !self.in_steps)
    }

    fn no_tests(&self) -> TokenTests {
        TokenTests {
            values: vec![None; self.cascade.spelling.width()],
            negated: false,
        }
    }

    pub(super) fn any_token(&self, span: &Span) -> Term {
        Term::leaf(Shape::Token(self.no_tests()), span)
    }

    /// A bare word stands for `[name=word]`.
    pub(super) fn word(&mut self, word: &SyntaxToken, span: &Span) -> Lowered<Term> {
        let mut tests = self.no_tests();
        tests.values[0] = Some(SymbolSet::single(self.value(0, word, span)?));
        Ok(Term::leaf(Shape::Token(tests), span))
    }

    fn feature(&self, name: &str) -> Option<usize> {
        self.vocabulary()?.feature(name)
    }

    fn value(&mut self, feature: usize, word: &SyntaxToken, span: &Span) -> Lowered<Symbol> {
        let text = &self.unquote(word)?;
        let is_column = COLUMNS.iter().any(|own| self.feature(own) == Some(feature));
        let has_stray_bar = text.contains('|') && !is_column;
        if text.is_empty() || text.contains(char::is_control) || has_stray_bar {
            let message = format!("CoNLL-U can't hold the value {}", quote(text));
            let help = "a value is not empty, and has no tab, line break or `|`";
            return fail_with_help(span, &message, help);
        }

        let text = self.cascade.spelling.input.apply(text);
        let vocabulary = self.cascade.spelling.vocabulary.as_mut();
        let symbol = vocabulary.and_then(|vocabulary| vocabulary.add_value(feature, &text));
        symbol.map_or_else(|| fail(span, "this feature has too many values"), Ok)
    }

    pub(super) fn token_tests(&mut self, node: &SyntaxNode, span: &Span) -> Lowered<Term> {
        let mut tests = self.no_tests();
        tests.negated = tokens(node, Punctuation).any(|sign| sign.text() == "^");
        for test in node.children() {
            let name = token(&test, Name)?;
            let Some(feature) = self.feature(name.text()) else {
                let message = format!("a grammar may name at most {MOST_FEATURES} features");
                return self.fail(name.text_range(), &message);
            };
            let listed = words(&test).map(|word| self.value(feature, &word, span));
            let listed: SymbolSet = listed.collect::<Lowered<_>>()?;

            let is_negated = tokens(&test, Punctuation).any(|sign| sign.text().contains('!'));
            let allowed = tests.values[feature].get_or_insert(SymbolSet::of_feature(feature));
            *allowed = narrowed(allowed, &listed, !is_negated);
        }
        Ok(Term::leaf(Shape::Token(tests), span))
    }
}

/// The template that makes the assignments of `output`, and keeps the rest of the focus.
pub(super) fn assignments(focus: &Term, output: &Term, width: usize) -> Lowered<Term> {
    let length = focus.pattern().fixed_length().map(|length| length / width);
    output.map_choices(|alternative| {
        let mut count = 0;
        for term in alternative.all() {
            match term.shape {
                Shape::Token(_) => count += 1,
                Shape::Weight(_) | Shape::Sequence => {}
                _ => {
                    let message = "a tagger's output is a list of assignments";
                    let help = "write it as in `[sense=1] <0.5> | [sense=2]`";
                    return fail_with_help(&term.span, message, help);
                }
            }
        }
        if count != 1 && Some(count) != length {
            let message =
                "a tagger neither adds nor removes tokens, so this output does not fit the focus";
            let help =
                "write one assignment for all its tokens, or one for each; `[]` assigns nothing";
            return fail_with_help(&alternative.span, message, help);
        }

        let times = if count == 1 { length } else { Some(1) }.map(|times| times as u32);
        alternative.replace_leaves(&mut |leaf| {
            let Shape::Token(tests) = &leaf.shape else {
                return Ok(None);
            };
            let once = assignment(tests, &leaf.span)?;
            Ok(Some(once.repeat(times.unwrap_or(1), times, &leaf.span)))
        })
    })
}

/// The template for one token.
fn assignment(TokenTests { values, negated }: &TokenTests, span: &Span) -> Lowered<Term> {
    if values[0].is_some() {
        let help = "assign a feature, as in `[sense=1]`";
        return fail_with_help(span, "a tagger can't change a token's `name`", help);
    }
    if *negated || values.iter().flatten().any(|values| values.len() != 1) {
        let help = "write variants as in `[sense=1] | [sense=2]`";
        return fail_with_help(span, "an assignment gives each feature one value", help);
    }
    let symbols = values.iter().flat_map(|value| match value {
        Some(value) => [Symbol::DROP].into_iter().chain(value.iter()).collect(),
        None => vec![Symbol::KEEP],
    });
    Ok(Term::literal(symbols, span))
}

pub(super) fn refuse_symbols<T>(span: &Span) -> Lowered<T> {
    let message = "this is about symbols, but the grammar has a tagger, and so works on tokens";
    let help = "write tokens as in `[pos=dt|cd]` and rules inside a `tagger` block; keep rules about symbols in another file";
    fail_with_help(span, message, help)
}
