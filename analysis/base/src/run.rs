//! Running words through a grammar: their outputs, and how those come about.

use rulelint_host::Fault;
use rulelint_rules::{Engine, Token};

use crate::{Span, wording};

/// The weight of every output of a grammar that has no weights.
pub const NO_WEIGHT: &str = "0";

/// The work that a word of this length may take.
pub fn work_for_word(length: usize) -> u64 {
    200_000_000 + 2_000 * length as u64
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub text: String,
    pub weight: String,
}

#[doc(hidden)]
impl Output {
    pub fn unweighted(text: String) -> Self {
        let weight = NO_WEIGHT.into();
        Self { text, weight }
    }

    /// `"word"`, or `"word" <weight>`.
    pub fn quoted(&self, with_weight: bool) -> String {
        let weight = format!(" <{}>", wording::escape(&self.weight));
        wording::quote(&self.text) + wording::when(with_weight, &weight)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outputs {
    /// Best weight first, and ties in code point order.
    pub outputs: Vec<Output>,
    /// Whether there are no others.
    pub complete: bool,
    #[doc(hidden)]
    pub endless: bool,
    /// Why an output that is left out may be better.
    #[doc(hidden)]
    pub unranked: Option<ApplyError>,
}

impl Outputs {
    #[doc(hidden)]
    pub fn new(outputs: impl IntoIterator<Item = Output>, complete: bool) -> Self {
        Self {
            outputs: outputs.into_iter().collect(),
            complete,
            endless: false,
            unranked: None,
        }
    }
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
    #[error(
        "a net on its way is too large to build; a higher `budget` in rulelint.toml may help, with `--max-budget`"
    )]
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// In a ranked block, the first rule that matches fires.
    #[default]
    Greedy,
    /// In a ranked block with weights, any rule that matches may fire, and the weights of the whole
    /// input decide.
    Viterbi,
}

/// How a grammar is to be run. A model passes over the choices that it does not have.
#[derive(Clone, Copy, Default)]
pub struct RunOptions {
    pub engine: Engine,
    pub strategy: Strategy,
    /// From an output back to its inputs.
    pub upward: bool,
}

/// A model's means to run many words, with whatever it builds on the way.
pub trait Run {
    /// The `count` best outputs for `text`.
    fn apply(&self, text: &str, count: usize) -> Result<Outputs, ApplyError>;

    /// Adds the output to `out` if it is quickly seen that there is just one. Where it returns
    /// nothing, it may have added a part.
    fn rewrite(&self, _text: &str, _out: &mut Vec<u8>) -> Option<()> {
        None
    }

    /// Whether the weights can say which outputs are the best.
    fn can_rank(&self) -> Result<(), ApplyError> {
        Ok(())
    }

    /// Whether its texts are sentences of tokens.
    fn is_tagger(&self) -> bool {
        false
    }

    /// For each token, the features that the best result gives another value.
    fn assignments(&self, _tokens: &[Token]) -> Result<Vec<Vec<(&str, &str)>>, ApplyError> {
        Ok(Vec::new())
    }
}

/// Rewrites text with a grammar or a machine file.
pub struct Applier<'a>(#[doc(hidden)] pub Box<dyn Run + 'a>);

impl Applier<'_> {
    /// The `count` best outputs for `text`.
    pub fn apply(&self, text: &str, count: usize) -> Result<Outputs, ApplyError> {
        self.0.apply(text, count)
    }

    /// All outputs for `text`, or `most` of them, or `most_of_endless` where they have no end.
    pub fn apply_all(
        &self,
        text: &str,
        most: usize,
        most_of_endless: usize,
    ) -> Result<Outputs, ApplyError> {
        let few = self.apply(text, most_of_endless)?;
        if few.complete || few.endless {
            return Ok(few);
        }
        self.apply(text, most)
    }

    /// Like [`Self::apply`], but an error where the outputs may not be the best.
    pub fn best(&self, text: &str, count: usize) -> Result<Outputs, ApplyError> {
        let outputs = self.apply(text, count)?;
        outputs.unranked.clone().map_or(Ok(outputs), Err)
    }

    /// Adds the output to `out` if it is quickly seen that there is just one. Else it adds nothing.
    #[inline]
    pub fn rewrite(&self, text: &str, out: &mut Vec<u8>) -> bool {
        let start = out.len();
        let is_done = self.0.rewrite(text, out).is_some();
        if !is_done {
            out.truncate(start);
        }
        is_done
    }

    /// Whether the semiring can say which outputs are the best.
    pub fn can_rank(&self) -> Result<(), ApplyError> {
        self.0.can_rank()
    }

    /// Whether its texts are sentences of tokens.
    pub fn is_tagger(&self) -> bool {
        self.0.is_tagger()
    }
}

/// What the rules do to a word on its way.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The word as the first stage sees it.
    pub input: String,
    /// Best first.
    pub derivations: Vec<Derivation>,
    /// Whether there are no other outputs.
    pub complete: bool,
    /// Whether weights are worth showing.
    pub weighted: bool,
}

#[doc(hidden)]
impl Trace {
    /// For a model without weights and alignments: each output, with one way to it.
    pub fn plain(input: &str, ways: Vec<(String, Option<Vec<Step>>)>, complete: bool) -> Self {
        let derivation = |(output, steps): (String, _)| Derivation {
            output: Output::unweighted(output.clone()),
            steps,
            alignment: vec![Segment {
                input: input.into(),
                output,
            }],
        };
        Self {
            input: input.into(),
            derivations: ways.into_iter().map(derivation).collect(),
            complete,
            weighted: false,
        }
    }

    /// Those of all derivations.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.derivations.iter().flat_map(|way| &way.steps).flatten()
    }
}

#[derive(Clone, Debug)]
pub struct Derivation {
    pub output: Output,
    /// One way to the output; `None` where that was among too many to be followed.
    pub steps: Option<Vec<Step>>,
    /// For that way.
    pub alignment: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// In a script, that of the definition.
    pub name: Option<String>,
    /// The rules of one stage that fired.
    pub rules: Vec<Span>,
    /// Each firing in order, with its position in symbols or tokens of the stage's input, from 1.
    pub sites: Vec<(usize, Span)>,
    /// The word before the stage and after it, with the sites in brackets.
    pub before: String,
    pub after: String,
    /// Where it is not the semiring's one.
    pub weight: Option<String>,
}

impl Step {
    /// Its rules are those of `sites`, in the order in which they first fire.
    #[doc(hidden)]
    pub fn new(sites: Vec<(usize, Span)>, before: String, after: String) -> Self {
        let rules = rulelint_fst::Interner::from_iter(sites.iter().map(|(_, rule)| rule));
        Self {
            name: None,
            rules: rules.into_iter().cloned().collect(),
            sites,
            before,
            after,
            weight: None,
        }
    }
}

/// The smallest stretches of the input and the output that correspond. Either may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub input: String,
    pub output: String,
}

/// A rule of a block that matches somewhere, whether or not it wins there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Match {
    pub rule: Span,
    /// In symbols or tokens of its block's input, from 1.
    pub position: usize,
    pub focus: String,
    pub fires: bool,
}
