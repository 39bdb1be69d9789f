//! What an edit makes salsa do again.

use std::sync::Mutex;

use salsa::{Database as _, EventKind};

use super::*;

struct Observed {
    workspace: Workspace,
    executed: Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>,
    folder: tempfile::TempDir,
}

impl Observed {
    fn new() -> Self {
        let executed = Arc::new(Mutex::new(Vec::new()));
        let log = executed.clone();
        let db = Database::observed(move |event| {
            if let EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap().push(database_key);
            }
        });
        Self {
            workspace: Workspace {
                db,
                ..Workspace::default()
            },
            executed,
            folder: tempfile::tempdir().unwrap(),
        }
    }

    /// Checks `text`, and returns how often stages were compiled and cascades searched.
    fn check(&mut self, text: &str) -> (usize, usize) {
        let path = self.folder.path().join("grammar.rules");
        self.workspace.set_text(&path, text);
        let analysis = self.workspace.snapshot();
        let id = analysis.open(&path, None, true).unwrap();
        assert_eq!(analysis.errors(&id), []);
        analysis.diagnostics(&id);
        let executed = std::mem::take(&mut *self.executed.lock().unwrap());
        let count = |query| {
            executed
                .iter()
                .filter(|key| analysis.db.ingredient_debug_name(key.ingredient_index()) == query)
                .count()
        };
        (count("compile_stage"), count("findings"))
    }
}

fn two_hundred_rules() -> String {
    let letter = |number: usize| char::from(b'a' + (number % 26) as u8);
    let rules = (0..200).map(|n| {
        format!(
            "{}{} -> {} / $V _ ;\n",
            letter(n),
            letter(n / 26 + 7),
            letter(n * 7 + 3)
        )
    });
    format!(
        "// A comment.\nlet V = [a e i o u];\n{}",
        rules.collect::<String>()
    )
}

#[test]
fn an_edit_to_one_rule_recompiles_one_stage() {
    let (mut observed, text) = (Observed::new(), two_hundred_rules());
    assert_eq!(observed.check(&text), (200, 1));
    let rule = text.lines().nth(100).unwrap();
    assert_eq!(
        observed.check(&text.replace(rule, "xyz -> ʃ / _ #;")),
        (1, 1),
        "a new symbol concerns no other stage"
    );
}

#[test]
fn an_edit_to_a_comment_recompiles_and_searches_nothing() {
    let (mut observed, text) = (Observed::new(), two_hundred_rules());
    observed.check(&text);
    for round in 1..8 {
        let comment = format!("// Another comment,{}\n// on two lines.", "!".repeat(round));
        assert_eq!(
            observed.check(&text.replace("// A comment.", &comment)),
            (0, 0)
        );
    }
}

#[test]
fn moving_a_rule_recompiles_nothing() {
    let mut observed = Observed::new();
    observed.check("a -> b; c -> d;");
    assert_eq!(observed.check("c -> d;\n\na -> b;"), (0, 1));
}

#[test]
fn a_stage_stays_compiled_through_many_edits_to_others() {
    let mut observed = Observed::new();
    observed.check("a -> b; c -> d;");
    for length in 2..12 {
        assert_eq!(
            observed.check(&format!("a -> b; c -> {};", "d".repeat(length))),
            (1, 1)
        );
    }
}

#[test]
fn the_machines_of_earlier_edits_are_dropped() {
    let (mut observed, mut compiled) = (Observed::new(), Vec::new());
    let path = observed.folder.path().join("grammar.rules");
    for number in 0..2_000 {
        observed.check(&format!("a -> \"{number}\";"));
        let analysis = observed.workspace.snapshot();
        compiled.push(Arc::downgrade(
            &analysis.parts(&analysis.open(&path, None, true).unwrap()).1[0],
        ));
    }
    let kept = compiled.iter().filter(|it| it.strong_count() > 0).count();
    assert!(kept < 1_500, "{kept}");
}

#[test]
fn an_edit_cancels_a_search_under_way() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join(FILE_NAME),
        format!("budget = {}", i64::MAX),
    )
    .unwrap();
    let path = folder.path().join("hard.rules");
    let mut workspace = Workspace::default();
    // Proving the second rule dead takes about 2^40 states.
    workspace.set_text(
        &path,
        "a -> b / c .{40} _;\n@simultaneous a -> d / c [^a]{40} _;",
    );
    let analysis = workspace.snapshot();
    let id = analysis.open(&path, None, true).unwrap();
    analysis.errors(&id);
    let search = std::thread::spawn(move || {
        analysis.cancellable(|analysis| analysis.diagnostics(&id).len())
    });
    std::thread::sleep(std::time::Duration::from_millis(100));
    workspace.set_text(&path, "a -> b;");
    assert_eq!(search.join().unwrap(), Err(Cancelled));
}

#[test]
fn an_edit_to_a_script_does_not_read_its_lexicon_again() {
    let mut observed = Observed::new();
    let [script, lexicon] = ["g.foma", "g.lexc"].map(|it| observed.folder.path().join(it));
    observed
        .workspace
        .set_text(&lexicon, "LEXICON Root\ncat # ;");
    for (focus, readings, dead) in [("a", 1, 0), ("t", 0, 0), ("z", 0, 1)] {
        observed.workspace.set_text(
            &script,
            &format!("read lexc g.lexc\ndefine L;\nregex L .o. {focus} -> x;"),
        );
        let analysis = observed.workspace.snapshot();
        assert_eq!(
            analysis
                .diagnostics(&analysis.open(&script, None, true).unwrap())
                .len(),
            dead
        );
        let executed = std::mem::take(&mut *observed.executed.lock().unwrap());
        let names = executed
            .iter()
            .map(|key| analysis.db.ingredient_debug_name(key.ingredient_index()));
        assert_eq!(names.filter(|it| it == "lexicon_of").count(), readings);
    }
}
