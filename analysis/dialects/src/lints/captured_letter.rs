//! `captured-letter`, which is raised as a script is read.

use rulelint_base::{Code, Diagnostic, Span, lint, wording};

use crate::script::Binding;

lint!(CapturedLetter, MANUAL);

const MANUAL: &str = r"
In a foma script, a letter is the name of a definition, and stands for that.

A warning, where the letter stands among other letters or has a `%`. Quotes keep it a letter.

    define V a | e | i;
    define C B | D | F | V | W;        # the vowels are consonants now
";

pub(crate) fn report(span: Span, binding: &Binding, is_escaped: bool) -> Diagnostic {
    let letter = &binding.name;
    let message = format!("this `{letter}` is a definition, and not the letter");
    let label = format!("{} is defined here", wording::code(letter));
    let escape = wording::when(is_escaped, "`%` does not keep a name from being expanded; ");
    Diagnostic::new(Code::CapturedLetter, span.clone(), message)
        .related(&binding.span, label)
        .help(format!("{escape}for the letter, write `\"{letter}\"`"))
        .corrected(span, Some(format!("\"{letter}\"")))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::CapturedLetter;

    use crate::testing::{example, finds};

    #[test]
    fn quotes_keep_a_letter_a_letter() {
        let captured = example(CapturedLetter);
        finds(CapturedLetter, "g.foma", &captured, &["2 <1"]);
        let quoted = captured.replace("| V", "| \"V\"");
        finds(CapturedLetter, "g.foma", &quoted, &[]);
    }
}
