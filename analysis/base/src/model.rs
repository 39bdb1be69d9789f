//! The questions that every kind of grammar answers, and on which everything else is built.
//!
//! A *dialect* is a way of writing rules, and a *model* is a way of running them. Several dialects
//! may be lowered to one model.

use std::any::Any;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_fst::Interner;
use rulelint_rules::Statistics;

use crate::diff::Suspects;
use crate::export::{Export, ExportError, ExportOptions};
use crate::grammar::{Expected, Grammar, Test};
use crate::memo::Memo;
use crate::preview::{Coverage, Preview};
use crate::run::{self, Applier, ApplyError, Match, Output, RunOptions, Strategy, Trace};
use crate::verdict::{Example, Verdicts};
use crate::{Db, Diagnostic, Source, Span, wording};

/// Of a longer list of samples, this many are run for the lenses, evenly spread.
const MOST_COVERED: usize = 5_000;

/// A way of running rules. A new model needs only the methods that have no default.
pub trait Model: Any + Send + Sync {
    /// Where each rule is written, in the grammar's order. It has no rule with an error.
    fn rules(&self) -> Vec<Span>;

    /// The errors that keep the grammar from being run as its author means it.
    fn errors(&self, cx: Context) -> Vec<Diagnostic>;

    /// The means to run many words.
    fn applier<'a>(&'a self, cx: Context<'a>, options: RunOptions) -> Applier<'a>;

    /// Runs a word, and says which rules fire where on the way to its `most` best outputs.
    fn trace(
        &self,
        cx: Context,
        word: &str,
        strategy: Strategy,
        most: usize,
    ) -> Result<Trace, ApplyError>;

    /// For each rule, a word on which it fires, or that there is none, or that neither is known.
    fn examples(&self, cx: Context) -> Vec<Example>;

    /// Explains the rules that have no such word. Lints ask [`Context::verdicts`], which keeps it.
    fn verdicts(&self, cx: Context) -> Verdicts;

    /// The words worth trying on two versions, of which this is one. Nothing leaves it to the other.
    fn suspects<'a>(&self, versions: [Context<'a>; 2], budget: u64) -> Option<Suspects<'a>>;

    /// The grammar as a transducer. `progress` is told how many steps are done, and of how many.
    fn export(
        &self,
        cx: Context,
        options: &ExportOptions,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Export, ExportError>;

    /// The rule at the cursor, and what it does in each of its directions.
    fn preview(&self, cx: Context, cursor: &Span) -> Option<(Span, Vec<Preview>)>;

    /// The letters that each rule looks for and writes, in the grammar's order.
    fn letters(&self, cx: Context) -> Vec<Letters>;

    /// Whether it is proved that the rule written at `rule` never fires, wherever it is used. With
    /// `Viterbi`, that has to hold under each strategy.
    fn is_idle(&self, cx: Context, rule: &Span, strategy: Strategy) -> bool;

    /// Whether it is proved that taking out idle rules, which gave `draft`, has changed no result.
    /// A rule may matter without firing, as where it ends a pass or names a symbol.
    fn survives_removal(&self, cx: Context, draft: Context) -> bool;

    /// Builds what all other questions need. It runs inside a query, so that salsa sees what is
    /// built, and can drop it after later edits.
    fn prepare(&self, _db: &dyn Db) {}

    /// The diagnostics that only this model can find, of a code whose lint does not know it.
    fn own_diagnostics(&self, _cx: Context) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Whether both are lowered to the very same, so that they need no comparing.
    fn is_same_as(&self, _other: Context) -> bool {
        false
    }

    /// Whether the grammar makes use of what is written at `span`, in a file that it shares.
    fn uses(&self, _span: &Span) -> bool {
        false
    }

    /// The characters of a word, as the first rule gets them.
    fn read(&self, word: &str) -> Vec<char> {
        word.chars().collect()
    }

    /// Whether it puts words into a Unicode normal form.
    fn normalises(&self) -> bool {
        false
    }

    /// The weight that makes no difference, as an output has it.
    fn neutral_weight(&self) -> String {
        run::NO_WEIGHT.into()
    }

    /// Whether an output is the one that a test lists.
    fn fits(&self, expected: &Expected, output: &Output) -> bool {
        expected.text == output.text
    }

    /// Points at the rule that fails a test, where the model can do better than list all steps.
    fn blame(&self, _cx: Context, _failed: &FailedTest, _report: &mut Diagnostic) -> bool {
        false
    }

    /// The error to report where running a word has shown that no word can be run.
    fn fatal_error(&self, _error: &ApplyError) -> Option<Diagnostic> {
        None
    }

    /// Sentences that say what a preview leaves out.
    fn reservations(&self, _cx: Context) -> Vec<&'static str> {
        Vec::new()
    }

    /// For each of [`Self::rules`], the places of the `words` that it changes. Nothing where
    /// running thousands of words after each edit would take too long.
    fn changes(&self, _cx: Context, _words: &[String]) -> Option<Vec<Vec<usize>>> {
        None
    }

    /// The transducer of what stands on the line of the cursor, as SVG, or a message for the user.
    fn picture(&self, _cx: Context, _cursor: &Span) -> Result<String, String> {
        Err("there is no rule or block without errors on this line".into())
    }

    /// Every rule of a block that matches in `word` on its way, at each position.
    fn matches(&self, _cx: Context, _word: &str) -> Result<Vec<Match>, ApplyError> {
        Ok(Vec::new())
    }

    /// For each stage: where it is written, and its figures unless they take more than `budget`.
    fn statistics(&self, _cx: Context, _budget: u64) -> Vec<(Span, Option<Statistics>)> {
        Vec::new()
    }

    /// Where the grammar names its semiring plugin.
    fn plugin(&self) -> Option<&Span> {
        None
    }
}

