//! A graph as Graphviz text.

use std::fmt::Write;

use super::Graph;

/// Graphviz reads entities such as `&lt;` even in plain labels.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"");
    let text = Vec::from_iter(lines.iter().map(escape)).join("\\n");
    format!("\"{}\"", text.replace('&', "&amp;"))
}

pub(crate) fn write(graph: &Graph) -> String {
    let mut text = String::from(
        "digraph transducer {\n  rankdir=LR;\n  start [shape=point];\n  start -> 0;\n",
    );
    for (number, ending) in graph.endings.iter().enumerate() {
        let shape = ending.as_ref().map_or("circle", |_| "doublecircle");
        let label = quoted(&[format!("{number}{}", ending.as_deref().unwrap_or(""))]);
        _ = writeln!(text, "  {number} [shape={shape}, label={label}];");
    }
    for ((from, to), lines) in &graph.arrows {
        _ = writeln!(text, "  {from} -> {to} [label={}];", quoted(lines));
    }
    text + "}\n"
}
