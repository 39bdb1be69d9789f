//! The fixes that need no judgement: removing the rules that can never apply.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use rulelint_base::run::Strategy;
use rulelint_base::{Code, Db, Edit, Span};
use rulelint_dialects::lowering;
use rulelint_dialects::selection::{self, GrammarId};

use super::draft::Drafted;
use super::surgery::{self, Surgeon};
use crate::Document;

/// Edits in order, each with the rule that it helps to remove.
type Removals = Vec<(Span, Edit)>;

/// For each file, the rules that can go, each with the edits that remove it. A rule goes only if it
/// is idle in every grammar that is known to read its file: those given, and those beside it.
pub fn safe_fixes(db: &dyn Db, grammars: &[GrammarId]) -> BTreeMap<Arc<Path>, Removals> {
    let mut suspects: BTreeMap<_, BTreeSet<&Span>> = BTreeMap::new();
    for found in grammars
        .iter()
        .flat_map(|id| rulelint_lints::diagnostics(db, id))
    {
        if matches!(found.code, Code::DeadRule | Code::ShadowedRule) {
            suspects
                .entry(&found.span.file)
                .or_default()
                .insert(&found.span);
        }
    }

    let mut all = BTreeMap::new();
    for (file, mut rules) in suspects {
        let mut readers = selection::readers(db, file, &[]);
        readers.extend(grammars.iter().cloned());
        readers.retain(|id| lowering::read(db, id).grammar.files.contains(file));
        for cx in readers.iter().map(|id| lowering::context(db, id)) {
            let runs = cx.errors().is_empty();
            rules.retain(|rule| runs && cx.model.is_idle(cx, rule, Strategy::Viterbi));
        }

        let document = Document::new(db, file, Vec::from_iter(readers));
        let removals = document.map_or(Vec::new(), |document| remove(&document, rules));
        all.extend((!removals.is_empty()).then(|| (file.clone(), removals)));
    }
    all
}

/// Takes out as many of the idle `rules` as can go without harm to the document's grammars.
fn remove(document: &Document, rules: BTreeSet<&Span>) -> Removals {
    let view = document.view();
    let surgeon = Surgeon {
        file: &document.path,
        lines: view.lines(),
    };
    let harmless_removals = |rules: &[&Span]| {
        let mut removals = Removals::new();
        for &rule in rules {
            let (parts, _) = view.removal(rule)?;
            removals.extend(
                parts
                    .iter()
                    .map(|part| (rule.clone(), surgeon.remove(part))),
            );
        }
        removals.sort_by_key(|(_, edit)| edit.span.start);
        surgery::end_overlaps(removals.iter_mut().map(|(_, edit)| edit));

        let edits = Vec::from_iter(removals.iter().map(|(_, edit)| edit.clone()));
        let is_unharmed = |id| {
            let drafted = Drafted::new(document.file().db, id, &edits);
            drafted.is_some_and(|drafted| drafted.runs() && drafted.has_survived())
        };
        document
            .grammars()
            .iter()
            .all(is_unharmed)
            .then_some(removals)
    };

    let rules = Vec::from_iter(
        rules
            .into_iter()
            .filter(|rule| view.removal(rule).is_some()),
    );
    harmless_removals(&rules).unwrap_or_else(|| {
        // One of them has to stay, as the only operand that is left would.
        let mut chosen = Vec::new();
        let mut removals = Removals::new();
        for rule in rules {
            chosen.push(rule);
            match harmless_removals(&chosen) {
                Some(more) => removals = more,
                None => _ = chosen.pop(),
            }
        }
        removals
    })
}
