//! What an output may be, as a row of *slots*. In `(a [bc]?) > x $1;` it is `x`, `a`, and perhaps `b` or `c`.

use rulelint_symbols::SymbolSet;

use super::letters;
use crate::atoms::{Atom, Atoms};
use crate::{EDGE, Element, Piece, Rule};

/// It writes one of its atoms, or none if it is `optional`, or several if it has `many`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub atoms: Vec<Atom>,
    pub optional: bool,
    pub many: bool,
}

/// The slots for some `pieces` of a rule's output. `inside` holds what a key can match.
pub(super) fn slots(rule: &Rule, pieces: &[Piece], atoms: &Atoms, inside: &SymbolSet) -> Vec<Slot> {
    let mut all = Vec::new();
    for piece in pieces {
        let possible = atoms.meeting(&letters::of_piece(rule, piece, inside));
        let &Piece::Segment(number) = piece else {
            let is_call = matches!(piece, Piece::Call(..));
            all.push(Slot {
                atoms: possible,
                optional: is_call,
                many: is_call,
            });
            continue;
        };

        let first = all.len();
        let mut outermost = rule.patterns().into_iter().flatten();
        let is_sure = outermost.any(|element| element.is_segment(number));
        add_matches(rule.segment(number), is_sure, atoms, &mut all);
        for slot in &mut all[first..] {
            slot.atoms.retain(|own| possible.binary_search(own).is_ok());
        }
    }
    all
}

/// Adds the slots for what `elements` match. Unless they are sure to be matched, all are optional.
fn add_matches(elements: &[Element], is_sure: bool, atoms: &Atoms, slots: &mut Vec<Slot>) {
    for element in elements {
        let (optional, many) = match element {
            Element::Char(_) => (false, false),
            Element::Set(set) => (set.contains(EDGE), !set.strings.is_empty()),
            Element::Repeat { optional, many, .. } if *many => {
                let is_one_letter = matches!(element.parts(), [Element::Char(_)]);
                (*optional || !is_one_letter, true)
            }
            _ => {
                let is_segment = matches!(element, Element::Segment(..));
                add_matches(element.parts(), is_sure && is_segment, atoms, slots);
                continue;
            }
        };
        slots.push(Slot {
            atoms: atoms.meeting(&Element::letters(std::slice::from_ref(element))),
            optional: optional || !is_sure,
            many,
        });
    }
}
