//! foma's `_eq`, with which reduplication is written: all marked stretches of a word are the same.

use rulelint_fst::{Budget, Intern, Interner, OutOfBudget};

use crate::alphabet::{Class, OTHERS};
use crate::{Done, Net, Op, Side, Symbol, TermId, Terms};

/// The symbols that stand around a stretch while it is compared.
fn brackets() -> [Symbol; 2] {
    ["@_COPY_START_@", "@_COPY_END_@"].map(Symbol::new)
}

impl Terms {
    /// The pairs of `net` whose output has the same between each `left` and `right`. An output with
    /// fewer than two such stretches, or with delimiters that don't pair up, is kept as well.
    pub fn with_equal_copies(&mut self, net: TermId, left: TermId, right: TermId) -> TermId {
        let [start, end] = brackets().map(|own| self.add(Op::Word(vec![own]), &[]));
        let plain = self.without_any(&[start, end]);
        let outputs = self.add(Op::Project(Side::Lower), &[net]);
        let outputs = self.add(Op::Intersect, &[outputs, plain]);
        let marker = self.marker([left, right], [start, end]);
        let marked = self.image(outputs, marker);

        let copy = self.add(Op::Concatenate, &[start, plain, end, plain]);
        let copies = self.add(Op::Repeat(2, None), &[copy]);
        let shape = self.add(Op::Concatenate, &[plain, copies]);
        let exempt = self.add(Op::Minus, &[marked, shape]);
        let paired = self.add(Op::Intersect, &[marked, shape]);

        // Each stretch alone may be endless, so only what both of the first two can be is tried.
        let (all, empty) = (self.everything(), self.empty_string());
        let rest = self.add(Op::Concatenate, &[end, all]);
        let stretches = [empty, copy].map(|skipped| {
            let before = self.add(Op::Concatenate, &[plain, skipped, start]);
            let [before, after] = [before, rest].map(|own| self.add(Op::Cross, &[own, empty]));
            let extractor = self.add(Op::Concatenate, &[before, plain, after]);
            self.image(paired, extractor)
        });
        let shared = self.add(Op::Intersect, &stretches);
        let promising = self.add(Op::Concatenate, &[plain, start, shared, rest]);
        let promising = self.add(Op::Intersect, &[paired, promising]);
        let equal = self.add(Op::EqualCopies, &[promising, shared]);

        let mut kept = self.add(Op::Union, &[exempt, equal]);
        for bracket in brackets() {
            kept = self.add(Op::Substitute(bracket, Symbol::EPSILON), &[kept]);
        }
        self.add(Op::Compose, &[net, kept])
    }

    /// Writes `start` behind each `left`, and `end` before each `right`.
    fn marker(&mut self, [left, right]: [TermId; 2], brackets: [TermId; 2]) -> TermId {
        let empty = self.empty_string();
        let [start, end] = brackets.map(|own| self.add(Op::Cross, &[empty, own]));
        let marked = [[left, start], [end, right]].map(|own| self.add(Op::Concatenate, &own));
        let delimiter = self.add(Op::Union, &marked);

        let gap = self.without_any(&[left, right]);
        let step = self.add(Op::Concatenate, &[gap, delimiter]);
        let steps = self.add(Op::Repeat(0, None), &[step]);
        self.add(Op::Concatenate, &[steps, gap])
    }

    fn without_any(&mut self, parts: &[TermId]) -> TermId {
        let any = self.add(Op::Union, parts);
        let containing = self.containing(any);
        self.complement(containing)
    }

    fn image(&mut self, language: TermId, relation: TermId) -> TermId {
        let composed = self.add(Op::Compose, &[language, relation]);
        self.add(Op::Project(Side::Lower), &[composed])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Before,
    /// With a node of the trie of what has been read.
    InFirst(Option<u32>),
    Between {
        first: u32,
    },
    InCopy {
        first: u32,
        done: u32,
    },
}

impl Net {
    /// The words of an acceptor in which each stretch in brackets repeats the first. As in foma, no
    /// stretch may have a symbol that the net does not name. `stretches` are those that the first can be.
    pub(crate) fn equal_copies(&self, stretches: &Self, budget: &mut Budget) -> Done<Self> {
        // Each takes states of its own, so no budget is enough for endlessly many.
        if !stretches.is_finite() {
            return Err(OutOfBudget);
        }
        let net = self.with_apart(self.symbols().collect(), budget)?;
        let [start, end] = brackets();
        let mut trie = Interner::<(Option<u32>, Class)>::default();
        let mut firsts = Interner::<Vec<Class>>::default();

        let mut after = |phase: Phase, class: Class| {
            let symbol = net.alphabet.example(class);
            match phase {
                Phase::Before if symbol == start => Some(Phase::InFirst(None)),
                Phase::Between { first } if symbol == start => {
                    Some(Phase::InCopy { first, done: 0 })
                }
                Phase::Before | Phase::Between { .. } => Some(phase),
                Phase::InFirst(mut node) if symbol == end => {
                    let mut word = Vec::new();
                    while let Some(&(parent, last)) = node.map(|node| &trie[node as usize]) {
                        word.push(last);
                        node = parent;
                    }
                    word.reverse();
                    let first = firsts.intern(word);
                    Some(Phase::Between { first })
                }
                Phase::InFirst(node) => {
                    (class != OTHERS).then(|| Phase::InFirst(Some(trie.intern((node, class)))))
                }
                Phase::InCopy { first, done } => match firsts[first as usize].get(done as usize) {
                    None => (symbol == end).then_some(Phase::Between { first }),
                    Some(&next) => (class == next).then_some(Phase::InCopy {
                        first,
                        done: done + 1,
                    }),
                },
            }
        };
        Self::explore(
            &net.alphabet,
            (0, Phase::Before),
            budget,
            |&(state, phase), out| {
                for &edge in net.leaving(state) {
                    if let Some(next) = after(phase, edge.upper) {
                        out.add(edge, (edge.target, next));
                    }
                }
                net.is_final(state)
            },
        )
    }
}
