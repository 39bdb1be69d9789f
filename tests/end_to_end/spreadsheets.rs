//! Tests, word lists and maps, as spreadsheets save them.

use crate::editor::{Editor, document, uri};
use crate::project::{Project, text};

fn tested(grammar: &str, name: &str, list: &str) -> Project {
    let project = Project::new(&[("g.rules", grammar), (name, list)]);
    project.configure(&format!("[tests]\n\"g.rules\" = [\"{name}\"]"));
    project
}

#[test]
fn a_file_of_tests_reads_alike_however_it_is_saved() {
    for (name, list) in [
        ("t.tsv", "ca\tka\na,c\ta,k\n"),
        ("t.tsv", "ca\tka\t\na,c\ta,k\t\t\n"),
        ("t.tsv", "Word\tIPA\n\t\nca\tka\n\na,c\ta,k\n"),
        (
            "t.tsv",
            "Spanish tests\t\ninput\toutput 1\toutput 2\nca\tka\t\na,c\ta,k\t\n",
        ),
        ("t.tsv", "\"ca\"\t\"ka\"\n\"a,c\"\t\"a,k\"\n"),
        ("t.csv", "ca,ka\r\n,\r\n\"a,c\",\"a,k\"\r\n"),
        (
            "t.txt",
            "\u{feff}word,expected,\nca,ka,\n\"a,c\",\"a,k\",\n",
        ),
        (
            "t.csv",
            "no.,IPA,word,notes\n1,ka,ca,\n2,\"a,k\",\"a,c\",rare\n",
        ),
        ("t.csv", "ca;ka\n;\na,c;a,k\n"),
        ("t.csv", "sep=;\nword;output\nca;ka\na,c;a,k\n"),
    ] {
        let ran = tested("c -> k;", name, list).run("test");
        assert_eq!(ran.out, "2 passed, 0 failed\n", "{list:?}");
        let ran = tested("c -> s;", name, list).run("test");
        ran.expect(1, &["but the test expects \"a,k\"", "0 passed, 2 failed"]);
    }
}

#[test]
fn what_passed_in_the_first_release_still_passes() {
    for (grammar, list) in [
        ("h -> 0;", "h\t\n"),
        ("h ->? 0;", "h\t\th\n"),
        ("h ->? 0;", "h\th\t\n"),
        ("c -> k;", "\"c\t\"k\n"),
        ("c -> k;", "word\tword\n"),
        ("a -> A / \"\\\"\" _;", "\"ab\"\t\"Ab\"\n"),
        ("c -> k;", "c;c,c\tk;k,k\n"),
    ] {
        tested(grammar, "t.tsv", list)
            .run("test")
            .prints("1 passed, 0 failed\n");
    }
    tested("c -> k;", "t.tsv", "h\t\n")
        .run("test")
        .expect(1, &["expects \"\""]);
}

#[test]
fn a_header_that_is_not_known_gets_a_hint() {
    let ran = tested("c -> k;", "t.csv", "Wort;Aussprache\nca;ka\n").run("test");
    ran.expect(1, &["if this row is a header", "1 passed, 1 failed"]);
}

#[test]
fn a_list_of_words_reads_alike_however_it_is_saved() {
    let mut editor = Editor::start();
    for (name, list) in [
        ("w.txt", "ca\nab\n"),
        ("w.txt", "Word\n\nca\nab\n"),
        ("w.txt", "ca,c\n,\nab,c\n"),
        ("w.txt", "ca, ab\nab, ab\n"),
        ("w.csv", "word;gloss\nca;c\n;\nab;c\n"),
        ("w.csv", "\"ca\"\n\"ab\"\n"),
    ] {
        let project = Project::of(&format!("c -> k;\nsamples \"{name}\";"));
        project.write(name, list);
        let uri = &uri(&project, "g.rules");
        editor.open(uri, &project.read("g.rules"));
        let lenses = editor.request("textDocument/codeLens", document(uri));
        let title = text(&lenses[0]["command"]["title"]);
        assert!(title.contains("1 of 2"), "{list:?}: {title}");
    }
}

#[test]
fn a_map_with_another_separator_is_told_so() {
    for (separator, name) in [(";", "semicolons"), ("\t", "tabs")] {
        let project = Project::with("map/x.csv", &"Orth,Phon\nch,ʃ\n".replace(',', separator));
        project
            .run("check")
            .expect(1, &[&format!("this map has {name} between its fields")]);
    }
}

#[test]
fn white_space_around_a_field_of_a_map_is_reported() {
    let project = Project::with("map/x.csv", "Orth,Phon\n ch ,ʃ\nll, ʎ\n-, \n ,-\nc h,k\n");
    project.finds(&["2 confusable-symbol", "3 confusable-symbol"]);
    project.run("check").expect(
        0,
        &["\" ch \" with white space, so it does not match \"ch\""],
    );
}
