//! Giving two machines the same labels for the same symbols.

use std::collections::{BTreeSet, HashMap};

use rulelint_fst::format::{Document, Symbols};
use rulelint_fst::{EPSILON, Fst, Label, OTHER, name_symbols};

fn labels<W>(fst: &Fst<W>) -> BTreeSet<Label> {
    let all = fst
        .all_transitions()
        .flat_map(|(_, arc)| [arc.input, arc.output]);
    all.filter(|&label| label != EPSILON && label != OTHER)
        .collect()
}

/// Whether each character has its code point, as in what rulelint writes.
fn is_unicode(table: &Symbols) -> bool {
    let is_in_place = |(label, name): (Label, &str)| {
        name.parse::<char>()
            .map_or(label > char::MAX.into(), |it| label == Label::from(it))
    };
    table
        .iter()
        .filter(|&(label, _)| label != EPSILON)
        .all(is_in_place)
}

/// A machine without a table, beside one whose labels are code points, has code points too.
fn adopt<W>(bare: &mut Document<W>, other: &Document<W>) {
    if bare.inputs.is_none()
        && bare.outputs.is_none()
        && other.inputs.iter().chain(&other.outputs).any(is_unicode)
    {
        let mut table = Symbols::default();
        for label in labels(&bare.fst) {
            let known = other
                .inputs
                .iter()
                .chain(&other.outputs)
                .find_map(|table| table.name(label));
            let name = known
                .map(String::from)
                .or(char::from_u32(label).map(String::from));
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
) -> Result<(), String> {
    adopt(first, second);
    adopt(second, first);
    let differ = |a: &Option<Symbols>, b: &Option<Symbols>| {
        a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| a != b)
    };
    let must_relabel = if composes {
        differ(&first.outputs, &second.inputs)
    } else {
        differ(&first.inputs, &second.inputs) || differ(&first.outputs, &second.outputs)
    };
    if must_relabel {
        let mut joint = first.inputs.clone().unwrap_or_default();
        relabel(first, &mut joint)?;
        relabel(second, &mut joint)?;
    }
    if first.fst.uses_other() || second.fst.uses_other() {
        let [own, others] = [&*first, &*second].map(|it| {
            let named = it
                .inputs
                .iter()
                .chain(&it.outputs)
                .flat_map(Symbols::alphabet);
            named.chain(labels(&it.fst)).collect::<BTreeSet<Label>>()
        });
        name_symbols(&mut first.fst, &Vec::from_iter(&others - &own));
        name_symbols(&mut second.fst, &Vec::from_iter(&own - &others));
    }
    if must_relabel {
        let tables = [
            first.inputs.take(),
            first.outputs.take(),
            second.inputs.take(),
            second.outputs.take(),
        ];
        let mut joint = Symbols::default();
        tables
            .iter()
            .flatten()
            .flat_map(Symbols::iter)
            .for_each(|(label, name)| joint.insert(label, name));
        (first.inputs, first.outputs) = (Some(joint.clone()), Some(joint));
    } else if composes {
        first.outputs = second.outputs.take();
    } else {
        (first.inputs, first.outputs) = (
            first.inputs.take().or(second.inputs.take()),
            first.outputs.take().or(second.outputs.take()),
        );
    }
    Ok(())
}

/// Gives each symbol the label that its name has in `joint`.
fn relabel<W>(document: &mut Document<W>, joint: &mut Symbols) -> Result<(), String> {
    let mut own = Symbols::default();
    let [inputs, outputs] = [&document.inputs, &document.outputs].map(|table| {
        let mut moves = HashMap::from([(EPSILON, EPSILON), (OTHER, OTHER)]);
        for (label, name) in table.iter().flat_map(Symbols::iter) {
            own.insert(
                *moves.entry(label).or_insert_with(|| joint.intern(name)),
                name,
            );
        }
        moves
    });
    let mut unnamed = None;
    document.fst.relabel(|input, output| {
        let mut find = |moves: &HashMap<Label, Label>, label: Label| {
            moves
                .get(&label)
                .copied()
                .unwrap_or_else(|| *unnamed.insert(label))
        };
        (find(&inputs, input), find(&outputs, output))
    });
    (document.inputs, document.outputs) = (Some(own.clone()), Some(own));
    unnamed.map_or(Ok(()), |label| {
        Err(format!(
            "the symbol tables differ, and the label {label} is in neither"
        ))
    })
}
