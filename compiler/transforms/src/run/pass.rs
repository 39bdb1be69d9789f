//! Running one pass of rules.

use super::matcher::{Capture, Matcher, Place};
use super::{Change, Endless, Text, Watcher};
use crate::model::index::{Index, bit};
use crate::{Pass, Piece, Rule};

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
        let mut rules = self
            .index()
            .candidates(*ahead.first()?)
            .iter()
            .map(|it| it.rule as usize);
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
        let (index, floor, run) = (pass.index(), self.ahead.len(), &self.behind[start..]);
        let Some(idle) = run.iter().position(|&it| !index.candidates(it).is_empty()) else {
            return Ok(());
        };
        let units = run.len() + run.iter().filter(|it| it.len_utf16() > 1).count();
        let (mut steps, mut stalled) = (units * STEPS_PER_CHARACTER + 1 - idle, 0);
        self.rewind(start + idle);
        'text: while let [.., character] = self.ahead[floor..] {
            steps = steps
                .checked_sub(1)
                .ok_or(Endless::Loop(pass.tag, stalled))?;
            let height = self.ahead.len();
            let neighbours = [
                bit(self.behind.last()),
                bit(self.ahead.get(height.wrapping_sub(2))),
            ];
            for candidate in index.candidates(character) {
                if candidate.neighbours[0] & neighbours[0] == 0
                    || candidate.neighbours[1] & neighbours[1] == 0
                {
                    continue;
                }
                let (number, rule) = (
                    candidate.rule as usize,
                    &pass.rules[candidate.rule as usize],
                );
                let certain = Reach {
                    before: self.behind.len(),
                    key: height - 1,
                    after: height - 1,
                };
                let Some(reach) = (if candidate.is_certain {
                    Some(certain)
                } else {
                    self.reach(rule, floor)?
                }) else {
                    continue;
                };
                let (written, cursor) = self.write(rule)?;
                if let Some(watcher) = watcher {
                    let ((before, new), (ahead, old)) = (
                        self.behind.split_at(written),
                        self.ahead.split_at(reach.key),
                    );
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
        let Self {
            behind,
            ahead,
            captures,
            work,
            most_work,
            has_met_end: has_met_floor,
            ..
        } = self;
        if *work > *most_work {
            return Err(Endless::Work);
        } else if rule.segments > 0 {
            captures.clear();
            captures.resize(rule.segments, None);
        }
        let mut matches = || {
            let before = Matcher::<true> {
                stack: behind,
                floor: 0,
                captures,
                work,
                has_met_floor,
            }
            .sequence(&rule.before, Place::at(behind.len()))?
            .height;
            let key = Matcher::<false> {
                stack: ahead,
                floor,
                captures,
                work,
                has_met_floor,
            }
            .sequence(&rule.key, Place::at(ahead.len()))?;
            let after = Matcher::<false> {
                stack: ahead,
                floor: 0,
                captures,
                work,
                has_met_floor,
            }
            .sequence(&rule.after, key)?
            .height;
            let is_anchored = (!rule.anchors[0] || before == 0) && (!rule.anchors[1] || after == 0);
            is_anchored.then_some(Reach {
                before,
                key: key.height,
                after,
            })
        };
        Ok(matches())
    }

    /// Adds a rule's output to the text behind the cursor. Returns where it starts, and where its cursor stands.
    #[inline]
    pub(super) fn write(&mut self, rule: &Rule) -> Result<(usize, usize), Endless> {
        let start = self.behind.len();
        self.pieces(&rule.output[..rule.cursor])?;
        let cursor = self.behind.len();
        self.pieces(&rule.output[rule.cursor..])?;
        if self.behind.len() + self.ahead.len() > self.most_characters {
            Err(Endless::Growth)
        } else {
            Ok((start, cursor))
        }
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
                Some(Capture {
                    is_behind: true,
                    range,
                }) => self.behind.extend_from_within(range),
                Some(Capture { range, .. }) => self.behind.extend(self.ahead[range].iter().rev()),
                None => {}
            },
            Piece::Call(function, argument) => {
                let start = self.behind.len();
                self.pieces(argument)?;
                let mut inner = Self::default();
                let result = inner.apply(function, self.behind.drain(start..))?;
                self.behind.extend(result);
                self.work += inner.work + inner.behind.len();
            }
        }
        Ok(())
    }
}
