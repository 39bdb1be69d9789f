//! Recursion as deep as the input asks for, on any thread.

/// What may be used between two calls of [`with_stack`].
const RESERVE: usize = 256 << 10;
/// How much stack is added at a time.
const SEGMENT: usize = 2 << 20;

/// Runs `work` with at least 256 KB of stack, on a new segment if this one is nearly used up. Every
/// cycle of calls whose depth depends on the input must pass through it.
#[inline(always)]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RESERVE, SEGMENT, work)
}
