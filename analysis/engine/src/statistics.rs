//! A bimachine's figures in words.

use crate::{Automaton, Statistics, count};

fn size(automaton: &Automaton) -> String {
    format!(
        "{}, {}",
        count(automaton.states, "state"),
        count(automaton.transitions, "transition")
    )
}

fn reach(automaton: &Automaton, side: &str) -> String {
    automaton
        .reach
        .map_or(format!("unbounded {side}"), |reach| {
            format!("{reach} {side}")
        })
}

/// Each figure with its name.
pub fn rows(it: &Statistics) -> Vec<[String; 2]> {
    let further = [
        ("output automaton", &it.output, "of the output"),
        ("step automaton", &it.steps, "of the steps"),
    ];
    let further = further
        .iter()
        .filter_map(|(name, automaton, side)| Some((*name, automaton.as_ref()?, *side)));
    let all: Vec<_> = [
        ("left automaton", &it.left, "left"),
        ("right automaton", &it.right, "right"),
    ]
    .into_iter()
    .chain(further)
    .collect();
    let mut rows = vec![[
        "locality".into(),
        Vec::from_iter(all.iter().map(|(_, it, side)| reach(it, side))).join(", "),
    ]];
    rows.extend(
        all.iter()
            .map(|(name, automaton, _)| [(*name).into(), size(automaton)]),
    );
    let form = if it.is_table {
        "kept as a table"
    } else {
        "computed from bitsets"
    };
    rows.push([
        "output table".into(),
        format!("{}, {form}", count(it.cells, "cell")),
    ]);
    rows
}
