//! Quick fixes. Each candidate is tried on a draft of its file, and is offered only if that removes the
//! diagnostic and adds no error.

mod candidates;
mod draft;
mod lines;
mod safe;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use self::candidates::{Candidate, Purpose};
use self::draft::Drafted;
use crate::db::{Db, Root, grammar, machines};
use crate::lints::Reporter;
use crate::{Analysis, Code, Diagnostic, Dialect, Edit, GrammarId, Span, check, quote, wording};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Proved.
    KeepsResults,
    /// With a word that was run, and its results before and after.
    Changes {
        word: String,
        results: [String; 2],
    },
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    pub title: String,
    /// In one file, in order.
    pub edits: Vec<Edit>,
    pub effect: Effect,
    /// The codes of the errors and warnings that it brings about.
    pub raises: Vec<Code>,
    /// Whether it mends the fault, and does not only accept it.
    pub is_remedy: bool,
    /// The name of the grammar that `effect` is about, if that is another that reads the file.
    affected: Option<String>,
    removed: Option<Span>,
}

impl Fix {
    /// The title, and what follows from it.
    pub fn description(&self) -> String {
        let effect = match &self.effect {
            Effect::KeepsResults => "changes no results".into(),
            Effect::Changes {
                word,
                results: [old, new],
            } => {
                format!("changes {} from {old} to {new}", quote(word))
            }
            Effect::Unknown => "may change results".into(),
        };
        let effect = self
            .affected
            .as_ref()
            .map_or(effect.clone(), |name| format!("in {name}, {effect}"));
        let raised = wording::list(self.raises.iter().map(|code| code.name().into()));
        format!(
            "{} ({effect}{})",
            self.title,
            if self.raises.is_empty() {
                String::new()
            } else {
                format!("; raises {raised}")
            }
        )
    }
}

impl Analysis {
    /// The grammars that are known to read a file: its own, and its importers in `places` and beside it.
    fn readers(&self, file: &Path, places: &[PathBuf]) -> BTreeSet<GrammarId> {
        let importers = self
            .possible_importers(file, places)
            .into_iter()
            .filter(|path| self.imports(path, file));
        let importers =
            importers.filter_map(|path| self.open(&path, Some(Dialect::Rules), true).ok());
        importers
            .chain(self.grammars_of(file, None, false).unwrap_or_default())
            .collect()
    }

    /// The diagnostics of a grammar that touch `range` of a file, each with its fixes. A fix is also tried
    /// in the file's other grammars, for which `places` are searched.
    pub fn fixes(
        &self,
        id: &GrammarId,
        path: &Path,
        range: Range<usize>,
        places: &[PathBuf],
    ) -> Vec<(&Diagnostic, Vec<Fix>)> {
        let (db, path, readers) = (&self.db, crate::absolute(path), std::cell::OnceCell::new());
        let in_all = |mut fix: Fix| {
            for other in readers
                .get_or_init(|| self.readers(&path, places))
                .iter()
                .filter(|other| *other != id)
            {
                let (effect, raises) = elsewhere(
                    db,
                    Root::new(db, other.clone()),
                    fix.edits.clone(),
                    fix.removed.clone(),
                )
                .clone()?;
                if !matches!(fix.effect, Effect::Changes { .. }) && effect != Effect::KeepsResults {
                    let name = other
                        .pipeline()
                        .map_or(other.path().file_name()?.to_string_lossy(), Into::into);
                    (fix.effect, fix.affected) = (effect, Some(wording::escape(&name)));
                }
                fix.raises = Vec::from_iter(BTreeSet::from_iter([fix.raises, raises].concat()));
            }
            Some(fix)
        };
        let touches =
            |span: &Span| *span.file == path && span.start <= range.end && range.start <= span.end;
        let here = self
            .diagnostics(id)
            .iter()
            .enumerate()
            .filter(|(_, it)| touches(&it.span));
        let own = |index: usize| fixes(db, Root::new(db, id.clone()), index).iter().cloned();
        here.map(|(index, diagnostic)| (diagnostic, own(index).filter_map(in_all).collect()))
            .collect()
    }
}

/// For a grammar's diagnostic with this number.
#[salsa::tracked]
fn fixes<'db>(db: &'db dyn Db, root: Root<'db>, index: usize) -> Vec<Fix> {
    let Some(diagnostic) = check::diagnostics(db, root).get(index) else {
        return Vec::new();
    };
    let all = candidates::all(
        &Reporter {
            db,
            grammar: grammar(db, root),
        },
        machines(db, root),
        diagnostic,
    );
    all.into_iter()
        .filter_map(|candidate| {
            checked(
                &Drafted::new(db, root, &candidate.edits)?,
                diagnostic,
                candidate,
            )
        })
        .collect()
}

/// What edits do to another grammar, unless they break it.
#[salsa::tracked]
fn elsewhere<'db>(
    db: &'db dyn Db,
    root: Root<'db>,
    edits: Vec<Edit>,
    removed: Option<Span>,
) -> Option<(Effect, Vec<Code>)> {
    let drafted = Drafted::new(db, root, &edits)?;
    let raises = drafted.raised(&drafted.diagnostics(), None)?;
    Some((drafted.effect(removed.as_ref()), raises))
}

fn checked(
    drafted: &Drafted,
    own: &Diagnostic,
    Candidate {
        title,
        edits,
        purpose,
    }: Candidate,
) -> Option<Fix> {
    let after = drafted.diagnostics();
    let raises = drafted.raised(&after, (purpose != Purpose::Record).then_some(own))?;
    let stands = |range: Range<usize>, codes: &[Code]| {
        after.iter().any(|it| {
            codes.contains(&it.code) && Span::new(&own.span.file, range.clone()).contains(&it.span)
        })
    };
    let has_worked = match &purpose {
        Purpose::Move(range) => !stands(
            range.clone(),
            &[Code::DeadRule, Code::ShadowedRule, Code::AnalysisIncomplete],
        ),
        Purpose::Record => !raises.contains(&Code::TestFailed) && drafted.runs(),
        _ => !stands(shifted(own.span.range(), &edits), &[own.code]),
    };
    let (removed, is_remedy) = (
        (purpose == Purpose::Remove).then(|| own.span.clone()),
        matches!(purpose, Purpose::Mend | Purpose::Move(_)),
    );
    has_worked.then(|| Fix {
        title,
        edits,
        effect: drafted.effect(removed.as_ref()),
        raises,
        is_remedy,
        affected: None,
        removed,
    })
}

/// Where `range` stands after `edits`, with what they put at its ends.
fn shifted(range: Range<usize>, edits: &[Edit]) -> Range<usize> {
    let mut shifted = range.clone();
    for Edit { span, text } in edits.iter().rev() {
        let moved = |offset: usize| offset.max(span.end) + text.len() - span.range().len();
        if span.start < range.start {
            shifted.start = moved(shifted.start);
        }
        if span.start <= range.end {
            shifted.end = moved(shifted.end);
        }
    }
    shifted
}
