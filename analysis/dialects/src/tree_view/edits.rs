//! The places and texts that the quick fixes need.

use rulelint_base::run::Output;
use rulelint_base::view::{Reordering, View};
use rulelint_base::{Edit, Model, Span, wording};
use rulelint_syntax::SyntaxKind::{self, Block, Punctuation, Rule, Test, Weight};
use rulelint_syntax::{SyntaxNode, tokens};

use super::TreeView;
use super::syntax::{keyword, range};

impl TreeView<'_> {
    /// Above the first rule that is blamed, or above that rule's block if it is another.
    pub(super) fn above_the_first(&self, own: &Span, blamed: &[&Span]) -> Option<Reordering> {
        let rule = self.syntax.statements_at(own.start).next()?;
        let can_take_it = |parent: SyntaxNode| {
            keyword(&parent).is_none_or(|word| word.text() == "cascade")
                || Some(parent) == rule.parent()
        };
        let neighbour = |span: &&Span| {
            let mut around = self.syntax.statements_at(span.start);
            around.find(|statement| statement.parent().is_some_and(can_take_it))
        };

        let here = blamed.iter().filter(|span| span.file == own.file);
        let neighbours = here.filter_map(neighbour);
        let targets = neighbours.filter(|own| matches!(own.kind(), Rule | Block));
        let target = targets.min_by_key(|statement| range(statement).start)?;
        let what = wording::when(target.kind() == Block, "the block on ");
        let [moved, target] = [&rule, &target].map(range);
        Some(Reordering::above(self.file.source, moved, target, what))
    }

    /// Behind the last test, or at the end.
    pub(super) fn new_test(&self, word: &str, outputs: &[Output]) -> Option<Edit> {
        let source = self.file.source;
        let last = last_child(self.syntax.root()?, Test);
        let lines = last.and_then(|last| self.lines().with_comments(range(&last)));
        let at = lines.map_or(source.text().len(), |lines| lines.end);

        let one = self.cascade().neutral_weight();
        let expected = listed(outputs, outputs.iter().any(|output| output.weight != one));
        let line_break = source.line_break();
        let gap = wording::when(!source.text()[..at].ends_with(['\n', '\r']), line_break);
        let test = format!("{gap}test {} => {expected};{line_break}", written(word));
        Some(Edit::new(self.file.span(at..at), test))
    }

    /// Replaces what stands behind a test's arrow, and keeps its comments.
    pub(super) fn with_outputs(&self, test: &SyntaxNode, outputs: &[Output]) -> Option<Edit> {
        let arrow = tokens(test, Punctuation).next()?;
        let start = usize::from(arrow.text_range().end());
        let end = last_child(test, SyntaxKind::Output).map_or(start, |last| range(&last).end);

        let mut parts = test.descendants_with_tokens();
        let has_weights = parts.any(|part| part.kind() == Weight);
        let comments = self.lines().comments_in(range(test).start, start..end);
        let text = format!(" {comments}{}", listed(outputs, has_weights));
        Some(Edit::new(self.file.span(start..end), text))
    }
}

fn last_child(node: &SyntaxNode, kind: SyntaxKind) -> Option<SyntaxNode> {
    node.children().filter(|child| child.kind() == kind).last()
}

/// A word as it is written in a grammar.
fn written(word: &str) -> String {
    let escaped = word.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", wording::escape(&escaped))
}

fn listed(outputs: &[Output], with_weights: bool) -> String {
    let one = |own: &Output| {
        written(&own.text) + wording::when(with_weights, &format!(" <{}>", own.weight))
    };
    Vec::from_iter(outputs.iter().map(one)).join(", ")
}
