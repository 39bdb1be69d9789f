//! How text becomes symbols, and symbols text.

use rulelint_symbols::all_characters;

use crate::tokens::join;
use crate::{Normalization, Symbol, SymbolSet, Token, Vocabulary, Word};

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
        match &self.vocabulary {
            Some(vocabulary) => vocabulary.complete(&word),
            None => word,
        }
    }

    /// The text of each symbol or token of a `word` that `input` has become.
    pub fn units(&self, input: &str, word: &[Symbol]) -> Vec<String> {
        let Some(vocabulary) = &self.vocabulary else {
            return word.iter().map(|&symbol| self.text(&[symbol])).collect();
        };
        let tokens = vocabulary.retag(input, self.input, word);
        tokens.iter().map(Token::to_string).collect()
    }

    /// What stands between two of its [units](Self::units).
    pub fn separator(&self) -> &'static str {
        if self.vocabulary.is_some() { " " } else { "" }
    }

    /// One symbol by itself. A tagger's is `pos=nn`, or `pos=*` for the values that it does not name.
    pub fn name(&self, symbol: Symbol) -> String {
        let vocabulary = self.vocabulary.as_ref();
        match vocabulary.and_then(|vocabulary| vocabulary.meaning(symbol)) {
            Some((feature, value)) => format!("{feature}={}", value.unwrap_or("*")),
            None => self.text(&[symbol]),
        }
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
            let names = self.declared.iter().enumerate();
            let matching = names.filter(|(_, name)| rest.starts_with(*name));
            let (symbol, length) = match matching.max_by_key(|(_, name)| name.len()) {
                Some((index, name)) => (Symbol::of_declared(index), name.len()),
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
            let place = symbol.as_declared();
            match place.and_then(|place| self.declared.get(place)) {
                Some(name) => text.push_str(name),
                None => text.push(symbol.as_char().unwrap_or('\u{fffd}')),
            }
        }
        text
    }

    /// Like [`Self::text`], but tokens keep what `input` says of them and the grammar does not name.
    pub fn text_for(&self, input: &str, word: &[Symbol]) -> String {
        match &self.vocabulary {
            Some(vocabulary) => join(&vocabulary.retag(input, self.input, word)),
            None => self.text(word),
        }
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
        let symbols = (0..).map(|place| vec![Symbol::of_declared(place)]);
        let spell = |name: &String| name.chars().map(Symbol::from).collect();
        symbols.zip(self.declared.iter().map(spell)).collect()
    }

    /// The first symbol of `word` that is not in the alphabet.
    pub fn outsider(&self, word: &[Symbol]) -> Option<Symbol> {
        let alphabet = self.alphabet.as_ref()?;
        let mut symbols = word.iter().copied();
        symbols.find(|&symbol| !alphabet.contains(symbol))
    }

    pub fn declared_symbols(&self) -> SymbolSet {
        (0..self.declared.len()).map(Symbol::of_declared).collect()
    }

    /// The symbols that exist.
    pub fn universe(&self) -> SymbolSet {
        match &self.vocabulary {
            Some(vocabulary) => vocabulary.symbols(),
            None => all_characters().union(&self.declared_symbols()),
        }
    }

    /// The symbols of the inputs that analysis considers, normalisation aside.
    pub fn input_symbols(&self) -> SymbolSet {
        let mut all = self.universe();
        if self.single_line {
            all = all.difference(&SymbolSet::single('\n'));
        }
        if let Some(alphabet) = &self.alphabet {
            all = all.intersection(alphabet);
        }
        all
    }

    /// Whether some text is read as `word`. If not, no input holds `word` anywhere.
    pub fn is_readable(&self, word: &[Symbol]) -> bool {
        self.vocabulary.is_some() || self.read(&self.text(word)) == word
    }
}
