//! ICU's transforms in the editor.

mod hover;

use std::ops::Range;

use rulelint_syntax::icu::{Rules, SetToken, Statement, Token, is_name};

use super::completion::{plain, word_start};
use super::foreign::Foreign;
use super::{Completion, CompletionKind, Document, Highlight, Hover, Item, ItemKind, Reference};
use crate::db::Db;
use crate::icu::{Transform, Variable};
use crate::{Edit, Span, wording};

const BUILT_IN: [&str; 9] = [
    "NFC", "NFD", "NFKC", "NFKD", "Lower", "Upper", "Title", "Null", "Remove",
];

pub(super) struct TransformView<'a>(pub &'a Document<'a>, pub &'a Transform);

impl TransformView<'_> {
    fn rules(&self) -> &Rules {
        let db = &self.0.analysis.db;
        crate::icu::lower::parse(db, db.file(&self.0.file))
    }

    /// With the place at which it stands there.
    fn variable_at(&self, offset: usize) -> Option<(&Variable, &Span)> {
        let mut all = self.1.variables.iter().flat_map(|variable| {
            [&variable.span]
                .into_iter()
                .chain(&variable.uses)
                .map(move |it| (variable, it))
        });
        all.find(|it| (it.1.start - 1..it.1.end).contains(&offset))
            .or_else(|| {
                self.1.variables.iter().find_map(|it| {
                    Some((
                        it,
                        [&it.span]
                            .into_iter()
                            .chain(&it.uses)
                            .find(|it| it.end == offset)?,
                    ))
                })
            })
    }
}

impl Foreign for TransformView<'_> {
    fn link(&self, offset: usize) -> Option<Span> {
        let (_, path) = self
            .1
            .links
            .iter()
            .find(|it| self.0.touches(&it.0, offset))?;
        let db = &self.0.analysis.db;
        let start = crate::icu::lower::parse(db, db.file(path))
            .statements
            .first()
            .map_or(0, |it| it.1.start);
        Some(Span::new(&path.as_path().into(), start..start))
    }

    fn references(&self, offset: usize) -> Vec<Reference> {
        let Some((variable, _)) = self.variable_at(offset) else {
            return Vec::new();
        };
        [&variable.span]
            .into_iter()
            .chain(&variable.uses)
            .map(|it| Reference {
                span: it.clone(),
                is_definition: *it == variable.span,
            })
            .collect()
    }

    fn rename(&self, offset: usize, new: &str) -> Result<Vec<Edit>, String> {
        let ((old, _), new) = (
            self.variable_at(offset)
                .ok_or("there is no variable here")?,
            new.trim_start_matches('$'),
        );
        if !is_name(new) {
            return Err(format!(
                "{} can't be a name here: start with a letter, and go on with letters, digits and `_`",
                wording::code(new)
            ));
        } else if new != old.name && self.1.variables.iter().any(|it| it.name == new) {
            return Err(format!(
                "{} is already defined",
                wording::code(&format!("${new}"))
            ));
        }
        Ok(self
            .references(offset)
            .into_iter()
            .map(|it| Edit {
                span: it.span,
                text: new.into(),
            })
            .collect())
    }

    fn hover(&self, offset: usize) -> Vec<Hover> {
        [
            self.variable(offset),
            self.step(offset),
            self.preview(offset),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn outline(&self) -> Vec<Item> {
        let item = |(statement, range): &(Statement, Range<usize>)| {
            let text = self.0.source.excerpt(range.clone());
            let (kind, name, name_span, detail) = match statement {
                Statement::Definition((name, place), _) => (
                    ItemKind::Definition,
                    name.clone(),
                    Some(self.0.span(place.start + 1..place.end)),
                    text.split_once('=')?.1.trim().into(),
                ),
                Statement::Step { .. } => (ItemKind::Block, text, None, String::new()),
                _ => return None,
            };
            Some(Item {
                kind,
                name,
                detail,
                span: self.0.span(range.clone()),
                name_span,
                children: Vec::new(),
            })
        };
        self.rules().statements.iter().filter_map(item).collect()
    }

    fn completions(&self, offset: usize) -> Vec<Completion> {
        let text = &self.0.source.text()[..offset];
        let word = word_start(text, &['_'])..offset;
        if text[..word.start].ends_with('$') {
            let above = self
                .1
                .variables
                .iter()
                .filter(|it| it.statement.end < offset);
            return above
                .map(|it| {
                    plain(
                        CompletionKind::Definition,
                        &word,
                        &it.name,
                        &self.0.analysis.excerpt(&it.statement),
                    )
                })
                .collect();
        }
        let is_step = text[..word.start]
            .trim_end_matches([' ', '('])
            .ends_with("::")
            || text[..word.start].ends_with('&');
        BUILT_IN
            .iter()
            .filter(|_| is_step)
            .map(|it| plain(CompletionKind::Value, &word, it, ""))
            .collect()
    }

    fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        let mut all = Vec::from_iter(
            self.rules()
                .comments
                .iter()
                .map(|it| (it.clone(), Highlight::Comment)),
        );
        for (statement, _) in &self.rules().statements {
            let tokens = match statement {
                Statement::Rule(_, halves) => &halves[..],
                Statement::Definition((_, name), tokens) => {
                    all.push((name.clone(), Highlight::Definition));
                    std::slice::from_ref(tokens)
                }
                Statement::Step { forth, back } => {
                    all.extend(
                        forth
                            .iter()
                            .chain(back.iter().flatten())
                            .flat_map(|it| &it.name)
                            .map(|it| (it.1.clone(), Highlight::Block)),
                    );
                    continue;
                }
                _ => continue,
            };
            for (token, range) in tokens.iter().flatten() {
                match token {
                    Token::Variable(_) => all.push((range.clone(), Highlight::Definition)),
                    Token::Quoted(_) => all.push((range.clone(), Highlight::Text)),
                    Token::Reference(_) => all.push((range.clone(), Highlight::Number)),
                    Token::Sign(_) => all.push((range.clone(), Highlight::Operator)),
                    Token::Set(inner) => {
                        all.extend(inner.iter().filter_map(|(token, range)| match token {
                            SetToken::Variable(_) => Some((range.clone(), Highlight::Definition)),
                            SetToken::Property { .. } => Some((range.clone(), Highlight::Constant)),
                            _ => None,
                        }))
                    }
                    Token::Char(_) | Token::Call(_) => {}
                }
            }
        }
        all.retain(|it| !self.0.source.text()[it.0.clone()].contains(['\n', '\r']));
        all.sort_by_key(|it| it.0.start);
        all
    }
}
