//! The examples and figures of Mohri and Sproat's paper.

use crate::project::Project;

const CONSTRUCTIONS: [&str; 2] = ["mohri-sproat", "parse-merge"];

#[test]
fn the_nasal_has_its_two_weights() {
    let (likely, unlikely) = (-0.9f64.ln(), -0.1f64.ln());
    let project = Project::of(&format!(
        "feature labial = [p b m];\nN -> m <{likely}> | n <{unlikely}> / _ [+labial];"
    ));
    for construction in CONSTRUCTIONS {
        project
            .run(&format!(
                "compile g.rules -o {construction} --construction {construction}"
            ))
            .expect(0, &[]);
    }
    for file in ["g.rules", CONSTRUCTIONS[0], CONSTRUCTIONS[1]] {
        let outputs = project
            .run(&format!("apply {file} aNpa --format json"))
            .json()["outputs"]
            .clone();
        let weight = |at: usize| {
            format!(
                "{:.4}",
                outputs[at]["weight"]
                    .as_str()
                    .unwrap()
                    .parse::<f64>()
                    .unwrap()
            )
        };
        assert_eq!(
            (&outputs[0]["text"], weight(0)),
            (&"ampa".into(), "0.1054".into())
        );
        assert_eq!(
            (&outputs[1]["text"], weight(1)),
            (&"anpa".into(), "2.3026".into())
        );
        assert_eq!(
            project.run(&format!("apply {file} aNta")).out,
            "aNta\taNta\n"
        );
    }
}

#[test]
fn a_transducer_grows_linearly_with_its_context() {
    let alphabet: String = ('a'..='z').chain('\u{100}'..).take(194).collect();
    for construction in CONSTRUCTIONS {
        for context in ["c{k} _", "_ c{k}"] {
            let size = |k: i64| {
                let project = Project::of(&format!(
                    "alphabet [{alphabet}];\na -> b / {};",
                    context.replace('k', &k.to_string())
                ));
                let text = project
                    .run(&format!(
                        "compile g.rules -o - --to att --construction {construction}"
                    ))
                    .out;
                let info = project.pipe("fst info", text).out;
                let count = |name: &str| {
                    info.lines()
                        .find_map(|line| line.strip_prefix(name)?.trim().parse::<i64>().ok())
                        .unwrap()
                };
                [count("states"), count("transitions")]
            };
            let sizes = [1, 2, 3, 5, 10, 40].map(|k| (k, size(k)));
            let step = [0, 1].map(|which| sizes[1].1[which] - sizes[0].1[which]);
            assert!(
                (1..=2).contains(&step[0]) && (194..=196).contains(&step[1]),
                "{context}: {sizes:?}"
            );
            for (k, size) in sizes {
                assert_eq!(
                    size,
                    [0, 1].map(|which| sizes[0].1[which] + (k - 1) * step[which]),
                    "{context}: {sizes:?}"
                );
            }
        }
    }
}
