//! The order in which the methods of searching are tried, and their shares of the budget.

use rulelint_fst::{Budget, OutOfBudget};

use super::feed::around_mark;
use super::regress::Absences;
use super::window::Window;
use super::{Outcome, Route, Target, Test, pull_back, regress, seek};

impl Route<'_> {
    /// Looks for an input that arrives as a word that passes `test`. `target` must hold all such words.
    pub fn search(&self, target: &Target, test: Test, budget: &mut Budget) -> Outcome {
        let Some(graph) = &target.graph else {
            return Outcome::Never(Vec::new());
        };
        let view = self.cascade.atoms.view(target.classes);
        let by_windows =
            |budget: &mut Budget| self.follow(&around_mark(graph, &view, budget)?, test, budget);
        let outcome = budget.lend(budget.left() / 8, by_windows);
        outcome.unwrap_or(Outcome::Unknown).or_else(|| {
            pull_back::search(self, graph, &view, test, budget).unwrap_or(Outcome::Unknown)
        })
    }

    /// The less a regression keeps, the sooner it ends. Most words are found by a short search.
    fn follow(
        &self,
        windows: &[Window],
        test: Test,
        budget: &mut Budget,
    ) -> Result<Outcome, OutOfBudget> {
        let absences = &mut Absences::default();
        for (flank, share) in [
            (Some(0), 3),
            (None, 16),
            (Some(1), 3),
            (Some(2), 3),
            (Some(4), 3),
            (None, 1),
        ] {
            let outcome = budget.lend(budget.left() / share, |budget| match flank {
                Some(flank) => regress::search(self, windows, flank, test, absences, budget),
                None => seek::search(self, windows, test, absences, budget),
            });
            if let Ok(Outcome::Reached(_) | Outcome::Never(_)) = outcome {
                return outcome;
            }
        }
        Ok(Outcome::Unknown)
    }
}
