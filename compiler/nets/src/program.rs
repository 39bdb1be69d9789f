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
        for symbol in multichars {
            let name = symbol.name();
            let first = name.chars().next().unwrap_or_default();
            longer.entry(first).or_default().push((name, symbol));
        }
        for all in longer.values_mut() {
            all.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
        }
        Self { longer }
    }

    /// The known symbols that have the same first character as `text`.
    fn starting_like(&self, text: &str) -> std::slice::Iter<'_, (String, Symbol)> {
        let first = text.chars().next();
        let all = first.and_then(|first| self.longer.get(&first));
        all.map_or([].iter(), |all| all.iter())
    }

    /// The known symbol with which `text` starts, and its length.
    pub fn longer_at(&self, text: &str) -> Option<(Symbol, usize)> {
        let mut all = self.starting_like(text);
        all.find_map(|(name, symbol)| text.starts_with(name).then_some((*symbol, name.len())))
    }

    /// Whether a known symbol starts with `text`.
    pub fn has_longer_with(&self, text: &str) -> bool {
        self.starting_like(text)
            .any(|(name, _)| name.starts_with(text))
    }

    /// Combining marks make one symbol with what stands before them.
    pub fn read(&self, mut text: &str) -> Word {
        let mut word = Vec::with_capacity(text.len());
        while let Some(first) = text.chars().next() {
            let single = (Symbol::of_char(first), first.len_utf8());
            let (symbol, length) = self.longer_at(text).unwrap_or(single);
            let rest = text[length..].trim_start_matches(is_combining);
            let whole = &text[..text.len() - rest.len()];
            let joined = (whole.len() > length).then(|| Symbol::new(whole));
            word.push(joined.unwrap_or(symbol));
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
        let visible = |symbol: Symbol| {
            if symbol.is_flag() {
                Symbol::EPSILON
            } else {
                symbol
            }
        };
        let members = |class| net.alphabet.members(class).map(visible).collect();
        Ok(Self {
            reader: Reader::new(multichars.iter().copied()),
            silent: flags.by_class.iter().map(Option::is_some).collect(),
            members: (0..net.alphabet.count() as Class).map(members).collect(),
            lookup: RefCell::default(),
            flags,
            net,
        })
    }

    /// If there are more than `most` outputs, the shortest.
    pub fn apply(&self, text: &str, most: usize, budget: &mut Budget) -> Done<Listing<String>> {
        let word = self.reader.read(text);
        let manner = Manner {
            flags: &self.flags,
            silent: &self.silent,
            members: &self.members,
        };
        let steps = 50_000 + 50 * word.len();
        let mut words = Vec::new();
        let note = |output: &[Symbol]| {
            let mut text = String::with_capacity(text.len() + 8);
            for symbol in output {
                symbol.with_name(|name| text.push_str(name));
            }
            words.push(text);
            words.len() <= most.saturating_mul(4).max(64)
        };
        let lookup = &mut *self.lookup.borrow_mut();
        let complete = lookup.run(&self.net, &manner, &word, steps, note);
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
        let input = Net::word(&word).passing(&self.net.flags(), budget)?;
        let paths = input.composed(&self.net, budget)?.trimmed();
        let outputs = paths.obeying(None, budget)?.visible_outputs(budget)?;
        Ok(outputs.words(most, true).into_texts())
    }

    pub fn store(net: &Net, multichars: &[Symbol]) -> Vec<u8> {
        // Without the wrap, a copy would take five bytes.
        let edge = |edge: &Edge| [edge.upper, edge.lower.wrapping_add(1), edge.target];
        let edges = |state| net.leaving(state).iter().map(edge).collect();
        let state = |state| (net.is_final(state), edges(state));
        let named = |&(symbol, class): &(Symbol, Class)| {
            let name = (!symbol.is_special()).then(|| symbol.name());
            (name.unwrap_or_default(), class)
        };
        let stored: Stored = (
            multichars.iter().map(|symbol| symbol.name()).collect(),
            net.alphabet.named.iter().map(named).collect(),
            net.states().map(state).collect(),
        );
        postcard::to_allocvec(&stored).expect("a vector has room for any numbers")
    }

    /// The net and its longer symbols. Nothing that is read is trusted.
    pub fn load(bytes: &[u8]) -> Option<(Net, Vec<Symbol>)> {
        let (multichars, named, states): Stored = postcard::from_bytes(bytes).ok()?;
        let symbol = |name: &str| match name {
            "" => Symbol::BOUNDARY,
            _ => Symbol::new(name),
        };
        let mut named = Vec::from_iter(named.iter().map(|(name, class)| (symbol(name), *class)));
        named.sort_unstable();
        let count = named.len() + 2;
        let is_sound = |&(_, class): &(Symbol, Class)| (1..count).contains(&(class as usize));
        let are_distinct = named.is_sorted_by(|(a, _), (b, _)| a != b);
        (named.iter().all(is_sound) && are_distinct && !states.is_empty()).then_some(())?;

        let (alphabet, classes) = Alphabet::grouped(named, count);
        let class = |stored: Class| {
            let class = *classes.get(stored as usize)?;
            ((class == EPSILON) == (stored == EPSILON)).then_some(class)
        };
        let mut net = Net::blank(&alphabet);
        for (is_final, edges) in &states {
            for &[upper, lower, target] in edges {
                let copy = (upper != EPSILON).then_some(SAME);
                let lower = lower.checked_sub(1).map_or(copy, class)?;
                ((target as usize) < states.len() && upper | lower != EPSILON).then_some(())?;
                net.edges.push(Edge::new(class(upper)?, lower, target));
            }
            net.close(*is_final);
        }
        let names = multichars.iter().filter(|name| !name.is_empty());
        Some((net, names.map(|name| Symbol::new(name)).collect()))
    }
}
