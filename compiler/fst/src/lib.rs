//! Semirings, automata and weighted transducers, after Mohri, Pereira and Riley. This crate knows
//! no rule.
//!
//! A machine is a [`Transducer`]: a mutable [`Fst`], a [`format::Compact`] one in mapped memory, a
//! [`Compressed`] one, or a [`lazy`] one. Each algorithm has a file of its own, whose head says
//! what it needs of the [`Semiring`]. Where that is missing, or its [`Budget`] runs out, it returns
//! an [`Error`]. None loops for ever.
//!
//! The power series `(4a)(2b)*(3b)` gives the string `abbb` the cost 11:
//!
//! ```
//! use rulelint_fst::{Budget, Fst, StateId, Tropical, closure, concatenate, outputs_of, total_weight};
//!
//! let (a, b) = (1, 2);
//! let term = |cost, label| {
//!     let mut fst = Fst::chain([label], 0.0);
//!     fst.transitions_mut(StateId::START)[0].weight = cost;
//!     fst
//! };
//! let series = concatenate(concatenate(term(4.0, a), closure(&Tropical, term(2.0, b))), term(3.0, b));
//! let budget = &mut Budget::new(10_000);
//! let paths = outputs_of(&Tropical, &series, &[a, b, b, b], budget)?;
//! assert_eq!(total_weight(&Tropical, paths, budget)?, 11.0);
//! # Ok::<(), rulelint_fst::Error>(())
//! ```

mod best_paths;
mod best_strings;
mod budget;
mod compose;
mod compressed;
mod connect;
mod determinize;
mod dfa;
mod disagreement;
mod distance;
mod equivalent;
mod error;
mod expression;
pub mod format;
mod fst;
pub mod graph;
mod interner;
mod intersect;
pub mod laws;
pub mod lazy;
mod lists;
mod minimize;
mod on_demand;
mod other;
mod outcome;
mod partition;
mod push;
mod queue;
mod rational;
mod real_time;
mod remove_epsilon;
mod reverse;
mod semiring;
mod sequentialize;
mod square;
mod stack;
mod subsets;
mod topological_sort;
mod transducer;
mod twins;

pub use best_paths::{Path, best_paths, prune};
pub use best_strings::{BestStrings, best_strings};
pub use budget::{Budget, OutOfBudget};
pub use compose::compose;
pub use compressed::Compressed;
pub use connect::{connect, trim};
pub use determinize::{determinize, determinize_pairs};
pub use dfa::Dfa;
pub use disagreement::{PARTED, TwoOutputs, disagreements, outputs_of, two_outputs};
pub use distance::{all_pairs_distances, distances_from_start, distances_to_end, total_weight};
pub use equivalent::first_difference;
pub use error::{Cause, Error, Property, Siblings};
pub use expression::{Expression, to_expression};
pub use fst::{Builder, EPSILON, Fst, Label, StateId, Transition};
pub use interner::{Intern, Interner};
pub use intersect::{difference, intersect};
pub use lists::Lists;
pub use minimize::{merge_states, minimize, optimize};
pub use other::{ANOTHER, DIFFERENT, OTHER, STAND_INS, name_symbols};
pub use outcome::Outcome;
pub use partition::Refinement;
pub use push::{Toward, push_labels, push_weights};
pub use queue::sort_by_rank;
pub use rational::{Tape, closure, concatenate, invert, project, union};
pub use remove_epsilon::remove_epsilon;
pub use reverse::reverse;
pub use semiring::{Boolean, Builtin, Float, Log, Probability, Rounded, Semiring, Tropical, View};
pub use stack::with_stack;
pub use subsets::{Nondeterministic, Subsets};
pub use topological_sort::topological_sort;
pub use transducer::{StateView, Transducer, Transitions};
pub use twins::{is_ambiguous, twins_fault};
