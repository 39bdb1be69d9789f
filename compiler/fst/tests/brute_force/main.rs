//! Every algorithm on seeded random machines, against sums over paths that are followed one step
//! at a time. `RULELINT_SEEDS=20` runs twenty times as many.

mod algebra;
mod decisions;
mod formats;
mod laws;
mod limits;
mod optimisation;
mod paths;
mod random;
mod series;
