//! A bimachine's figures in words.

use rulelint_base::wording::count;
use rulelint_rules::Statistics;

/// Each figure with its name.
pub fn rows(figures: &Statistics) -> Vec<[String; 2]> {
    let automata = [
        ("left", Some(&figures.left), "left"),
        ("right", Some(&figures.right), "right"),
        ("output", figures.output.as_ref(), "of the output"),
        ("step", figures.steps.as_ref(), "of the steps"),
    ];

    let mut reaches = Vec::new();
    let mut rows = Vec::new();
    for (name, automaton, side) in automata {
        let Some(automaton) = automaton else { continue };
        let reach = automaton.reach.map(|reach| reach.to_string());
        reaches.push(format!("{} {side}", reach.unwrap_or("unbounded".into())));
        let states = count(automaton.states, "state");
        let transitions = count(automaton.transitions, "transition");
        let size = format!("{states}, {transitions}");
        rows.push([format!("{name} automaton"), size]);
    }

    let form = if figures.is_table {
        "kept as a table"
    } else {
        "computed from bitsets"
    };
    let cells = count(figures.cells, "cell");
    rows.insert(0, ["locality".into(), reaches.join(", ")]);
    rows.push(["output table".into(), format!("{cells}, {form}")]);
    rows
}
