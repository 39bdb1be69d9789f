//! Semiring plugins: the commands, the sandbox and the laws.

use serde_json::Value;

use crate::editor::{Editor, codes, place, uri};
use crate::project::{Project, check, run_in_repository, summary, text};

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
    let own = format!("(func $own (export \"{export}\") {function})");
    adding(&without(export), &own)
}

fn grammar(rules: &str) -> String {
    format!("semiring plugin(\"p.wat\");\n{rules}")
}

fn project(plugin: &str, rules: &str) -> Project {
    Project::new(&[("p.wat", plugin), ("g.rules", &grammar(rules))])
}

/// Each output with its weight.
fn outputs(project: &Project, command: &str) -> String {
    let ran = project.run(&format!("{command} --format json"));
    ran.outputs(" ").join(", ")
}

#[test]
fn the_first_example_needs_no_toolchain() {
    run_in_repository("check plugins/examples/confidence").expect(0, &["no faults"]);
    run_in_repository("test plugins/examples/confidence").expect(0, &["1 passed"]);
    let checked = run_in_repository("plugin check plugins/examples/confidence/confidence.wat");
    checked.expect(0, &["commutative, idempotent, path", "star, less"]);
    checked.expect(0, &["zero <0%>, one <100%>, <50%>"]);
}

#[test]
fn every_command_works_with_a_plugin() {
    let rules = "a -> b <1.5> | c <0.25>;\nc -> d <1>;\ntest \"a\" => \"d\" <1.250>, \"b\" <1.5>;";
    let project = project(TROPICAL, rules);
    let run = |arguments: &str| project.run(arguments);
    let outputs = |command| outputs(&project, command);
    run("check").expect(0, &["no faults"]);
    assert_eq!(outputs("apply g.rules aa --nbest 2"), "dd 2.5, bd 2.75");
    assert_eq!(outputs("apply g.rules d --up"), "d 0, c 1, a 1.25");
    run("trace g.rules a").expect(0, &["[a] → [c] <0.25>", "\"d\" <1.25>"]);
    run("compile g.rules -o - --to dot").expect(0, &["a:d <1.25>"]);
    run("compile g.rules -o g.fst").expect(2, &["OpenFst's weights are numbers"]);
    run("compile g.rules -o g.att").expect(0, &[]);
    run("fst --semiring p.wat apply g.att aa --nbest 1").expect(0, &["aa\tdd\t2.5"]);
    project.write("two.att", "0\t1\ta\ta\t1\n0\t1\ta\ta\t0.5\n1\n");
    run("fst --semiring p.wat determinize two.att").prints("0\t1\ta\ta\t0.5\n1\n");

    let ranked = grammar("ranked { a -> b <1.5> | d <1.25>; c -> d <1>; }");
    project.write("new.rules", &ranked);
    run("diff g.rules new.rules").expect(0, &["same"]);
    project.write("new.rules", ranked.replace("<1>", "<2>"));
    run("diff g.rules new.rules").expect(1, &["\"d\" <2>"]);

    // The machine holds its plugin.
    run("compile g.rules -o m").expect(0, &[]);
    std::fs::remove_file(project.path("p.wat")).unwrap();
    assert_eq!(outputs("apply m aa --nbest 2"), "dd 2.5, bd 2.75");
}

#[test]
fn lints_see_a_plugins_weights() {
    project(TROPICAL, "ranked { a -> a <1> / _ a* b; }").finds(&["2 non-determinisable <2"]);
    project(TRAIL, "parallel {\na -> b <x> / c _;\na -> b <y> / _ c;\n}")
        .finds(&["3 analysis-incomplete", "4 rule-conflict <3"]);
    let rules = "a -> a <zero>;\nb -> b <>;\ntest \"a\" => \"a\" <one>;";
    project(TRAIL, rules).finds(&["3 no-effect", "4 test-failed <2"]);
    let refused = &project(TROPICAL, "a -> b <1> | c <much>;").diagnostics()[0];
    assert_eq!(refused["code"], "syntax");
    assert_eq!([&refused["line"], &refused["column"]], [2, 16]);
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
            let found = outputs(&project, &format!("apply g.rules {word} --engine {engine}"));
            assert_eq!(found, expected, "{rules} by {engine}");
        }
        for construction in ["mohri-sproat", "parse-merge"] {
            let command = format!("compile g.rules -o m --construction {construction}");
            project.run(&command).expect(0, &[]);
            let found = outputs(&project, &format!("apply m {word}"));
            assert_eq!(found, expected, "{rules} by {construction}");
        }
    }
}

