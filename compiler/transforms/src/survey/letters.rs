//! Which characters can come out of a step. These sets may hold more than is true, never less.

use std::sync::OnceLock;

use rulelint_fst::with_stack;
use rulelint_symbols::{SymbolSet, all_characters, characters};

use crate::{Builtin, Element, Form, Pass, Piece, Rule, Step};

/// No later character has a case or a decomposition.
const LAST_CHANGED: char = '\u{2ffff}';

type Change = (char, Vec<char>);

/// The characters that change when they stand alone, each with what it becomes.
fn changes(builtin: Builtin) -> &'static [Change] {
    static TABLES: [OnceLock<Vec<Change>>; 5] = [const { OnceLock::new() }; 5];
    let table = [
        Builtin::Lower,
        Builtin::Upper,
        Builtin::Title,
        Builtin::Normalize(Form::Nfd),
    ]
    .iter()
    .position(|&it| it == builtin);
    TABLES[table.unwrap_or(4)].get_or_init(|| {
        let candidates = match builtin {
            Builtin::Normalize(_) => {
                SymbolSet::from_ranges([('\u{a0}'.into(), LAST_CHANGED.into())])
            }
            _ => crate::properties::lookup("ChangesWhenCasemapped")
                .unwrap_or_else(|_| all_characters()),
        };
        let mut out = Vec::new();
        let change = |character: char| {
            out.clear();
            if let Builtin::Normalize(form) = builtin {
                form.extend(&[character], &mut out)
            } else {
                builtin.apply(&[character], &[], &mut out)
            }
            (out != [character]).then(|| (character, out.clone()))
        };
        characters(&candidates).filter_map(change).collect()
    })
}

fn mapped(builtin: Builtin, letters: &SymbolSet) -> SymbolSet {
    let changed = changes(builtin)
        .iter()
        .filter(|(old, _)| letters.contains((*old).into()));
    let lost = SymbolSet::of_characters(changed.clone().map(|(old, _)| *old));
    let gained = SymbolSet::of_characters(changed.flat_map(|(_, new)| new).copied());
    letters.difference(&lost).union(&gained)
}

fn after_builtin(builtin: Builtin, letters: &SymbolSet) -> SymbolSet {
    match builtin {
        Builtin::Normalize(form @ (Form::Nfc | Form::Nfkc)) => {
            let apart = if form == Form::Nfc {
                Form::Nfd
            } else {
                Form::Nfkd
            };
            let parts = mapped(Builtin::Normalize(apart), letters);
            let is_made = |it: &&(char, Vec<char>)| {
                it.1.iter().all(|&part| parts.contains(part.into()))
                    && Form::Nfc.of(&it.1) == [it.0]
            };
            let made = changes(Builtin::Normalize(Form::Nfd))
                .iter()
                .filter(is_made);
            parts.union(&SymbolSet::of_characters(made.map(|(whole, _)| *whole)))
        }
        Builtin::Normalize(_) | Builtin::Upper => mapped(builtin, letters),
        Builtin::Lower => mapped(builtin, letters).union(&SymbolSet::of_characters(
            letters.contains('Σ'.into()).then_some('ς'),
        )),
        Builtin::Title => mapped(builtin, letters).union(&after_builtin(Builtin::Lower, letters)),
        Builtin::Remove => SymbolSet::default(),
        Builtin::Break => letters.union(&SymbolSet::single(' ')),
        Builtin::Hex(_) | Builtin::Name => SymbolSet::of_characters(' '..='~'),
    }
}

/// `inside` holds what a key can match.
pub(super) fn of_piece(rule: &Rule, piece: &Piece, inside: &SymbolSet) -> SymbolSet {
    match piece {
        Piece::Char(character) => SymbolSet::single(*character),
        Piece::Segment(number) => {
            let parts = rule.segment(*number).map_or(&[][..], Element::parts);
            let letters = Element::letters(parts);
            let is_own =
                |element: &Element| matches!(element, Element::Segment(own, _) if own == number);
            let holds_it = |context| Element::find(context, &is_own).is_some();
            if holds_it(&rule.before) || holds_it(&rule.after) {
                letters
            } else {
                letters.intersection(inside)
            }
        }
        Piece::Call(function, argument) => {
            let parts = Vec::from_iter(argument.iter().map(|part| of_piece(rule, part, inside)));
            after(function, &SymbolSet::union_of(&parts))
        }
    }
}

/// Those that can stand ahead of the cursor within the run.
pub(super) fn inside(pass: &Pass, arriving: &SymbolSet) -> SymbolSet {
    if pass.has_gaps || pass.retreats() {
        return all_characters();
    }
    let everything = all_characters();
    let pushed = pass.rules.iter().flat_map(|rule| {
        let is_new = |piece: &&Piece| {
            !matches!(piece, Piece::Segment(_)) || !rule.before.is_empty() || !rule.after.is_empty()
        };
        rule.output[rule.cursor..]
            .iter()
            .filter(is_new)
            .map(|piece| of_piece(rule, piece, &everything))
    });
    SymbolSet::union_of(Vec::from_iter(pushed).iter().chain([arriving]))
}

fn after_pass(pass: &Pass, arriving: &SymbolSet) -> SymbolSet {
    let (inside, mut written, mut taken) = (inside(pass, arriving), Vec::new(), Vec::new());
    if pass.has_gaps || pass.rules.iter().any(|rule| rule.offset < 0) {
        return inside;
    }
    for (_, rule) in pass
        .rules
        .iter()
        .enumerate()
        .filter(|it| pass.index().starts(it.0).meets(&inside))
    {
        written.extend(
            rule.output[..rule.cursor]
                .iter()
                .map(|piece| of_piece(rule, piece, &inside)),
        );
        if rule.is_bare() {
            match &rule.key[..] {
                [Element::Char(character)] => taken.push(SymbolSet::single(*character)),
                [Element::Set(set)] => taken.push(set.characters.clone()),
                _ => {}
            }
        }
    }
    let skips = pass.rules.iter().any(|rule| rule.offset > 0);
    written.push(if skips {
        inside
    } else {
        inside.difference(&SymbolSet::union_of(&taken))
    });
    SymbolSet::union_of(&written)
}

pub(super) fn after(step: &Step, arriving: &SymbolSet) -> SymbolSet {
    with_stack(|| match step {
        Step::Pass(pass) => after_pass(pass, arriving),
        Step::Builtin(_, builtin) => after_builtin(*builtin, arriving),
        Step::Filtered(filter, inner) => arriving
            .difference(&filter.characters)
            .union(&after(inner, &arriving.intersection(&filter.characters))),
        Step::Chain(steps) => steps
            .iter()
            .fold(arriving.clone(), |letters, step| after(step, &letters)),
        // What belongs to no script may go through several steps.
        Step::ByScript(_) | Step::Unknown => all_characters(),
    })
}
