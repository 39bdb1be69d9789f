//! A net's edges with single symbols, for other tools, or with classes, for people.

use crate::net::{Net, SAME};
use crate::{Listing, Side, Symbol};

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
        let members = |class| Vec::from_iter(self.alphabet.members(class));
        let members = Vec::from_iter((0..self.alphabet.count() as u32).map(members));
        let letter = |symbol, other| match symbol {
            Symbol::OTHER => other,
            _ => Letter::Symbol(symbol),
        };

        for state in self.states() {
            for edge in self.leaving(state) {
                for &upper in &members[edge.upper as usize] {
                    if edge.lower == SAME {
                        visit(state, [letter(upper, Letter::Identity); 2], edge.target)?;
                        continue;
                    }
                    for &lower in &members[edge.lower as usize] {
                        if lower != upper || lower == Symbol::OTHER {
                            let letters = [upper, lower].map(|side| letter(side, Letter::Unknown));
                            visit(state, letters, edge.target)?;
                        }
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
                let written = (edge.lower != SAME).then(|| members(edge.lower));
                ([state, edge.target], members(edge.upper), written)
            })
        })
    }

    /// The named symbols that stand on one side.
    pub fn symbols_on(&self, side: Side) -> Vec<Symbol> {
        self.alphabet.among(&self.used(side)).collect()
    }

    /// The shortest strings of an acceptor.
    pub fn members(&self, most: usize) -> Option<Listing> {
        self.is_acceptor().then(|| self.words(most, true))
    }
}
