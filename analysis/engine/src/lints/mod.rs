//! One file for each lint. A semantic lint has two halves: `find` knows no position, and `report`
//! puts what it found into the words and lines of the grammar.

pub(crate) mod ambiguous_output;
pub(crate) mod analysis_incomplete;
pub(crate) mod confusable_symbol;
pub(crate) mod dead_rule;
pub(crate) mod history;
pub(crate) mod no_effect;
pub(crate) mod non_determinisable;
pub(crate) mod rule_conflict;
pub(crate) mod saved_form;
pub(crate) mod shadowed_rule;
pub(crate) mod test_failed;
pub(crate) mod unknown_symbol;
pub(crate) mod unused_definition;

use std::path::Path;
use std::sync::Arc;

use rulelint_rules::Symbol;
use rulelint_rules::ir::Rule;
use rulelint_rules::search::Witness;

use crate::db::Db;
use crate::grammar::{Grammar, RuleRef};
use crate::{Source, Span, quote, wording};

#[derive(Clone, Copy)]
pub(crate) struct Reporter<'a> {
    pub db: &'a dyn Db,
    pub grammar: &'a Grammar,
}

impl Reporter<'_> {
    pub fn source(&self, path: &Path) -> Option<Arc<Source>> {
        self.grammar
            .draft_of(path)
            .or(self.db.file(path).content(self.db).as_ref().ok())
            .cloned()
    }

    pub fn text(&self, word: &[Symbol]) -> String {
        self.grammar.spelling.text(word)
    }

    pub fn quote(&self, word: &[Symbol]) -> String {
        quote(&self.text(word))
    }

    /// A witness as the stage in question sees it.
    pub fn arrival(&self, witness: &Witness) -> String {
        let (input, arrived) = (self.quote(&witness.input), self.quote(&witness.arrived));
        if input == arrived {
            input
        } else {
            format!("{input} ({arrived} by the time it gets here)")
        }
    }

    pub fn rule(&self, at: RuleRef) -> &Rule {
        self.grammar.stages[at.stage].ir.rule(at.rule)
    }

    /// "rule", or "row" in a table.
    pub fn noun(&self, stage: usize) -> &'static str {
        if self.grammar.stages[stage].is_table {
            "row"
        } else {
            "rule"
        }
    }

    /// "line 24", with the file's name if it is another than that of `seen_from`.
    pub fn line(&self, span: &Span, seen_from: &Span) -> String {
        let line = self
            .source(&span.file)
            .map_or(1, |source| source.line(span.start));
        if span.file == seen_from.file {
            return format!("line {line}");
        }
        // Epitran's files share their names, and differ in their folders.
        let shared = span
            .file
            .iter()
            .zip(seen_from.file.iter())
            .take_while(|(a, b)| a == b)
            .count();
        let name: std::path::PathBuf = span.file.iter().skip(shared).collect();
        format!(
            "line {line} of {}",
            wording::escape(&name.to_string_lossy())
        )
    }

    /// What to do about a rule that `rival` keeps from applying.
    pub fn advice(&self, at: RuleRef, rival: RuleRef) -> String {
        let (own, other) = (self.rule(at), self.rule(rival));
        let line = self.line(self.grammar.span(rival), self.grammar.span(at));
        if own == other {
            format!("it repeats {line}; remove it")
        } else if own.match_patterns().eq(other.match_patterns())
            && !own.looks_back()
            && !other.looks_back()
        {
            format!("{line} looks for exactly the same; keep the one that you mean")
        } else if self.grammar.span(rival).file != self.grammar.span(at).file
            || self.grammar.stages[at.stage].is_table
        {
            format!("remove it, or change {line}")
        } else {
            format!("move it above {line}")
        }
    }
}
