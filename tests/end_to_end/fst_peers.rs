//! `rulelint fst` on what foma, HFST, lttoolbox and PowerShell write. `tests/peers` runs the tools themselves.

use rulelint_fst::format::openfst::{self, Layout};
use rulelint_fst::format::{Document, Symbols};
use rulelint_fst::{Builtin, Fst, StateId};

use crate::project::{Project, Ran};

const IDENTITY: &str = "@_IDENTITY_SYMBOL_@";
const UNKNOWN: &str = "@_UNKNOWN_SYMBOL_@";
/// It reads "ac" and "bd". Without its flags it would read "ad" and "bc" too, and those are cheaper.
const FLAGGED: &str = "0 1 @P.f.x@ @P.f.x@,0 2 @P.f.y@ @P.f.y@,1 3 a a,2 3 b b 2,\
    3 4 @R.f.x@ @R.f.x@,3 5 @R.f.y@ @R.f.y@,4 6 c c 1,5 6 d d,6";

/// Text with tabs and lines, from spaces and commas. `=` is the identity and `?` the unknown symbol.
fn att(short: &str) -> String {
    let text = short.replace(' ', "\t").replace(',', "\n") + "\n";
    text.replace('=', IDENTITY).replace('?', UNKNOWN)
}

fn fst(arguments: &str, machine: impl AsRef<[u8]>) -> Ran {
    Project::new(&[]).pipe(&format!("fst {arguments}"), machine)
}

/// An operation on `a` and `b`.
fn both(arguments: &str, a: &str, b: &str) -> Ran {
    Project::new(&[("a", &att(a)), ("b", &att(b))]).run(&format!("fst {arguments} a b"))
}

/// An OpenFst file with HFST's table, whose transitions all lead from the start to the end.
fn hfst_binary(arcs: &[(u32, u32)]) -> Vec<u8> {
    let mut fst = Fst::with_states(2);
    for &(input, output) in arcs {
        fst.add(StateId::START, input, output, 0.0, StateId(1));
    }
    fst.set_final(StateId(1), 0.0);
    let table = format!("@_EPSILON_SYMBOL_@ 0\n{UNKNOWN} 1\n{IDENTITY} 2\na 3\n");
    let document = Document::<f64> {
        inputs: Symbols::parse(&table).ok(),
        ..fst.into()
    };
    let mut bytes = Vec::new();
    let form = (Layout::Vector, false);
    openfst::write(Builtin::Tropical, &document, form, &mut bytes).unwrap();
    bytes
}

fn behind_hfst_header(kind: &str, machine: &[u8]) -> Vec<u8> {
    let entries = format!("name\0m\0type\0{kind}\0");
    let length = [entries.len() as u8, 0, 0];
    [b"HFST\0", &length[..], entries.as_bytes(), machine].concat()
}

#[test]
fn questions_about_words_obey_flags() {
    let project = Project::new(&[("m", &att(FLAGGED))]);
    project.write("plain", att("0 1 a a,1 3 c c 1,0 2 b b 2,2 3 d d,3"));
    let run = |arguments: &str| project.run(&format!("fst {arguments}"));
    run("convert m --to const -o mapped").expect(0, &[]);
    for file in ["m", "mapped"] {
        run(&format!("apply {file} ac ad bc bd")).prints("ac\tac\t1\nad\nbc\nbd\tbd\t2\n");
    }
    run("apply m ac --flags symbols").prints("ac\n");
    run("equivalent m plain").prints("equivalent\n");
    run("shortestdistance --total m").prints("1\n");
    fst("apply - ac ad", run("shortestpath m").out).prints("ac\tac\t1\nad\n");
    run("shortestdistance m").expect(2, &["`shortestdistance`", "@P.f.x@"]);
    run("convert m").expect(0, &["@R.f.y@"]);
    fst("functional", att("0 1 @C.f@ @C.f@,1 2 a b,0 2 a c,2")).expect(1, &["gives both"]);
}

#[test]
fn flags_in_the_calculus_are_symbols_unless_obeyed() {
    let rule = "0 0 a x,0 0 c c,0";
    both("compose", FLAGGED, rule).expect(0, &["`compose` takes the flag \"@P.f.x@\""]);
    assert_eq!(both("compose --flags symbols", FLAGGED, rule).err, "");
    let composed = both("compose --flags obey", FLAGGED, rule).out;
    fst("apply - ac", composed).prints("ac\txc\t1\n");
    let copied = both("compose", FLAGGED, "0 0 = =,0").out;
    fst("apply - ac ad", copied).prints("ac\tac\t1\nad\n");
    // Had "any symbol" covered the flags, the second machine would read "q".
    let either = both("union", FLAGGED, "0 1 = =,1 2 q q,2").out;
    fst("apply - q zq", either).prints("q\nzq\tzq\t0\n");
    fst("reverse", att(FLAGGED)).expect(0, &["`reverse` takes the flag"]);
}

