//! Tokens as symbols. As in Skut et al., each pair of a feature and a value is a symbol. A token is
//! one symbol for each feature that the grammar names, always in the same order.

use std::collections::BTreeMap;
use std::fmt;

use crate::{MOST_FEATURES, Normalization, Symbol, SymbolSet, Word};

/// In a plain sentence it stands for a space within a token, so a value is the same with either.
const NO_BREAK_SPACE: &str = "\u{a0}";

/// A word with features. Where a feature is there twice, the later one counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub name: String,
    pub features: Vec<(String, String)>,
}

/// The length of the name of a feature that `text` starts with, such as `pos` or `Number[psor]`.
fn key_length(text: &str) -> Option<usize> {
    let length = text.find(|next: char| !next.is_alphanumeric() && !"_-.[]".contains(next))?;
    (text.starts_with(char::is_alphabetic) && text[length..].starts_with('=')).then_some(length)
}

impl Token {
    /// Reads `terror/pos=nn/sense=1`. After the first feature, `,` and `|` also start one.
    pub fn parse(text: &str) -> Self {
        let starts_feature = |at: usize| at > 0 && key_length(&text[at + 1..]).is_some();
        let separators = text.match_indices(['/', ',', '|']);
        let starts = separators.filter(|&(at, _)| starts_feature(at));
        let starts = starts.skip_while(|&(_, separator)| separator != "/");
        let bounds = Vec::from_iter(starts.map(|(at, _)| at).chain([text.len()]));

        let features = bounds.windows(2).filter_map(|ends| {
            let (key, value) = text[ends[0] + 1..ends[1]].split_once('=')?;
            Some((key.into(), value.into()))
        });
        Self {
            name: text[..bounds[0]].into(),
            features: features.collect(),
        }
    }

    pub fn sentence(text: &str) -> Vec<Self> {
        text.split_ascii_whitespace().map(Self::parse).collect()
    }

    pub fn get(&self, feature: &str) -> Option<&str> {
        let found = self.features.iter().rfind(|(key, _)| key == feature);
        let value = found.map(|(_, value)| &**value);
        value.or((feature == "name").then_some(&self.name))
    }

    pub fn set(&mut self, feature: &str, value: &str) {
        match self.features.iter_mut().rfind(|(key, _)| key == feature) {
            Some((_, old)) => *old = value.into(),
            None => self.features.push((feature.into(), value.into())),
        }
    }
}

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let unbroken = |text: &str| text.replace(' ', NO_BREAK_SPACE);
        formatter.write_str(&unbroken(&self.name))?;
        self.features
            .iter()
            .try_for_each(|(key, value)| write!(formatter, "/{key}={}", unbroken(value)))
    }
}

