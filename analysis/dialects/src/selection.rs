//! From files to the grammars that they are, or are a part of.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_base::config::{self, Config, FILE_NAME, Pipeline};
use rulelint_base::db::File;
use rulelint_base::files::extension;
use rulelint_base::view::{OpenFile, View};
use rulelint_base::{Db, boundary};

use crate::reading::{Candidate, Part};
use crate::{Ability, Dialect, tree_view};

/// Something that can be checked and run as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GrammarId {
    /// The grammar's file, or the configuration that names the pipeline.
    pub(crate) path: Arc<Path>,
    pub(crate) part: Part,
    /// That of its rule files.
    pub(crate) dialect: Option<Dialect>,
}

impl GrammarId {
    fn new(path: &Path, part: Part, dialect: Option<Dialect>) -> Self {
        let path = path.into();
        Self {
            path,
            part,
            dialect,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn offers(&self, ability: Ability) -> bool {
        self.dialect
            .is_some_and(|dialect| dialect.row().abilities.contains(&ability))
    }

    /// Whether it offers [`Ability::Nets`].
    pub fn is_script(&self) -> bool {
        self.offers(Ability::Nets)
    }

    /// Whether it offers [`Ability::Stages`].
    pub fn has_stages(&self) -> bool {
        self.offers(Ability::Stages)
    }

    /// The same script, with one of its definitions as the net that is run.
    pub fn with_net(&self, name: &str) -> Option<Self> {
        let net = Self::new(&self.path, Part::Net(name.into()), self.dialect);
        self.offers(Ability::Nets).then_some(net)
    }

    /// The other direction of a transform, which has rules of its own.
    pub fn way_back(&self) -> Option<Self> {
        let way_back = Self::new(&self.path, Part::WayBack, self.dialect);
        (self.offers(Ability::WayBack) && self.part == Part::Whole).then_some(way_back)
    }

    pub fn pipeline(&self) -> Option<&str> {
        match &self.part {
            Part::Pipeline(name) => Some(name),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    #[error("{0}")]
    Unreadable(String),
    #[error("line {line}: {cause}")]
    NotText { line: usize, cause: &'static str },
    #[error(
        "can't tell which kind of grammar this is; name it `*.rules`, or choose with `--dialect` or in {FILE_NAME}"
    )]
    UnknownDialect,
}

/// The configuration for a file, or the one that the file is.
pub(crate) fn config_for(db: &dyn Db, path: &Path) -> Arc<Config> {
    let nearest = config::nearest(db, path);
    nearest.map_or_else(Arc::default, |path| config_in(db, db.file(&path)).clone())
}

#[salsa::tracked(no_eq)]
fn config_in(db: &dyn Db, file: File) -> Arc<Config> {
    let check_dialect = |name: &str| name.parse::<Dialect>().err();
    Arc::new(Config::read(db, file.path(db), check_dialect))
}

/// A file as a grammar by itself, if it is in the `wanted` dialect. One that the user has named is
/// given the benefit of the doubt.
pub fn open(
    db: &dyn Db,
    path: &Path,
    wanted: Option<Dialect>,
    is_named: bool,
) -> Result<GrammarId, OpenError> {
    let config = config_for(db, path);
    let configured = config.dialects.matching(path).last();
    let chosen = (wanted.filter(|_| is_named || wanted == Dialect::of_name(path)))
        .or(configured.and_then(|name| name.parse().ok()));
    if chosen.is_none() && !is_named && !Dialect::may_have_one(path) {
        return Err(OpenError::UnknownDialect);
    }

    if !boundary::may_read(db, path, path) {
        // Its content has no say. If its name makes it a grammar, lowering reports the refusal.
        let by_name = chosen.or(Dialect::of_name(path));
        let id = by_name.map(|_| GrammarId::new(path, Part::Whole, by_name));
        return id.ok_or(OpenError::UnknownDialect);
    }

    let is_foreign = |dialect: Dialect| (dialect.row().is_foreign)(db, path);
    if !is_named && configured.is_none() && Dialect::of_name(path).is_some_and(is_foreign) {
        return Err(OpenError::UnknownDialect);
    }

    let content = db.file(path).content(db);
    let found = chosen.or(Dialect::of_name(path)).or_else(|| {
        // `--dialect` on a folder speaks for its texts, and not for its tables of data.
        let is_named = is_named || (wanted.is_some() && Dialect::of_data(path).is_none());
        let source = content.as_ref().ok()?;
        Dialect::recognise(&Candidate {
            db,
            path,
            source,
            is_named,
        })
    });

    match content {
        Err(cause) if is_named => Err(OpenError::Unreadable(cause.to_string())),
        _ if found.is_some() && wanted.or(found) == found => {
            Ok(GrammarId::new(path, Part::Whole, found))
        }
        Ok(source) if is_named && let Some((at, cause)) = source.fault() => {
            let line = source.line(at);
            Err(OpenError::NotText { line, cause })
        }
        _ => Err(OpenError::UnknownDialect),
    }
}

/// The pipelines of the configuration that applies to `path`, or that it is.
pub fn pipelines(db: &dyn Db, path: &Path) -> Vec<GrammarId> {
    pipelines_where(&config_for(db, path), |_| true)
}

/// The pipeline that a name stands for: one of the configuration's, or else one that a tool makes
/// of the files with that name. `name` is a path that ends in it.
pub fn pipeline_named(db: &dyn Db, name: &Path) -> Option<GrammarId> {
    let has_name = |id: &GrammarId| id.pipeline().is_some_and(|own| name.ends_with(own));
    pipelines(db, name).into_iter().find(has_name).or_else(|| {
        Dialect::ALL.iter().find_map(|&dialect| {
            let file = (dialect.row().pipeline_named)(db, name)?;
            Some(GrammarId::new(&file, Part::FoundPipeline, Some(dialect)))
        })
    })
}

fn pipelines_where(config: &Config, test: impl Fn(&Pipeline) -> bool) -> Vec<GrammarId> {
    let dialect = Dialect::find(|row| row.abilities.contains(&Ability::Pipelines));
    let chosen = config.pipelines.iter().filter(|(_, own)| test(own));
    let id = |name: &String| {
        Some(GrammarId::new(
            config.path.as_ref()?,
            Part::Pipeline(name.clone()),
            dialect,
        ))
    };
    chosen.filter_map(|(name, _)| id(name)).collect()
}

/// The grammars as a part of which a file is judged: the pipelines that chain it or the scripts
/// that read it, or else the file alone.
pub fn grammars_of(
    db: &dyn Db,
    path: &Path,
    wanted: Option<Dialect>,
    is_named: bool,
) -> Result<Vec<GrammarId>, OpenError> {
    let config = config_for(db, path);
    if config.path.as_deref() == Some(path) {
        let itself = GrammarId::new(path, Part::Configuration, None);
        return Ok([vec![itself], pipelines(db, path)].concat());
    }

    let chains = |own: &Pipeline| {
        own.files
            .iter()
            .chain(&own.strip)
            .any(|link| link.path == path)
    };
    let pipelines = pipelines_where(&config, chains);
    if !pipelines.is_empty() {
        return Ok(pipelines);
    }

    let own = open(db, path, wanted, is_named)?;
    let wholes = own.dialect.map(|dialect| (dialect.row().wholes)(db, path));
    let wholes = by_their_names(wholes.unwrap_or_default());
    Ok(if wholes.is_empty() { vec![own] } else { wholes })
}

fn by_their_names(paths: Vec<PathBuf>) -> Vec<GrammarId> {
    let id = |path: PathBuf| GrammarId::new(&path, Part::Whole, Dialect::of_name(&path));
    paths.into_iter().map(id).collect()
}

/// The grammars that are known to read a file: its own, and its importers beside it and in `places`.
pub fn readers(db: &dyn Db, file: &Path, places: &[PathBuf]) -> BTreeSet<GrammarId> {
    let mut readers = BTreeSet::from_iter(grammars_of(db, file, None, false).unwrap_or_default());
    for dialect in Dialect::ALL {
        readers.extend(by_their_names((dialect.row().importers)(db, file, places)));
    }
    readers
}

/// The other paths under which grammars like `id` read a file.
pub fn aliases(db: &dyn Db, id: &GrammarId, file: &Path) -> Vec<PathBuf> {
    let dialect = id.dialect.iter();
    Vec::from_iter(dialect.flat_map(|own| (own.row().aliases)(db, file)))
}

/// Whether what a grammar has to say about `file` is wanted, where the user has `chosen` some
/// files. A pipeline or a script is judged as a whole, but only its chosen files are reported on.
pub fn is_wanted(db: &dyn Db, id: &GrammarId, file: &Path, chosen: &BTreeSet<PathBuf>) -> bool {
    let is_chained = || {
        let grammars = grammars_of(db, file, None, false);
        !file.ends_with(FILE_NAME) && grammars.is_ok_and(|all| all.contains(id))
    };
    let is_part = || id.is_script() || (id.pipeline().is_some() && is_chained());
    chosen.contains(file) || chosen.contains(id.path()) || !is_part()
}

/// The files among `places` and in them that may be grammars.
pub fn candidates(db: &dyn Db, places: &[PathBuf]) -> BTreeSet<PathBuf> {
    let mut all = BTreeSet::from_iter(places.iter().flat_map(|place| db.walk(place, usize::MAX)));
    all.retain(|path| {
        Dialect::of_name(path).is_some() || extension(path) == "txt" || places.contains(path)
    });
    all
}

/// The syntax of a file that holds rules of the grammar `id`, or else of one that has none.
pub fn view<'a>(file: OpenFile<'a>, id: Option<&GrammarId>) -> Box<dyn View + 'a> {
    match id.and_then(|id| id.dialect) {
        Some(dialect) => (dialect.row().view)(file),
        None => tree_view::of_plain_text(file),
    }
}
