//! `rulelint apply`

mod chunks;
mod input;
mod parallel;
mod printer;

use std::sync::Arc;

use rulelint_engine::{Ability, Compiled, GrammarId};

use self::printer::{Explainer, Printer};
use crate::arguments::{Apply, Engine, Input, Strategy};
use crate::project::Project;
use crate::{Failure, Status, selection};

/// Each thread makes its own machines of it.
#[derive(Clone)]
enum Runnable {
    MachineFile(Arc<[u8]>),
    Grammar(Project, GrammarId),
}

pub fn run(arguments: &Apply) -> Result<Status, Failure> {
    let runnable = Runnable::new(arguments)?;
    let threads = arguments.threads.get();
    runnable.with_printer(arguments, |mut printer| {
        if arguments.best_count().is_some() {
            let refusal = |error| Failure::new(format!("can't choose the best outputs: {error}"));
            printer.applier.can_rank().map_err(refusal)?;
        }

        let printed = if !arguments.words.is_empty() {
            printer.check_form(&arguments.words.join("\n"));
            let print = |word: &String| Ok(printer.word(word, None)?);
            arguments.words.iter().try_for_each(print)
        } else if threads > 1 && !printer.applier.is_tagger() && arguments.input != Input::Conllu {
            return parallel::run(&runnable, arguments, threads);
        } else {
            input::read_all(&mut printer)
        };
        printer.flush()?;
        printed.map(|()| printer.status)
    })
}

impl Runnable {
    fn new(arguments: &Apply) -> Result<Self, Failure> {
        let file = &arguments.grammar.file;
        let needs_stages = arguments.align || arguments.strategy != Strategy::Greedy;
        if selection::is_machine_file(file) {
            if needs_stages {
                let cause = "a machine file has no rules left for `--align` or `--strategy`; name its grammar";
                return Err(Failure::in_file(file, cause));
            }
            let bytes = std::fs::read(file).map_err(|error| Failure::in_file(file, error))?;
            return Ok(Self::MachineFile(bytes.into()));
        }

        let project = Project::open(&[file]);
        let id = selection::one(&project, &arguments.grammar)?;
        let id = id.way_back().filter(|_| arguments.up).unwrap_or(id);
        let id = selection::without_errors(&project, id)?;
        if needs_stages && !id.offers(Ability::Stages) {
            let cause = "`--align` and `--strategy` are for `.rules` and Epitran's files; `trace` shows each step";
            return Err(Failure::in_file(file, cause));
        }
        Ok(Self::Grammar(project, id))
    }

    fn with_printer<T>(
        &self,
        arguments: &Apply,
        work: impl FnOnce(Printer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let file = &arguments.grammar.file;
        let (project, id) = match self {
            Self::Grammar(project, id) => (project, id),
            Self::MachineFile(bytes) => {
                let changed = Err("it has changed while it was read".into());
                let machine = Compiled::load(bytes).unwrap_or(changed);
                let machine = machine.map_err(|error| Failure::in_file(file, error))?;
                return work(Printer::new(machine.applier(arguments.up), None, arguments));
            }
        };

        let engine = match arguments.engine {
            Engine::Auto => rulelint_engine::Engine::Auto,
            Engine::Wfst => rulelint_engine::Engine::Wfst,
            Engine::Bimachine => rulelint_engine::Engine::Bimachine,
        };
        let strategy = match arguments.strategy {
            Strategy::Greedy | Strategy::All => rulelint_engine::Strategy::Greedy,
            Strategy::Viterbi => rulelint_engine::Strategy::Viterbi,
        };
        let applier = if arguments.up {
            project.analysis.upward_applier(id)
        } else {
            project.analysis.applier_by(id, engine, strategy)
        };
        let explainer = Explainer {
            project,
            id,
            strategy,
        };
        work(Printer::new(applier, Some(explainer), arguments))
    }
}
