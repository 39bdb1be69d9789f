//! A grammar after lowering: the IR, and beside it where each part was written.

use std::path::Path;
use std::sync::Arc;

use rulelint_fst::Semiring;
use rulelint_rules::ir::{RuleId, Stage};
use rulelint_rules::{Spelling, Symbol, SymbolSet};

use crate::config::{Config, Link};
use crate::semiring::{AnySemiring, Weight};
use crate::{Code, Diagnostic, Dialect, Source, Span};

/// Something that can be checked and run as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GrammarId {
    /// The grammar's file, or the configuration that names the pipeline.
    pub(crate) path: Arc<Path>,
    pub(crate) kind: GrammarKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum GrammarKind {
    File(Dialect),
    /// A definition of a script.
    Net(Dialect, String),
    /// A transform, run backwards.
    WayBack,
    Pipeline(String),
    /// A configuration by itself: it has no rules, but may have errors.
    Configuration,
}

impl GrammarId {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// That of its rule files.
    pub(crate) fn dialect(&self) -> Option<Dialect> {
        match self.kind {
            GrammarKind::File(dialect) | GrammarKind::Net(dialect, _) => Some(dialect),
            GrammarKind::WayBack => Some(Dialect::Icu),
            GrammarKind::Pipeline(_) => Some(Dialect::Epitran),
            GrammarKind::Configuration => None,
        }
    }

    pub fn is_script(&self) -> bool {
        matches!(self.dialect(), Some(Dialect::Foma | Dialect::Lexc))
    }

    /// The same script, with one of its definitions as the net that is run.
    pub fn with_net(&self, name: &str) -> Option<Self> {
        let dialect = self.dialect().filter(|_| self.is_script())?;
        Some(Self {
            path: self.path.clone(),
            kind: GrammarKind::Net(dialect, name.into()),
        })
    }

    /// Whether it is made of stages, which have alignments, sizes and strategies.
    pub fn has_stages(&self) -> bool {
        matches!(self.dialect(), Some(Dialect::Rules | Dialect::Epitran))
    }

    /// The other direction of a transform, which has rules of its own.
    pub fn way_back(&self) -> Option<Self> {
        (self.kind == GrammarKind::File(Dialect::Icu)).then(|| Self {
            path: self.path.clone(),
            kind: GrammarKind::WayBack,
        })
    }

