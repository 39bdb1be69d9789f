//! `confusable-symbol`: look-alikes, invisible characters and normal forms that keep a rule from matching.

use std::collections::BTreeSet;
use std::sync::Arc;

use rulelint_rules::{Normalization, SymbolSet};
use rulelint_symbols::is_combining_mark;
use unicode_security::mixed_script::AugmentedScriptSet;

use super::Reporter;
use crate::wording::numbered;
use crate::{Code, Diagnostic, Source, Span, quote};

/// The members of a larger set were not typed one by one.
const LARGEST_TYPED: usize = 100;
/// Unicode's list lacks these.
const MORE_LOOK_ALIKES: [[char; 2]; 2] = [['ǝ', 'ə'], ['ε', 'ɛ']];

/// The characters that a rule looks for, and those that it writes.
pub(crate) struct Usage {
    pub span: Span,
    /// What a stage writes, only later ones can read.
    pub stage: usize,
    pub reads: BTreeSet<char>,
    pub writes: BTreeSet<char>,
}

pub(crate) fn typed<'a>(sets: impl IntoIterator<Item = &'a SymbolSet>) -> BTreeSet<char> {
    sets.into_iter()
        .filter(|it| it.len() <= LARGEST_TYPED)
        .flat_map(|it| it.iter())
        .filter_map(|it| it.as_char())
        .collect()
}

/// The joiners are left out, because some scripts are spelt with them.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{a0}' | '\u{ad}' | '\u{2000}'..='\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202f}' | '\u{2060}' | '\u{3000}' | '\u{feff}')
}

fn shape(character: char) -> String {
    let plain = MORE_LOOK_ALIKES
        .iter()
        .find(|it| it[0] == character)
        .map_or(character, |it| it[1]);
    unicode_security::skeleton(plain.encode_utf8(&mut [0; 4])).collect()
}

pub(crate) fn look_alike(one: char, other: char) -> bool {
    let [low, high] = [one.min(other), one.max(other)];
    // Phoneticians tell `ɑ` from `a` and `ʋ` from `u` at a glance, but not `ɡ` from `g`.
    let is_phonetic = matches!(high, 'ɐ'..='ɠ' | 'ɢ'..='ʯ' | 'ᴀ'..='ᶿ');
    let are_told_apart =
        high.is_ascii() || (low.is_ascii() && is_phonetic) || low.is_numeric() != high.is_numeric();
    one != other && !are_told_apart && shape(one) == shape(other)
}

/// Whether the grammar reads the character's script on purpose, and this rule has nothing of its twin's.
fn is_of_another_alphabet(
    character: char,
    twin: char,
    usage: &Usage,
    read: &BTreeSet<char>,
) -> bool {
    const SMALLEST_ALPHABET: usize = 8;
    let script = AugmentedScriptSet::for_char;
    script(character) != script(twin)
        && read
            .iter()
            .filter(|&&it| script(it) == script(character))
            .count()
            >= SMALLEST_ALPHABET
        && usage.reads.iter().all(|&it| script(it) != script(twin))
}

fn of_stages(reporter: &Reporter) -> Vec<Usage> {
    let usage = |at| {
        let rule = reporter.rule(at);
        let reads = typed(rule.match_patterns().flat_map(|it| it.sets()));
        Usage {
            span: reporter.grammar.span(at).clone(),
            stage: at.stage,
            reads,
            writes: typed([&rule.written()]),
        }
    };
    reporter.grammar.rules().map(usage).collect()
}

fn words<'a>(reporter: &Reporter<'a>) -> impl Iterator<Item = &'a String> {
    reporter
        .grammar
        .samples
        .iter()
        .chain(reporter.grammar.tests.iter().map(|it| &it.input))
}

pub(crate) fn report(reporter: &Reporter) -> Vec<Diagnostic> {
    // With an alphabet, `unknown-symbol` knows better.
    let is_open =
        reporter.grammar.alphabet_span.is_none() && reporter.grammar.spelling.vocabulary.is_none();
    let mut all = if is_open {
        among(reporter, &of_stages(reporter))
    } else {
        Vec::new()
    };
    let mut forms = Forms::of(reporter);
    all.extend(words(reporter).filter_map(|word| forms.as_mut()?.mismatch(word)));
    all
}

