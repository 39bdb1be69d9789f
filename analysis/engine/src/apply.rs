//! Rewriting text with a grammar.

use std::sync::Arc;

use rulelint_fst::{Budget, Error, Property, Semiring, sort_by_rank};
use rulelint_host::{Fault, Plugin};
use rulelint_rules::machine_file::{LoadError, MachineFile, Transducers};
use rulelint_rules::transducer::{self, BuildError, Inverse, Transducer};
use rulelint_rules::{Engine, Machine, Results, Runner, Spelling, Symbol, Token, Word};

use crate::bulk::{Bulk, Stages};
use crate::db::Db;
use crate::foma::run::Runner as NetRunner;
use crate::lints::Reporter;
use crate::semiring::{AnySemiring, Weight};
use crate::{Session, quote};

/// The work that one word may take: this much, and some more for each symbol.
const WORK: u64 = 200_000_000;
const WORK_PER_SYMBOL: u64 = 2_000;
/// Where a plugin's order can't guide the search, this many outputs are listed and then ranked.
const MOST_RANKED: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub text: String,
    pub weight: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outputs {
    /// Best weight first, and ties in code point order.
    pub outputs: Vec<Output>,
    /// Whether there are no others.
    pub complete: bool,
    endless: bool,
    /// Whether no output that is left out is better.
    is_ranked: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ApplyError {
    #[error("{0} is not in the grammar's alphabet")]
    OutsideAlphabet(String),
    #[error(
        "it has too many derivations to follow; where they add up, `semiring tropical;` finds the best single one"
    )]
    TooMuchWork,
    #[error("the weights of its endlessly many derivations have no finite sum")]
    Divergent,
    #[error(
        "a rule can't be run backwards, because it moves a stretch of any length; `compile` shows which"
    )]
    NotFiniteState,
    #[error("a tagger can't be run backwards: what it overwrites may have had any value")]
    TaggerUpward,
    #[error("a net on its way is too large to build; a higher `budget` in rulelint.toml may help")]
    NetTooLarge,
    #[error("there is no net without errors to run it through")]
    NoNet,
    #[error("it never gets to its end: {0}")]
    Endless(String),
    /// It then fails for all later words too.
    #[error("the plugin {0}")]
    Plugin(Fault),
    /// An export or a property that the plugin lacks.
    #[error("{0}")]
    Needs(String),
}

/// A machine file, loaded.
pub struct Compiled {
    semiring: AnySemiring,
    spelling: Spelling,
    transducers: Vec<Transducer<Weight>>,
    /// A script's, with the symbols that its inputs are cut into.
    net: Option<(rulelint_nets::Net, Vec<rulelint_nets::Symbol>)>,
}

impl Compiled {
    /// Nothing where the bytes do not start like a machine file. The error is a message for the user.
    pub fn load(bytes: &[u8]) -> Option<Result<Self, String>> {
        MachineFile::is_start_of_one(bytes)
            .then(|| Self::new(MachineFile::from_bytes(bytes).map_err(|error| error.to_string())?))
    }

    fn new(
        MachineFile {
            spelling,
            transducers,
        }: MachineFile,
    ) -> Result<Self, String> {
        let (semiring, transducers) = match transducers {
            Transducers::Net(bytes) => {
                let net = Some(
                    rulelint_nets::Program::load(&bytes).ok_or(LoadError::Corrupt.to_string())?,
                );
                return Ok(Self {
                    semiring: AnySemiring::default(),
                    spelling,
                    transducers: Vec::new(),
                    net,
                });
            }
            Transducers::Builtin(semiring, all) => (
                AnySemiring::Builtin(semiring),
                all.iter()
                    .map(|it| it.map_weights(|&it| Weight::Number(it)))
                    .collect(),
            ),
            Transducers::Plugin(module, all) => {
                let plugin =
                    Plugin::load(&module).map_err(|fault| ApplyError::Plugin(fault).to_string())?;
                let (mut session, mut weights) = (
                    Session::new(plugin.clone()),
                    rulelint_fst::Interner::default(),
                );
                let mut read = |bytes: &Vec<u8>| {
                    weights.insert(plugin.weight(bytes));
                    Weight::Bytes(plugin.weight(bytes))
                };
                let transducers = all.iter().map(|it| it.map_weights(&mut read)).collect();
                session.examine(&Vec::from_iter(weights));
                (AnySemiring::Plugin(session), transducers)
            }
        };
        Ok(Self {
            semiring,
            spelling,
            transducers,
            net: None,
        })
    }

