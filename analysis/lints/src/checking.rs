//! Running all lints on a grammar, and joining what several grammars say about the same files.

use std::collections::HashSet;

use rulelint_base::{Code, Db, Diagnostic, Span, lint};
use rulelint_dialects::lowering::{self, Root};
use rulelint_dialects::selection::GrammarId;

/// Everything that there is to say about a grammar, in all its files. It depends on those alone.
pub fn diagnostics<'db>(db: &'db dyn Db, id: &GrammarId) -> &'db [Diagnostic] {
    check(db, Root::new(db, id.clone()), false)
}

/// The same, but quicker after an edit: see `Context::may_recall`.
pub fn first_diagnostics<'db>(db: &'db dyn Db, id: &GrammarId) -> &'db [Diagnostic] {
    check(db, Root::new(db, id.clone()), true)
}

#[salsa::tracked]
fn check<'db>(db: &'db dyn Db, root: Root<'db>, may_recall: bool) -> Vec<Diagnostic> {
    let id = root.id(db);
    let _span = tracing::debug_span!("check", path = ?id.path(), may_recall).entered();
    let mut cx = lowering::context(db, id);
    cx.may_recall = may_recall;
    lint::check(cx)
}

/// Makes one list of what several grammars have `found`. What one of them has a use for is neither
/// unused nor dead.
pub fn merge(db: &dyn Db, grammars: &[&GrammarId], found: &mut Vec<Diagnostic>, may_recall: bool) {
    let read = Vec::from_iter(grammars.iter().map(|&id| (id, lowering::read(db, id))));
    let borrowed = read
        .iter()
        .flat_map(|(_, lowered)| &lowered.grammar.borrowed);
    let borrowed: HashSet<&Span> = borrowed.collect();
    found.retain(|own| own.code != Code::UnusedDefinition || !borrowed.contains(&own.span));

    let is_in_vain_for_all = |span: &Span| {
        let mut users = read.iter().filter(|(_, lowered)| lowered.model.uses(span));
        users.all(|&(id, _)| {
            let mut others = check(db, Root::new(db, id.clone()), may_recall).iter();
            others.any(|other| other.span == *span && other.code.depends_on_use())
        })
    };
    found.retain(|own| {
        read.len() < 2 || !own.code.depends_on_use() || is_in_vain_for_all(&own.span)
    });
    Diagnostic::sort(found);
}