pub(crate) fn join(tokens: &[Token]) -> String {
    Vec::from_iter(tokens.iter().map(Token::to_string)).join(" ")
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Feature {
    name: String,
    values: Vec<String>,
    numbers: BTreeMap<String, u32>,
}

impl Feature {
    fn number(&self, value: &str) -> Option<u32> {
        if value.contains(NO_BREAK_SPACE) {
            return self.number(&value.replace(NO_BREAK_SPACE, " "));
        }
        self.numbers.get(value).copied()
    }
}

/// The features and values that a grammar names. The first feature is `name`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Vocabulary(Vec<Feature>);

impl Default for Vocabulary {
    fn default() -> Self {
        let mut vocabulary = Self(Vec::new());
        vocabulary.add_feature("name");
        vocabulary
    }
}

impl Vocabulary {
    /// The number of symbols of a token.
    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn feature(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|feature| feature.name == name)
    }

    /// Nothing where there are too many.
    pub fn add_feature(&mut self, name: &str) -> Option<usize> {
        if self.feature(name).is_none() && self.width() < MOST_FEATURES {
            self.0.push(Feature {
                name: name.into(),
                values: Vec::new(),
                numbers: BTreeMap::new(),
            });
        }
        self.feature(name)
    }

    /// Nothing where there are too many.
    pub fn add_value(&mut self, feature: usize, value: &str) -> Option<Symbol> {
        let own = &mut self.0[feature];
        let entry = own.numbers.entry(value.replace(NO_BREAK_SPACE, " "));
        let number = *entry.or_insert_with(|| {
            own.values.push(value.into());
            own.values.len() as u32
        });
        (number < Symbol::VALUES).then(|| Symbol::of_value(feature, number))
    }

    /// Each feature with its values, in their order.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &[String])> {
        let features = self.0.iter();
        features.map(|feature| (&*feature.name, &feature.values[..]))
    }

    pub fn extend<'a>(&mut self, entries: impl IntoIterator<Item = (&'a str, &'a [String])>) {
        for (name, values) in entries {
            let Some(feature) = self.add_feature(name) else {
                continue;
            };
            for value in values {
                self.add_value(feature, value);
            }
        }
    }

    pub(crate) fn symbols(&self) -> SymbolSet {
        SymbolSet::from_ranges(self.0.iter().enumerate().map(|(at, feature)| {
            let last = Symbol::of_value(at, feature.values.len() as u32);
            (Symbol::of_value(at, 0), last)
        }))
    }

    /// A symbol's feature, and its value if the grammar names it.
    pub(crate) fn meaning(&self, symbol: Symbol) -> Option<(&str, Option<&str>)> {
        let feature = self.0.get(symbol.feature()?)?;
        let place = (symbol.code() % Symbol::VALUES).checked_sub(1);
        let value = place.and_then(|place| feature.values.get(place as usize));
        Some((&feature.name, value.map(|value| &**value)))
    }

    pub fn encode(&self, tokens: &[Token], form: Normalization) -> Word {
        let mut word = Word::with_capacity(tokens.len() * self.width());
        for token in tokens {
            for (at, feature) in self.0.iter().enumerate() {
                let value = token.get(&feature.name).map(|value| form.apply(value));
                let number = value.and_then(|value| feature.number(&value));
                word.push(Symbol::of_value(at, number.unwrap_or(0)));
            }
        }
        word
    }

    /// For each of `tokens`, the features that have another value in `word`.
    pub fn changes(
        &self,
        tokens: &[Token],
        form: Normalization,
        word: &[Symbol],
    ) -> Vec<Vec<(&str, &str)>> {
        let changed = |(old, new): (&[Symbol], &[Symbol])| {
            let fresh = new.iter().filter(|symbol| !old.contains(symbol));
            Vec::from_iter(fresh.filter_map(|&symbol| self.named_value(symbol)))
        };
        let before = self.encode(tokens, form);
        let pairs = before.chunks(self.width()).zip(word.chunks(self.width()));
        pairs.map(changed).collect()
    }

    /// A symbol's feature and value, if the grammar names the value.
    fn named_value(&self, symbol: Symbol) -> Option<(&str, &str)> {
        let (feature, value) = self.meaning(symbol)?;
        Some((feature, value?))
    }

    /// The tokens of `input`, with the values that they have in `word`.
    pub(crate) fn retag(&self, input: &str, form: Normalization, word: &[Symbol]) -> Vec<Token> {
        let mut tokens = Token::sentence(input);
        let changes = self.changes(&tokens, form, word);
        for (token, changes) in tokens.iter_mut().zip(changes) {
            for (feature, value) in changes {
                token.set(feature, value);
            }
        }
        tokens
    }

    /// Tokens that are read as `word`. A word that the grammar does not name is `x`.
    pub(crate) fn decode(&self, word: &[Symbol]) -> Vec<Token> {
        let mut stranger = "x".to_owned();
        while self.0[0].numbers.contains_key(&stranger) {
            stranger.push('x');
        }

        let token = |symbols: &[Symbol]| {
            let named = symbols.iter().filter_map(|&own| self.named_value(own));
            let owned = named.map(|(key, value)| (key.into(), value.into()));
            let mut named = owned.peekable();
            let name = named.next_if(|(key, _)| key == "name");
            Token {
                name: name.map_or(stranger.clone(), |(_, name)| name),
                features: named.collect(),
            }
        };
        let whole = self.complete(word);
        whole.chunks(self.width()).map(token).collect()
    }

    /// Makes whole tokens of `word`, by adding the features that it leaves out.
    pub(crate) fn complete(&self, word: &[Symbol]) -> Word {
        let mut whole = Word::new();
        let values = word.iter().filter_map(|&symbol| {
            let feature = symbol.feature()?;
            (feature < self.width()).then_some((feature, Some(symbol)))
        });
        for (feature, symbol) in values.chain([(0, None)]) {
            while whole.len() % self.width() != feature {
                whole.push(Symbol::of_value(whole.len() % self.width(), 0));
            }
            whole.extend(symbol);
        }
        whole
    }
}
