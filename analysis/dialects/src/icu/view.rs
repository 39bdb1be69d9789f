//! Transforms in the editor. Their variables and steps are read off their lowering.

use std::ops::Range;
use std::path::PathBuf;

use rulelint_base::lines::Lines;
use rulelint_base::run::Strategy;
use rulelint_base::view::{
    Completion, CompletionKind, Description, Highlight, Item, ItemKind, OpenFile, Part, Reference,
    Reordering, View, last_word,
};
use rulelint_base::{Edit, Span, markdown, wording};
use rulelint_syntax::icu::{Placed, Rules, SetToken, Statement, Token, is_name};
use rulelint_transforms::{EDGE, characters};

use super::catalogue::COMMON_STEPS;
use super::{parse, variables};
use crate::transform::{Transform, Variable};

pub(crate) fn view(file: OpenFile) -> Box<dyn View + '_> {
    let rules = parse(file.db, file.db.file(file.path));
    Box::new(TransformView { file, rules })
}

struct TransformView<'a> {
    file: OpenFile<'a>,
    rules: &'a Rules,
}

impl TransformView<'_> {
    fn transform(&self) -> &Transform {
        let model = self.file.context().model_as();
        model.expect("the dialect is lowered to a transform")
    }

    /// With the place at which its name stands there. The cursor may be on the `$`, or behind it all.
    fn variable_at(&self, offset: usize) -> Option<(&Variable, &Span)> {
        let variables = self.transform().variables.iter();
        let all = variables.flat_map(|own| places(own).map(move |place| (own, place)));
        let touching = all.filter(|(_, place)| (place.start - 1..=place.end).contains(&offset));
        touching.min_by_key(|(_, place)| place.end == offset)
    }

    fn link_at(&self, offset: usize) -> Option<&(Span, PathBuf)> {
        let mut links = self.transform().links.iter();
        links.find(|(span, _)| self.file.touches(span, offset))
    }

    fn statement_with(&self, span: &Span) -> Option<&Placed<Statement>> {
        let mut statements = self.rules.statements.iter();
        statements.find(|(_, range)| self.file.span(range.clone()).contains(span))
    }

    fn describe_variable(&self, offset: usize) -> Option<Description> {
        let touched = self.variable_at(offset);
        let (variable, name) = touched.filter(|(_, name)| offset < name.end)?;
        let mut text = vec![markdown::code(&self.file.excerpt(&variable.statement))];
        if let Some(set) = &variable.set {
            let count = set.characters.len() + set.strings.len() - usize::from(set.contains(EDGE));
            let single = characters(&set.characters).filter(|&own| own != EDGE);
            let strings = set.strings.iter().map(String::from_iter);
            let members = markdown::members(strings.chain(single.map(String::from)), count);
            let ends = wording::when(set.contains(EDGE), ", and both ends of the text");
            let count = wording::count(count, "member");
            text.push(format!("{count}{ends}: {members}"));
        }
        let span = self.file.span(name.start - 1..name.end);
        Some(Description::new(span, text))
    }
}

