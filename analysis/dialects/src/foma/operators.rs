//! foma's operators as terms. The rarer ones are spelt out in the common ones.

use rulelint_nets::{Op, Side, Symbol, TermId};
use rulelint_syntax::foma::{Binary, Unary};

use super::Lowering;

impl Lowering<'_> {
    pub(super) fn unary(&mut self, operator: Unary, operand: TermId) -> TermId {
        let terms = &mut self.script.terms;
        let op = match operator {
            Unary::Repeat(least, most) => Op::Repeat(least, most),
            Unary::Reverse => Op::Reverse,
            Unary::Invert => Op::Invert,
            Unary::Upper => Op::Project(Side::Upper),
            Unary::Lower => Op::Project(Side::Lower),
            Unary::EliminateFlags => Op::Unflag(None),
            Unary::TwoSidedFlags => Op::TwoSidedFlags,
            Unary::Close => Op::Close,
            Unary::Complement => return terms.complement(operand),
            Unary::Contains => return terms.containing(operand),
            Unary::ContainsOne => return terms.containing_one(operand),
            Unary::OtherSymbol => {
                let any = terms.add(Op::Any, &[]);
                return terms.add(Op::Minus, &[any, operand]);
            }
            Unary::ContainsAtMostOne => {
                let one = terms.containing_one(operand);
                let some = terms.containing(operand);
                let none = terms.complement(some);
                return terms.add(Op::Union, &[one, none]);
            }
        };
        terms.add(op, &[operand])
    }

    /// Joins operands from the left. A run of one operator that takes any number of them becomes one term.
    pub(super) fn chain(&mut self, first: TermId, rest: &[(Binary, TermId)]) -> TermId {
        rest.chunk_by(|a, b| a.0 == b.0).fold(first, |first, run| {
            let others = run.iter().map(|&(_, operand)| operand);
            let operands = Vec::from_iter([first].into_iter().chain(others.clone()));
            match run[0].0 {
                Binary::Union => self.add(Op::Union, &operands),
                Binary::Concatenate => self.add(Op::Concatenate, &operands),
                Binary::Compose => self.script.terms.compose(&operands, self.flags_pass),
                operator => others.fold(first, |left, right| self.binary(operator, left, right)),
            }
        })
    }

    fn binary(&mut self, operator: Binary, left: TermId, right: TermId) -> TermId {
        let op = match operator {
            Binary::Cross => Op::Cross,
            Binary::Shuffle => Op::Shuffle,
            Binary::Intersect => Op::Intersect,
            Binary::Minus => Op::Minus,
            Binary::Ignore => Op::Ignore,
            Binary::PreferUpper => Op::Prefer { lenient: false },
            _ => return self.derived(operator, left, right),
        };
        self.add(op, &[left, right])
    }

    fn derived(&mut self, operator: Binary, left: TermId, right: TermId) -> TermId {
        let terms = &mut self.script.terms;
        let all = terms.everything();
        let empty = terms.empty_string();
        let marker = terms.add(Op::Word(vec![Symbol::MARKER]), &[]);
        match operator {
            Binary::Lenient => {
                let strict = terms.compose(&[left, right], self.flags_pass);
                terms.add(Op::Prefer { lenient: true }, &[strict, left])
            }
            Binary::PreferLower => {
                let inverses = [left, right].map(|own| terms.add(Op::Invert, &[own]));
                let preferred = terms.add(Op::Prefer { lenient: false }, &inverses);
                terms.add(Op::Invert, &[preferred])
            }
            Binary::Precedes | Binary::Follows => {
                let wrong = match operator {
                    Binary::Precedes => terms.add(Op::Concatenate, &[all, right, all, left, all]),
                    _ => terms.add(Op::Concatenate, &[all, left, all, right, all]),
                };
                terms.complement(wrong)
            }
            Binary::Equivalent => {
                let implications = [[left, right], [right, left]].map(|[first, second]| {
                    let not = terms.complement(first);
                    terms.add(Op::Union, &[not, second])
                });
                terms.add(Op::Intersect, &implications)
            }
            Binary::IgnoreInside => {
                let marked = terms.add(Op::Ignore, &[left, marker]);
                let padded = terms.add(Op::Ignore, &[all, marker]);
                let at_start = terms.add(Op::Concatenate, &[marker, padded]);
                let at_end = terms.add(Op::Concatenate, &[padded, marker]);
                let later = terms.add(Op::Minus, &[marked, at_start]);
                let inside = terms.add(Op::Minus, &[later, at_end]);
                terms.add(Op::Splice(Symbol::MARKER), &[inside, right])
            }
            // A quotient is what is left of the whole once the part has been erased.
            _ => {
                let is_left = operator == Binary::LeftQuotient;
                let (whole, part) = if is_left {
                    (right, left)
                } else {
                    (left, right)
                };
                let erased = terms.add(Op::Cross, &[part, empty]);
                let eraser = match operator {
                    Binary::InterleaveQuotient => terms.add(Op::Shuffle, &[erased, all]),
                    Binary::LeftQuotient => terms.add(Op::Concatenate, &[erased, all]),
                    _ => terms.add(Op::Concatenate, &[all, erased]),
                };
                let rest = terms.add(Op::Compose, &[whole, eraser]);
                terms.add(Op::Project(Side::Lower), &[rest])
            }
        }
    }
}
