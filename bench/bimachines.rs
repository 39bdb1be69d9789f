//! Skut, Ulrich and Hammervold's claims: a ranked block is much quicker to build than the same rules
//! as composed transducers, and the number of its rules hardly slows it down.

use std::path::Path;
use std::time::Instant;

use rulelint_engine::{
    Analysis, Dialect, Engine, ExportFormat, ExportOptions, GrammarId, Workspace,
};

const ROUNDS: usize = 15;
const WORD_LIST: &str = "/usr/share/dict/french";

type Task<'a> = (String, &'a dyn Fn(&Analysis, &GrammarId));

/// The time of some work on a grammar that has been read, and of which nothing is compiled yet.
fn seconds((text, work): &Task) -> f64 {
    let path = Path::new("bench.rules");
    let mut workspace = Workspace::default();
    workspace.set_text(path, text);
    let analysis = workspace.snapshot();
    let id = analysis.open(path, Some(Dialect::Rules), true);
    let id = id.expect("the text has been set");
    assert_eq!(analysis.reading_diagnostics(&id), [], "it is broken");

    let start = Instant::now();
    work(&analysis, &id);
    start.elapsed().as_secs_f64()
}

/// Taking turns spreads the machine's changing load over both.
fn medians(tasks: [Task; 2]) -> [f64; 2] {
    let rounds = [(); ROUNDS].map(|()| tasks.each_ref().map(seconds));
    [0, 1].map(|task| {
        let mut times = rounds.map(|round| round[task]);
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    })
}

fn report(goal: &str, is_met: bool) {
    println!("{} {goal}", if is_met { "met   " } else { "MISSED" });
}

fn building(name: &str, declarations: &str, block: &str, rules: &[&str]) {
    let together = format!("{declarations}\n{block} {{\n{}\n}}", rules.join("\n"));
    let build = |analysis: &Analysis, id: &GrammarId| {
        let stages = analysis.statistics(id, u64::MAX);
        assert!(stages.iter().all(|(_, figures)| figures.is_some()));
    };
    let alone = |rule: &&str| match block {
        "tagger" => format!("tagger {{ {rule} }}\n"),
        _ => format!("{rule}\n"),
    };
    // A later tagger overwrites an earlier one, so the best rule must come last.
    let mut stages = Vec::from_iter(rules.iter().map(alone));
    if block == "tagger" {
        stages.reverse();
    }
    let apart = format!("{declarations}\n{}", stages.concat());
    let compose = |analysis: &Analysis, id: &GrammarId| {
        let options = ExportOptions::new(ExportFormat::OpenFst, u64::MAX);
        let export = analysis.export(id, &options, &|_, _| ());
        export.expect("the budget is endless");
    };

    let times = medians([(together, &build), (apart, &compose)]);
    let [bimachine, composed] = times.map(|seconds| seconds * 1e3);
    println!("{name}: bimachine {bimachine:.2} ms, composition {composed:.2} ms");
    let ratio = composed / bimachine;
    let goal = format!("{ratio:.1} times faster (goal: at least 18)");
    report(&goal, ratio >= 18.0);
}

fn applying(declarations: &str, rules: &[&str]) {
    let list = std::fs::read_to_string(WORD_LIST).expect("scripts/setup installs the word list");
    let is_plain = |word: &&str| word.bytes().all(|byte| byte.is_ascii_lowercase());
    let words = Vec::from_iter(list.lines().filter(is_plain));
    let apply = |analysis: &Analysis, id: &GrammarId| {
        let applier = analysis.applier(id, Engine::Bimachine);
        for word in &words {
            applier.apply(word, 1).expect("the word is in the alphabet");
        }
    };
    let block = |count: usize| {
        let rules = rules[..count].join("\n");
        format!("{declarations}\nranked {{\n{rules}\n}}")
    };

    let [few, many] =
        medians([(block(10), &apply), (block(1000), &apply)]).map(|time| words.len() as f64 / time);
    println!("a ranked block of 10 rules: {few:.0} words/s; of 1,000 rules: {many:.0} words/s");
    let goal = format!("{:.2} of the speed (goal: at least 0.5)", many / few);
    report(&goal, many / few >= 0.5);
}

fn main() {
    let lines = include_str!("cascade-1000.rules").lines();
    let (rules, declarations): (Vec<_>, Vec<_>) = lines.partition(|line| line.contains("->"));
    let declarations = declarations.join("\n");
    for (start, end) in [(0, 40), (40, 80), (80, 120)] {
        let name = format!("rules {} to {end} of cascade-1000.rules", start + 1);
        building(&name, &declarations, "ranked", &rules[start..end]);
    }

    let homographs = include_str!("../examples/homographs.rules").lines();
    let names =
        Vec::from_iter(homographs.clone().filter(|line| line.starts_with("let "))).join("\n");
    let senses = Vec::from_iter(homographs.filter(|line| line.contains("-> [say=")));
    let last = &senses[senses.len() - 40..];
    building("40 rules of homographs.rules", &names, "tagger", last);
    applying(&declarations, &rules);
}
