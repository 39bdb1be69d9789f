//! The parsers lose nothing, and a mistake costs one statement.

use rulelint_syntax::{SyntaxKind, epitran, rules, tokens};

#[test]
fn any_text_comes_back_from_its_tree() {
    let pieces = Vec::from_iter(
        "let ranked test symbols -> ->? / _ , ; { } ( ) [ ] < > \" \\ \\p $ @ @allow( // % :: = # | ! * é 😀 0 \n \r".split(' '),
    );
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..5000 {
        let text = String::from_iter(
            (0..rng.usize(..24))
                .flat_map(|_| [pieces[rng.usize(..pieces.len())], [" ", ""][rng.usize(..2)]]),
        );
        for parse in [rules::parse(&text), epitran::parse(&text)] {
            assert_eq!(parse.tree().to_string(), text);
            assert!(
                parse
                    .errors
                    .iter()
                    .all(|error| text.get(error.range.clone()).is_some()),
                "{text:?}"
            );
        }
    }
}

#[test]
fn a_broken_statement_leaves_its_neighbours_whole() {
    for broken in [
        "k -> (g / a _;",
        "k -> g",
        "k -> [g;",
        "k -> \"g;",
        "k g;",
        "let = ;",
        "k -> g / a;",
        "k -> g <1;",
        ") ;",
    ] {
        let parse = rules::parse(&format!("a -> b;\n{broken}\nc -> d;\n"));
        assert_eq!(parse.errors.len(), 1, "{broken}: {:?}", parse.errors);
        let is_whole = |node: &_| tokens(node, SyntaxKind::Skipped).next().is_none();
        let whole = Vec::from_iter(
            parse
                .tree()
                .children()
                .filter(is_whole)
                .map(|node| node.to_string()),
        );
        assert!(
            ["a -> b;", "c -> d;"]
                .iter()
                .all(|rule| whole.iter().any(|it| it == rule)),
            "{broken}: {whole:?}"
        );
    }
}
