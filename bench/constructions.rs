//! Parse & Merge beside Mohri and Sproat's markers: the time from a rule's IR to its optimised
//! transducer, for rules that are compiled one by one.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use rulelint_engine::{Construction, Dialect, ExportFormat, ExportOptions, Workspace};

const ROUNDS: usize = 9;

fn compare(name: &str, grammars: &[String]) {
    let path = |index: usize| PathBuf::from(format!("{index}.rules"));
    let mut workspace = Workspace::default();
    for (index, text) in grammars.iter().enumerate() {
        workspace.set_text(&path(index), text);
    }
    let analysis = workspace.snapshot();
    let open = |index| analysis.open(&path(index), Some(Dialect::Rules), true);
    let ids = Vec::from_iter((0..grammars.len()).map(|index| open(index).expect("it is set")));
    let are_sound = ids.iter().all(|id| analysis.errors(id).is_empty());
    assert!(are_sound, "a rule of {name} is broken");

    let constructions = [Construction::ParseMerge, Construction::Markers];
    let mut times: [Vec<Duration>; 2] = Default::default();
    for _ in 0..ROUNDS {
        for (times, construction) in times.iter_mut().zip(constructions) {
            let mut options = ExportOptions::new(ExportFormat::Machine, u64::MAX);
            options.construction = Some(construction);
            let start = Instant::now();
            for id in &ids {
                let export = analysis.export(id, &options, &|_, _| ());
                export.expect("the budget is endless");
            }
            times.push(start.elapsed());
        }
    }
    let [merged, marked] = times.map(|mut times| {
        times.sort_unstable();
        times[ROUNDS / 2].as_secs_f64() * 1e6 / grammars.len() as f64
    });
    let ratio = merged / marked;
    println!("{name:<34}{merged:9.0} µs{marked:9.0} µs{ratio:8.2}");
}

fn main() {
    println!(
        "{:<34}{:>12}{:>12}{:>8}",
        "for each rule", "parse-merge", "markers", "ratio"
    );
    let lines = include_str!("cascade-1000.rules").lines();
    let (rules, declarations): (Vec<_>, Vec<_>) = lines.partition(|line| line.contains("->"));
    let grammars = Vec::from_iter(rules.iter().map(|rule| declarations.concat() + rule));
    compare("the rules of cascade-1000.rules", &grammars);
    for rule in [
        "a -> b / c{10} _;",
        "a -> b / _ c{10};",
        "a -> b / _ [^a e]* e;",
        "a+ b? ->? x <1> | y / c* d _ [a-e]{3};",
        "a -> b / _ .{8} c;",
    ] {
        compare(rule, &[rule.to_owned()]);
    }
}
