//! The quick way for a long list of words, where each has one output.

use std::cell::RefCell;
use std::sync::Arc;

use rulelint_fst::{Budget, Semiring};
use rulelint_rules::transducer::{Construction, Transducer};
use rulelint_rules::{Fused, Fusible, Machine, Normalization, Spelling, Symbol, Word};

use crate::semiring::{AnySemiring, Weight};

/// Fewer words are done before it would be built.
const WORDS_BEFORE: usize = 500;
const LONGEST_SAMPLE: usize = 40;
const STAGE_BUDGET: u64 = 10_000_000;

pub(crate) enum Stages<'a> {
    Machines(Vec<Arc<Machine>>),
    Transducers(&'a [Transducer<Weight>]),
    Transform(&'a rulelint_transforms::Step),
}

enum Progress {
    /// With the words so far.
    Waiting(Vec<Word>),
    Fused(Fused),
    Impossible,
}

pub(crate) struct Bulk<'a> {
    stages: Stages<'a>,
    progress: RefCell<Progress>,
}

impl<'a> Bulk<'a> {
    /// A plugin may fail or cancel weights on any word, so it is always asked.
    pub fn new(stages: Stages<'a>, spelling: &Spelling, semiring: &AnySemiring) -> Option<Self> {
        let is_plain = spelling.vocabulary.is_none() && matches!(semiring, AnySemiring::Builtin(_));
        is_plain.then(|| Self {
            stages,
            progress: Progress::Waiting(Vec::new()).into(),
        })
    }

    #[cold]
    fn fuse(
        &self,
        spelling: &Spelling,
        semiring: &AnySemiring,
        samples: Vec<Word>,
    ) -> Option<Fused> {
        let unweighted = |it: &Transducer<Weight>| {
            let has_no_zero = it.fst().weights().all(|weight| *weight != semiring.zero());
            has_no_zero.then(|| Fusible::transducer(it.map_weights(|_| ())))
        };
        let build = |machine: &Arc<Machine>| {
            Fusible::table(machine).or_else(|| {
                let budget = &mut Budget::new(STAGE_BUDGET);
                unweighted(
                    &Transducer::of_stage(semiring, machine, Construction::ParseMerge, budget)
                        .ok()?
                        .0,
                )
            })
        };
        let stages: Option<Vec<_>> = match &self.stages {
            Stages::Transform(whole) => return whole.fused(),
            Stages::Machines(machines) => machines.iter().map(build).collect(),
            Stages::Transducers(transducers) => transducers.iter().map(unweighted).collect(),
        };
        let alphabet = spelling
            .alphabet
            .iter()
            .map(|it| Fusible::transducer(Transducer::identity(it, ())));
        Some(Fused::of_stages(alphabet.chain(stages?), samples))
    }

    /// Adds the output to `out`. Where it fails, it may have added a part.
    #[inline]
    pub fn rewrite(
        &self,
        text: &str,
        spelling: &Spelling,
        semiring: &AnySemiring,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let progress = &mut *self.progress.borrow_mut();
        if let Progress::Waiting(words) = progress {
            words.push(spelling.read(&text[..text.floor_char_boundary(LONGEST_SAMPLE)]));
            if words.len() == WORDS_BEFORE {
                *progress = self
                    .fuse(spelling, semiring, std::mem::take(words))
                    .map_or(Progress::Impossible, Progress::Fused);
            }
        }
        let Progress::Fused(fused) = progress else {
            return None;
        };
        let start = out.len();
        if !spelling.declared.is_empty() {
            out.extend(
                spelling
                    .text(fused.rewrite(spelling.read(text).into_iter())?)
                    .as_bytes(),
            );
        } else if !spelling.lowercase && text.is_ascii() {
            fused.spell(text.bytes().map(|it| Symbol::from(char::from(it))), out)?;
        } else if text.is_ascii() {
            fused.spell(
                text.bytes()
                    .map(|it| Symbol::from(char::from(it.to_ascii_lowercase()))),
                out,
            )?;
        } else if !spelling.lowercase {
            fused.spell(spelling.input.apply(text).chars().map(Symbol::from), out)?;
        } else {
            fused.spell(spelling.read(text).into_iter(), out)?;
        }
        if spelling.output != Normalization::None
            && !out[start..].is_ascii()
            && let std::borrow::Cow::Owned(normal) =
                spelling.output.apply(str::from_utf8(&out[start..]).ok()?)
        {
            out.truncate(start);
            out.extend(normal.as_bytes());
        }
        Some(())
    }
}
