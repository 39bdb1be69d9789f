//! The editor's queries on small texts, in which `‸` marks the cursor.

mod fixes;
mod format;
mod hover;
mod navigation;
mod other_dialects;

use std::path::PathBuf;

use rulelint_base::Db;
use rulelint_base::db::Database;
use rulelint_base::files::{NoDisk, absolute};
use rulelint_base::view::Item;

use crate::Document;

struct Fixture {
    database: Database,
    folder: PathBuf,
    /// The file with the cursor, or else the first.
    path: PathBuf,
    cursor: usize,
}

impl Fixture {
    fn new(files: &[(&str, &str)]) -> Self {
        let mut database = Database::new(NoDisk);
        let folder = absolute("project".as_ref());
        for (name, text) in files {
            database.set_text(&folder.join(name), &text.replace('‸', ""));
        }

        let with_cursor = files.iter().find(|(_, text)| text.contains('‸'));
        let (name, text) = with_cursor.unwrap_or(&files[0]);
        Self {
            database,
            path: folder.join(name),
            folder,
            cursor: text.find('‸').unwrap_or(0),
        }
    }

    fn db(&self) -> &dyn Db {
        &self.database
    }

    fn rules(text: &str) -> Self {
        Self::new(&[("g.rules", text)])
    }

    fn epitran(text: &str) -> Self {
        Self::new(&[("pre/g.txt", text)])
    }

    fn foma(text: &str) -> Self {
        Self::new(&[("g.foma", text)])
    }

    fn document(&self) -> Document<'_> {
        Document::open(self.db(), &self.path, None).unwrap()
    }

    fn hints(&self) -> Vec<String> {
        let hints = self.document().hints(0..usize::MAX);
        hints.into_iter().map(|hint| hint.text).collect()
    }

    /// Each as its line and its text.
    fn lenses(&self) -> Vec<String> {
        let document = self.document();
        let line = |offset| document.source().line(offset);
        let all = document.lenses().into_iter();
        Vec::from_iter(all.map(|lens| format!("{} {}", line(lens.span.start), lens.text)))
    }

    /// Each as `replaced>inserted`.
    fn completions(&self) -> Vec<String> {
        let document = self.document();
        let text = document.source().text();
        let all = document.completions(self.cursor).into_iter();
        Vec::from_iter(all.map(|own| format!("{}>{}", &text[own.replaced], own.text)))
    }
}

#[test]
fn hints_show_each_samples_outputs() {
    let text = "alphabet [a-z];\na -> b | c <2>;\nsample \"xa\" \"x\" \"A\";\nbroken -> (;";
    let fixture = Fixture::rules(text);
    let refusal = "→ \"A\" is not in the grammar's alphabet";
    assert_eq!(
        fixture.hints(),
        ["→ \"xb\", \"xc\" <2>", "→ \"x\"", refusal]
    );
    assert_eq!(fixture.document().hints(0..10), []);
}

#[test]
fn lenses_count_changed_samples_and_judge_tests() {
    let text = "a -> b;\nranked {\nb -> b / _ #;\nb -> c;\n}\nsample \"a\" \"ab\" \"x\" \"a\";\ntest \"a\" => \"b\";\ntest \"x\" => \"y\";";
    let expected = [
        "1 changes 2 of 3 samples",
        "3 changes 0 of 3 samples",
        "4 changes 1 of 3 samples",
        "7 ✓ passes",
        "8 ✗ fails",
    ];
    assert_eq!(Fixture::rules(text).lenses(), expected);
    let broken = Fixture::rules("a -> (;\ntest \"a\" => \"a\";");
    assert_eq!(broken.lenses(), ["2 not run: the grammar has errors"]);

    let config = "[samples]\n\"*.txt\" = [\"w.tsv\"]\n[tests]\n\"*.txt\" = [\"w.tsv\"]";
    let listed = Fixture::new(&[
        ("pre/g.txt", "\na -> b / _"),
        ("rulelint.toml", config),
        ("w.tsv", "a\tb\nc\td"),
    ]);
    let expected = ["1 ✗ 1 of 2 listed tests pass", "2 changes 1 of 2 samples"];
    assert_eq!(listed.lenses(), expected);
}

#[test]
fn completions_go_by_what_is_typed() {
    let names = "let V = [a];\nfeature voice = [b];\n";
    for (text, expected) in [
        ("a -> b / $‸\nlet Later = a;", &["$>$V"][..]),
        ("a -> b / _ [+voice -vo‸", &["-vo>-voice"]),
        ("a -> \\velar-nas‸", &["\\velar-nas>ŋ"]),
        ("a -> schwa‸", &["schwa>ə", "schwa>ɚ"]),
        ("normalize n‸", &["n>nfc", "n>nfd", "n>none"]),
        ("ranked {\nsoft-c: c -> s;\n@after(so‸\n}", &["so>soft-c"]),
        ("// $‸", &[]),
        ("import \"‸", &[]),
        ("\\p{‸", &[]),
        ("sample \"$‸x\";", &[]),
    ] {
        let offered = Fixture::rules(&format!("{names}{text}")).completions();
        assert_eq!(offered, expected, "{text}");
    }
    for (text, one, is_there) in [
        ("ran‸", "ran>ranked", true),
        ("ranked {\nran‸\n}", "ran>ranked", false),
        ("ranked {\n}\n‸", ">let", true),
        ("@lo‸", "@lo>@longest", true),
        ("@allow(dead-‸", "dead->dead-rule", true),
        ("a -> ‸", ">ʃ", true),
        ("tagger {\n[Case=Nom] -> [s=1];\n[‸", ">Case", true),
    ] {
        let offered = Fixture::rules(text).completions();
        assert_eq!(offered.contains(&one.into()), is_there, "{text}");
    }

    let library = ("l.rules", "let L = l;");
    let importer = Fixture::new(&[("g.rules", "import \"l.rules\";\n$‸"), library]);
    assert_eq!(importer.completions(), ["$>$L"]);
    let epitran = Fixture::epitran("::vowel:: = a|e\na -> b / (::vo‸");
    assert_eq!(epitran.completions(), ["::vo>::vowel::"]);
}

