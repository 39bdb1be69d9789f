//! Parse & Merge as its paper prints it, for rules of plain strings: exactly where it is right, and
//! that the repaired construction is right everywhere.

use std::collections::BTreeSet;

use rulelint_engine::{Construction, Dialect};

use crate::Opened;
use crate::grammar::all_words;
use crate::transducers::compiled;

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
            (0..=read.len())
                .rev()
                .find(|&length| read.ends_with(&whole[..length]))
                .filter(|&it| it < whole.len())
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
        steps
            .flat_map(|(written, next, rest)| {
                self.printed(next, rest)
                    .into_iter()
                    .map(move |it| format!("{written}{it}"))
            })
            .collect()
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
    assert_eq!(
        (rule.meaning("aaa"), rule.printed(0, "aaa").contains("bba")),
        ("bba".into(), false)
    );
}

#[test]
fn the_printed_algorithm_is_right_exactly_without_an_overlap_and_ours_always() {
    let (parts, words) = (all_words(&['a', 'b'], 2), all_words(&['a', 'b'], 10));
    let mut verdicts = Vec::new();
    for (left, right) in parts
        .iter()
        .flat_map(|left| parts.iter().map(move |right| (left, right)))
    {
        for (focus, output) in ["a", "aa", "ab"]
            .into_iter()
            .flat_map(|focus| ["", "a", "b", "ba"].map(|it| (focus, it)))
        {
            let (rule, text) = (
                Rule {
                    left,
                    focus,
                    output,
                    right,
                },
                format!("{focus} -> \"{output}\" / {left} _ {right};"),
            );
            let is_right = words
                .iter()
                .all(|word| rule.printed(0, word) == BTreeSet::from([rule.meaning(word)]));
            // An overlap does no harm where the rule that is missed changes nothing.
            assert!(
                is_right != rule.has_overlap() || (is_right && focus == output),
                "{text}"
            );
            verdicts.push(is_right);
            let ours = compiled(
                &Opened::new(&text, Dialect::Rules),
                Construction::ParseMerge,
            );
            for word in words.iter().filter(|word| word.len() <= 7) {
                let outputs = ours.applier(false).apply(word, 2).unwrap().outputs;
                assert_eq!(
                    Vec::from_iter(outputs.into_iter().map(|it| it.text)),
                    [rule.meaning(word)],
                    "{text}"
                );
            }
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}
