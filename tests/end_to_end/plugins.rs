//! Semiring plugins: the commands, the sandbox and the laws.

use serde_json::json;

use crate::editor::{Editor, codes, place, uri};
use crate::project::{Project, run_in_repository};

const TROPICAL: &str = include_str!("../plugins/tropical.wat");
const TRAIL: &str = include_str!("../plugins/trail.wat");
const BINARY: &str = "(param $a i32) (param i32) (param $b i32) (param i32) (result i64)";
const UNARY: &str = "(param $a i32) (param i32) (result i64)";
/// Calls the function that the export had before.
const ARGUMENTS: &str = "(local.get $a) (i32.const 8) (local.get $b) (i32.const 8)";

fn without(export: &str) -> String {
    assert!(TROPICAL.contains(&format!("(export \"{export}\")")));
    TROPICAL.replace(&format!("(export \"{export}\")"), "")
}

fn adding(module: &str, field: &str) -> String {
    format!("{}{field})", module.trim_end().strip_suffix(')').unwrap())
}

/// The tropical plugin with another function for one export.
fn with(export: &str, function: &str) -> String {
    adding(
        &without(export),
        &format!("(func $own (export \"{export}\") {function})"),
    )
}

fn project(plugin: &str, rules: &str) -> Project {
    Project::new(&[
        ("p.wat", plugin),
        ("g.rules", &format!("semiring plugin(\"p.wat\");\n{rules}")),
    ])
}

/// Each output with its weight.
fn outputs(project: &Project, command: &str) -> String {
    let result = project.run(&format!("{command} --format json")).json();
    let all = result["outputs"].as_array().unwrap().iter();
    Vec::from_iter(all.map(|it| {
        format!(
            "{} {}",
            it["text"].as_str().unwrap(),
            it["weight"].as_str().unwrap()
        )
    }))
    .join(", ")
}

#[test]
fn the_first_example_needs_no_toolchain() {
    run_in_repository(&["check", "plugins/examples/confidence"]).expect(0, &["no faults"]);
    run_in_repository(&["test", "plugins/examples/confidence"]).expect(0, &["1 passed"]);
    let checked = run_in_repository(&[
        "plugin",
        "check",
        "plugins/examples/confidence/confidence.wat",
    ]);
    checked.expect(
        0,
        &[
            "commutative, idempotent, path",
            "star, less",
            "zero <0%>, one <100%>, <50%>",
        ],
    );
}

#[test]
fn every_command_works_with_a_plugin() {
    let project = project(
        TROPICAL,
        "a -> b <1.5> | c <0.25>;\nc -> d <1>;\ntest \"a\" => \"d\" <1.250>, \"b\" <1.5>;",
    );
    project.run("check").expect(0, &["no faults"]);
    assert_eq!(
        outputs(&project, "apply g.rules aa --nbest 2"),
        "dd 2.5, bd 2.75"
    );
    assert_eq!(
        outputs(&project, "apply g.rules d --up"),
        "d 0, c 1, a 1.25"
    );
    project
        .run("trace g.rules a")
        .expect(0, &["[a] → [c] <0.25>", "\"d\" <1.25>"]);
    project
        .run("compile g.rules -o - --to dot")
        .expect(0, &["a:d <1.25>"]);
    project
        .run("compile g.rules -o g.fst")
        .expect(2, &["OpenFst's weights are numbers"]);
    project.run("compile g.rules -o g.att").expect(0, &[]);
    project
        .run("fst --semiring p.wat apply g.att aa --nbest 1")
        .expect(0, &["aa\tdd\t2.5"]);
    project.write("two.att", "0\t1\ta\ta\t1\n0\t1\ta\ta\t0.5\n1\n");
    assert_eq!(
        project.run("fst --semiring p.wat determinize two.att").out,
        "0\t1\ta\ta\t0.5\n1\n"
    );
    project.write(
        "new.rules",
        "semiring plugin(\"p.wat\");\nranked { a -> b <1.5> | d <1.25>; c -> d <1>; }",
    );
    project.run("diff g.rules new.rules").expect(0, &["same"]);
    project.write(
        "new.rules",
        "semiring plugin(\"p.wat\");\nranked { a -> b <1.5> | d <1.25>; c -> d <2>; }",
    );
    project
        .run("diff g.rules new.rules")
        .expect(1, &["\"d\" <2>"]);
    project.run("compile g.rules -o m").expect(0, &[]);
    std::fs::remove_file(project.path("p.wat")).unwrap();
    assert_eq!(
        outputs(&project, "apply m aa --nbest 2"),
        "dd 2.5, bd 2.75",
        "the machine holds its plugin"
    );
}

