//! What a plugin can do wrong.

use crate::limits::*;

/// Why a plugin can't be loaded or has failed. Each message goes on from "the plugin".
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    #[error("is larger than {} MB", MODULE_BYTES >> 20)]
    TooLarge,
    #[error(
        "has {kb} kB of code, and the limit is {max_kb} kB; to allow it, pass `--max-plugin-kb {kb}` or set RULELINT_MAX_PLUGIN_KB"
    )]
    TooMuchCode { kb: usize, max_kb: usize },
    #[error("is no valid WebAssembly module: {0}")]
    Invalid(String),
    #[error("imports `{0}`, but a plugin may import nothing")]
    Imports(String),
    #[error("lacks the export `{0}`")]
    Lacks(&'static str),
    #[error("exports `{0}` with the wrong type; it must be `{1}`")]
    WrongType(&'static str, &'static str),
    #[error("is written for version {0} of the plugin ABI, and this rulelint knows only version 1")]
    OtherAbi(i32),
    #[error("{cause} {place}")]
    Failed { cause: Cause, place: String },
    #[error("is too slow: its calls for one task took more than {TASK_FUEL} instructions")]
    TooSlow,
    #[error("has made more than {} MB of weights", LIVE_BYTES >> 20)]
    TooManyWeights,
    #[error("can't be run on this machine: {0}")]
    NoEngine(String),
    #[error("can't be run: this build of rulelint has no support for plugins")]
    Unsupported,
}

/// Why one call failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("ran out of fuel after {CALL_FUEL} instructions, as in an endless loop,")]
    Fuel,
    #[error("overflowed its stack, as in an endless recursion,")]
    Stack,
    #[error("asked for more than {} MB of memory", MEMORY_BYTES >> 20)]
    Memory,
    #[error("asked for a table of more than {TABLE_ELEMENTS} elements")]
    Table,
    #[error("trapped ({0})")]
    Trap(String),
    #[error("returned a pointer outside its memory ({length} bytes at {start})")]
    Pointer { start: u32, length: u32 },
    #[error("got a pointer outside its memory from `alloc` ({length} bytes at {start})")]
    Allocation { start: u32, length: u32 },
    #[error("returned more than {} kB", WEIGHT_BYTES >> 10)]
    WeightSize,
    #[error("returned -1, though there must be a result,")]
    NoValue,
    #[error("returned text that is not UTF-8")]
    NotText,
}

impl Cause {
    /// The fault of a call that failed at `place`, such as "in `plus`".
    pub(crate) fn at(self, place: impl Into<String>) -> Fault {
        Fault::Failed {
            cause: self,
            place: place.into(),
        }
    }
}
