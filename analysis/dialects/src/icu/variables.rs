//! Defining variables, and looking them up.

use std::ops::Range;

use rulelint_base::{Code, Diagnostic, wording};
use rulelint_syntax::icu::{Placed, SetToken, Statement, Token};
use rulelint_transforms::Element;

use super::rule::Item;
use super::{Broken, Lowered, Reading};
use crate::transform::Variable;

/// A variable as a message names it.
pub(super) fn title(name: &str) -> String {
    wording::code(&format!("${name}"))
}

impl Reading<'_, '_> {
    /// Keeps the places at which a statement names variables, even if it turns out to be broken.
    pub(super) fn note_uses(&mut self, statement: &Statement) {
        let parts = match statement {
            Statement::Rule(_, halves) => &halves[..],
            Statement::Definition(_, own) | Statement::Broken(own) => std::slice::from_ref(own),
            _ => &[],
        };
        for (token, range) in parts.iter().flatten() {
            match token {
                Token::Variable(name) => self.note_use(name, range),
                Token::Set(tokens) => tokens.iter().for_each(|(token, range)| {
                    if let SetToken::Variable(name) = token {
                        self.note_use(name, range);
                    }
                }),
                _ => {}
            }
        }
    }

    fn note_use(&mut self, name: &str, range: &Range<usize>) {
        let span = self.span(&(range.start + 1..range.end));
        if let Some(variable) = self.defined(name) {
            variable.uses.push(span);
        }
    }

    fn defined(&mut self, name: &str) -> Option<&mut Variable> {
        let (place, _) = self.values.get(name)?;
        self.variables.get_mut(*place)
    }

    pub(super) fn define(
        &mut self,
        (name, place): &Placed<String>,
        tokens: &[Placed<Token>],
        range: &Range<usize>,
    ) {
        if let Some(earlier) = self.defined(name).map(|own| own.span.clone()) {
            let message = format!("{} is already defined", title(name));
            let error = Diagnostic::syntax(self.span(place), message);
            return self.all.found.push(error.related(&earlier, "here"));
        }

        let value = self.value(tokens, range).ok();
        let set = match value.as_deref() {
            Some([Item::Match(Element::Set(set))]) => Some(set.clone()),
            _ => None,
        };
        let number = self.variables.len();
        self.values.insert(name.clone(), (number, value));
        self.variables.push(Variable {
            name: name.clone(),
            span: self.span(&(place.start + 1..place.end)),
            statement: self.span(range),
            uses: Vec::new(),
            set,
        });
    }

    /// The value of the variable whose name stands at `range`.
    pub(super) fn variable(&mut self, name: &str, range: &Range<usize>) -> Lowered<Vec<Item>> {
        if let Some((_, value)) = self.values.get(name) {
            return value.clone().ok_or(Broken);
        }
        let near = wording::nearest(name, self.variables.iter().map(|own| &*own.name));
        let near = near.map(|near| format!("${near}"));
        let message = format!("{} is not defined above", title(name));
        let error = Diagnostic::new(Code::UndefinedName, self.span(range), message);
        self.refuse(error.suggesting(near.as_deref()))
    }
}
