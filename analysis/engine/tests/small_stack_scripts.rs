//! Scripts, lexicons and transforms at and beyond each limit of depth, on half of a usual stack.

use std::path::Path;

use rulelint_engine::{Engine, Workspace};

/// Each with its name. The first is the grammar.
type Files = Vec<(String, String)>;

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inner, &close.repeat(depth)].concat()
}

/// The files `N0`, `N1` and so on. Each has `link` with the next for `NEXT`, and the last has `last`.
fn chain(extension: &str, link: &str, last: &str, count: usize) -> Files {
    let text = |at: usize| link.replace("NEXT", &format!("N{}", at + 1));
    let texts = (0..count - 1).map(text).chain([last.into()]).enumerate();
    Vec::from_iter(texts.map(|(at, text)| (format!("N{at}.{extension}"), text)))
}

fn file(extension: &str, text: String) -> Files {
    vec![(format!("g.{extension}"), text)]
}

/// `first`, which defines `N0`, then `count` definitions that each use the one before, and then `last`.
fn ladder(extension: &str, [first, step, last]: [&str; 3], count: usize) -> Files {
    let named = |line: &str, at: usize| {
        let line = line.replace("THIS", &format!("N{at}"));
        line.replace("LAST", &format!("N{}", at - 1))
    };
    let steps = String::from_iter((1..=count).map(|at| named(step, at)));
    file(extension, [first, &steps, &named(last, count)].concat())
}

/// Checks, hovers and runs a grammar. It must turn "a" into `expected`, or have an error that says so.
fn check(files: Files, expected: Result<&str, &str>) {
    let mut workspace = Workspace::in_memory();
    let folder = Path::new("/grammars");
    for (name, text) in &files {
        workspace.set_text(&folder.join(name), text);
    }
    let (name, text) = &files[0];
    let path = folder.join(name);
    let analysis = workspace.snapshot();
    let id = analysis.open(&path, None, true).unwrap();

    let found = Vec::from_iter(analysis.diagnostics(&id).iter().map(|own| &own.message));
    let document = analysis.document_of(&path, vec![id.clone()]).unwrap();
    for offset in [0, text.len() / 2, text.len() - 2] {
        document.hover(offset);
    }
    let outputs = analysis.applier(&id, Engine::default()).apply("a", 1);
    _ = analysis.trace(&id, "a");
    match expected {
        Ok(output) => assert_eq!(outputs.unwrap().outputs[0].text, output, "{text:.60}"),
        Err(error) => assert!(found.iter().any(|own| own.contains(error)), "{found:.5?}"),
    }
}

fn on_a_small_stack(cases: Vec<(Files, Result<&'static str, &'static str>)>) {
    let work = || cases.into_iter().for_each(|(files, own)| check(files, own));
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    thread.spawn(work).unwrap().join().unwrap();
}

#[test]
fn scripts_and_lexicons() {
    let regex = |body: String| file("foma", format!("regex {body};"));
    let entry = |body: String| file("lexc", format!("LEXICON Root\n<{body}> #;"));
    let sourced = chain("foma", "source NEXT.foma\n", "regex a -> b;", 2_000);
    let nets = ["N0 = a -> b;\n", "THIS = LAST.i;\n", "regex THIS;"];
    let calls = [
        "def N0(x) x:b;\n",
        "def THIS(x) LAST(x);\n",
        "regex THIS(a);",
    ];
    // Postfix operators count towards the limit anew behind each bracket.
    let towers = nest("[", "a", &format!("]{}", ".i".repeat(200)), 199);
    let towers = file("foma", format!("define F(x) {towers};"));
    let too_deep = Err("nested more than 400 deep");
    on_a_small_stack(vec![
        (regex(nest("[", "a -> b", "]", 399)), Ok("b")),
        (regex(nest("[", "a", "]", 400)), too_deep),
        (regex(nest("[0 ", "a", " | a .o. a]", 399)), Ok("a")),
        (regex(nest("~", "a", "", 398)), Ok("a")),
        (regex(nest("\\ ", "a", "", 5_000)), too_deep),
        (regex(nest("", "a", " & a", 19_000)), Ok("a")),
        (regex(nest("", "a", " & a", 21_000)), Err("20000 deep")),
        (towers, Err("20000 deep")),
        (ladder("foma", nets, 19_000), Ok("b")),
        (ladder("foma", nets, 21_000), Err("20000 deep")),
        (ladder("foma", calls, 99), Ok("b")),
        (ladder("foma", calls, 100), Err("called too deep")),
        (sourced, Ok("b")),
        (entry(nest("[", "a:b", "]", 398)), Ok("b")),
        (entry(nest("(", "a", ")", 400)), too_deep),
    ]);
}

#[test]
fn transforms() {
    let rule = |key: &str, output: &str| file("icu", format!("{key} > {output};"));
    let variables = |step| ladder("icu", ["$N0 = a;\n", step, "$THIS > b;"], 5_000);
    let calling = format!("a > {};", nest("&Null(", "&NEXT(a)", ")", 99));
    let empty_calls = ["$N0 = &Upper();\n", "$THIS = $LAST $LAST;\n", "a > $THIS;"];
    let too_large = Err("this is too large");
    on_a_small_stack(vec![
        (rule(&nest("[", "a", "]", 101), "b"), Ok("b")),
        (rule(&nest("[", "a", "]", 102), "b"), Err("nested too deep")),
        (rule(&nest("(", "a", ")", 100), "$100"), Ok("a")),
        (rule(&nest("(", "a", ")", 101), "b"), too_large),
        (rule("a", &nest("&Upper(", "b", ")", 100)), Ok("B")),
        (rule("a", &nest("&Upper(", "b", ")", 101)), too_large),
        (rule(&nest("", "a", "+", 5_000), "b"), too_large),
        (variables("$THIS = [$LAST];\n"), Ok("b")),
        (variables("$THIS = $LAST+;\n"), too_large),
        (ladder("icu", empty_calls, 20), too_large),
        (chain("icu", ":: [a] NEXT;", "a > b;", 100), Ok("b")),
        (chain("icu", ":: NEXT;", "a > b;", 101), Err("100 deep")),
        (chain("icu", &calling, "a > b;", 100), Ok("b")),
    ]);
}