#[test]
fn lints_see_a_plugins_weights() {
    assert_eq!(
        project(TROPICAL, "ranked { a -> a <1> / _ a* b; }").findings(),
        ["2 non-determinisable <2"]
    );
    assert_eq!(
        project(TRAIL, "parallel {\na -> b <x> / c _;\na -> b <y> / _ c;\n}").findings(),
        ["3 analysis-incomplete", "4 rule-conflict <3"]
    );
    assert_eq!(
        project(
            TRAIL,
            "a -> a <zero>;\nb -> b <>;\ntest \"a\" => \"a\" <one>;"
        )
        .findings(),
        ["3 no-effect", "4 test-failed <2"]
    );
    let refused = &project(TROPICAL, "a -> b <1> | c <much>;").diagnostics()[0];
    assert_eq!(
        (&refused["code"], &refused["line"], &refused["column"]),
        (&json!("syntax"), &json!(2), &json!(16))
    );
}

#[test]
fn weights_are_multiplied_from_left_to_right() {
    let mapping = "[a b] -> <(> [a b] <)>";
    for (rules, word, expected) in [
        ("@ltr a -> x <1> y <2>;\nb -> z <3>;", "baa", "zxyxy 12123"),
        ("@rtl a -> x <1> y <2> / _ (x | #);", "aa", "xyxy 1212"),
        ("@rtl a -> 0 <1> | y <2> <3>;", "aa", " 11, y 123, yy 2323"),
        (
            "@simultaneous 0 -> x <1> <2> | y <3> / a _;",
            "aa",
            "ayay 33, axay 123, ayax 312, axax 1212",
        ),
        (&format!("@rtl {mapping};"), "ab", "ab ()()"),
        (
            "ranked { a -> x <1>; b -> y <2> | z <3>; }",
            "ba",
            "yx 21, zx 31",
        ),
        (
            "parallel { a -> x <1>; b -> y <2>; }\nx -> x <3>;",
            "ab",
            "xy 123",
        ),
        // More variants than go from stage to stage as a list.
        (
            "a -> b <1> | c <2>;\n[b c] -> x <3>;",
            "aaaaaaa",
            "xxxxxxx 11111113333333",
        ),
    ] {
        let project = project(TRAIL, rules);
        for engine in ["auto", "wfst", "bimachine"] {
            assert_eq!(
                outputs(&project, &format!("apply g.rules {word} --engine {engine}")),
                expected,
                "{rules} by {engine}"
            );
        }
        for construction in ["mohri-sproat", "parse-merge"] {
            project
                .run(&format!(
                    "compile g.rules -o m --construction {construction}"
                ))
                .expect(0, &[]);
            assert_eq!(
                outputs(&project, &format!("apply m {word}")),
                expected,
                "{rules} by {construction}"
            );
        }
    }
}

