//! What stands between `[` and `]`.

use rulelint_base::Span;
use rulelint_rules::{Normalization, Symbol, SymbolSet};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, SyntaxToken, parts, tokens};

use super::term::{Members, Shape, Term};
use super::{Broken, Lowered, Lowering, fail, fail_with_help};

enum Item {
    Term(Term),
    Hyphen(Span),
    /// `0` or `∅`.
    Empty,
}

impl Lowering<'_> {
    pub(super) fn set(&mut self, node: &SyntaxNode) -> Lowered<Members> {
        let all = Vec::from_iter(parts(node).filter_map(|part| part.into_token()));
        let negated = all[1].kind() == Punctuation && all[1].text() == "^";
        let inside = &all[1 + usize::from(negated)..all.len() - 1];
        let members = if inside.first().map(SyntaxToken::kind) == Some(FeatureTest) {
            self.features(node)?
        } else {
            let items = self.set_items(node, inside)?;
            self.listed(&items)?
        };

        if !negated {
            return Ok(members);
        }
        Ok(Members {
            named: members.named,
            ..Members::unlisted(members.symbols.complement())
        })
    }

    fn features(&mut self, set: &SyntaxNode) -> Lowered<Members> {
        let mut members = Members::unlisted(SymbolSet::any());
        let mut values = Vec::new();
        for test in tokens(set, FeatureTest) {
            let name = format!("+{}", Normalization::Nfc.apply(&test.text()[1..]));
            let has = test.text().starts_with('+');
            let feature = self.lookup(&name, &self.span(test.text_range()))?;
            members = members.filter(feature.members().ok_or(Broken::Reported)?, has);
            values.push((name, has));
        }
        members.feature_values = Some(values);
        Ok(members)
    }

    fn set_items(&mut self, set: &SyntaxNode, inside: &[SyntaxToken]) -> Lowered<Vec<Item>> {
        let letters = String::from_iter(tokens(set, Letters).map(|run| run.to_string()));
        // In `[a, e, i]` the comma would silently be a member.
        for sign in [',', '|'] {
            if letters.matches(sign).count() > 1 {
                let message =
                    format!("the members of a set are separated by spaces, not by `{sign}`");
                return self.fail(set.text_range(), &message);
            }
        }

        // Among other digits, as in `[0-9]`, a zero can only be meant as one.
        let has_digits = letters.contains(|c: char| c.is_ascii_digit());
        let mut items = Vec::new();
        for token in inside {
            let span = self.span(token.text_range());
            let symbols = |text: &str| self.symbols(text, &span).into_iter().map(Item::Term);
            match (token.kind(), token.text()) {
                (Empty, "0") if has_digits => items.extend(symbols("0")),
                (Empty, _) | (Quoted, "\"\"") => items.push(Item::Empty),
                (Letters | Quoted, _) => items.extend(symbols(&self.unquote(token)?)),
                (Punctuation, _) => items.push(Item::Hyphen(span)),
                (_, text) => {
                    let Some(members) = self.atom(token, &span)?.members() else {
                        let message = format!("`{text}` is not a set of single symbols");
                        let help = "for a choice between longer strings write `(… | …)`";
                        return fail_with_help(&span, &message, help);
                    };
                    items.push(Item::Term(Term::leaf(Shape::Set(members), &span)));
                }
            }
        }
        Ok(items)
    }

    /// A hyphen at either end is a member, and any other makes a range.
    fn listed(&self, mut items: &[Item]) -> Lowered<Members> {
        let mut all = Vec::new();
        loop {
            let (members, length) = match items {
                [] => return Ok(Members::union(all)),
                [Item::Term(first), Item::Hyphen(at), Item::Term(last), ..] => {
                    (self.range(first, last, at)?, 3)
                }
                [Item::Hyphen(at), _, ..] if !all.is_empty() => return stray_hyphen(at),
                [Item::Hyphen(at), ..] => (Members::single('-'.into(), at), 1),
                [Item::Term(term), ..] => (term.members().unwrap_or_default(), 1),
                [Item::Empty, ..] => (Members::listed(vec![None]), 1),
            };
            all.push(members);
            items = &items[length..];
        }
    }

    fn range(&self, first: &Term, last: &Term, hyphen: &Span) -> Lowered<Members> {
        let character = |term: &Term| match term.shape {
            Shape::Symbol(symbol) => symbol.as_char().map(Symbol::from),
            _ => None,
        };
        let Some((start, end)) = character(first).zip(character(last)) else {
            return stray_hyphen(hyphen);
        };
        if start > end {
            let [start, end] = [start, end].map(|symbol| self.cascade.quote(&[symbol]));
            let message = format!("this range runs backwards: {end} comes before {start}");
            return fail(&self.span(first.span.start..last.span.end), &message);
        }

        let mut members = Members::unlisted(SymbolSet::from_ranges([(start, end)]));
        if members.symbols.len() <= Members::LONGEST_LIST {
            members.listed = Some(members.symbols.iter().map(Some).collect());
        }
        Ok(members)
    }
}

fn stray_hyphen(at: &Span) -> Lowered<Members> {
    let message = "in a set, `-` makes a range between two characters";
    let help = "the hyphen itself is \"-\"; to take symbols out of a set write `$V - [a e]` or `$V & [-round]`";
    fail_with_help(at, message, help)
}