#[test]
fn where_foma_and_hfst_disagree_on_a_flag_it_is_named() {
    let machine = att("0 1 @N.f.x@ @N.f.x@,1 2 @D.f.y@ @D.f.y@,2 3 a a,3");
    fst("apply - a", &machine).expect(0, &["@D.f.y@", "--from"]);
    fst("apply - a --from foma", &machine).prints("a\n");
    fst("apply - a --from hfst", &machine).prints("a\ta\t0\n");
    fst("apply - a", att("0 1 @C.f.x@ @C.f.x@,1")).expect(2, &["`apply`", "@C.f.x@"]);
}

#[test]
fn any_symbol_may_become_any_other() {
    let change = "0 1 ? ?,1";
    fst("convert", att(change)).prints(&att(change));
    fst("invert", att(change)).prints(&att(change));
    fst("project --tape output", att(change)).prints(&att("0 1 = =,1"));
    fst("apply - z", att("0 1 ? ?,0 1 = =,1")).prints("z\tz\t0\nz\t?\t0\n");
    fst("apply - a z", att("0 1 a ?,1")).prints("a\t?\t0\nz\n");
    fst("functional", att(change)).expect(1, &["\"x\" gives both \"y\" and \"z\""]);
    fst("determinize", att(change)).expect(2, &["`determinize`", UNKNOWN]);
    fst("regex", att(change)).expect(2, &["`regex`", UNKNOWN]);

    let any = "0 1 ? @0@,1 2 @0@ ?,2";
    both("equivalent", change, any).expect(1, &["they differ"]);
    both("equivalent", "0 1 ? ?,0 1 = =,1", any).prints("equivalent\n");
    let twice = both("compose", change, change).out.replace('\n', ",");
    both("equivalent", &twice, any).prints("equivalent\n");
    let into_a = both("compose", change, "0 1 a a,1").out;
    fst("apply - a z", into_a).prints("a\nz\ta\t0\n");

    let project = Project::with("g.foma", "regex ?:? a;");
    let compiled = project.run("compile g.foma -o - --to att").out;
    fst("apply - aa", compiled).prints("aa\taa\t0\naa\t?a\t0\n");
}

#[test]
fn the_binary_files_of_hfst() {
    let bare = hfst_binary(&[(2, 2), (3, 1), (1, 1)]);
    let whole = behind_hfst_header("TROPICAL_OPENFST", &bare);
    for file in [&bare, &whole] {
        fst("apply - a z", file).prints("a\t?\t0\nz\tz\t0\nz\t?\t0\n");
        fst("convert --to att", file).prints(&att("0 1 = =,0 1 a ?,0 1 ? ?,1"));
        fst("convert --to att --numeric", file).prints(&att("0 1 2 2,0 1 3 1,0 1 1 1,1"));
        fst("info", file.repeat(2)).expect(2, &["a second machine"]);
    }
    fst("info", behind_hfst_header("HFST_OLW", b"")).expect(2, &["HFST_OLW", "hfst-fst2fst"]);
    fst("info", &whole[..12]).expect(2, &["ends too early"]);
    fst("info", hfst_binary(&[(2, 3)])).expect(2, &[IDENTITY, "both sides"]);

    let project = Project::with("m", &att("0 1 = =,0 1 a ?,1"));
    project
        .run("fst convert m --to const -o binary")
        .expect(0, &[]);
    project.run("fst apply binary z").prints("z\tz\t0\n");
    let numbers = project.run("fst convert binary --to att --numeric");
    numbers.prints(&att("0 1 2 2,0 1 97 1,1"));
}

#[test]
fn what_is_unreadable_is_named() {
    fst("info", b"\x1f\x8b\x08\0").expect(2, &["compressed", "write att"]);
    fst("info", "##foma-net 1.0##\n").expect(2, &["foma's own format"]);
    fst("info", "LTTB\0\0\0\0").expect(2, &["lt-print"]);
    fst("info", "0\t1\t\n\t\n\n1\n").expect(2, &["line 1", "line break"]);
    let default = att("0 1 @_DEFAULT_SYMBOL_@ a,1");
    fst("apply - z", default).expect(2, &["`apply`", "@_DEFAULT_SYMBOL_@"]);
}