/// The characters that something written looks for, and those that it writes.
#[derive(Clone)]
pub struct Letters {
    pub span: Span,
    /// What a stage writes, only later ones can read.
    pub stage: usize,
    pub reads: BTreeSet<char>,
    pub writes: BTreeSet<char>,
}

impl Letters {
    pub fn new(span: &Span, stage: usize) -> Self {
        Self {
            span: span.clone(),
            stage,
            reads: BTreeSet::new(),
            writes: BTreeSet::new(),
        }
    }
}

pub struct FailedTest<'a> {
    pub test: &'a Test,
    pub outputs: &'a [Output],
    /// Whether the test holds for a variant of the grammar.
    pub holds_for: &'a dyn Fn(&Applier) -> bool,
}

/// A grammar that has been read: what is alike in all dialects, and its model.
pub struct Lowered {
    pub grammar: Grammar,
    pub model: Box<dyn Model>,
    /// What has been worked out without recalling witnesses, and with.
    memos: [Memo; 2],
}

impl Lowered {
    pub fn new(grammar: Grammar, model: Box<dyn Model>) -> Self {
        Self {
            grammar,
            model,
            memos: Default::default(),
        }
    }

    /// [`Model::prepare`] must have been called.
    pub fn context<'a>(&'a self, db: &'a dyn Db) -> Context<'a> {
        Context {
            db,
            grammar: &self.grammar,
            model: &*self.model,
            may_recall: false,
            memos: &self.memos,
        }
    }
}

/// All that a lint or an editor's query needs to know of a grammar. Its usual name is `cx`.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub db: &'a dyn Db,
    pub grammar: &'a Grammar,
    pub model: &'a dyn Model,
    /// Whether a word from before an edit may spare a search. The answer then depends on more than
    /// the files: that search might have given up. Only an editor's first answer allows it.
    pub may_recall: bool,
    memos: &'a [Memo; 2],
}

impl<'a> Context<'a> {
    /// The text to which spans in `path` refer.
    pub fn source(self, path: &Path) -> Option<&'a Arc<Source>> {
        self.grammar.draft_of(path).or(self.db.source(path))
    }

    /// What is written at `span`.
    pub fn text(self, span: &Span) -> &'a str {
        let source = self.source(&span.file);
        source.map_or("", |source| &source.text()[span.range()])
    }

    /// "line 24", with the file's name if it is another than that of `seen_from`.
    pub fn line(self, span: &Span, seen_from: &Span) -> String {
        let source = self.source(&span.file);
        let line = source.map_or(1, |source| source.line(span.start));
        if span.file == seen_from.file {
            return format!("line {line}");
        }

        // Files may share their names, and differ in their folders.
        let parts = span.file.iter().zip(seen_from.file.iter());
        let shared = parts.take_while(|(own, other)| own == other).count();
        let name = PathBuf::from_iter(span.file.iter().skip(shared));
        let name = wording::escape(&name.to_string_lossy());
        format!("line {line} of {name}")
    }

    /// Whether `span` has a part on the line of `cursor`.
    pub fn is_on_line(self, span: &Span, cursor: &Span) -> bool {
        let source = self.source(&span.file).filter(|_| span.file == cursor.file);
        source.is_some_and(|source| {
            (source.line(span.start)..=source.line(span.end)).contains(&source.line(cursor.start))
        })
    }

    /// The work that one question about one rule may take.
    pub fn budget(self) -> u64 {
        self.grammar.budget
    }

    /// For a `Budget` to call now and then, so that an edit can cancel the work.
    pub fn interrupt(self) -> impl Fn() + 'a {
        move || self.db.stop_if_cancelled()
    }

    /// The model, if it is an `M`. Only `rulelint-dialects` can name one.
    pub fn model_as<M: Model>(self) -> Option<&'a M> {
        (self.model as &dyn Any).downcast_ref()
    }

    /// Keeps a result until the grammar changes. Its type is its key.
    pub fn once<T: Any + Send + Sync>(self, work: impl FnOnce() -> T) -> Arc<T> {
        self.memos[usize::from(self.may_recall)].get(work)
    }

    pub fn errors(self) -> Vec<Diagnostic> {
        self.grammar.discretion.withhold(self.model.errors(self))
    }

    pub fn applier(self) -> Applier<'a> {
        self.model.applier(self, RunOptions::default())
    }

    /// The derivations of the `most` best outputs of a word.
    pub fn trace(self, word: &str, most: usize) -> Result<Trace, ApplyError> {
        self.model.trace(self, word, Strategy::Greedy, most)
    }

    pub fn verdicts(self) -> Arc<Verdicts> {
        self.once(|| self.model.verdicts(self))
    }

    /// The samples, and then the words of the tests.
    pub fn words(self) -> impl Iterator<Item = &'a String> {
        let tested = self.grammar.tests.iter().map(|test| &test.input);
        self.grammar.samples.iter().chain(tested)
    }

    pub fn coverage(self) -> Arc<Option<Coverage>> {
        self.once(|| {
            let samples = Interner::from_iter(&self.grammar.samples);
            let total = samples.len();
            let count = total.min(MOST_COVERED);
            let picked = (0..count).map(|index| samples[index * total / count].clone());

            let words = Vec::from_iter(picked);
            let changed = self.model.changes(self, &words)?;
            Some(Coverage {
                words,
                total,
                changed,
            })
        })
    }
}
