//! Transducers as graphs for people to read.

pub(crate) mod dot;
pub(crate) mod svg;

use std::collections::BTreeMap;

/// Beyond this many arrows, nobody can follow a picture.
pub(crate) const MOST_ARROWS: usize = 400;

/// The lines of text on the arrow between two states.
pub(crate) type Arrows = BTreeMap<(usize, usize), Vec<String>>;

pub(crate) struct Graph {
    pub title: String,
    /// For each state that is final, what is to say about ending there. The first is the start.
    pub endings: Vec<Option<String>>,
    pub arrows: Arrows,
}
