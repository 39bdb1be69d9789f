//! `.rules` files: a statement on each line, with the line breaks that its author put inside it.
//!
//! Between the items of a sequence or a set, a space stays and none is added: `c h` is not `ch`.

use rowan::WalkEvent;
use rulelint_fst::with_stack;
use rulelint_syntax::SyntaxKind::{self, *};
use rulelint_syntax::{SyntaxElement, SyntaxNode, SyntaxToken, tokens};

use super::layout::{Line, line_breaks, render};
use crate::tree_view::syntax::{is_statement, stands_in};

const INDENT: usize = 2;
const CONTINUATION: usize = 4;

/// Nothing where the result would be read differently, which takes a broken statement.
pub(super) fn format(root: &SyntaxNode, line_break: &str) -> Option<String> {
    let mut printer = Printer::default();
    printer.node(root);
    let text = render(printer.lines, line_break);
    let again = rulelint_syntax::rules::parse(&text).tree();
    shape(root).eq(shape(&again)).then_some(text)
}

/// A tree without its white space.
fn shape(root: &SyntaxNode) -> impl Iterator<Item = (SyntaxKind, String)> + use<> {
    root.preorder_with_tokens().filter_map(|event| match event {
        WalkEvent::Enter(SyntaxElement::Token(token)) if token.kind() != Whitespace => {
            Some((token.kind(), token.text().trim_end().to_owned()))
        }
        WalkEvent::Enter(SyntaxElement::Node(node)) => Some((node.kind(), String::new())),
        _ => None,
    })
}

#[derive(Default)]
struct Printer {
    lines: Vec<Line>,
    depth: usize,
    /// The white space since the last thing printed.
    space: String,
    /// The last token of the statement that is being printed.
    last: Option<SyntaxToken>,
    /// Whether a comment or a broken statement ends the line.
    is_line_closed: bool,
    has_opened_block: bool,
}

fn is_sign(token: &SyntaxToken, signs: &[&str]) -> bool {
    token.kind() == Punctuation && signs.contains(&token.text())
}

fn needs_space(before: &SyntaxToken, after: &SyntaxToken, had_space: bool) -> bool {
    let mut ancestors = after.parent_ancestors();
    let around = ancestors.find(|node| node.text_range().contains_range(before.text_range()));
    match around.map(|node| node.kind()) {
        Some(Set | Token | ValueTest) => {
            had_space && !is_sign(before, &["["]) && !is_sign(after, &["]"])
        }
        Some(Sequence) => had_space || before.kind() == Weight || after.kind() == Weight,
        _ if after.kind() == Quantifier || is_sign(after, &[";", ",", ")", ":"]) => false,
        _ if is_sign(after, &["("]) && stands_in(after, &[Attribute, Semiring]) => false,
        _ => !is_sign(before, &["(", "!", "@"]),
    }
}

impl Printer {
    fn node(&mut self, node: &SyntaxNode) {
        if is_statement(node) {
            self.last = None;
            if tokens(node, Skipped).next().is_some() {
                let text = node.to_string();
                self.start_statement(true);
                self.line().text = text.trim_end().into();
                self.space = text[text.trim_end().len()..].into();
                self.is_line_closed = true;
                return;
            }
        }
        for part in node.children_with_tokens() {
            match part {
                SyntaxElement::Node(inner) => with_stack(|| self.node(&inner)),
                SyntaxElement::Token(token) => match token.kind() {
                    Whitespace => self.space += token.text(),
                    Comment => self.comment(&token),
                    _ => self.token(&token),
                },
            }
        }
        if is_statement(node) {
            self.last = None;
        }
    }

    fn line(&mut self) -> &mut Line {
        self.lines.last_mut().expect("a line has been started")
    }

    fn start_line(&mut self, extra: usize, is_boundary: bool) {
        let indent = self.depth * INDENT + extra;
        self.lines.push(Line::new(indent, is_boundary));
        self.is_line_closed = false;
        self.has_opened_block = false;
    }

    /// One blank line before it stays.
    fn start_statement(&mut self, is_boundary: bool) {
        if line_breaks(&self.space) > 1 && !self.lines.is_empty() && !self.has_opened_block {
            self.lines.push(Line::new(0, true));
        }
        self.start_line(0, is_boundary);
    }

    /// What follows an attribute still starts its statement.
    fn continuation(&self, next: &SyntaxToken) -> usize {
        let mut ancestors = self.last.iter().flat_map(SyntaxToken::parent_ancestors);
        match ancestors.find(|node| node.kind() == Attribute) {
            Some(attribute) if !attribute.text_range().contains_range(next.text_range()) => 0,
            _ => CONTINUATION,
        }
    }

    fn comment(&mut self, token: &SyntaxToken) {
        let text = token.text().trim_end().to_owned();
        if line_breaks(&self.space) == 0 && !self.lines.is_empty() {
            self.line().comment = Some(text);
        } else {
            match self.last {
                Some(_) => self.start_line(self.continuation(token), false),
                None => self.start_statement(false),
            }
            self.line().text = text;
        }
        self.space.clear();
        self.is_line_closed = true;
    }

    fn token(&mut self, token: &SyntaxToken) {
        let is_own = |signs: &[&str]| is_sign(token, signs) && stands_in(token, &[File, Block]);
        let statement = token.parent_ancestors().find(is_statement);
        let is_rule = statement.is_some_and(|statement| statement.kind() == Rule);
        let may_join = !self.is_line_closed && !self.lines.is_empty();
        match self.last.clone() {
            _ if is_own(&["}"]) => {
                self.depth -= 1;
                if !(self.has_opened_block && may_join) {
                    self.start_line(0, true);
                }
                self.has_opened_block = false;
            }
            None if is_own(&[";"]) && may_join => {}
            None => self.start_statement(!is_rule),
            Some(last)
                if may_join && (line_breaks(&self.space) == 0 || is_sign(token, &[";", "{"])) =>
            {
                if token.kind() == Arrow {
                    self.line().arrow = Some(self.line().text.len());
                }
                if needs_space(&last, token, !self.space.is_empty()) {
                    self.line().text.push(' ');
                }
            }
            Some(_) => self.start_line(self.continuation(token), !is_rule),
        }

        self.line().text += token.text();
        self.space.clear();
        self.last = (!is_own(&["{", "}", ";"])).then(|| token.clone());
        if is_own(&["{"]) {
            self.depth += 1;
            self.has_opened_block = true;
        }
    }
}
