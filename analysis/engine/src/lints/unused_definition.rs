//! `unused-definition`: a name that nothing uses.

use crate::grammar::Grammar;
use crate::{Code, Diagnostic};

pub(crate) fn report(grammar: &Grammar) -> Vec<Diagnostic> {
    // A file without rules is there to be imported.
    let unused = grammar
        .definitions
        .iter()
        .filter(|definition| !definition.used && !grammar.stages.is_empty());
    let report = |definition: &crate::grammar::Definition| {
        let name = definition
            .name
            .strip_prefix('+')
            .map_or(format!("`{}`", definition.name), |it| {
                format!("the feature `{it}`")
            });
        Diagnostic::new(
            Code::UnusedDefinition,
            definition.span.clone(),
            format!("{name} is never used"),
        )
    };
    unused.map(report).collect()
}
