//! The model of `.rules` files and Epitran's: *stages* that a word goes through one after another.
//! A stage is a single rule, or a block of rules that compete in one pass.
//!
//! The stages hold no positions, so that moving or commenting a rule changes no machine and no
//! search. Where each is written is kept beside it.

mod blame;
mod diff;
mod export;
mod interactions;
mod machines;
mod model;
mod preview;
pub(crate) mod run;
pub(crate) mod search;
pub(crate) mod semiring;
mod trace;
mod verdicts;

use std::sync::{Arc, OnceLock};

use rulelint_base::Link;
use rulelint_base::{Code, Diagnostic, Span, wording};
use rulelint_rules::ir::{Rule, RuleId, Stage};
use rulelint_rules::search::Witness;
use rulelint_rules::{Machine, Spelling, Symbol, SymbolSet};

use self::semiring::AnySemiring;

#[derive(Default)]
pub(crate) struct Cascade {
    pub spelling: Spelling,
    /// For reading the grammar. All other work takes a [fresh](AnySemiring::fresh) one.
    pub weights: AnySemiring,
    /// With the place of the `semiring` statement.
    pub plugin: Option<Link>,
    pub alphabet_span: Option<Span>,
    /// The definitions that stand for one symbol, by their names as they are used.
    pub named_sets: Vec<(String, SymbolSet)>,
    pub stages: Vec<LoweredStage>,
    pub gaps: Vec<Gap>,
    pub mentions: Vec<Mention>,
    machines: OnceLock<Vec<Arc<Machine>>>,
}

pub(crate) struct LoweredStage {
    pub ir: Arc<Stage>,
    /// A single rule, or a block's header.
    pub span: Span,
    pub rules: Vec<RuleSource>,
    /// In a table, a row that changes nothing still says that its letter is known.
    pub is_table: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuleRef {
    pub stage: usize,
    pub rule: RuleId,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleSource {
    pub span: Span,
    /// The rule only helps to model another tool, and is not judged.
    pub hidden: bool,
    pub label: Option<String>,
    pub reach: Reach,
}

impl RuleSource {
    pub fn new(span: Span) -> Self {
        Self {
            span,
            hidden: false,
            label: None,
            reach: Reach::default(),
        }
    }
}

/// Where the parts of a rule that read ahead are written: their repetitions, or else all of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reach {
    pub focus: Option<Span>,
    /// One for each context.
    pub rights: Vec<Option<Span>>,
}

/// A rule that could not be read, and is left out.
pub(crate) struct Gap {
    /// The number of stages before it.
    pub position: usize,
    /// The symbols that it might write once it is mended.
    pub symbols: SymbolSet,
}

/// A symbol that a rule looks for.
pub(crate) struct Mention {
    pub symbol: Symbol,
    pub span: Span,
    /// The number of stages that can supply it.
    pub position: usize,
}

impl LoweredStage {
    /// The rules that users wrote.
    fn written(&self) -> impl Iterator<Item = RuleId> {
        let all = self.ir.rule_ids();
        all.filter(|rule| !self.rules[rule.index()].hidden)
    }
}

impl Cascade {
    pub fn add_stage(&mut self, ir: Stage, span: Span, rules: Vec<RuleSource>, is_table: bool) {
        let ir = Arc::new(ir);
        self.stages.push(LoweredStage {
            ir,
            span,
            rules,
            is_table,
        });
    }

    /// Adds a stage that is written as one rule.
    pub fn add_rule(&mut self, ir: Stage, source: RuleSource) {
        let span = source.span.clone();
        let rules = vec![source; ir.rules.len()];
        self.add_stage(ir, span, rules, false);
    }

    pub fn add_gap(&mut self, symbols: SymbolSet) {
        let position = self.stages.len();
        self.gaps.push(Gap { position, symbols });
    }

    /// One for each stage. That of a stage that is too large is opaque.
    pub fn machines(&self) -> &[Arc<Machine>] {
        self.machines.get().expect("the model has been prepared")
    }

    /// The rules that users wrote, in order.
    pub fn written(&self) -> impl Iterator<Item = RuleRef> {
        let stages = self.stages.iter().enumerate();
        stages.flat_map(|(stage, own)| own.written().map(move |rule| RuleRef { stage, rule }))
    }

    pub fn rule(&self, at: RuleRef) -> &Rule {
        self.stages[at.stage].ir.rule(at.rule)
    }

    pub fn source(&self, at: RuleRef) -> &RuleSource {
        &self.stages[at.stage].rules[at.rule.index()]
    }

    pub fn span(&self, at: RuleRef) -> &Span {
        &self.source(at).span
    }

    /// "rule", or "row" in a table.
    pub fn noun(&self, stage: usize) -> &'static str {
        let is_table = self.stages[stage].is_table;
        if is_table { "row" } else { "rule" }
    }

    pub fn text(&self, word: &[Symbol]) -> String {
        self.spelling.text(word)
    }

    pub fn quote(&self, word: &[Symbol]) -> String {
        wording::quote(&self.text(word))
    }

    /// A witness as the stage in question sees it.
    pub fn arrival(&self, witness: &Witness) -> String {
        wording::arrival(self.quote(&witness.input), self.quote(&witness.arrived))
    }

    /// For a fault of the plugin while the grammar is run.
    pub fn plugin_failure(&self, fault: &rulelint_host::Fault) -> Option<Diagnostic> {
        Some(plugin_error(&self.plugin.as_ref()?.span, fault))
    }
}

/// `cause` goes on from "the plugin".
pub(crate) fn plugin_error(span: &Span, cause: impl std::fmt::Display) -> Diagnostic {
    let message = wording::escape(&format!("the plugin {cause}"));
    Diagnostic::new(Code::PluginError, span.clone(), message)
}
