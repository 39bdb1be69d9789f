//! `rulelint.toml`. The nearest one above a grammar applies to it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use globset::{GlobBuilder, GlobMatcher};
use serde::Deserialize;
use toml::Spanned;

use crate::db::{Db, File};
use crate::source::Unreadable;
use crate::workspace::absolute;
use crate::{Code, Diagnostic, Dialect, Severity, Span};

pub const FILE_NAME: &str = "rulelint.toml";

/// In units of work for one question. A unit is about one transition looked at.
const DEFAULT_BUDGET: u64 = 20_000_000;

type Text = Spanned<String>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    budget: Option<u64>,
    severity: BTreeMap<Text, Level>,
    dialects: BTreeMap<Text, Text>,
    samples: BTreeMap<Text, Vec<Text>>,
    tests: BTreeMap<Text, Vec<Text>>,
    pipelines: BTreeMap<String, WrittenPipeline>,
    transforms: Vec<Text>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Info,
    Allow,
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

/// A file, and where it is named.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub path: PathBuf,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Pipeline {
    pub files: Vec<Link>,
    pub strip: Option<Link>,
    pub lowercase: bool,
    pub tones: bool,
    pub samples: Vec<Link>,
    pub tests: Vec<Link>,
}

/// Values for the files that match a pattern, in the order in which they are written.
#[derive(Debug)]
pub(crate) struct ByGlob<T> {
    folder: PathBuf,
    entries: Vec<(GlobMatcher, T)>,
}

impl<T> Default for ByGlob<T> {
    fn default() -> Self {
        Self {
            folder: PathBuf::new(),
            entries: Vec::new(),
        }
    }
}

impl<T> ByGlob<T> {
    pub fn matching(&self, path: &Path) -> impl Iterator<Item = &T> {
        let relative = path.strip_prefix(&self.folder).unwrap_or(path);
        self.entries
            .iter()
            .filter(move |(glob, _)| glob.is_match(relative))
            .map(|(_, value)| value)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Config {
    pub path: Option<Arc<Path>>,
    budget: Option<u64>,
    /// `None` silences the code.
    pub severities: BTreeMap<Code, Option<Severity>>,
    pub dialects: ByGlob<Dialect>,
    pub samples: ByGlob<Vec<Link>>,
    pub tests: ByGlob<Vec<Link>>,
    pub pipelines: BTreeMap<String, Pipeline>,
    /// The folders in which the transforms of `::` steps are looked for.
    pub transforms: Vec<Link>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Config {
    pub fn budget(&self) -> u64 {
        self.budget.unwrap_or(DEFAULT_BUDGET)
    }
}

/// The configuration for a file, or the one that the file is.
pub(crate) fn config_for(db: &dyn Db, path: &Path) -> Arc<Config> {
    let mut candidates = path
        .ancestors()
        .skip(1)
        .map(|folder| db.file(&folder.join(FILE_NAME)));
    let nearest = candidates.find(|file| !matches!(file.content(db), Err(Unreadable::Missing)));
    nearest
        .map(|file| config(db, file).clone())
        .unwrap_or_default()
}

#[salsa::tracked(no_eq)]
fn config(db: &dyn Db, file: File) -> Arc<Config> {
    let path = file.path(db);
    let mut reader = Reader {
        path,
        folder: path.parent().unwrap_or(path),
        diagnostics: Vec::new(),
    };
    let written = match crate::lower::text_of(db, path, None) {
        Ok(source) => toml::from_str(&as_toml_has_it(source.text())).unwrap_or_else(|error| {
            reader.error(error.span().unwrap_or(0..0), error.message().trim());
            Written::default()
        }),
        Err(diagnostic) => {
            reader.diagnostics.push(*diagnostic);
            Written::default()
        }
    };
    Arc::new(reader.config(written))
}

/// With line feeds and plain spaces, and every offset as it was.
fn as_toml_has_it(text: &str) -> String {
    let text = text.replace("\r\n", " \n").replace('\r', "\n");
    rulelint_syntax::spaces::made_plain(&text, '\\', &[['"'; 2], ['\''; 2]])
}

struct Reader<'a> {
    path: &'a Arc<Path>,
    folder: &'a Path,
    diagnostics: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn error(&mut self, range: Range<usize>, message: impl Into<String>) {
        self.diagnostics
            .push(Diagnostic::syntax(Span::new(self.path, range), message));
    }

    fn config(mut self, written: Written) -> Config {
        let mut severities = BTreeMap::new();
        for (name, level) in written.severity {
            let severity = match level {
                Level::Error => Some(Severity::Error),
                Level::Warning => Some(Severity::Warning),
                Level::Info => Some(Severity::Info),
                Level::Allow => None,
            };
            match Code::from_name(name.get_ref()) {
                Ok(code) => drop(severities.insert(code, severity)),
                Err(message) => self.error(name.span(), message),
            }
        }
        let pipelines = written
            .pipelines
            .into_iter()
            .map(|(name, it)| (name, self.pipeline(it)))
            .collect();
        Config {
            path: Some(self.path.clone()),
            budget: written.budget,
            severities,
            dialects: self.by_glob(written.dialects, |reader, name| {
                name.get_ref()
                    .parse()
                    .map_err(|message: String| reader.error(name.span(), message))
                    .ok()
            }),
            samples: self.by_glob(written.samples, |reader, files| Some(reader.links(files))),
            tests: self.by_glob(written.tests, |reader, files| Some(reader.links(files))),
            pipelines,
            transforms: self.links(written.transforms),
            diagnostics: self.diagnostics,
        }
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
        let link = |name: Text| Link {
            path: absolute(&self.folder.join(name.get_ref())),
            span: Span::new(self.path, name.span()),
        };
        names.into_iter().map(link).collect()
    }

    fn by_glob<W, T>(
        &mut self,
        table: BTreeMap<Text, W>,
        read: impl Fn(&mut Self, W) -> Option<T>,
    ) -> ByGlob<T> {
        let mut table: Vec<_> = table.into_iter().collect();
        table.sort_by_key(|(pattern, _)| pattern.span().start);
        let mut entries = Vec::new();
        for (pattern, value) in table {
            // As in `.gitignore`, a pattern without a slash matches in every folder.
            let text = pattern.get_ref();
            let anchored = if text.contains('/') {
                text.trim_start_matches("./").to_owned()
            } else {
                format!("**/{text}")
            };
            match GlobBuilder::new(&anchored).literal_separator(true).build() {
                Ok(glob) => {
                    entries.extend(read(self, value).map(|value| (glob.compile_matcher(), value)))
                }
                Err(error) => self.error(
                    pattern.span(),
                    format!("this is no file pattern: {}", error.kind()),
                ),
            }
        }
        ByGlob {
            folder: self.folder.to_owned(),
            entries,
        }
    }
}
