//! `rulelint.toml`. The nearest one above a grammar applies to it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use globset::{GlobBuilder, GlobMatcher};
use serde::Deserialize;
use toml::Spanned;

pub use crate::files::CONFIG_NAME as FILE_NAME;
pub use crate::permissions::DEFAULT_BUDGET;
use crate::{Code, Db, Diagnostic, Link, Severity, Span};

#[derive(Debug, Default)]
pub struct Config {
    pub path: Option<Arc<Path>>,
    budget: Option<u64>,
    /// `None` silences the code.
    pub severities: BTreeMap<Code, Option<Severity>>,
    /// The names of dialects.
    pub dialects: ByGlob<String>,
    pub samples: ByGlob<Vec<Link>>,
    pub tests: ByGlob<Vec<Link>>,
    pub pipelines: BTreeMap<String, Pipeline>,
    /// The folders in which the transforms of `::` steps are looked for.
    pub transforms: Vec<Link>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Debug)]
pub struct Pipeline {
    pub files: Vec<Link>,
    pub strip: Option<Link>,
    pub lowercase: bool,
    pub tones: bool,
    pub samples: Vec<Link>,
    pub tests: Vec<Link>,
}

/// Values for the files that match a pattern, in the order in which they are written.
#[derive(Debug, Default)]
pub struct ByGlob<T> {
    folder: PathBuf,
    entries: Vec<(GlobMatcher, T)>,
}

impl<T> ByGlob<T> {
    pub fn matching(&self, path: &Path) -> impl Iterator<Item = &T> {
        let relative = path.strip_prefix(&self.folder).unwrap_or(path);
        let entries = self.entries.iter();
        entries.filter_map(move |(glob, value)| glob.is_match(relative).then_some(value))
    }
}

/// The configuration that applies to a file, or that the file is.
pub fn nearest(db: &dyn Db, path: &Path) -> Option<PathBuf> {
    let folders = path.ancestors().skip(1);
    folders
        .map(|folder| folder.join(FILE_NAME))
        .find(|path| db.has_file(path))
}

impl Config {
    /// `check_dialect` gives a message for a name that is no dialect's.
    pub fn read(db: &dyn Db, path: &Arc<Path>, check_dialect: fn(&str) -> Option<String>) -> Self {
        let mut reader = Reader {
            db,
            path,
            diagnostics: Vec::new(),
        };
        let written = reader.parse().unwrap_or_default();

        let mut severities = BTreeMap::new();
        for (name, level) in written.severity {
            match Code::from_name(name.get_ref()) {
                Ok(code) => _ = severities.insert(code, level.severity()),
                Err(message) => reader.error(name.span(), message),
            }
        }

        let dialects = reader.by_glob(written.dialects, |reader, name| {
            let Some(message) = check_dialect(name.get_ref()) else {
                return Some(name.into_inner());
            };
            reader.error(name.span(), message);
            None
        });
        let budget = written.budget.map(|asked| reader.budget(&asked));
        let pipeline = |(name, written)| (name, reader.pipeline(written));
        Self {
            path: Some(path.clone()),
            budget,
            severities,
            dialects,
            pipelines: written.pipelines.into_iter().map(pipeline).collect(),
            samples: reader.by_glob(written.samples, |reader, files| Some(reader.links(files))),
            tests: reader.by_glob(written.tests, |reader, files| Some(reader.links(files))),
            transforms: reader.links(written.transforms),
            diagnostics: reader.diagnostics,
        }
    }

    pub fn budget(&self, db: &dyn Db) -> u64 {
        self.budget.unwrap_or(DEFAULT_BUDGET).min(max_budget(db))
    }
}

/// The ceiling that only the user can lift.
pub fn max_budget(db: &dyn Db) -> u64 {
    db.permissions().map_or(u64::MAX, |user| user.max_budget)
}

