//! What the analysis has to say about a place.

use rulelint_syntax::SyntaxError;

use crate::{Code, Edit, Severity, Span, wording};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    pub span: Span,
    pub related: Vec<Related>,
    pub notes: Vec<Note>,
    /// An input to the whole grammar that shows the fault.
    pub witness: Option<String>,
    /// Whether the witness is for the way back of a transform.
    pub is_upward: bool,
    pub repetition: Option<Repetition>,
    /// What was probably meant.
    #[doc(hidden)]
    pub correction: Option<Edit>,
}

/// Another place that has a part in the fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

impl Related {
    #[doc(hidden)]
    pub fn new(span: &Span, message: impl Into<String>) -> Self {
        let span = span.clone();
        let message = message.into();
        Self { span, message }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub kind: NoteKind,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoteKind {
    Example,
    Note,
    Help,
}

impl NoteKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Example => "example",
            Self::Note => "note",
            Self::Help => "help",
        }
    }
}

/// The words `prefix`, any number of `cycle`, and one of the endings, as the input of one stage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repetition {
    pub prefix: String,
    pub cycle: String,
    pub endings: [String; 2],
}

impl Diagnostic {
    /// Sorts by place, and drops repeats: a file can be read by way of several grammars or imports.
    pub fn sort(diagnostics: &mut Vec<Self>) {
        fn key(diagnostic: &Diagnostic) -> (&Span, Code, &str) {
            (&diagnostic.span, diagnostic.code, &diagnostic.message)
        }
        diagnostics.sort_by(|a, b| key(a).cmp(&key(b)));
        diagnostics.dedup_by(|a, b| key(a) == key(b));
    }
}

#[doc(hidden)]
impl Diagnostic {
    /// With the code's usual severity. A message starts in lower case, and has no full stop.
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: code.default_severity(),
            message: message.into(),
            span,
            related: Vec::new(),
            notes: Vec::new(),
            witness: None,
            is_upward: false,
            repetition: None,
            correction: None,
        }
    }

    pub fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(Code::Syntax, span, message)
    }

    /// What a parser has said about the file of `span`.
    pub fn from_parser(code: Code, span: Span, error: &SyntaxError) -> Self {
        let help = error.help.as_deref().map(wording::escape);
        Self::new(code, span, wording::escape(&error.message)).maybe_help(help)
    }

    pub fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    /// Points at another place, with a label.
    pub fn related(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.related.push(Related::new(span, label));
        self
    }

    /// Shows the fault on a word that has been run. `input` is that word, if `trace` can run it.
    pub fn example(mut self, input: impl Into<Option<String>>, text: String) -> Self {
        self.witness = input.into();
        self.with(NoteKind::Example, Some(text))
    }

    /// Offers `text` in the place of `span`, as a quick fix.
    pub fn corrected(self, span: Span, text: Option<impl Into<String>>) -> Self {
        let correction = text.map(|text| Edit::new(span, text));
        Self { correction, ..self }
    }

    pub fn note(self, text: impl Into<String>) -> Self {
        self.with(NoteKind::Note, Some(text.into()))
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        self.maybe_help(Some(text.into()))
    }

    pub fn maybe_help(self, text: Option<String>) -> Self {
        self.with(NoteKind::Help, text)
    }

    /// Asks whether the diagnostic's own text is a slip for `name`, and offers that as a quick fix.
    pub fn suggesting(self, name: Option<&str>) -> Self {
        let span = self.span.clone();
        let help = name.map(wording::did_you_mean);
        self.maybe_help(help).corrected(span, name)
    }

    pub fn with(mut self, kind: NoteKind, texts: impl IntoIterator<Item = String>) -> Self {
        let notes = texts.into_iter().map(|text| Note { kind, text });
        self.notes.extend(notes);
        self
    }
}
