//! Why an algorithm gave no result.

use crate::{Label, OutOfBudget, Property, Siblings};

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
