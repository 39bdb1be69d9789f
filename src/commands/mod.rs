//! One file for each command.

pub mod apply;
pub mod check;
pub mod compile;
pub mod completions;
pub mod diff;
pub mod examples;
pub mod explain;
pub mod fmt;
pub mod fst;
pub mod plugin;
pub mod test;
pub mod trace;
