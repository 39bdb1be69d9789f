//! Matching one part of a rule. The text on each side of the cursor is a stack, with the nearest character on top.

use std::ops::Range;

use crate::{EDGE, Element, Set};

/// A part of the stack behind the cursor, or else of that ahead of it.
#[derive(Clone, Debug)]
pub(super) struct Capture {
    pub is_behind: bool,
    pub range: Range<usize>,
}

pub(super) struct Matcher<'a, const BEHIND: bool> {
    pub stack: &'a [char],
    /// What lies below is out of reach.
    pub floor: usize,
    pub captures: &'a mut [Option<Capture>],
    /// How many characters repetitions have taken.
    pub work: &'a mut usize,
    pub has_met_floor: &'a mut bool,
}

/// ICU reads back in UTF-16, and starts at the first half of a character that has two. It then takes no
/// literal for that character. Behind a literal it stands on the last half.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub height: usize,
    pub is_on_last_half: bool,
}

impl Place {
    pub fn at(height: usize) -> Self {
        Self {
            height,
            is_on_last_half: false,
        }
    }
}

impl<const BEHIND: bool> Matcher<'_, BEHIND> {
    #[inline]
    pub fn sequence(&mut self, elements: &[Element], mut place: Place) -> Option<Place> {
        for at in 0..elements.len() {
            place = match &elements[if BEHIND { elements.len() - 1 - at } else { at }] {
                Element::Char(character) => self.literal(*character, place)?,
                Element::Set(set) => self.set(set, place)?,
                nested => self.nested(nested, place)?,
            };
        }
        Some(place)
    }

    #[inline]
    fn literal(&mut self, character: char, place: Place) -> Option<Place> {
        let height = place.height;
        *self.has_met_floor |= !BEHIND && height == self.floor;
        let is_seen = !BEHIND || place.is_on_last_half || character <= EDGE;
        (is_seen && height > self.floor && self.stack[height - 1] == character).then(|| Place {
            height: height - 1,
            is_on_last_half: BEHIND,
        })
    }

    #[inline]
    fn set(&mut self, set: &Set, place: Place) -> Option<Place> {
        if place.height == self.floor {
            *self.has_met_floor |= !BEHIND;
            return set.contains(EDGE).then_some(place);
        }
        let next = self.stack[place.height - 1];
        let string = |string: &Vec<char>| {
            let step = |place, &character: &char| self.literal(character, place);
            if BEHIND {
                string.iter().try_rfold(place, step)
            } else {
                string.iter().try_fold(place, step)
            }
        };
        let single = || Place {
            height: place.height - 1,
            is_on_last_half: place.is_on_last_half && next > EDGE,
        };
        let longest = set.strings.iter().find_map(string);
        longest.or_else(|| set.contains(next).then(single))
    }

    fn nested(&mut self, element: &Element, start: Place) -> Option<Place> {
        let first = self.sequence(element.parts(), start);
        match element {
            &Element::Segment(number, _) => {
                let capture = &mut self.captures[number];
                let end = first?;
                // The rightmost round of a repetition counts, but one at the start of the text undoes that.
                if !BEHIND || capture.is_none() || start.height == 0 {
                    *capture = (!BEHIND || start.height > 0).then_some(Capture {
                        is_behind: BEHIND,
                        range: end.height..start.height,
                    });
                }
                first
            }
            Element::Repeat { optional, many, .. } => {
                let body = element.parts();
                let Some(mut end) = first else {
                    return optional.then_some(start);
                };
                let mut last = start;
                while *many && end.height < last.height {
                    last = end;
                    end = self.sequence(body, end).unwrap_or(end);
                }
                *self.work += start.height - end.height;
                Some(end)
            }
            _ => first,
        }
    }
}