#[test]
fn what_a_plugin_lacks_is_named() {
    let unordered = without("less").replace("(i32.const 7)", "(i32.const 1)");
    let variants = project(&unordered, "a -> c <1> | b <2>;");
    assert_eq!(outputs(&variants, "apply g.rules a"), "b 2, c 1");
    let ran = variants.run("apply g.rules a --nbest 1");
    ran.expect(2, &["export `less`"]);
    let late = "ranked { a -> a <1> / _ a* b; }";
    let ran = project(&without("divide"), late).run("check");
    ran.expect(0, &["analysis-incomplete", "export `divide`"]);
    let ran = project(TRAIL, late).run("check");
    ran.expect(0, &["analysis-incomplete", "commutative"]);
    let two_stages = project(TRAIL, "a -> b <1>;\nb -> c <2>;");
    let ran = two_stages.run("compile g.rules -o g.att");
    ran.expect(2, &["commutative"]);
    let ran = two_stages.run("apply g.rules --up c");
    ran.expect(1, &["commutative"]);
    let bare = unordered.replace("(export \"star\")", "");
    let looping = project(&bare.replace("(export \"divide\")", ""), "");
    looping.write("m.att", "0\t0\ta\ta\t1\n0\n");
    for (operation, need) in [
        ("shortestdistance", "`star`"),
        ("determinize", "`divide`"),
        ("shortestpath", "`less`"),
    ] {
        let ran = looping.run(&format!("fst --semiring p.wat {operation} m.att"));
        ran.expect(2, &[need]);
    }
}

#[test]
fn the_best_are_found_under_an_order_that_sums_do_not_keep() {
    let dearest_first = with(
        "less",
        "(param $a i32) (param i32) (param $b i32) (param i32) (result i32) (call $less (local.get $b) (i32.const 8) (local.get $a) (i32.const 8))",
    );
    let project = project(&dearest_first, "a -> b <1> | c <2>;");
    let best = outputs(&project, "apply g.rules aaaaaaaa --nbest 1");
    assert_eq!(best, "cccccccc 16");
    let ran = project.run(&format!("apply g.rules {} --nbest 1", "a".repeat(14)));
    ran.expect(1, &["keep the order"]);
}

/// The text of a plugin that has a fault.
struct Faulty(String);

impl Faulty {
    /// It is an error with this `message`, and the other lints still run.
    #[track_caller]
    fn fails(&self, message: &str) {
        let rules = "n -> m <1>;\nng -> x <2>;\na -> a <3>;\ntest \"n\" => \"x\";";
        let project = project(&self.0, rules);
        let found = project.diagnostics();
        let summaries = Vec::from_iter(found.iter().map(summary));
        assert_eq!(summaries, ["1 plugin-error", "3 dead-rule <2"], "{message}");
        assert!(text(&found[0]["message"]).contains(message), "{}", found[0]);
        project.run("apply g.rules n").expect(2, &["plugin-error"]);
    }

    /// Both `check` and `plugin check` name the `law`.
    #[track_caller]
    fn breaks(&self, law: &str) {
        let project = project(&self.0, "a -> b <1> | c <2>;");
        let all = project.diagnostics();
        let is_law = |found: &Value| found["code"] == "semiring-law" && found["line"] == 1;
        let names_it = |found: &Value| text(&found["message"]).contains(law);
        assert!(all.iter().all(is_law), "{law}: {all:?}");
        assert!(all.iter().any(names_it), "{law}: {all:?}");
        let checked = project.run("plugin check p.wat --weight 1 --weight 2");
        checked.expect(1, &[law]);
    }
}

