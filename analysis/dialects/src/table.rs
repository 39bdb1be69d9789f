//! The table of dialects. The command line, the configuration and the server take theirs from here.

use std::path::{Path, PathBuf};

use rulelint_base::Link;
use rulelint_base::files::extension;
use rulelint_base::lists::Columns;
use rulelint_base::view::{OpenFile, View};
use rulelint_base::{Db, Grammar, Model, wording};

use crate::reading::{Candidate, Likeness, Request};
use crate::{epitran, foma, icu, rules, tree_view};

macro_rules! dialects {
    ($($(#[$doc:meta])* $variant:ident => $row:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Dialect { $($(#[$doc])* $variant,)* }

        impl Dialect {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn row(self) -> &'static Row {
                match self { $(Self::$variant => const { &$row },)* }
            }
        }
    };
}

dialects! {
    Rules => Row {
        language_id: "rulelint",
        extensions: &["rules"],
        is_foreign: rules::is_foreign,
        abilities: &[Ability::Stages],
        importers: tree_view::importers,
        ..Row::new("rules", rules::lower, tree_view::of_rules)
    },
    /// Rule files and CSV tables.
    Epitran => Row {
        data_extensions: &["csv"],
        recognise: epitran::recognise,
        pipeline_named: epitran::map_named,
        abilities: &[Ability::Stages, Ability::Pipelines],
        ..Row::new("epitran", epitran::lower, tree_view::of_epitran)
    },
    /// Scripts of foma and xfst.
    Foma => Row {
        extensions: foma::EXTENSIONS,
        recognise: foma::recognise_script,
        abilities: &[Ability::Nets],
        wholes: foma::entry_scripts,
        aliases: foma::aliases,
        ..Row::new("foma", foma::lower_script, foma::view)
    },
    Lexc => Row {
        extensions: &[foma::LEXC_EXTENSION],
        recognise: foma::recognise_lexicon,
        abilities: &[Ability::Nets],
        wholes: foma::entry_scripts,
        aliases: foma::aliases,
        ..Row::new("lexc", foma::lower_lexicon, foma::view)
    },
    /// Transform rules, plain or in CLDR's XML.
    Icu => Row {
        extensions: &["icu", "translit"],
        data_extensions: &["xml"],
        recognise: icu::recognise,
        abilities: &[Ability::WayBack],
        columns: Columns::OutputAndRemarks,
        found_tests: icu::cldr_tests,
        ..Row::new("icu", icu::lower, icu::view)
    },
}

/// A file with one of these is worth opening, to see whether it is in some dialect.
const TEXT_EXTENSIONS: [&str; 3] = ["txt", "script", ""];

/// All that the rest of the program knows of a dialect.
pub(crate) struct Row {
    /// As in `--dialect` and the configuration.
    pub name: &'static str,
    /// Reads the files, and reports what is wrong in them.
    pub lower: fn(&Request, &mut Grammar) -> Box<dyn Model>,
    /// What an editor needs of a file's syntax.
    pub view: fn(OpenFile) -> Box<dyn View + '_>,
    /// What editors call it, where that is not its name.
    pub language_id: &'static str,
    /// A file with one of these is in this dialect.
    pub extensions: &'static [&'static str],
    /// Whether a file with such an extension is plainly another program's.
    pub is_foreign: fn(&dyn Db, &Path) -> bool,
    /// A file with one of these is in this dialect or in none.
    pub data_extensions: &'static [&'static str],
    /// Judges any other file by its content.
    pub recognise: fn(&Candidate) -> Option<Likeness>,
    pub abilities: &'static [Ability],
    /// The files as a part of which a file is judged, in the place of by itself.
    pub wholes: fn(&dyn Db, &Path) -> Vec<PathBuf>,
    /// The other paths under which grammars read a file, where its view does not follow them.
    pub aliases: fn(&dyn Db, &Path) -> Vec<PathBuf>,
    /// The grammars that import a file, which are looked for beside it and in some places.
    pub importers: fn(&dyn Db, &Path, &[PathBuf]) -> Vec<PathBuf>,
    /// The file around which its tool makes the pipeline that a name stands for.
    pub pipeline_named: fn(&dyn Db, &Path) -> Option<PathBuf>,
    /// How its files of tests and samples are written.
    pub columns: Columns,
    /// Its tests, where the configuration names none.
    pub found_tests: fn(&Request) -> Option<Link>,
}

