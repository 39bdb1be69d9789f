//! A plugin as a semiring.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use rulelint_fst::laws::{self, Violation};
use rulelint_fst::{Property, Semiring};

use crate::limits::TASK_FUEL;
use crate::plugin::Answer;
use crate::sandbox::Export;
use crate::{Fault, Plugin, Weight};

const COMMUTATIVE: i32 = 1;
const IDEMPOTENT: i32 = 2;
const PATH: i32 = 4;

/// After a fault, nothing more is called and the results mean nothing. Clones share their fault.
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

/// A plugin's text goes into tables and onto terminals.
pub(crate) fn printable(text: &str) -> String {
    if text.contains(char::is_control) {
        return text
            .chars()
            .map(|it| {
                if it.is_control() {
                    it.escape_unicode().to_string()
                } else {
                    it.into()
                }
            })
            .collect();
    }
    text.to_owned()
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
        if self.fault().is_some() {
            Vec::new()
        } else {
            violations
        }
    }

    fn call(&self, export: Export, arguments: &[&Weight]) -> Answer {
        if self.fault().is_some() {
            return Answer::Nothing;
        }
        let (answer, used) = self.plugin.call(export, arguments);
        let is_exhausted = used > 0 && self.state.fuel.fetch_sub(used, Relaxed) < used;
        let answer = answer.and_then(|answer| {
            if is_exhausted {
                Err(Fault::TooSlow)
            } else {
                Ok(answer)
            }
        });
        answer
            .map_err(|fault| self.state.fault.set(fault))
            .unwrap_or(Answer::Nothing)
    }

    fn weight(&self, export: Export, arguments: &[&Weight]) -> Option<Weight> {
        if let Answer::Bytes(weight) = self.call(export, arguments) {
            Some(weight)
        } else {
            None
        }
    }

    fn holds(&self, export: Export, a: &Weight, b: &Weight) -> bool {
        self.plugin.has(export)
            && matches!(self.call(export, &[a, b]), Answer::Number(truth) if truth != 0)
    }

    #[inline]
    fn combine(&self, export: Export, neutral: &Weight, a: &Weight, b: &Weight) -> Weight {
        match (
            self.is_trusting && a == neutral,
            self.is_trusting && b == neutral,
        ) {
            (true, _) => b.clone(),
            (_, true) => a.clone(),
            _ => self.weight(export, &[a, b]).unwrap_or_else(|| self.one()),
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
            Some(a.clone())
        } else {
            self.weight(Export::Divide, &[a, b])
        }
    }
    fn star(&self, a: &Weight) -> Option<Weight> {
        let is_known = self.is_trusting && *a == self.plugin.one && self.has(Property::Idempotent);
        if is_known {
            Some(self.one())
        } else {
            self.weight(Export::Star, &[a])
        }
    }
    fn rank(&self, a: &Weight, b: &Weight) -> Ordering {
        let is_better = |a: &Weight, b: &Weight| {
            if self.plugin.has(Export::Less) {
                self.holds(Export::Less, a, b)
            } else {
                self.plus(a, b) == *a
            }
        };
        match () {
            () if !self.has_order() || self.is_close(a, b) => Ordering::Equal,
            () if is_better(a, b) => Ordering::Less,
            () if is_better(b, a) => Ordering::Greater,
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
        self.weight(Export::Parse, &[&self.plugin.weight(text.as_bytes())])
    }
    fn format(&self, a: &Weight) -> String {
        self.weight(Export::Format, &[a])
            .map_or("?".into(), |text| {
                printable(&String::from_utf8_lossy(text.bytes()))
            })
    }
    /// So that a machine without weights stays without.
    fn common_divisor(&self, a: &Weight, b: &Weight) -> Weight {
        if a == b { a.clone() } else { self.plus(a, b) }
    }
}
