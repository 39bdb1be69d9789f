//! What the name of a transform stands for.

use std::path::{Path, PathBuf};

use rulelint_base::db::{Db, File};
use rulelint_base::{Grammar, Link};
use rulelint_syntax::icu::{self as syntax, Header, Name};
use rulelint_transforms::{Builtin, Form, Hex, properties};
use rustc_hash::FxHashMap;

/// The built-in steps that are offered, and that a name may be a slip for.
pub(super) const COMMON_STEPS: [&str; 9] = [
    "NFC", "NFD", "NFKC", "NFKD", "Lower", "Upper", "Title", "Null", "Remove",
];

/// A file in one direction.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub path: PathBuf,
    pub is_back: bool,
}

/// The source, the target and the variant of a name, in the form in which they are compared.
type Key = [String; 3];

pub(super) enum Known {
    Builtin(Builtin),
    Null,
    /// ICU has it, and rulelint does not.
    Unsupported,
}

#[salsa::tracked]
fn header(db: &dyn Db, file: File) -> Option<Header> {
    syntax::header(file.content(db).as_ref().ok()?.text())
}

pub(super) fn built_in(name: &Name) -> Option<Known> {
    let [source, target, variant] = parts(name).map(str::to_lowercase);
    Some(Known::Builtin(match (&*source, &*target, &*variant) {
        ("any", "null", _) => return Some(Known::Null),
        ("hex" | "name", "any", _) | ("any", "fcc" | "fcd", _) | ("any", "hex", "plain") => {
            return Some(Known::Unsupported);
        }
        ("any", "nfc", _) => Builtin::Normalize(Form::Nfc),
        ("any", "nfd", _) => Builtin::Normalize(Form::Nfd),
        ("any", "nfkc", _) => Builtin::Normalize(Form::Nfkc),
        ("any", "nfkd", _) => Builtin::Normalize(Form::Nfkd),
        ("any", "lower", _) => Builtin::Lower,
        ("any", "upper", _) => Builtin::Upper,
        ("any", "title", _) => Builtin::Title,
        ("any", "remove", _) => Builtin::Remove,
        ("any", "breakinternal", _) => Builtin::Break,
        ("any", "name", _) => Builtin::Name,
        ("any", "hex", "unicode") => Builtin::Hex(Hex::Unicode),
        ("any", "hex", "c") => Builtin::Hex(Hex::C),
        ("any", "hex", "xml") => Builtin::Hex(Hex::Xml),
        ("any", "hex", "xml10") => Builtin::Hex(Hex::Xml10),
        ("any", "hex", "perl") => Builtin::Hex(Hex::Perl),
        ("any", "hex", _) => Builtin::Hex(Hex::Java),
        _ => return None,
    }))
}

/// What ICU runs for `name` on the way back.
pub(super) fn inverse(name: &Name) -> Name {
    let target = match &*name.target.to_ascii_lowercase() {
        _ if !name.source.eq_ignore_ascii_case("any") => return name.reversed(),
        "null" | "remove" => "Null",
        "upper" | "title" => "Lower",
        "lower" => "Upper",
        "nfc" | "fcc" => "NFD",
        "nfd" => "NFC",
        "nfkc" => "NFKD",
        "nfkd" => "NFKC",
        "fcd" => "FCD",
        _ => return name.reversed(),
    };
    let mut inverse = name.clone();
    inverse.target = target.into();
    inverse
}

pub(super) fn parts(name: &Name) -> [&str; 3] {
    [&name.source, &name.target, &name.variant]
}

/// Case does not count, nor which of its two names a script is called by.
fn key(parts: [&str; 3]) -> Key {
    parts.map(|part| properties::script(part).map_or(part.to_lowercase(), |own| format!("{own:?}")))
}

/// A language's name, and what is left of it as its last parts are dropped.
fn fallbacks(part: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(part), |longer| Some(longer.rsplit_once('_')?.0))
}

/// The transforms in some folders. An earlier folder wins.
#[derive(Default)]
pub(super) struct Catalogue {
    entries: FxHashMap<Key, Entry>,
    pub names: Vec<Name>,
}

impl Catalogue {
    pub fn new<'a>(
        db: &dyn Db,
        grammar: &mut Grammar,
        folders: impl Iterator<Item = &'a Path>,
    ) -> Self {
        let mut catalogue = Self::default();
        for folder in folders {
            for path in db.list(folder, &["xml"]) {
                // Only a link can lead out of a folder that may be read.
                if (!db.is_link(path) || grammar.admit(db, &Link::itself(path)).is_ok())
                    && let Some(header) = header(db, db.file(path))
                {
                    catalogue.add_xml(header, path);
                }
            }
            for is_back in [false, true] {
                for path in db.list(folder, &["txt", "icu", "translit"]) {
                    for name in names_of_file(path) {
                        catalogue.add(if is_back { name.reversed() } else { name }, path, is_back);
                    }
                }
            }
        }
        catalogue
    }

    fn add_xml(&mut self, header: &Header, path: &Path) {
        let names = [header.name.clone(), header.name.reversed()];
        for (way, name) in names.into_iter().enumerate() {
            if header.directions[way] {
                let is_no_language_tag = |alias: &&String| !alias.contains("-t-");
                let aliases = header.aliases[way].iter().filter(is_no_language_tag);
                for name in aliases.map(|alias| Name::new(alias)).chain([name]) {
                    self.add(name, path, way == 1);
                }
            }
        }
    }

    fn add(&mut self, name: Name, path: &Path, is_back: bool) {
        let path = path.into();
        let known = self.entries.entry(key(parts(&name)));
        known.or_insert(Entry { path, is_back });
        self.names.push(name);
    }

    /// The transform with these [`parts`], or else with the nearest name that has no variant.
    pub fn find(&self, parts @ [source, target, _]: [&str; 3]) -> Option<&Entry> {
        let with = |target| fallbacks(source).map(move |source| [source, target, ""]);
        let mut names = [parts].into_iter().chain(fallbacks(target).flat_map(with));
        names.find_map(|name| self.entries.get(&key(name)))
    }
}

/// `Greek-Latin-BGN`, or as in ICU's own data `Grek_Latn` and `es_es_FONIPA`.
fn names_of_file(path: &Path) -> Vec<Name> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let written = match Vec::from_iter(stem.splitn(3, '-'))[..] {
        [source, target, variant] => format!("{source}-{target}/{variant}"),
        _ => stem.to_string(),
    };
    let cuts = stem.match_indices('_').filter(|_| !stem.contains('-'));
    let splits = cuts.map(|(at, _)| format!("{}-{}", &stem[..at], &stem[at + 1..]));
    splits.chain([written]).map(|own| Name::new(&own)).collect()
}
