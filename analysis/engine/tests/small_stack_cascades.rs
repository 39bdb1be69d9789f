//! Deeply nested `.rules` and Epitran grammars, at each limit and beyond it, on half a usual stack.

use std::path::Path;

use rulelint_engine::{Engine, ExportFormat, ExportOptions, Workspace, absolute};

const DEEP: &str = "nested more than 100 deep";
const LARGE: &str = "this expression is too large";

/// `inner` in `depth` pairs of brackets.
fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inner + &close.repeat(depth)
}

/// Definitions up to `$D{length}`. Each is `step`, with the one before it for `X`.
fn chain(first: &str, step: &str, length: usize) -> String {
    let step = |number| step.replace('X', &format!("$D{}", number - 1));
    let later = (1..=length).map(|number| format!("let D{number} = {};\n", step(number)));
    format!("let D0 = {first};\n{}", String::from_iter(later))
}

/// Checks, formats, hovers and runs the first of the files, each given by its name and its text.
/// It must have an error that says `expected`, or else rewrite "a" to that.
fn exercise(files: &[(String, String)], expected: &str) {
    let path = |name: &str| absolute(Path::new(name));
    let mut workspace = Workspace::in_memory();
    for (name, text) in files {
        workspace.set_text(&path(name), text);
    }
    let (name, text) = &files[0];
    let analysis = workspace.snapshot();
    let id = analysis.open(&path(name), None, true).unwrap();
    analysis.diagnostics(&id);

    let document = analysis.document(&path(name), None).unwrap();
    document.format();
    document.outline();
    for offset in [0, text.len() / 2, text.len() - 2] {
        document.hover(offset);
    }

    let found = match analysis.errors(&id).first() {
        Some(error) => error.message.clone(),
        None => {
            let outputs = analysis.applier(&id, Engine::Auto).apply("a", 1);
            outputs.unwrap().outputs.remove(0).text
        }
    };
    let is_message = expected.contains(' ') && found.contains(expected);
    assert!(found == expected || is_message, "{text:.80}: {found}");
}

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    thread.spawn(work).unwrap().join().unwrap();
}

#[test]
fn deep_rules() {
    let cases = [
        (nest("(c | c* & ", "c", "c)*", 100) + "a -> b;", "b"),
        (nest("(", "a", ")", 101) + " -> b;", DEEP),
        (nest("(", "a", ")", 100) + " -> $100 b;", "ab"),
        (format!("a -> b / _ {}#;", "!".repeat(100)), "b"),
        (format!("a -> b / _ {}#;", "!".repeat(101)), DEEP),
        (nest("cascade {", "a -> b;", "}", 100), "b"),
        (nest("cascade {", "a -> b;", "}", 101), DEEP),
        (format!("a{} -> b;", "{1}".repeat(999)), "b"),
        (format!("a{} -> b;", "{1}".repeat(1000)), LARGE),
        (format!("a{} -> b;", " - cc".repeat(998)), "b"),
        (format!("a{} -> b;", " - cc".repeat(999)), LARGE),
        (chain("a", "X | c", 998) + "[$D998] -> b;", "b"),
        (chain("b", "X | c", 997) + "(a) -> $1 $D997;", "ab"),
        (chain("a", "X | c", 1000), LARGE),
    ];
    for (text, expected) in cases {
        on_a_small_stack(move || exercise(&[("g.rules".into(), text)], expected));
    }
}

#[test]
fn deep_imports() {
    for (length, expected) in [(1000, "b"), (1001, "may import at most 1000 times")] {
        let import = |number| nest("cascade {", &format!("import \"{number}.rules\";"), "}", 3);
        let last = nest("(c | c* & ", "c", "c)*", 100) + "a -> b;";
        let texts = (1..=length).map(import).chain([last]);
        let names = (0..).map(|number| format!("{number}.rules"));
        let files = Vec::from_iter(names.zip(texts));
        on_a_small_stack(move || exercise(&files, expected));
    }
}

#[test]
fn deep_epitran_rules() {
    let prefix = "c".repeat(2000);
    let cases = [
        (nest("(c|", "a", "d?)", 100), "b"),
        (nest("(c|", "a", "d?)", 101), "groups nested this deep"),
        (nest("(?=", "a", ")", 100) + "a", "b"),
        (format!("a|{prefix}d|{prefix}e"), "b"),
    ];
    for (focus, expected) in cases {
        let file = ("g.txt".into(), format!("{focus} -> b / _\n"));
        on_a_small_stack(move || exercise(&[file], expected));
    }
}

#[test]
fn a_picture_of_a_long_row_of_states() {
    on_a_small_stack(|| {
        let path = absolute(Path::new("g.rules"));
        let mut workspace = Workspace::in_memory();
        workspace.set_text(&path, "a -> b / # c{5000} _;");
        let analysis = workspace.snapshot();
        let id = analysis.open(&path, None, true).unwrap();
        let options = ExportOptions::new(ExportFormat::Svg, u64::MAX);
        assert!(analysis.export(&id, &options, &|_, _| ()).unwrap().states > 5000);
    });
}
