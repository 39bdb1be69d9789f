//! Replace rules as they are written: their arrows, operands and contexts.

use super::TermId;
use crate::Side;

/// Which of several matches is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    All,
    Longest,
    Shortest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arrow {
    pub choice: Choice,
    pub optional: bool,
    /// The focus is on the lower side, as in `<-`.
    pub upward: bool,
    pub from_the_right: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct Rule<T = TermId> {
    /// What it may put in the place of what.
    pub pairs: T,
    /// What must not be left as it is.
    pub focus: T,
    pub arrow: Arrow,
    /// `[. .]`: the empty string is matched once at each position.
    pub once: bool,
    pub group: usize,
}

/// The contexts that some rules share.
#[derive(Clone, Debug, Hash)]
pub struct Group<T = TermId> {
    /// There is at least one.
    pub contexts: Vec<[T; 2]>,
    /// Where the left contexts are read, and the right ones.
    pub sides: [Side; 2],
}

/// Rules that apply in parallel.
#[derive(Clone, Debug, Hash)]
pub struct Replace<T = TermId> {
    pub rules: Vec<Rule<T>>,
    pub groups: Vec<Group<T>>,
}

impl<T> Replace<T> {
    pub fn operands(&self) -> impl Iterator<Item = &T> {
        let rules = self.rules.iter().map(|rule| [&rule.pairs, &rule.focus]);
        let contexts = self.groups.iter().flat_map(|group| &group.contexts);
        rules.flatten().chain(contexts.flatten())
    }

    pub(crate) fn try_map<U, E>(
        &self,
        mut change: impl FnMut(&T) -> Result<U, E>,
    ) -> Result<Replace<U>, E> {
        let mut rules = Vec::new();
        for rule in &self.rules {
            rules.push(Rule {
                pairs: change(&rule.pairs)?,
                focus: change(&rule.focus)?,
                arrow: rule.arrow,
                once: rule.once,
                group: rule.group,
            });
        }

        let mut groups = Vec::new();
        for group in &self.groups {
            let both = |[left, right]: &[T; 2]| Ok([change(left)?, change(right)?]);
            let contexts = group.contexts.iter().map(both).collect::<Result<_, E>>()?;
            let sides = group.sides;
            groups.push(Group { contexts, sides });
        }
        Ok(Replace { rules, groups })
    }

    /// The arrows that choose among matches.
    pub(crate) fn directed(&self) -> impl Iterator<Item = Arrow> {
        let arrows = self.rules.iter().map(|rule| rule.arrow);
        arrows.filter(|arrow| arrow.choice != Choice::All)
    }

    /// Whether some rules choose their matches in another direction than others, which has no meaning.
    pub fn is_mixed(&self) -> bool {
        let Some(first) = self.directed().next() else {
            return false;
        };
        self.rules.iter().any(|Rule { arrow, .. }| {
            let is_directed = arrow.choice != Choice::All;
            (is_directed && arrow.from_the_right != first.from_the_right)
                || (arrow.upward != first.upward && (first.upward || is_directed))
        })
    }
}
