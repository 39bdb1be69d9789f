//! Which input symbols gave which output symbols, through all stages.
//!
//! At first the word can be cut anywhere: `c|h|a`. A site takes away the cuts inside it, so behind
//! `ch -> ʃ` those of `ch|a` and `ʃ|a` are left.

use std::rc::Rc;

use rulelint_base::run::Segment;
use rulelint_rules::{Spelling, Symbol};

use super::Move;

/// A place at which the input and the current word can both be cut.
#[derive(Clone, Copy, Default, PartialEq)]
struct Cut {
    input: usize,
    word: usize,
}

/// `steps` lead from the text `input` to the word `result`.
pub(super) fn align(
    spelling: &Spelling,
    input: &str,
    steps: &[Rc<Move>],
    result: &[Symbol],
) -> Vec<Segment> {
    let first = spelling.read(input);
    let width = spelling.width();
    let places = (0..=first.len()).step_by(width);
    let everywhere = places.map(|word| Cut { input: word, word }).collect();
    let cuts = steps
        .iter()
        .fold(everywhere, |cuts, step| after(cuts, step));

    let [read, written] = [&first[..], result].map(|word| spelling.units(input, word));
    let text = |units: &[String], from: usize, to: usize| {
        units[from / width..to / width].join(spelling.separator())
    };
    let segments = cuts.windows(2).map(|ends| Segment {
        input: text(&read, ends[0].input, ends[1].input),
        output: text(&written, ends[0].word, ends[1].word),
    });
    Vec::from_iter(segments.filter(|part| !part.input.is_empty() || !part.output.is_empty()))
}

fn after(cuts: Vec<Cut>, step: &Move) -> Vec<Cut> {
    let mut moved = Vec::new();
    let mut sites = step.sites.iter().peekable();
    let mut cuts = cuts.into_iter().peekable();
    // How much longer the sites so far have made the word.
    let mut growth = 0;
    while let Some(Cut { input, word: at }) = cuts.next() {
        while let Some(site) = sites.next_if(|site| site.input.start < at && site.input.end <= at) {
            growth = site.output.end as isize - site.input.end as isize;
        }
        if sites.peek().is_some_and(|site| site.input.start < at) {
            continue;
        }
        let word = at.saturating_add_signed(growth);
        moved.push(Cut { input, word });

        // An insertion comes behind whatever has been deleted at its place.
        let is_last_here = cuts.peek().is_none_or(|next| next.word > at);
        if let Some(site) = sites.next_if(|site| site.input == (at..at) && is_last_here) {
            let word = site.output.end;
            growth = word as isize - at as isize;
            moved.push(Cut { input, word });
        }
    }
    moved.dedup();
    moved
}
