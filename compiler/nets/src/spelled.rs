//! A net's edges with single symbols, for other tools, or with classes, for people.

use crate::Symbol;
use crate::net::{Net, SAME};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Letter {
    Symbol(Symbol),
    /// An unnamed symbol that is copied.
    Identity,
    /// An unnamed symbol that is not.
    Unknown,
}

impl Net {
    /// Calls `visit` with the source, the upper and the lower letter, and the target of each transition, in the
    /// order of their sources, for as long as it succeeds.
    pub fn spell_out<E>(
        &self,
        mut visit: impl FnMut(u32, [Letter; 2], u32) -> Result<(), E>,
    ) -> Result<(), E> {
        let members = Vec::from_iter(
            (0..self.alphabet.count() as u32).map(|it| Vec::from_iter(self.alphabet.members(it))),
        );
        let letter = |symbol, other| {
            if symbol == Symbol::OTHER {
                other
            } else {
                Letter::Symbol(symbol)
            }
        };
        for state in self.states() {
            for edge in self.leaving(state) {
                for &upper in &members[edge.upper as usize] {
                    if edge.lower == SAME {
                        visit(state, [letter(upper, Letter::Identity); 2], edge.target)?;
                        continue;
                    }
                    for &lower in members[edge.lower as usize]
                        .iter()
                        .filter(|&&it| it != upper || it == Symbol::OTHER)
                    {
                        visit(
                            state,
                            [upper, lower].map(|it| letter(it, Letter::Unknown)),
                            edge.target,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Each edge's ends, the symbols that it reads, and those that it writes unless it copies.
    pub fn edges_by_class(
        &self,
    ) -> impl Iterator<Item = ([u32; 2], Vec<Symbol>, Option<Vec<Symbol>>)> {
        let members = |class| Vec::from_iter(self.alphabet.members(class));
        self.states().flat_map(move |state| {
            self.leaving(state).iter().map(move |edge| {
                (
                    [state, edge.target],
                    members(edge.upper),
                    (edge.lower != SAME).then(|| members(edge.lower)),
                )
            })
        })
    }

    /// The named symbols that stand on one side.
    pub fn symbols_on(&self, side: crate::Side) -> Vec<Symbol> {
        let used = self.used(side);
        self.alphabet
            .named
            .iter()
            .filter(|it| used[it.1 as usize])
            .map(|it| it.0)
            .collect()
    }

    /// The shortest strings of an acceptor.
    pub fn members(&self, most: usize) -> Option<crate::Listing> {
        self.is_acceptor().then(|| self.words(most, true))
    }
}
