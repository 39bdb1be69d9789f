//! What stands before a statement: `@ltr`, `@after(…)`, `@allow(…)` and so on.

use rulelint_base::{Code, Diagnostic, wording};
use rulelint_fst::Interner;
use rulelint_rules::Symbol;
use rulelint_rules::ir::{Direction, Matching, Order, Pattern};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, SyntaxToken, child};

use super::expression::operands;
use super::{Lowered, Lowering, children, fail, token};

const ATTRIBUTES: [&str; 6] = ["ltr", "rtl", "simultaneous", "longest", "after", "allow"];

/// What a rule's attributes say.
pub(super) struct Modes {
    pub direction: Direction,
    pub matching: Matching,
    /// The steps of its block that it comes after.
    pub after: Option<Pattern>,
}

impl Lowering<'_> {
    pub(super) fn modes(&mut self, rule: &SyntaxNode, order: Order) -> Lowered<Modes> {
        let mut direction = None;
        let mut matching = Matching::Every;
        let mut after = None;
        for (attribute, name) in self.attributes(rule)? {
            let fail = |message| self.fail(attribute.text_range(), message);
            let earlier = direction;
            match &*name {
                "longest" => matching = Matching::Longest,
                "after" if order != Order::Ranked => {
                    return fail("`@after` can stand only in a `ranked` or `tagger` block");
                }
                "after" if after.is_some() => {
                    return fail("a rule has only one `@after`; join the two with `&` or `|`");
                }
                "after" => after = Some(self.steps(&attribute)?),
                "ltr" if order == Order::Parallel => {
                    return fail(
                        "the rules of a parallel block all read its input, so `@ltr` can't stand in it",
                    );
                }
                "rtl" if order != Order::Single => {
                    return fail("a block scans from the left, so `@rtl` can't stand in it");
                }
                "ltr" => direction = Some(Direction::LeftToRight),
                "rtl" => direction = Some(Direction::RightToLeft),
                _ => direction = Some(Direction::Simultaneous),
            }
            if earlier.is_some() && earlier != direction {
                let message = "a rule has only one of `@ltr`, `@rtl` and `@simultaneous`";
                return self.fail(attribute.text_range(), message);
            }
        }

        let direction = direction.unwrap_or(match order {
            Order::Single => Direction::LeftToRight,
            _ => Direction::Simultaneous,
        });
        Ok(Modes {
            direction,
            matching,
            after,
        })
    }

    /// The symbol for the steps of the rule with this label, if some `@after` asks for them.
    pub(super) fn step_of(&self, label: &str) -> Option<Symbol> {
        let place = self.labels.iter().position(|own| own == label);
        place.map(Symbol::of_step)
    }

    /// The expression of an `@after`.
    fn steps(&mut self, attribute: &SyntaxNode) -> Lowered<Pattern> {
        let block = attribute.ancestors().nth(2);
        let rules = block.iter().flat_map(SyntaxNode::children);
        let known = Vec::from_iter(rules.filter_map(|rule| label_of(&rule)));
        for item in all_tokens(attribute) {
            let span = self.span(item.text_range());
            let text = item.text();
            if item.kind() == Letters && !known.iter().any(|label| label == text) {
                let message = format!("no rule of this block has the label `{text}`");
                let nearest = wording::nearest(text, known.iter().map(String::as_str));
                let help = match nearest {
                    Some(label) => format!("did you mean `{label}`?"),
                    None => format!("label one as in `{text}: a -> b;`"),
                };
                let error = Diagnostic::new(Code::UndefinedName, span.clone(), message);
                return Err(error.help(help).corrected(span, nearest).into());
            }

            let is_range = text == "-" && item.parent().is_some_and(|parent| parent.kind() == Set);
            let foreign = [Quoted, Reference, Property, FeatureTest, Weight];
            if is_range || foreign.contains(&item.kind()) {
                let message = "`@after` is an expression over the labels of rules, `.` and `#`";
                return fail(&span, message);
            }
        }
        if operands(attribute).next().is_none() {
            let message = "expected labels, as in `@after(soft .)`";
            return self.fail(attribute.text_range(), message);
        }

        self.in_steps = true;
        let term = self.body(attribute);
        self.in_steps = false;
        Ok(term?.pattern())
    }

    /// Reads the attributes of a statement that is no rule.
    pub(super) fn only_allowances(&mut self, node: &SyntaxNode) -> Lowered<()> {
        if let Some((attribute, name)) = self.attributes(node)?.first() {
            let message = format!("`@{name}` can stand only before a rule");
            return self.fail(attribute.text_range(), &message);
        }
        Ok(())
    }

    /// Takes note of `@allow`, and returns the other attributes with their names.
    fn attributes(&mut self, node: &SyntaxNode) -> Lowered<Vec<(SyntaxNode, String)>> {
        let mut others = Vec::new();
        for attribute in children(node, Attribute) {
            let span = self.span(attribute.text_range());
            let written = token(&attribute, Name)?;
            match written.text() {
                "allow" if let Ok(codes) = token(&attribute, Text) => {
                    let scope = self.span(node.text_range());
                    self.grammar.allow(codes.text(), &span, &scope);
                }
                "allow" => return fail(&span, "expected a code, as in `@allow(dead-rule)`"),
                name if ATTRIBUTES.contains(&name) => others.push((attribute, name.to_owned())),
                name => {
                    let all = wording::list(ATTRIBUTES.map(|name| format!("`@{name}`")));
                    let nearest = wording::nearest(name, ATTRIBUTES);
                    let help = match nearest {
                        Some(name) => format!("did you mean `@{name}`?"),
                        None => format!("the attributes are {all}"),
                    };
                    let error =
                        Diagnostic::syntax(span, format!("there is no attribute `@{name}`"));
                    let name = self.span(written.text_range());
                    return Err(error.help(help).corrected(name, nearest).into());
                }
            }
        }
        Ok(others)
    }
}

fn all_tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let elements = node.descendants_with_tokens();
    elements.filter_map(|element| element.into_token())
}

pub(super) fn label_of(rule: &SyntaxNode) -> Option<String> {
    Some(token(&child(rule, Label)?, Name).ok()?.text().to_owned())
}

/// The labels that stand in the `@after`s of a block.
pub(super) fn labels_asked_for(block: &SyntaxNode) -> Vec<String> {
    let attributes = block.descendants().filter(|node| node.kind() == Attribute);
    let items = attributes.flat_map(|attribute| all_tokens(&attribute));
    let labels = items.filter(|item| item.kind() == Letters);
    Vec::from_iter(Interner::from_iter(labels.map(|label| label.to_string())))
}
