//! Graphs as one SVG picture.
//!
//! Nearly every state of a rule's transducer leads to nearly every other, so a general graph layout
//! gives a tangle, and can take minutes. Here a graph is unrolled into a tree: each state's arrows
//! are drawn once, and an arrow to a state that stands elsewhere ends in a small dashed copy of it.

use std::collections::VecDeque;

use rulelint_fst::with_stack;
use unicode_width::UnicodeWidthStr;

use super::Graph;

const LINE: usize = 18;
const CHARACTER: usize = 9;
const RADIUS: usize = 15;
const MARGIN: usize = 20;
/// The room on an arrow before its text, and behind it.
const PADDING: usize = 24;
const LEGEND: &str = "A dashed state is drawn in full elsewhere. A double ring may end the word.";

const HEAD: &str = r#"<style>
text { font: 14px monospace; white-space: pre }
.title { font-weight: bold }
.state { text-anchor: middle }
circle { fill: white; stroke: black }
.copy { stroke: gray; stroke-dasharray: 3 2 }
path { fill: none; stroke: #444; marker-end: url(#head) }
</style>
<marker id="head" markerWidth="9" markerHeight="8" refX="9" refY="4" orient="auto"><polygon points="0 0 9 4 0 8"/></marker>
<rect width="100%" height="100%" fill="white"/>
"#;

#[derive(Default)]
struct Canvas {
    body: String,
    width: usize,
    /// Where the next row starts.
    height: usize,
}

pub(crate) fn write(graphs: &[Graph]) -> String {
    let mut canvas = Canvas {
        height: MARGIN,
        ..Canvas::default()
    };
    graphs.iter().for_each(|graph| canvas.graph(graph));
    canvas.text("", (MARGIN, canvas.height + LINE), LEGEND);

    let body = canvas.body;
    let width = canvas.width + MARGIN;
    let height = canvas.height + LINE + MARGIN;
    let size = format!("width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\"");
    format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {size}>\n{HEAD}{body}</svg>\n")
}

fn arrows_from(graph: &Graph, state: usize) -> impl Iterator<Item = (usize, &[String])> {
    let arrows = graph.arrows.range((state, 0)..(state + 1, 0));
    arrows.map(|(&(_, to), lines)| (to, &lines[..]))
}

/// For each state, the one from which it is nearest to the start.
fn parents(graph: &Graph) -> Vec<Option<usize>> {
    let mut parents = vec![None; graph.endings.len()];
    let mut queue = VecDeque::from([0]);
    while let Some(state) = queue.pop_front() {
        for (to, _) in arrows_from(graph, state) {
            if to != 0 && parents[to].is_none() {
                parents[to] = Some(state);
                queue.push_back(to);
            }
        }
    }
    parents
}

impl Canvas {
    fn text(&mut self, class: &str, (x, y): (usize, usize), text: &str) {
        let escaped = text.replace('&', "&amp;");
        let escaped = escaped.replace('<', "&lt;").replace('>', "&gt;");
        self.body += &format!("<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{escaped}</text>\n");
        self.width = self.width.max(x + CHARACTER * text.width());
    }

    fn circle(&mut self, graph: &Graph, state: usize, (x, y): (usize, usize), is_copy: bool) {
        let class = if is_copy { "copy" } else { "" };
        let ring =
            |radius| format!("<circle class=\"{class}\" cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"/>\n");
        self.body += &ring(RADIUS);
        if graph.endings[state].is_some() {
            self.body += &ring(RADIUS - 3);
        }
        self.text("state", (x, y + 5), &state.to_string());
        self.width = self.width.max(x + RADIUS);
    }

    fn graph(&mut self, graph: &Graph) {
        self.text("title", (MARGIN, self.height + LINE), &graph.title);
        self.height += 2 * LINE;
        let start = (MARGIN + PADDING + RADIUS, self.height + RADIUS);
        self.body += &format!("<path d=\"M{MARGIN} {}h{PADDING}\"/>\n", start.1);
        self.height += 2 * RADIUS;
        self.state(graph, &parents(graph), 0, start);
        self.height += 2 * LINE;
    }

    /// Draws a state at (`x`, `y`), and its arrows in the rows below.
    fn state(
        &mut self,
        graph: &Graph,
        parents: &[Option<usize>],
        state: usize,
        (x, y): (usize, usize),
    ) {
        self.circle(graph, state, (x, y), false);
        if let Some(ending) = &graph.endings[state]
            && !ending.is_empty()
        {
            self.text("", (x + RADIUS, y + 5), &format!(" at the end:{ending}"));
        }

        let mut arrows = Vec::from_iter(arrows_from(graph, state));
        let lines = arrows.iter().flat_map(|&(_, lines)| lines);
        let longest = lines.map(|line| line.width()).max().unwrap_or(0);
        let end = x + 2 * PADDING + CHARACTER * longest;
        arrows.sort_by_key(|&(to, _)| parents[to] == Some(state));
        for (to, lines) in arrows {
            for line in lines {
                self.height += LINE;
                self.text("", (x + PADDING, self.height - 5), line);
            }
            self.body += &format!("<path d=\"M{x} {}V{}H{end}\"/>\n", y + RADIUS, self.height);
            let target = (end + RADIUS, self.height);
            self.height += RADIUS;
            if parents[to] == Some(state) {
                with_stack(|| self.state(graph, parents, to, target));
            } else {
                self.circle(graph, to, target, true);
            }
        }
    }
}
