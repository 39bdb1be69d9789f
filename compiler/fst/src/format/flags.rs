//! Flag diacritics: symbols such as `@U.case.nom@`, which set and test features along a path.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Peer, Symbols};
use crate::on_demand::Lazy;
use crate::{EPSILON, Intern, Interner, Label, Transducer};

/// HFST's `@D.f.y@`, which unlike foma's lets a path pass after `@N.f.x@`.
const HFST_DISALLOW: u8 = b'd';

/// The operator, the feature and the value of a flag diacritic such as `@U.case.nom@`.
pub fn parse_flag(name: &str) -> Option<(u8, &str, Option<&str>)> {
    let mut parts = name.strip_prefix('@')?.strip_suffix('@')?.split('.');
    let &[operator] = parts.next()?.as_bytes() else {
        return None;
    };
    let feature = parts.next().filter(|feature| !feature.is_empty())?;
    let value = parts.next();
    let operators: &[u8] = if value.is_some() { b"UNPERD" } else { b"CRD" };
    let is_flag = operators.contains(&operator) && value != Some("") && parts.next().is_none();
    is_flag.then_some((operator, feature, value))
}

/// A value is a number from 1. A feature holds its negative for "anything but", and 0 for none.
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    operator: u8,
    pub feature: usize,
    /// For `E`, the other feature.
    value: i32,
}

impl Flag {
    /// What its feature holds afterwards, unless the path ends here.
    #[inline]
    pub fn after(self, settings: &[i32]) -> Option<i32> {
        let held = settings[self.feature];
        let value = self.value;
        let is_compatible = held == value || (held < 0 && held != -value);
        match self.operator {
            b'P' => Some(value),
            b'N' => Some(-value),
            b'C' => Some(0),
            b'U' => (held == 0 || is_compatible).then_some(value),
            b'R' => (held != 0 && (value == 0 || held == value)).then_some(held),
            b'D' => (held == 0 || (value != 0 && !is_compatible)).then_some(held),
            HFST_DISALLOW => (held != value).then_some(held),
            _ => (held == settings[value as usize]).then_some(held),
        }
    }

    pub fn compares_features(&self) -> bool {
        self.operator == b'E'
    }
}

/// Gives numbers to the features and values of one machine.
#[derive(Debug, Default)]
pub struct Numbering {
    pub features: Interner<String>,
    values: Interner<String>,
}

impl Numbering {
    /// Nothing if `name` is no flag.
    pub fn flag(&mut self, name: &str) -> Option<Flag> {
        let (operator, feature, value) = parse_flag(name)?;
        let value = value.map_or(0, |value| match operator {
            b'E' => self.features.intern(value.to_owned()),
            _ => self.values.intern(value.to_owned()) + 1,
        });
        Some(Flag {
            operator,
            feature: self.features.intern(feature.to_owned()) as usize,
            value: value as i32,
        })
    }
}

/// The flags among the labels of a machine.
#[derive(Debug, Default)]
pub struct FlagLabels {
    inputs: FxHashMap<Label, Flag>,
    outputs: FxHashSet<Label>,
    features: usize,
}

impl FlagLabels {
    /// They mean what they mean to foma, unless `peer` is HFST.
    pub fn new([inputs, outputs]: [Option<&Symbols>; 2], peer: Option<Peer>) -> Self {
        let mut numbering = Numbering::default();
        let mut flags = Self::default();
        for (label, name) in inputs.into_iter().flat_map(Symbols::iter) {
            if let Some(mut flag) = numbering.flag(name) {
                if peer == Some(Peer::Hfst) && flag.operator == b'D' && flag.value != 0 {
                    flag.operator = HFST_DISALLOW;
                }
                flags.inputs.insert(label, flag);
            }
        }
        let written = outputs.into_iter().flat_map(Symbols::iter);
        let written = written.filter_map(|(label, name)| parse_flag(name).map(|_| label));
        flags.outputs = written.collect();
        flags.features = numbering.features.len();
        flags
    }

    pub fn is_empty(&self) -> bool {
        self.inputs.is_empty() && self.outputs.is_empty()
    }

    /// `fst` as a lookup sees it: without flags, and without the paths that those among its inputs
    /// forbid. It may have a copy of each state for each setting of the features.
    pub fn obeyed<'a, T: Transducer + 'a>(&'a self, fst: T) -> Lazy<'a, T::Weight> {
        let mut settings = Interner::from_iter([vec![0; self.features]]);
        Lazy::keyed((fst.start(), 0), move |&(id, held), exits, budget| {
            let state = fst.state(id, budget)?;
            for arc in state.transitions.iter() {
                let (mut input, mut next) = (arc.input, held);
                if let Some(flag) = self.inputs.get(&arc.input) {
                    budget.spend(self.features)?;
                    let Some(value) = flag.after(&settings[held]) else {
                        continue;
                    };
                    let mut changed = settings[held].clone();
                    changed[flag.feature] = value;
                    (input, next) = (EPSILON, settings.insert_full(changed).0);
                }
                let is_flag = self.outputs.contains(&arc.output);
                let output = if is_flag { EPSILON } else { arc.output };
                exits.add(input, output, arc.weight.clone(), (arc.target, next));
            }
            Ok(state.final_weight)
        })
    }
}