type Text = Spanned<String>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    budget: Option<Spanned<u64>>,
    severity: BTreeMap<Text, Level>,
    dialects: BTreeMap<Text, Text>,
    samples: BTreeMap<Text, Vec<Text>>,
    tests: BTreeMap<Text, Vec<Text>>,
    pipelines: BTreeMap<String, WrittenPipeline>,
    transforms: Vec<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenPipeline {
    files: Vec<Text>,
    strip: Option<Text>,
    lowercase: Option<bool>,
    #[serde(default)]
    tones: bool,
    #[serde(default)]
    samples: Vec<Text>,
    #[serde(default)]
    tests: Vec<Text>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Info,
    Allow,
}

impl Level {
    fn severity(self) -> Option<Severity> {
        match self {
            Self::Error => Some(Severity::Error),
            Self::Warning => Some(Severity::Warning),
            Self::Info => Some(Severity::Info),
            Self::Allow => None,
        }
    }
}

struct Reader<'a> {
    db: &'a dyn Db,
    path: &'a Arc<Path>,
    diagnostics: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn error(&mut self, range: Range<usize>, message: impl Into<String>) {
        let error = Diagnostic::syntax(Span::new(self.path, range), message);
        self.diagnostics.push(error);
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(self.path)
    }

    fn parse(&mut self) -> Option<Written> {
        let link = Link::itself(self.path);
        let access = link.access(self.db, self.path);
        let source = access.and_then(|_| link.text(self.db));
        let source = source.map_err(|error| self.diagnostics.push(*error)).ok()?;

        // TOML wants line feeds and plain spaces. Every offset stays as it was.
        let text = source.text().replace("\r\n", " \n").replace('\r', "\n");
        let text = rulelint_syntax::spaces::made_plain(&text, '\\', &[['"'; 2], ['\''; 2]]);
        let report = |error: toml::de::Error| {
            self.error(error.span().unwrap_or(0..0), error.message().trim());
        };
        toml::from_str(&text).map_err(report).ok()
    }

    fn budget(&mut self, written: &Spanned<u64>) -> u64 {
        let (asked, most) = (*written.get_ref(), max_budget(self.db));
        if asked > most {
            let span = Span::new(self.path, written.span());
            let message =
                format!("the budget stays at {most} steps, the most that a project can ask for");
            let help =
                format!("to allow more, pass `--max-budget {asked}` or set RULELINT_MAX_BUDGET");
            let note = Diagnostic::new(Code::AnalysisIncomplete, span, message);
            self.diagnostics.push(note.help(help));
        }
        asked
    }

    fn pipeline(&self, written: WrittenPipeline) -> Pipeline {
        Pipeline {
            files: self.links(written.files),
            strip: self.links(written.strip).pop(),
            lowercase: written.lowercase.unwrap_or(true),
            tones: written.tones,
            samples: self.links(written.samples),
            tests: self.links(written.tests),
        }
    }

    fn links(&self, names: impl IntoIterator<Item = Text>) -> Vec<Link> {
        let link = |name: Text| {
            let span = Span::new(self.path, name.span());
            Link::new(self.db, self.folder(), name.get_ref(), span)
        };
        names.into_iter().map(link).collect()
    }

    fn by_glob<W, T>(
        &mut self,
        table: BTreeMap<Text, W>,
        read: impl Fn(&mut Self, W) -> Option<T>,
    ) -> ByGlob<T> {
        let mut table = Vec::from_iter(table);
        table.sort_by_key(|(pattern, _)| pattern.span().start);

        let mut entries = Vec::new();
        for (pattern, value) in table {
            // As in `.gitignore`, a pattern without a slash matches in every folder.
            let anchored = match pattern.get_ref() {
                text if text.contains('/') => text.trim_start_matches("./").to_owned(),
                text => format!("**/{text}"),
            };
            match GlobBuilder::new(&anchored).literal_separator(true).build() {
                Ok(glob) => {
                    entries.extend(read(self, value).map(|value| (glob.compile_matcher(), value)));
                }
                Err(error) => {
                    let message = format!("this is no file pattern: {}", error.kind());
                    self.error(pattern.span(), message);
                }
            }
        }
        let folder = self.folder().to_owned();
        ByGlob { folder, entries }
    }
}
