//! What the other operands of a chain tell about a bare word: that it is a slip, or that it is meant.

use rulelint_base::{Code, Diagnostic, Severity};
use rulelint_nets::{Op, Symbol, TermId};
use rulelint_syntax::foma::{Expression, Kind};

use super::Lowering;
use crate::lints::captured_letter;

/// In a list with so many plain letters for each name, the names are taken to be meant as letters.
const LETTERS_PER_NAME: usize = 3;

impl Lowering<'_> {
    /// Reports a one-letter name among letters of its case, or with a `%` that is meant to make it a letter.
    pub(super) fn find_captured_letters(&mut self, operands: &[&Expression], is_list: bool) {
        // For the small letters and the capitals, how many are plain, and how many are names.
        let mut counts = [[0; 2]; 2];
        let mut names = Vec::new();
        for operand in operands {
            if let Kind::Word { text, is_escaped } = &operand.kind
                && let Ok(letter) = text.parse::<char>()
                && letter.is_alphabetic()
            {
                let binding = self.names.get(text).map(|&own| &self.script.bindings[own]);
                counts[usize::from(letter.is_uppercase())][usize::from(binding.is_some())] += 1;
                names.extend(binding.map(|own| (letter, *is_escaped, own, &operand.range)));
            }
        }

        for (letter, is_escaped, binding, range) in names {
            let [plain, named] = counts[usize::from(letter.is_uppercase())];
            let value = binding.term.map(|term| &self.script.terms[term]);
            let is_itself =
                matches!(value, Some(Op::Word(word)) if *word == [Symbol::of_char(letter)]);
            if !is_itself && (is_escaped || (is_list && plain >= LETTERS_PER_NAME * named)) {
                let found = captured_letter::report(self.span(range), binding, is_escaped);
                self.grammar.diagnostics.push(found);
            }
        }
    }

    /// Notes the words of a union that are taken for symbols, as in `ser | soy | es`.
    pub(super) fn note_word_list(&mut self, operands: &[&Expression]) {
        let words = operands.iter().filter_map(|own| self.bare_symbol(own));
        let mut symbols = Vec::from_iter(words.map(Symbol::new));
        symbols.retain(|symbol| symbol.is_multichar());
        if symbols.len() > 2 {
            self.script.word_lists.push(symbols);
        }
    }

    /// Reports the `o` of `Lexicon o Rules`. Nobody means to concatenate a letter and a rule.
    pub(super) fn find_bare_compositions(&mut self, operands: &[&Expression], terms: &[TermId]) {
        for at in 1..operands.len() - 1 {
            let Some(letter @ ("o" | "O")) = self.bare_symbol(operands[at]) else {
                continue;
            };
            // In a longer chain, a constraint may be a part of a context.
            let is_filtered = matches!(terms, [_, _, last] if self.is_constraint(*last))
                && self.bare_symbol(operands[0]).is_none();
            if is_filtered
                || self.starts_with_rules(terms[at - 1])
                || self.starts_with_rules(terms[at + 1])
            {
                let span = self.span(&operands[at].range);
                let message =
                    format!("without its dots this `{letter}` is a letter, and composes nothing");
                let note = format!(
                    "foma concatenates the nets, so the result has only words with an `{letter}` between their parts"
                );
                let slip = Diagnostic::new(Code::UndefinedName, span, message).note(note);
                let warning = slip.with_severity(Severity::Warning);
                self.report(warning.suggesting(Some(&format!(".{letter}."))));
            }
        }
    }

    /// The text of a word without quotes or escapes that names no net.
    fn bare_symbol<'e>(&self, operand: &'e Expression) -> Option<&'e str> {
        let Kind::Word { text, is_escaped } = &operand.kind else {
            return None;
        };
        (!is_escaped && !self.names.contains_key(text)).then_some(text)
    }

    /// Whether a term is a rule, or a composition of rules that starts with one or with a constraint.
    fn starts_with_rules(&self, whole: TermId) -> bool {
        let terms = &self.script.terms;
        let mut first = whole;
        while matches!(terms[first], Op::Compose | Op::Pass(_) | Op::Invert) {
            first = terms.operands(first)[0];
        }
        matches!(terms[first], Op::Replace(_) | Op::Restrict)
            || (terms.has_rules(whole) && self.is_constraint(first))
    }

    /// Whether a term is `~$…`.
    fn is_constraint(&self, term: TermId) -> bool {
        let terms = &self.script.terms;
        let starts_with_all = |term| {
            terms
                .operands(term)
                .first()
                .is_some_and(|&own| terms.is_everything(own))
        };
        matches!(terms[term], Op::Minus)
            && starts_with_all(term)
            && starts_with_all(terms.operands(term)[1])
    }
}
