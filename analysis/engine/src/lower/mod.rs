//! From files to the one IR.

pub(crate) mod epitran;
mod properties;
pub(crate) mod rules;
mod word_lists;

use std::path::Path;
use std::sync::Arc;

use rulelint_rules::{Normalization, Spelling, SymbolSet, Vocabulary};

use crate::config::{Link, Pipeline, config_for};
use crate::db::Db;
use crate::grammar::{Draft, Grammar, GrammarId, GrammarKind};
use crate::{Diagnostic, Dialect, Source, Span};

/// The largest pattern, counted with its definitions and repetitions written out.
const LARGEST_PATTERN: usize = 200_000;

/// Diagnostics are large, and errors rare.
type Fault = Box<Diagnostic>;

/// A tagger's symbols are numbered on from those of `vocabulary`.
pub(crate) fn grammar(
    db: &dyn Db,
    id: &GrammarId,
    vocabulary: Option<Vocabulary>,
    draft: Option<Draft>,
) -> Grammar {
    let config = config_for(db, &id.path);
    let mut grammar = Grammar {
        diagnostics: config.diagnostics.clone(),
        config: config.clone(),
        draft,
        ..Grammar::default()
    };
    grammar.spelling.vocabulary = vocabulary;
    let (samples, tests): (Vec<&Link>, Vec<&Link>) = match &id.kind {
        GrammarKind::Configuration => return grammar,
        GrammarKind::WayBack => {
            crate::icu::lower::lower(db, &id.path, true, &mut grammar);
            (Vec::new(), Vec::new())
        }
        GrammarKind::File(dialect) | GrammarKind::Net(dialect, _) => {
            match dialect {
                Dialect::Foma | Dialect::Lexc => {
                    let net = if let GrammarKind::Net(_, name) = &id.kind {
                        Some(&**name)
                    } else {
                        None
                    };
                    crate::foma::lower::lower(db, &id.path, *dialect, net, &mut grammar);
                }
                Dialect::Icu => crate::icu::lower::lower(db, &id.path, false, &mut grammar),
                Dialect::Rules => rules::lower(db, &id.path, &mut grammar),
                Dialect::Epitran => {
                    grammar.spelling = epitran_spelling();
                    epitran::lower(db, &id.path, None, true, &mut grammar);
                }
            }
            (
                config.samples.matching(&id.path).flatten().collect(),
                config.tests.matching(&id.path).flatten().collect(),
            )
        }
        GrammarKind::Pipeline(name) => {
            let Some(pipeline) = config.pipelines.get(name) else {
                return grammar;
            };
            lower_pipeline(db, pipeline, &mut grammar);
            (
                pipeline.samples.iter().collect(),
                pipeline.tests.iter().collect(),
            )
        }
    };
    let found = grammar
        .transform
        .as_ref()
        .filter(|_| tests.is_empty())
        .and_then(|it| crate::icu::lower::cldr_tests(db, &id.path, it.main().is_back));
    grammar.has_found_tests = found.is_some();
    let [samples, tests] = [samples, tests].map(|links| links.into_iter().chain(&found));
    samples.for_each(|link| word_lists::samples(db, link, &mut grammar));
    tests.for_each(|link| word_lists::tests(db, link, &mut grammar));
    grammar
}

/// The codes in a comment `rulelint: allow(…)`.
pub(crate) fn allowed_codes(comment: &str) -> Option<&str> {
    Some(
        comment
            .split_once("rulelint:")?
            .1
            .trim_start()
            .strip_prefix("allow(")?
            .split_once(')')?
            .0,
    )
}

fn epitran_spelling() -> Spelling {
    Spelling {
        input: Normalization::Nfd,
        single_line: true,
        ..Spelling::default()
    }
}

/// The steps of Epitran's `transliterate`.
fn lower_pipeline(db: &dyn Db, pipeline: &Pipeline, grammar: &mut Grammar) {
    grammar.spelling = Spelling {
        lowercase: pipeline.lowercase,
        output: Normalization::Nfc,
        ..epitran_spelling()
    };
    if let Some(link) = &pipeline.strip {
        epitran::lower_strip(db, link, grammar);
    }
    for link in &pipeline.files {
        if crate::dialect::extension(&link.path) == "rules" {
            let error = Diagnostic::syntax(link.span.clone(), "a pipeline chains Epitran's files");
            grammar
                .diagnostics
                .push(error.help("chain `.rules` files with `import`"));
        } else {
            epitran::lower(db, &link.path, Some(&link.span), pipeline.tones, grammar);
        }
    }
}

/// The text of a file, or the error to report at the place that names it.
pub(crate) fn text_of(
    db: &dyn Db,
    path: &Path,
    named_at: Option<&Span>,
) -> Result<Arc<Source>, Fault> {
    let file = db.file(path);
    let source = file.content(db).clone().map_err(|cause| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let span = named_at
            .cloned()
            .unwrap_or_else(|| Span::new(file.path(db), 0..0));
        Diagnostic::syntax(
            span,
            format!("cannot read {}: {cause}", crate::quote(&name)),
        )
    })?;
    match source.fault {
        Some((at, cause)) => Err(Diagnostic::syntax(Span::new(file.path(db), at..at), cause)
            .help("save it as UTF-8")
            .into()),
        None => Ok(source),
    }
}

/// Like [`text_of`], but the grammar's draft comes first.
pub(crate) fn text_in(
    db: &dyn Db,
    grammar: &Grammar,
    path: &Path,
    named_at: Option<&Span>,
) -> Result<Arc<Source>, Fault> {
    grammar
        .draft_of(path)
        .map_or_else(|| text_of(db, path, named_at), |draft| Ok(draft.clone()))
}

/// Like [`text_in`] for a file of rules, whose loss leaves a gap in the cascade.
fn rules_text(
    db: &dyn Db,
    path: &Path,
    named_at: Option<&Span>,
    grammar: &mut Grammar,
) -> Option<Arc<Source>> {
    grammar.files.push(path.into());
    let text = text_in(db, grammar, path, named_at)
        .map_err(|error| grammar.diagnostics.push(*error))
        .ok();
    if text.is_none() {
        grammar.add_gap(SymbolSet::any());
    }
    text
}
