//! What an editor asks about a file's syntax, which each dialect answers in its own way.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::lines::Lines;
use crate::preview::Preview;
use crate::run::{ApplyError, Output, Outputs, Trace};
use crate::{Context, Db, Diagnostic, Edit, Source, Span};

/// How many derivations of a word a hover shows.
pub const MOST_DERIVATIONS: usize = 4;

/// A file that an editor asks about.
#[derive(Clone, Copy)]
pub struct OpenFile<'a> {
    pub db: &'a dyn Db,
    pub path: &'a Arc<Path>,
    pub source: &'a Source,
    pub readers: &'a dyn Readers,
}

/// The grammars as a part of which a file is judged. Each is lowered when it is asked for.
pub trait Readers {
    fn get(&self, index: usize) -> Option<Context<'_>>;
}

impl<'a> OpenFile<'a> {
    /// The grammar that previews come from.
    pub fn context(self) -> Context<'a> {
        self.readers.get(0).expect("a file has a grammar")
    }

    pub fn span(self, range: impl Into<Range<usize>>) -> Span {
        Span::new(self.path, range)
    }

    /// Whether `span` is in this file, with `offset` in it or at its end.
    pub fn touches(self, span: &Span, offset: usize) -> bool {
        span.file == *self.path && (span.start..=span.end).contains(&offset)
    }

    /// The start of another file, if that exists.
    pub fn start_of(self, path: &Path) -> Option<Span> {
        self.db.source(path).map(|_| Span::new(&path.into(), 0..0))
    }

    pub fn excerpt(self, span: &Span) -> String {
        excerpt(self.db, span)
    }
}

/// What stands at `span` of any file that may be quoted, on one line and cut short if it is long.
pub fn excerpt(db: &dyn Db, span: &Span) -> String {
    if !crate::boundary::is_inside(db, &span.file) {
        return "(outside the project)".into();
    }
    let source = db.source(&span.file);
    source.map_or(String::new(), |source| source.excerpt(span.range()))
}

/// A file's syntax, as an editor needs it. Offsets are in bytes, and there is an answer for a file
/// that is half typed too. With the defaults, a file still has diagnostics, previews and tests.
///
/// `places` are the files and folders in which other files that use a name are looked for.
pub trait View {
    /// The text with its comments.
    fn lines(&self) -> Lines<'_>;

    /// What stands at `offset`, apart from the rule, test or letter, which need no syntax.
    fn describe(&self, _offset: usize) -> Vec<Description> {
        Vec::new()
    }

    /// What the character at `offset` is, if it is one to explain. `letter` has it with its accents.
    /// Where names are made of plain letters, only the others are.
    fn symbol(&self, _offset: usize, letter: Range<usize>) -> Option<SymbolAt> {
        let is_plain = self.lines().source.text()[letter.clone()].is_ascii();
        (!is_plain).then_some(SymbolAt::Letter(letter))
    }

    /// The words that the file tries, each with its `most` best outputs, unless they are samples.
    fn trials(&self, _most: usize) -> Vec<(Span, Outputs)> {
        Vec::new()
    }

    fn completions(&self, _offset: usize) -> Vec<Completion> {
        Vec::new()
    }

    /// In order. None overlaps another, or goes beyond its line.
    fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        Vec::new()
    }

    fn outline(&self) -> Vec<Item> {
        Vec::new()
    }

    /// Nothing where they are just the items of the outline.
    fn folds(&self) -> Option<Vec<Fold>> {
        None
    }

    /// Where to go from `offset`, where that is not just the definition among the references.
    fn target(&self, _offset: usize) -> Option<Span> {
        None
    }

    /// The definitions and uses of the name at `offset`. Without `places`, those in this file do.
    fn references(&self, _offset: usize, _places: Option<&[PathBuf]>) -> Vec<Reference> {
        Vec::new()
    }

    /// What a rename at `offset` would replace, where the cursor may be on a sign beside that.
    fn name_span(&self, _offset: usize) -> Option<Span> {
        None
    }

    /// The error is a message for the user.
    fn rename(&self, _offset: usize, _new: &str, _places: &[PathBuf]) -> Result<Vec<Edit>, String> {
        Err("there is no name here".into())
    }

    /// The whole text, with other white space.
    fn formatted(&self) -> Option<String> {
        None
    }

    /// Whether some statement can't be read, and so is not formatted.
    fn is_broken(&self) -> bool {
        false
    }

    /// What must go for the rule or definition at `span` to be gone, and what to call that.
    fn removal(&self, _span: &Span) -> Option<(Vec<Part>, &'static str)> {
        None
    }

    /// How to make the rule at `span` apply before the first of the `blamed`.
    fn reordering(&self, _span: &Span, _blamed: &[&Span]) -> Option<Reordering> {
        None
    }

    /// A fix that only this dialect has, with its title.
    fn remedy(&self, _diagnostic: &Diagnostic) -> Option<(&'static str, Edit)> {
        None
    }

    /// Where a request to silence `code` at `offset` goes, and its text, unless it is a comment
    /// above the line.
    fn allowance(&self, _offset: usize, _code: &str) -> Option<(usize, String)> {
        None
    }

    /// Adds a test to a file that can hold tests among its rules.
    fn add_test(&self, _word: &str, _outputs: &[Output]) -> Option<Edit> {
        None
    }

    /// Has such a test expect `outputs`.
    fn change_test(&self, _test: &Span, _outputs: &[Output]) -> Option<Edit> {
        None
    }
}

