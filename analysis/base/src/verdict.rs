//! A model's answers to "can this rule fire?": a word, a proof that there is none, or neither.

use rulelint_fst::Outcome;

use crate::{Code, Diagnostic, NoteKind, Related, Severity, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    pub rule: Span,
    pub status: Status,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    /// With an input to the whole grammar.
    Fires(String),
    Dead,
    Unknown,
}

impl<P> From<Outcome<String, P>> for Status {
    fn from(outcome: Outcome<String, P>) -> Self {
        match outcome {
            Outcome::Reached(input) => Self::Fires(input),
            Outcome::Never(_) => Self::Dead,
            Outcome::Unknown => Self::Unknown,
        }
    }
}

/// What is to be said of the rules that are not known to fire.
#[derive(Clone, Default)]
pub struct Verdicts {
    /// The rules that nothing to match ever reaches.
    pub dead: Vec<Proof>,
    /// The rules that have something to match, but always lose to others of their block.
    pub shadowed: Vec<Proof>,
    /// About firing, and whatever else the model's searches have left open.
    pub open: Vec<OpenQuestion>,
}

impl Verdicts {
    pub fn never_fires(&self, rule: &Span) -> bool {
        let mut proofs = self.dead.iter().chain(&self.shadowed);
        proofs.any(|proof| proof.span == *rule)
    }
}

/// Why a rule never fires, in the words of its dialect.
#[derive(Clone)]
pub struct Proof {
    pub span: Span,
    pub subject: Subject,
    /// Goes on from "this rule can never apply: ".
    pub reason: Option<String>,
    /// The rules in its way.
    pub blamed: Vec<Related>,
    /// What becomes of a word that the rule was meant for.
    pub example: Option<String>,
    /// That word, if it is an input to the whole grammar.
    pub witness: Option<String>,
    pub is_upward: bool,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
    /// Notes that the grammar's own tool refuses to load it for this, which makes it an error.
    pub refusals: Vec<String>,
}

#[derive(Clone)]
pub enum Subject {
    /// "rule" or "row", and " from left to right" or the like where it has two directions.
    Rule {
        noun: &'static str,
        direction: &'static str,
    },
    /// A filter that is at fault for so many rules.
    Filter(usize),
}

impl Proof {
    pub fn new(span: &Span, noun: &'static str, reason: Option<&str>) -> Self {
        let direction = "";
        Self {
            span: span.clone(),
            subject: Subject::Rule { noun, direction },
            reason: reason.map(String::from),
            blamed: Vec::new(),
            example: None,
            witness: None,
            is_upward: false,
            notes: Vec::new(),
            helps: Vec::new(),
            refusals: Vec::new(),
        }
    }

    pub fn blame(&mut self, span: &Span, label: impl Into<String>) {
        self.blamed.push(Related::new(span, label));
    }

    pub fn show(&mut self, witness: impl Into<Option<String>>, example: String) {
        self.witness = witness.into();
        self.example = Some(example);
    }

    /// The report of `dead-rule` and of `shadowed-rule`.
    pub fn report(self, code: Code) -> Diagnostic {
        let mut message = match self.subject {
            Subject::Rule { noun, direction } => format!("this {noun} can never apply{direction}"),
            Subject::Filter(rules) => format!("this filter keeps {rules} rules from ever applying"),
        };
        message.extend(self.reason.map(|reason| format!(": {reason}")));

        let mut diagnostic = Diagnostic::new(code, self.span, message);
        diagnostic.related = self.blamed;
        diagnostic.is_upward = self.is_upward && self.witness.is_some();
        diagnostic.witness = self.witness;
        if !self.refusals.is_empty() {
            diagnostic.severity = Severity::Error;
        }
        diagnostic
            .with(NoteKind::Example, self.example)
            .with(NoteKind::Note, self.notes)
            .with(NoteKind::Help, self.helps)
            .with(NoteKind::Note, self.refusals)
    }
}

#[derive(Clone)]
pub struct OpenQuestion {
    pub span: Span,
    /// Goes on from "could not decide ".
    pub question: String,
    pub cause: Hindrance,
}

impl OpenQuestion {
    /// For a question that has used up the whole budget.
    pub fn new(span: &Span, question: impl Into<String>) -> Self {
        Self {
            span: span.clone(),
            question: question.into(),
            cause: Hindrance::Budget,
        }
    }
}

/// What has kept a question from being decided.
#[derive(Clone)]
pub enum Hindrance {
    Budget,
    /// It has had only so much of the budget.
    ShrunkBudget(u64),
    /// A rule before it that no word can be run through.
    Rule(Span),
    /// With a note that says what.
    Other(String),
}
