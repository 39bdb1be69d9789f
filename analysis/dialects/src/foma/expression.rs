//! From an expression to its term: names, symbols and calls.

use rulelint_base::{Code, Diagnostic, Span, wording};
use rulelint_fst::with_stack;
use rulelint_nets::{Op, Reader, Symbol, TermId};
use rulelint_syntax::foma::{Binary, Expression, Kind, Name, is_plain_name};

use super::stack::symbol;
use super::{BindingId, Call, Function, Lowering};
use crate::script::{Literal, slips};

/// With definitions and calls written out.
const MOST_TERMS: usize = 2_000_000;
const DEEPEST_TERM: u32 = 20_000;
const DEEPEST_CALL: usize = 100;

impl Lowering<'_> {
    /// The value of the parameter or definition that a name at `span` stands for. Notes the use.
    pub(super) fn resolve(&mut self, name: &str, span: &Span) -> Option<TermId> {
        let bindings = &mut self.script.bindings;
        let arguments = self.calls.last().map_or(&[][..], |call| &call.arguments);
        let is_named = |&&(parameter, _): &&(BindingId, _)| bindings[parameter].name == name;
        let argument = arguments.iter().find(is_named).copied();
        let defined = |&binding: &BindingId| Some((binding, bindings[binding].term?));
        let (binding, term) = argument.or_else(|| self.names.get(name).and_then(defined))?;
        bindings[binding].is_used = true;
        self.script.references.push((span.clone(), binding));
        Some(term)
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> TermId {
        let span = self.span(&expression.range);
        if self.script.terms.count() > MOST_TERMS {
            let cause = format!("with its calls written out, it has more than {MOST_TERMS} parts");
            self.give_up(span, cause);
            return self.add(Op::Broken, &[]);
        }

        let mut term = with_stack(|| self.term(&expression.kind, &span));
        if self.script.terms.depth(term) > DEEPEST_TERM {
            let message =
                format!("with its definitions, this is nested more than {DEEPEST_TERM} deep");
            term = self.broken(Diagnostic::syntax(span.clone(), message));
        }
        self.script.spans.entry(term).or_insert(span);
        term
    }

    /// Like [`Self::expression`], for an operator that makes nothing of `∅`.
    pub(super) fn operand(&mut self, expression: &Expression) -> TermId {
        if matches!(expression.kind, Kind::EmptySet) {
            let span = self.span(&expression.range);
            let message = "`∅` is the empty set, which matches nothing";
            let warning = Diagnostic::new(Code::ConfusableSymbol, span.clone(), message)
                .help("for the empty string write `0`, and for a symbol `\"∅\"`");
            self.report(warning.corrected(span, Some("0")));
        }
        self.expression(expression)
    }

    fn term(&mut self, kind: &Kind, span: &Span) -> TermId {
        match kind {
            Kind::Word { text, .. } if let Some(term) = self.resolve(text, span) => term,
            Kind::Word { text, .. } if self.lacks_script && may_be_a_name(text) => {
                self.add(Op::Broken, &[])
            }
            Kind::Word { text, is_escaped } => self.literal(text, !is_escaped),
            Kind::Quoted(text) => self.literal(text, false),
            Kind::Braced(text) => {
                let slip = slips::invisible_in(span, text, "these braces");
                self.grammar.diagnostics.extend(slip);
                self.add(Op::Word(Reader::default().read(text)), &[])
            }
            Kind::EmptyString => self.script.terms.empty_string(),
            Kind::EmptySet => self.add(Op::Union, &[]),
            Kind::Any => self.add(Op::Any, &[]),
            Kind::Boundary => self.add(Op::Word(vec![Symbol::BOUNDARY]), &[]),
            Kind::File(kind, name) => self.file(*kind, name, span.clone()),
            Kind::Unary(operator, operand) => {
                let operand = self.operand(operand);
                self.unary(*operator, operand)
            }
            Kind::Chain(first, rest) => self.written_chain(first, rest),
            Kind::Dropping(kept, names) => {
                for name in names {
                    self.resolve(&name.text, &self.span(&name.range));
                }
                self.expression(kept)
            }
            Kind::Call(name, arguments) => self.call(name, arguments),
            Kind::Substitute(net, [old, new]) => {
                let net = self.expression(net);
                self.add(Op::Substitute(symbol(old), symbol(new)), &[net])
            }
            Kind::Rules(groups) => self.rules(groups, span),
            Kind::Restrict(centre, contexts) => {
                let mut operands = vec![self.operand(centre)];
                operands.extend(contexts.iter().flat_map(|context| self.context(context)));
                self.add(Op::Restrict, &operands)
            }
            Kind::Broken(unsupported, names) => {
                names.iter().for_each(|name| self.note_mention(name));
                match unsupported {
                    Some(what) => self.unsupported(span.clone(), what),
                    None => self.add(Op::Broken, &[]),
                }
            }
        }
    }

    fn written_chain(&mut self, first: &Expression, rest: &[(Binary, Expression)]) -> TermId {
        let is_list = rest.iter().all(|(sign, _)| *sign == Binary::Union);
        let written = Vec::from_iter([first].into_iter().chain(rest.iter().map(|(_, own)| own)));
        let terms = Vec::from_iter(written.iter().map(|operand| match is_list {
            true => self.expression(operand),
            false => self.operand(operand),
        }));

        self.find_captured_letters(&written, is_list);
        if is_list {
            self.note_word_list(&written);
        } else if rest[0].0 == Binary::Concatenate {
            self.find_bare_compositions(&written, &terms);
        }
        let signs = rest.iter().map(|(sign, _)| *sign);
        self.chain(
            terms[0],
            &Vec::from_iter(signs.zip(terms[1..].iter().copied())),
        )
    }

    fn literal(&mut self, name: &str, is_bare: bool) -> TermId {
        let symbol = match name {
            ".#." => Symbol::BOUNDARY,
            _ => Symbol::new(name),
        };
        let term = self.add(Op::Word(vec![symbol]), &[]);
        self.script.literals.push(Literal {
            term,
            symbol,
            is_bare,
        });
        term
    }

    /// Notes a name in an expression that could not be read.
    fn note_mention(&mut self, name: &Name) {
        let span = self.span(&name.range);
        for ((defined, _), function) in &self.functions {
            let reference = (*defined == name.text).then(|| (span.clone(), function.binding));
            self.script.references.extend(reference);
        }
        // What it would have done with a net is not known, so anything may arrive there.
        let term = self.resolve(&name.text, &span);
        self.script.roots.extend(term);
    }

    fn call(&mut self, name: &Name, arguments: &[Expression]) -> TermId {
        let span = self.span(&name.range);
        let arguments = Vec::from_iter(arguments.iter().map(|own| self.expression(own)));
        let key = (name.text.clone(), arguments.len());
        let Some(function) = self.functions.get(&key).cloned() else {
            return self.call_undefined(&name.text, span, &arguments);
        };

        let binding = function.binding;
        self.script.bindings[binding].is_used = true;
        self.script.references.push((span.clone(), binding));
        if self.calls.len() == DEEPEST_CALL || self.calls.iter().any(|own| own.binding == binding) {
            let name = wording::code(&name.text);
            let message = format!("{name} calls itself, or is called too deep");
            return self.broken(Diagnostic::syntax(span, message));
        }
        self.expand(&function, arguments)
    }

    /// A call of a function that is built in, or that does not exist.
    fn call_undefined(&mut self, name: &str, span: Span, arguments: &[TermId]) -> TermId {
        if let ("_eq", &[net, left, right]) = (name, arguments) {
            return self.script.terms.with_equal_copies(net, left, right);
        }
        let has_rules = |term: &&TermId| self.script.terms.has_rules(**term);
        self.script.roots.extend(arguments.iter().filter(has_rules));
        if name == "_closeu" && arguments.len() == 1 {
            return self.add(Op::Close, arguments);
        } else if name.starts_with('_') {
            return self.unsupported(span, &format!("`{name}()`"));
        }

        let count = wording::count(arguments.len(), "argument");
        let message = format!("there is no function {} with {count}", wording::code(name));
        let error = Diagnostic::new(Code::UndefinedName, span, message);
        self.lacking(error.help("for an optional part, put a space before the `(`"))
    }

    /// Lowers a function's body, with `values` for its parameters.
    pub(super) fn expand(&mut self, function: &Function, values: Vec<TermId>) -> TermId {
        self.calls.push(Call {
            binding: function.binding,
            arguments: function.parameters.iter().copied().zip(values).collect(),
        });
        self.files.push(function.file.clone());
        let term = self.expression(&function.body);
        self.files.pop();
        self.calls.pop();
        term
    }
}

/// All but a small letter or a sign may be what a script that is missing defines.
fn may_be_a_name(word: &str) -> bool {
    word.starts_with(char::is_uppercase)
        || (Symbol::new(word).is_multichar() && is_plain_name(word))
}
