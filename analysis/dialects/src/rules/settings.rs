//! The declarations that hold for a whole grammar, wherever they stand: `semiring`, `normalize` and
//! `symbols`. They decide how all other text is read, so they are read first.

use std::path::Path;

use rulelint_base::Link;
use rulelint_base::{Diagnostic, Span, wording};
use rulelint_fst::{Builtin, with_stack};
use rulelint_rules::Normalization;
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::SyntaxNode;
use rustc_hash::FxHashSet;

use super::{Lowered, Lowering, MOST_IMPORTS, is_broken, token, words};
use crate::cascade::semiring::AnySemiring;
use crate::plugins;

const NORMALIZATIONS: [(&str, Normalization); 3] = [
    ("nfc", Normalization::Nfc),
    ("nfd", Normalization::Nfd),
    ("none", Normalization::None),
];

enum Chosen {
    Builtin(Builtin),
    Plugin(Link),
}

/// Two files may name one plugin.
impl PartialEq for Chosen {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Builtin(own), Self::Builtin(other)) => own == other,
            (Self::Plugin(own), Self::Plugin(other)) => own.path == other.path,
            _ => false,
        }
    }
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
    pub(super) fn read_settings(&mut self, link: &Link) {
        let mut settings = Settings::default();
        self.collect(link, &mut settings);
        match settings.semiring {
            Some((Chosen::Builtin(builtin), _)) => {
                self.cascade.weights = AnySemiring::Builtin(builtin)
            }
            Some((Chosen::Plugin(mut link), span)) => {
                link.span = span;
                plugins::attach(self.db, link, self.grammar, &mut self.cascade);
            }
            None => {}
        }

        let spelling = &mut self.cascade.spelling;
        if let Some((form, _)) = settings.normalization {
            spelling.input = form;
        }
        if let Some(vocabulary) = &mut spelling.vocabulary {
            for feature in &settings.features {
                vocabulary.add_feature(feature);
            }
        }
        for symbol in &settings.symbols {
            let symbol = spelling.input.apply(symbol).into_owned();
            if symbol.chars().nth(1).is_some() && !spelling.declared.contains(&symbol) {
                spelling.declared.push(symbol);
            }
        }
    }

    fn collect(&mut self, link: &Link, settings: &mut Settings) {
        let path = link.path.as_path();
        if settings.visited.len() > MOST_IMPORTS || !settings.visited.insert(path.into()) {
            return;
        }
        if self.grammar.text(self.db, link).is_ok() {
            self.files.push(path.into());
            let tree = self.parse(path).tree();
            settings.features.extend(self.collect_features(&tree));
            with_stack(|| self.collect_in(&tree, settings));
            self.files.pop();
        }
    }

    fn collect_in(&mut self, parent: &SyntaxNode, settings: &mut Settings) {
        for node in parent.children() {
            if node.kind() != Rule && !is_broken(&node) {
                let read = self.setting(&node, settings);
                self.report(read);
            }
        }
    }

    fn setting(&mut self, node: &SyntaxNode, settings: &mut Settings) -> Lowered<()> {
        match node.kind() {
            Semiring => self.choose(node, self.semiring(node)?, &mut settings.semiring)?,
            Normalize => {
                let form = self.option(node, &NORMALIZATIONS, None)?;
                self.choose(node, form, &mut settings.normalization)?;
            }
            Symbols => {
                for word in words(node) {
                    settings.symbols.push(self.unquote(&word)?);
                }
            }
            Let | Feature => self.all_names.extend([self.defined_name(node)?]),
            Block => with_stack(|| self.collect_in(node, settings)),
            // A faulty import is reported when its stages are read.
            Import if let Ok(link) = self.link(&token(node, Quoted)?) => {
                self.collect(&link, settings)
            }
            _ => {}
        }
        Ok(())
    }

    fn semiring(&self, node: &SyntaxNode) -> Lowered<Chosen> {
        if let (Ok(file), "plugin") = (token(node, Quoted), token(node, Name)?.text()) {
            return Ok(Chosen::Plugin(self.link(&file)?));
        }
        let builtins = Builtin::ALL.map(|builtin| (builtin.name(), builtin));
        let builtin = self.option(node, &builtins, Some("plugin(\"FILE\")"));
        builtin.map(Chosen::Builtin)
    }

    /// The option that the statement names. `other` is one more to list in the error.
    fn option<T: Copy>(
        &self,
        node: &SyntaxNode,
        options: &[(&str, T)],
        other: Option<&str>,
    ) -> Lowered<T> {
        let name = token(node, Name)?;
        match options.iter().find(|(own, _)| *own == name.text()) {
            Some(&(_, option)) if token(node, Quoted).is_err() => Ok(option),
            _ => {
                let names = options.iter().map(|&(name, _)| name).chain(other);
                let names = wording::list(names.map(|name| format!("`{name}`")));
                self.fail(name.text_range(), &format!("expected one of {names}"))
            }
        }
    }

    fn choose<T: PartialEq>(
        &self,
        node: &SyntaxNode,
        value: T,
        chosen: &mut Option<(T, Span)>,
    ) -> Lowered<()> {
        let span = self.span(node.text_range());
        if let Some((earlier, at)) = chosen
            && *earlier != value
        {
            let message = "a grammar and its imports can make only one such choice";
            let error = Diagnostic::syntax(span, message);
            return Err(error.related(at, "another is made here").into());
        }
        *chosen = Some((value, span));
        Ok(())
    }
}