#[test]
fn escapes_and_tabs() {
    fst("convert --acceptor", "0\t1\t\t\n1\n").prints(&att("0 1 @_TAB_@ @_TAB_@,1"));
    fst("convert", "0\t\t1\t\ta\t\tb\n1\n").prints(&att("0 1 a b,1"));
    let escaped = att("0 1 @_COLON_@ a@_COLON_@@_SPACE_@@_TAB_@,1 2 @_EPSILON_SYMBOL_@ @0@,2");
    fst("apply - :", escaped).prints(":\ta: \t\t0\n");
    fst("convert", "0\t1\t\t\t\t\n1\n").prints(&att("0 1 @_TAB_@ @_TAB_@,1"));
    fst("convert", "0\t1\ta\t\t\t0.000000\t\n1\t0.000000\n").prints(&att("0 1 a @_TAB_@,1"));
}

#[test]
fn what_lt_print_writes() {
    let first = "0\t1\ta\tε\t0.000000\t\n1\t2\t \t<eps>\t1.500000\t\n2\t0.000000\n";
    fst("convert", first).prints(&att("0 1 a @0@,1 2 @_SPACE_@ <eps> 1.5,2"));
    let second = "0\t1\t0\t1\t0.000000\t\n1\t0.000000\n";
    fst("apply - 0", second).prints("0\t1\t0\n");
    fst("apply - 0", format!("{first}--\n{second}")).prints("0\t1\t0\n");

    // With `--hfst`, and to the other tools, it is a letter.
    let greek = "0\t1\tε\t@0@\t0.000000\t\n1\t0.000000\n";
    fst("apply - ε", greek).prints("ε\t\t0\n");
    fst("apply - ε", att("0 1 ε e,1")).expect(0, &["ε\te\t0", "read as a letter"]);
    fst("apply - a --from lttoolbox", att("0 1 a ε,1")).prints("a\t\t0\n");
    fst("info", first.replace('a', "α")).expect(0, &["lt-print --hfst"]);
}

#[test]
fn the_start_is_that_of_the_writer() {
    let quietly = |arguments: &str, machine: &str, expected: &str| {
        let ran = fst(arguments, att(machine));
        assert_eq!((&*ran.out, &*ran.err), (expected, ""));
    };
    quietly("apply - ab", "1 2 b @0@,0 1 a a,2", "ab\ta\t0\n");
    quietly("apply - a", "1 0 a <eps>,0 2 b b,0", "a\t\t0\n");
    quietly("apply - ab", "2 1 a a,0,1 0 b b", "ab\tab\t0\n");

    let either = "1 2 b b,0 1 a a,2";
    fst("info", att(either)).expect(2, &["line 1", "state 1", "state 0", "--from"]);
    quietly("apply - b ab --from foma", either, "b\nab\tab\t0\n");
    quietly("apply - b ab --from openfst", either, "b\tb\t0\nab\n");
    fst("apply - a", att("1 0 a a,0 1 b b,0")).expect(0, &["a\ta\t0", "state 1 is taken"]);
}

#[test]
fn epsilon_is_written_as_it_was_read() {
    let project = Project::new(&[("m", &att("0 1 a @0@,1")), ("table", "<eps> 0\na 1\n")]);
    let ran = project.run("fst convert m --isymbols table --osymbols table");
    ran.prints(&att("0 1 a @0@,1"));
    let joined = both("concat", "0 1 a <eps>,1", "0 1 b @0@,1");
    joined.prints(&att("0 1 a @0@,1 2 @0@ @0@,2 3 b @0@,3"));
    fst("convert --epsilon @0@", att("0 1 a <eps>,1")).prints(&att("0 1 a @0@,1"));
    fst("convert --epsilon a", att("0 1 a <eps>,1")).expect(2, &["\"a\" is a symbol"]);
}

#[test]
fn what_powershell_writes() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let saved = |text: &str| {
            let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            Vec::from_iter(text.encode_utf16().flat_map(order))
        };
        let machine = saved(&att("0 1 é 𐌰,1"));
        fst("apply - é", &machine).prints("é\t𐌰\t0\n");
        let project = Project::new(&[]);
        project.write("m", &machine);
        project.write("table", saved("<eps> 0\né 1\n𐌰 2\n"));
        let ran = project.run("fst convert m --isymbols table --osymbols table --numeric");
        ran.prints(&att("0 1 1 2,1"));
        let ran = project.pipe("fst apply m", saved("é\nx\n"));
        ran.prints("é\t𐌰\t0\nx\n");
        fst("info", &machine[..machine.len() - 1]).expect(2, &["line 2", "UTF-16"]);
    }
    fst("apply - a", "0\t1\ta\tb\r1\r").prints("a\tb\t0\n");
    fst("apply -", "0\n").expect(2, &["name the words"]);
}
