//! The flag diacritics of a net.

use rulelint_fst::format::flags::{Flag, Numbering, parse_flag};
use rulelint_fst::{Budget, Interner};

use crate::alphabet::{Alphabet, Class, EPSILON};
use crate::net::{Edge, Net};
use crate::{Done, Symbol};

/// The flags of a net in which each has a class of its own.
#[derive(Debug, Default)]
pub(crate) struct Flags {
    /// For each class.
    pub by_class: Vec<Option<Flag>>,
    pub features: Interner<String>,
}

impl Flags {
    pub fn of(alphabet: &Alphabet) -> Self {
        let mut numbering = Numbering::default();
        let mut read = |name: &str| numbering.flag(name);
        let examples = (0..alphabet.count() as u32).map(|class| alphabet.example(class));
        let by_class = examples.map(|flag| flag.with_name(&mut read)).collect();
        let features = numbering.features;
        Self { by_class, features }
    }
}

impl Net {
    pub(crate) fn flags(&self) -> Vec<Symbol> {
        let symbols = self.alphabet.symbols();
        symbols.filter(|symbol| symbol.is_flag()).collect()
    }

    pub(crate) fn with_flags_apart(&self, budget: &mut Budget) -> Done<Self> {
        self.with_apart(self.flags(), budget)
    }

    /// The same net, with a class for each of these symbols.
    pub(crate) fn with_apart(&self, symbols: Vec<Symbol>, budget: &mut Budget) -> Done<Self> {
        let alphabet = self.alphabet.with_apart(symbols);
        let mut net = self.over(&alphabet, budget)?.into_owned();
        net.alphabet = alphabet;
        Ok(net)
    }

    /// Each flag is read and written, so that it counts in both directions. What it was paired with
    /// gets an edge of its own, and the upper side comes first.
    pub(crate) fn with_two_sided_flags(&self, budget: &mut Budget) -> Done<Self> {
        let net = self.with_flags_apart(budget)?;
        let is_flag = |class: Class| class != EPSILON && net.alphabet.example(class).is_flag();
        let alone = |class: Class, one_sided: Edge| match is_flag(class) {
            true => Edge::copying(class, 0),
            false => one_sided,
        };

        // A state may still owe the lower side of an edge.
        Self::explore(&net.alphabet, (0, None), budget, |&(state, owed), out| {
            if let Some(lower) = owed {
                out.add(alone(lower, Edge::new(EPSILON, lower, 0)), (state, None));
                return false;
            }
            for &edge in net.leaving(state) {
                let (upper, lower) = (edge.upper, edge.written());
                if upper != lower && (is_flag(upper) || is_flag(lower)) {
                    let first = alone(upper, Edge::new(upper, EPSILON, 0));
                    out.add(first, (edge.target, Some(lower)));
                } else {
                    out.add(edge, (edge.target, None));
                }
            }
            net.is_final(state)
        })
    }

    /// Optimised, and without the paths that the flags of its upper side forbid: those of one feature, or all.
    pub(crate) fn obeying(&self, only: Option<&str>, budget: &mut Budget) -> Done<Self> {
        let all = Flags::of(&self.with_flags_apart(budget)?.alphabet);
        // One feature at a time keeps the net small, unless features are compared with each other.
        let are_linked = all.by_class.iter().flatten().any(Flag::compares_features);
        let is_wanted = |name: &&String| only.is_none_or(|only| only == *name);

        let mut net = self.clone();
        for name in all.features.iter().filter(is_wanted) {
            let apart = net.with_flags_apart(budget)?;
            let flags = Flags::of(&apart.alphabet);
            let feature = flags.features.get_index_of(name);
            let counts = |flag: &Flag| are_linked || Some(flag.feature) == feature;
            let mut settings = Interner::from_iter([vec![0; flags.features.len()]]);
            let product = Self::explore(&apart.alphabet, (0, 0), budget, |&(state, held), out| {
                for &edge in apart.leaving(state) {
                    let Some(flag) = flags.by_class[edge.upper as usize].filter(counts) else {
                        out.add(edge, (edge.target, held));
                        continue;
                    };
                    if let Some(value) = flag.after(&settings[held]) {
                        let mut next = settings[held].clone();
                        next[flag.feature] = value;
                        out.add(edge, (edge.target, settings.insert_full(next).0));
                    }
                }
                apart.is_final(state)
            });
            net = product?.optimised(budget)?;
        }
        Ok(net)
    }

    /// The same relation without the flags of one feature, or of all.
    pub(crate) fn without_flags(&self, only: Option<&str>, budget: &mut Budget) -> Done<Self> {
        let inverse = self.obeying(only, budget)?.inverted();
        let net = inverse.obeying(only, budget)?.inverted();
        net.with_flags_erased(only, budget)
    }

    pub(crate) fn with_flags_erased(&self, only: Option<&str>, budget: &mut Budget) -> Done<Self> {
        let net = self.with_flags_apart(budget)?;
        let goes = |name: &str| {
            parse_flag(name).is_some_and(|(_, feature, _)| only.is_none_or(|only| only == feature))
        };
        let kept = |class| (!net.alphabet.example(class).with_name(goes)).then_some(class);
        let kept = Vec::from_iter((0..net.alphabet.count() as u32).map(kept));
        let (alphabet, classes) = net.alphabet.regrouped(|class| kept[class as usize]);
        Ok(net.relabelled(&alphabet, &classes))
    }
}
