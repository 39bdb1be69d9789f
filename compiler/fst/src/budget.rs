//! Limits that count work and not seconds, so that every machine gives the same answer.

/// How many units pass between two chances to cancel.
const POLL_INTERVAL: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the work budget ran out")]
pub struct OutOfBudget;

/// An allowance of work. One unit is about one transition looked at.
pub struct Budget<'a> {
    left: u64,
    since_poll: u64,
    interrupt: &'a dyn Fn(),
}

impl<'a> Budget<'a> {
    pub fn new(units: u64) -> Self {
        Self::interruptible(units, &|| ())
    }

    /// `interrupt` is called now and then, and may unwind to cancel the work.
    pub fn interruptible(units: u64, interrupt: &'a dyn Fn()) -> Self {
        Self {
            left: units,
            since_poll: 0,
            interrupt,
        }
    }

    /// A separate allowance that is cancelled together with this one.
    pub fn fork(&self, units: u64) -> Self {
        (self.interrupt)();
        Self::interruptible(units, self.interrupt)
    }

    /// Lets `work` use at most `units` of this allowance.
    pub fn lend<T>(&mut self, units: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.left.saturating_sub(units);
        self.left -= kept;
        let result = work(self);
        self.left += kept;
        result
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<(), OutOfBudget> {
        let units = units as u64;
        self.since_poll = self.since_poll.saturating_add(units);
        if self.since_poll >= POLL_INTERVAL {
            self.since_poll = 0;
            (self.interrupt)();
        }
        let enough = units <= self.left;
        self.left = self.left.saturating_sub(units);
        if enough { Ok(()) } else { Err(OutOfBudget) }
    }
}
