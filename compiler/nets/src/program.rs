//! A net that is ready for many texts, and its stored form.

use std::cell::RefCell;

use rulelint_fst::Budget;
use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, Class, EPSILON};
use crate::flags::Flags;
use crate::lookup::{Lookup, Manner};
use crate::net::{Edge, Net, SAME};
use crate::{Done, Listing, Symbol, Word, text_of};

/// The marks that foma joins to the letter before them.
pub fn is_combining(character: char) -> bool {
    matches!(character, '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1abe}' | '\u{1dc0}'..='\u{1dff}' | '\u{20d0}'..='\u{20f0}' | '\u{fe20}'..='\u{fe2d}')
}

/// Cuts texts into symbols: the longest that is known, else one character.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    /// By their first characters, the longest first.
    longer: FxHashMap<char, Vec<(String, Symbol)>>,
}

impl Reader {
    pub fn new(multichars: impl IntoIterator<Item = Symbol>) -> Self {
        let mut longer: FxHashMap<char, Vec<_>> = FxHashMap::default();
        for (name, symbol) in multichars.into_iter().map(|it| (it.name(), it)) {
            longer
                .entry(name.chars().next().unwrap_or_default())
                .or_default()
                .push((name, symbol));
        }
        longer
            .values_mut()
            .for_each(|all| all.sort_by_key(|it| std::cmp::Reverse(it.0.len())));
        Self { longer }
    }

    /// The known symbol with which `text` starts, and its length.
    pub fn longer_at(&self, text: &str) -> Option<(Symbol, usize)> {
        let all = self.longer.get(&text.chars().next()?)?;
        all.iter()
            .find(|it| text.starts_with(&it.0))
            .map(|it| (it.1, it.0.len()))
    }

    /// Whether a known symbol starts with `text`.
    pub fn has_longer_with(&self, text: &str) -> bool {
        text.chars()
            .next()
            .and_then(|it| self.longer.get(&it))
            .is_some_and(|all| all.iter().any(|it| it.0.starts_with(text)))
    }

    /// Combining marks make one symbol with what stands before them.
    pub fn read(&self, mut text: &str) -> Word {
        let mut word = Vec::with_capacity(text.len());
        while let Some(first) = text.chars().next() {
            let (symbol, length) = self
                .longer_at(text)
                .unwrap_or((Symbol::of_char(first), first.len_utf8()));
            let rest = text[length..].trim_start_matches(is_combining);
            let whole = &text[..text.len() - rest.len()];
            word.push(if whole.len() == length {
                symbol
            } else {
                Symbol::new(whole)
            });
            text = rest;
        }
        word
    }
}

impl Listing {
    /// In code point order.
    pub fn into_texts(self) -> Listing<String> {
        let mut words = Vec::from_iter(self.words.iter().map(|word| text_of(word)));
        words.sort_unstable();
        words.dedup();
        Listing {
            words,
            complete: self.complete,
            endless: self.endless,
        }
    }
}

pub struct Program {
    net: Net,
    reader: Reader,
    flags: Flags,
    silent: Vec<bool>,
    members: Vec<Vec<Symbol>>,
    lookup: RefCell<Lookup>,
}

/// The symbols that inputs are cut into, the alphabet, and each state's finality and edges.
type Stored = (
    Vec<String>,
    Vec<(String, Class)>,
    Vec<(bool, Vec<[u32; 3]>)>,
);

impl Program {
    pub fn new(net: &Net, multichars: &[Symbol], upward: bool) -> Done<Self> {
        let apart = net.with_flags_apart(&mut Budget::new(u64::MAX))?;
        let net = if upward { apart.inverted() } else { apart };
        let flags = Flags::of(&net.alphabet);
        let visible = |class| {
            net.alphabet
                .members(class)
                .map(|it| if it.is_flag() { Symbol::EPSILON } else { it })
        };
        Ok(Self {
            reader: Reader::new(multichars.iter().copied()),
            silent: flags.by_class.iter().map(Option::is_some).collect(),
            members: (0..net.alphabet.count() as Class)
                .map(|class| visible(class).collect())
                .collect(),
            lookup: RefCell::default(),
            flags,
            net,
        })
    }

