//! Which input symbols gave which output symbols, through all stages.

use std::rc::Rc;

use rulelint_rules::{Spelling, Symbol};

use crate::trace::Move;

/// The smallest stretches of the input and the output that correspond. Either may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub input: String,
    pub output: String,
}

/// The places at which the input and the current word can both be cut.
type Cuts = Vec<(usize, usize)>;

fn after(cuts: Cuts, step: &Move) -> Cuts {
    let (mut moved, mut sites, mut behind) = (Cuts::new(), step.sites.iter().peekable(), (0, 0));
    let mut cuts = cuts.into_iter().peekable();
    while let Some((input, at)) = cuts.next() {
        while let Some(site) = sites.next_if(|site| site.input.start < at && site.input.end <= at) {
            behind = (site.input.end, site.output.end);
        }
        if sites.peek().is_some_and(|site| site.input.start < at) {
            continue;
        }
        moved.push((input, at - behind.0 + behind.1));
        // An insertion comes behind whatever has been deleted at its place.
        if let Some(site) = sites
            .next_if(|site| site.input == (at..at) && cuts.peek().is_none_or(|next| next.1 > at))
        {
            behind = (at, site.output.end);
            moved.push((input, behind.1));
        }
    }
    moved.dedup();
    moved
}

/// `steps` lead from the text `input` to the word `result`.
pub(crate) fn align(
    spelling: &Spelling,
    input: &str,
    steps: &[Rc<Move>],
    result: &[Symbol],
) -> Vec<Segment> {
    let (word, width) = (spelling.read(input), spelling.width());
    let cuts = steps.iter().fold(
        Vec::from_iter((0..=word.len()).step_by(width).map(|at| (at, at))),
        |cuts, step| after(cuts, step),
    );
    let [read, written] = [&word[..], result].map(|word| spelling.units(input, word));
    let text = |units: &[String], from: usize, to: usize| {
        units[from / width..to / width].join(spelling.separator())
    };
    let segment = |it: &[(usize, usize)]| Segment {
        input: text(&read, it[0].0, it[1].0),
        output: text(&written, it[0].1, it[1].1),
    };
    cuts.windows(2)
        .map(segment)
        .filter(|it| !it.input.is_empty() || !it.output.is_empty())
        .collect()
}