#[test]
fn what_a_plugin_lacks_is_named() {
    let unordered = without("less").replace("(i32.const 7)", "(i32.const 1)");
    let variants = project(&unordered, "a -> c <1> | b <2>;");
    assert_eq!(outputs(&variants, "apply g.rules a"), "b 2, c 1");
    variants
        .run("apply g.rules a --nbest 1")
        .expect(2, &["export `less`"]);
    let late = "ranked { a -> a <1> / _ a* b; }";
    project(&without("divide"), late)
        .run("check")
        .expect(0, &["analysis-incomplete", "export `divide`"]);
    project(TRAIL, late)
        .run("check")
        .expect(0, &["analysis-incomplete", "commutative"]);
    let two_stages = project(TRAIL, "a -> b <1>;\nb -> c <2>;");
    two_stages
        .run("compile g.rules -o g.att")
        .expect(2, &["commutative"]);
    two_stages
        .run("apply g.rules --up c")
        .expect(1, &["commutative"]);
    let looping = project(
        &unordered
            .replace("(export \"star\")", "")
            .replace("(export \"divide\")", ""),
        "",
    );
    looping.write("m.att", "0\t0\ta\ta\t1\n0\n");
    for (operation, need) in [
        ("shortestdistance", "`star`"),
        ("determinize", "`divide`"),
        ("shortestpath", "`less`"),
    ] {
        looping
            .run(&format!("fst --semiring p.wat {operation} m.att"))
            .expect(2, &[need]);
    }
}

#[test]
fn the_best_are_found_under_an_order_that_sums_do_not_keep() {
    let dearest_first = with(
        "less",
        "(param $a i32) (param i32) (param $b i32) (param i32) (result i32) (call $less (local.get $b) (i32.const 8) (local.get $a) (i32.const 8))",
    );
    let project = project(&dearest_first, "a -> b <1> | c <2>;");
    assert_eq!(
        outputs(&project, "apply g.rules aaaaaaaa --nbest 1"),
        "cccccccc 16"
    );
    project
        .run(&format!("apply g.rules {} --nbest 1", "a".repeat(14)))
        .expect(1, &["keep the order"]);
}

#[test]
fn a_faulty_plugin_is_an_error_on_its_line_and_the_other_lints_still_run() {
    let times = |body: &str| with("times", &format!("{BINARY} {body}"));
    let endless = |body: &str| times(&format!("(loop $again {body} (br $again)) (i64.const 8)"));
    for (plugin, message) in [
        (endless(""), "ran out of fuel"),
        (
            endless("(memory.fill (i32.const 0) (i32.const 0) (i32.const 196608))"),
            "ran out of fuel",
        ),
        (
            times("unreachable"),
            "trapped (wasm `unreachable` instruction executed) in `times` of <",
        ),
        (
            times(&format!("(call $own {ARGUMENTS})")),
            "overflowed its stack",
        ),
        (
            endless("(drop (memory.grow (i32.const 1)))"),
            "more than 64 MB of memory",
        ),
        (
            adding(
                &endless("(drop (table.grow (ref.null func) (i32.const 999)))"),
                "(table 1 funcref)",
            ),
            "a table of more than",
        ),
        (
            TROPICAL.replace("\"memory\") 3", "\"memory\") 9999"),
            "more than 64 MB of memory while it was started",
        ),
        (
            adding(
                TROPICAL,
                "(func $first (loop $again (br $again))) (start $first)",
            ),
            "while it was started",
        ),
        (
            TROPICAL.replace("(module", "(module (import \"env\" \"clock\" (func))"),
            "imports `env.clock`",
        ),
        (
            times("(i64.const 0x7fffff0000000008)"),
            "pointer outside its memory",
        ),
        (
            times("(i64.const 0xffffffff)"),
            "pointer outside its memory",
        ),
        (
            with("alloc", "(param i32) (result i32) (i32.const -2)"),
            "from `alloc`",
        ),
        (times("(i64.const 100000)"), "more than 64 kB"),
        (times("(i64.const -1)"), "returned -1"),
        (
            with(
                "format",
                &format!("{UNARY} (drop (call $weight (i64.const -1))) (i64.const 2)"),
            ),
            "not UTF-8",
        ),
        (
            with("parse", &format!("{UNARY} unreachable")),
            "in `parse` of <1>",
        ),
        (without("plus"), "lacks the export `plus`"),
        (without("memory"), "lacks the export `memory`"),
        (
            with("star", "(result i32) (i32.const 0)"),
            "exports `star` with the wrong type",
        ),
        (
            "(module (func (export \"rulelint_abi\") (result i32) (i32.const 2)))".into(),
            "version 2 of the plugin ABI",
        ),
        ("(module\n(func oops))".into(), "on line 2"),
        ("\0asm\x01\0\0\0\x01".into(), "no valid WebAssembly module"),
        (
            format!("{TROPICAL}{}", " ".repeat(5 << 20)),
            "larger than 4 MB",
        ),
    ] {
        let project = project(
            &plugin,
            "n -> m <1>;\nng -> x <2>;\na -> a <3>;\ntest \"n\" => \"x\";",
        );
        let found = project.diagnostics();
        assert_eq!(
            Vec::from_iter(found.iter().map(crate::project::summary)),
            ["1 plugin-error", "3 dead-rule <2"],
            "{message}"
        );
        assert!(
            found[0]["message"].as_str().unwrap().contains(message),
            "{message}: {}",
            found[0]
        );
        project.run("apply g.rules n").expect(2, &["plugin-error"]);
    }
    Project::of("semiring plugin(\"gone.wasm\");")
        .run("check")
        .expect(1, &["plugin-error", "\"gone.wasm\" can't be read"]);
}

