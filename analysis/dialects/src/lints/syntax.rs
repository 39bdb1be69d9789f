//! `syntax`, which each dialect raises as it reads a file.

use rulelint_base::lint;

lint!(Syntax, MANUAL);

const MANUAL: &str = r"
A file, or a part of it, can't be read as written.

An error. The statement is left out, and the rest of the file is still analysed. A rule that the broken one
might feed is not called dead. Tests are not run, and `apply` and `trace` refuse the grammar.

    k -> (g / $Vowel _;     // the bracket is never closed
";

#[cfg(test)]
mod tests {
    use rulelint_base::Code::Syntax;

    use crate::testing::{example, finds};

    #[test]
    fn every_dialect_goes_on_behind_an_error() {
        finds(Syntax, "g.rules", &example(Syntax), &["1"]);
        finds(Syntax, "g.rules", "a -> (;\nb -> c;\nd -> );", &["1", "3"]);
        finds(
            Syntax,
            "g.foma",
            "regex [a;\nregex b;\nregex c];",
            &["1", "3"],
        );
        finds(Syntax, "g.icu", "a > (;\nb > c;\nd e;", &["1", "3"]);
    }
}