    pub fn pipeline(&self) -> Option<&str> {
        if let GrammarKind::Pipeline(name) = &self.kind {
            Some(name)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuleRef {
    pub stage: usize,
    pub rule: RuleId,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleSource {
    pub span: Span,
    /// The rule only helps to model another tool, and is not judged.
    pub hidden: bool,
    pub label: Option<String>,
    pub reach: Reach,
}

impl RuleSource {
    pub fn new(span: Span) -> Self {
        Self {
            span,
            hidden: false,
            label: None,
            reach: Reach::default(),
        }
    }
}

/// Where the parts of a rule that read ahead are written: their repetitions, or else all of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reach {
    pub focus: Option<Span>,
    /// One for each context.
    pub rights: Vec<Option<Span>>,
}

#[derive(Debug)]
pub(crate) struct LoweredStage {
    pub ir: Arc<Stage>,
    /// A single rule, or a block's header.
    pub span: Span,
    pub rules: Vec<RuleSource>,
    /// In a table, a row that changes nothing still says that its letter is known.
    pub is_table: bool,
}

#[derive(Debug)]
pub(crate) struct Test {
    pub span: Span,
    pub input: String,
    /// Each with its weight as written.
    pub expected: Vec<(String, Option<String>)>,
}

/// A rule that could not be read, and is left out.
#[derive(Debug)]
pub(crate) struct Gap {
    /// The number of stages before it.
    pub position: usize,
    /// The symbols that it might write once it is mended.
    pub symbols: SymbolSet,
}

/// A symbol that a rule looks for.
#[derive(Debug)]
pub(crate) struct Mention {
    pub symbol: Symbol,
    pub span: Span,
    /// The number of stages that can supply it.
    pub position: usize,
}

#[derive(Debug)]
pub(crate) struct Definition {
    /// As it is written where it is used.
    pub name: String,
    pub span: Span,
    pub used: bool,
}

/// The text that a file would have after an edit that is only being tried.
#[derive(Debug)]
pub(crate) struct Draft {
    pub file: Arc<Path>,
    pub source: Arc<Source>,
}

#[derive(Debug, Default)]
pub(crate) struct Grammar {
    pub draft: Option<Draft>,
    /// Those that hold its rules, its own first.
    pub files: Vec<Arc<Path>>,
    pub config: Arc<Config>,
    pub spelling: Spelling,
    /// For reading the grammar. All other work takes its own from [`Self::semiring`].
    pub weights: AnySemiring,
    /// With the place of the `semiring` statement.
    pub plugin: Option<Link>,
    /// Whether it is in the `.rules` language, and not in another tool's.
    pub is_native: bool,
    pub alphabet_span: Option<Span>,
    /// The definitions that stand for one symbol, by their names as they are used.
    pub named_sets: Vec<(String, SymbolSet)>,
    pub stages: Vec<LoweredStage>,
    /// A script has this in the place of stages.
    pub script: Option<crate::foma::Script>,
    /// And a transform this.
    pub transform: Option<crate::icu::Transform>,
    pub gaps: Vec<Gap>,
    pub mentions: Vec<Mention>,
    /// Those of the grammar's own files; an imported file may serve others too.
    pub definitions: Vec<Definition>,
    /// The definitions of imported files that it uses.
    pub borrowed: Vec<Span>,
    pub tests: Vec<Test>,
    /// Whether they are CLDR's, which nobody has asked `check` to run.
    pub has_found_tests: bool,
    pub samples: Vec<String>,
    /// Those of the samples that stand in `sample` statements.
    pub written_samples: Vec<(Span, String)>,
    /// Where a code is silenced.
    pub allowances: Vec<(Span, Code)>,
    /// What reading it has found.
    pub diagnostics: Vec<Diagnostic>,
}

impl Grammar {
    pub fn is_foreign(&self) -> bool {
        self.script.is_some() || self.transform.is_some()
    }

    pub fn semiring(&self) -> AnySemiring {
        self.weights.fresh()
    }

    pub fn format(&self, weight: &Weight) -> String {
        self.semiring().format(weight)
    }

    pub fn text_of_one(&self) -> String {
        self.format(&self.weights.one())
    }

    pub fn draft_of(&self, path: &Path) -> Option<&Arc<Source>> {
        self.draft
            .as_ref()
            .filter(|draft| *draft.file == *path)
            .map(|draft| &draft.source)
    }

    pub fn source(&self, at: RuleRef) -> &RuleSource {
        &self.stages[at.stage].rules[at.rule.index()]
    }

    pub fn span(&self, at: RuleRef) -> &Span {
        &self.source(at).span
    }

    /// The rules that users wrote, in order.
    pub fn rules(&self) -> impl Iterator<Item = RuleRef> {
        self.stages.iter().enumerate().flat_map(|(stage, lowered)| {
            let written = lowered
                .ir
                .rule_ids()
                .filter(|rule| !lowered.rules[rule.index()].hidden);
            written.map(move |rule| RuleRef { stage, rule })
        })
    }

    pub fn add_rule_stage(&mut self, ir: Stage, source: RuleSource) {
        let (span, rules) = (source.span.clone(), vec![source; ir.rules.len()]);
        self.stages.push(LoweredStage {
            ir: Arc::new(ir),
            span,
            rules,
            is_table: false,
        });
    }

    pub fn add_gap(&mut self, symbols: SymbolSet) {
        self.gaps.push(Gap {
            position: self.stages.len(),
            symbols,
        });
    }

    /// Reads the codes in `allow(…)`, which stands at `written`, and silences them in `scope`.
    pub fn allow(&mut self, codes: &str, written: &Span, scope: &Span) {
        for name in codes.split(',') {
            match Code::from_name(name.trim()) {
                Ok(code) => self.allowances.push((scope.clone(), code)),
                Err(message) => self.diagnostics.push(Diagnostic::new(
                    Code::UndefinedName,
                    written.clone(),
                    message,
                )),
            }
        }
    }
}
