//! Telling which tool a text is from. They disagree on its start state and on the name of ε.

use super::fields::{Fields, fields};
use super::names::{
    EPSILON_NAME, FOMA_EPSILONS, LTTOOLBOX_EPSILON, OPENFST_EPSILONS, SPACE_NAME, TAB_NAME,
};
use super::{FormatError, lines};
use crate::graph::leading_to;
use crate::{Fst, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    OpenFst,
    Foma,
    Hfst,
    Lttoolbox,
}

/// What a file has shown of its writer.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Origin {
    /// Nothing where it is not known.
    pub peer: Option<Peer>,
    /// It has `@0@`.
    pub has_foma_epsilon: bool,
    /// A symbol has a space that is not escaped.
    pub has_literal_space: bool,
    /// Where it was read in one way, and another tool would read it in another.
    pub doubts: Vec<String>,
}

impl From<Option<Peer>> for Origin {
    fn from(peer: Option<Peer>) -> Self {
        Self {
            peer,
            ..Self::default()
        }
    }
}

/// A text, to be searched for the habits of each tool.
pub(super) struct Habits<'a> {
    pub text: &'a str,
    /// How many fields a transition has before its weight.
    pub width: usize,
    /// The writer, if the user has named it.
    pub given: Option<Peer>,
}

/// As C's `%f` prints it.
fn has_six_decimals(field: &str) -> bool {
    let decimals = field.split_once('.').map(|(_, decimals)| decimals);
    decimals.is_some_and(|it| it.len() == 6 && it.bytes().all(|byte| byte.is_ascii_digit()))
}

