//! Quick fixes. Each candidate is tried on a draft of its file, and is offered only if that removes
//! the diagnostic and adds no error.

mod candidates;
mod draft;
pub(crate) mod safe;
mod surgery;

use std::cell::LazyCell;
use std::ops::Range;
use std::path::PathBuf;

use rulelint_base::boundary;
use rulelint_base::{Code, Db, Diagnostic, Edit, Span, quote, wording};
use rulelint_dialects::lowering::Root;
use rulelint_dialects::selection::{self, GrammarId};
use rulelint_lints::diagnostics;

use self::candidates::{Candidate, Purpose};
use self::draft::Drafted;
pub use self::draft::Effect;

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
    /// The rule that the edits take out, if that is all they do.
    removed: Option<Span>,
}

impl Fix {
    /// The title, and what follows from it.
    pub fn description(&self) -> String {
        let place = self
            .affected
            .as_ref()
            .map_or(String::new(), |name| format!("in {name}, "));
        let effect = match &self.effect {
            Effect::KeepsResults => "changes no results".into(),
            Effect::Changes {
                word,
                results: [old, new],
            } => format!("changes {} from {old} to {new}", quote(word)),
            Effect::Unknown => "may change results".into(),
        };
        let codes = wording::list(self.raises.iter().map(|code| code.name().into()));
        let raises = format!("; raises {codes}");
        format!(
            "{} ({place}{effect}{})",
            self.title,
            wording::when(!self.raises.is_empty(), &raises)
        )
    }

    /// Adds what it does to another grammar that reads its file, unless it breaks that one.
    fn tried_on(mut self, db: &dyn Db, other: &GrammarId) -> Option<Self> {
        let root = Root::new(db, other.clone());
        let (effect, raises) =
            elsewhere(db, root, self.edits.clone(), self.removed.clone()).clone()?;
        if effect != Effect::KeepsResults && !matches!(self.effect, Effect::Changes { .. }) {
            self.effect = effect;
            self.affected = Some(
                other
                    .pipeline()
                    .map_or(wording::file_name(other.path()), wording::escape),
            );
        }

        self.raises.extend(raises);
        self.raises.sort();
        self.raises.dedup();
        Some(self)
    }
}

/// The diagnostics of a grammar that touch `place`, each with its fixes. A fix is also tried in the
/// file's other grammars, for which `places` are searched.
pub fn fixes<'db>(
    db: &'db dyn Db,
    id: &GrammarId,
    place: &Span,
    places: &[PathBuf],
) -> Vec<(&'db Diagnostic, Vec<Fix>)> {
    let readers = LazyCell::new(|| selection::readers(db, &place.file, places));
    let tried_on_all = |fix: &Fix| {
        let mut others = readers.iter().filter(|other| *other != id);
        others.try_fold(fix.clone(), |fix, other| fix.tried_on(db, other))
    };

    let mut found = Vec::new();
    if !boundary::is_inside(db, &place.file) {
        return found;
    }
    for (index, diagnostic) in diagnostics(db, id).iter().enumerate() {
        let span = &diagnostic.span;
        if span.file == place.file && span.start <= place.end && place.start <= span.end {
            let own = own_fixes(db, Root::new(db, id.clone()), index);
            found.push((diagnostic, own.iter().filter_map(tried_on_all).collect()));
        }
    }
    found
}

/// For a grammar's diagnostic with this number.
#[salsa::tracked]
fn own_fixes<'db>(db: &'db dyn Db, root: Root<'db>, index: usize) -> Vec<Fix> {
    let id = root.id(db);
    let Some(diagnostic) = diagnostics(db, id).get(index) else {
        return Vec::new();
    };
    let all = candidates::all(db, id, diagnostic).into_iter();
    all.filter_map(|candidate| checked(db, id, diagnostic, candidate))
        .collect()
}

/// What edits do to another grammar, and which codes they raise there, unless they break it.
#[salsa::tracked]
fn elsewhere<'db>(
    db: &'db dyn Db,
    root: Root<'db>,
    edits: Vec<Edit>,
    removed: Option<Span>,
) -> Option<(Effect, Vec<Code>)> {
    let drafted = Drafted::new(db, root.id(db), &edits)?;
    let raises = drafted.raised(&drafted.diagnostics(), None)?;
    Some((drafted.effect(removed.as_ref()), raises))
}

fn checked(db: &dyn Db, id: &GrammarId, own: &Diagnostic, candidate: Candidate) -> Option<Fix> {
    let Candidate {
        title,
        edits,
        purpose,
    } = candidate;
    let drafted = Drafted::new(db, id, &edits)?;
    let after = drafted.diagnostics();
    let raises = drafted.raised(&after, (purpose != Purpose::Record).then_some(own))?;

    let is_free_of = |codes: &[Code], range: Range<usize>| {
        let place = Span::new(&own.span.file, range);
        !after
            .iter()
            .any(|found| codes.contains(&found.code) && place.contains(&found.span))
    };
    let has_worked = match &purpose {
        Purpose::Move(place) => is_free_of(
            &[Code::DeadRule, Code::ShadowedRule, Code::AnalysisIncomplete],
            place.clone(),
        ),
        Purpose::Record => !raises.contains(&Code::TestFailed) && drafted.runs(),
        _ => is_free_of(&[own.code], surgery::shifted(own.span.range(), &edits)),
    };

    let removed = (purpose == Purpose::Remove).then(|| own.span.clone());
    has_worked.then(|| Fix {
        title,
        edits,
        effect: drafted.effect(removed.as_ref()),
        raises,
        is_remedy: matches!(purpose, Purpose::Mend | Purpose::Move(_)),
        affected: None,
        removed,
    })
}