pub(crate) fn among(reporter: &Reporter, usages: &[Usage]) -> Vec<Diagnostic> {
    if usages.is_empty() {
        return Vec::new();
    }
    let in_words = BTreeSet::from_iter(
        words(reporter)
            .flat_map(|it| reporter.grammar.spelling.read(it))
            .filter_map(|it| it.as_char()),
    );
    let (written, mut seen) = (
        BTreeSet::from_iter(usages.iter().flat_map(|it| &it.writes)),
        BTreeSet::new(),
    );
    let (read, mut all) = (
        BTreeSet::from_iter(usages.iter().flat_map(|it| &it.reads).copied()),
        Vec::new(),
    );
    for usage in usages {
        for &character in usage
            .reads
            .iter()
            .filter(|it| !in_words.contains(it) && !written.contains(it))
        {
            // A rule that is there for an invisible character has no other.
            let is_stray = is_invisible(character)
                && usage.reads.len() > 1
                && !usages.iter().any(|it| it.reads.iter().eq([&character]));
            let earlier = usages
                .iter()
                .take_while(|it| it.stage < usage.stage)
                .flat_map(|it| &it.writes)
                .filter(|it| it.is_ascii());
            let twin = || {
                in_words
                    .iter()
                    .chain(earlier.filter(|_| !character.is_ascii()))
                    .copied()
                    .find(|&it| look_alike(character, it))
            };
            let is_known = |twin: &char| {
                let has_both = |it: &Usage| {
                    it.reads.contains(&character)
                        && (it.reads.contains(twin)
                            || it.writes.iter().any(|&it| look_alike(character, it)))
                };
                let has_own_rule = usages.iter().any(|it| it.reads.iter().eq([&character]));
                usages.iter().any(has_both)
                    || (has_own_rule && read.contains(twin))
                    || is_of_another_alphabet(character, *twin, usage, &read)
            };
            let twin = seen
                .insert(character)
                .then(twin)
                .flatten()
                .filter(|it| !is_known(it));
            let Some(span) = (is_stray || twin.is_some())
                .then(|| place(reporter, &usage.span, character))
                .flatten()
            else {
                continue;
            };
            let message = match twin {
                Some(twin) if in_words.contains(&twin) => {
                    format!(
                        "this is {}, but the words have {}",
                        numbered(character),
                        numbered(twin)
                    )
                }
                Some(twin) => {
                    format!(
                        "this is {}, but an earlier rule writes {}",
                        numbered(character),
                        numbered(twin)
                    )
                }
                None => format!(
                    "there is an invisible U+{:04X} here, so text without it does not match",
                    u32::from(character)
                ),
            };
            all.push(
                Diagnostic::new(Code::ConfusableSymbol, span.clone(), message)
                    .corrected(span, Some(String::from_iter(twin))),
            );
        }
    }
    all
}

/// In the rule, or else in a definition above it. Nothing if it is written as an escape.
fn place(reporter: &Reporter, rule: &Span, character: char) -> Option<Span> {
    let source = reporter.source(&rule.file)?;
    let is_definition = |line: &str| {
        ["let ", "feature ", "::", "$"]
            .iter()
            .any(|it| line.trim_start().starts_with(it))
    };
    let in_definition = || {
        let mut lines = source
            .lines()
            .take_while(|it| it.0.start < rule.start)
            .filter(|it| is_definition(it.1));
        lines.find_map(|(range, line)| {
            line.find('=')
                .and_then(|at| Some(range.start + at + line[at..].find(character)?))
        })
    };
    let start = source.text()[rule.range()]
        .find(character)
        .map(|it| rule.start + it)
        .or_else(in_definition)?;
    Some(Span::new(&rule.file, start..start + character.len_utf8()))
}

/// The texts of a grammar that does not normalise its words.
pub(crate) struct Forms {
    sources: Vec<(Arc<std::path::Path>, Arc<Source>)>,
    seen: rustc_hash::FxHashSet<String>,
}

impl Forms {
    pub fn of(reporter: &Reporter) -> Option<Self> {
        let grammar = reporter.grammar;
        let normalises = grammar.spelling.input != Normalization::None
            || grammar
                .transform
                .as_ref()
                .is_some_and(|it| it.main().whole.normalizes());
        let sources = grammar
            .files
            .iter()
            .filter_map(|it| Some((it.clone(), reporter.source(it)?)));
        (!normalises).then(|| Self {
            sources: sources.collect(),
            seen: Default::default(),
        })
    }

    /// Outside the lines of tests and samples.
    fn find(&self, text: &str) -> Option<Span> {
        self.sources.iter().find_map(|(file, source)| {
            let is_rule = |at: &usize| {
                let line = source.text()[source.line_range(source.line(*at))].trim_start();
                !["test ", "sample ", "apply ", "down ", "#", "!", "//"]
                    .iter()
                    .any(|it| line.starts_with(it))
            };
            source
                .text()
                .match_indices(text)
                .map(|it| it.0)
                .find(is_rule)
                .map(|at| Span::new(file, at..at + text.len()))
        })
    }

    /// For a letter of `word` that the rules have only in another normal form. Each is reported once.
    pub fn mismatch(&mut self, word: &str) -> Option<Diagnostic> {
        let starts = Vec::from_iter(
            word.char_indices()
                .filter(|it| !word.is_ascii() && !is_combining_mark(it.1))
                .map(|it| it.0)
                .chain([word.len()]),
        );
        starts
            .windows(2)
            .map(|it| &word[it[0]..it[1]])
            .filter(|it| !it.is_ascii())
            .find_map(|letter| {
                self.seen.insert(letter.into()).then_some(())?;
                let forms = [
                    ("NFC", Normalization::Nfc.apply(letter)),
                    ("NFD", Normalization::Nfd.apply(letter)),
                ];
                let (name, span) = forms
                    .iter()
                    .filter(|it| it.1 != letter)
                    .find_map(|it| Some((it.0, self.find(&it.1)?)))?;
                let is_handled = self.find(letter).is_some()
                    || (name == "NFC"
                        && letter
                            .chars()
                            .skip(1)
                            .all(|it| self.find(&it.to_string()).is_some()));
                let message = format!(
                    "the rules have {} in {name}, but the word {} does not, so they don't match",
                    quote(letter),
                    quote(word)
                );
                (!is_handled).then(|| {
                    Diagnostic::new(Code::ConfusableSymbol, span, message)
                        .help("save the rules and the words in the same normal form")
                })
            })
    }
}
