//! Results are functions of the files: whatever came before, they are those of a cold check.

use std::collections::BTreeMap;
use std::path::Path;

use fastrand::Rng;
use rulelint_engine::{Analysis, Code, Diagnostic, Workspace};

use crate::grammar::Grammar;
use crate::seeds;

const CONFIGURATION: &str = "rulelint.toml";
const GRAMMARS: [&str; 7] = [
    "a.rules",
    "b.rules",
    "c.rules",
    "a.foma",
    "b.foma",
    "a.icu",
    "Called.icu",
];
/// On the small ones searches give up, so that help from an earlier one would show.
const BUDGETS: [u64; 4] = [300, 3_000, 20_000, 20_000_000];

type Files = BTreeMap<&'static str, String>;

/// Few letters, so that files share rules.
fn random_text(rng: &mut Rng, name: &str) -> String {
    let mut rules = |shapes: &[&str], separator: &str| {
        let mut rule = |_| {
            let shape = shapes[rng.usize(..shapes.len())];
            shape
                .chars()
                .map(|own| if own == '@' { rng.char('a'..='c') } else { own })
                .collect()
        };
        Vec::<String>::from_iter((0..5).map(&mut rule)).join(separator)
    };
    let detour = "a -> q; q -> r; r -> a;";
    let cascade = rules(&["@ -> @;", "@@ -> @ / _ @;", "@{30} -> x;", detour], "\n");
    let detour = "a -> q .o. q -> a";
    let composition = rules(&["@ -> @", "@ @ -> @ || _ @", "@^30 -> x", detour], " .o. ");
    let transform = rules(&["@ > @;", "@ { @ > @@;", "@@ > | x@;", "::Null;"], "\n");

    match name {
        CONFIGURATION => format!("budget = {}", BUDGETS[rng.usize(..BUDGETS.len())]),
        "a.rules" => cascade,
        "b.rules" => format!("import \"a.rules\";\n{cascade}"),
        "c.rules" => Grammar::random(rng, 2, 2).text().0,
        "a.foma" => format!("define A {composition};"),
        "b.foma" => format!("source a.foma\nregex {composition} .o. A;"),
        "a.icu" => format!("::Called;\n{transform}"),
        _ => transform,
    }
}

fn workspace_with(files: &Files) -> Workspace {
    let mut workspace = Workspace::in_memory();
    for (name, text) in files {
        workspace.set_text(Path::new(name), text);
    }
    workspace
}

fn check(analysis: &Analysis, name: &str) -> Vec<Diagnostic> {
    let id = analysis.open(Path::new(name), None, true).unwrap();
    analysis.diagnostics(&id).to_vec()
}

fn is_undecided(diagnostics: &[Diagnostic]) -> bool {
    let mut codes = diagnostics.iter().map(|found| found.code);
    codes.any(|code| code == Code::AnalysisIncomplete)
}

fn random_files(rng: &mut Rng) -> Files {
    let names = GRAMMARS.into_iter().chain([CONFIGURATION]);
    names.map(|name| (name, random_text(rng, name))).collect()
}

#[test]
fn neither_the_choice_of_files_nor_their_order_nor_threads_matter() {
    let mut undecided = 0;
    for mut rng in seeds(30) {
        let files = random_files(&mut rng);
        let mut chosen = GRAMMARS.to_vec();
        rng.shuffle(&mut chosen);
        chosen.truncate(rng.usize(2..=GRAMMARS.len()));

        let workspace = workspace_with(&files);
        std::thread::scope(|scope| {
            for share in chosen.chunks(rng.usize(1..=chosen.len())) {
                let analysis = workspace.snapshot();
                scope.spawn(move || share.iter().for_each(|name| _ = check(&analysis, name)));
            }
        });

        for name in chosen {
            let cold = check(&workspace_with(&files).snapshot(), name);
            assert_eq!(check(&workspace.snapshot(), name), cold, "{files:#?}");
            undecided += usize::from(is_undecided(&cold));
        }
    }
    assert!(undecided >= 10, "only {undecided} checks ran out of budget");
}

#[test]
fn earlier_edits_do_not_matter() {
    for mut rng in seeds(12) {
        let mut files = random_files(&mut rng);
        let mut workspace = workspace_with(&files);
        for _ in 0..8 {
            let edited = *rng
                .choice(&GRAMMARS)
                .filter(|_| rng.u8(..6) > 0)
                .unwrap_or(&CONFIGURATION);
            if rng.u8(..4) == 0 && files.remove(edited).is_some() {
                workspace.close(Path::new(edited));
            } else {
                files.insert(edited, random_text(&mut rng, edited));
                workspace.set_text(Path::new(edited), &files[edited]);
            }

            let analysis = workspace.snapshot();
            for name in GRAMMARS.into_iter().filter(|name| files.contains_key(name)) {
                // An editor asks for these first.
                analysis.first_diagnostics(&analysis.open(Path::new(name), None, true).unwrap());
                let cold = check(&workspace_with(&files).snapshot(), name);
                assert_eq!(check(&analysis, name), cold, "{name} of {files:#?}");
            }
        }
    }
}

#[test]
fn a_word_that_one_file_has_found_does_not_decide_another() {
    let rule = "a{30} -> x;";
    let files = Files::from([
        (CONFIGURATION, "budget = 20000".into()),
        ("a.rules", rule.into()),
        ("b.rules", "a -> q; q -> r; r -> a;\n".repeat(40) + rule),
    ]);
    let alone = check(&workspace_with(&files).snapshot(), "b.rules");
    assert!(is_undecided(&alone));

    let analysis = workspace_with(&files).snapshot();
    assert_eq!(check(&analysis, "a.rules"), []);
    assert_eq!(check(&analysis, "b.rules"), alone);
}
