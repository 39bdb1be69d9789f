//! Files that are no grammars, and are passed over.

use crate::project::Project;

const OTHERS: [(&str, &str); 10] = [
    ("udev/off.rules", "# Disabled.\n"),
    (
        "home.rules",
        "import org.joda.time.*\nrule \"Lights\"\nwhen\n  Item Door changed\nthen\n  off();\nend\n",
    ),
    (
        "post/notes.txt",
        "Steps:\n    draft -> review\n    review -> print\n",
    ),
    (
        "pre/todo.txt",
        "  a -> b / _ c\n  is wrong, and\n  so is the next\n",
    ),
    (
        "udev/50-usb.rules",
        "SUBSYSTEM==\"usb\", ATTR{idVendor}==\"1234\", MODE=\"0666\"\n",
    ),
    (
        "snort/a.rules",
        "alert tcp $HOME_NET any -> any 80 (msg:\"web\"; sid:1;)\n",
    ),
    (
        "snort/off.rules",
        "# alert udp any any -> any 53 (msg:\"dns\"; sid:2;)\n",
    ),
    (
        "firestore.rules",
        "service cloud.firestore {\n  match /a/{b} {\n    allow read: if true;\n  }\n}\n",
    ),
    ("alerts.rules", "groups:\n- name: disks\n  interval: 1m\n"),
    ("Makefile.rules", "# Shared.\n%.o: %.c\n\t$(CC) -c $<\n"),
];

#[test]
fn other_programs_files_are_passed_over_and_counted() {
    let project = Project::new(&OTHERS);
    project.write("g.rules", "a -> b;\n");
    project.run("check --verbose").expect(
        0,
        &["Checked 1 file: no faults", "passed over 10 other files"],
    );
    assert_eq!(project.run("check").err, "");
    project.run("fmt").expect(0, &[]);
    project.run("fmt post/notes.txt").expect(0, &[]);
    for (name, text) in OTHERS {
        assert_eq!(project.read(name), text);
    }

    project
        .run("check firestore.rules")
        .expect(1, &["[syntax]"]);
    project.configure("[dialects]\n\"alerts.rules\" = \"rules\"");
    project.run("check").expect(1, &["alerts.rules"]);
}

#[test]
fn a_broken_grammar_is_still_a_grammar() {
    for broken in [
        "a -> (b;",
        "a => b",
        "V = \"a\";\nb -> p / $V _;",
        "a > b / _ c\nb > c / _ d\nc > d / _ e\n",
        "a -> b\nc -> d\ne -> f\n",
        "let V = [\na\ne\ni\n",
    ] {
        Project::of(broken).run("check").expect(1, &["[syntax]"]);
    }
    let language = [
        ("map/xyz-Latn.csv", "Orth,Phon\na,b\n"),
        ("post/xyz-Latn.txt", "a -> b\n"),
    ];
    Project::new(&language)
        .run("check")
        .expect(1, &["post/xyz-Latn.txt"]);
}

#[test]
fn a_hook_may_name_any_files() {
    let project = Project::new(&OTHERS);
    project.write("given.rules", "a->b;\n");
    project.write("not-given.rules", "a->(;\n");
    let names = OTHERS.map(|(name, _)| name).join(" ");
    let ran = project.run(&format!("check --only-grammars -- {names}"));
    assert_eq!((ran.status, &*ran.out, &*ran.err), (0, "", ""));
    let ran = project.run(&format!("fmt --only-grammars -- given.rules {names}"));
    ran.prints("Formatted given.rules\n");
}

#[test]
fn patterns_are_expanded_where_no_shell_has_done_so() {
    let project = Project::new(&[
        ("a.rules", "a -> b;"),
        ("sub/b.rules", "a -> b;"),
        ("[c].rules", "a -> b;"),
    ]);
    project.run("check *.rules").expect(0, &["Checked 2 files"]);
    project
        .run("check **/b.rule?")
        .expect(0, &["Checked 1 file"]);
    project
        .run("check [c].rules")
        .expect(0, &["Checked 1 file"]);
    project
        .run("check *.foma")
        .expect(2, &["*.foma: there is no such file"]);
}
