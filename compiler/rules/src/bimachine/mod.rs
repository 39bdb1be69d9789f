//! A stage as a bimachine, built directly from its contexts (Skut et al., Laporte).
//!
//! A left-to-right automaton tells which left contexts hold at each position, and a right-to-left
//! one which matches can still succeed. The scan then never has to go back: see [`decide`].

mod decide;
mod derive;
mod effect;
mod frames;
mod left;
mod matches;
mod output_function;
mod position;
mod right;
mod run;
mod statistics;
mod unfold;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rulelint_fst::{Budget, Fst, reverse};
use rulelint_symbols::Classes;
use smallvec::SmallVec;

pub(crate) use self::effect::Effect;
pub(crate) use self::run::Record;
pub use self::run::Site;
pub use self::statistics::{Automaton, Statistics};
pub use self::unfold::Event;
pub(crate) use self::unfold::{Note, Unfolded, Unfolding};
use crate::ir::{Context, Direction, Matching, Order, Pattern, Rule, RuleId, Stage};
use crate::marks::Marks;
use crate::outputs::Outputs;
use crate::program::{
    Anchor, Assembler, LookId, Op, OpId, OutputId, Program, Role, Tape, match_all,
};
use crate::signature::Footprint;
use crate::trigger::Trigger;
use crate::{Done, SymbolSet};

/// The work that compiling one stage may take.
const COMPILE_BUDGET: u64 = 100_000_000;

/// Beyond this many table entries, the automata are dropped before the next word.
const CACHE_LIMIT: usize = 1 << 22;

/// How large a moved set may be for its symbols to be told apart: as a rule, and where it must be.
const FEW_MOVED: usize = 16;
const MANY_MOVED: usize = 512;

/// A rule in one of its contexts.
#[derive(Debug)]
struct Alternative {
    rule: RuleId,
    /// They must all hold: its left context, and the steps that it comes after.
    looks: SmallVec<[LookId; 2]>,
    entry: OpId,
    /// The length of its focus and its output, if it needs no more than these to be run.
    plain: Option<(usize, OutputId)>,
}

/// The states of both automata that have been needed so far.
#[derive(Debug, Default)]
struct Cache {
    left: left::Left,
    right: right::Right,
    table: output_function::Table,
    marks: Marks,
}

#[derive(Debug)]
pub struct Machine {
    stage: Arc<Stage>,
    /// The sets that the classes respect.
    pub(crate) sets: Vec<SymbolSet>,
    pub(crate) classes: Classes,
    pub(crate) outputs: Outputs,
    pub(crate) footprint: Footprint,
    program: Program,
    alternatives: Vec<Alternative>,
    /// For each rule whose outputs are templates, those of its cases.
    templates: Vec<Vec<OutputId>>,
    /// The classes of the steps, where some rule asks for them.
    steps: Option<Classes>,
    left_index: left::Index,
    index: right::Index,
    cache: Mutex<Cache>,
    /// What the stage does to all words, built when a search first asks.
    effect: OnceLock<Effect>,
    trigger: OnceLock<Trigger>,
}

impl Machine {
    /// `interrupt` is called now and then, and may unwind to cancel the work.
    pub fn new(stage: Arc<Stage>, interrupt: &dyn Fn()) -> Done<Self> {
        let budget = &mut Budget::interruptible(COMPILE_BUDGET, interrupt);
        Self::build(stage, FEW_MOVED, budget)
    }

    /// The machine of a stage that could not be understood.
    pub fn opaque() -> Self {
        Self::new(Arc::new(Stage::OPAQUE), &|| ()).expect("a stage without rules takes no work")
    }

    /// The machine of only these rules, numbered anew in this order.
    pub fn select(&self, rules: &[RuleId], budget: &mut Budget) -> Done<Self> {
        Self::within(self.stage.select(rules), budget)
    }

    pub fn within(stage: Stage, budget: &mut Budget) -> Done<Self> {
        Self::build(Arc::new(stage), FEW_MOVED, budget)
    }

    /// The same stage with a class for each symbol that it moves, so that its transducer is exact.
    pub(crate) fn with_moved_symbols_apart(&self, budget: &mut Budget) -> Done<Self> {
        Self::build(self.stage.clone(), MANY_MOVED, budget)
    }

