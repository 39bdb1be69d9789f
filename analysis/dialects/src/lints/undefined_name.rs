//! `undefined-name`. Most dialects raise it as they read a file. In a script, any word is a symbol.

use rulelint_base::{Code, Context, Diagnostic, Severity, Span, lint, wording};

use crate::script::Script;
use crate::script::undefined::Undefined;

lint!(UndefinedName, MANUAL, check);

const MANUAL: &str = r"
A name is used that nothing above defines.

An error. The message gives the nearest name that is defined. A definition must stand above its first use.

    let Vowel = [a e i o u];
    s -> z / _ $Vowl;

In a foma script it is a warning, because foma goes on: it takes the name for one symbol. So it is for a
continuation class that has no `LEXICON`, and for the `o` of `Lexicon o Rule`. A word that is plainly meant as a
symbol is not reported: one in a list such as `ser | soy | es`, or a tag that one rule writes and another reads.
";

fn check(cx: Context) -> Vec<Diagnostic> {
    let Some(script) = cx.model_as::<Script>() else {
        return Vec::new();
    };
    script
        .findings(cx)
        .slips
        .undefined
        .iter()
        .map(report)
        .collect()
}

fn report((span, name, cause): &(Span, String, Undefined)) -> Diagnostic {
    let name = wording::code(name);
    let yet = wording::when(matches!(cause, Undefined::DefinedLater(_)), " yet");
    let message = format!("{name} is not defined{yet}, so foma takes it for one symbol");
    let error = Diagnostic::new(Code::UndefinedName, span.clone(), message);
    let warning = error.with_severity(Severity::Warning);
    match cause {
        Undefined::DefinedLater(later) => warning.related(later, "it is defined only here"),
        Undefined::Function => warning.help("a function's `(` follows its name without a space"),
        Undefined::Near(near) => warning.suggesting(Some(near)),
        Undefined::Looks => warning.help("if it is meant as a symbol, put it in quotes"),
    }
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::UndefinedName;

    use crate::testing::{example, finds};

    #[test]
    fn a_name_must_stand_above_its_use() {
        finds(UndefinedName, "g.rules", &example(UndefinedName), &["2"]);
        finds(UndefinedName, "g.icu", "$v > b;\n$v = a;", &["1"]);
        finds(
            UndefinedName,
            "g.foma",
            "regex Vs;\ndefine Vs a;",
            &["1 <2"],
        );
        finds(UndefinedName, "g.foma", "define Vs a;\nregex Vs;", &[]);
    }
}
