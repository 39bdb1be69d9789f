//! The parsers lose nothing, and a mistake costs one statement.

use rulelint_syntax::{SyntaxKind, epitran, rules, tokens};

#[test]
fn any_text_comes_back_from_its_tree() {
    let pieces = Vec::from_iter(
        "let ranked test symbols -> ->? / _ , ; { } ( ) [ ] < > \" \\ \\p $ @ @allow( // % :: = # | ! * é 😀 0 \n \r".split(' '),
    );
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..5000 {
        let length = rng.usize(..24);
        let piece = |_| [pieces[rng.usize(..pieces.len())], [" ", ""][rng.usize(..2)]];
        let text = String::from_iter((0..length).flat_map(piece));
        for parse in [rules::parse(&text), epitran::parse(&text)] {
            assert_eq!(parse.tree().to_string(), text);
            for error in parse.errors {
                assert!(text.get(error.range).is_some(), "{text:?}");
            }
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
        let whole = parse.tree().children().filter(is_whole);
        let whole = Vec::from_iter(whole.map(|node| node.to_string()));
        for rule in ["a -> b;", "c -> d;"] {
            assert!(whole.contains(&rule.into()), "{broken}: {whole:?}");
        }
    }
}
