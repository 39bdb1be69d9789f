//! Witnesses from before an edit, which spare an editor's first answer most of its searches.
//!
//! A recalled word is run again, so it never makes a verdict false. But a search might have given
//! up where the word succeeds. So only that first answer recalls any, and the exact one follows.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rulelint_base::Context;
use rulelint_base::config::DEFAULT_BUDGET;
use rulelint_rules::Word;
use rulelint_rules::search::Witness;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::inquiry::{Inquiry, fires};
use crate::cascade::RuleRef;

const MOST_KEPT: usize = 100_000;
/// A witness is kept only if it took at most this fraction of the budget. A search for the same
/// rule then seldom gives up, so the exact answer seldom differs.
const EASY: u64 = 64;

/// By the hash of a rule, an input on which it has fired and had an effect.
type Witnesses = FxHashMap<u64, Word>;

pub(super) struct Recall {
    witnesses: Arc<Mutex<Witnesses>>,
    is_on: bool,
    has_spared: Cell<bool>,
}

impl Recall {
    pub fn new(cx: Context) -> Self {
        Self {
            witnesses: cx.db.cache(),
            // On a smaller budget, searches are short, and give up often.
            is_on: cx.may_recall && cx.budget() >= DEFAULT_BUDGET,
            has_spared: Cell::new(false),
        }
    }

    /// Whether the rule fires on its old witness, and `has_effect` on it.
    pub fn settles(
        &self,
        inquiry: &Inquiry,
        at: RuleRef,
        has_effect: impl Fn(&Witness) -> bool,
    ) -> bool {
        if !self.is_on {
            return false;
        }
        let word = self.witnesses().get(&key(inquiry, at)).cloned();
        let fires = fires(&inquiry.machines[at.stage], at.rule);
        let route = inquiry.routes.route_to(at.stage);
        let witness = route.try_words(word, &fires, &mut inquiry.budget());

        let holds = matches!(witness, Ok(Some(witness)) if has_effect(&witness));
        self.has_spared.update(|before| before || holds);
        holds
    }

    /// `cost` is the work that it took to find `input`.
    pub fn keep(&self, inquiry: &Inquiry, at: RuleRef, input: Word, cost: u64) {
        let mut witnesses = self.witnesses();
        if witnesses.len() >= MOST_KEPT {
            witnesses.clear();
        }
        if cost <= inquiry.units / EASY {
            witnesses.insert(key(inquiry, at), input);
        }
    }

    pub fn has_spared_a_search(&self) -> bool {
        self.has_spared.get()
    }

    fn witnesses(&self) -> MutexGuard<'_, Witnesses> {
        self.witnesses
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

fn key(inquiry: &Inquiry, at: RuleRef) -> u64 {
    FxBuildHasher.hash_one(inquiry.stage(at).rule(at.rule))
}
