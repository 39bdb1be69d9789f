//! The model of foma's scripts and lexc's lexicons. A script is any regular relation, and no cascade
//! of stages, so it is lowered to the *terms* of `rulelint_nets`. A term's transducer is its *net*.

mod diff;
mod export;
pub(crate) mod findings;
mod judge;
pub(crate) mod lexicon;
mod model;
pub(crate) mod preview;
pub(crate) mod run;
pub(crate) mod slips;
pub(crate) mod undefined;
mod verdicts;

use std::path::PathBuf;
use std::sync::Arc;

use rulelint_base::{Context, Diagnostic, Span, quote, wording};
use rulelint_nets::survey::Witness;
use rulelint_nets::{Evaluator, Failure, Op, Store, Symbol, TermId, Terms, text_of};
use rustc_hash::FxHashMap;

use self::lexicon::LexiconFile;

#[derive(Default)]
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
    /// The longer symbols that stand bare and side by side in a union.
    pub word_lists: Vec<Vec<Symbol>>,
}

/// Rules that apply in parallel.
pub(crate) struct RuleSet {
    pub term: TermId,
    pub rules: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BindingKind {
    Net,
    Function,
    Parameter,
}

pub(crate) struct Binding {
    pub kind: BindingKind,
    pub name: String,
    pub span: Span,
    pub statement: Span,
    pub term: Option<TermId>,
    pub is_used: bool,
}

/// A symbol that is written by itself.
pub(crate) struct Literal {
    pub term: TermId,
    pub symbol: Symbol,
    /// Whether it has no quotes and no escape, and so looks like a name.
    pub is_bare: bool,
}

pub(crate) struct Trial {
    pub span: Span,
    pub word: String,
    pub upward: bool,
    pub net: TermId,
}

impl Script {
    /// Gives `work` the means to build nets.
    pub fn evaluating<T>(&self, cx: Context, work: impl FnOnce(Evaluator) -> T) -> T {
        work(Evaluator {
            terms: &self.terms,
            store: &cx.db.cache::<Store>(),
            limit: cx.budget(),
            interrupt: &cx.interrupt(),
        })
    }

    /// `term`, unless it holds an error.
    pub fn sound(&self, term: Option<TermId>) -> Option<TermId> {
        term.filter(|&term| !self.terms.is_broken(term))
    }

    /// The definitions of nets, without those of functions and their parameters.
    pub fn definitions(&self) -> impl Iterator<Item = &Binding> {
        let all = self.bindings.iter();
        all.filter(|binding| binding.kind == BindingKind::Net)
    }

    /// Each place where a name is used, with the definition that it means there.
    pub fn uses_of_names(&self) -> impl Iterator<Item = (&Span, &Binding)> {
        let all = self.references.iter();
        all.map(|(place, binding)| (place, &self.bindings[*binding]))
    }

    /// The definition whose whole value a term is.
    pub fn name_of(&self, term: TermId) -> Option<&Binding> {
        self.definitions()
            .find(|binding| binding.term == Some(term))
    }

    /// The definition in which something is written.
    pub fn holder_of(&self, span: &Span) -> Option<&Binding> {
        let mut all = self.bindings.iter();
        all.find(|own| own.kind != BindingKind::Parameter && own.statement.contains(span))
    }

    /// A stage as it is written, without what lets flags pass.
    pub fn written(&self, mut stage: TermId) -> TermId {
        while matches!(self.terms[stage], Op::Pass(_)) {
            stage = self.terms.operands(stage)[0];
        }
        stage
    }

    pub fn span_of(&self, stage: TermId) -> Option<&Span> {
        self.spans.get(&self.written(stage))
    }

    pub fn rules_of(&self, stage: TermId) -> Option<&RuleSet> {
        let term = self.written(stage);
        let place = self.rules.binary_search_by_key(&term, |set| set.term);
        Some(&self.rules[place.ok()?])
    }

    /// The parts of each of the parallel rules that a stage is, if it is any.
    pub fn parallel_rules(&self, stage: TermId) -> Vec<rulelint_nets::Rule> {
        let replace = self.terms.rules_of(stage);
        replace.map_or(Vec::new(), |(_, replace)| replace.rules)
    }

    /// The symbols that are written by themselves, each with its place.
    pub fn placed_literals(&self) -> impl Iterator<Item = (&Literal, &Span)> {
        let all = self.literals.iter();
        all.filter_map(|literal| Some((literal, self.spans.get(&literal.term)?)))
    }

    /// The symbols in the `Multichar_Symbols` of all lexicons.
    pub fn declared(&self) -> impl Iterator<Item = Symbol> {
        let declarations = self.lexicons.iter().flat_map(|(_, file)| &file.declared);
        declarations.map(|&(symbol, _)| symbol)
    }

    /// "`Name`", or "line 12".
    pub fn title(&self, cx: Context, stage: TermId, seen_from: &Span) -> String {
        match (self.name_of(self.written(stage)), self.span_of(stage)) {
            (Some(binding), _) => wording::code(&binding.name),
            (_, Some(span)) => cx.line(span, seen_from),
            _ => "an earlier stage".into(),
        }
    }

    /// The witness and the text of an example for the place `seen_from`. Only an input to the main
    /// net is a witness that `trace` can show without `--net`.
    pub fn example(
        &self,
        cx: Context,
        seen_from: &Span,
        witness: &Witness,
        text: String,
    ) -> (Option<String>, String) {
        let root = self.roots[witness.root];
        if Some(root) == self.main {
            return (Some(witness.input.clone()), text);
        }
        let title = self.title(cx, root, seen_from);
        let of = wording::when(!title.starts_with('`'), "the net of ");
        (None, format!("in {of}{title}, {text}"))
    }

    /// Adds such an example to a diagnostic.
    pub fn illustrate(
        &self,
        cx: Context,
        diagnostic: Diagnostic,
        witness: &Witness,
        text: String,
    ) -> Diagnostic {
        let (input, text) = self.example(cx, &diagnostic.span, witness, text);
        diagnostic.example(input, text)
    }

    /// Where a net is written that could not be built.
    pub fn culprit(&self, Failure(key): Failure) -> Option<&Span> {
        let fits = |(term, span): (&TermId, _)| (self.terms.key(*term) == key).then_some(span);
        let first = self.spans.iter().filter_map(fits).min();
        first.or_else(|| self.spans.get(&self.main?))
    }
}

/// A word in quotes, without its flags.
pub(crate) fn shown(word: &[Symbol]) -> String {
    quote(&text_of(word))
}

/// A witness as the stage in question sees it.
pub(crate) fn arrival(witness: &Witness) -> String {
    wording::arrival(quote(&witness.input), shown(&witness.arrived))
}