#[test]
fn the_outline_and_the_folds() {
    let fixture = Fixture::rules(
        "// One.\n// Two.\nlet V = [a];\nranked spell {\n  soft: c -> s;\n  c -> k\n    / _ $V;\n}\nx -> (",
    );
    let outline = fixture.document().outline();
    let name = |item: &Item| format!("{}|{}", item.name, item.detail);
    let names = |items: &[Item]| Vec::from_iter(items.iter().map(name));
    assert_eq!(names(&outline), ["V|[a]", "spell|ranked", "x -> (|"]);
    let rules = names(&outline[1].children);
    assert_eq!(rules, ["soft|c -> s", "c -> k / _ $V|"]);

    let folds = fixture.document().folds().into_iter();
    let folds = Vec::from_iter(folds.map(|own| (own.first_line, own.last_line, own.is_comment)));
    assert_eq!(folds, [(1, 2, true), (4, 7, false), (6, 7, false)]);

    let found = crate::find_items(fixture.db(), "SF", std::slice::from_ref(&fixture.folder));
    assert_eq!(names(&found), ["soft|c -> s"]);
}

#[test]
fn highlights_in_both_dialects() {
    let shown = |fixture: Fixture| {
        let document = fixture.document();
        let text = document.source().text();
        let all = document.highlights().into_iter();
        Vec::from_iter(all.map(|(range, kind)| format!("{}={kind:?}", &text[range]))).join(" ")
    };
    let native = Fixture::rules("let V = a; // v\n@rtl x: $V -> 0 <1> / [+f] _;");
    assert_eq!(
        shown(native),
        "let=Keyword V=Definition ==Operator // v=Comment @=Attribute rtl=Attribute x=Label $V=Definition ->=Operator \
         0=Constant <1>=Number /=Operator +f=Feature _=Operator"
    );
    assert_eq!(
        shown(Fixture::epitran("::a_b:: = a\na -> b / ::a_b:: _")),
        "::a_b::=Definition ->=Operator /=Operator ::a_b::=Definition _=Operator"
    );
}

#[test]
fn a_rule_of_a_block_is_drawn_by_itself() {
    let fixture = Fixture::rules("ranked {\nq -> k;\n‸c -> s / _ e;\n}");
    let svg = fixture.document().picture(fixture.cursor).unwrap();
    assert!(svg.contains("c:s (line 3)"), "{svg}");
    assert!(!svg.contains("q:k"), "{svg}");
    let block = fixture.document().picture(0).unwrap();
    assert!(block.contains("q:k (line 2)"));
    assert!(Fixture::rules("let V = a;").document().picture(0).is_err());
}

/// Each beginning of a grammar is a text that somebody is in the middle of typing.
#[test]
fn every_query_answers_on_a_half_typed_file() {
    let native = "let É = [a e\u{301}];\r\nfeature f = [b];\n@allow(dead-rule) ranked n { x: ($É) -> $1 𝔞 <1> / [+f] _; @after(x) \"\\u{301}\" → 0; } // c\ntest \"a\" => \"b\"; sample \"é\";";
    for (name, whole) in [
        ("g.rules", native),
        (
            "pre/g.txt",
            "% é\r::é:: = a|e\na → b / ::é:: _ \\w\nab->0/_",
        ),
        (
            "g.foma",
            "define É a|é; # c\ndefine F(X) X %é;\nregex É → {𝔞} || F(É) _ , \"é\" -> 0;\ndown é",
        ),
        (
            "g.lexc",
            "Multichar_Symbols +É\nDefinitions V = é;\nLEXICON Root\né+É:%𝔞0 Root; ! c\n<V*> #;",
        ),
        (
            "g.icu",
            "$é = [a {é𝔞}]; # c\n::[é] NFD (Lower);\n$é { (é+) } 'x' ↔ &Upper($1) |@ \\u00e9;",
        ),
        (
            "g.xml",
            "<transform source=\"é\"><tRule>$é = é; $é &gt; b;<![CDATA[é < c;]]></tRule></transform>",
        ),
    ] {
        for (end, _) in whole.char_indices() {
            let fixture = Fixture::new(&[(name, &whole[..end])]);
            let Some(document) = Document::open(fixture.db(), &fixture.path, None) else {
                continue;
            };
            let highlights = document.highlights();
            let are_in_order = highlights.is_sorted_by(|a, b| a.0.end <= b.0.start);
            assert!(are_in_order, "{highlights:?}");
            _ = (document.outline(), document.folds(), document.lenses());
            _ = (document.hints(0..end), document.format());
            let grammar = &document.grammars()[0];
            _ = crate::fixes(fixture.db(), grammar, &document.span(0..end), &[]);

            let offsets = (0..=end).rev().filter(|&at| whole.is_char_boundary(at));
            for offset in offsets.take(12) {
                for completion in document.completions(offset) {
                    assert!(
                        completion.replaced.contains(&offset) || completion.replaced.end == offset
                    );
                }
                _ = (document.hover(offset), document.definition(offset, &[]));
                _ = document.rename(offset, "N", &[]);
            }
        }
    }
}