/// A section of a hover.
pub struct Description {
    pub span: Span,
    /// Paragraphs of Markdown.
    pub text: Vec<String>,
    /// To stand below them.
    pub detail: Option<Detail>,
    /// Whether it takes the place of the preview of a rule that ends here.
    pub hides_preview: bool,
}

impl Description {
    pub fn new(span: Span, text: Vec<String>) -> Self {
        Self {
            span,
            text,
            detail: None,
            hides_preview: false,
        }
    }
}

pub enum Detail {
    Preview(Preview),
    /// A word, and its way through some rules.
    Derivation(String, Result<Trace, ApplyError>),
}

pub enum SymbolAt {
    Letter(Range<usize>),
    /// Several characters that the grammar has declared to be one symbol.
    Declared(Range<usize>),
}

/// A stretch that can be taken out or moved as a whole.
#[derive(Clone)]
pub struct Part {
    pub range: Range<usize>,
    /// Nothing for a statement, which goes by lines.
    pub joint: Option<Joint>,
}

impl Part {
    pub fn statement(range: Range<usize>) -> Self {
        Self { range, joint: None }
    }
}

/// The operator that joins a part to its neighbours, such as `.o.`.
#[derive(Clone)]
pub struct Joint {
    pub operator: &'static str,
    /// The part with one operator beside it.
    pub cut: Range<usize>,
}

pub struct Reordering {
    pub moved: Part,
    /// What it is put before.
    pub target: Range<usize>,
    /// Goes on from "Move this rule ", such as "above line 4".
    pub destination: String,
}

impl Reordering {
    /// Moves a statement above another. `what` names that one, as in "the block on ".
    pub fn above(source: &Source, moved: Range<usize>, target: Range<usize>, what: &str) -> Self {
        Self {
            moved: Part::statement(moved),
            destination: format!("above {what}line {}", source.line(target.start)),
            target,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    /// The name without its `$` or other signs.
    pub span: Span,
    pub is_definition: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Definition,
    Feature,
    Block,
    Rule,
    Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub kind: ItemKind,
    /// Its text, if it has no name.
    pub name: String,
    pub detail: String,
    pub span: Span,
    pub name_span: Option<Span>,
    pub children: Vec<Item>,
}

impl Item {
    #[doc(hidden)]
    pub fn new(kind: ItemKind, name: String, span: Span) -> Self {
        Self {
            kind,
            name,
            detail: String::new(),
            span,
            name_span: None,
            children: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fold {
    /// From 1. The first stays in sight.
    pub first_line: usize,
    pub last_line: usize,
    pub is_comment: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Highlight {
    Keyword,
    Comment,
    Text,
    Definition,
    Feature,
    Label,
    Block,
    Attribute,
    Operator,
    Number,
    /// `0`, `#`, `.`, a Unicode property, or a choice such as `tropical`.
    Constant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Definition,
    Feature,
    Label,
    Attribute,
    Keyword,
    Value,
    Symbol,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub kind: CompletionKind,
    pub label: String,
    pub detail: String,
    /// What has been typed of it, and what takes its place.
    pub replaced: Range<usize>,
    pub text: String,
    /// What the typed text is to be matched against.
    pub filter: String,
}

impl Completion {
    /// One that is shown and matched as it is written.
    #[doc(hidden)]
    pub fn plain(kind: CompletionKind, replaced: &Range<usize>, text: &str, detail: &str) -> Self {
        Self {
            kind,
            label: text.into(),
            detail: detail.into(),
            replaced: replaced.clone(),
            text: text.into(),
            filter: text.into(),
        }
    }
}

/// The run of word characters and `signs` that `text` ends in.
pub fn last_word(text: &str, signs: &[char]) -> Range<usize> {
    let is_in_word = |character: char| character.is_alphanumeric() || signs.contains(&character);
    text.trim_end_matches(is_in_word).len()..text.len()
}

/// Whether `text` ends inside the brackets behind `opener`.
pub fn ends_inside(text: &str, opener: &str) -> bool {
    let is_open = |rest: &str| rest.matches(')').count() <= rest.matches('(').count();
    text.rsplit_once(opener)
        .is_some_and(|(_, rest)| is_open(rest))
}