impl View for TransformView<'_> {
    fn lines(&self) -> Lines<'_> {
        Lines::new(self.file.source, Some("#"), self.rules.comments.clone())
    }

    fn describe(&self, offset: usize) -> Vec<Description> {
        let step = self.link_at(offset).map(|(span, path)| {
            let name = markdown::code(&wording::file_name(path));
            Description::new(span.clone(), vec![format!("The transform in {name}.")])
        });
        Vec::from_iter(self.describe_variable(offset).into_iter().chain(step))
    }

    fn completions(&self, offset: usize) -> Vec<Completion> {
        let text = &self.file.source.text()[..offset];
        let word = last_word(text, &['_']);
        let before = &text[..word.start];
        let variable = |own: &Variable| {
            let detail = self.file.excerpt(&own.statement);
            Completion::plain(CompletionKind::Definition, &word, &own.name, &detail)
        };

        if before.ends_with('$') {
            let variables = self.transform().variables.iter();
            let above = variables.filter(|own| own.statement.end < offset);
            above.map(variable).collect()
        } else if before.trim_end_matches([' ', '(']).ends_with("::") || before.ends_with('&') {
            let step = |name| Completion::plain(CompletionKind::Value, &word, name, "");
            COMMON_STEPS.map(step).into()
        } else {
            Vec::new()
        }
    }

    fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        let mut all = Vec::new();
        let mut add = |range: &Range<usize>, kind| all.push((range.clone(), kind));
        for comment in &self.rules.comments {
            add(comment, Highlight::Comment);
        }
        for (statement, _) in &self.rules.statements {
            match statement {
                Statement::Rule(_, halves) => halves.iter().for_each(|half| colour(half, &mut add)),
                Statement::Definition((_, name), tokens) => {
                    add(name, Highlight::Definition);
                    colour(tokens, &mut add);
                }
                Statement::Step { forth, back } => {
                    let ids = forth.iter().chain(back.iter().flatten());
                    ids.flat_map(|id| &id.name)
                        .for_each(|(_, name)| add(name, Highlight::Block));
                }
                _ => {}
            }
        }

        all.retain(|(range, _)| !self.file.source.text()[range.clone()].contains(['\n', '\r']));
        all.sort_by_key(|(range, _)| range.start);
        all
    }

    fn outline(&self) -> Vec<Item> {
        let item = |(statement, range): &Placed<Statement>| {
            let text = self.file.source.excerpt(range.clone());
            let span = self.file.span(range.clone());
            match statement {
                Statement::Definition((name, place), _) => Some(Item {
                    name_span: Some(self.file.span(place.start + 1..place.end)),
                    detail: text.split_once('=')?.1.trim().into(),
                    ..Item::new(ItemKind::Definition, name.clone(), span)
                }),
                Statement::Step { .. } => Some(Item::new(ItemKind::Block, text, span)),
                _ => None,
            }
        };
        self.rules.statements.iter().filter_map(item).collect()
    }

    /// The first statement of the transform that a step names.
    fn target(&self, offset: usize) -> Option<Span> {
        let (_, path) = self.link_at(offset)?;
        let statements = &parse(self.file.db, self.file.db.file(path)).statements;
        let start = statements.first().map_or(0, |(_, range)| range.start);
        Some(Span::new(&path.as_path().into(), start..start))
    }

    fn references(&self, offset: usize, _: Option<&[PathBuf]>) -> Vec<Reference> {
        let Some((variable, _)) = self.variable_at(offset) else {
            return Vec::new();
        };
        let reference = |span: &Span| Reference {
            span: span.clone(),
            is_definition: *span == variable.span,
        };
        places(variable).map(reference).collect()
    }

    fn rename(&self, offset: usize, new: &str, _: &[PathBuf]) -> Result<Vec<Edit>, String> {
        let touched = self.variable_at(offset);
        let (old, _) = touched.ok_or("there is no variable here")?;
        let new = new.trim_start_matches('$');
        if !is_name(new) {
            let rule = "start with a letter, and go on with letters, digits and `_`";
            let name = wording::code(new);
            return Err(format!("{name} can't be a name here: {rule}"));
        } else if new != old.name && self.transform().variables.iter().any(|own| own.name == new) {
            return Err(format!("{} is already defined", variables::title(new)));
        }
        let edits = places(old).map(|span| Edit::new(span.clone(), new));
        Ok(edits.collect())
    }

    /// A rule that still fires in its other direction stays.
    fn removal(&self, span: &Span) -> Option<(Vec<Part>, &'static str)> {
        let cx = self.file.context();
        let (statement, range) = self.statement_with(span)?;
        let noun = match statement {
            Statement::Rule([true, true], _) if !cx.model.is_idle(cx, span, Strategy::Greedy) => {
                return None;
            }
            Statement::Rule(..) => "rule",
            Statement::Definition(..) => "definition",
            _ => return None,
        };
        Some((vec![Part::statement(range.clone())], noun))
    }

    fn reordering(&self, span: &Span, blamed: &[&Span]) -> Option<Reordering> {
        let (Statement::Rule(..), own) = self.statement_with(span)? else {
            return None;
        };
        let others = blamed.iter().filter_map(|span| self.statement_with(span));
        let ranges = others.map(|(_, range)| range.clone());
        let target = ranges.min_by_key(|range| range.start)?;
        Some(Reordering::above(self.file.source, own.clone(), target, ""))
    }
}

/// Where a variable is defined, and where it is used.
fn places(variable: &Variable) -> impl Iterator<Item = &Span> {
    [&variable.span].into_iter().chain(&variable.uses)
}

fn colour(tokens: &[Placed<Token>], add: &mut impl FnMut(&Range<usize>, Highlight)) {
    for (token, range) in tokens {
        match token {
            Token::Variable(_) => add(range, Highlight::Definition),
            Token::Quoted(_) => add(range, Highlight::Text),
            Token::Reference(_) => add(range, Highlight::Number),
            Token::Sign(_) => add(range, Highlight::Operator),
            Token::Set(inner) => inner.iter().for_each(|(token, range)| match token {
                SetToken::Variable(_) => add(range, Highlight::Definition),
                SetToken::Property { .. } => add(range, Highlight::Constant),
                _ => {}
            }),
            Token::Char(_) | Token::Call(_) => {}
        }
    }
}