#[test]
fn a_faulty_plugin_is_an_error_on_its_line_and_the_other_lints_still_run() {
    let times = |body: &str| with("times", &format!("{BINARY} {body}"));
    let endless = |body: &str| times(&format!("(loop $again {body} (br $again)) (i64.const 8)"));

    Faulty(endless("")).fails("ran out of fuel");
    let fill = "(memory.fill (i32.const 0) (i32.const 0) (i32.const 196608))";
    Faulty(endless(fill)).fails("ran out of fuel");
    Faulty(times("unreachable"))
        .fails("trapped (wasm `unreachable` instruction executed) in `times` of <");
    Faulty(times(&format!("(call $own {ARGUMENTS})"))).fails("overflowed its stack");
    Faulty(endless("(drop (memory.grow (i32.const 1)))")).fails("more than 64 MB of memory");
    let growing = endless("(drop (table.grow (ref.null func) (i32.const 999)))");
    Faulty(adding(&growing, "(table 1 funcref)")).fails("a table of more than");

    Faulty(TROPICAL.replace("\"memory\") 3", "\"memory\") 9999"))
        .fails("more than 64 MB of memory while it was started");
    let start = "(func $first (loop $again (br $again))) (start $first)";
    Faulty(adding(TROPICAL, start)).fails("while it was started");
    Faulty(TROPICAL.replace("(module", "(module (import \"env\" \"clock\" (func))"))
        .fails("imports `env.clock`");

    Faulty(times("(i64.const 0x7fffff0000000008)")).fails("pointer outside its memory");
    Faulty(times("(i64.const 0xffffffff)")).fails("pointer outside its memory");
    Faulty(with("alloc", "(param i32) (result i32) (i32.const -2)")).fails("from `alloc`");
    Faulty(times("(i64.const 100000)")).fails("more than 64 kB");
    Faulty(times("(i64.const -1)")).fails("returned -1");
    let garbage = format!("{UNARY} (drop (call $weight (i64.const -1))) (i64.const 2)");
    Faulty(with("format", &garbage)).fails("not UTF-8");
    Faulty(with("parse", &format!("{UNARY} unreachable"))).fails("in `parse` of <1>");

    Faulty(without("plus")).fails("lacks the export `plus`");
    Faulty(without("memory")).fails("lacks the export `memory`");
    Faulty(with("star", "(result i32) (i32.const 0)")).fails("exports `star` with the wrong type");
    Faulty("(module (func (export \"rulelint_abi\") (result i32) (i32.const 2)))".into())
        .fails("version 2 of the plugin ABI");
    Faulty("(module\n(func oops))".into()).fails("on line 2");
    Faulty("\0asm\x01\0\0\0\x01".into()).fails("no valid WebAssembly module");
    Faulty(format!("{TROPICAL}{}", " ".repeat(5 << 20))).fails("larger than 4 MB");
    check("semiring plugin(\"gone.wasm\");")
        .expect(1, &["plugin-error", "\"gone.wasm\" can't be read"]);
}

#[test]
fn a_fault_that_only_a_long_word_meets_gives_no_result() {
    let large = "(i64.eq (i64.load (local.get $a)) (i64.const 100000000))";
    let times = format!("{BINARY} (if {large} (then unreachable)) (call $times {ARGUMENTS})");
    let project = project(&with("times", &times), "a -> b <1>;");
    let long = "a".repeat(200);
    let ran = project.run(&format!("apply g.rules aa {long} a"));
    let parts = ["g.rules:1: plugin-error", "in `times` of <100> and <1>"];
    ran.expect(2, &parts);
    ran.prints("aa\tbb\n");

    let tested = format!("a -> b <1>;\ntest \"{long}\" => \"b\";");
    project.write("g.rules", grammar(&tested));
    project.finds(&["1 plugin-error"]);
}

#[test]
fn a_plugin_that_never_frees_its_memory_goes_on_in_a_new_instance() {
    let alloc = "(param i32) (result i32) (i32.shl (memory.grow (i32.const 16)) (i32.const 16))";
    let project = project(&with("alloc", alloc), "a -> 0 <1>;");
    let command = format!("apply g.rules {}", "a".repeat(300));
    assert_eq!(outputs(&project, &command), " 300");
}

