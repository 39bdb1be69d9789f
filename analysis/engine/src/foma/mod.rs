//! The dialects `foma` and `lexc`. A script is any regular relation, and no cascade of stages, so it is lowered to
//! terms of `rulelint_nets`, and has its own lints and its own way to be run.

pub(crate) mod diff;
pub(crate) mod lexicon;
pub(crate) mod lints;
pub(crate) mod lower;
pub(crate) mod readers;
pub(crate) mod run;

use std::path::PathBuf;
use std::sync::Arc;

use rulelint_nets::{Evaluator, Failure, Symbol, TermId, Terms};
use rustc_hash::FxHashMap;

use self::lexicon::LexiconFile;
use crate::lints::Reporter;
use crate::{Code, Diagnostic, Span, wording};

#[derive(Debug, Default)]
pub(crate) struct Script {
    pub terms: Terms,
    /// Where each expression is written.
    pub spans: FxHashMap<TermId, Span>,
    /// The net that is run.
    pub main: Option<TermId>,
    /// The nets that are there for their own sake, the main one first.
    pub roots: Vec<TermId>,
    /// A function's rules are here once for each call.
    pub rules: Vec<RuleSet>,
    pub bindings: Vec<Binding>,
    /// The uses of names, each with its place among the bindings.
    pub references: Vec<(Span, usize)>,
    pub literals: Vec<Literal>,
    pub lexicons: Vec<(TermId, Arc<LexiconFile>)>,
    /// The files that are named.
    pub links: Vec<(Span, PathBuf)>,
    /// The words of `apply down` and `apply up`.
    pub trials: Vec<Trial>,
    /// Whether a statement could not be read that may have changed any name or the stack.
    pub is_in_doubt: bool,
}

/// Rules that apply in parallel.
#[derive(Debug)]
pub(crate) struct RuleSet {
    pub term: TermId,
    pub rules: Vec<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BindingKind {
    Net,
    Function,
    Parameter,
}

#[derive(Debug)]
pub(crate) struct Binding {
    pub kind: BindingKind,
    pub name: String,
    pub span: Span,
    pub statement: Span,
    pub term: Option<TermId>,
    pub is_used: bool,
}

/// A symbol that is written by itself.
#[derive(Debug)]
pub(crate) struct Literal {
    pub term: TermId,
    pub symbol: Symbol,
    /// Whether it has no quotes and no escape, and so looks like a name.
    pub is_bare: bool,
}

#[derive(Debug)]
pub(crate) struct Trial {
    pub span: Span,
    pub word: String,
    pub upward: bool,
    pub net: TermId,
}

impl Script {
    /// Gives `work` the means to build nets.
    pub fn evaluating<T>(&self, reporter: &Reporter, work: impl FnOnce(Evaluator) -> T) -> T {
        let interrupt = || reporter.db.unwind_if_revision_cancelled();
        let limit = reporter.grammar.config.budget();
        work(Evaluator {
            terms: &self.terms,
            store: reporter.db.nets(),
            limit,
            interrupt: &interrupt,
        })
    }

    /// The definition whose whole value a term is.
    pub fn name_of(&self, term: TermId) -> Option<&Binding> {
        self.bindings
            .iter()
            .find(|it| it.kind == BindingKind::Net && it.term == Some(term))
    }

    /// The definition in which something is written.
    pub fn holder_of(&self, span: &Span) -> Option<&Binding> {
        self.bindings
            .iter()
            .find(|it| it.kind != BindingKind::Parameter && it.statement.contains(span))
    }

    /// A stage as it is written, without what lets flags pass.
    pub fn written(&self, mut stage: TermId) -> TermId {
        while matches!(self.terms[stage], rulelint_nets::Op::Pass(_)) {
            stage = self.terms.operands(stage)[0];
        }
        stage
    }

    pub fn span_of(&self, stage: TermId) -> Option<&Span> {
        self.spans.get(&self.written(stage))
    }

    pub fn rules_of(&self, stage: TermId) -> Option<&RuleSet> {
        let term = self.written(stage);
        self.rules
            .binary_search_by_key(&term, |it| it.term)
            .ok()
            .map(|at| &self.rules[at])
    }

    /// Whether something that is written there is a part of a net that the script makes use of.
    pub fn has_in_use(&self, span: &Span) -> bool {
        let is_wanted = |root: &TermId| {
            self.name_of(*root).is_none_or(|it| {
                it.is_used || !matches!(self.terms[*root], rulelint_nets::Op::Replace(_))
            })
        };
        let parts = self
            .terms
            .parts(self.roots.iter().copied().filter(is_wanted));
        parts.iter().any(|&it| {
            self.spans.get(&it) == Some(span)
                || self.rules_of(it).is_some_and(|it| it.rules.contains(span))
        })
    }

    /// "`Name`", or "line 12".
    pub fn title(&self, reporter: &Reporter, stage: TermId, seen_from: &Span) -> String {
        match (self.name_of(self.written(stage)), self.span_of(stage)) {
            (Some(binding), _) => wording::code(&binding.name),
            (_, Some(span)) => reporter.line(span, seen_from),
            _ => "an earlier stage".into(),
        }
    }

    /// Where a net is written that could not be built.
    pub fn culprit(&self, Failure(key): Failure) -> Option<&Span> {
        let fitting = self.spans.iter().filter(|it| self.terms.key(*it.0) == key);
        fitting
            .map(|it| it.1)
            .min()
            .or_else(|| self.spans.get(&self.main?))
    }

    /// The errors that keep the main net from being run. Those in other definitions don't, as in foma.
    pub fn obstacles(&self, diagnostics: &[Diagnostic], file: &Span) -> Vec<Diagnostic> {
        if !self.is_in_doubt && self.main.is_some_and(|main| !self.terms.is_broken(main)) {
            return Vec::new();
        }
        let is_cause = |it: &&Diagnostic| {
            it.code == Code::Unsupported || it.severity == crate::Severity::Error
        };
        let causes = Vec::from_iter(diagnostics.iter().filter(is_cause).cloned());
        if causes.is_empty() {
            vec![Diagnostic::syntax(
                file.clone(),
                "this script defines no net",
            )]
        } else {
            causes
        }
    }
}
