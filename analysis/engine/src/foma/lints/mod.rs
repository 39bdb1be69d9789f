//! The lints of scripts.

mod ambiguity;
mod firing;
mod habits;
pub(crate) mod spelling;
mod symbols;

use std::collections::BTreeMap;

use rulelint_nets::survey::{Survey, Use, Witness};
use rulelint_nets::{Evaluator, Symbol, text_of};

use super::{BindingKind, RuleSet, Script};
use crate::lints::Reporter;
use crate::{Code, Diagnostic, Span, quote, wording};

pub(crate) struct Linter<'a> {
    pub reporter: &'a Reporter<'a>,
    pub script: &'a Script,
    pub evaluator: Evaluator<'a>,
    pub survey: Survey<'a>,
}

/// Parallel rules as they are written, with the uses of all their instances.
pub(crate) struct Written<'a> {
    pub set: &'a RuleSet,
    pub uses: Vec<Use>,
}

impl Script {
    pub fn surveying<T>(&self, reporter: &Reporter, work: impl FnOnce(&Linter) -> T) -> T {
        self.evaluating(reporter, |evaluator| {
            work(&Linter {
                reporter,
                script: self,
                evaluator,
                survey: Survey::new(evaluator, &self.roots),
            })
        })
    }
}

pub(crate) fn all(reporter: &Reporter, script: &Script) -> Vec<Diagnostic> {
    reporter.db.nets().age();
    script.surveying(reporter, |linter| {
        let (mut all, written) = (linter.unused_definitions(), linter.written());
        all.extend(linter.symbols());
        for (done, rules) in written
            .iter()
            .enumerate()
            .filter(|it| !it.1.uses.is_empty())
        {
            reporter.db.set_progress(done, written.len());
            if let Err(failure) = linter.evaluator.net(rules.uses[0].stage) {
                let span = script.culprit(failure).unwrap_or(&rules.set.rules[0]);
                all.push(
                    linter.incomplete(span, "anything about this net, which is too large to build"),
                );
                continue;
            }
            all.extend(linter.firing(rules));
            all.extend(linter.ambiguities(rules));
            all.extend(linter.miscompilations(rules));
        }
        all.extend(linter.leaks());
        all
    })
}

impl Linter<'_> {
    /// In the order of their places. Those that hold an error are left out.
    pub fn written(&self) -> Vec<Written<'_>> {
        let mut all: BTreeMap<&Span, Written> = BTreeMap::new();
        for set in self
            .script
            .rules
            .iter()
            .filter(|it| !self.script.terms.is_broken(it.term))
        {
            all.entry(&set.rules[0])
                .or_insert(Written {
                    set,
                    uses: Vec::new(),
                })
                .uses
                .extend(self.survey.uses(set.term));
        }
        all.into_values().collect()
    }

    fn unused_definitions(&self) -> Vec<Diagnostic> {
        // A file that only defines is there to be read by others.
        let is_library = self.script.main.is_none_or(|main| {
            self.script.name_of(main).is_some_and(|it| {
                self.script
                    .references
                    .iter()
                    .all(|other| self.script.bindings[other.1].span != it.span)
                    && self
                        .script
                        .terms
                        .operands(main)
                        .iter()
                        .all(|&it| self.script.name_of(it).is_none())
            })
        });
        let unused = self
            .script
            .bindings
            .iter()
            .filter(|it| !it.is_used && !is_library && !self.script.is_in_doubt);
        let report = |binding: &super::Binding| {
            let is_same = |it: &&super::Binding| {
                it.name == binding.name && it.kind == BindingKind::Net && it.span != binding.span
            };
            let later = self
                .script
                .bindings
                .iter()
                .skip_while(|it| it.span != binding.span)
                .find(is_same);
            let diagnostic = |what| {
                Diagnostic::new(
                    Code::UnusedDefinition,
                    binding.span.clone(),
                    format!("{} {what}", wording::code(&binding.name)),
                )
            };
            match later {
                Some(later) => diagnostic("is defined again before it is used")
                    .related(&later.span, "this takes its place"),
                None => diagnostic("is never used"),
            }
        };
        unused
            .filter(|it| !self.reporter.grammar.borrowed.contains(&it.span))
            .map(report)
            .collect()
    }

    fn incomplete(&self, span: &Span, what: &str) -> Diagnostic {
        crate::lints::analysis_incomplete::about(self.reporter, span, what)
    }

    /// A witness as the stage in question sees it.
    fn arrival(&self, witness: &Witness) -> String {
        let (input, arrived) = (quote(&witness.input), shown(&witness.arrived));
        if input == arrived {
            input
        } else {
            format!("{input} ({arrived} by the time it gets here)")
        }
    }

    /// Only an input to the main net is a witness that `trace` can show without `--net`.
    fn with_example(&self, diagnostic: Diagnostic, witness: &Witness, text: String) -> Diagnostic {
        let root = self.script.roots[witness.root];
        if Some(root) == self.script.main {
            return diagnostic.example(witness.input.clone(), text);
        }
        let title = self.script.title(self.reporter, root, &diagnostic.span);
        diagnostic.with(
            crate::NoteKind::Example,
            Some(format!(
                "in {}{title}, {text}",
                if title.starts_with('`') {
                    ""
                } else {
                    "the net of "
                }
            )),
        )
    }
}

fn shown(word: &[Symbol]) -> String {
    quote(&text_of(word))
}
