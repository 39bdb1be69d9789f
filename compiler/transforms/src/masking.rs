//! ICU's own check of a pass, which compares rules as they are written.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Element, Pass, Rule};

/// A longer rule is not looked for as the beginning of another.
const LONGEST_MASK: usize = 1000;

/// Two sets or repetitions are the same to ICU only if one variable stands for both.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Char(char),
    Object(*const ()),
}

fn identity(element: &Element) -> Identity {
    match element {
        Element::Char(character) => Identity::Char(*character),
        Element::Set(set) => Identity::Object(Arc::as_ptr(set).cast()),
        Element::Repeat { body, .. } | Element::Segment(_, body) => {
            Identity::Object(Arc::as_ptr(body).cast())
        }
    }
}

fn ahead(rule: &Rule) -> Vec<Identity> {
    rule.key.iter().chain(&rule.after).map(identity).collect()
}

/// What stands ahead in `first` is a beginning of that in `second`.
fn masks(first: &Rule, second: &Rule) -> bool {
    let [own, other] = [first, second].map(|rule| Vec::from_iter(rule.before.iter().map(identity)));
    let is_as_long = first.key.len() + first.after.len() == second.key.len() + second.after.len();
    let anchors_allow = first.anchors == second.anchors
        || first.anchors == [false; 2]
        || second.anchors == [true; 2];
    other.ends_with(&own)
        && (!is_as_long
            || (first.key.len() <= second.key.len() && (own.len() < other.len() || anchors_allow)))
}

impl Pass {
    /// The rules for which ICU refuses the pass, each with the rule that is said to mask it.
    pub fn masked(&self) -> Vec<[usize; 2]> {
        let mut earlier = FxHashMap::<Vec<Identity>, Vec<usize>>::default();
        let mut found = Vec::new();
        let rules = self.rules.iter().enumerate();
        for (index, rule) in rules.filter(|(_, rule)| !rule.starts().is_empty()) {
            let own = ahead(rule);
            let lengths = 0..=own.len().min(LONGEST_MASK);
            let rivals = lengths.filter_map(|length| earlier.get(&own[..length]));
            let masking = rivals
                .flatten()
                .filter(|&&rival| masks(&self.rules[rival], rule));
            found.extend(masking.min().map(|&rival| [index, rival]));
            earlier.entry(own).or_default().push(index);
        }
        found
    }
}
