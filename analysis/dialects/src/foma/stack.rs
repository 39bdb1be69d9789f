//! The commands that work on the stack.

use rulelint_nets::{Op, Symbol, TermId};
use rulelint_syntax::foma::{Binary, Command, Name};

use super::Lowering;
use crate::script::Trial;
use rulelint_base::{Code, Diagnostic, Span, wording};

/// A symbol as `substitute` takes it.
pub(super) fn symbol(written: &str) -> Symbol {
    let name = written
        .strip_prefix('"')
        .and_then(|it| it.strip_suffix('"'))
        .unwrap_or(written);
    if name == "0" {
        Symbol::EPSILON
    } else {
        Symbol::new(name)
    }
}

impl Lowering<'_> {
    /// Whether there are enough nets. foma only says so, and goes on.
    fn has(&mut self, count: usize, span: &Span) -> bool {
        if self.stack.len() < count && !self.script.is_in_doubt {
            let held = if self.stack.is_empty() {
                "is empty"
            } else {
                "has only one net"
            };
            self.report(Diagnostic::new(
                Code::IgnoredText,
                span.clone(),
                format!("foma skips this, because the stack {held}"),
            ));
        }
        self.stack.len() >= count
    }

    pub(super) fn pop(&mut self, span: &Span) -> TermId {
        self.stack.pop().unwrap_or_else(|| {
            let error = Diagnostic::syntax(
                span.clone(),
                "this takes the top of the stack, which is empty",
            );
            self.broken(error.help("an expression must start on the line of its `define`"))
        })
    }

    fn defined(&mut self, name: &str, start: usize) -> TermId {
        let span = self.span(&(start..start + name.len()));
        self.resolve(name, &span).unwrap_or_else(|| {
            let near =
                wording::nearest(name, self.names.keys().map(String::as_str)).map(str::to_owned);
            let error = Diagnostic::new(
                Code::UndefinedName,
                span.clone(),
                format!("{} is not defined", wording::code(name)),
            );
            self.broken(
                error
                    .maybe_help(
                        near.as_ref()
                            .map(|it| format!("did you mean {}?", wording::code(it))),
                    )
                    .corrected(span, near),
            )
        })
    }

    pub(super) fn stack_command(&mut self, command: &Command, argument: &Name, span: Span) {
        let needed = match command {
            Command::Push | Command::Clear | Command::Turn | Command::Inspect => 0,
            Command::Fold(_) | Command::Combine(_) => 2,
            _ => 1,
        };
        if !self.has(needed, &span) {
            return;
        }
        let result = match command {
            Command::Push => self.defined(
                argument.text.trim_end_matches([';', ' ']),
                argument.range.start,
            ),
            Command::Pop => return self.script.roots.extend(self.stack.pop()),
            Command::Clear => return self.script.roots.append(&mut self.stack),
            Command::Turn => return self.turn(span),
            Command::Inspect => {
                // `print net NAME` shows a definition.
                let named = argument
                    .text
                    .split_whitespace()
                    .last()
                    .filter(|it| self.names.contains_key(*it));
                let named = named.map(|name| self.defined(name, argument.range.end - name.len()));
                return self
                    .script
                    .roots
                    .extend(named.or(self.stack.last().copied()));
            }
            &Command::Apply { upward } => {
                let (span, word, net) = (
                    self.span(&argument.range),
                    argument.text.clone(),
                    self.stack[self.stack.len() - 1],
                );
                self.script.roots.push(net);
                return self.script.trials.push(Trial {
                    span,
                    word,
                    upward,
                    net,
                });
            }
            &Command::Fold(operator) | &Command::Combine(operator) => {
                let first = if matches!(command, Command::Fold(_)) {
                    0
                } else {
                    self.stack.len() - 2
                };
                let nets = Vec::from_iter(self.stack.drain(first..).rev());
                self.chain(
                    nets[0],
                    &Vec::from_iter(nets[1..].iter().map(|&it| (operator, it))),
                )
            }
            _ => {
                let top = self.pop(&span);
                self.changed(command, top, argument, &span)
            }
        };
        self.script.spans.entry(result).or_insert(span);
        self.stack.push(result);
    }

    fn changed(&mut self, command: &Command, top: TermId, argument: &Name, span: &Span) -> TermId {
        let words = Vec::from_iter(argument.text.split_whitespace());
        match (command, &words[..]) {
            (&Command::Change(operator), _) => self.unary(operator, top),
            (Command::EliminateFlag, _) => self
                .script
                .terms
                .add(Op::Unflag(Some(argument.text.clone())), &[top]),
            (Command::SubstituteSymbol, [new, "for", old]) => self
                .script
                .terms
                .add(Op::Substitute(symbol(old), symbol(new)), &[top]),
            (Command::SubstituteDefined, [name, "for", old]) => {
                let net = self.defined(name, argument.range.start);
                self.script.terms.add(Op::Splice(symbol(old)), &[top, net])
            }
            (Command::SubstituteSymbol | Command::SubstituteDefined, _) => {
                self.broken(Diagnostic::syntax(
                    span.clone(),
                    "expected what is put in, `for`, and the symbol that it replaces",
                ))
            }
            _ => {
                self.script.roots.push(top);
                self.unsupported(span.clone(), "this command")
            }
        }
    }

    /// foma only swaps the top and the bottom.
    fn turn(&mut self, span: Span) {
        let count = self.stack.len();
        if count > 3 {
            let message = format!(
                "foma swaps only the top and the bottom of these {count} nets, and leaves the others in their order"
            );
            let diagnostic = Diagnostic::new(Code::IgnoredText, span, message)
                .note("xfst moves them all; rulelint follows foma");
            self.report(diagnostic.help("name the nets, and join them with `.o.`"));
        }
        if count > 1 {
            self.stack.swap(0, count - 1);
        }
    }

    /// Runs of one operator that has any number of operands become one term.
    pub(super) fn chain(&mut self, first: TermId, rest: &[(Binary, TermId)]) -> TermId {
        rest.chunk_by(|a, b| a.0 == b.0).fold(first, |first, run| {
            let operands = Vec::from_iter([first].into_iter().chain(run.iter().map(|it| it.1)));
            match run[0].0 {
                Binary::Union => self.script.terms.add(Op::Union, &operands),
                Binary::Concatenate => self.script.terms.add(Op::Concatenate, &operands),
                Binary::Compose => self.script.terms.compose(&operands, self.flags_pass),
                operator => run
                    .iter()
                    .fold(first, |left, it| self.binary(operator, left, it.1)),
            }
        })
    }
}
