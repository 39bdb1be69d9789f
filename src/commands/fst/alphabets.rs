//! Giving two machines the same labels for the same symbols.

use std::collections::{BTreeSet, HashMap};

use rulelint_fst::format::flags::parse_flag;
use rulelint_fst::format::{Document, Symbols, att};
use rulelint_fst::{DIFFERENT, EPSILON, Fst, Label, OTHER, name_symbols};

/// The labels that mean the same in every machine.
const UNNAMED: [Label; 3] = [EPSILON, OTHER, DIFFERENT];

fn labels<W>(fst: &Fst<W>) -> BTreeSet<Label> {
    let arcs = fst.all_transitions();
    let all = arcs.flat_map(|(_, arc)| [arc.input, arc.output]);
    BTreeSet::from_iter(all.filter(|label| !UNNAMED.contains(label)))
}

fn tables<W>(document: &Document<W>) -> impl Iterator<Item = &Symbols> {
    document.inputs.iter().chain(&document.outputs)
}

/// Whether each character has its code point, as in what rulelint writes.
fn is_unicode(table: &Symbols) -> bool {
    table
        .iter()
        .all(|(label, name)| match name.parse::<char>() {
            _ if !table.is_in_alphabet(label) => true,
            Ok(character) => label == Label::from(character),
            Err(_) => label > char::MAX.into(),
        })
}

/// A machine without a table, beside one whose labels are code points, has code points too.
fn adopt<W>(bare: &mut Document<W>, other: &Document<W>) {
    if tables(bare).next().is_none() && tables(other).any(is_unicode) {
        let mut table = Symbols::default();
        for label in labels(&bare.fst) {
            let known = tables(other).find_map(|table| table.name(label));
            let character = char::from_u32(label).map(String::from);
            let name = known.map(String::from).or(character);
            table.insert(label, &name.unwrap_or(label.to_string()));
        }
        (bare.inputs, bare.outputs) = (Some(table.clone()), Some(table));
    }
}

/// Makes the tapes that an operation compares agree: the middle ones if it `composes`, else both.
/// Afterwards `first` has the tables of the result.
pub fn unite<W: Clone>(
    first: &mut Document<W>,
    second: &mut Document<W>,
    composes: bool,
    other_covers_flags: bool,
) -> Result<(), String> {
    adopt(first, second);
    adopt(second, first);
    let differ = |a: &Option<Symbols>, b: &Option<Symbols>| {
        a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| a != b)
    };
    let is_open = first.fst.uses_other() || second.fst.uses_other();
    let must_relabel = if is_open {
        // A copy of a symbol needs one label for it on both sides.
        let all = Vec::from_iter(tables(first).chain(tables(second)));
        all.windows(2).any(|pair| pair[0] != pair[1])
    } else if composes {
        differ(&first.outputs, &second.inputs)
    } else {
        differ(&first.inputs, &second.inputs) || differ(&first.outputs, &second.outputs)
    };
    if must_relabel {
        let mut joint = first.inputs.clone().unwrap_or_default();
        joint.retain(|label, name| label == EPSILON || att::unescaped(name) == name);
        relabel(first, &mut joint)?;
        relabel(second, &mut joint)?;
    }

    if is_open {
        let [own, others] = [&*first, &*second].map(|document| {
            let named = tables(document).flat_map(Symbols::alphabet);
            let mut all = BTreeSet::from_iter(named.chain(labels(&document.fst)));
            let entries = tables(document).flat_map(Symbols::iter);
            for (flag, _) in
                entries.filter(|(_, name)| !other_covers_flags && parse_flag(name).is_some())
            {
                all.remove(&flag);
            }
            all
        });
        name_symbols(&mut first.fst, &Vec::from_iter(&others - &own));
        name_symbols(&mut second.fst, &Vec::from_iter(&own - &others));
    }

    if must_relabel {
        let mut joint = Symbols::default();
        for (label, name) in tables(first).chain(tables(second)).flat_map(Symbols::iter) {
            joint.insert(label, name);
        }
        (first.inputs, first.outputs) = (Some(joint.clone()), Some(joint));
    } else if composes {
        first.outputs = second.outputs.take();
    } else {
        first.inputs = first.inputs.take().or(second.inputs.take());
        first.outputs = first.outputs.take().or(second.outputs.take());
    }
    Ok(())
}

/// Gives each symbol the label that its name has in `joint`.
fn relabel<W>(document: &mut Document<W>, joint: &mut Symbols) -> Result<(), String> {
    let mut own = Symbols::default();
    let [inputs, outputs] = [&document.inputs, &document.outputs].map(|table| {
        let mut moves = HashMap::from(UNNAMED.map(|label| (label, label)));
        for (label, name) in table.iter().flat_map(Symbols::iter) {
            // HFST needs its own labels for these two, which writing gives them if they have none.
            if [att::IDENTITY_NAME, att::UNKNOWN_NAME].contains(&name)
                && joint.label(name).is_none()
            {
                continue;
            }
            // A table that was made for HFST's text has its escapes.
            let plain = att::unescaped(name);
            let name = if label == EPSILON { name } else { &plain };
            let moved = *moves.entry(label).or_insert_with(|| joint.intern(name));
            own.insert(moved, name);
        }
        moves
    });

    let mut unnamed = None;
    let mut find = |moves: &HashMap<Label, Label>, label| match moves.get(&label) {
        Some(&moved) => moved,
        None => *unnamed.insert(label),
    };
    let moved = |input, output| (find(&inputs, input), find(&outputs, output));
    document.fst.relabel(moved);
    (document.inputs, document.outputs) = (Some(own.clone()), Some(own));

    let refusal = |label| format!("the symbol tables differ, and the label {label} is in neither");
    unnamed.map(refusal).map_or(Ok(()), Err)
}
