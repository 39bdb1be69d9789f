//! The commands that work on the stack.

use rulelint_base::{Code, Diagnostic, Span, wording};
use rulelint_nets::{Op, Symbol, TermId};
use rulelint_syntax::foma::{Binary, Command, Name};

use super::Lowering;
use crate::script::Trial;

/// A symbol as `substitute` takes it.
pub(super) fn symbol(written: &str) -> Symbol {
    match unquoted(written).unwrap_or(written) {
        "0" => Symbol::EPSILON,
        name => Symbol::new(name),
    }
}

pub(super) fn unquoted(written: &str) -> Option<&str> {
    written.strip_prefix('"')?.strip_suffix('"')
}

impl Lowering<'_> {
    pub(super) fn stack_command(&mut self, command: &Command, argument: &Name, span: Span) {
        let needed = match command {
            Command::Push | Command::Clear | Command::Turn | Command::Inspect => 0,
            Command::Fold(_) | Command::Combine(_) => 2,
            _ => 1,
        };
        let height = self.stack.len();
        if height < needed {
            let held = ["is empty", "has only one net"][height];
            let message = format!("foma skips this, because the stack {held}");
            if !self.script.is_in_doubt {
                self.report(Diagnostic::new(Code::IgnoredText, span, message));
            }
            return;
        }

        let Name { text, range } = argument;
        let result = match *command {
            Command::Push => self.defined(text.trim_end_matches([';', ' ']), range.start),
            Command::Pop => return self.script.roots.extend(self.stack.pop()),
            Command::Clear => return self.script.roots.append(&mut self.stack),
            Command::Turn => return self.turn(span),
            Command::Inspect => {
                // `print net NAME` shows a definition.
                let shown = match text.split_whitespace().last() {
                    Some(name) if self.names.contains_key(name) => {
                        Some(self.defined(name, range.end - name.len()))
                    }
                    _ => self.stack.last().copied(),
                };
                return self.script.roots.extend(shown);
            }
            Command::Apply { upward } => {
                let net = self.stack[height - 1];
                self.script.roots.push(net);
                return self.script.trials.push(Trial {
                    span: self.span(range),
                    word: text.clone(),
                    upward,
                    net,
                });
            }
            Command::Fold(operator) => self.join(0, operator),
            Command::Combine(operator) => self.join(height - 2, operator),
            _ => self.change_top(command, argument, &span),
        };
        self.script.spans.entry(result).or_insert(span);
        self.stack.push(result);
    }

    pub(super) fn pop(&mut self, span: &Span) -> TermId {
        self.stack.pop().unwrap_or_else(|| {
            let message = "this takes the top of the stack, which is empty";
            let error = Diagnostic::syntax(span.clone(), message);
            self.lacking(error.help("an expression must start on the line of its `define`"))
        })
    }

    /// The net of a `name` that stands at `start`.
    fn defined(&mut self, name: &str, start: usize) -> TermId {
        let span = self.span(&(start..start + name.len()));
        self.resolve(name, &span).unwrap_or_else(|| {
            let near = wording::nearest(name, self.names.keys().map(String::as_str));
            let message = format!("{} is not defined", wording::code(name));
            self.lacking(Diagnostic::new(Code::UndefinedName, span, message).suggesting(near))
        })
    }

    /// Takes all but `kept` nets off the stack, and joins them from the top.
    fn join(&mut self, kept: usize, operator: Binary) -> TermId {
        let nets = Vec::from_iter(self.stack.drain(kept..).rev().map(|net| (operator, net)));
        self.chain(nets[0].1, &nets[1..])
    }

    /// Takes the top off the stack, and returns what a command makes of it.
    fn change_top(&mut self, command: &Command, argument: &Name, span: &Span) -> TermId {
        let top = self.pop(span);
        let words = Vec::from_iter(argument.text.split_whitespace());
        match (command, &words[..]) {
            (&Command::Change(operator), _) => self.unary(operator, top),
            (Command::EliminateFlag, _) => {
                self.add(Op::Unflag(Some(argument.text.clone())), &[top])
            }
            (Command::SubstituteSymbol, [new, "for", old]) => {
                self.add(Op::Substitute(symbol(old), symbol(new)), &[top])
            }
            (Command::SubstituteDefined, [name, "for", old]) => {
                let net = self.defined(name, argument.range.start);
                self.add(Op::Splice(symbol(old)), &[top, net])
            }
            (Command::SubstituteSymbol | Command::SubstituteDefined, _) => {
                let message = "expected what is put in, `for`, and the symbol that it replaces";
                self.broken(Diagnostic::syntax(span.clone(), message))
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
}
