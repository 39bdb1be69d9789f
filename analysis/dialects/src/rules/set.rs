//! What stands between `[` and `]`.

use rulelint_rules::{Normalization, Symbol, SymbolSet};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, SyntaxToken, parts};

use super::term::{Members, Shape, Term};
use super::{Broken, Lowered, Lowering};
use rulelint_base::{Diagnostic, Span, quote};

enum Item {
    Term(Term),
    Hyphen(Span),
    /// `0` or `∅`.
    Empty,
}

impl Lowering<'_> {
    pub(super) fn set(&mut self, node: &SyntaxNode) -> Lowered<Members> {
        let tokens: Vec<SyntaxToken> = parts(node).filter_map(|part| part.into_token()).collect();
        let negated = tokens
            .get(1)
            .is_some_and(|token| token.kind() == Punctuation && token.text() == "^");
        let inside = &tokens[1 + usize::from(negated)..tokens.len() - 1];
        let members = if inside
            .first()
            .is_some_and(|token| token.kind() == FeatureTest)
        {
            self.features(inside)?
        } else {
            self.refuse_separators(node, inside)?;
            listed(&self.set_items(inside)?, &self.cascade.spelling)?
        };
        Ok(if negated {
            Members {
                symbols: members.symbols.complement(),
                listed: None,
                has_edge: false,
                feature_values: None,
                ..members
            }
        } else {
            members
        })
    }

    fn features(&mut self, tests: &[SyntaxToken]) -> Lowered<Members> {
        let (mut members, mut values) = (
            Members {
                symbols: SymbolSet::any(),
                ..Members::default()
            },
            Vec::new(),
        );
        for test in tests.iter().filter(|token| token.kind() == FeatureTest) {
            let name = format!("+{}", Normalization::Nfc.apply(&test.text()[1..]));
            let (feature, has) = (
                self.lookup(&name, self.span(test.text_range()))?,
                test.text().starts_with('+'),
            );
            members = members.filter(feature.members().ok_or(Broken::Reported)?, has);
            values.push((name, has));
        }
        Ok(Members {
            feature_values: Some(values),
            ..members
        })
    }

    /// In `[a, e, i]` the comma would silently be a member.
    fn refuse_separators(&self, node: &SyntaxNode, inside: &[SyntaxToken]) -> Lowered<()> {
        let letters: String = inside
            .iter()
            .filter(|token| token.kind() == Letters)
            .map(SyntaxToken::text)
            .collect();
        match [',', '|']
            .into_iter()
            .find(|&sign| letters.matches(sign).count() > 1)
        {
            Some(sign) => Err(self
                .error(
                    node.text_range(),
                    format!("the members of a set are separated by spaces, not by `{sign}`"),
                )
                .into()),
            None => Ok(()),
        }
    }

    fn set_items(&mut self, inside: &[SyntaxToken]) -> Lowered<Vec<Item>> {
        // Among other digits, as in `[0-9]`, a zero can only be meant as one.
        let has_digits = inside
            .iter()
            .any(|it| it.kind() == Letters && it.text().contains(|c: char| c.is_ascii_digit()));
        let mut items = Vec::new();
        for token in inside {
            let span = self.span(token.text_range());
            let terms = match token.kind() {
                Letters => self.symbols(token.text(), &span),
                Empty if has_digits && token.text() == "0" => self.symbols("0", &span),
                Quoted if token.text() != "\"\"" => self.symbols(&self.unquote(token)?, &span),
                Empty | Quoted => {
                    items.push(Item::Empty);
                    continue;
                }
                Punctuation => {
                    items.push(Item::Hyphen(span));
                    continue;
                }
                _ => {
                    let not_a_set = || {
                        Diagnostic::syntax(
                            span.clone(),
                            format!("`{}` is not a set of single symbols", token.text()),
                        )
                    };
                    let help = "for a choice between longer strings write `(… | …)`";
                    let members = self
                        .atom(token, span.clone())?
                        .members()
                        .ok_or_else(|| not_a_set().help(help))?;
                    vec![Term::leaf(Shape::Set(members), span)]
                }
            };
            items.extend(terms.into_iter().map(Item::Term));
        }
        Ok(items)
    }
}

fn listed(mut items: &[Item], spelling: &rulelint_rules::Spelling) -> Lowered<Members> {
    let mut all = Vec::new();
    while let Some(item) = items.first() {
        let (members, length) = match items {
            [Item::Term(first), Item::Hyphen(at), Item::Term(last), ..] => {
                (range(first, last, at, spelling)?, 3)
            }
            [Item::Hyphen(at), _, ..] if !all.is_empty() => return Err(stray_hyphen(at).into()),
            _ => (member(item), 1),
        };
        all.push(members);
        items = &items[length..];
    }
    Ok(Members::union(all))
}

fn member(item: &Item) -> Members {
    match item {
        Item::Term(term) => term.members().unwrap_or_default(),
        Item::Hyphen(span) => Term::leaf(Shape::Symbol('-'.into()), span.clone())
            .members()
            .unwrap_or_default(),
        Item::Empty => Members {
            listed: Some(vec![None]),
            ..Members::default()
        },
    }
}

fn stray_hyphen(at: &Span) -> Diagnostic {
    Diagnostic::syntax(at.clone(), "in a set, `-` makes a range between two characters").help(
        "the hyphen itself is \"-\"; to take symbols out of a set write `$V - [a e]` or `$V & [-round]`",
    )
}

fn range(
    first: &Term,
    last: &Term,
    at: &Span,
    spelling: &rulelint_rules::Spelling,
) -> Lowered<Members> {
    let character = |term: &Term| {
        if let Shape::Symbol(symbol) = term.shape {
            symbol.as_char().map(Symbol::from)
        } else {
            None
        }
    };
    let (start, end) = character(first)
        .zip(character(last))
        .ok_or_else(|| stray_hyphen(at))?;
    if start > end {
        let span = Span {
            start: first.span.start,
            end: last.span.end,
            ..at.clone()
        };
        let [start, end] = [start, end].map(|symbol| quote(&spelling.text(&[symbol])));
        return Err(Diagnostic::syntax(
            span,
            format!("this range runs backwards: {end} comes before {start}"),
        )
        .into());
    }
    let symbols = SymbolSet::from_ranges([(start, end)]);
    let listed =
        (symbols.len() <= Members::LONGEST_LIST).then(|| symbols.iter().map(Some).collect());
    Ok(Members {
        symbols,
        listed,
        ..Members::default()
    })
}
