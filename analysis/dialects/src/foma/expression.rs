//! Expressions. The rarer operators are spelt out in the common ones.

use rulelint_nets::{Op, Reader, Side, Symbol, TermId};
use rulelint_syntax::foma::{Binary, Expression, Kind, Name, Unary};

use super::{Function, Lowering, MOST_TERMS};
use crate::lints::captured_letter;
use crate::script::{Literal, slips};
use rulelint_base::{Code, Diagnostic, Span, wording};

const DEEPEST_TERM: u32 = 20_000;
const DEEPEST_CALL: usize = 100;

impl Lowering<'_> {
    fn add(&mut self, op: Op, operands: &[TermId]) -> TermId {
        self.script.terms.add(op, operands)
    }

    pub(super) fn resolve(&mut self, name: &str, span: &Span) -> Option<TermId> {
        let parameters = self.calls.last().map_or(&[][..], |it| &it.1);
        let parameter = parameters
            .iter()
            .find(|it| self.script.bindings[it.0].name == name)
            .copied();
        let (binding, term) = parameter.or_else(|| {
            self.names
                .get(name)
                .and_then(|&it| Some((it, self.script.bindings[it].term?)))
        })?;
        self.script.bindings[binding].is_used = true;
        self.script.references.push((span.clone(), binding));
        Some(term)
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> TermId {
        let span = self.span(&expression.range);
        if self.script.terms.count() > MOST_TERMS {
            self.give_up(
                span,
                format!("with its calls written out, it has more than {MOST_TERMS} parts"),
            );
            return self.add(Op::Broken, &[]);
        }
        let mut term = self.unplaced(expression, &span);
        if self.script.terms.depth(term) > DEEPEST_TERM {
            term = self.broken(Diagnostic::syntax(
                span.clone(),
                format!("with its definitions, this is nested more than {DEEPEST_TERM} deep"),
            ));
        }
        self.script.spans.entry(term).or_insert(span);
        term
    }

    fn literal(&mut self, name: &str, is_bare: bool) -> TermId {
        let symbol = if name == ".#." {
            Symbol::BOUNDARY
        } else {
            Symbol::new(name)
        };
        let term = self.add(Op::Word(vec![symbol]), &[]);
        self.script.literals.push(Literal {
            term,
            symbol,
            is_bare,
        });
        term
    }

    fn unplaced(&mut self, expression: &Expression, span: &Span) -> TermId {
        match &expression.kind {
            Kind::Word { text, is_escaped } => match self.resolve(text, span) {
                Some(term) => term,
                None => self.literal(text, !is_escaped),
            },
            Kind::Quoted(text) => self.literal(text, false),
            Kind::Braced(text) => {
                self.grammar
                    .diagnostics
                    .extend(slips::invisible_in(span, text, "these braces"));
                self.add(Op::Word(Reader::default().read(text)), &[])
            }
            Kind::EmptyString => self.script.terms.empty_string(),
            Kind::EmptySet => self.add(Op::Union, &[]),
            Kind::Any => self.add(Op::Any, &[]),
            Kind::Boundary => self.add(Op::Word(vec![Symbol::BOUNDARY]), &[]),
            Kind::File(kind, name) => self.file(
                *kind,
                &Name {
                    text: name.clone(),
                    range: expression.range.clone(),
                },
            ),
            Kind::Unary(operator, operand) => {
                let operand = self.operand(operand);
                self.unary(*operator, operand)
            }
            Kind::Chain(first, rest) => {
                let is_list = rest.iter().all(|it| it.0 == Binary::Union);
                let written =
                    Vec::from_iter([&**first].into_iter().chain(rest.iter().map(|it| &it.1)));
                let terms = Vec::from_iter(written.iter().map(|it| {
                    if is_list {
                        self.expression(it)
                    } else {
                        self.operand(it)
                    }
                }));
                self.captured_letters(&written, is_list);
                self.chain(
                    terms[0],
                    &Vec::from_iter(rest.iter().map(|it| it.0).zip(terms[1..].iter().copied())),
                )
            }
            Kind::Call(name, arguments) => self.call(name, arguments),
            Kind::Substitute(net, [old, new]) => {
                let net = self.expression(net);
                self.add(
                    Op::Substitute(super::stack::symbol(old), super::stack::symbol(new)),
                    &[net],
                )
            }
            Kind::Rules(groups) => self.rules(groups, span),
            Kind::Restrict(centre, contexts) => {
                let centre = self.operand(centre);
                let sides = contexts.iter().flat_map(|it| self.context(it));
                let operands = Vec::from_iter([centre].into_iter().chain(sides));
                self.add(Op::Restrict, &operands)
            }
            Kind::Broken(unsupported, names) => {
                for name in names {
                    let span = self.span(&name.range);
                    for function in self
                        .functions
                        .iter()
                        .filter(|it| it.0.0 == name.text)
                        .map(|it| it.1)
                    {
                        self.script
                            .references
                            .push((span.clone(), function.binding));
                    }
                    // What it would have done with a net is not known, so anything may arrive there.
                    let term = self.resolve(&name.text, &span);
                    self.script.roots.extend(term);
                }
                match unsupported {
                    Some(what) => self.unsupported(span.clone(), what),
                    None => self.add(Op::Broken, &[]),
                }
            }
        }
    }

    /// Of an operator that makes nothing of `∅`.
    pub(super) fn operand(&mut self, expression: &Expression) -> TermId {
        if matches!(expression.kind, Kind::EmptySet) {
            let span = self.span(&expression.range);
            let message = "`∅` is the empty set, which matches nothing";
            let warning = Diagnostic::new(Code::ConfusableSymbol, span.clone(), message)
                .help("for the empty string write `0`, and for a symbol `\"∅\"`")
                .corrected(span, Some("0"));
            self.report(warning);
        }
        self.expression(expression)
    }

    /// A one-letter name among letters of its case, or with a `%` that is meant to make it a letter.
    fn captured_letters(&mut self, operands: &[&Expression], is_list: bool) {
        let letters = operands.iter().filter_map(|operand| {
            let Kind::Word { text, is_escaped } = &operand.kind else {
                return None;
            };
            let letter = text
                .chars()
                .next()
                .filter(|it| it.is_alphabetic() && it.len_utf8() == text.len())?;
            Some((
                letter,
                *is_escaped,
                self.names.get(text).copied(),
                &operand.range,
            ))
        });
        let letters = Vec::from_iter(letters);
        let mut found = Vec::new();
        for &(letter, is_escaped, binding, range) in &letters {
            let Some(binding) = binding.map(|it| &self.script.bindings[it]) else {
                continue;
            };
            let (names, plain): (Vec<&(char, _, Option<usize>, _)>, Vec<_>) = letters
                .iter()
                .filter(|it| it.0.is_uppercase() == letter.is_uppercase())
                .partition(|it| it.2.is_some());
            let is_itself = binding.term.is_some_and(
                |it| matches!(&self.script.terms[it], Op::Word(word) if *word == [Symbol::of_char(letter)]),
            );
            if !is_itself && (is_escaped || (is_list && plain.len() >= 3 * names.len())) {
                found.push(captured_letter::report(
                    self.span(range),
                    binding,
                    is_escaped,
                ));
            }
        }
        self.grammar.diagnostics.extend(found);
    }

    fn call(&mut self, name: &Name, arguments: &[Expression]) -> TermId {
        let (span, arguments) = (
            self.span(&name.range),
            Vec::from_iter(arguments.iter().map(|it| self.expression(it))),
        );
        let function = self
            .functions
            .get(&(name.text.clone(), arguments.len()))
            .cloned();
        let Some(function) = function else {
            self.script.roots.extend(
                arguments
                    .iter()
                    .filter(|&&it| self.script.terms.has_rules(it)),
            );
            return match (&*name.text, &arguments[..]) {
                ("_closeu", &[net]) => self.add(Op::Close, &[net]),
                (text, _) if text.starts_with('_') => {
                    self.unsupported(span, &format!("`{text}()`"))
                }
                (text, _) => {
                    let message = format!(
                        "there is no function {} with {}",
                        wording::code(text),
                        wording::count(arguments.len(), "argument")
                    );
                    let error = Diagnostic::new(Code::UndefinedName, span, message);
                    self.broken(error.help("for an optional part, put a space before the `(`"))
                }
            };
        };
        self.script.bindings[function.binding].is_used = true;
        self.script
            .references
            .push((span.clone(), function.binding));
        if self.calls.len() == DEEPEST_CALL || self.calls.iter().any(|it| it.0 == function.binding)
        {
            return self.broken(Diagnostic::syntax(
                span,
                format!(
                    "{} calls itself, or is called too deep",
                    wording::code(&name.text)
                ),
            ));
        }
        self.expand(&function, &arguments)
    }

    pub(super) fn expand(&mut self, function: &Function, arguments: &[TermId]) -> TermId {
        self.calls.push((
            function.binding,
            function
                .parameters
                .iter()
                .copied()
                .zip(arguments.iter().copied())
                .collect(),
        ));
        self.files.push(function.file.clone());
        let term = self.expression(&function.body);
        self.files.pop();
        self.calls.pop();
        term
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: TermId) -> TermId {
        let terms = &mut self.script.terms;
        let op = match operator {
            Unary::Repeat(least, most) => Op::Repeat(least, most),
            Unary::Reverse => Op::Reverse,
            Unary::Invert => Op::Invert,
            Unary::Upper => Op::Project(Side::Upper),
            Unary::Lower => Op::Project(Side::Lower),
            Unary::EliminateFlags => Op::Unflag(None),
            Unary::Close => Op::Close,
            Unary::Complement => return terms.complement(operand),
            Unary::Contains => return terms.containing(operand),
            Unary::ContainsOne => return terms.containing_one(operand),
            Unary::OtherSymbol => {
                let any = terms.add(Op::Any, &[]);
                return terms.add(Op::Minus, &[any, operand]);
            }
            Unary::ContainsAtMostOne => {
                let (one, some) = (terms.containing_one(operand), terms.containing(operand));
                let none = terms.complement(some);
                return terms.add(Op::Union, &[one, none]);
            }
        };
        terms.add(op, &[operand])
    }

    pub(super) fn binary(&mut self, operator: Binary, left: TermId, right: TermId) -> TermId {
        let op = match operator {
            Binary::Compose | Binary::Union | Binary::Concatenate => {
                return self.chain(left, &[(operator, right)]);
            }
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
        let (flags_pass, terms) = (self.flags_pass, &mut self.script.terms);
        let (all, empty, marker) = (
            terms.everything(),
            terms.empty_string(),
            terms.add(Op::Word(vec![Symbol::MARKER]), &[]),
        );
        let remainder = |terms: &mut rulelint_nets::Terms, whole, eraser| {
            let rest = terms.add(Op::Compose, &[whole, eraser]);
            terms.add(Op::Project(Side::Lower), &[rest])
        };
        match operator {
            Binary::Lenient => {
                let strict = terms.compose(&[left, right], flags_pass);
                terms.add(Op::Prefer { lenient: true }, &[strict, left])
            }
            Binary::PreferLower => {
                let inverses = [left, right].map(|it| terms.add(Op::Invert, &[it]));
                let preferred = terms.add(Op::Prefer { lenient: false }, &inverses);
                terms.add(Op::Invert, &[preferred])
            }
            Binary::Precedes | Binary::Follows => {
                let wrong = if operator == Binary::Precedes {
                    [all, right, all, left, all]
                } else {
                    [all, left, all, right, all]
                };
                let wrong = terms.add(Op::Concatenate, &wrong);
                terms.complement(wrong)
            }
            Binary::Equivalent => {
                let ways = [[left, right], [right, left]].map(|[first, second]| {
                    let not = terms.complement(first);
                    terms.add(Op::Union, &[not, second])
                });
                self.add(Op::Intersect, &ways)
            }
            Binary::IgnoreInside => {
                let (marked, padded) = (
                    terms.add(Op::Ignore, &[left, marker]),
                    terms.add(Op::Ignore, &[all, marker]),
                );
                let at_ends =
                    [[marker, padded], [padded, marker]].map(|it| terms.add(Op::Concatenate, &it));
                let inside = at_ends
                    .into_iter()
                    .fold(marked, |rest, it| terms.add(Op::Minus, &[rest, it]));
                terms.add(Op::Splice(Symbol::MARKER), &[inside, right])
            }
            Binary::InterleaveQuotient => {
                let erased = terms.add(Op::Cross, &[right, empty]);
                let eraser = terms.add(Op::Shuffle, &[erased, all]);
                remainder(terms, left, eraser)
            }
            _ => {
                let is_left = operator == Binary::LeftQuotient;
                let erased = terms.add(Op::Cross, &[if is_left { left } else { right }, empty]);
                let eraser = terms.add(
                    Op::Concatenate,
                    &if is_left {
                        [erased, all]
                    } else {
                        [all, erased]
                    },
                );
                remainder(terms, if is_left { right } else { left }, eraser)
            }
        }
    }
}
