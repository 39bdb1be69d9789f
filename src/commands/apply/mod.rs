//! `rulelint apply`

mod chunks;
mod input;
mod parallel;
mod printer;

use std::sync::Arc;

use rulelint_engine::{Ability, Analysis, Compiled, GrammarId, Workspace};

use self::printer::{Explainer, Printer};
use crate::arguments::{Apply, Engine, Input, Strategy};
use crate::paths::Names;
use crate::{Failure, Status, selection};

/// Each thread makes its own machines of it.
#[derive(Clone)]
enum Runnable {
    MachineFile(Arc<[u8]>),
    Grammar(Analysis, GrammarId),
}

pub fn run(arguments: &Apply) -> Result<Status, Failure> {
    let (runnable, threads) = (Runnable::new(arguments)?, arguments.threads.get());
    runnable.with_printer(arguments, |mut printer| {
        if printer.count().is_some() {
            printer.applier.can_rank().map_err(|error| {
                Failure::Message(format!("can't choose the best outputs: {error}"))
            })?;
        }
        let printed = if !arguments.words.is_empty() {
            printer.check_form(&arguments.words.join("\n"));
            arguments
                .words
                .iter()
                .try_for_each(|word| printer.word(word, None))
                .map_err(Into::into)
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
        let (file, needs_stages) = (
            &arguments.grammar.file,
            arguments.align || arguments.strategy != Strategy::Greedy,
        );
        if selection::is_machine_file(file) {
            if needs_stages {
                return Err(Failure::in_file(
                    file,
                    "a machine file has no rules left for `--align` or `--strategy`; name its grammar",
                ));
            }
            return Ok(Self::MachineFile(
                std::fs::read(file)
                    .map_err(|error| Failure::in_file(file, error))?
                    .into(),
            ));
        }
        let (analysis, names) = (
            Workspace::default().snapshot(),
            Names::new(std::slice::from_ref(file)),
        );
        let id = selection::one(&analysis, &arguments.grammar)?;
        let id = selection::without_errors(
            &analysis,
            id.way_back().filter(|_| arguments.up).unwrap_or(id),
            &names,
        )?;
        if needs_stages && !id.offers(Ability::Stages) {
            return Err(Failure::in_file(
                file,
                "`--align` and `--strategy` are for `.rules` and Epitran's files; `trace` shows each step",
            ));
        }
        Ok(Self::Grammar(analysis, id))
    }

    fn with_printer<T>(
        &self,
        arguments: &Apply,
        work: impl FnOnce(Printer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let file = &arguments.grammar.file;
        let (analysis, id) = match self {
            Self::Grammar(analysis, id) => (analysis, id),
            Self::MachineFile(bytes) => {
                let machine =
                    Compiled::load(bytes).unwrap_or(Err("it has changed while it was read".into()));
                return work(Printer::new(
                    machine
                        .map_err(|error| Failure::in_file(file, error))?
                        .applier(arguments.up),
                    None,
                    arguments,
                ));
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
            analysis.upward_applier(id)
        } else {
            analysis.applier_by(id, engine, strategy)
        };
        work(Printer::new(
            applier,
            Some(Explainer {
                analysis,
                id,
                names: &Names::new(std::slice::from_ref(file)),
                strategy,
            }),
            arguments,
        ))
    }
}
