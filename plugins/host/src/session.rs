//! A plugin as a semiring.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use rulelint_fst::laws::{self, Violation};
use rulelint_fst::{Property, Semiring};

use crate::abi::{Export, Reply};
use crate::fault::Fault;
use crate::limits::TASK_FUEL;
use crate::plugin::{Answer, Plugin, printable};
use crate::weight::Weight;

// The bits of a plugin's `properties`.
const COMMUTATIVE: i32 = 1;
const IDEMPOTENT: i32 = 2;
const PATH: i32 = 4;

/// A plugin's semiring for one piece of work. After a fault, nothing more is called and the results
/// mean nothing. Clones share their fault.
#[derive(Clone, Debug)]
pub struct Session {
    plugin: Arc<Plugin>,
    state: Arc<State>,
    /// Whether `⊕` and `⊗` have been seen to respect the order.
    is_monotone: bool,
    /// Whether the laws of zero and one may save calls.
    is_trusting: bool,
}

#[derive(Debug)]
struct State {
    fault: OnceLock<Fault>,
    fuel: AtomicU64,
}

impl Session {
    pub fn new(plugin: Arc<Plugin>) -> Self {
        let state = Arc::new(State {
            fault: OnceLock::new(),
            fuel: TASK_FUEL.into(),
        });
        Self {
            plugin,
            state,
            is_monotone: false,
            is_trusting: true,
        }
    }

    /// The same semiring for another piece of work.
    pub fn fresh(&self) -> Self {
        Self {
            is_monotone: self.is_monotone,
            ..Self::new(self.plugin.clone())
        }
    }

    pub fn plugin(&self) -> &Plugin {
        &self.plugin
    }

    pub fn fault(&self) -> Option<&Fault> {
        self.state.fault.get()
    }

    /// Starts a task that is as large as this many words or questions.
    pub fn refuel(&self, tasks: u64) {
        self.state
            .fuel
            .store(TASK_FUEL.saturating_mul(tasks), Relaxed);
    }

    /// Whether weights can be ranked at all: by `less`, or by which one `plus` returns.
    pub fn has_order(&self) -> bool {
        self.plugin.has(Export::Less) || self.plugin.claims & PATH != 0
    }

    pub fn has_star(&self) -> bool {
        self.plugin.has(Export::Star)
    }

    /// Tests the laws on `weights`, and finds out whether the best paths can be searched for.
    pub fn examine(&mut self, weights: &[Weight]) -> Vec<Violation> {
        let suspect = Self {
            is_trusting: false,
            ..self.clone()
        };
        let violations = laws::violations(&suspect, weights);
        self.is_monotone = self.has_order() && laws::respects_order(&suspect, weights);

        // After a fault, a violation means nothing.
        self.fault().map_or(violations, |_| Vec::new())
    }

    /// Calls the plugin and pays for it. A fault is kept, and answers nothing.
    fn call(&self, export: Export, arguments: &[&Weight]) -> Answer {
        if self.fault().is_some() {
            return Reply::Nothing;
        }

        let (answer, used) = self.plugin.call(export, arguments);
        let is_exhausted = used > 0 && self.state.fuel.fetch_sub(used, Relaxed) < used;
        match answer {
            Ok(answer) if !is_exhausted => return answer,
            Ok(_) => _ = self.state.fault.set(Fault::TooSlow),
            Err(fault) => _ = self.state.fault.set(fault),
        }
        Reply::Nothing
    }

    /// Whether the plugin has this test, and `a` and `b` pass it.
    fn holds(&self, export: Export, a: &Weight, b: &Weight) -> bool {
        self.plugin.has(export)
            && matches!(self.call(export, &[a, b]), Reply::Number(truth) if truth != 0)
    }

    /// The sum or the product of two weights, without a call if one of them is `neutral`.
    #[inline]
    fn combine(&self, export: Export, neutral: &Weight, a: &Weight, b: &Weight) -> Weight {
        if self.is_trusting && (a == neutral || b == neutral) {
            return if a == neutral { b.clone() } else { a.clone() };
        }
        let result = self.call(export, &[a, b]).bytes();
        result.unwrap_or_else(|| self.one())
    }

    fn is_better(&self, a: &Weight, b: &Weight) -> bool {
        match self.plugin.has(Export::Less) {
            true => self.holds(Export::Less, a, b),
            false => self.plus(a, b) == *a,
        }
    }
}

impl Semiring for Session {
    type Weight = Weight;
    type Key = Weight;

    fn zero(&self) -> Weight {
        self.plugin.zero.clone()
    }

    fn one(&self) -> Weight {
        self.plugin.one.clone()
    }

    fn plus(&self, a: &Weight, b: &Weight) -> Weight {
        self.combine(Export::Plus, &self.plugin.zero, a, b)
    }

    fn times(&self, a: &Weight, b: &Weight) -> Weight {
        self.combine(Export::Times, &self.plugin.one, a, b)
    }

    fn divide(&self, a: &Weight, b: &Weight) -> Option<Weight> {
        if self.is_trusting && *b == self.plugin.one {
            return Some(a.clone());
        }
        self.call(Export::Divide, &[a, b]).bytes()
    }

    fn star(&self, a: &Weight) -> Option<Weight> {
        if self.is_trusting && *a == self.plugin.one && self.has(Property::Idempotent) {
            return Some(self.one());
        }
        self.call(Export::Star, &[a]).bytes()
    }

    fn rank(&self, a: &Weight, b: &Weight) -> Ordering {
        match () {
            () if !self.has_order() || self.is_close(a, b) => Ordering::Equal,
            () if self.is_better(a, b) => Ordering::Less,
            () if self.is_better(b, a) => Ordering::Greater,
            () => Ordering::Equal,
        }
    }

    fn key(&self, a: &Weight) -> Weight {
        a.clone()
    }

    fn is_close(&self, a: &Weight, b: &Weight) -> bool {
        a == b || self.holds(Export::Close, a, b)
    }

    fn has(&self, property: Property) -> bool {
        match property {
            Property::Commutative => self.plugin.claims & COMMUTATIVE != 0,
            Property::Idempotent => self.plugin.claims & (IDEMPOTENT | PATH) != 0,
            Property::Path => self.plugin.claims & PATH != 0,
            Property::Divisible => self.plugin.has(Export::Divide),
            Property::Ordered => self.is_monotone,
            _ => false,
        }
    }

    fn parse(&self, text: &str) -> Option<Weight> {
        let text = self.plugin.weight(text.as_bytes());
        self.call(Export::Parse, &[&text]).bytes()
    }

    fn format(&self, a: &Weight) -> String {
        let text = self.call(Export::Format, &[a]).bytes();
        text.as_ref().map_or("?".into(), printable)
    }

    /// The sum, except of equal weights: so a machine without weights stays without.
    fn common_divisor(&self, a: &Weight, b: &Weight) -> Weight {
        if a == b { a.clone() } else { self.plus(a, b) }
    }
}
