//! A semiring for rulelint is one trait and one macro call.
//!
//! ```
//! use rulelint_sdk::{export, Properties, Semiring, String, ToString};
//!
//! struct Worst;
//!
//! impl Semiring for Worst {
//!     type Weight = u8;
//!     const PROPERTIES: Properties = Properties::COMMUTATIVE.and(Properties::PATH);
//!
//!     fn zero() -> u8 { u8::MAX }
//!     fn one() -> u8 { 0 }
//!     fn plus(a: u8, b: u8) -> u8 { a.min(b) }
//!     fn times(a: u8, b: u8) -> u8 { a.max(b) }
//!     fn parse(text: &str) -> Option<u8> { text.parse().ok() }
//!     fn format(a: u8) -> String { a.to_string() }
//!     fn less(a: u8, b: u8) -> bool { a < b }
//! }
//!
//! export!(Worst, less);
//!
//! // On any other target than WebAssembly, these are plain functions to test.
//! assert_eq!(Worst::plus(Worst::times(1, 4), 3), 3);
//! ```

#![no_std]

extern crate alloc;

#[doc(hidden)]
pub mod abi;
mod bytes;

pub use alloc::string::{String, ToString};
pub use alloc::vec::Vec;
pub use alloc::{format, vec};

pub use bytes::Bytes;

/// What a semiring claims of itself. rulelint tests the claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties(i32);

impl Properties {
    pub const NONE: Self = Self(0);
    /// `a ⊗ b = b ⊗ a`
    pub const COMMUTATIVE: Self = Self(1);
    /// `a ⊕ a = a`
    pub const IDEMPOTENT: Self = Self(2);
    /// `a ⊕ b` is `a` or `b`, and so idempotent too.
    pub const PATH: Self = Self(4 | 2);

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Every function must be pure, and keep nothing between calls. The last four are optional: name
/// those that you write in [`export!`].
pub trait Semiring {
    /// Two weights are equal if their bytes are, so each should have only one form.
    type Weight: Bytes;
    const PROPERTIES: Properties = Properties::NONE;

    /// The weight of what is impossible.
    fn zero() -> Self::Weight;
    /// The weight of what has none written.
    fn one() -> Self::Weight;
    /// Of two derivations of one output.
    fn plus(a: Self::Weight, b: Self::Weight) -> Self::Weight;
    /// Of one step and then another.
    fn times(a: Self::Weight, b: Self::Weight) -> Self::Weight;
    /// What stands between `<` and `>`.
    fn parse(text: &str) -> Option<Self::Weight>;
    fn format(a: Self::Weight) -> String;

    /// The `x` for which `b ⊗ x = a`.
    fn divide(_a: Self::Weight, _b: Self::Weight) -> Option<Self::Weight> {
        None
    }
    /// The sum of all powers of `a`.
    fn star(_a: Self::Weight) -> Option<Self::Weight> {
        None
    }
    /// Whether `a` is better than `b`.
    fn less(_a: Self::Weight, _b: Self::Weight) -> bool {
        false
    }
    /// Whether two weights with different bytes differ only by rounding.
    fn close(_a: Self::Weight, _b: Self::Weight) -> bool {
        false
    }
}

/// Exports a semiring, and those of `divide`, `star`, `less` and `close` that are named behind it.
#[macro_export]
macro_rules! export {
    (@optional divide, $semiring:ty) => {
        $crate::export!(@binary divide, i64, |a, b| $crate::abi::reply(<$semiring>::divide(a, b)));
    };
    (@optional star, $semiring:ty) => {
        $crate::export!(@function star(a: *const u8, length: usize) -> i64 {
            $crate::abi::reply(<$semiring>::star($crate::abi::weight(a, length)))
        });
    };
    (@optional less, $semiring:ty) => {
        $crate::export!(@binary less, i32, |a, b| i32::from(<$semiring>::less(a, b)));
    };
    (@optional close, $semiring:ty) => {
        $crate::export!(@binary close, i32, |a, b| i32::from(<$semiring>::close(a, b)));
    };
    (@binary $name:ident, $result:ty, |$a:ident, $b:ident| $body:expr) => {
        $crate::export!(@function $name(a: *const u8, a_length: usize, b: *const u8, b_length: usize) -> $result {
            let ($a, $b) = ($crate::abi::weight(a, a_length), $crate::abi::weight(b, b_length));
            $body
        });
    };
    // Elsewhere, names such as `close` and `times` would replace the C library's.
    (@function $name:ident($($argument:ident: $kind:ty),*) -> $result:ty $body:block) => {
        #[cfg_attr(target_arch = "wasm32", no_mangle)]
        #[allow(dead_code)]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result $body
    };
    ($semiring:ty $(, $optional:ident)* $(,)?) => {
        const _: () = {
            use $crate::Semiring as _;
            $crate::export!(@function rulelint_abi() -> i32 { 1 });
            $crate::export!(@function properties() -> i32 { $crate::abi::properties::<$semiring>() });
            $crate::export!(@function alloc(length: usize) -> *mut u8 { $crate::abi::room(length) });
            $crate::export!(@function zero() -> i64 { $crate::abi::constant(<$semiring>::zero) });
            $crate::export!(@function one() -> i64 { $crate::abi::constant(<$semiring>::one) });
            $crate::export!(@function parse(text: *const u8, length: usize) -> i64 {
                $crate::abi::reply(<$semiring>::parse($crate::abi::text(text, length)))
            });
            $crate::export!(@function format(a: *const u8, length: usize) -> i64 {
                $crate::abi::reply_text(<$semiring>::format($crate::abi::weight(a, length)))
            });
            $crate::export!(@binary plus, i64, |a, b| $crate::abi::reply(Some(<$semiring>::plus(a, b))));
            $crate::export!(@binary times, i64, |a, b| $crate::abi::reply(Some(<$semiring>::times(a, b))));
            $($crate::export!(@optional $optional, $semiring);)*
        };
    };
}
