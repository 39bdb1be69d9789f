//! Symbols that were meant as something else. foma takes any run of letters that is no name for one
//! symbol, so `Vowl` may be a mistyped name, and `ts` two letters that lack a space.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use rulelint_base::model::Letters;
use rulelint_base::{Code, Diagnostic, Span};
use rulelint_nets::{Op, Symbol, TermId, is_combining};
use rulelint_symbols::is_combining_mark;
use rustc_hash::FxHashSet;

use super::judge::Judge;
use super::undefined::Undefined;
use crate::letters::is_invisible;

/// Each symbol is in at most one of the lists, with its place.
#[derive(Default)]
pub(crate) struct Slips {
    /// Those with characters that don't show what they are.
    pub unreadable: Vec<Diagnostic>,
    pub undefined: Vec<(Span, String, Undefined)>,
    pub glued: Vec<(Span, String, Glued)>,
    /// Those that are looked for, and that nothing supplies.
    pub unknown: Vec<(Span, String)>,
    /// The symbols that the lexicons and the rules supply.
    pub supplied: Vec<Symbol>,
    pub letters: Vec<Letters>,
}

/// Why a symbol looks like several letters.
pub(crate) enum Glued {
    NeverWritten,
    NeverMatched,
    /// With a later rule that looks for one of its letters.
    HidesLetter(Span),
}

/// The terms that the roots only look for, and those that they may write.
#[derive(Default)]
struct Roles {
    matched: FxHashSet<TermId>,
    written: FxHashSet<TermId>,
    /// Those that are a whole stage of a composition.
    stages: FxHashSet<TermId>,
}

impl Judge<'_> {
    pub(super) fn slips(&self) -> Slips {
        let script = self.script;
        let roles = self.roles();
        let known = self.known_symbols(&roles);
        let [written, matched] = [&roles.written, &roles.matched].map(|terms| {
            let all = script.literals.iter();
            let literals = all.filter(|literal| terms.contains(&literal.term));
            FxHashSet::from_iter(literals.map(|literal| literal.symbol))
        });
        // Without a lexicon, any symbol may come with the input.
        let is_sound = !script.is_in_doubt && script.sound(script.main).is_some();
        let has_lexicon = is_sound && self.survey.ends_closed(0) && !script.lexicons.is_empty();

        let meant = LazyCell::new(|| self.meant_as_symbols(&roles.written));
        let mut slips = Slips::default();
        for (literal, span) in script.placed_literals() {
            let symbol = literal.symbol;
            let is_bare = literal.is_bare;
            let name = symbol.name();
            if is_bare
                && let Some(found) =
                    invisible_in(span, &name, "this symbol").or_else(|| curly_quotes(span, &name))
            {
                slips.unreadable.push(found);
                continue;
            } else if !symbol.is_multichar() || known.contains(&symbol) || symbol.is_flag() {
                continue;
            }

            let is_matched = matched.contains(&symbol);
            let is_passed_on = is_matched && written.contains(&symbol);
            let is_looked_for = is_matched && !is_passed_on;
            let may_be_glued = has_lexicon && is_bare && !is_passed_on && is_letters(&name);
            let is_spelt_in_lexicon =
                |letter: char| !letter.is_uppercase() && known.contains(&Symbol::of_char(letter));
            let span = span.clone();
            let is_stage = roles.stages.contains(&literal.term);
            if is_bare && let Some(cause) = self.undefined(&span, &name, is_passed_on, is_stage) {
                if matches!(cause, Undefined::Function) || !meant.contains(&symbol) {
                    slips.undefined.push((span, name, cause));
                }
            } else if may_be_glued && is_looked_for {
                slips.glued.push((span, name, Glued::NeverWritten));
            } else if may_be_glued && name.chars().all(is_spelt_in_lexicon) {
                slips.glued.push((span, name, Glued::NeverMatched));
            } else if is_bare
                && !is_matched
                && let Some(rule) = self.later_rule_for_a_letter(literal.term, &name)
            {
                let cause = Glued::HidesLetter(rule.clone());
                slips.glued.push((span, name, cause));
            } else if has_lexicon && is_looked_for {
                slips.unknown.push((span, name));
            }
        }
        slips.supplied = known.union(&written).copied().collect();
        slips.letters = self.letters(&roles, &known);
        slips
    }

    fn roles(&self) -> Roles {
        let terms = &self.script.terms;
        // A class that nothing uses supplies no symbol.
        let mut waiting = Vec::from_iter(self.script.roots.iter().map(|&root| {
            let binding = self.script.name_of(root);
            let is_entry = binding.is_none_or(|own| own.is_used || terms.has_rules(root));
            (root, is_entry)
        }));

        let mut roles = Roles::default();
        while let Some((term, is_written)) = waiting.pop() {
            let seen = match is_written {
                true => &mut roles.written,
                false => &mut roles.matched,
            };
            if !seen.insert(term) {
                continue;
            }
            if let Op::Replace(_) = terms[term]
                && let Some((_, replace)) = terms.rules_of(term)
            {
                let rules = replace.rules.iter();
                waiting.extend(rules.map(|rule| (rule.pairs, rule.arrow.upward)));
                let contexts = replace.groups.iter().flat_map(|group| &group.contexts);
                waiting.extend(contexts.flatten().map(|&side| (side, false)));
                continue;
            }
            for (index, &operand) in terms.operands(term).iter().enumerate() {
                let writes = match terms[term] {
                    Op::Cross => is_written || index == 1,
                    Op::Minus | Op::Intersect | Op::Restrict => is_written && index == 0,
                    Op::Invert | Op::Lexicon(_) => true,
                    _ => is_written,
                };
                waiting.push((operand, writes));
            }
            if matches!(terms[term], Op::Compose) {
                roles.stages.extend(terms.operands(term));
            }
        }
        roles
    }

    /// Those of the lexicons and the substitutions, which are no slips.
    fn known_symbols(&self, roles: &Roles) -> FxHashSet<Symbol> {
        let declared = self.script.declared();
        let mut known =
            FxHashSet::from_iter(declared.filter(|symbol| symbol.with_name(is_letters)));
        for &term in roles.written.iter().chain(&roles.matched) {
            match &self.script.terms[term] {
                Op::Lexicon(lexicon) => known.extend(lexicon.symbols()),
                Op::Substitute(old, new) => known.extend([*old, *new]),
                Op::Splice(old) => _ = known.insert(*old),
                _ => {}
            }
        }
        known
    }

    /// The letters of the lexicons, and then those of each line.
    fn letters(&self, roles: &Roles, known: &FxHashSet<Symbol>) -> Vec<Letters> {
        let letter = |symbol: &Symbol| symbol.name().parse().ok().filter(|&own| !is_invisible(own));
        let mut lines = BTreeMap::new();
        for (literal, span) in self.script.placed_literals() {
            let holder = self.script.holder_of(span);
            let is_class = |term| !self.script.terms.has_rules(term);
            let range = match (holder, self.cx.source(&span.file)) {
                // A class is one list, however many lines it takes.
                (Some(class), _) if class.term.is_some_and(is_class) => class.statement.range(),
                (_, Some(source)) => source.line_around(span.start),
                _ => span.range(),
            };
            let line = lines.entry(Span::new(&span.file, range));
            let line = line.or_insert_with_key(|span| Letters::new(span, 1));
            if roles.written.contains(&literal.term) {
                line.writes.extend(letter(&literal.symbol));
            } else {
                line.reads.extend(letter(&literal.symbol));
            }
        }

        let lexicons = lines.keys().next().map(|span| Letters {
            writes: known.iter().filter_map(letter).collect(),
            ..Letters::new(span, 0)
        });
        lexicons.into_iter().chain(lines.into_values()).collect()
    }

    /// A rule that is composed behind `term`, and has one of the small letters of `name` for its focus.
    fn later_rule_for_a_letter(&self, term: TermId, name: &str) -> Option<&Span> {
        if !name.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return None;
        }
        let terms = &self.script.terms;
        let is_one_letter = |word: &[Symbol]| word.len() == 1 && name.contains(&*word[0].name());
        let has_letter = |rule: &rulelint_nets::Rule| match *terms.operands(rule.focus) {
            [only] => matches!(&terms[only], Op::Word(word) if is_one_letter(word)),
            _ => false,
        };
        let rule_in = |stage: TermId| {
            let rules = self.script.parallel_rules(stage);
            let rule = rules.iter().position(has_letter)?;
            self.script.rules_of(stage)?.rules.get(rule)
        };

        let mut holders = FxHashSet::from_iter([term]);
        terms.parts(self.script.main).into_iter().find_map(|whole| {
            let operands = terms.operands(whole);
            let place = operands.iter().position(|part| holders.contains(part))?;
            holders.insert(whole);
            let later = matches!(terms[whole], Op::Compose).then_some(&operands[place + 1..])?;
            let parts = terms.parts(later.iter().copied());
            parts.into_iter().find_map(rule_in)
        })
    }
}

