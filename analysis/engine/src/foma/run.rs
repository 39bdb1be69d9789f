//! Running words through a script's net: `apply`, `trace` and `examples`.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use rulelint_fst::Budget;
use rulelint_nets::survey::Outcome;
use rulelint_nets::{Evaluator, Listing, Move, Net, Program, Reader, Symbol, TermId, text_of};

use super::Script;
use super::lints::{Linter, Written};
use crate::lints::Reporter;
use crate::{ApplyError, Derivation, Example, Output, Segment, Status, Step, Trace, wording};

/// So many words go stage by stage before the whole net is built.
const STAGED_WORDS: usize = 20;

/// The first few words go stage by stage, and so do all where the whole net is too large.
pub(crate) struct Runner<'a> {
    source: Option<(Reporter<'a>, &'a Script, TermId)>,
    upward: bool,
    words: Cell<usize>,
    program: OnceCell<Option<Program>>,
}

impl<'a> Runner<'a> {
    pub fn new(
        reporter: &Reporter<'a>,
        script: &'a Script,
        net: Option<TermId>,
        upward: bool,
    ) -> Self {
        Self {
            source: net.map(|net| (*reporter, script, net)),
            upward,
            words: Cell::new(0),
            program: OnceCell::new(),
        }
    }

    pub fn of_net(net: &Net, multichars: &[Symbol], upward: bool) -> Self {
        Self {
            source: None,
            upward,
            words: Cell::new(0),
            program: Program::new(net, multichars, upward).ok().into(),
        }
    }

    pub fn apply(
        &self,
        text: &str,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Listing<String>, ApplyError> {
        let count = self.words.replace(self.words.get() + 1);
        let build = || {
            let (reporter, script, net) = self.source.as_ref()?;
            script.evaluating(reporter, |it| {
                Program::new(
                    &*it.net(*net).ok()?,
                    &it.multichars(*net).ok()?,
                    self.upward,
                )
                .ok()
            })
        };
        // On its way up, a word has a great many readings until the lexicon rules them out.
        let needs_net = self
            .source
            .as_ref()
            .is_none_or(|it| self.upward && !it.1.lexicons.is_empty());
        let is_due = count >= STAGED_WORDS || text.len() > 1000 || needs_net;
        if let Some(program) = is_due
            .then(|| self.program.get_or_init(build).as_ref())
            .flatten()
        {
            return program
                .apply(text, most, budget)
                .map_err(|_| ApplyError::NetTooLarge);
        }
        let (reporter, script, net) = self.source.as_ref().ok_or(ApplyError::NoNet)?;
        if is_due {
            reporter.db.nets().age();
        }
        let outputs = script.evaluating(reporter, |it| {
            it.outputs(*net, &read(&it, *net, text)?, self.upward, most)
        });
        outputs
            .map(Listing::into_texts)
            .map_err(|_| ApplyError::NetTooLarge)
    }
}

fn read(
    evaluator: &Evaluator,
    net: TermId,
    text: &str,
) -> Result<Vec<Symbol>, rulelint_nets::Failure> {
    Ok(Reader::new(evaluator.multichars(net)?.iter().copied()).read(text))
}

/// The derivations of the `most` shortest outputs.
pub(crate) fn trace(
    reporter: &Reporter,
    script: &Script,
    net: Option<TermId>,
    text: &str,
    most: usize,
) -> Result<Trace, ApplyError> {
    let net = net
        .filter(|&it| !script.terms.is_broken(it))
        .ok_or(ApplyError::NoNet)?;
    script.evaluating(reporter, |evaluator| {
        let word = read(&evaluator, net, text).map_err(|_| ApplyError::NetTooLarge)?;
        let mut outputs = evaluator
            .outputs(net, &word, false, most)
            .map_err(|_| ApplyError::NetTooLarge)?;
        outputs.words.sort_by_key(|it| text_of(it));
        outputs.words.dedup_by_key(|it| text_of(it));
        let derivation = |output: &Vec<Symbol>| Derivation {
            steps: evaluator
                .derive(net, &word, output)
                .map(|moves| moves.iter().filter_map(|it| step(script, it)).collect()),
            // The lexicon's pairs are only a way to write its entries.
            alignment: vec![Segment {
                input: text.into(),
                output: text_of(output),
            }],
            output: Output {
                text: text_of(output),
                weight: reporter.grammar.text_of_one(),
            },
        };
        Ok(Trace {
            input: text.into(),
            derivations: outputs.words.iter().map(derivation).collect(),
            complete: outputs.complete,
            weighted: false,
        })
    })
}

pub(crate) fn step(
    script: &Script,
    Move {
        stage,
        before,
        after,
        sites,
    }: &Move,
) -> Option<Step> {
    let (set, whole) = (script.rules_of(*stage), script.span_of(*stage));
    let firings = Vec::from_iter(
        sites
            .iter()
            .filter_map(|it| Some((it.input.start + 1, set?.rules[it.rule].clone()))),
    );
    let mut rules = Vec::from_iter(rulelint_fst::Interner::from_iter(
        firings.iter().map(|it| it.1.clone()),
    ));
    if rules.is_empty() {
        rules.push(whole?.clone());
    }
    let binding = script
        .name_of(script.written(*stage))
        .or_else(|| script.holder_of(whole?));
    Some(Step {
        name: binding.map(|it| it.name.clone()),
        before: marked(before, sites.iter().map(|it| it.input.clone())),
        after: marked(after, sites.iter().map(|it| it.output.clone())),
        sites: firings,
        weight: None,
        rules,
    })
}

fn marked(word: &[Symbol], sites: impl Iterator<Item = Range<usize>>) -> String {
    let part = |range: Range<usize>| wording::standing_alone(&text_of(&word[range]));
    let (mut text, mut done) = (String::new(), 0);
    for site in sites {
        text += &format!("{}[{}]", part(done..site.start), part(site.clone()));
        done = site.end;
    }
    text + &part(done..word.len())
}

impl Linter<'_> {
    /// A rule that only another net than the main one uses has no word here.
    pub fn status(&self, written: &Written, rule: usize) -> Status {
        let in_main = written
            .uses
            .iter()
            .filter(|it| self.survey.root_of(it.place) == Some(0));
        let example = in_main
            .clone()
            .find_map(|&at| self.survey.example(at, rule));
        match example {
            Some(witness) => Status::Fires(witness.input),
            None if matches!(self.survey.fires(&written.uses, rule), Outcome::Never(())) => {
                Status::Dead
            }
            None => Status::Unknown,
        }
    }
}

/// For the rules that the main net is made of.
pub(crate) fn examples(reporter: &Reporter, script: &Script) -> Vec<Example> {
    script.evaluating(reporter, |evaluator| {
        let survey = rulelint_nets::survey::Survey::new(evaluator, script.main.as_slice());
        let (linter, mut all) = (
            Linter {
                reporter,
                script,
                evaluator,
                survey,
            },
            Vec::new(),
        );
        for written in linter.written().iter().filter(|it| !it.uses.is_empty()) {
            let rules = written.set.rules.iter().enumerate();
            all.extend(rules.map(|(rule, span)| Example {
                rule: span.clone(),
                status: linter.status(written, rule),
            }));
        }
        all
    })
}
