//! The rules at which the derivations of one word in two grammars part.

use std::rc::Rc;

use rulelint_fst::Semiring;
use rulelint_rules::Normalization;

use super::Version;
use crate::Step;
use crate::trace::{self, Move};

/// `outputs` are, for each side, one that only it gives, if there is one.
pub(super) fn steps(
    versions: &[Version; 2],
    input: &str,
    outputs: [Option<&str>; 2],
) -> [Option<Step>; 2] {
    let moves: [Vec<Rc<Move>>; 2] = [0, 1].map(|side| {
        let (reporter, machines) = &versions[side];
        let paths = trace::Tracer::new(reporter, machines)
            .paths(input)
            .unwrap_or_default();
        let shown = paths.iter().find(|path| {
            Some(&*reporter.grammar.spelling.write(input, &path.word)) == outputs[side]
        });
        shown
            .or(paths.first())
            .map_or(Vec::new(), |path| path.steps.clone())
    });
    let effect = |side: usize, step: &Move| {
        let reporter = &versions[side].0;
        let semiring = reporter.grammar.semiring();
        let cost = match semiring
            .cost(&step.weight)
            .or(semiring.is_one(&step.weight).then_some(0.0))
        {
            Some(cost) => Ok((cost * 1e8).round() as i64),
            None => Err(semiring.format(&step.weight)),
        };
        (
            [&step.before, &step.after].map(|word| {
                Normalization::Nfd
                    .apply(&reporter.grammar.spelling.text_for(input, word))
                    .into_owned()
            }),
            cost,
        )
    };
    let shared = moves[0]
        .iter()
        .zip(&moves[1])
        .take_while(|(old, new)| effect(0, old) == effect(1, new))
        .count();
    let parting = [0, 1].map(|side| moves[side].get(shared));
    // A stage that both grammars have is only the next thing to happen, unless it has moved.
    let is_changed = [0, 1].map(|side| {
        let stage = |step: &Rc<Move>| versions[side].1[step.stage].stage();
        parting[side].is_some_and(|step| {
            versions[1 - side]
                .1
                .iter()
                .all(|other| other.stage() != stage(step))
        })
    });
    [0, 1].map(|side| {
        let step = parting[side].filter(|_| is_changed[side] || !is_changed[1 - side])?;
        Some(trace::step(&versions[side].0, input, step))
    })
}
