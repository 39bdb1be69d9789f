//! `undeclared-tag`, which is raised as a lexicon is read.

use std::ops::Range;

use rulelint_base::{Code, Diagnostic, lint, wording};
use rulelint_nets::Symbol;
use rulelint_syntax::foma::unescape;

use crate::script::lexicon::LexiconFile;

lint!(UndeclaredTag, MANUAL);

const MANUAL: &str = r"
A tag or flag in a lexicon is not in `Multichar_Symbols`.

A warning, at its first use. It is cut into its letters, so no rule that names it can match.

    Multichar_Symbols +N +Sg
    LEXICON Root
    cat+N+Pl:cats # ;
";

/// For a tag or flag that starts with `symbol`, which stands at `place` in a form that goes on to
/// `end`. With `may_be_tag`, a `+` starts one.
pub(crate) fn find(
    file: &LexiconFile,
    symbol: Symbol,
    place: Range<usize>,
    end: usize,
    may_be_tag: bool,
) -> Option<Diagnostic> {
    let text = file.text(&(place.start..end));
    let bare = text.strip_prefix('%').unwrap_or(text);
    let length = match bare.split_at_checked(1)? {
        ("+", name) if may_be_tag => {
            bare.len()
                - name
                    .trim_start_matches(|own: char| own.is_ascii_alphanumeric())
                    .len()
        }
        ("@", name) => name.find('@')? + 2,
        _ => return None,
    };
    let (tag, behind) = bare.split_at(length);
    let tag = unescape(tag);
    let range = place.start..end - behind.len();

    // A prefix's tag may be followed by letters, and a bare zero is no part of a symbol.
    let is_whole = behind.is_empty()
        || behind.starts_with([':', '+', '%', '@', '[', '^'])
        || !symbol.is_multichar();
    let is_declared = file
        .text(&(place.end.min(range.end)..range.end))
        .trim_matches('0')
        .is_empty();
    if is_declared || !is_whole || !(tag.starts_with('+') || Symbol::new(&tag).is_flag()) {
        return None;
    }

    let mut names = file.declared.iter().map(|(symbol, _)| symbol.name());
    let near = names.find(|name| name.eq_ignore_ascii_case(&tag));
    let message = format!("{} is not in `Multichar_Symbols`", wording::code(&tag));
    let note = "it is read as several symbols, here and in later entries, so no rule that names it can match";
    let diagnostic = Diagnostic::new(Code::UndeclaredTag, file.span(&range), message).note(note);
    Some(diagnostic.maybe_help(near.as_deref().map(wording::did_you_mean)))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::UndeclaredTag;

    use crate::testing::{example, finds};

    #[test]
    fn a_tag_is_reported_until_it_is_declared() {
        let lexicon = example(UndeclaredTag);
        finds(UndeclaredTag, "g.lexc", &lexicon, &["3"]);
        finds(UndeclaredTag, "g.lexc", &lexicon.replace("+Sg", "+Pl"), &[]);
    }
}
