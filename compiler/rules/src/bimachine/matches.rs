//! Every rule that matches at each position, whatever its rank (Skut et al., section 3.2).

use std::ops::Range;

use super::{Machine, Site};
use crate::Symbol;
use crate::ir::RuleId;
use crate::program::Tape;

impl Machine {
    /// For a block: each match with its longest focus, by position and rank. A context on the
    /// output or the steps sees those of the derivation that has these `sites` and this `result`.
    pub fn matches(
        &self,
        word: &[Symbol],
        sites: &[Site],
        result: &[Symbol],
    ) -> Vec<(Range<usize>, RuleId)> {
        let cache = &mut *self.cache();
        let classes = self.classes_of(word);
        let rights = self.right_states(cache, &classes);
        let mut left = cache.left.start(self);
        let mut sites = sites.iter().peekable();

        let mut found = Vec::new();
        for (at, &class) in classes.iter().enumerate() {
            let all = self.matching(cache, (left, rights[at]), true, None, true);
            for group in all.chunk_by(|a, b| a.rule == b.rule) {
                let mut behind = left;
                let mut end = at;
                let mut decision = self.decide(cache, (behind, rights[end]), group, true);
                while !decision.going_on.is_empty() {
                    behind = cache.left.next(self, behind, Tape::Input, classes[end]);
                    end += 1;
                    decision = self.decide(cache, (behind, rights[end]), &decision.going_on, true);
                }
                found.push((at..end, group[0].rule));
            }

            if sites.peek().is_none_or(|site| at < site.input.start) {
                left = cache.left.copy(self, left, class);
                if at % self.stage.width == 0 {
                    left = cache.left.step(self, left, None);
                }
                continue;
            }
            left = cache.left.next(self, left, Tape::Input, class);
            if let Some(site) = sites.next_if(|site| site.input.end == at + 1) {
                for &symbol in &result[site.output.clone()] {
                    let written = self.classes.of(symbol);
                    left = cache.left.next(self, left, Tape::Output, written);
                }
                left = cache.left.step(self, left, site.rules.first().copied());
            }
        }
        found
    }
}
