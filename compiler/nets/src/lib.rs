//! The calculus of regular relations behind foma and xfst: terms, the nets that they stand for, and what
//! can be proved of their rules. This crate knows no file and no position.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod alphabet;
mod cascade;
mod compare;
mod copies;
mod evaluate;
mod flags;
mod lexicon;
mod lookup;
mod net;
mod optimise;
mod product;
mod program;
mod rational;
mod replace;
mod spelled;
mod square;
mod store;
pub mod survey;
mod symbol;
mod term;
mod words;

pub use cascade::{Move, Site};
pub use compare::Comparison;
pub use evaluate::{Evaluator, Failure};
pub use lexicon::{Continuation, Lexicon};
pub use net::{Net, Side};
pub use program::{Program, Reader, is_combining};
pub use spelled::Letter;
pub use store::{Key, Store};
pub use symbol::{Symbol, Word, text_of};
pub use term::{Arrow, Choice, Group, Op, Replace, Rule, TermId, Terms};
pub use words::Listing;

type Done<T> = Result<T, rulelint_fst::OutOfBudget>;
