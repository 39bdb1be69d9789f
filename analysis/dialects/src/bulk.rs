//! The quick way for a long list of words, where each has one output: after some words, all stages
//! are fused into one deterministic transducer.

use std::borrow::Cow;
use std::cell::RefCell;

use rulelint_rules::{Fused, Normalization, Spelling, Symbol, Word};

/// Fewer words are done before it would be built.
const WORDS_BEFORE: usize = 500;
const LONGEST_SAMPLE: usize = 40;

enum Progress {
    /// With the words so far.
    Waiting(Vec<Word>),
    Fused(Fused),
    Impossible,
}

pub(crate) struct Bulk(RefCell<Progress>);

impl Bulk {
    pub fn new() -> Self {
        Self(Progress::Waiting(Vec::new()).into())
    }

    /// Adds the output to `out`. Where it fails, it may have added a part. `fuse` is called once,
    /// with the words so far as samples.
    #[inline]
    pub fn rewrite(
        &self,
        text: &str,
        spelling: &Spelling,
        out: &mut Vec<u8>,
        fuse: impl FnOnce(Vec<Word>) -> Option<Fused>,
    ) -> Option<()> {
        let progress = &mut *self.0.borrow_mut();
        if let Progress::Waiting(words) = progress {
            words.push(spelling.read(&text[..text.floor_char_boundary(LONGEST_SAMPLE)]));
            if words.len() == WORDS_BEFORE {
                let fused = fuse(std::mem::take(words));
                *progress = fused.map_or(Progress::Impossible, Progress::Fused);
            }
        }
        let Progress::Fused(fused) = progress else {
            return None;
        };

        // Each case spares what it can of decoding and copying the word.
        let start = out.len();
        let symbol = |byte: u8| Symbol::from(char::from(byte));
        if !spelling.declared.is_empty() {
            let output = fused.rewrite(spelling.read(text).into_iter())?;
            out.extend(spelling.text(output).as_bytes());
        } else if !spelling.lowercase && text.is_ascii() {
            fused.spell(text.bytes().map(symbol), out)?;
        } else if text.is_ascii() {
            let lower = text.bytes().map(|byte| byte.to_ascii_lowercase());
            fused.spell(lower.map(symbol), out)?;
        } else if !spelling.lowercase {
            fused.spell(spelling.input.apply(text).chars().map(Symbol::from), out)?;
        } else {
            fused.spell(spelling.read(text).into_iter(), out)?;
        }

        if spelling.output != Normalization::None
            && !out[start..].is_ascii()
            && let Cow::Owned(normal) = spelling.output.apply(str::from_utf8(&out[start..]).ok()?)
        {
            out.truncate(start);
            out.extend(normal.as_bytes());
        }
        Some(())
    }
}
