//! Parse & Merge as its paper prints it, for rules of plain strings: exactly where it is right, and
//! that the repaired construction is right everywhere.

use std::collections::BTreeSet;

use rulelint_engine::{Construction, Dialect};

use crate::grammar::all_words;
use crate::transducers::compiled;
use crate::{Opened, pairs};

struct Rule<'a> {
    left: &'a str,
    focus: &'a str,
    output: &'a str,
    right: &'a str,
}

impl Rule<'_> {
    fn whole(&self) -> String {
        [self.left, self.focus, self.right].concat()
    }

    /// The left context reads the output.
    fn meaning(&self, mut word: &str) -> String {
        let mut written = String::new();
        while !word.is_empty() {
            let applies = written.ends_with(self.left)
                && word.starts_with(&[self.focus, self.right].concat());
            written += if applies { self.output } else { &word[..1] };
            word = &word[if applies { self.focus.len() } else { 1 }..];
        }
        written
    }

    /// A state of the complement is the longest beginning of the whole match that has just been read.
    fn complement_after(&self, state: usize, text: &str) -> Option<usize> {
        let whole = self.whole();
        text.chars().try_fold(state, |state, letter| {
            let read = format!("{}{letter}", &whole[..state]);
            let longest = (0..=read.len()).rfind(|&length| read.ends_with(&whole[..length]));
            longest.filter(|&length| length < whole.len())
        })
    }

    fn printed(&self, state: usize, word: &str) -> BTreeSet<String> {
        let Some(first) = word.get(..1) else {
            return BTreeSet::from([String::new()]);
        };
        let copied = self
            .complement_after(state, first)
            .map(|next| (first.to_owned(), next, &word[1..]));
        // The replacement leads from where the left context ends to where the right context does.
        let rest = word
            .strip_prefix(&[self.focus, self.right].concat())
            .filter(|_| state == self.left.len());
        let replaced = rest
            .zip(self.complement_after(0, self.right))
            .map(|(rest, next)| ([self.output, self.right].concat(), next, rest));
        let steps = copied.into_iter().chain(replaced);
        BTreeSet::from_iter(steps.flat_map(|(written, next, rest)| {
            let endings = self.printed(next, rest).into_iter();
            endings.map(move |ending| format!("{written}{ending}"))
        }))
    }

    /// The three overlaps of `docs/architecture.md`.
    fn has_overlap(&self) -> bool {
        let (whole, rest) = (self.whole(), [self.focus, self.right].concat());
        let rewritten = [self.left, self.output, self.right].concat();
        let end_alike = |a: &str, b: &str| a.ends_with(b) || b.ends_with(a);
        let late = (self.left.len() + 1..whole.len()).any(|at| {
            whole[..at].ends_with(self.left)
                && !format!("{}{rest}", &whole[..at]).starts_with(&whole)
        });
        let inside = (rewritten.len() - self.right.len()..rewritten.len()).any(|at| {
            end_alike(&rewritten[..at], self.left)
                && (rewritten[at..].starts_with(&rest) || rest.starts_with(&rewritten[at..]))
        });
        let back = (self.right.len() + 1..=self.left.len())
            .any(|length| end_alike(&rewritten, &self.left[..length]));
        late || inside || back
    }
}

#[test]
fn the_printed_algorithm_misses_a_site_in_aaa() {
    let rule = Rule {
        left: "",
        focus: "a",
        output: "b",
        right: "a",
    };
    assert_eq!(rule.meaning("aaa"), "bba");
    assert!(!rule.printed(0, "aaa").contains("bba"));
}

#[test]
fn the_printed_algorithm_is_right_exactly_without_an_overlap_and_ours_always() {
    let (parts, words) = (all_words(&['a', 'b'], 2), all_words(&['a', 'b'], 10));
    let mut verdicts = Vec::new();
    for (left, right) in pairs(&parts, &parts) {
        for (focus, output) in pairs(&["a", "aa", "ab"], &["", "a", "b", "ba"]) {
            let text = format!("{focus} -> \"{output}\" / {left} _ {right};");
            let rule = Rule {
                left,
                focus,
                output,
                right,
            };
            let is_right = words
                .iter()
                .all(|word| rule.printed(0, word) == BTreeSet::from([rule.meaning(word)]));
            // An overlap does no harm where the rule that is missed changes nothing.
            let is_harmless = is_right && focus == output;
            assert!(is_right != rule.has_overlap() || is_harmless, "{text}");
            verdicts.push(is_right);

            let opened = Opened::new(&text, Dialect::Rules);
            let ours = compiled(&opened, Construction::ParseMerge);
            for word in words.iter().filter(|word| word.len() <= 7) {
                let outputs = ours.applier(false).apply(word, 2).unwrap().outputs;
                let texts = Vec::from_iter(outputs.into_iter().map(|output| output.text));
                assert_eq!(texts, [rule.meaning(word)], "{text}");
            }
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}
