//! The declarations that hold for a whole grammar, wherever they stand: `semiring`, `normalize` and
//! `symbols`. They decide how all other text is read, so they are read first.

use std::path::{Path, PathBuf};

use rulelint_fst::{Builtin, with_stack};
use rulelint_rules::Normalization;
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, parts};
use rustc_hash::FxHashSet;

use super::{Lowered, Lowering, MOST_IMPORTS, is_broken, token};
use crate::cascade::semiring::AnySemiring;
use crate::plugins;
use rulelint_base::config::Link;
use rulelint_base::{Diagnostic, Span, wording};

const NORMALIZATIONS: [(&str, Normalization); 3] = [
    ("nfc", Normalization::Nfc),
    ("nfd", Normalization::Nfd),
    ("none", Normalization::None),
];

#[derive(Clone, PartialEq)]
enum Chosen {
    Builtin(Builtin),
    Plugin(PathBuf),
}

#[derive(Default)]
struct Settings {
    semiring: Option<(Chosen, Span)>,
    normalization: Option<(Normalization, Span)>,
    symbols: Vec<String>,
    features: Vec<String>,
    visited: FxHashSet<Box<Path>>,
}

impl Lowering<'_> {
    pub(super) fn read_settings(&mut self, path: &Path) {
        let mut settings = Settings::default();
        self.collect(path, &mut settings);
        match settings.semiring {
            Some((Chosen::Builtin(builtin), _)) => {
                self.cascade.weights = AnySemiring::Builtin(builtin)
            }
            Some((Chosen::Plugin(path), span)) => plugins::attach(
                self.db,
                Link { path, span },
                self.grammar,
                &mut self.cascade,
            ),
            None => {}
        }
        let spelling = &mut self.cascade.spelling;
        spelling.input = settings.normalization.map_or(spelling.input, |it| it.0);
        if let Some(vocabulary) = &mut spelling.vocabulary {
            settings
                .features
                .iter()
                .for_each(|feature| _ = vocabulary.add_feature(feature));
        }
        for symbol in settings
            .symbols
            .iter()
            .map(|symbol| spelling.input.apply(symbol).into_owned())
        {
            if symbol.chars().nth(1).is_some() && !spelling.declared.contains(&symbol) {
                spelling.declared.push(symbol);
            }
        }
    }

    fn collect(&mut self, path: &Path, settings: &mut Settings) {
        if settings.visited.len() > MOST_IMPORTS || !settings.visited.insert(path.into()) {
            return;
        }
        let file = self.db.file(path);
        if file
            .content(self.db)
            .as_ref()
            .is_ok_and(|source| source.is_text())
        {
            self.files.push(file.path(self.db).clone());
            let tree = self.parse(path).tree();
            settings.features.extend(self.collect_features(&tree));
            with_stack(|| self.collect_in(&tree, settings));
            self.files.pop();
        }
    }

    fn collect_in(&mut self, parent: &SyntaxNode, settings: &mut Settings) {
        for node in parent
            .children()
            .filter(|node| node.kind() != Rule && !is_broken(node))
        {
            let read = match node.kind() {
                Semiring => self
                    .semiring(&node)
                    .and_then(|it| self.choose(&node, it, &mut settings.semiring)),
                Normalize => self
                    .option(&node, &NORMALIZATIONS, None)
                    .and_then(|it| self.choose(&node, it, &mut settings.normalization)),
                Symbols => self.declare(&node, &mut settings.symbols),
                Let | Feature => self
                    .defined_name(&node)
                    .map(|(name, span)| _ = self.all_names.insert(name, span)),
                Block => {
                    with_stack(|| self.collect_in(&node, settings));
                    Ok(())
                }
                // A faulty import is reported when its stages are read.
                Import => {
                    if let Ok(link) = token(&node, Quoted).and_then(|name| self.link(&name)) {
                        self.collect(&link.path, settings);
                    }
                    Ok(())
                }
                _ => Ok(()),
            };
            self.report(read);
        }
    }

    fn semiring(&self, node: &SyntaxNode) -> Lowered<Chosen> {
        if let (Ok(file), "plugin") = (token(node, Quoted), token(node, Name)?.text()) {
            return Ok(Chosen::Plugin(self.link(&file)?.path));
        }
        self.option(
            node,
            &Builtin::ALL.map(|it| (it.name(), it)),
            Some("plugin(\"FILE\")"),
        )
        .map(Chosen::Builtin)
    }

    /// The one that the statement names. `other` is one more to list in the error.
    fn option<T: Copy>(
        &self,
        node: &SyntaxNode,
        options: &[(&str, T)],
        other: Option<&str>,
    ) -> Lowered<T> {
        let name = token(node, Name)?;
        let option = options
            .iter()
            .find(|option| option.0 == name.text())
            .filter(|_| token(node, Quoted).is_err());
        option.map(|option| option.1).ok_or_else(|| {
            let names = wording::list(
                options
                    .iter()
                    .map(|option| option.0)
                    .chain(other)
                    .map(|name| format!("`{name}`")),
            );
            self.error(name.text_range(), format!("expected one of {names}"))
                .into()
        })
    }

    fn choose<T: PartialEq>(
        &self,
        node: &SyntaxNode,
        value: T,
        chosen: &mut Option<(T, Span)>,
    ) -> Lowered<()> {
        let span = self.span(node.text_range());
        match chosen {
            Some((earlier, at)) if *earlier != value => {
                let error = Diagnostic::syntax(
                    span,
                    "a grammar and its imports can make only one such choice",
                );
                Err(error.related(at, "another is made here").into())
            }
            _ => {
                *chosen = Some((value, span));
                Ok(())
            }
        }
    }

    fn declare(&self, node: &SyntaxNode, symbols: &mut Vec<String>) -> Lowered<()> {
        for token in parts(node).filter_map(|part| part.into_token()) {
            match token.kind() {
                Letters => symbols.push(token.text().to_owned()),
                Quoted => symbols.push(self.unquote(&token)?),
                _ => {}
            }
        }
        Ok(())
    }
}
