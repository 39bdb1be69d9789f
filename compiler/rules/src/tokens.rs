//! Tokens as symbols. As in Skut et al., each pair of a feature and a value is a symbol. A token is
//! one symbol for each feature that the grammar names, always in the same order.

use std::collections::BTreeMap;
use std::fmt;

use crate::{Normalization, Symbol, SymbolSet, Word};

const FIRST: u32 = 0x2000_0000;
/// The room for one feature's values. Its first symbol stands for all that the grammar does not name.
const VALUES: u32 = 1 << 20;
pub const MOST_FEATURES: usize = 200;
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
    let length = text.find(|it: char| !it.is_alphanumeric() && !"_-.[]".contains(it))?;
    (text.starts_with(char::is_alphabetic) && text[length..].starts_with('=')).then_some(length)
}

impl Token {
    /// Reads `terror/pos=nn/sense=1`. After the first feature, `,` and `|` also start one.
    pub fn parse(text: &str) -> Self {
        let starts_feature = |at: &usize| *at > 0 && key_length(&text[at + 1..]).is_some();
        let first = text
            .match_indices('/')
            .map(|it| it.0)
            .find(starts_feature)
            .unwrap_or(text.len());
        let starts = text
            .match_indices(['/', ',', '|'])
            .map(|it| it.0)
            .filter(|at| *at >= first && starts_feature(at));
        let bounds: Vec<usize> = starts.chain([text.len()]).collect();
        let pairs = bounds
            .windows(2)
            .filter_map(|it| text[it[0] + 1..it[1]].split_once('='));
        Self {
            name: text[..first].into(),
            features: pairs
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
        }
    }

    pub fn sentence(text: &str) -> Vec<Self> {
        text.split_ascii_whitespace().map(Self::parse).collect()
    }

    pub fn get(&self, feature: &str) -> Option<&str> {
        let found = self.features.iter().rfind(|(key, _)| key == feature);
        found
            .map(|(_, value)| &**value)
            .or((feature == "name").then_some(&self.name))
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

impl Symbol {
    fn of_value(feature: usize, number: u32) -> Self {
        Self(FIRST + feature as u32 * VALUES + number)
    }

    /// The place in a token at which it stands, if it is a value.
    pub(crate) fn feature(self) -> Option<usize> {
        Some((self.0.checked_sub(FIRST)? / VALUES) as usize)
            .filter(|&feature| feature < MOST_FEATURES)
    }
}

impl SymbolSet {
    /// Every value of the feature at this place in a token.
    pub fn of_feature(feature: usize) -> Self {
        Self::from_ranges([(
            Symbol::of_value(feature, 0),
            Symbol::of_value(feature, VALUES - 1),
        )])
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
        let Feature {
            values, numbers, ..
        } = &mut self.0[feature];
        let number = *numbers
            .entry(value.replace(NO_BREAK_SPACE, " "))
            .or_insert_with(|| {
                values.push(value.into());
                values.len() as u32
            });
        (number < VALUES).then(|| Symbol::of_value(feature, number))
    }

    /// Each feature with its values, in their order.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.0
            .iter()
            .map(|feature| (&*feature.name, &feature.values[..]))
    }

    pub fn extend<'a>(&mut self, entries: impl IntoIterator<Item = (&'a str, &'a [String])>) {
        for (name, values) in entries {
            let Some(feature) = self.add_feature(name) else {
                continue;
            };
            values
                .iter()
                .for_each(|value| _ = self.add_value(feature, value));
        }
    }

    pub(crate) fn symbols(&self) -> SymbolSet {
        let range = |(at, it): (usize, &Feature)| {
            (
                Symbol::of_value(at, 0),
                Symbol::of_value(at, it.values.len() as u32),
            )
        };
        SymbolSet::from_ranges(self.0.iter().enumerate().map(range))
    }

    /// A symbol's feature, and its value if the grammar names it.
    pub(crate) fn meaning(&self, symbol: Symbol) -> Option<(&str, Option<&str>)> {
        let feature = self.0.get(symbol.feature()?)?;
        let value = (symbol.0 % VALUES)
            .checked_sub(1)
            .and_then(|place| feature.values.get(place as usize));
        Some((&feature.name, value.map(|value| &**value)))
    }

    pub fn encode(&self, tokens: &[Token], form: Normalization) -> Word {
        let symbol = |token: &Token, at: usize, feature: &Feature| {
            let number = token
                .get(&feature.name)
                .and_then(|value| match form.apply(value) {
                    value if value.contains(NO_BREAK_SPACE) => {
                        feature.numbers.get(&value.replace(NO_BREAK_SPACE, " "))
                    }
                    value => feature.numbers.get(&*value),
                });
            Symbol::of_value(at, number.copied().unwrap_or(0))
        };
        tokens
            .iter()
            .flat_map(|token| {
                self.0
                    .iter()
                    .enumerate()
                    .map(move |(at, it)| symbol(token, at, it))
            })
            .collect()
    }

    /// For each of `tokens`, the features that have another value in `word`.
    pub fn changes(
        &self,
        tokens: &[Token],
        form: Normalization,
        word: &[Symbol],
    ) -> Vec<Vec<(&str, &str)>> {
        let changed = |(old, new): (&[Symbol], &[Symbol])| {
            let meanings = new
                .iter()
                .filter(|symbol| !old.contains(symbol))
                .filter_map(|&symbol| self.meaning(symbol));
            meanings
                .filter_map(|(feature, value)| Some((feature, value?)))
                .collect()
        };
        self.encode(tokens, form)
            .chunks(self.width())
            .zip(word.chunks(self.width()))
            .map(changed)
            .collect()
    }

    /// The tokens of `input`, with the values that they have in `word`.
    pub(crate) fn retag(&self, input: &str, form: Normalization, word: &[Symbol]) -> Vec<Token> {
        let mut tokens = Token::sentence(input);
        let changes = self.changes(&tokens, form, word);
        for (token, changes) in tokens.iter_mut().zip(changes) {
            changes
                .into_iter()
                .for_each(|(feature, value)| token.set(feature, value));
        }
        tokens
    }

    /// Tokens that are read as `word`. A word that the grammar does not name is `x`.
    pub(crate) fn decode(&self, word: &[Symbol]) -> Vec<Token> {
        let stranger = (1..)
            .map(|length| "x".repeat(length))
            .find(|name| !self.0[0].numbers.contains_key(name));
        let token = |symbols: &[Symbol]| {
            let named = symbols
                .iter()
                .filter_map(|&symbol| self.meaning(symbol))
                .filter_map(|(key, it)| Some((key.into(), it?.into())));
            let mut features: Vec<(String, String)> = named.collect();
            let name = features
                .first()
                .is_some_and(|first| first.0 == "name")
                .then(|| features.remove(0).1);
            Token {
                name: name.or(stranger.clone()).unwrap_or_default(),
                features,
            }
        };
        self.complete(word)
            .chunks(self.width())
            .map(token)
            .collect()
    }

    /// Makes whole tokens of `word`, by adding the features that it leaves out.
    pub(crate) fn complete(&self, word: &[Symbol]) -> Word {
        let mut whole = Word::new();
        let values = word.iter().filter_map(|&symbol| {
            Some((
                symbol.feature().filter(|&it| it < self.width())?,
                Some(symbol),
            ))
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
