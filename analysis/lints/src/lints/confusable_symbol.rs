//! `confusable-symbol`. A script raises it for a few more characters as it is read.

use std::collections::BTreeSet;

use rulelint_base::model::Letters;
use rulelint_base::wording::numbered;
use rulelint_base::{Code, Context, Diagnostic, Span, lint, quote};
use rulelint_dialects::letters::{are_different_sounds, is_invisible, look_alike};
use rulelint_symbols::{Normalization, is_combining_mark};
use rustc_hash::FxHashSet;
use unicode_security::mixed_script::AugmentedScriptSet;

lint!(ConfusableSymbol, MANUAL, check);

const MANUAL: &str = r#"
A character is not the one that it looks like, or can't be seen.

A warning, with both code points and a fix. A rule has a look-alike of what the samples have or an earlier rule
writes, an invisible character, or a letter in another normal form than the words. A grammar that handles both
characters is not reported. The look-alikes are Unicode's confusables. White space around a field of Epitran's
maps is reported too, and so is `∅` in a foma script: it is the empty set, and not the empty string.

    ɡ -> k / _ #;           // U+0261
    sample "tag";
"#;

/// A grammar that reads so many letters of a script reads that script on purpose.
const SMALLEST_ALPHABET: usize = 8;
/// How the lines start that define a name, and those that hold no rule, in any dialect.
const DEFINITIONS: [&str; 4] = ["let ", "feature ", "::", "$"];
const NO_RULES: [&str; 7] = ["test ", "sample ", "apply ", "down ", "#", "!", "//"];

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = look_alikes(cx, &cx.model.letters(cx));
    let mut seen = FxHashSet::default();
    all.extend(cx.words().filter_map(|word| mismatch(cx, word, &mut seen)));
    all
}

/// The characters that rules look for, but that neither the words nor any rule has.
fn look_alikes(cx: Context, rules: &[Letters]) -> Vec<Diagnostic> {
    if rules.is_empty() {
        return Vec::new();
    }
    let in_words = BTreeSet::from_iter(cx.words().flat_map(|word| cx.model.read(word)));
    let written = BTreeSet::from_iter(rules.iter().flat_map(|rule| &rule.writes));
    let read = BTreeSet::from_iter(rules.iter().flat_map(|rule| &rule.reads).copied());

    let mut all = Vec::new();
    let mut seen = BTreeSet::new();
    for rule in rules {
        for &character in rule
            .reads
            .iter()
            .filter(|own| !in_words.contains(own) && !written.contains(own))
        {
            let suspect = Suspect {
                character,
                rule,
                rules,
            };
            let twin = seen
                .insert(character)
                .then(|| suspect.twin(&in_words))
                .flatten();
            let twin = twin.filter(|&twin| !suspect.is_meant(twin, &read));
            // A rule that is there for an invisible character has no other.
            let is_stray = is_invisible(character) && !suspect.has_own_rule();

            let message = match twin {
                Some(twin) => {
                    let has = if in_words.contains(&twin) {
                        "the words have"
                    } else {
                        "an earlier rule writes"
                    };
                    format!(
                        "this is {}, but {has} {}",
                        numbered(character),
                        numbered(twin)
                    )
                }
                None if is_stray => {
                    let number = u32::from(character);
                    format!(
                        "there is an invisible U+{number:04X} here, so text without it does not match"
                    )
                }
                None => continue,
            };
            if let Some(span) = place(cx, &rule.span, character) {
                let warning = Diagnostic::new(Code::ConfusableSymbol, span.clone(), message);
                all.push(warning.corrected(span, Some(String::from_iter(twin))));
            }
        }
    }
    all
}

/// A character that `rule` looks for.
struct Suspect<'a> {
    character: char,
    rule: &'a Letters,
    rules: &'a [Letters],
}

impl Suspect<'_> {
    /// What it looks like in the words, or among the plain letters that earlier rules write.
    fn twin(&self, in_words: &BTreeSet<char>) -> Option<char> {
        let earlier = self
            .rules
            .iter()
            .take_while(|other| other.stage < self.rule.stage);
        let written = earlier.flat_map(|other| &other.writes);
        let plain = written.filter(|other| other.is_ascii() && !self.character.is_ascii());
        // Rules turn letters into sounds, and may well write one of two that look alike.
        let plain = plain.filter(|&&other| !are_different_sounds(self.character, other));
        let mut candidates = in_words.iter().chain(plain).copied();
        candidates.find(|&other| look_alike(self.character, other))
    }

    fn has_own_rule(&self) -> bool {
        self.rules
            .iter()
            .any(|rule| rule.reads.iter().eq([&self.character]))
    }

    /// Whether the grammar shows that it knows the character from its `twin`. It reads all of `read`.
    fn is_meant(&self, twin: char, read: &BTreeSet<char>) -> bool {
        let has_both = |rule: &Letters| {
            let writes_twin = || {
                rule.writes
                    .iter()
                    .any(|&own| look_alike(self.character, own))
            };
            rule.reads.contains(&self.character) && (rule.reads.contains(&twin) || writes_twin())
        };

        let [own_script, twins_script] = [self.character, twin].map(AugmentedScriptSet::for_char);
        let count = |letters: &BTreeSet<char>, script| {
            letters
                .iter()
                .filter(|&&own| AugmentedScriptSet::for_char(own) == script)
                .count()
        };
        let is_of_another_alphabet = own_script != twins_script
            && count(read, own_script) >= SMALLEST_ALPHABET
            && count(&self.rule.reads, twins_script) == 0;

        // A table of letters has rows for sounds that the words happen to lack.
        let is_in_a_table = self.has_own_rule() && read.len() >= SMALLEST_ALPHABET;
        let is_another_sound =
            are_different_sounds(self.character, twin) && (is_in_a_table || read.contains(&twin));

        self.rules.iter().any(has_both)
            || (self.has_own_rule() && read.contains(&twin))
            || is_another_sound
            || is_of_another_alphabet
    }
}

