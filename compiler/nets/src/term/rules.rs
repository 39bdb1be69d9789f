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
        let contexts = self
            .groups
            .iter()
            .flat_map(|group| group.contexts.iter().flatten());
        self.rules
            .iter()
            .flat_map(|rule| [&rule.pairs, &rule.focus])
            .chain(contexts)
    }

    pub(crate) fn try_map<U, E>(
        &self,
        mut change: impl FnMut(&T) -> Result<U, E>,
    ) -> Result<Replace<U>, E> {
        let (mut rules, mut groups) = (Vec::new(), Vec::new());
        for &Rule {
            ref pairs,
            ref focus,
            arrow,
            once,
            group,
        } in &self.rules
        {
            rules.push(Rule {
                pairs: change(pairs)?,
                focus: change(focus)?,
                arrow,
                once,
                group,
            });
        }
        for group in &self.groups {
            let contexts = group
                .contexts
                .iter()
                .map(|[left, right]| Ok([change(left)?, change(right)?]));
            groups.push(Group {
                contexts: contexts.collect::<Result<_, E>>()?,
                sides: group.sides,
            });
        }
        Ok(Replace { rules, groups })
    }

    pub(crate) fn directed(&self) -> impl Iterator<Item = Arrow> {
        self.rules
            .iter()
            .map(|rule| rule.arrow)
            .filter(|arrow| arrow.choice != Choice::All)
    }

    /// Whether some rules choose their matches in another direction than others, which has no meaning.
    pub fn is_mixed(&self) -> bool {
        self.directed().next().is_some_and(|first| {
            self.directed()
                .any(|it| it.from_the_right != first.from_the_right)
                || self.rules.iter().any(|it| {
                    it.arrow.upward != first.upward
                        && (first.upward || it.arrow.choice != Choice::All)
                })
        })
    }
}
