//! Sets of symbols from Unicode's tables.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use rulelint_rules::SymbolSet;

/// The characters of one class in regex syntax, such as `\p{L}` or `\w`.
pub(super) fn unicode_class(class: &str) -> Option<SymbolSet> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(symbols(&class)),
        HirKind::Literal(only) => Some(
            str::from_utf8(&only.0)
                .ok()?
                .chars()
                .map(Into::into)
                .collect(),
        ),
        _ => None,
    }
}

/// A character in both its cases.
pub(super) fn any_case(character: char) -> SymbolSet {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    symbols(&class)
}

fn symbols(class: &ClassUnicode) -> SymbolSet {
    SymbolSet::from_ranges(
        class
            .iter()
            .map(|range| (range.start().into(), range.end().into())),
    )
}
