//! The rules at which the derivations of one word in two cascades part.

use rulelint_base::Db;
use rulelint_base::run::Step;
use rulelint_fst::Semiring;
use rulelint_rules::{Normalization, Word};

use crate::cascade::Cascade;
use crate::cascade::trace::{self, Move, Tracer};

/// `outputs` are, for each side, one that only it gives, if there is one.
pub(super) fn steps(
    db: &dyn Db,
    cascades: [&Cascade; 2],
    input: &str,
    outputs: [Option<&str>; 2],
) -> [Option<Step>; 2] {
    let moves = [0, 1].map(|side| {
        let tracer = Tracer::new(db, cascades[side], cascades[side].machines());
        let paths = tracer.paths(input).unwrap_or_default().into_iter();
        let shown = paths.min_by_key(|path| Some(&*path.output) != outputs[side]);
        shown.map_or(Vec::new(), |path| path.steps)
    });

    let effect = |side: usize, step: &Move| {
        let text = |word: &Word| cascades[side].spelling.text_for(input, word);
        let decomposed = |word| Normalization::Nfd.apply(&text(word)).into_owned();
        let semiring = cascades[side].weights.fresh();
        let cost = semiring.comparable_cost(&step.weight);
        let weight = cost
            .map(|cost| (cost * 1e8).round() as i64)
            .ok_or_else(|| semiring.format(&step.weight));
        (decomposed(&step.before), decomposed(&step.after), weight)
    };
    let pairs = moves[0].iter().zip(&moves[1]);
    let shared = pairs
        .take_while(|(old, new)| effect(0, old) == effect(1, new))
        .count();
    let parting = [0, 1].map(|side| moves[side].get(shared));

    // A stage that both grammars have is only the next thing to happen, unless it has moved.
    let is_changed = [0, 1].map(|side| {
        let own = parting[side].map(|step| cascades[side].machines()[step.stage].stage());
        let mut others = cascades[1 - side].machines().iter();
        own.is_some_and(|own| others.all(|other| other.stage() != own))
    });
    [0, 1].map(|side| {
        let step = parting[side].filter(|_| is_changed[side] || !is_changed[1 - side])?;
        Some(trace::step(cascades[side], input, step))
    })
}
