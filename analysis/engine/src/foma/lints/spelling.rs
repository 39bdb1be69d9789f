//! The traps that show in how something is written.

use crate::foma::Binding;
use crate::lints::confusable_symbol::is_invisible;
use crate::{Code, Diagnostic, Span, wording};

/// `mended` is to take the place of `span`.
pub(crate) fn invisible(span: Span, character: char, place: &str, mended: String) -> Diagnostic {
    let name = unicode_names2::name(character).map_or(String::new(), |it| format!(" {it}"));
    let message = format!(
        "there is an invisible U+{:04X}{name} in {place}",
        u32::from(character)
    );
    Diagnostic::new(Code::ConfusableSymbol, span.clone(), message)
        .note("foma takes it for a letter, so text without it does not match")
        .corrected(span, Some(mended))
}

/// `text` is what stands at `span`, or what stands between the braces there.
pub(crate) fn invisible_in(span: &Span, text: &str, place: &str) -> Option<Diagnostic> {
    let character = text.chars().find(|&it| is_invisible(it))?;
    let is_braced = span.range().len() > text.len();
    let mended = text
        .replace(|it: char| is_invisible(it) && it.is_whitespace(), " ")
        .replace(is_invisible, "");
    Some(invisible(
        span.clone(),
        character,
        place,
        if is_braced {
            format!("{{{mended}}}")
        } else {
            mended
        },
    ))
}

pub(crate) fn curly_quotes(span: &Span, name: &str) -> Option<Diagnostic> {
    let inner = name
        .strip_prefix(['“', '„'])?
        .strip_suffix(['”', '“'])
        .filter(|it| !it.is_empty())?;
    let message = "foma takes these curly quotes for letters of the symbol";
    let diagnostic =
        Diagnostic::new(Code::ConfusableSymbol, span.clone(), message).help("write `\"` for both");
    Some(diagnostic.corrected(span.clone(), Some(format!("\"{inner}\""))))
}

pub(crate) fn empty_set(span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::ConfusableSymbol,
        span.clone(),
        "`∅` is the empty set, which matches nothing",
    )
    .help("for the empty string write `0`, and for a symbol `\"∅\"`")
    .corrected(span, Some("0"))
}

pub(crate) fn captured(span: Span, binding: &Binding, is_escaped: bool) -> Diagnostic {
    let letter = &binding.name;
    Diagnostic::new(
        Code::CapturedLetter,
        span.clone(),
        format!("this `{letter}` is a definition, and not the letter"),
    )
    .related(
        &binding.span,
        format!("{} is defined here", wording::code(letter)),
    )
    .help(format!(
        "{}for the letter, write `\"{letter}\"`",
        if is_escaped {
            "`%` does not keep a name from being expanded; "
        } else {
            ""
        }
    ))
    .corrected(span, Some(format!("\"{letter}\"")))
}