#[test]
fn each_broken_law_is_shown_with_its_values() {
    let [a, b] = ["$a", "$b"].map(|name| format!("(i64.load (local.get {name}))"));
    let [a_is_plain, b_is_plain] = [&a, &b]
        .map(|cost| format!("(i32.or (i64.eqz {cost}) (i64.eq {cost} (global.get $infinity)))"));
    // The function is right at zero and one, and else gives `cost`.
    let except = |export: &str, cost: &str| {
        let usual = format!("(return (call ${export} {ARGUMENTS}))");
        let body = format!("(if (i32.or {a_is_plain} {b_is_plain}) (then {usual}))");
        Faulty(with(
            export,
            &format!("{BINARY} {body} (call $weight {cost})"),
        ))
    };
    let always = |export: &str, kind: &str, cost: &str| {
        let function = format!("{kind} (call $weight (i64.const {cost}))");
        Faulty(with(export, &function))
    };
    let sum = format!("(i64.add {a} {b})");
    let product = format!("(i64.mul (i64.sub {a} (i64.const 1500000)) (i64.const -1))");

    except("plus", &a).breaks("⊕ is commutative: <1> ⊕ <2> is <1>, but <2> ⊕ <1> is <2>");
    except("plus", &format!("(i64.div_s {sum} (i64.const 2))"))
        .breaks("⊕ is associative: (<1> ⊕ <1>) ⊕ <2> is <1.5>");
    except("times", &format!("(i64.add {a} (i64.add {b} {b}))")).breaks("⊗ is associative");
    always("zero", "(result i64)", "1500000")
        .breaks("zero is the identity of ⊕: <2> ⊕ <1.5> is <1.5>, and not <2>");
    always("one", "(result i64)", "1000000").breaks("one is the identity of ⊗");
    Faulty(with("times", &format!("{BINARY} (call $weight {sum})"))).breaks("zero annihilates");
    except("times", &product.replace(&a, &b)).breaks("distributes over ⊕ from the left");
    except("times", &product).breaks("distributes over ⊕ from the right");

    Faulty(TRAIL.replace("(i32.const 6)", "(i32.const 7)"))
        .breaks("⊗ is commutative, as claimed: <1> ⊗ <2> is <12>");
    except("plus", &sum).breaks("⊕ is idempotent, as claimed: <1> ⊕ <1> is <2>");
    except("plus", &format!("(i64.and {a} {b})")).breaks("(the path property)");

    always("divide", BINARY, "0").breaks("`divide` undoes ⊗");
    always("star", UNARY, "5000000").breaks("`star` gives the closure: the star of <1> is <5>");
    Faulty(with("format", &format!("{UNARY} (i64.const 0x4000000003)")))
        .breaks("`parse` reads back what `format` writes");
    let always_less = "(param i32 i32 i32 i32) (result i32) (i32.const 1)";
    Faulty(with("less", always_less)).breaks("`less` is an order");
}

#[test]
fn rebuilding_the_plugin_reaches_an_open_editor() {
    let project = project(&without("times"), "");
    let uri = &uri(&project, "g.rules");
    let mut editor = Editor::start();
    editor.open(uri, &grammar("a -> b <1>;\nsample \"aa\";"));
    assert_eq!(codes(&editor.diagnostics(uri, 1)), ["plugin-error"]);
    let hover = |editor: &mut Editor| {
        let answer = editor.request("textDocument/hover", place(uri, 1, 2));
        answer.to_string()
    };
    assert!(hover(&mut editor).contains("without its weights"));
    project.write("p.wat", TROPICAL);
    assert!(editor.diagnostics(uri, 1).is_empty() && hover(&mut editor).contains("`bb` ⟨2⟩"));
    project.write("p.wat", TRAIL);
    assert!(editor.pull(uri).is_empty() && hover(&mut editor).contains("`bb` ⟨11⟩"));
}

#[test]
fn a_new_project_overwrites_nothing() {
    let project = Project::with("taken/notes.txt", "mine");
    let ran = project.run("plugin new taken");
    ran.expect(2, &["exists already"]);
    project.run("plugin new 1st").expect(2, &["choose a name"]);
    project.run("plugin new my-costs").expect(0, &[]);
    let example = project.read("my-costs/example.rules");
    assert!(example.contains("/my_costs.wasm"));
}