    /// If there are more than `most` outputs, the shortest.
    pub fn apply(&self, text: &str, most: usize, budget: &mut Budget) -> Done<Listing<String>> {
        let (word, mut words) = (self.reader.read(text), Vec::new());
        let manner = Manner {
            flags: &self.flags,
            silent: &self.silent,
            members: &self.members,
        };
        let steps = 50_000 + 50 * word.len();
        let complete = self
            .lookup
            .borrow_mut()
            .run(&self.net, &manner, &word, steps, |output| {
                let mut text = String::with_capacity(text.len() + 8);
                output
                    .iter()
                    .for_each(|it| it.with_name(|name| text.push_str(name)));
                words.push(text);
                words.len() <= most.saturating_mul(4).max(64)
            });
        words.sort_unstable();
        words.dedup();
        if complete && words.len() <= most {
            return Ok(Listing {
                words,
                complete,
                endless: false,
            });
        }
        // Too many paths to follow one by one.
        let paths = Net::word(&word)
            .passing(&self.net.flags(), budget)?
            .composed(&self.net, budget)?
            .trimmed();
        Ok(paths
            .obeying(None, budget)?
            .visible_outputs(budget)?
            .words(most, true)
            .into_texts())
    }

    pub fn store(net: &Net, multichars: &[Symbol]) -> Vec<u8> {
        // Without the wrap, a copy would take five bytes.
        let edges = |state| {
            net.leaving(state)
                .iter()
                .map(|it| [it.upper, it.lower.wrapping_add(1), it.target])
                .collect()
        };
        let named = net.alphabet.named.iter();
        let stored: Stored = (
            multichars.iter().map(|it| it.name()).collect(),
            named
                .map(|&(symbol, class)| {
                    (
                        if symbol.is_special() {
                            String::new()
                        } else {
                            symbol.name()
                        },
                        class,
                    )
                })
                .collect(),
            net.states()
                .map(|state| (net.is_final(state), edges(state)))
                .collect(),
        );
        postcard::to_allocvec(&stored).expect("a vector has room for any numbers")
    }

    /// The net and its longer symbols. Nothing that is read is trusted.
    pub fn load(bytes: &[u8]) -> Option<(Net, Vec<Symbol>)> {
        let (multichars, named, states): Stored = postcard::from_bytes(bytes).ok()?;
        let symbol = |name: &str| {
            if name.is_empty() {
                Symbol::BOUNDARY
            } else {
                Symbol::new(name)
            }
        };
        let mut named = Vec::from_iter(named.iter().map(|(name, class)| (symbol(name), *class)));
        named.sort_unstable();
        let count = named.len() + 2;
        let are_classes_sound = named.iter().all(|it| (1..count).contains(&(it.1 as usize)));
        (are_classes_sound && !states.is_empty() && named.is_sorted_by(|a, b| a.0 != b.0))
            .then_some(())?;
        let (alphabet, classes) = Alphabet::grouped(named, count);
        let class = |it: Class| {
            classes
                .get(it as usize)
                .copied()
                .filter(|&new| (new == EPSILON) == (it == EPSILON))
        };
        let mut net = Net::blank(&alphabet);
        for (is_final, edges) in &states {
            for &[upper, lower, target] in edges {
                let lower = lower
                    .checked_sub(1)
                    .map_or(Some(SAME).filter(|_| upper != EPSILON), class)?;
                ((target as usize) < states.len() && upper | lower != EPSILON).then_some(())?;
                net.edges.push(Edge::new(class(upper)?, lower, target));
            }
            net.close(*is_final);
        }
        Some((
            net,
            multichars
                .iter()
                .filter(|it| !it.is_empty())
                .map(|it| Symbol::new(it))
                .collect(),
        ))
    }
}