impl Row {
    const fn new(
        name: &'static str,
        lower: fn(&Request, &mut Grammar) -> Box<dyn Model>,
        view: fn(OpenFile) -> Box<dyn View + '_>,
    ) -> Self {
        Self {
            name,
            lower,
            view,
            language_id: name,
            extensions: &[],
            is_foreign: |_, _| false,
            data_extensions: &[],
            recognise: |_| None,
            abilities: &[],
            wholes: |_, _| Vec::new(),
            aliases: |_, _| Vec::new(),
            importers: |_, _, _| Vec::new(),
            pipeline_named: |_, _| None,
            columns: Columns::Outputs,
            found_tests: |_| None,
        }
    }
}

/// What only some dialects offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ability {
    /// Alignments, strategies, and the sizes of bimachines.
    Stages,
    /// Any definition can be the net that is run.
    Nets,
    /// The way back has rules of its own.
    WayBack,
    /// A configuration can chain its files.
    Pipelines,
}

impl Dialect {
    /// As in `--dialect` and the configuration.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The dialect that an editor means by a language's identifier.
    pub fn of_language(id: &str) -> Option<Self> {
        Self::find(|row| [row.name, row.language_id].contains(&id))
    }

    /// Those that only its files have, and those that they may have.
    pub fn extensions(self) -> impl Iterator<Item = &'static str> {
        let Row {
            extensions,
            data_extensions,
            ..
        } = self.row();
        extensions.iter().chain(*data_extensions).copied()
    }

    /// All names, as a message lists them: with `conjunction` before the last.
    #[doc(hidden)]
    pub fn names(conjunction: &str) -> String {
        let mut names = Vec::from_iter(Self::ALL.iter().map(|own| wording::code(own.name())));
        let last = names.pop().unwrap_or_default();
        format!("{} {conjunction} {last}", names.join(", "))
    }

    pub(crate) fn find(test: impl Fn(&Row) -> bool) -> Option<Self> {
        Self::ALL.iter().copied().find(|own| test(own.row()))
    }

    /// The dialect that a file's extension stands for.
    pub(crate) fn of_name(path: &Path) -> Option<Self> {
        let extension = extension(path);
        Self::find(|row| row.extensions.contains(&&*extension))
    }

    /// The only dialect that a file with this extension can be in.
    pub(crate) fn of_data(path: &Path) -> Option<Self> {
        let extension = extension(path);
        Self::find(|row| row.data_extensions.contains(&&*extension))
    }

    /// Whether a file in a folder is worth opening to find out.
    pub(crate) fn may_have_one(path: &Path) -> bool {
        TEXT_EXTENSIONS.contains(&&*extension(path))
            || Self::of_name(path).or(Self::of_data(path)).is_some()
    }

    /// The first dialect that a file looks most like.
    pub(crate) fn recognise(candidate: &Candidate) -> Option<Self> {
        let only = Self::of_data(candidate.path);
        let mut weak = None;
        for &dialect in only.as_ref().map_or(Self::ALL, std::slice::from_ref) {
            match (dialect.row().recognise)(candidate) {
                Some(Likeness::Strong) => return Some(dialect),
                Some(Likeness::Weak) => weak = weak.or(Some(dialect)),
                None => {}
            }
        }
        weak
    }
}

impl std::str::FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::find(|row| row.name == name).ok_or_else(|| {
            let names = Self::names("and");
            format!("this version of rulelint reads the dialects {names}, and not `{name}`")
        })
    }
}
