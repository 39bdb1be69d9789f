//! How a search ends: with a word, with a proof that there is none, or with neither.

/// Whether some input has the property that was searched for.
///
/// ```
/// use rulelint_fst::Outcome;
///
/// let guessed: Outcome<&str> = Outcome::Unknown;
/// assert_eq!(guessed.or_else(|| Outcome::Reached("ab")).map(str::len).reached(), Some(2));
/// assert!(Outcome::<&str>::Never(()).or_else(|| unreachable!()).is_never());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome<W, P = ()> {
    /// With a witness.
    Reached(W),
    /// Proved, with what the proof has shown to stand in the way.
    Never(P),
    /// The budget ran out, or the method can't tell.
    Unknown,
}

impl<W, P> Outcome<W, P> {
    /// Converts the witness.
    pub fn map<V>(self, convert: impl FnOnce(W) -> V) -> Outcome<V, P> {
        self.and_then(|witness| Outcome::Reached(convert(witness)))
    }

    /// Goes on from the witness, with a step that may fail to confirm it.
    pub fn and_then<V>(self, next: impl FnOnce(W) -> Outcome<V, P>) -> Outcome<V, P> {
        match self {
            Self::Reached(witness) => next(witness),
            Self::Never(proof) => Outcome::Never(proof),
            Self::Unknown => Outcome::Unknown,
        }
    }

    /// Tries another method, if this one has settled nothing.
    pub fn or_else(self, method: impl FnOnce() -> Self) -> Self {
        if self.is_unknown() { method() } else { self }
    }

    pub fn reached(self) -> Option<W> {
        match self {
            Self::Reached(witness) => Some(witness),
            _ => None,
        }
    }

    pub fn is_reached(&self) -> bool {
        matches!(self, Self::Reached(_))
    }

    pub fn is_never(&self) -> bool {
        matches!(self, Self::Never(_))
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown)
    }
}
