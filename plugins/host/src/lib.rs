//! Semirings that are WebAssembly plugins. No other crate knows wasmtime.
//!
//! A [`Plugin`] is loaded once and shared. A [`Session`] is the semiring for one piece of work: its
//! operations can't return an error, so it keeps the first [`Fault`] for its owner to ask about.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

#![cfg_attr(
    any(not(feature = "wasmtime"), target_family = "wasm"),
    allow(dead_code, reason = "much is only for the sandbox")
)]

mod abi;
mod fault;
mod plugin;
#[cfg_attr(
    any(not(feature = "wasmtime"), target_family = "wasm"),
    path = "no_sandbox.rs"
)]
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
    /// What a function counts beside its code. Even an empty one takes time to compile.
    pub const FUNCTION_BYTES: usize = 32;
    pub const MEMORY_BYTES: usize = 64 << 20;
    pub const TABLE_ELEMENTS: usize = 1 << 16;
    pub const STACK_BYTES: usize = 512 << 10;
    pub const WEIGHT_BYTES: usize = 64 << 10;
    /// The room for all weights of one plugin that are in use at one time.
    pub const LIVE_BYTES: usize = 512 << 20;
    /// The room for what is remembered of earlier calls.
    pub const MEMO_BYTES: usize = 16 << 20;
    /// A unit of fuel is about one instruction.
    pub const CALL_FUEL: u64 = 20_000_000;
    /// The fuel for one word, or one question of the analysis.
    pub const TASK_FUEL: u64 = 2_000_000_000;
}
