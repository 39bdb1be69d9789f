//! Semirings that are WebAssembly plugins. No other crate knows wasmtime.
//!
//! A [`Plugin`] is loaded once and shared. A [`Session`] is the semiring for one piece of work: its
//! operations can't return an error, so it keeps the first [`Fault`] for its owner to ask about.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod fault;
mod plugin;
mod sandbox;
mod session;
mod weight;

pub use fault::Fault;
pub use plugin::Plugin;
pub use session::Session;
pub use weight::Weight;

/// The limits of the sandbox.
mod limits {
    pub const MODULE_BYTES: usize = 4 << 20;
    pub const MEMORY_BYTES: usize = 64 << 20;
    pub const TABLE_ELEMENTS: usize = 1 << 16;
    pub const STACK_BYTES: usize = 512 << 10;
    pub const WEIGHT_BYTES: usize = 64 << 10;
    /// Of all weights of one plugin that are in use at one time.
    pub const LIVE_BYTES: usize = 512 << 20;
    /// What is remembered of earlier calls.
    pub const MEMO_BYTES: usize = 16 << 20;
    /// A unit of fuel is about one instruction.
    pub const CALL_FUEL: u64 = 20_000_000;
    /// For one word, or one question of the analysis.
    pub const TASK_FUEL: u64 = 2_000_000_000;
}
