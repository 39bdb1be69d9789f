//! The fixes that need no judgement: removing the rules that can never apply.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use rulelint_rules::ir::Order;

use super::candidates::syntax_of;
use super::draft::Drafted;
use super::lines::Lines;
use crate::db::Root;
use crate::findings::{self, Finding};
use crate::grammar::RuleRef;
use crate::lints::Reporter;
use crate::{Analysis, Code, Edit, GrammarId, Span};

/// Whether it is proved that the grammar gives the same results without the rule that is written at `span`.
/// An import may make that several rules. Unless only the `greedy` strategy counts, a weighted rule may
/// fire in spite of its rank.
pub(super) fn is_idle(reporter: &Reporter, span: &Span, greedy: bool) -> bool {
    let grammar = reporter.grammar;
    let findings = findings::of(reporter.db, grammar);
    let is_proved = |at: RuleRef| {
        let stage = &grammar.stages[at.stage];
        let never_fires = |(other, finding): &(RuleRef, Finding)| {
            *other == at && matches!(finding, Finding::Dead(_) | Finding::Shadowed(_))
        };
        // A row of a table also keeps its other spellings from shorter rows.
        !stage.is_table
            && findings.iter().any(never_fires)
            && reporter.rule(at).history.step.is_none()
    };
    let has_strategies = || {
        grammar
            .stages
            .iter()
            .any(|it| it.ir.order == Order::Ranked && it.ir.is_weighted())
    };
    let mut rules = grammar
        .rules()
        .filter(|&at| grammar.span(at) == span)
        .peekable();
    grammar.gaps.is_empty()
        && (greedy || !has_strategies())
        && rules.peek().is_some()
        && rules.all(is_proved)
}

impl Analysis {
    /// For each file, the rules that can go, each with the edit that removes it. A rule goes only if it is
    /// idle in every grammar that is known to read its file: those given, and those beside it.
    pub fn safe_fixes(&self, grammars: &[GrammarId]) -> BTreeMap<Arc<Path>, Vec<(Span, Edit)>> {
        let mut suspects: BTreeMap<Arc<Path>, BTreeSet<Span>> = BTreeMap::new();
        for diagnostic in grammars.iter().flat_map(|id| self.diagnostics(id)) {
            if matches!(diagnostic.code, Code::DeadRule | Code::ShadowedRule) {
                suspects
                    .entry(diagnostic.span.file.clone())
                    .or_default()
                    .insert(diagnostic.span.clone());
            }
        }
        let fixes = suspects.into_iter().filter_map(|(file, rules)| {
            Some((file.clone(), self.removals(&file, rules, grammars)?))
        });
        fixes.collect()
    }

    fn removals(
        &self,
        file: &Arc<Path>,
        mut rules: BTreeSet<Span>,
        grammars: &[GrammarId],
    ) -> Option<Vec<(Span, Edit)>> {
        let all = grammars.iter().cloned().chain(self.readers(file, &[]));
        let readers: BTreeSet<GrammarId> = all
            .filter(|id| self.parts(id).0.grammar.files.contains(file))
            .collect();
        rules.retain(|rule| {
            readers
                .iter()
                .all(|id| self.errors(id).is_empty() && is_idle(&self.parts(id).0, rule, false))
        });

        let (source, reporter) = (self.source(file)?, self.parts(readers.first()?).0);
        let ((syntax, comment), mut done) = (syntax_of(&reporter, rules.first()?), 0);
        let lines = Lines {
            source: &source,
            comment,
        };
        let removal = |rule: Span| {
            let (range, text) = lines.removal_of(&syntax.statements_at(rule.start).next()?);
            // Two rules on one line both claim the space between them.
            let span = Span::new(
                file,
                range.start.max(std::mem::replace(&mut done, range.end))..range.end,
            );
            Some((rule, Edit { span, text }))
        };
        let removals: Vec<(Span, Edit)> = rules.into_iter().filter_map(removal).collect();
        let edits = Vec::from_iter(removals.iter().map(|it| it.1.clone()));
        let still_runs = |id: &GrammarId| {
            Drafted::new(&self.db, Root::new(&self.db, id.clone()), &edits)
                .is_some_and(|it| it.runs())
        };
        readers.iter().all(still_runs).then_some(removals)
    }
}
