//! Replace rules, compiled directly: one scan that guesses where rules apply, and checks its guesses as it reads on.

mod contexts;
mod scan;

use std::sync::Arc;

use rulelint_fst::Budget;

use crate::net::{Net, Side};
use crate::{Done, Symbol, TermId};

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

/// The mark on the edges that a rule writes. Those between rules have none.
pub(crate) fn mark(rule: usize, is_first: bool) -> u32 {
    2 * rule as u32 + if is_first { 1 } else { 2 }
}

pub(crate) fn rule_of(mark: u32) -> Option<usize> {
    mark.checked_sub(1).map(|it| it as usize / 2)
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

    fn directed(&self) -> impl Iterator<Item = Arrow> {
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

impl Replace<Arc<Net>> {
    /// Each path is one way to apply the rules. `like_foma` has foma's faults in choosing among matches.
    pub(crate) fn compile(&self, like_foma: bool, budget: &mut Budget) -> Done<Net<u32>> {
        let first = self.directed().next();
        let (upward, backward) = first.map_or((false, false), |it| {
            (it.upward, it.from_the_right && !like_foma)
        });
        let mut turned = self.try_map(|net| {
            if backward {
                net.reversed().optimised(budget).map(Arc::new)
            } else {
                Ok(net.clone())
            }
        })?;
        for group in &mut turned.groups {
            if backward {
                group.sides.reverse();
                group
                    .contexts
                    .iter_mut()
                    .for_each(|context| context.reverse());
            }
            if upward {
                group.sides = group.sides.map(|side| {
                    if side == Side::Upper {
                        Side::Lower
                    } else {
                        Side::Upper
                    }
                });
            }
            let padding = &Net::any_of(&[Symbol::OTHER, Symbol::BOUNDARY], true);
            for [left, right] in &mut group.contexts {
                *left = Arc::new(Net::concatenation(&[padding, left], budget)?.optimised(budget)?);
                *right =
                    Arc::new(Net::concatenation(&[right, padding], budget)?.optimised(budget)?);
            }
        }
        turned
            .rules
            .iter_mut()
            .filter(|_| upward)
            .for_each(|rule| rule.pairs = Arc::new(rule.pairs.inverted()));
        let mut net = scan::scan(&turned, like_foma, budget)?;
        if upward {
            net = net.inverted();
        }
        if backward {
            net = net.trimmed().reversed();
        }
        Ok(net.optimised(budget)?.without_boundary())
    }
}

impl Net<u32> {
    fn without_boundary(&self) -> Self {
        let (alphabet, classes) = self.alphabet.without(Symbol::BOUNDARY);
        let renamed = |class: u32| classes.get(class as usize).copied().unwrap_or(class);
        self.rewritten(&alphabet, |edge, out| {
            out.push(edge.between(renamed(edge.upper), renamed(edge.lower)));
        })
    }
}
