//! Parse & Merge beside Mohri and Sproat's markers: the time from a rule's IR to its optimised
//! transducer, for rules that are compiled one by one.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use rulelint_engine::{Construction, Dialect, ExportFormat, ExportOptions, Workspace};

const ROUNDS: usize = 9;

fn compare(name: &str, grammars: &[String]) {
    let (mut workspace, path) = (Workspace::default(), |index: usize| {
        PathBuf::from(format!("{index}.rules"))
    });
    grammars
        .iter()
        .enumerate()
        .for_each(|(index, text)| workspace.set_text(&path(index), text));
    let analysis = workspace.snapshot();
    let open = |index: usize| {
        analysis
            .open(&path(index), Some(Dialect::Rules), true)
            .expect("the text has been set")
    };
    let ids: Vec<_> = (0..grammars.len()).map(open).collect();
    assert!(
        ids.iter().all(|id| analysis.errors(id).is_empty()),
        "a rule of {name} is broken"
    );
    let mut times: [Vec<Duration>; 2] = Default::default();
    for _ in 0..ROUNDS {
        for (times, construction) in times
            .iter_mut()
            .zip([Construction::ParseMerge, Construction::Markers])
        {
            let mut options = ExportOptions::new(ExportFormat::Machine, u64::MAX);
            options.construction = Some(construction);
            let start = Instant::now();
            ids.iter().for_each(|id| {
                _ = analysis
                    .export(id, &options, &|_, _| ())
                    .expect("the budget is endless")
            });
            times.push(start.elapsed());
        }
    }
    let [merged, marked] = times.map(|mut times| {
        times.sort_unstable();
        times[ROUNDS / 2].as_secs_f64() * 1e6 / grammars.len() as f64
    });
    println!(
        "{name:<34}{merged:9.0} µs{marked:9.0} µs{:8.2}",
        merged / marked
    );
}

fn main() {
    println!(
        "{:<34}{:>12}{:>12}{:>8}",
        "for each rule", "parse-merge", "markers", "ratio"
    );
    let (rules, declarations): (Vec<_>, Vec<_>) = include_str!("cascade-1000.rules")
        .lines()
        .partition(|it| it.contains("->"));
    compare(
        "the rules of cascade-1000.rules",
        &Vec::from_iter(rules.iter().map(|rule| declarations.concat() + rule)),
    );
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