    /// With `upward`, it goes from an output back to its inputs.
    pub fn applier(&self, upward: bool) -> Applier<'_> {
        let (
            Self {
                spelling,
                transducers,
                ..
            },
            semiring,
        ) = (self, self.semiring.fresh());
        let way = if let Some((net, multichars)) = &self.net {
            Way::Net(Box::new(NetRunner::of_net(net, multichars, upward)))
        } else if upward {
            Way::Up(Inverse::of_transducers(
                semiring.clone(),
                spelling,
                transducers,
            ))
        } else {
            Way::Compiled(transducers)
        };
        let bulk = Bulk::new(Stages::Transducers(transducers), spelling, &semiring)
            .filter(|_| matches!(way, Way::Compiled(_)));
        Applier {
            db: None,
            spelling,
            semiring,
            way,
            bulk,
        }
    }
}

enum Way<'a> {
    Stages(Runner<AnySemiring>),
    Compiled(&'a [Transducer<Weight>]),
    Up(Inverse<'a, AnySemiring>),
    Net(Box<NetRunner<'a>>),
    Transform(crate::icu::run::Runner<'a>),
}

pub struct Applier<'a> {
    db: Option<&'a dyn Db>,
    spelling: &'a Spelling,
    pub(crate) semiring: AnySemiring,
    way: Way<'a>,
    bulk: Option<Bulk<'a>>,
}

impl<'a> Applier<'a> {
    pub(crate) fn new(reporter: &Reporter<'a>, machines: &[Arc<Machine>], engine: Engine) -> Self {
        let own = Self::along(reporter, false, |semiring| {
            Way::Stages(Runner::new(semiring, machines, engine))
        });
        let may_fuse = engine == Engine::Auto && matches!(own.way, Way::Stages(_));
        let bulk = may_fuse.then(|| {
            Bulk::new(
                Stages::Machines(machines.to_vec()),
                own.spelling,
                &own.semiring,
            )
        });
        Self {
            bulk: bulk.unwrap_or(own.bulk),
            ..own
        }
    }

    pub(crate) fn upward(reporter: &Reporter<'a>, machines: &'a [Arc<Machine>]) -> Self {
        Self::along(reporter, true, |semiring| {
            Way::Up(Inverse::of_stages(
                semiring,
                &reporter.grammar.spelling,
                machines,
            ))
        })
    }

    /// `way` is for a grammar of stages.
    fn along(
        reporter: &Reporter<'a>,
        upward: bool,
        way: impl FnOnce(AnySemiring) -> Way<'a>,
    ) -> Self {
        let (&Reporter { db, grammar }, semiring) = (reporter, reporter.grammar.semiring());
        let way = match (&grammar.script, &grammar.transform) {
            (Some(script), _) => Way::Net(Box::new(NetRunner::new(
                reporter,
                script,
                script.main,
                upward,
            ))),
            (_, Some(transform)) => {
                Way::Transform(crate::icu::run::Runner::new(reporter, transform))
            }
            _ => way(semiring.clone()),
        };
        let bulk = grammar.transform.as_ref().and_then(|it| {
            Bulk::new(
                Stages::Transform(&it.main().whole),
                &grammar.spelling,
                &semiring,
            )
        });
        Self {
            db: Some(db),
            spelling: &grammar.spelling,
            way,
            semiring,
            bulk,
        }
    }

    /// The result of some work, unless the plugin has failed during it.
    pub(crate) fn checked<T>(
        &self,
        result: Result<T, impl Into<BuildError>>,
    ) -> Result<T, ApplyError> {
        if let Some(fault) = self.semiring.fault() {
            return Err(ApplyError::Plugin(fault.clone()));
        }
        result.map_err(|error| match error.into() {
            BuildError::NotFiniteState => ApplyError::NotFiniteState,
            BuildError::Algorithm(error) => {
                match self
                    .semiring
                    .session()
                    .and_then(|it| crate::lack(it, &error))
                {
                    Some(need) => ApplyError::Needs(need),
                    None if error == Error::Divergent => ApplyError::Divergent,
                    None => ApplyError::TooMuchWork,
                }
            }
        })
    }

    pub(crate) fn read(&self, text: &str) -> Result<Word, ApplyError> {
        let spelling = self.spelling;
        let word = spelling.read(text);
        spelling.outsider(&word).map_or(Ok(word), |symbol| {
            Err(ApplyError::OutsideAlphabet(quote(
                &spelling.text(&[symbol]),
            )))
        })
    }

    /// Gives `work` the budget of a word of this length.
    pub(crate) fn with_budget<T>(&self, length: usize, work: impl FnOnce(&mut Budget) -> T) -> T {
        let interrupt = || {
            self.db
                .iter()
                .for_each(|db| db.unwind_if_revision_cancelled())
        };
        self.semiring.refuel(1 + length as u64 / 100_000);
        work(&mut Budget::interruptible(
            WORK + WORK_PER_SYMBOL * length as u64,
            &interrupt,
        ))
    }

    /// Whether its texts are sentences of tokens.
    pub fn is_tagger(&self) -> bool {
        self.spelling.vocabulary.is_some()
    }

    fn run(
        &self,
        word: &[Symbol],
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<Weight>, ApplyError> {
        self.checked(match &self.way {
            Way::Stages(runner) => runner.apply(word, count, budget),
            Way::Compiled(transducers) => {
                transducer::apply(&self.semiring, transducers, word, count, budget)
            }
            Way::Up(_) | Way::Net(_) | Way::Transform(_) => return Err(ApplyError::TaggerUpward),
        })
    }

    /// Whether the search finds outputs in the order of their weights.
    fn is_guided(&self) -> bool {
        self.semiring
            .session()
            .is_none_or(|it| it.has(Property::Ordered) || !it.has_order())
    }

    /// Whether the semiring can say which outputs are the best.
    pub fn can_rank(&self) -> Result<(), ApplyError> {
        let has_order = self.semiring.session().is_none_or(Session::has_order);
        self.checked(if has_order {
            Ok(())
        } else {
            Err(Error::Lacks(Property::Ordered))
        })
    }

    /// For each token, the features that the best result gives another value.
    pub(crate) fn assignments(
        &self,
        tokens: &[Token],
    ) -> Result<Vec<Vec<(&'a str, &'a str)>>, ApplyError> {
        let Spelling {
            vocabulary: Some(vocabulary),
            input,
            ..
        } = self.spelling
        else {
            return Ok(Vec::new());
        };
        let word = vocabulary.encode(tokens, *input);
        let wanted = if self.is_guided() { 1 } else { MOST_RANKED };
        let mut best = self
            .with_budget(word.len(), |budget| self.run(&word, wanted, budget))?
            .words;
        sort_by_rank(&self.semiring, &mut best, |it| &it.1);
        Ok(best.first().map_or(Vec::new(), |(result, _)| {
            vocabulary.changes(tokens, *input, result)
        }))
    }

    /// Adds the output to `out` if it is quickly seen that there is just one. Else it adds nothing.
    #[inline]
    pub fn rewrite(&self, text: &str, out: &mut Vec<u8>) -> bool {
        let start = out.len();
        if self
            .bulk
            .as_ref()
            .and_then(|it| it.rewrite(text, self.spelling, &self.semiring, out))
            .is_some()
        {
            return true;
        }
        out.truncate(start);
        let mut output = String::new();
        let is_done = matches!(&self.way, Way::Transform(runner) if runner.rewrite(text, &mut output).is_ok());
        out.extend(output.bytes().filter(|_| is_done));
        is_done
    }

    /// All outputs for `text`, or `most` of them, or `most_of_endless` where there is no end to them.
    pub fn apply_all(
        &self,
        text: &str,
        most: usize,
        most_of_endless: usize,
    ) -> Result<Outputs, ApplyError> {
        let few = self.apply(text, most_of_endless)?;
        if few.complete || few.endless {
            Ok(few)
        } else {
            self.apply(text, most)
        }
    }

    /// Like [`Self::apply`], but an error where the outputs may not be the best.
    pub fn best(&self, text: &str, count: usize) -> Result<Outputs, ApplyError> {
        let outputs = self.apply(text, count)?;
        self.checked(if outputs.is_ranked {
            Ok(outputs)
        } else {
            Err(Error::Lacks(Property::Ordered))
        })
    }

    /// The `count` best outputs for `text`.
    pub fn apply(&self, text: &str, count: usize) -> Result<Outputs, ApplyError> {
        self.with_budget(text.len(), |budget| self.apply_within(text, count, budget))
    }

    pub(crate) fn apply_within(
        &self,
        text: &str,
        count: usize,
        budget: &mut Budget,
    ) -> Result<Outputs, ApplyError> {
        let (spelling, semiring) = (self.spelling, &self.semiring);
        if let Way::Transform(runner) = &self.way {
            let mut output = Output {
                text: String::new(),
                weight: semiring.format(&semiring.one()),
            };
            runner.rewrite(text, &mut output.text)?;
            return Ok(Outputs {
                outputs: vec![output],
                complete: true,
                endless: false,
                is_ranked: true,
            });
        } else if let Way::Net(runner) = &self.way {
            let (found, one) = (
                runner.apply(text, count, budget)?,
                semiring.format(&semiring.one()),
            );
            let outputs = found
                .words
                .into_iter()
                .map(|text| Output {
                    text,
                    weight: one.clone(),
                })
                .collect();
            return Ok(Outputs {
                outputs,
                complete: found.complete,
                endless: found.endless,
                is_ranked: true,
            });
        }
        // A declared symbol and its letters are different words with one text, so more may be needed.
        let wanted = if spelling.declared.is_empty() {
            count
        } else {
            count.saturating_mul(2).max(256)
        };
        let least = if self.is_guided() { 0 } else { MOST_RANKED };
        let results = match &self.way {
            Way::Up(_) if self.is_tagger() => return Err(ApplyError::TaggerUpward),
            Way::Up(inverse) => self.checked(inverse.apply(text, count.max(least), budget))?,
            _ => self.run(&self.read(text)?, wanted.max(least), budget)?,
        };
        let mut texts: Vec<(String, Weight)> = results
            .words
            .into_iter()
            .map(|(word, weight)| (spelling.write(text, &word), weight))
            .collect();
        texts.sort_by(|a, b| a.0.cmp(&b.0));
        texts.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 = semiring.plus(&kept.1, &later.1);
            }
            is_same
        });
        if let Some(zero) = semiring.session().map(|_| semiring.zero()) {
            // In a plugin, weights may cancel each other.
            texts.retain(|(_, weight)| *weight != zero);
        }
        sort_by_rank(semiring, &mut texts, |it| &it.1);
        let complete = results.complete && texts.len() <= count;
        let outputs = texts.into_iter().take(count).map(|(text, weight)| Output {
            text,
            weight: semiring.format(&weight),
        });
        let is_ranked = results.complete || self.is_guided();
        self.checked(Ok::<_, Error>(Outputs {
            outputs: outputs.collect(),
            complete,
            endless: results.endless,
            is_ranked,
        }))
    }
}
