//! From a grammar's files to its model.

use rulelint_base::grammar::Draft;
use rulelint_base::model::Lowered;
use rulelint_base::{Context, Db, Grammar};
use rulelint_rules::Vocabulary;

use crate::cascade::Cascade;
use crate::reading::{Part, Request};
use crate::selection::{GrammarId, config_for};

/// A grammar as the key of a query.
#[salsa::interned]
pub struct Root<'db> {
    pub id: GrammarId,
}

/// A grammar that is ready for all questions.
pub fn context<'db>(db: &'db dyn Db, id: &GrammarId) -> Context<'db> {
    let root = Root::new(db, id.clone());
    prepare(db, root);
    lowered(db, root).context(db)
}

/// A grammar that has only been read, which is quicker. Its model must not be asked to run or judge.
pub fn read<'db>(db: &'db dyn Db, id: &GrammarId) -> &'db Lowered {
    lowered(db, Root::new(db, id.clone()))
}

#[salsa::tracked(no_eq)]
fn lowered<'db>(db: &'db dyn Db, root: Root<'db>) -> Lowered {
    let _span = tracing::debug_span!("lower", path = ?root.id(db).path).entered();
    lower(db, root.id(db), None, None)
}

#[salsa::tracked(no_eq)]
fn prepare<'db>(db: &'db dyn Db, root: Root<'db>) {
    lowered(db, root).model.prepare(db);
}

/// What a grammar would be if one of its files had another text. It can be compared with the saved one.
pub fn drafted(db: &dyn Db, id: &GrammarId, draft: Draft) -> Lowered {
    let drafted = lower(db, id, vocabulary(context(db, id)), Some(draft));
    drafted.model.prepare(db);
    drafted
}

/// Gives `work` two grammars that can be compared: two taggers have the same symbols for the same values.
pub fn with_comparable<T>(
    db: &dyn Db,
    ids: [&GrammarId; 2],
    work: impl FnOnce([Context; 2]) -> T,
) -> T {
    let versions = ids.map(|id| context(db, id));
    let [Some(old), Some(new)] = versions.map(vocabulary) else {
        return work(versions);
    };

    let mut joint = old.clone();
    joint.extend(new.entries());
    let alike = ids.map(|id| lower(db, id, Some(&joint), None));
    alike.iter().for_each(|lowered| lowered.model.prepare(db));
    work(alike.each_ref().map(|lowered| lowered.context(db)))
}

fn vocabulary(cx: Context<'_>) -> Option<&Vocabulary> {
    cx.model_as::<Cascade>()?.spelling.vocabulary.as_ref()
}

fn lower(
    db: &dyn Db,
    id: &GrammarId,
    vocabulary: Option<&Vocabulary>,
    draft: Option<Draft>,
) -> Lowered {
    let GrammarId { path, part, .. } = id;
    let config = config_for(db, path);
    let mut grammar = Grammar::new(db, path, config.clone(), draft);
    let Some(row) = id.dialect.map(|dialect| dialect.row()) else {
        return Lowered::new(grammar, Box::<Cascade>::default());
    };
    let request = Request {
        db,
        path,
        part,
        vocabulary,
    };
    let model = (row.lower)(&request, &mut grammar);

    let [mut samples, mut tests] = match part {
        Part::WayBack | Part::FoundPipeline => Default::default(),
        Part::Pipeline(name) => {
            let pipeline = config.pipelines.get(name);
            pipeline
                .map(|own| [own.samples.clone(), own.tests.clone()])
                .unwrap_or_default()
        }
        _ => [&config.samples, &config.tests]
            .map(|lists| lists.matching(path).flatten().cloned().collect()),
    };
    if tests.is_empty()
        && let Some(found) = (row.found_tests)(&request)
    {
        grammar.has_found_tests = true;
        samples.push(found.clone());
        tests.push(found);
    }
    samples
        .iter()
        .for_each(|link| grammar.add_samples(db, link, row.columns));
    tests
        .iter()
        .for_each(|link| grammar.add_tests(db, link, row.columns));
    Lowered::new(grammar, model)
}