fn is_letters(name: &str) -> bool {
    let is_letter = |character: char| character.is_alphabetic() || is_combining_mark(character);
    name.chars().all(is_letter) && name.chars().filter(|&own| !is_combining(own)).count() > 1
}

/// `mended` is to take the place of `span`.
pub(crate) fn invisible(span: Span, character: char, place: &str, mended: String) -> Diagnostic {
    let number = u32::from(character);
    let name = unicode_names2::name(character).map_or(String::new(), |name| format!(" {name}"));
    let message = format!("there is an invisible U+{number:04X}{name} in {place}");
    Diagnostic::new(Code::ConfusableSymbol, span.clone(), message)
        .note("foma takes it for a letter, so text without it does not match")
        .corrected(span, Some(mended))
}

/// `text` is what stands at `span`, or what stands between the braces there.
pub(crate) fn invisible_in(span: &Span, text: &str, place: &str) -> Option<Diagnostic> {
    let character = text.chars().find(|&character| is_invisible(character))?;
    let is_space = |character: char| is_invisible(character) && character.is_whitespace();
    let mut mended = text.replace(is_space, " ").replace(is_invisible, "");
    if span.range().len() > text.len() {
        mended = format!("{{{mended}}}");
    }
    Some(invisible(span.clone(), character, place, mended))
}

fn curly_quotes(span: &Span, name: &str) -> Option<Diagnostic> {
    let inner = name.strip_prefix(['“', '„'])?.strip_suffix(['”', '“'])?;
    let message = "foma takes these curly quotes for letters of the symbol";
    let diagnostic = Diagnostic::new(Code::ConfusableSymbol, span.clone(), message)
        .help("write `\"` for both")
        .corrected(span.clone(), Some(format!("\"{inner}\"")));
    (!inner.is_empty()).then_some(diagnostic)
}
