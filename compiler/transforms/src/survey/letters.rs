//! Which characters can come out of a step. These sets may hold more than is true, never less.

use std::sync::OnceLock;

use rulelint_fst::with_stack;
use rulelint_symbols::{SymbolSet, all_characters, characters};

use crate::properties::lookup;
use crate::{Builtin, Element, Form, Pass, Piece, Rule, Step};

/// No later character has a case or a decomposition.
const LAST_CHANGED: char = '\u{2ffff}';

type Change = (char, Vec<char>);

/// The characters that change when they stand alone, each with what it becomes.
fn changes(builtin: Builtin) -> &'static [Change] {
    static TABLES: [OnceLock<Vec<Change>>; 5] = [const { OnceLock::new() }; 5];
    let table = match builtin {
        Builtin::Lower => 0,
        Builtin::Upper => 1,
        Builtin::Title => 2,
        Builtin::Normalize(Form::Nfd) => 3,
        _ => 4,
    };
    TABLES[table].get_or_init(|| {
        let candidates = match builtin {
            Builtin::Normalize(_) => {
                SymbolSet::from_ranges([('\u{a0}'.into(), LAST_CHANGED.into())])
            }
            _ => lookup("ChangesWhenCasemapped").unwrap_or_else(|_| all_characters()),
        };
        let mut out = Vec::new();
        let change = |character: char| {
            out.clear();
            match builtin {
                Builtin::Normalize(form) => form.extend(&[character], &mut out),
                _ => builtin.apply(&[character], &[], &mut out),
            }
            (out != [character]).then(|| (character, out.clone()))
        };
        characters(&candidates).filter_map(change).collect()
    })
}

/// What `letters` become if each stands alone.
fn mapped(builtin: Builtin, letters: &SymbolSet) -> SymbolSet {
    let is_among = |(old, _): &&Change| letters.contains((*old).into());
    let changed = changes(builtin).iter().filter(is_among);
    let lost = SymbolSet::of_characters(changed.clone().map(|(old, _)| *old));
    let gained = SymbolSet::of_characters(changed.flat_map(|(_, new)| new).copied());
    letters.difference(&lost).union(&gained)
}

/// `parts`, and the characters that are composed of them.
fn with_composed(parts: &SymbolSet) -> SymbolSet {
    let made = |(whole, own): &Change| {
        let has_parts = own.iter().all(|&part| parts.contains(part.into()));
        (has_parts && Form::Nfc.of(own) == [*whole]).then_some(*whole)
    };
    let decomposed = changes(Builtin::Normalize(Form::Nfd)).iter();
    parts.union(&SymbolSet::of_characters(decomposed.filter_map(made)))
}

fn after_builtin(builtin: Builtin, letters: &SymbolSet) -> SymbolSet {
    let normalized = |form| mapped(Builtin::Normalize(form), letters);
    match builtin {
        Builtin::Normalize(Form::Nfc) => with_composed(&normalized(Form::Nfd)),
        Builtin::Normalize(Form::Nfkc) => with_composed(&normalized(Form::Nfkd)),
        Builtin::Lower if letters.contains('Σ'.into()) => {
            mapped(builtin, letters).union(&SymbolSet::single('ς'))
        }
        Builtin::Normalize(_) | Builtin::Lower | Builtin::Upper => mapped(builtin, letters),
        Builtin::Title => mapped(builtin, letters).union(&after_builtin(Builtin::Lower, letters)),
        Builtin::Remove => SymbolSet::default(),
        Builtin::Break => letters.union(&SymbolSet::single(' ')),
        Builtin::Hex(_) | Builtin::Name => SymbolSet::of_characters(' '..='~'),
    }
}

/// The characters that a piece of an output may write. `inside` holds what a key can match.
pub(super) fn of_piece(rule: &Rule, piece: &Piece, inside: &SymbolSet) -> SymbolSet {
    match piece {
        Piece::Char(character) => SymbolSet::single(*character),
        Piece::Segment(number) => {
            let letters = Element::letters(rule.segment(*number));
            let holds_it = |part| Element::find(part, &|own| own.is_segment(*number)).is_some();
            match holds_it(&rule.before) || holds_it(&rule.after) {
                true => letters,
                false => letters.intersection(inside),
            }
        }
        Piece::Call(function, argument) => {
            let parts = Vec::from_iter(argument.iter().map(|part| of_piece(rule, part, inside)));
            after(function, &SymbolSet::union_of(&parts))
        }
    }
}

/// The characters that can stand ahead of the cursor within the run: those that arrive, or are put back.
pub(super) fn inside(pass: &Pass, arriving: &SymbolSet) -> SymbolSet {
    let everything = all_characters();
    if pass.has_gaps || pass.retreats() {
        return everything;
    }
    let mut all = vec![arriving.clone()];
    for rule in &pass.rules {
        // A segment of the key holds nothing new.
        let has_context = !rule.before.is_empty() || !rule.after.is_empty();
        let is_new = |piece: &&Piece| has_context || !matches!(piece, Piece::Segment(_));
        let put_back = rule.output[rule.cursor..].iter().filter(is_new);
        all.extend(put_back.map(|piece| of_piece(rule, piece, &everything)));
    }
    SymbolSet::union_of(&all)
}

fn after_pass(pass: &Pass, arriving: &SymbolSet) -> SymbolSet {
    let inside = inside(pass, arriving);
    if pass.has_gaps || pass.retreats() {
        return inside;
    }
    let mut written = Vec::new();
    // The characters that some rule takes wherever they stand.
    let mut taken = Vec::new();
    for (index, rule) in pass.rules.iter().enumerate() {
        if pass.index().starts(index).meets(&inside) {
            let pieces = rule.output[..rule.cursor].iter();
            written.extend(pieces.map(|piece| of_piece(rule, piece, &inside)));
            match &rule.key[..] {
                [Element::Char(only)] if rule.is_bare() => taken.push(SymbolSet::single(*only)),
                [Element::Set(set)] if rule.is_bare() => taken.push(set.characters.clone()),
                _ => {}
            }
        }
    }

    // A cursor that skips leaves anything as it is.
    if pass.rules.iter().any(|rule| rule.offset > 0) {
        taken.clear();
    }
    written.push(inside.difference(&SymbolSet::union_of(&taken)));
    SymbolSet::union_of(&written)
}

/// The characters that a step may write.
pub(super) fn after(step: &Step, arriving: &SymbolSet) -> SymbolSet {
    with_stack(|| match step {
        Step::Pass(pass) => after_pass(pass, arriving),
        Step::Builtin(_, builtin) => after_builtin(*builtin, arriving),
        Step::Filtered(filter, inner) => {
            let written = after(inner, &arriving.intersection(&filter.characters));
            arriving.difference(&filter.characters).union(&written)
        }
        Step::Chain(steps) => steps
            .iter()
            .fold(arriving.clone(), |letters, step| after(step, &letters)),
        // What belongs to no script may go through several steps.
        Step::ByScript(_) | Step::Unknown => all_characters(),
    })
}
