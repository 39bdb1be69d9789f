//! Machines whose states are computed when they are first asked for.
//!
//! Each function here takes any [`Transducer`], by value or by reference, and does no work yet.
//! So a lazy machine may be endless, or built on another lazy one.
//!
//! ```
//! use rulelint_fst::{Budget, Fst, Transducer, Tropical, lazy};
//!
//! let ab = Fst::chain([1, 2], 0.0);
//! let any_number = lazy::closure(&Tropical, &ab);
//! let twice = lazy::compose(&Tropical, Fst::chain([1, 2, 1, 2], 0.0), &any_number);
//! let stored = twice.to_fst(&mut Budget::new(1_000))?;
//! assert!(stored.states().any(|state| stored.is_final(state)));
//! # Ok::<(), rulelint_fst::Error>(())
//! ```

pub use crate::compose::lazily as compose;
pub use crate::determinize::lazily as determinize_pairs;
pub use crate::on_demand::Lazy;
pub use crate::rational::lazily::{closure, concatenate, invert, project, union};
pub use crate::remove_epsilon::lazily as remove_epsilon;
pub use crate::sequentialize::lazily as determinize;
