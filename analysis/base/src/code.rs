//! The table of all diagnostics. Each has a lint: a file of its name in a `lints` folder.

use crate::wording;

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

            pub(crate) fn default_severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity,)* }
            }
        }
    };
}

// In the order of the manual. A new one goes last, so that the others keep their numbers.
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
    MissingFile "missing-file" Error,
    OutsideProject "outside-project" Error,
}

impl Code {
    /// The error is a message for the user.
    pub fn from_name(name: &str) -> Result<Self, String> {
        if let Some(&code) = Self::ALL.iter().find(|code| code.name() == name) {
            return Ok(code);
        }

        let nearest = wording::nearest(name, Self::ALL.iter().map(|code| code.name()));
        let hint = nearest.map_or(
            "`rulelint explain` lists them".into(),
            wording::did_you_mean,
        );
        Err(format!("there is no diagnostic `{name}`; {hint}"))
    }

    /// Whether it says that the grammar as read is not the grammar as meant.
    #[doc(hidden)]
    pub fn prevents_running(self) -> bool {
        use Code::*;
        matches!(self, Syntax | UndefinedName | PluginError | Unsupported) || self.is_about_a_file()
    }

    /// Whether it says that a whole file was not read.
    #[doc(hidden)]
    pub fn is_about_a_file(self) -> bool {
        matches!(self, Self::MissingFile | Self::OutsideProject)
    }

    /// The code under which released baselines and configurations know this one's findings.
    #[doc(hidden)]
    pub fn former(self) -> Self {
        match self {
            Self::MissingFile => Self::Syntax,
            same => same,
        }
    }

    /// Whether it says "never" of something that another grammar may give a use.
    #[doc(hidden)]
    pub fn depends_on_use(self) -> bool {
        use Code::*;
        matches!(self, DeadRule | ShadowedRule | UnknownSymbol | GluedLetters)
    }

    /// Whether it judges a rule by the words that reach it.
    pub(crate) fn depends_on_arrivals(self) -> bool {
        use Code::*;
        matches!(
            self,
            DeadRule | ShadowedRule | NoEffect | RuleConflict | RuleOverlap
        ) || matches!(
            self,
            AmbiguousOutput | NonDeterminisable | AnalysisIncomplete
        )
    }
}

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
