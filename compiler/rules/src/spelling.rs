//! How text becomes symbols, and symbols text.

use std::borrow::Cow;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick, is_nfd_quick};

use crate::tokens::join;
use crate::{Symbol, SymbolSet, Token, Vocabulary, Word};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Normalization {
    #[default]
    None,
    Nfc,
    Nfd,
}

impl Normalization {
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Nfc if !text.is_ascii() && is_nfc_quick(text.chars()) != IsNormalized::Yes => {
                Cow::Owned(text.nfc().collect())
            }
            Self::Nfd if !text.is_ascii() && is_nfd_quick(text.chars()) != IsNormalized::Yes => {
                Cow::Owned(text.nfd().collect())
            }
            _ => Cow::Borrowed(text),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spelling {
    pub lowercase: bool,
    pub input: Normalization,
    pub output: Normalization,
    /// The symbols that are longer than one character.
    pub declared: Vec<String>,
    /// The symbols that inputs are made of. A word with another one is refused.
    pub alphabet: Option<SymbolSet>,
    /// Analysis considers only words without a line break.
    pub single_line: bool,
    /// In a grammar of taggers, a text is a sentence of tokens.
    pub vocabulary: Option<Vocabulary>,
}

impl Spelling {
    /// The symbols of an input word.
    pub fn read(&self, text: &str) -> Word {
        match &self.vocabulary {
            Some(vocabulary) => vocabulary.encode(&Token::sentence(text), self.input),
            None if self.lowercase => self.cut(&text.to_lowercase()),
            None => self.cut(text),
        }
    }

    /// The number of symbols of a token. Outside taggers, one.
    pub fn width(&self) -> usize {
        self.vocabulary.as_ref().map_or(1, Vocabulary::width)
    }

    /// Makes whole tokens of `word`, in a grammar that has tokens.
    pub(crate) fn complete(&self, word: Word) -> Word {
        self.vocabulary
            .as_ref()
            .map(|vocabulary| vocabulary.complete(&word))
            .unwrap_or(word)
    }

    /// The text of each symbol or token of a `word` that `input` has become.
    pub fn units(&self, input: &str, word: &[Symbol]) -> Vec<String> {
        match &self.vocabulary {
            Some(vocabulary) => vocabulary
                .retag(input, self.input, word)
                .iter()
                .map(Token::to_string)
                .collect(),
            None => word.iter().map(|&symbol| self.text(&[symbol])).collect(),
        }
    }

    /// What stands between two of its [units](Self::units).
    pub fn separator(&self) -> &'static str {
        if self.vocabulary.is_some() { " " } else { "" }
    }

    /// One symbol by itself. A tagger's is `pos=nn`, or `pos=*` for the values that it does not name.
    pub fn name(&self, symbol: Symbol) -> String {
        let meaning = self
            .vocabulary
            .as_ref()
            .and_then(|vocabulary| vocabulary.meaning(symbol));
        meaning.map_or_else(
            || self.text(&[symbol]),
            |(feature, value)| format!("{feature}={}", value.unwrap_or("*")),
        )
    }

    /// The form in which two texts are equal if they say the same.
    pub fn canonical(&self, text: &str) -> String {
        let text = self.input.apply(text);
        let Some(_) = self.vocabulary else {
            return text.into_owned();
        };
        let mut tokens = Token::sentence(&text);
        tokens.iter_mut().for_each(|token| token.features.sort());
        join(&tokens)
    }

    /// Normalises `text` and cuts it into symbols, the longest declared one first.
    pub fn cut(&self, text: &str) -> Word {
        let text = self.input.apply(text);
        let mut word = Vec::with_capacity(text.len());
        let mut rest = &*text;
        while let Some(first) = rest.chars().next() {
            let matching = self
                .declared
                .iter()
                .enumerate()
                .filter(|(_, name)| rest.starts_with(*name));
            let (symbol, length) = match matching.max_by_key(|(_, name)| name.len()) {
                Some((index, name)) => (Symbol(Symbol::FIRST_DECLARED + index as u32), name.len()),
                None => (first.into(), first.len_utf8()),
            };
            word.push(symbol);
            rest = &rest[length..];
        }
        word
    }

    /// The text of `word`, as it is.
    pub fn text(&self, word: &[Symbol]) -> String {
        if let Some(vocabulary) = &self.vocabulary {
            return join(&vocabulary.decode(word));
        }
        let mut text = String::with_capacity(word.len());
        for symbol in word {
            match symbol.0.checked_sub(Symbol::FIRST_DECLARED) {
                Some(index) => text.push_str(
                    self.declared
                        .get(index as usize)
                        .map_or("\u{fffd}", |name| name),
                ),
                None => text.push(symbol.as_char().unwrap_or('\u{fffd}')),
            }
        }
        text
    }

    /// Like [`Self::text`], but tokens keep what `input` says of them and the grammar does not name.
    pub fn text_for(&self, input: &str, word: &[Symbol]) -> String {
        self.vocabulary.as_ref().map_or_else(
            || self.text(word),
            |it| join(&it.retag(input, self.input, word)),
        )
    }

    /// The text of the word that `input` is after the last stage.
    pub fn write(&self, input: &str, word: &[Symbol]) -> String {
        let text = self.text_for(input, word);
        if self.output == Normalization::None {
            text
        } else {
            self.output.apply(&text).into_owned()
        }
    }

    /// Each declared symbol, with its characters.
    pub fn spelled_symbols(&self) -> Vec<(Word, Word)> {
        let symbols = self.declared_symbols();
        symbols
            .iter()
            .zip(&self.declared)
            .map(|(it, name)| (vec![it], name.chars().map(Into::into).collect()))
            .collect()
    }

    /// The first symbol of `word` that is not in the alphabet.
    pub fn outsider(&self, word: &[Symbol]) -> Option<Symbol> {
        let alphabet = self.alphabet.as_ref()?;
        word.iter()
            .copied()
            .find(|&symbol| !alphabet.contains(symbol))
    }

    pub fn declared_symbols(&self) -> SymbolSet {
        (0..self.declared.len() as u32)
            .map(|index| Symbol(Symbol::FIRST_DECLARED + index))
            .collect()
    }

    /// The symbols that exist.
    pub fn universe(&self) -> SymbolSet {
        if let Some(vocabulary) = &self.vocabulary {
            return vocabulary.symbols();
        }
        let scalars = [('\0', '\u{d7ff}'), ('\u{e000}', char::MAX)];
        let scalars =
            SymbolSet::from_ranges(scalars.map(|(first, last)| (first.into(), last.into())));
        scalars.union(&self.declared_symbols())
    }

    /// The symbols of the inputs that analysis considers, normalisation aside.
    pub fn input_symbols(&self) -> SymbolSet {
        let all = self.universe();
        let all = if self.single_line {
            all.difference(&SymbolSet::single('\n'))
        } else {
            all
        };
        self.alphabet
            .as_ref()
            .map_or(all.clone(), |alphabet| all.intersection(alphabet))
    }

    /// Whether some text is read as `word`. If not, no input holds `word` anywhere.
    pub fn is_readable(&self, word: &[Symbol]) -> bool {
        self.vocabulary.is_some() || self.read(&self.text(word)) == word
    }
}
