//! The examples and figures of Mohri and Sproat's paper.

use crate::project::{Project, each};

const CONSTRUCTIONS: [&str; 2] = ["mohri-sproat", "parse-merge"];

#[test]
fn the_nasal_has_its_two_weights() {
    let (likely, unlikely) = (-0.9f64.ln(), -0.1f64.ln());
    let project = Project::of(&format!(
        "feature labial = [p b m];\nN -> m <{likely}> | n <{unlikely}> / _ [+labial];"
    ));
    for construction in CONSTRUCTIONS {
        let command = format!("compile g.rules -o {construction} --construction {construction}");
        project.run(&command).expect(0, &[]);
    }
    for file in ["g.rules", CONSTRUCTIONS[0], CONSTRUCTIONS[1]] {
        let result = project.run(&format!("apply {file} aNpa --format json"));
        let outputs = &result.json()["outputs"];
        let rounded = |weight: &str| format!("{:.4}", weight.parse::<f64>().unwrap());
        let weights = Vec::from_iter(each(outputs, "weight").into_iter().map(rounded));
        assert_eq!(each(outputs, "text"), ["ampa", "anpa"]);
        assert_eq!(weights, ["0.1054", "2.3026"]);
        let ran = project.run(&format!("apply {file} aNta"));
        ran.prints("aNta\taNta\n");
    }
}

/// The numbers of states and transitions of `a -> b` in a context, over 194 letters.
fn size(construction: &str, context: &str) -> [i64; 2] {
    let alphabet: String = ('a'..='z').chain('\u{100}'..).take(194).collect();
    let project = Project::of(&format!("alphabet [{alphabet}];\na -> b / {context};"));
    let command = format!("compile g.rules -o - --to att --construction {construction}");
    let info = project.pipe("fst info", project.run(&command).out).out;
    ["states", "transitions"].map(|name| {
        let count = |line: &str| line.strip_prefix(name)?.trim().parse().ok();
        info.lines().find_map(count).unwrap()
    })
}

#[test]
fn a_transducer_grows_linearly_with_its_context() {
    for construction in CONSTRUCTIONS {
        for context in ["c{k} _", "_ c{k}"] {
            let size = |k: i64| size(construction, &context.replace('k', &k.to_string()));
            let [first, second] = [1, 2].map(size);
            let step = [0, 1].map(|which| second[which] - first[which]);
            assert!((1..=2).contains(&step[0]), "{context}: {step:?}");
            assert!((194..=196).contains(&step[1]), "{context}: {step:?}");
            for k in [3, 5, 10, 40] {
                let expected = [0, 1].map(|which| first[which] + (k - 1) * step[which]);
                assert_eq!(size(k), expected, "{context} with {k}");
            }
        }
    }
}
