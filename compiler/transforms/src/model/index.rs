//! For each character, the rules that may apply there.

use std::sync::OnceLock;

use rulelint_symbols::SymbolSet;

use crate::{EDGE, Element, Rule};

const PAGE: usize = 256;
const PAGES_IN_PLANE: usize = 256;

/// One bit stands for all characters with the same lowest six.
pub(crate) fn bit(character: Option<&char>) -> u64 {
    1 << (*character.unwrap_or(&EDGE) as u32 % 64)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    /// The characters that may stand before the cursor, and behind the one at it.
    pub neighbours: [u64; 2],
    pub rule: u32,
    /// Whether it needs no further test: it takes that one character wherever it stands.
    pub is_certain: bool,
}

#[derive(Debug)]
struct Page {
    firsts: [u32; PAGE + 1],
    candidates: Vec<Candidate>,
}

type Plane = [OnceLock<Box<Page>>; PAGES_IN_PLANE];

/// A page is built when a text first has one of its characters.
#[derive(Debug)]
pub(crate) struct Index {
    rules: Vec<(SymbolSet, Candidate)>,
    first: Plane,
    later: [OnceLock<Box<Plane>>; 16],
}

fn bits(element: Option<&Element>, is_backward: bool) -> u64 {
    let set = match element {
        Some(Element::Char(character)) => return bit(Some(character)),
        Some(Element::Set(set)) => set,
        _ => return u64::MAX,
    };
    let ends = set.strings.iter().map(|string| match is_backward {
        true => bit(string.last()),
        false => bit(string.first()),
    });
    let ranges = set.characters.ranges().iter();
    let members = ranges.flat_map(|(first, last)| (first.code()..=last.code()).take(64));
    let bits = members.map(|code| 1 << (code % 64)).chain(ends);
    bits.fold(0, |all, bit| all | bit)
}

fn is_single(element: &Element) -> bool {
    matches!(element, Element::Char(_))
        || matches!(element, Element::Set(set) if set.strings.is_empty())
}

impl Index {
    pub fn new(rules: &[Rule]) -> Self {
        let entry = |(index, rule): (usize, &Rule)| {
            let starts_plainly = rule.key.first().is_some_and(is_single);
            // A key that may end at the end of its run can have any character behind it.
            let may_end = |second: &Element| {
                rule.key.len() > 1 && matches!(second, Element::Set(set) if set.contains(EDGE))
            };
            let second = rule.key.get(1).or(rule.after.first());
            let second = second.filter(|second| starts_plainly && !may_end(second));
            let candidate = Candidate {
                neighbours: [bits(rule.before.last(), true), bits(second, false)],
                rule: index as u32,
                is_certain: starts_plainly && rule.is_bare() && rule.key.len() == 1,
            };
            (rule.starts(), candidate)
        };
        Self {
            rules: rules.iter().enumerate().map(entry).collect(),
            first: [const { OnceLock::new() }; PAGES_IN_PLANE],
            later: Default::default(),
        }
    }

    #[cold]
    fn page(&self, number: usize) -> Box<Page> {
        let low = (number * PAGE) as u32;
        let mut lists = vec![Vec::<Candidate>::new(); PAGE];
        for (starts, candidate) in &self.rules {
            let ranges = starts.ranges();
            let later = ranges[ranges.partition_point(|(_, last)| last.code() < low)..].iter();
            let codes = later.flat_map(|(first, last)| first.code().max(low)..=last.code());
            let places = codes.map(|code| (code - low) as usize);
            for place in places.take_while(|&place| place < PAGE) {
                if !lists[place].last().is_some_and(|last| last.is_certain) {
                    lists[place].push(*candidate);
                }
            }
        }
        let mut firsts = [0; PAGE + 1];
        (0..PAGE).for_each(|at| firsts[at + 1] = firsts[at] + lists[at].len() as u32);
        Box::new(Page {
            firsts,
            candidates: lists.concat(),
        })
    }

    #[inline]
    pub(crate) fn candidates(&self, character: char) -> &[Candidate] {
        let number = character as usize / PAGE;
        let place = character as usize % PAGE;
        let plane = match (number / PAGES_IN_PLANE).checked_sub(1) {
            None => &self.first,
            Some(later) => &**self.later[later]
                .get_or_init(|| Box::new([const { OnceLock::new() }; PAGES_IN_PLANE])),
        };
        let page = plane[number % PAGES_IN_PLANE].get_or_init(|| self.page(number));
        &page.candidates[page.firsts[place] as usize..page.firsts[place + 1] as usize]
    }

    /// Those at which each rule may apply.
    pub fn starts(&self, rule: usize) -> &SymbolSet {
        &self.rules[rule].0
    }
}
