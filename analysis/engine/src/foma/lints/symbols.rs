//! Symbols that were meant as something else: `undefined-name`, `glued-letters`, `unknown-symbol`, `leaked-marker`.

use std::collections::{BTreeMap, BTreeSet};

use rulelint_nets::survey::Outcome;
use rulelint_nets::{Op, Side, Symbol, TermId, is_combining};
use rulelint_symbols::is_combining_mark;
use rustc_hash::FxHashSet;

use super::{Linter, shown, spelling};
use crate::foma::{BindingKind, Literal};
use crate::lints::confusable_symbol::{self, Usage, is_invisible};
use crate::{Code, Diagnostic, Severity, Span, wording};

/// The terms that the roots only look for, and those that they may write.
#[derive(Default)]
struct Roles {
    matched: FxHashSet<TermId>,
    written: FxHashSet<TermId>,
    /// Those that are a whole stage of a composition.
    stages: FxHashSet<TermId>,
}

fn is_letters(name: &str) -> bool {
    name.chars()
        .all(|it| it.is_alphabetic() || is_combining_mark(it))
        && name.chars().filter(|&it| !is_combining(it)).count() > 1
}

impl Linter<'_> {
    fn roles(&self) -> Roles {
        let (terms, mut roles) = (&self.script.terms, Roles::default());
        let mut waiting =
            Vec::from_iter(self.script.roots.iter().map(|&it| (it, self.is_entry(it))));
        while let Some((term, is_written)) = waiting.pop() {
            if !if is_written {
                roles.written.insert(term)
            } else {
                roles.matched.insert(term)
            } {
                continue;
            }
            let operands = terms.operands(term);
            match (&terms[term], terms.rules_of(term)) {
                (Op::Replace(_), Some((_, replace))) => {
                    waiting.extend(replace.rules.iter().map(|it| (it.pairs, it.arrow.upward)));
                    waiting.extend(
                        replace
                            .groups
                            .iter()
                            .flat_map(|it| it.contexts.iter().flatten())
                            .map(|&it| (it, false)),
                    );
                }
                (Op::Cross, _) => waiting.extend([(operands[0], is_written), (operands[1], true)]),
                (Op::Minus | Op::Intersect | Op::Restrict, _) => waiting.extend(
                    operands
                        .iter()
                        .enumerate()
                        .map(|(at, &it)| (it, is_written && at == 0)),
                ),
                (Op::Invert | Op::Lexicon(_), _) => {
                    waiting.extend(operands.iter().map(|&it| (it, true)))
                }
                (op, _) => {
                    roles
                        .stages
                        .extend(operands.iter().filter(|_| matches!(op, Op::Compose)));
                    waiting.extend(operands.iter().map(|&it| (it, is_written)));
                }
            }
        }
        roles
    }

    /// A class that nothing uses supplies no symbol.
    fn is_entry(&self, root: TermId) -> bool {
        self.script
            .name_of(root)
            .is_none_or(|it| it.is_used || self.script.terms.has_rules(root))
    }

    pub(super) fn symbols(&self) -> Vec<Diagnostic> {
        let (script, roles) = (self.script, self.roles());
        let mut known = FxHashSet::default();
        for &term in roles.written.iter().chain(&roles.matched) {
            match &script.terms[term] {
                Op::Lexicon(lexicon) => known.extend(lexicon.symbols()),
                Op::Substitute(old, new) => known.extend([*old, *new]),
                Op::Splice(old) => _ = known.insert(*old),
                _ => {}
            }
        }
        known.extend(
            script
                .lexicons
                .iter()
                .flat_map(|it| &it.1.declared)
                .map(|it| it.0)
                .filter(|it| it.with_name(is_letters)),
        );
        let of = |terms: &FxHashSet<TermId>| {
            FxHashSet::from_iter(
                script
                    .literals
                    .iter()
                    .filter(|it| terms.contains(&it.term))
                    .map(|it| it.symbol),
            )
        };
        let (written, matched) = (of(&roles.written), of(&roles.matched));
        // Without a lexicon, any symbol may come with the input.
        let has_lexicon = !script.is_in_doubt
            && script
                .main
                .is_some_and(|main| !script.terms.is_broken(main) && self.survey.ends_closed(0))
            && !script.lexicons.is_empty();
        let judge = |literal: &Literal| {
            let (span, name) = (script.spans.get(&literal.term)?, literal.symbol.name());
            if let Some(found) = spelling::invisible_in(span, &name, "this symbol")
                .or_else(|| spelling::curly_quotes(span, &name))
                .filter(|_| literal.is_bare)
            {
                return Some(found);
            } else if !literal.symbol.is_multichar()
                || known.contains(&literal.symbol)
                || literal.symbol.is_flag()
            {
                return None;
            }
            let is_passed_on =
                written.contains(&literal.symbol) && matched.contains(&literal.symbol);
            let is_stage = roles.stages.contains(&literal.term);
            if let Some(found) = (literal.is_bare && !script.is_in_doubt)
                .then(|| self.undefined(span, &name, is_passed_on, is_stage))
                .flatten()
            {
                return Some(found);
            }
            let is_looked_for =
                !written.contains(&literal.symbol) && matched.contains(&literal.symbol);
            if has_lexicon
                && literal.is_bare
                && !is_passed_on
                && is_letters(&name)
                && (is_looked_for || self.is_spelt_in_lexicon(&name, &known))
            {
                let fate = if is_looked_for {
                    "nothing produces"
                } else {
                    "no other rule can match, and no entry has"
                };
                return Some(glued(span, &name, fate));
            } else if literal.is_bare
                && !matched.contains(&literal.symbol)
                && name.bytes().all(|it| it.is_ascii_lowercase())
                && let Some(rule) = self.later_rule_for_a_letter(literal.term, &name)
            {
                let diagnostic = glued(span, &name, "no later rule matches");
                return Some(diagnostic.related(rule, "this looks for one of its letters"));
            }
            (has_lexicon && is_looked_for)
                .then(|| self.unknown(span, &name, known.iter().chain(&written)))
        };
        script
            .literals
            .iter()
            .filter_map(judge)
            .chain(self.look_alikes(&roles, &known))
            .collect()
    }

    /// `known` holds the symbols of the lexicons.
    fn look_alikes(&self, roles: &Roles, known: &FxHashSet<Symbol>) -> Vec<Diagnostic> {
        let letter = |symbol: &Symbol| {
            symbol
                .name()
                .parse::<char>()
                .ok()
                .filter(|&it| !is_invisible(it))
        };
        let mut usages = BTreeMap::new();
        for (literal, span) in self
            .script
            .literals
            .iter()
            .filter_map(|it| Some((it, self.script.spans.get(&it.term)?)))
        {
            let source = self.reporter.source(&span.file);
            let line = source.map_or(span.range(), |it| it.line_range(it.line(span.start)));
            // A class is one list, however many lines it takes.
            let class = self
                .script
                .holder_of(span)
                .filter(|it| it.term.is_some_and(|it| !self.script.terms.has_rules(it)));
            let line = class.map_or(line, |it| it.statement.range());
            let new = |span: &Span| Usage {
                span: span.clone(),
                stage: 1,
                reads: BTreeSet::new(),
                writes: BTreeSet::new(),
            };
            let usage = usages
                .entry(Span::new(&span.file, line))
                .or_insert_with_key(new);
            if roles.written.contains(&literal.term) {
                &mut usage.writes
            } else {
                &mut usage.reads
            }
            .extend(letter(&literal.symbol));
        }
        let lexicon = usages.keys().next().map(|span| Usage {
            span: span.clone(),
            stage: 0,
            reads: BTreeSet::new(),
            writes: known.iter().filter_map(letter).collect(),
        });
        confusable_symbol::among(
            self.reporter,
            &Vec::from_iter(lexicon.into_iter().chain(usages.into_values())),
        )
    }

    /// A rule that is composed behind `term`, and has a letter of `name` for its focus.
    fn later_rule_for_a_letter(&self, term: TermId, name: &str) -> Option<&Span> {
        let terms = &self.script.terms;
        let is_letter = |focus: TermId| {
            let is_one = |word: &[Symbol]| word.len() == 1 && name.contains(&*word[0].name());
            matches!(terms.operands(focus), &[only] if matches!(&terms[only], Op::Word(word) if is_one(word)))
        };
        let mut holders = FxHashSet::from_iter([term]);
        for whole in terms.parts(self.script.main) {
            let operands = terms.operands(whole);
            let Some(at) = operands.iter().position(|it| holders.contains(it)) else {
                continue;
            };
            holders.insert(whole);
            if !matches!(terms[whole], Op::Compose) {
                continue;
            }
            let found = terms
                .parts(operands[at + 1..].iter().copied())
                .into_iter()
                .find_map(|stage| {
                    let at = terms
                        .rules_of(stage)?
                        .1
                        .rules
                        .iter()
                        .position(|it| is_letter(it.focus))?;
                    self.script.rules_of(stage)?.rules.get(at)
                });
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Whether an output is made of small letters that the lexicon has one by one, so that it looks like their string.
    fn is_spelt_in_lexicon(&self, name: &str, known: &FxHashSet<Symbol>) -> bool {
        name.chars()
            .all(|it| !it.is_uppercase() && known.contains(&Symbol::of_char(it)))
    }

    fn undefined(
        &self,
        span: &Span,
        name: &str,
        is_passed_on: bool,
        is_stage: bool,
    ) -> Option<Diagnostic> {
        let bindings = || {
            self.script
                .bindings
                .iter()
                .filter(|it| it.kind == BindingKind::Net)
        };
        let length = name.chars().count();
        let is_near = |other: &&str| {
            length > 2
                && (other.eq_ignore_ascii_case(name)
                    || (length > 3 && strsim::osa_distance(other, name) <= 1 + length / 10))
        };
        let (later, near) = (
            bindings().find(|it| it.name == name),
            bindings().map(|it| &*it.name).find(is_near),
        );
        let is_own = later.is_some_and(|it| it.statement.contains(span));
        let looks_like_name = length > 3
            && name.starts_with(|it: char| it.is_ascii_uppercase())
            && name.chars().all(|it| it.is_ascii_alphanumeric())
            && name.contains(char::is_lowercase);
        let is_function = self
            .script
            .bindings
            .iter()
            .any(|it| it.kind == BindingKind::Function && it.name == name);
        (is_stage
            || is_function
            || (later.is_some() && !is_own)
            || (!is_passed_on && !is_own && (near.is_some() || looks_like_name)))
            .then_some(())?;
        let message = format!(
            "{} is not defined{}, so foma takes it for one symbol",
            wording::code(name),
            if later.is_some() { " yet" } else { "" }
        );
        let mut diagnostic = Diagnostic::new(Code::UndefinedName, span.clone(), message);
        diagnostic.severity = Severity::Warning;
        Some(match (later, near) {
            (Some(later), _) => diagnostic.related(&later.span, "it is defined only here"),
            _ if is_function => {
                diagnostic.help("a function's `(` follows its name without a space")
            }
            (_, Some(near)) => diagnostic
                .help(format!("did you mean {}?", wording::code(near)))
                .corrected(span.clone(), Some(near)),
            _ => diagnostic.help("if it is meant as a symbol, put it in quotes"),
        })
    }

    fn unknown<'s>(
        &self,
        span: &Span,
        name: &str,
        supplied: impl Iterator<Item = &'s Symbol>,
    ) -> Diagnostic {
        let names = Vec::from_iter(supplied.filter(|it| it.is_multichar()).map(|it| it.name()));
        let distance =
            |other: &&String| strsim::osa_distance(&other.to_lowercase(), &name.to_lowercase());
        let near = names
            .iter()
            .filter(|it| distance(it) <= name.chars().count() / 4)
            .min_by_key(|it| (distance(it), *it));
        let is_declared = self
            .script
            .lexicons
            .iter()
            .flat_map(|it| &it.1.declared)
            .any(|it| it.0 == Symbol::new(name));
        let message = format!(
            "neither the lexicon nor a rule supplies the symbol {}",
            wording::code(name)
        );
        Diagnostic::new(Code::UnknownSymbol, span.clone(), message)
            .note(if is_declared {
                "it is in `Multichar_Symbols`, but in no entry"
            } else {
                "it is not in `Multichar_Symbols`"
            })
            .maybe_help(near.map(|it| format!("did you mean {}?", wording::code(it))))
    }

    /// The markers that a lexicon writes for the rules, and that the main net still writes.
    pub(super) fn leaks(&self) -> Vec<Diagnostic> {
        let Some(main) = self
            .script
            .main
            .filter(|&it| self.script.terms.has_rules(it) && !self.script.terms.is_broken(it))
        else {
            return Vec::new();
        };
        let parts = self.script.terms.parts([main]);
        let mut markers: Vec<(Symbol, &Span)> = Vec::new();
        for (term, file) in self
            .script
            .lexicons
            .iter()
            .filter(|it| parts.binary_search(&it.0).is_ok())
        {
            let is_marker = |name: &str| name.contains(['+', '^', '[', '{', '<', '§', '%', '=']);
            markers.extend(
                file.declared
                    .iter()
                    .filter(|it| !it.0.is_flag() && it.0.with_name(is_marker))
                    .map(|it| (it.0, &it.1)),
            );
            markers.extend(
                self.script
                    .spans
                    .get(term)
                    .map(|span| (Symbol::of_char('^'), span)),
            );
        }
        markers.sort_by_key(|it| it.0);
        markers.dedup_by_key(|it| it.0);
        let suspects = self
            .survey
            .may_leak(0, &Vec::from_iter(markers.iter().map(|it| it.0)));
        // Where most tags come out, they are meant to.
        let tags =
            |all: &mut dyn Iterator<Item = Symbol>| all.filter(|it| it.is_multichar()).count();
        if tags(&mut suspects.iter().copied()) > 3.max(tags(&mut markers.iter().map(|it| it.0)) / 2)
            && !self.removes_any(&suspects)
        {
            return Vec::new();
        }
        let report = |(symbol, outcome): (&Symbol, Outcome)| {
            let (span, name) = (
                markers.iter().find(|it| it.0 == *symbol)?.1,
                wording::code(&symbol.name()),
            );
            let witness = match outcome {
                Outcome::Reached(witness) => witness,
                Outcome::Never(()) => return None,
                Outcome::Unknown => {
                    return Some(
                        self.incomplete(span, &format!("whether {name} gets to the surface")),
                    );
                }
            };
            let diagnostic = Diagnostic::new(
                Code::LeakedMarker,
                span.clone(),
                format!("{name} gets to the surface: no rule removes it from every word"),
            );
            let surface = if self.survey.upright(0).1 {
                crate::quote(&witness.input)
            } else {
                format!(
                    "{} gives {}",
                    crate::quote(&witness.input),
                    shown(&witness.arrived)
                )
            };
            Some(self.with_example(diagnostic, &witness, surface))
        };
        suspects
            .iter()
            .zip(self.survey.leaks(0, &suspects))
            .filter_map(report)
            .collect()
    }

    /// Whether rules rewrite some of these symbols.
    fn removes_any(&self, symbols: &[Symbol]) -> bool {
        let foci = self
            .script
            .rules
            .iter()
            .filter_map(|it| self.script.terms.rules_of(it.term))
            .flat_map(|it| it.1.rules);
        foci.filter_map(|it| self.evaluator.net(it.focus).ok())
            .any(|net| {
                net.symbols_on(Side::Upper)
                    .iter()
                    .any(|it| it.is_multichar() && symbols.contains(it))
            })
    }
}

fn glued(span: &Span, name: &str, fate: &str) -> Diagnostic {
    Diagnostic::new(
        Code::GluedLetters,
        span.clone(),
        format!("{} is one symbol, which {fate}", wording::code(name)),
    )
    .help(format!(
        "for its letters, write {}; if it is meant as one symbol, put it in quotes",
        wording::code(&format!("{{{name}}}"))
    ))
    .corrected(span.clone(), Some(format!("{{{name}}}")))
}
