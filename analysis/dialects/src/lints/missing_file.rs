//! `missing-file`, which is raised wherever a file is read.

use rulelint_base::lint;

lint!(MissingFile, MANUAL);

const MANUAL: &str = r#"
A file that the grammar names is not there, or can't be opened.

An error, where the file is first named. What the file might have defined or written is taken on trust, so
nothing that follows from its absence is reported. If a build step writes the file, run that first.

    import "vowles.rules";
    s -> z / $Vowel _ $Vowel;
"#;

#[cfg(test)]
mod tests {
    use rulelint_base::Code::{MissingFile, Syntax, UndefinedName};

    use crate::testing::{example, finds, finds_among};

    #[test]
    fn only_the_file_is_reported() {
        finds(MissingFile, "g.rules", &example(MissingFile), &["1"]);
        for code in [Syntax, UndefinedName] {
            finds(code, "g.rules", &example(MissingFile), &[]);
            finds(
                code,
                "g.foma",
                "source x\ndefine A\npush B\nregex F(a);",
                &[],
            );
        }
        finds(MissingFile, "g.foma", "read lexc x\nread lexc x", &["1"]);
    }

    #[test]
    fn a_name_in_another_letter_case_is_offered() {
        let files = [("g.rules", "import \"V.rules\";"), ("v.rules", "")];
        let found = finds_among(MissingFile, &files, &["1"]);
        assert_eq!(found[0].notes[0].text, "did you mean `v.rules`?");
    }
}
