//! Running words through a script's net.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use rulelint_base::run::{ApplyError, Output, Outputs, Run, Step, Trace, work_for_word};
use rulelint_base::{Context, wording};
use rulelint_fst::Budget;
use rulelint_nets::{
    Evaluator, Listing, Move, Net, Program, Reader, Symbol, TermId, Word, text_of,
};

use super::Script;

/// So many words go stage by stage before the whole net is built.
const STAGED_WORDS: usize = 20;
/// In bytes. A longer text never does.
const LONGEST_STAGED: usize = 1000;

/// The first few words go stage by stage, and so do all where the whole net is too large.
pub(crate) struct Runner<'a> {
    /// Nothing for a machine file, and for a script without a net.
    source: Option<(Context<'a>, &'a Script, TermId)>,
    upward: bool,
    words_so_far: Cell<usize>,
    program: OnceCell<Option<Program>>,
}

impl<'a> Runner<'a> {
    pub fn new(cx: Context<'a>, script: &'a Script, net: Option<TermId>, upward: bool) -> Self {
        Self {
            source: net.map(|net| (cx, script, net)),
            upward,
            words_so_far: Cell::new(0),
            program: OnceCell::new(),
        }
    }

    pub fn compiled(net: &Net, multichars: &[Symbol], upward: bool) -> Self {
        Self {
            source: None,
            upward,
            words_so_far: Cell::new(0),
            program: Program::new(net, multichars, upward).ok().into(),
        }
    }

    pub fn apply_within(&self, text: &str, most: usize, units: u64) -> Result<Outputs, ApplyError> {
        // On its way up, a word has a great many readings until the lexicon rules them out.
        let needs_net = self
            .source
            .is_none_or(|(_, script, _)| self.upward && !script.lexicons.is_empty());
        let count = self.words_so_far.replace(self.words_so_far.get() + 1);
        let is_due = count >= STAGED_WORDS || text.len() > LONGEST_STAGED || needs_net;
        if is_due && let Some(program) = self.program.get_or_init(|| self.build()) {
            let db = self.source.map(|(cx, ..)| cx.db);
            let interrupt = || db.iter().for_each(|db| db.stop_if_cancelled());
            let found = program.apply(text, most, &mut Budget::interruptible(units, &interrupt));
            return found.map(outputs).or(Err(ApplyError::NetTooLarge));
        }

        let (cx, script, net) = self.source.ok_or(ApplyError::NoNet)?;
        script.evaluating(cx, |evaluator| {
            if is_due {
                evaluator.store.age();
            }
            staged(evaluator, net, text, self.upward, most)
        })
    }

    fn build(&self) -> Option<Program> {
        let (cx, script, term) = self.source?;
        script.evaluating(cx, |evaluator| {
            let net = evaluator.net(term).ok()?;
            Program::new(&net, &evaluator.multichars(term).ok()?, self.upward).ok()
        })
    }
}

impl Run for Runner<'_> {
    fn apply(&self, text: &str, count: usize) -> Result<Outputs, ApplyError> {
        self.apply_within(text, count, work_for_word(text.len()))
    }
}

/// The outputs of a text that goes stage by stage.
pub(super) fn staged(
    evaluator: Evaluator,
    net: TermId,
    text: &str,
    upward: bool,
    most: usize,
) -> Result<Outputs, ApplyError> {
    let found = evaluator.outputs(net, &read(evaluator, net, text)?, upward, most);
    let found = found.or(Err(ApplyError::NetTooLarge))?;
    Ok(outputs(found.into_texts()))
}

fn outputs(found: Listing<String>) -> Outputs {
    let texts = found.words.into_iter().map(Output::unweighted);
    let mut outputs = Outputs::new(texts, found.complete);
    outputs.endless = found.endless;
    outputs
}

fn read(evaluator: Evaluator, net: TermId, text: &str) -> Result<Word, ApplyError> {
    let multichars = evaluator.multichars(net).or(Err(ApplyError::NetTooLarge))?;
    Ok(Reader::new(multichars.iter().copied()).read(text))
}

/// The derivations of the `most` shortest outputs.
pub(crate) fn trace(
    cx: Context,
    script: &Script,
    net: Option<TermId>,
    text: &str,
    most: usize,
) -> Result<Trace, ApplyError> {
    let net = script.sound(net).ok_or(ApplyError::NoNet)?;
    script.evaluating(cx, |evaluator| {
        let word = read(evaluator, net, text)?;
        let found = evaluator.outputs(net, &word, false, most);
        let mut found = found.or(Err(ApplyError::NetTooLarge))?;
        found.words.sort_by_key(|output| text_of(output));
        found.words.dedup_by_key(|output| text_of(output));

        let steps =
            |moves: Vec<Move>| Vec::from_iter(moves.iter().flat_map(|own| step(script, own)));
        let way = |output: &Word| {
            let moves = evaluator.derive(net, &word, output);
            (text_of(output), moves.map(steps))
        };
        let ways = found.words.iter().map(way).collect();
        Ok(Trace::plain(text, ways, found.complete))
    })
}

/// A move as users see it. Nothing for a stage that is written nowhere.
pub(super) fn step(script: &Script, made: &Move) -> Option<Step> {
    let Move { stage, sites, .. } = made;
    let mut firings = Vec::new();
    if let Some(set) = script.rules_of(*stage) {
        for site in sites {
            firings.push((site.input.start + 1, set.rules[site.rule].clone()));
        }
    }
    let before = marked(&made.before, sites.iter().map(|site| site.input.clone()));
    let after = marked(&made.after, sites.iter().map(|site| site.output.clone()));
    let mut step = Step::new(firings, before, after);

    let whole = script.span_of(*stage);
    if step.rules.is_empty() {
        step.rules.push(whole?.clone());
    }
    let binding = script.name_of(script.written(*stage));
    let binding = binding.or_else(|| script.holder_of(whole?));
    step.name = binding.map(|binding| binding.name.clone());
    Some(step)
}

fn marked(word: &[Symbol], sites: impl Iterator<Item = Range<usize>>) -> String {
    wording::marked(word.len(), sites, "", |part| text_of(&word[part]))
}
