//! Comparing the main nets of two scripts.

use rulelint_fst::Budget;
use rulelint_nets::{Comparison, Side as Tape, Symbol, text_of};
use rulelint_rules::Engine;

use super::run::trace;
use crate::lints::Reporter;
use crate::{Applier, ApplyError, Diff, Difference, Outputs, Side, Step, Verdict};

const MOST_COMPARED: usize = 200;
const MOST_SHOWN: usize = 10;

fn without_verdict(note: &str) -> Diff {
    Diff {
        verdict: Verdict::Unknown,
        differences: Vec::new(),
        shortest: false,
        notes: vec![note.into()],
    }
}

/// The inputs that may differ, and whether there are no others.
fn suspects(versions: [&Reporter; 2], units: u64) -> Result<(Vec<String>, bool), &'static str> {
    let [Some(old), Some(new)] = versions.map(|it| {
        it.grammar
            .script
            .as_ref()
            .and_then(|script| Some((it, script, script.main?)))
    }) else {
        return Err("a script can only be compared with another script");
    };
    if old.1.terms.key(old.2) == new.1.terms.key(new.2) {
        return Ok((Vec::new(), true));
    }
    let build = |(reporter, script, main): (_, &super::Script, _)| {
        script
            .evaluating(reporter, |it| {
                it.net(main).and_then(|net| Ok((net, it.multichars(main)?)))
            })
            .or(Err("a net is too large to build"))
    };
    let (old, new) = (build(old)?, build(new)?);
    let interrupt = || versions[0].db.unwind_if_revision_cancelled();
    let comparison = Comparison::of(
        [&old.0, &new.0],
        &mut Budget::interruptible(units, &interrupt),
    );
    let Comparison {
        mut suspects,
        mut are_all,
    } = comparison.or(Err("the comparison has run out of its budget"))?;
    // Where only one of them knows a longer symbol, they cut the same text differently.
    for (own, other) in [(&old, &new), (&new, &old)] {
        let (is_open, read) = (
            other.0.is_open(Tape::Upper),
            other.0.symbols_on(Tape::Upper),
        );
        for symbol in own
            .1
            .iter()
            .filter(|it| !other.1.contains(it) && !it.is_flag())
        {
            are_all &= !is_open
                && !symbol
                    .name()
                    .chars()
                    .all(|it| read.contains(&Symbol::of_char(it)))
                && !read
                    .iter()
                    .any(|it| it.is_multichar() && symbol.name().contains(&it.name()));
            suspects.push(vec![*symbol]);
        }
    }
    let is_named = |it: Symbol| {
        [&old.0, &new.0]
            .iter()
            .any(|net| net.symbols().any(|other| other == it))
    };
    let unnamed = ('a'..='z')
        .rev()
        .chain('α'..)
        .map(Symbol::of_char)
        .find(|&it| !is_named(it))
        .unwrap_or(Symbol::OTHER);
    let text = |word: &Vec<Symbol>| {
        text_of(&Vec::from_iter(
            word.iter()
                .map(|&it| if it == Symbol::OTHER { unnamed } else { it }),
        ))
    };
    Ok((suspects.iter().map(text).collect(), are_all))
}

pub(crate) fn diff(versions: [&Reporter; 2], units: u64) -> Diff {
    let (suspects, mut are_all) = match suspects(versions, units) {
        Ok(found) => found,
        Err(note) => return without_verdict(note),
    };
    let (appliers, mut differences) = (
        versions.map(|it| Applier::new(it, &[], Engine::Auto)),
        Vec::new(),
    );
    for input in rulelint_fst::Interner::from_iter(suspects) {
        let results = appliers
            .each_ref()
            .map(|it| it.apply(&input, MOST_COMPARED));
        match differ(&results) {
            Some(true) => differences.push(difference(versions, input, results)),
            Some(false) => {}
            None => are_all = false,
        }
        if differences.len() == MOST_SHOWN {
            break;
        }
    }
    match (differences.is_empty(), are_all) {
        (true, false) => without_verdict(
            "the nets have different paths, but no word that was tried has different outputs",
        ),
        (is_same, _) => Diff {
            verdict: if is_same {
                Verdict::Same
            } else {
                Verdict::Different
            },
            differences,
            shortest: false,
            notes: Vec::new(),
        },
    }
}

/// Nothing where the outputs are too many to tell.
fn differ(results: &[Result<Outputs, ApplyError>; 2]) -> Option<bool> {
    let [Ok(old), Ok(new)] = results else {
        return None;
    };
    (old.complete || new.complete)
        .then(|| old.complete != new.complete || old.outputs != new.outputs)
}

fn difference(
    versions: [&Reporter; 2],
    input: String,
    [old, new]: [Result<Outputs, ApplyError>; 2],
) -> Difference {
    let steps = |own: usize, other: &Result<Outputs, ApplyError>| {
        let script = versions[own].grammar.script.as_ref()?;
        let mut all = trace(versions[own], script, script.main, &input, MOST_SHOWN)
            .ok()?
            .derivations;
        all.sort_by_key(|it| {
            other
                .as_ref()
                .is_ok_and(|other| other.outputs.contains(&it.output))
        });
        all.into_iter().next()?.steps
    };
    let steps: [Vec<Step>; 2] = [
        steps(0, &new).unwrap_or_default(),
        steps(1, &old).unwrap_or_default(),
    ];
    let shared = steps[0]
        .iter()
        .zip(&steps[1])
        .take_while(|(a, b)| a.after == b.after)
        .count();
    let side = |result, own: usize| Side {
        result,
        weighted: false,
        step: steps[own].get(shared).cloned(),
    };
    Difference {
        input,
        sides: [side(old, 0), side(new, 1)],
    }
}
