//! `unsupported`, which the dialects of other tools raise as they read a file.

use rulelint_base::lint;

lint!(Unsupported, MANUAL);

const MANUAL: &str = r"
A construct of another tool's dialect is not implemented.

A warning. The file can't be run. The rule is taken to write anything, so what is said of the other rules
stays true, and the rest is `analysis-incomplete`.

    (a)\2 -> a / _          a back-reference
";

#[cfg(test)]
mod tests {
    use rulelint_base::Code::Unsupported;

    use crate::testing::{example, finds};

    #[test]
    fn what_is_not_implemented_is_named() {
        finds(Unsupported, "g.txt", &example(Unsupported), &["1"]);
        finds(Unsupported, "g.foma", "regex a;\nread att g.att", &["2"]);
        finds(Unsupported, "g.icu", "::NFC;\n::Hex-Any;", &["2"]);
    }
}
