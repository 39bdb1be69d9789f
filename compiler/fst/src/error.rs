//! Why an algorithm gave no result.

use std::fmt::{self, Display};

use crate::{Label, OutOfBudget};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    OutOfBudget(#[from] OutOfBudget),
    #[error("the weights of endlessly many paths have no finite sum, or no best one")]
    Divergent,
    #[error("this needs a semiring with {0}")]
    Lacks(Property),
    #[error("this needs an acceptor, which writes what it reads")]
    NotAcceptor,
    #[error("this needs a machine without weights")]
    Weighted,
    #[error("the machine has a cycle")]
    Cyclic,
    /// After `prefix`, two transitions have the same labels.
    #[error("the machine is not deterministic")]
    NotDeterministic { prefix: Vec<Label> },
    #[error("no deterministic machine does what this one does")]
    NotDeterminizable(Box<Siblings>),
    /// The siblings prove nothing, because some string has several paths.
    #[error("determinisation was given up, because it looks endless")]
    LikelyEndless(Box<Siblings>),
    #[error("a cycle writes without reading, so one input has endlessly many outputs")]
    EndlessOutputs,
    #[error("a symbol that the machine does not name would have to be written at another place")]
    MovesOther,
    #[error("neither a difference nor a proof was found; in general the question is undecidable")]
    Undecided,
    #[error("the stored machine is corrupt")]
    Corrupt,
}

/// What an algorithm may need of a semiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// `a ⊗ b = b ⊗ a`
    Commutative,
    /// `a ⊕ a = a`, so the number of paths does not show.
    Idempotent,
    /// `a ⊕ b` is the better of the two.
    Path,
    /// [`Semiring::divide`] works.
    Divisible,
    /// [`Semiring::rank`] works, and `⊕` and `⊗` respect it.
    Ordered,
}

impl Display for Property {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Commutative => "a product whose order does not matter",
            Self::Idempotent => "an idempotent sum",
            Self::Path => "a sum that picks the better weight",
            Self::Divisible => "division",
            Self::Ordered => "an order of its weights",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Outputs,
    Weights,
}

/// The more often `cycle` is read after `prefix`, the further apart are the results for the two
/// `endings`. They are equal where one input has both results.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Siblings {
    pub cause: Cause,
    pub prefix: Vec<Label>,
    pub cycle: Vec<Label>,
    pub endings: [Vec<Label>; 2],
}
