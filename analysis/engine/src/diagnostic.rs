//! What the analysis has to say.

use crate::{Edit, Span};

/// The reference is the one description of each code.
const REFERENCE: &str = include_str!("../../../docs/diagnostics.md");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Info,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Info => "info",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            fn default_severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    Syntax "syntax" Error,
    UndefinedName "undefined-name" Error,
    RuleConflict "rule-conflict" Error,
    RuleOverlap "rule-overlap" Info,
    ShadowedRule "shadowed-rule" Warning,
    DeadRule "dead-rule" Warning,
    NoEffect "no-effect" Info,
    AmbiguousOutput "ambiguous-output" Warning,
    NonDeterminisable "non-determinisable" Warning,
    IgnoredText "ignored-text" Warning,
    UnknownSymbol "unknown-symbol" Warning,
    UnusedDefinition "unused-definition" Warning,
    ConfusableSymbol "confusable-symbol" Warning,
    CapturedLetter "captured-letter" Warning,
    GluedLetters "glued-letters" Warning,
    UndeclaredTag "undeclared-tag" Warning,
    LeakedMarker "leaked-marker" Warning,
    FomaMiscompiles "foma-miscompiles" Warning,
    EndlessLoop "endless-loop" Error,
    TestFailed "test-failed" Error,
    SemiringLaw "semiring-law" Error,
    PluginError "plugin-error" Error,
    Unsupported "unsupported" Warning,
    AnalysisIncomplete "analysis-incomplete" Info,
}

impl Code {
    /// The error is a message for the user.
    pub fn from_name(name: &str) -> Result<Self, String> {
        if let Some(code) = Self::ALL.iter().copied().find(|code| code.name() == name) {
            return Ok(code);
        }
        let nearest = crate::wording::nearest(name, Self::ALL.iter().map(|code| code.name()));
        let hint = nearest.map_or("`rulelint explain` lists them".into(), |it| {
            format!("did you mean `{it}`?")
        });
        Err(format!("there is no diagnostic `{name}`; {hint}"))
    }

    /// The code's section of the reference, in Markdown.
    pub fn explanation(self) -> &'static str {
        let mut sections = REFERENCE.split("\n## ");
        sections
            .find_map(|section| {
                section
                    .strip_prefix(self.name())?
                    .strip_prefix(['\n', '\r'])
            })
            .unwrap_or("")
            .trim()
    }

    /// Whether it says "never" of what another script may give a use.
    pub(crate) fn depends_on_use(self) -> bool {
        matches!(
            self,
            Self::DeadRule | Self::ShadowedRule | Self::UnknownSymbol | Self::GluedLetters
        )
    }

    /// Whether it says that the grammar as read is not the grammar as meant.
    pub(crate) fn prevents_running(self) -> bool {
        matches!(
            self,
            Self::Syntax | Self::UndefinedName | Self::PluginError | Self::Unsupported
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub kind: NoteKind,
    pub text: String,
}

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
    pub(crate) correction: Option<Edit>,
}

/// The words `prefix`, any number of `cycle`, and one of the endings, as the input of one stage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repetition {
    pub prefix: String,
    pub cycle: String,
    pub endings: [String; 2],
}

impl Diagnostic {
    pub(crate) fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        let severity = code.default_severity();
        Self {
            code,
            severity,
            message: message.into(),
            span,
            related: vec![],
            notes: vec![],
            witness: None,
            is_upward: false,
            repetition: None,
            correction: None,
        }
    }

    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(Code::Syntax, span, message)
    }

    pub(crate) fn related(mut self, span: &Span, message: impl Into<String>) -> Self {
        self.related.push(Related {
            span: span.clone(),
            message: message.into(),
        });
        self
    }

    pub(crate) fn with(mut self, kind: NoteKind, text: Option<String>) -> Self {
        self.notes.extend(text.map(|text| Note { kind, text }));
        self
    }

    pub(crate) fn example(mut self, input: String, text: String) -> Self {
        self.witness = Some(input);
        self.with(NoteKind::Example, Some(text))
    }

    pub(crate) fn corrected(self, span: Span, text: Option<impl Into<String>>) -> Self {
        Self {
            correction: text.map(|text| Edit {
                span,
                text: text.into(),
            }),
            ..self
        }
    }

    pub(crate) fn note(self, text: impl Into<String>) -> Self {
        self.with(NoteKind::Note, Some(text.into()))
    }

    pub(crate) fn help(self, text: impl Into<String>) -> Self {
        self.with(NoteKind::Help, Some(text.into()))
    }

    pub(crate) fn maybe_help(self, text: Option<String>) -> Self {
        self.with(NoteKind::Help, text)
    }
}
