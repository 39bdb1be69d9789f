//! Which rules change which sample words.

use rulelint_fst::{Interner, Semiring};
use rustc_hash::FxHashMap;

use crate::db::{Db, Root, grammar, machines};
use crate::grammar::RuleRef;
use crate::lints::Reporter;
use crate::trace::{Path, Tracer};

/// Of a longer list, this many words are run, evenly spread.
const MOST_SAMPLES: usize = 5_000;

pub(super) struct Coverage {
    /// The samples that were run.
    pub words: Vec<String>,
    pub total: usize,
    /// Places in `words`, ascending.
    changed: FxHashMap<RuleRef, Vec<usize>>,
}

impl Coverage {
    pub fn changed_by(&self, at: RuleRef) -> impl ExactSizeIterator<Item = &String> {
        self.changed
            .get(&at)
            .map_or(&[][..], |it| it)
            .iter()
            .map(|&index| &self.words[index])
    }

    /// "changes 2 of 5 samples"
    pub fn summary(&self, at: RuleRef) -> String {
        let (count, run) = (self.changed_by(at).len(), self.words.len());
        let rest = if run < self.total {
            format!(" (picked from {})", self.total)
        } else {
            String::new()
        };
        format!(
            "changes {count} of {}{rest}",
            crate::wording::count(run, "sample")
        )
    }
}

/// The rules that write something else than they read, or add a weight, on one of the `paths`.
pub(super) fn changing_rules<'p>(
    reporter: &Reporter,
    paths: &'p [Path],
) -> impl Iterator<Item = RuleRef> + use<'p> {
    let one = reporter.grammar.weights.one();
    paths
        .iter()
        .flat_map(|path| &path.steps)
        .flat_map(move |step| {
            let is_weighted = step.weight != one;
            let sites = step.sites.iter().filter(move |site| {
                is_weighted || step.before[site.input.clone()] != step.after[site.output.clone()]
            });
            sites.flat_map(|site| &site.rules).map(|&rule| RuleRef {
                stage: step.stage,
                rule,
            })
        })
}

#[salsa::tracked(no_eq)]
pub(super) fn coverage<'db>(db: &'db dyn Db, root: Root<'db>) -> Coverage {
    let reporter = Reporter {
        db,
        grammar: grammar(db, root),
    };
    let all: Interner<&String> = reporter.grammar.samples.iter().collect();
    let count = all.len().min(MOST_SAMPLES);
    let words = Vec::from_iter((0..count).map(|index| all[index * all.len() / count].clone()));
    let (tracer, mut changed) = (
        Tracer::new(&reporter, machines(db, root)),
        FxHashMap::<_, Vec<usize>>::default(),
    );
    for (index, word) in words.iter().enumerate() {
        db.unwind_if_revision_cancelled();
        for at in changing_rules(&reporter, &tracer.paths(word).unwrap_or_default()) {
            let known = changed.entry(at).or_default();
            known.extend((known.last() != Some(&index)).then_some(index));
        }
    }
    Coverage {
        words,
        total: all.len(),
        changed,
    }
}