impl Habits<'_> {
    fn rows(&self) -> impl Iterator<Item = Fields<'_>> {
        lines(self.text).map(|(_, line)| fields(line, self.width))
    }

    pub fn any_label(&self, is_it: impl Fn(&str) -> bool) -> bool {
        let has_it = |labels: &[&str]| labels.iter().any(|label| is_it(label));
        self.rows()
            .any(|row| row.get(2..self.width).is_some_and(has_it))
    }

    fn has(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.text.contains(name))
            && self.any_label(|label| names.contains(&label))
    }

    /// ε, flags, escapes and the like, as foma and HFST write them.
    fn has_foma_names(&self) -> bool {
        let is_special =
            |name: &str| name.len() > 2 && name.starts_with('@') && name.ends_with('@');
        self.text.contains('@') && self.any_label(is_special)
    }

    /// `lt-print` ends each transition with a weight and a tab.
    pub fn is_from_lt_print(&self) -> bool {
        let is_transition = |line: &&str| line.matches('\t').count() > 2;
        let all = lines(self.text).map(|(_, line)| line);
        let mut transitions = all.filter(is_transition).peekable();
        let ends_so = |line: &str| {
            let last = line.strip_suffix('\t').and_then(|it| it.rsplit_once('\t'));
            last.is_some_and(|(_, weight)| has_six_decimals(weight))
        };
        transitions.peek().is_some() && transitions.all(ends_so)
    }

    /// HFST writes a weight on each line, even a zero.
    fn is_from_hfst(&self) -> bool {
        let has_weight = |row: Fields| matches!(row[..], [_, weight] | [_, _, _, _, weight] if has_six_decimals(weight));
        self.rows().all(has_weight) && self.text.contains('\t') && !self.has(&OPENFST_EPSILONS)
    }

    pub fn origin(&self) -> Origin {
        let peer = match self.given {
            None if self.is_from_lt_print() => Some(Peer::Lttoolbox),
            None if self.is_from_hfst() => Some(Peer::Hfst),
            given => given,
        };
        Origin {
            has_foma_epsilon: self.has(&[EPSILON_NAME]),
            ..peer.into()
        }
    }

    /// The names that stand for ε.
    pub fn epsilons(&self, origin: &mut Origin, has_tables: bool) -> Vec<&'static str> {
        let mut names = FOMA_EPSILONS.to_vec();
        if matches!(origin.peer, None | Some(Peer::OpenFst)) {
            names.extend(OPENFST_EPSILONS);
        }
        // With `--hfst`, `lt-print` writes ε as HFST does, and the letter as itself.
        let has_escapes = || origin.has_foma_epsilon || self.has(&[SPACE_NAME, TAB_NAME]);
        let letter_is_epsilon = origin.peer == Some(Peer::Lttoolbox) && !has_escapes();
        names.extend(letter_is_epsilon.then_some(LTTOOLBOX_EPSILON));
        // A table says what each name is.
        if self.given.is_some() || has_tables {
            return names;
        }

        let mut doubt = |text: &str| origin.doubts.push(text.into());
        if origin.has_foma_epsilon && self.has(&OPENFST_EPSILONS) && origin.peer.is_none() {
            doubt(
                "both \"@0@\" and \"<eps>\" are read as the empty string, though to foma and HFST the latter is a symbol",
            );
        }
        if self.has(&[LTTOOLBOX_EPSILON]) {
            let is_greek = |letter| letter != 'ε' && ('α'..='ω').contains(&letter);
            let has_greek = self.text.contains(is_greek);
            let has_other_epsilon = || self.has_foma_names() || self.has(&OPENFST_EPSILONS);
            if letter_is_epsilon && has_greek {
                doubt(
                    "\"ε\" is read as the empty string, though `lt-print` writes the Greek letter alike; `lt-print --hfst` tells them apart",
                );
            } else if !letter_is_epsilon && !has_greek && !has_other_epsilon() {
                doubt("\"ε\" is read as a letter, though to lttoolbox it is the empty string");
            }
        }
        names
    }

    /// `fstprint` writes the lines of the start, and then those of the other states in order.
    fn is_ordered_like_fstprint(&self, first: StateId) -> bool {
        let sources = self.rows().filter_map(|row| row[0].parse().ok());
        let mut later = sources.skip_while(|&state: &u32| state == first.0);
        let rises = |last, state| (last <= state && state != first.0).then_some(state);
        later.try_fold(0, rises).is_some()
    }

    /// OpenFst starts at the state of the first line, and the other tools at state 0. `fst` has
    /// the numbers of the text. Only OpenFst takes a text that `needs_tables` or has numbers.
    pub fn start<W>(
        &self,
        fst: &Fst<W>,
        (line, first): (usize, StateId),
        needs_tables: bool,
        origin: &mut Origin,
    ) -> Result<StateId, FormatError> {
        let zero = StateId::START;
        match self.given {
            _ if first == zero => return Ok(zero),
            Some(Peer::OpenFst) => return Ok(first),
            Some(_) => return Ok(zero),
            None if origin.peer == Some(Peer::Lttoolbox) => return Ok(zero),
            None => {}
        }
        let has_foma_names = self.has_foma_names();
        if !has_foma_names && (needs_tables || self.has(&OPENFST_EPSILONS)) {
            return Ok(first);
        }

        let cause = format!(
            "OpenFst starts at state {}, which comes first, but foma, HFST and lttoolbox at state 0",
            first.0
        );
        let mut doubtful = |start: StateId| {
            let doubt = format!("line {line}: {cause}; state {} is taken", start.0);
            origin.doubts.push(doubt);
            Ok(start)
        };
        let suits_openfst = || {
            let leads_to_zero = leading_to(fst, fst.states().map(|it| it == zero).collect());
            // foma reads no text without tabs.
            leads_to_zero[first.index()]
                && (!self.text.contains('\t') || self.is_ordered_like_fstprint(first))
        };
        let zero_is_idle = fst.transitions(zero).is_empty();
        match has_foma_names {
            _ if self.is_from_hfst() => doubtful(zero),
            true if zero_is_idle => doubtful(first),
            false if zero_is_idle => Ok(first),
            true if !suits_openfst() => Ok(zero),
            false if suits_openfst() => doubtful(first),
            _ => Err(FormatError::Ambiguous { line, cause }),
        }
    }
}