    fn build(stage: Arc<Stage>, most_moved: usize, budget: &mut Budget) -> Done<Self> {
        let sets = stage.sets(most_moved);
        let classes = Classes::new(&sets);
        let afters = stage.rules.iter().flat_map(|rule| &rule.history.after);
        let has_steps = afters.clone().next().is_some();
        let steps = has_steps.then(|| Classes::new(afters.flat_map(Pattern::sets)));

        let mut outputs = Outputs::default();
        let mut assembler = Assembler::new(&classes, budget);
        let mut alternatives = Vec::new();
        let mut templates = Vec::new();
        for (id, rule) in stage.rule_ids().zip(stage.scan_rules().iter()) {
            let written = outputs.add_rule(rule, &classes, assembler.budget)?;
            let mut after = None;
            if let (Some(pattern), Some(steps)) = (&rule.history.after, &steps) {
                assembler.classes = steps;
                after = Some(assembler.behind(pattern, Tape::Steps)?);
                assembler.classes = &classes;
            }
            let tape = match stage.direction {
                Direction::Simultaneous if !rule.history.reads_output => Tape::Input,
                _ => Tape::Output,
            };
            for context in &rule.contexts {
                let mut looks = SmallVec::from_iter(after);
                let entry = if stage.matching == Matching::Backtracking {
                    consuming(&mut assembler, &written, rule, context)?
                } else {
                    if context.left != Pattern::EMPTY {
                        looks.push(assembler.behind(&context.left, tape)?);
                    }
                    peeking(&mut assembler, &written, rule, context)?
                };
                let plain = plain_length(&stage, rule, context).map(|length| (length, written[0]));
                alternatives.push(Alternative {
                    rule: id,
                    looks,
                    entry,
                    plain,
                });
            }
            let own = rule.has_templates().then_some(written);
            templates.push(own.unwrap_or_default());
        }

        let program = assembler.program;
        let step_count = steps.as_ref().map_or(0, Classes::count);
        let class_counts = [classes.count(), classes.count(), step_count];
        Ok(Self {
            left_index: left::Index::new(&program, &alternatives, class_counts),
            index: right::Index::new(&program, &alternatives, classes.count()),
            footprint: Footprint::new(&stage),
            cache: Mutex::default(),
            effect: OnceLock::new(),
            trigger: OnceLock::new(),
            stage,
            sets,
            classes,
            outputs,
            program,
            alternatives,
            templates,
            steps,
        })
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    /// Whether each case of `rule` is written with exactly one output string.
    pub fn has_one_output(&self, rule: RuleId) -> bool {
        let has_choice = |part: &Pattern| match part {
            Pattern::Set(set) => set.len() != 1,
            // In a template, the length of the focus decides.
            Pattern::Repeat { body, min, max, .. } => {
                Some(*min) != *max && !body.contains(&Pattern::takes_focus)
            }
            _ => !matches!(part, Pattern::Sequence(_) | Pattern::Weight(_)),
        };
        let rule = self.stage.rule(rule);
        let mut outputs = rule.cases.iter().map(|case| &case.output);
        !rule.optional && !outputs.any(|output| output.contains(&has_choice))
    }

    /// Whether some rule is written to give variants.
    pub fn has_variants(&self) -> bool {
        self.stage.rule_ids().any(|rule| !self.has_one_output(rule))
    }

    pub(crate) fn trigger(&self) -> &Trigger {
        self.trigger.get_or_init(|| Trigger::new(&self.stage))
    }

    pub(crate) fn is_mirrored(&self) -> bool {
        self.stage.direction == Direction::RightToLeft
    }

    /// Turns a machine that reads in the direction of the scan into one that reads from the left.
    pub(crate) fn left_to_right<W: Clone>(&self, scan: Fst<W>, one: W) -> Fst<W> {
        if self.is_mirrored() {
            reverse(&scan, one)
        } else {
            scan
        }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        // A cancelled search unwinds only between complete updates of the cache.
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if cache.left.size() + cache.right.size() > CACHE_LIMIT {
            *cache = Cache::default();
        }
        cache
    }
}

/// The length of the focus of a rule that is the only one to fire, and has nothing to decide on the way.
fn plain_length(stage: &Stage, rule: &Rule, context: &Context) -> Option<usize> {
    let [case] = &rule.cases[..] else { return None };
    let is_special = |part: &Pattern| matches!(part, Pattern::Look { .. } | Pattern::Part(..));
    let is_bare = stage.matching != Matching::Backtracking
        || (*context == Context::ANYWHERE && !case.focus.contains(&is_special));
    let is_alone = matches!(stage.order, Order::Single | Order::Ranked) && !rule.optional;
    let length = case.focus.fixed_length()?;
    (length > 0 && is_bare && is_alone).then_some(length)
}

/// A rule whose contexts are part of its match.
fn consuming(
    assembler: &mut Assembler,
    written: &[OutputId],
    rule: &Rule,
    context: &Context,
) -> Done<OpId> {
    let accept = assembler.push(Op::Accept)?;
    let next = assembler.pattern(&context.right, Role::Context, accept)?;
    let mut entries = Vec::new();
    for (case, &output) in rule.cases.iter().zip(written) {
        let emit = assembler.push(Op::Emit { output, next })?;
        entries.push(assembler.pattern(&case.focus, Role::Replaced, emit)?);
    }
    let focus = assembler.push(Op::Split(entries.into()))?;
    assembler.pattern(&context.left, Role::Context, focus)
}

/// A rule that only looks at its contexts. Its focus is deterministic, so that a string which
/// matches in two ways is still one site.
fn peeking(
    assembler: &mut Assembler,
    written: &[OutputId],
    rule: &Rule,
    context: &Context,
) -> Done<OpId> {
    let mut next = assembler.push(Op::Accept)?;
    if context.right != Pattern::EMPTY {
        next = assembler.ahead(&context.right, false, next)?;
    }
    let mut exits = Vec::new();
    for &output in written {
        exits.push(assembler.push(Op::Emit { output, next })?);
    }
    let foci: Vec<&Pattern> = rule.cases.iter().map(|case| &case.focus).collect();
    let branches = |part: &Pattern| !matches!(part, Pattern::Set(_) | Pattern::Sequence(_));
    if let [focus] = foci[..]
        && !focus.contains(&branches)
    {
        return assembler.pattern(focus, Role::Replaced, exits[0]);
    }
    let dfa = match_all(&foci, assembler.classes, Anchor::Start, assembler.budget)?;
    assembler.automaton(&dfa, Role::Replaced, &exits)
}
