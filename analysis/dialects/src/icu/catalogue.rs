//! What the name of a transform stands for.

use std::path::{Path, PathBuf};

use rulelint_syntax::icu::{self as syntax, Header, Name};
use rulelint_transforms::{Builtin, Form, Hex, properties};
use rustc_hash::FxHashMap;

use rulelint_base::db::{Db, File};

/// The built-in steps that are offered, and that a name may be a slip for.
pub(super) const COMMON_STEPS: [&str; 9] = [
    "NFC", "NFD", "NFKC", "NFKD", "Lower", "Upper", "Title", "Null", "Remove",
];

/// A file, and whether its rules are to be run backwards.
pub(super) type Entry = (PathBuf, bool);

pub(super) enum Known {
    Builtin(Builtin),
    Null,
    /// ICU has it.
    Unsupported,
}

#[salsa::tracked]
fn header(db: &dyn Db, file: File) -> Option<Header> {
    syntax::header(file.content(db).as_ref().ok()?.text())
}

pub(super) fn built_in(name: &Name) -> Option<Known> {
    let [source, target, variant] =
        [&name.source, &name.target, &name.variant].map(|it| it.to_lowercase());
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

pub(super) fn inverse(name: &Name) -> Name {
    const PAIRS: &str = "Null:Null Remove:Null Upper:Lower Lower:Upper Title:Lower NFC:NFD NFD:NFC NFKC:NFKD NFKD:NFKC FCC:NFD FCD:FCD";
    let pair = PAIRS
        .split(' ')
        .filter_map(|it| it.split_once(':'))
        .find(|it| it.0.eq_ignore_ascii_case(&name.target));
    pair.filter(|_| name.source.eq_ignore_ascii_case("any"))
        .map_or(name.reversed(), |it| Name {
            target: it.1.into(),
            ..name.clone()
        })
}

/// Case does not count, nor which of its two names a script is called by.
fn key(name: &Name) -> [String; 3] {
    [&name.source, &name.target, &name.variant]
        .map(|it| properties::script(it).map_or(it.to_lowercase(), |it| format!("{it:?}")))
}

/// A language's name, and what is left of it as its last parts are dropped.
fn fallbacks(part: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(part), |it| Some(it.rsplit_once('_')?.0))
}

/// The transforms in some folders. An earlier folder wins.
#[derive(Default)]
pub(super) struct Catalogue {
    entries: FxHashMap<[String; 3], Entry>,
    pub names: Vec<Name>,
}

impl Catalogue {
    pub fn new<'a>(db: &dyn Db, folders: impl Iterator<Item = &'a Path>) -> Self {
        let mut catalogue = Self::default();
        for folder in folders {
            for path in db.list(folder, &["xml"]) {
                let Some(Header {
                    name,
                    directions,
                    aliases,
                }) = header(db, db.file(path))
                else {
                    continue;
                };
                for (way, own) in [name.clone(), name.reversed()]
                    .into_iter()
                    .enumerate()
                    .filter(|it| directions[it.0])
                {
                    aliases[way]
                        .iter()
                        .filter(|it| !it.contains("-t-"))
                        .map(|it| Name::new(it))
                        .chain([own])
                        .for_each(|it| catalogue.add(it, path, way == 1));
                }
            }
            for is_back in [false, true] {
                for path in db.list(folder, &["txt", "icu", "translit"]) {
                    for name in
                        names_of_file(&path.file_stem().unwrap_or_default().to_string_lossy())
                    {
                        catalogue.add(if is_back { name.reversed() } else { name }, path, is_back);
                    }
                }
            }
        }
        catalogue
    }

    fn add(&mut self, name: Name, path: &Path, is_back: bool) {
        self.entries
            .entry(key(&name))
            .or_insert_with(|| (path.into(), is_back));
        self.names.push(name);
    }

    pub fn find(&self, name: &Name) -> Option<&Entry> {
        let plain = |source: &str, target: &str| {
            key(&Name {
                source: source.into(),
                target: target.into(),
                variant: String::new(),
            })
        };
        let mut looser = fallbacks(&name.target)
            .flat_map(|target| fallbacks(&name.source).map(move |source| plain(source, target)));
        self.entries
            .get(&key(name))
            .or_else(|| looser.find_map(|it| self.entries.get(&it)))
    }
}

/// `Greek-Latin-BGN`, or as in ICU's own data `Grek_Latn` and `es_es_FONIPA`.
fn names_of_file(stem: &str) -> Vec<Name> {
    let written = match stem.splitn(3, '-').collect::<Vec<_>>()[..] {
        [source, target, variant] => format!("{source}-{target}/{variant}"),
        _ => stem.into(),
    };
    let splits = stem
        .match_indices('_')
        .filter(|_| !stem.contains('-'))
        .map(|(at, _)| format!("{}-{}", &stem[..at], &stem[at + 1..]));
    splits.chain([written]).map(|it| Name::new(&it)).collect()
}