/// In the rule, or else in a definition above it. Nothing if it is written as an escape.
fn place(cx: Context, rule: &Span, character: char) -> Option<Span> {
    let in_rule = cx.text(rule).find(character).map(|at| rule.start + at);
    let lines = cx.source(&rule.file)?.lines();
    let above = lines.take_while(|(range, _)| range.start < rule.start);
    let mut definitions = above.filter(|(_, line)| starts_with_any(line, &DEFINITIONS));
    let start = in_rule.or_else(|| {
        definitions.find_map(|(range, line)| {
            let value = line.find('=')?;
            Some(range.start + value + line[value..].find(character)?)
        })
    })?;
    Some(Span::new(&rule.file, start..start + character.len_utf8()))
}

/// For the first of some lines of words that has a letter in another normal form than the rules.
pub fn form_mismatch(cx: Context, words: &str) -> Option<Diagnostic> {
    let mut seen = FxHashSet::default();
    let mut lines = words.lines().take_while(|_| !words.is_ascii());
    let found = lines.find_map(|word| mismatch(cx, word, &mut seen))?;
    cx.grammar.discretion.withhold(vec![found]).pop()
}

/// For a letter of `word` that the rules have only in another normal form, unless it has been `seen`.
fn mismatch<'w>(cx: Context, word: &'w str, seen: &mut FxHashSet<&'w str>) -> Option<Diagnostic> {
    if word.is_ascii() || cx.model.normalises() {
        return None;
    }
    let bases = word.match_indices(|own| !is_combining_mark(own));
    let starts = Vec::from_iter(bases.map(|(at, _)| at).chain([word.len()]));
    let letters = starts.windows(2).map(|ends| &word[ends[0]..ends[1]]);

    let mut new_letters = letters.filter(|letter| !letter.is_ascii() && seen.insert(letter));
    new_letters.find_map(|letter| {
        let forms = [("NFC", Normalization::Nfc), ("NFD", Normalization::Nfd)];
        let (name, span) = forms.into_iter().find_map(|(name, form)| {
            let normal = Some(form.apply(letter)).filter(|normal| normal != letter)?;
            Some((name, in_rules(cx, &normal)?))
        })?;
        let is_in_rules = |accent: char| in_rules(cx, &accent.to_string()).is_some();
        if in_rules(cx, letter).is_some()
            || (name == "NFC" && letter.chars().skip(1).all(is_in_rules))
        {
            return None;
        }

        let [letter, word] = [letter, word].map(quote);
        let message = format!(
            "the rules have {letter} in {name}, but the word {word} does not, so they don't match"
        );
        let warning = Diagnostic::new(Code::ConfusableSymbol, span, message);
        Some(warning.help("save the rules and the words in the same normal form"))
    })
}

/// The first place of `text` outside of comments, tests and samples.
fn in_rules(cx: Context, text: &str) -> Option<Span> {
    cx.grammar.files.iter().find_map(|file| {
        let source = cx.source(file)?;
        let mut places = source.text().match_indices(text).map(|(at, _)| at);
        let at = places
            .find(|&at| !starts_with_any(&source.text()[source.line_around(at)], &NO_RULES))?;
        Some(Span::new(file, at..at + text.len()))
    })
}

fn starts_with_any(line: &str, starts: &[&str]) -> bool {
    starts
        .iter()
        .any(|start| line.trim_start().starts_with(start))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::ConfusableSymbol;
    use rulelint_dialects::testing::{example, finds};

    #[test]
    fn the_look_alikes_are_unicodes() {
        for (rule, word) in [
            ("ʔ", "a?a"),
            ("\"?\"", "aʔa"),
            ("ɑ", "ba"),
            ("ʼ", "t'a"),
            ("ː", "a:"),
        ] {
            let grammar = format!("{rule} -> h;\nsample \"{word}\";");
            finds(ConfusableSymbol, "g.rules", &grammar, &["1"]);
        }
        finds(ConfusableSymbol, "g.rules", "x -> a;\nɑ -> o;", &[]);
        finds(
            ConfusableSymbol,
            "g.rules",
            "ɑ -> o;\nb -> p / a _;\nsample \"ab\";",
            &[],
        );
    }

    #[test]
    fn a_look_alike_is_a_slip_unless_the_grammar_has_both() {
        let grammar = example(ConfusableSymbol);
        finds(ConfusableSymbol, "g.rules", &grammar, &["1"]);
        finds(ConfusableSymbol, "g.rules", &(grammar + "\ng -> k;"), &[]);
        finds(
            ConfusableSymbol,
            "g.foma",
            "regex ɡ -> k;\ndown tag",
            &["1"],
        );
        finds(ConfusableSymbol, "g.icu", "k > g;\n::Null;\nɡ > x;", &["3"]);
    }
}
