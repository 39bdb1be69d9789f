//! Running one pass of rules.

use rulelint_fst::with_stack;

use super::matcher::{Capture, Matcher, Place};
use super::{Change, Endless, Text, Watcher};
use crate::model::index::{Index, bit};
use crate::{Element, Pass, Piece, Rule};

const STEPS_PER_CHARACTER: usize = 16;

/// Where a rule's match ends, as heights of the stacks.
pub(super) struct Reach {
    before: usize,
    key: usize,
    after: usize,
}

impl Pass {
    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.rules))
    }

    pub fn may_apply_at(&self, character: char) -> bool {
        !self.index().candidates(character).is_empty()
    }

    /// The rule that applies between two texts, if the last `outside` characters are not of the run.
    pub(crate) fn winner(&self, before: &[char], ahead: &[char], outside: usize) -> Option<usize> {
        let mut text = Text {
            behind: before.to_vec(),
            ahead: ahead.iter().rev().copied().collect(),
            most_work: usize::MAX,
            ..Text::default()
        };
        let candidates = self.index().candidates(*ahead.first()?);
        let mut rules = candidates.iter().map(|candidate| candidate.rule as usize);
        rules.find(|&rule| matches!(text.reach(&self.rules[rule], outside), Ok(Some(_))))
    }
}

impl Text {
    pub(super) fn pass(
        &mut self,
        pass: &Pass,
        start: usize,
        watcher: &mut Watcher,
    ) -> Result<(), Endless> {
        let index = pass.index();
        let floor = self.ahead.len();
        let run = &self.behind[start..];
        let may_apply = |&next: &char| !index.candidates(next).is_empty();
        let Some(idle) = run.iter().position(may_apply) else {
            return Ok(());
        };
        let units = run.len() + run.iter().filter(|next| next.len_utf16() > 1).count();
        let mut steps = units * STEPS_PER_CHARACTER + 1 - idle;
        let mut stalled = 0;
        self.rewind(start + idle);

        'text: while let [.., character] = self.ahead[floor..] {
            let endless = Endless::Loop(pass.tag, stalled);
            steps = steps.checked_sub(1).ok_or(endless)?;
            let height = self.ahead.len();
            let last = bit(self.behind.last());
            let second = bit(self.ahead.get(height.wrapping_sub(2)));
            for candidate in index.candidates(character) {
                if candidate.neighbours[0] & last == 0 || candidate.neighbours[1] & second == 0 {
                    continue;
                }
                let number = candidate.rule as usize;
                let rule = &pass.rules[number];
                let reach = if candidate.is_certain {
                    Reach {
                        before: self.behind.len(),
                        key: height - 1,
                        after: height - 1,
                    }
                } else if let Some(reach) = self.reach(rule, floor)? {
                    reach
                } else {
                    continue;
                };

                let (written, cursor) = self.write(rule)?;
                if let Some(watcher) = watcher {
                    let (before, new) = self.behind.split_at(written);
                    let (ahead, old) = self.ahead.split_at(reach.key);
                    watcher(Change {
                        tag: pass.tag,
                        rule: Some(number),
                        before,
                        old: &Vec::from_iter(old.iter().rev().copied()),
                        new,
                        ahead,
                    });
                }
                self.move_on(rule, &reach, cursor, floor);
                if self.ahead.len() >= height {
                    stalled = number;
                }
                continue 'text;
            }
            self.ahead.pop();
            self.behind.push(character);
        }
        Ok(())
    }

    /// Drops the key of a rule whose output has been written, and places the cursor.
    #[inline]
    pub(super) fn move_on(&mut self, rule: &Rule, reach: &Reach, cursor: usize, floor: usize) {
        self.ahead.truncate(reach.key);
        if rule.offset > 0 {
            let mut skips = 0..rule.offset;
            self.forward(reach.after.max(floor), |_| skips.next().is_some());
        } else if rule.offset < 0 || cursor < self.behind.len() {
            self.rewind(cursor.saturating_add_signed(rule.offset).max(reach.before));
        }
    }

    #[inline]
    pub(super) fn reach(&mut self, rule: &Rule, floor: usize) -> Result<Option<Reach>, Endless> {
        if self.work > self.most_work {
            return Err(Endless::Work);
        } else if rule.segments > 0 {
            self.captures.clear();
            self.captures.resize(rule.segments, None);
        }
        let mut matches = || {
            let before = self.matched::<true>(&rule.before, self.behind.len(), 0)?;
            let key = self.matched::<false>(&rule.key, self.ahead.len(), floor)?;
            let after = self.matched::<false>(&rule.after, key, 0)?;
            let is_anchored = (!rule.anchors[0] || before == 0) && (!rule.anchors[1] || after == 0);
            is_anchored.then_some(Reach { before, key, after })
        };
        Ok(matches())
    }

    /// The height at which a match of `elements` ends, if there is one from `height` down to `floor`.
    #[inline(always)]
    fn matched<const BEHIND: bool>(
        &mut self,
        elements: &[Element],
        height: usize,
        floor: usize,
    ) -> Option<usize> {
        let mut matcher = Matcher::<BEHIND> {
            stack: if BEHIND { &self.behind } else { &self.ahead },
            floor,
            captures: &mut self.captures,
            work: &mut self.work,
            has_met_floor: &mut self.has_met_end,
        };
        Some(matcher.sequence(elements, Place::at(height))?.height)
    }

    /// Adds a rule's output to the text behind the cursor. Returns where it starts, and where its cursor stands.
    #[inline]
    pub(super) fn write(&mut self, rule: &Rule) -> Result<(usize, usize), Endless> {
        let start = self.behind.len();
        self.pieces(&rule.output[..rule.cursor])?;
        let cursor = self.behind.len();
        self.pieces(&rule.output[rule.cursor..])?;
        let fits = self.behind.len() + self.ahead.len() <= self.most_characters;
        fits.then_some((start, cursor)).ok_or(Endless::Growth)
    }

    #[inline]
    fn pieces(&mut self, pieces: &[Piece]) -> Result<(), Endless> {
        for piece in pieces {
            match piece {
                Piece::Char(character) => self.behind.push(*character),
                _ => self.computed(piece)?,
            }
        }
        Ok(())
    }

    fn computed(&mut self, piece: &Piece) -> Result<(), Endless> {
        match piece {
            _ if self.behind.len() > self.most_characters => return Err(Endless::Growth),
            Piece::Char(_) => {}
            Piece::Segment(number) => match self.captures[*number].clone() {
                Some(capture) if capture.is_behind => self.behind.extend_from_within(capture.range),
                Some(Capture { range, .. }) => self.behind.extend(self.ahead[range].iter().rev()),
                None => {}
            },
            Piece::Call(function, argument) => {
                let start = self.behind.len();
                self.pieces(argument)?;
                let mut inner = Self::default();
                let result = with_stack(|| inner.apply(function, self.behind.drain(start..)))?;
                self.behind.extend(result);
                self.work += inner.work + inner.behind.len();
            }
        }
        Ok(())
    }
}