#[test]
fn a_fault_that_only_a_long_word_meets_gives_no_result() {
    let large = "(i64.eq (i64.load (local.get $a)) (i64.const 100000000))";
    let plugin = with(
        "times",
        &format!("{BINARY} (if {large} (then unreachable)) (call $times {ARGUMENTS})"),
    );
    let (project, long) = (project(&plugin, "a -> b <1>;"), "a".repeat(200));
    let ran = project.run(&format!("apply g.rules aa {long} a"));
    ran.expect(
        2,
        &["g.rules:1: plugin-error", "in `times` of <100> and <1>"],
    );
    assert_eq!(ran.out, "aa\tbb\n");
    project.write(
        "g.rules",
        format!("semiring plugin(\"p.wat\");\na -> b <1>;\ntest \"{long}\" => \"b\";"),
    );
    assert_eq!(project.findings(), ["1 plugin-error"]);
}

#[test]
fn a_plugin_that_never_frees_its_memory_goes_on_in_a_new_instance() {
    let plugin = with(
        "alloc",
        "(param i32) (result i32) (i32.shl (memory.grow (i32.const 16)) (i32.const 16))",
    );
    assert_eq!(
        outputs(
            &project(&plugin, "a -> 0 <1>;"),
            &format!("apply g.rules {}", "a".repeat(300))
        ),
        " 300"
    );
}

