//! Compiling stages. A machine is kept under its stage's content, so an edit recompiles one stage.

use std::path::Path;
use std::sync::Arc;

use rulelint_base::run::Strategy;
use rulelint_base::{Db, Diagnostic};
use rulelint_rules::Machine;
use rulelint_rules::ir::{Order, Stage};

use super::Cascade;

const CAUSE: &str = "a focus, an output and the operands of `&`, `-` and `!` are made deterministic, which can take exponential room";

#[salsa::interned]
struct StageKey<'db> {
    stage: Arc<Stage>,
}

#[salsa::tracked(no_eq)]
fn compile_stage<'db>(db: &'db dyn Db, key: StageKey<'db>) -> Arc<Machine> {
    let machine = Machine::new(key.stage(db).clone(), &|| db.stop_if_cancelled());
    Arc::new(machine.unwrap_or_else(|_| Machine::opaque()))
}

/// A stage that is too large is opaque.
pub(super) fn machine(db: &dyn Db, stage: &Arc<Stage>) -> Arc<Machine> {
    // Salsa keeps for ever what is interned by a query that has read no input.
    db.source(Path::new(""));
    compile_stage(db, StageKey::new(db, stage.clone())).clone()
}

/// Whether the Viterbi strategy makes a difference to a stage.
pub(super) fn has_strategies(stage: &Stage) -> bool {
    stage.order == Order::Ranked && stage.is_weighted()
}

impl Cascade {
    /// The machines for one of the control strategies of Skut et al.
    pub(super) fn machines_for(&self, db: &dyn Db, strategy: Strategy) -> Vec<Arc<Machine>> {
        let mut machines = self.machines().to_vec();
        for greedy in &mut machines {
            if strategy == Strategy::Viterbi && has_strategies(greedy.stage()) {
                let mut free = greedy.stage().clone();
                free.order = Order::Free;
                *greedy = machine(db, &Arc::new(free));
            }
        }
        machines
    }

    /// An error for each stage that could not be compiled.
    pub(super) fn too_large(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for (stage, machine) in self.stages.iter().zip(self.machines()) {
            if machine.stage().opaque && !stage.ir.opaque {
                let error = Diagnostic::syntax(stage.span.clone(), "this is too large to compile")
                    .note(CAUSE)
                    .help("move a long stretch of `.` or of sets into a context");
                errors.push(error);
            }
        }
        errors
    }
}