#[test]
fn each_broken_law_is_shown_with_its_values() {
    let [a, b] = ["$a", "$b"].map(|name| format!("(i64.load (local.get {name}))"));
    // The function is right at zero and one, and else gives `cost`.
    let except = |export: &str, cost: String| {
        let is_plain =
            |it: &str| format!("(i32.or (i64.eqz {it}) (i64.eq {it} (global.get $infinity)))");
        let usual = format!(
            "(if (i32.or {} {}) (then (return (call ${export} {ARGUMENTS}))))",
            is_plain(&a),
            is_plain(&b)
        );
        with(export, &format!("{BINARY} {usual} (call $weight {cost})"))
    };
    let always = |export: &str, kind: &str, cost: &str| {
        with(export, &format!("{kind} (call $weight (i64.const {cost}))"))
    };
    let product = format!("(i64.mul (i64.sub {a} (i64.const 1500000)) (i64.const -1))");
    for (plugin, law) in [
        (
            except("plus", a.clone()),
            "⊕ is commutative: <1> ⊕ <2> is <1>, but <2> ⊕ <1> is <2>",
        ),
        (
            except(
                "plus",
                format!("(i64.div_s (i64.add {a} {b}) (i64.const 2))"),
            ),
            "⊕ is associative: (<1> ⊕ <1>) ⊕ <2> is <1.5>",
        ),
        (
            except("times", format!("(i64.add {a} (i64.add {b} {b}))")),
            "⊗ is associative",
        ),
        (
            always("zero", "(result i64)", "1500000"),
            "zero is the identity of ⊕: <2> ⊕ <1.5> is <1.5>, and not <2>",
        ),
        (
            always("one", "(result i64)", "1000000"),
            "one is the identity of ⊗",
        ),
        (
            with(
                "times",
                &format!("{BINARY} (call $weight (i64.add {a} {b}))"),
            ),
            "zero annihilates",
        ),
        (
            except("times", product.replace(&a, &b)),
            "distributes over ⊕ from the left",
        ),
        (
            except("times", product),
            "distributes over ⊕ from the right",
        ),
        (
            TRAIL.replace("(i32.const 6)", "(i32.const 7)"),
            "⊗ is commutative, as claimed: <1> ⊗ <2> is <12>",
        ),
        (
            except("plus", format!("(i64.add {a} {b})")),
            "⊕ is idempotent, as claimed: <1> ⊕ <1> is <2>",
        ),
        (
            except("plus", format!("(i64.and {a} {b})")),
            "(the path property)",
        ),
        (always("divide", BINARY, "0"), "`divide` undoes ⊗"),
        (
            always("star", UNARY, "5000000"),
            "`star` gives the closure: the star of <1> is <5>",
        ),
        (
            with("format", &format!("{UNARY} (i64.const 0x4000000003)")),
            "`parse` reads back what `format` writes",
        ),
        (
            with("less", "(param i32 i32 i32 i32) (result i32) (i32.const 1)"),
            "`less` is an order",
        ),
    ] {
        let project = project(&plugin, "a -> b <1> | c <2>;");
        let found = project.diagnostics();
        assert!(
            found
                .iter()
                .all(|it| it["code"] == "semiring-law" && it["line"] == 1),
            "{law}: {found:?}"
        );
        assert!(
            found
                .iter()
                .any(|it| it["message"].as_str().unwrap().contains(law)),
            "{law}: {found:?}"
        );
        project
            .run("plugin check p.wat --weight 1 --weight 2")
            .expect(1, &[law]);
    }
}

#[test]
fn rebuilding_the_plugin_reaches_an_open_editor() {
    let (project, mut editor) = (project(&without("times"), ""), Editor::start());
    let uri = &uri(&project, "g.rules");
    editor.open(
        uri,
        "semiring plugin(\"p.wat\");\na -> b <1>;\nsample \"aa\";",
    );
    assert_eq!(codes(&editor.diagnostics(uri, 1)), ["plugin-error"]);
    let hover = |editor: &mut Editor| {
        editor
            .request("textDocument/hover", place(uri, 1, 2))
            .to_string()
    };
    assert!(hover(&mut editor).contains("without its weights"));
    project.write("p.wat", TROPICAL);
    assert!(editor.diagnostics(uri, 1).is_empty() && hover(&mut editor).contains("`bb` ⟨2⟩"));
    project.write("p.wat", TRAIL);
    assert!(editor.pull(uri).is_empty() && hover(&mut editor).contains("`bb` ⟨11⟩"));
}

#[test]
fn a_new_project_overwrites_nothing() {
    let project = Project::new(&[("taken/notes.txt", "mine")]);
    project
        .run("plugin new taken")
        .expect(2, &["exists already"]);
    project.run("plugin new 1st").expect(2, &["choose a name"]);
    project.run("plugin new my-costs").expect(0, &[]);
    assert!(
        std::fs::read_to_string(project.path("my-costs/example.rules"))
            .unwrap()
            .contains("/my_costs.wasm")
    );
}
