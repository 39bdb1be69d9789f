//! The editor's view of the dialects that have a lossless syntax tree: `.rules` and Epitran's.
//! Names are read off the tree, so broken statements count too.

mod completion;
mod describe;
mod edits;
mod format;
mod highlight;
mod names;
mod navigation;
mod outline;
pub mod statistics;
mod syntax;

use std::ops::Range;
use std::path::PathBuf;

use rulelint_base::lines::Lines;
use rulelint_base::run::Output;
use rulelint_base::view::{
    Completion, Description, Fold, Highlight, Item, OpenFile, Part, Reference, Reordering,
    SymbolAt, View,
};
use rulelint_base::{Code, Diagnostic, Edit, Span};
use rulelint_syntax::SyntaxKind;

pub(crate) use self::navigation::importers;
use self::syntax::{Language, Syntax, range};
use crate::cascade::Cascade;

pub(crate) fn of_rules(file: OpenFile) -> Box<dyn View + '_> {
    TreeView::boxed(file, Language::Rules)
}

pub(crate) fn of_epitran(file: OpenFile) -> Box<dyn View + '_> {
    TreeView::boxed(file, Language::Epitran)
}

/// For a configuration or a list of words.
pub(crate) fn of_plain_text(file: OpenFile) -> Box<dyn View + '_> {
    TreeView::boxed(file, Language::Plain)
}

struct TreeView<'a> {
    file: OpenFile<'a>,
    language: Language,
    syntax: Syntax,
}

impl<'a> TreeView<'a> {
    fn boxed(file: OpenFile<'a>, language: Language) -> Box<dyn View + 'a> {
        let syntax = Syntax::of(file.db, file.path, language);
        Box::new(Self {
            file,
            language,
            syntax,
        })
    }

    fn cascade(&self) -> &'a Cascade {
        let model = self.file.context().model_as();
        model.expect("these dialects are lowered to a cascade")
    }

    fn is_native(&self) -> bool {
        self.language == Language::Rules
    }

    /// Where the statement of a `.rules` file starts that holds `offset`.
    fn native_statement(&self, offset: usize) -> Option<usize> {
        let statement = self.syntax.statements_at(offset).next()?;
        self.is_native().then(|| range(&statement).start)
    }
}

impl View for TreeView<'_> {
    fn lines(&self) -> Lines<'_> {
        let sign = match self.syntax {
            Syntax::Rules(_) => Some("//"),
            Syntax::Epitran(_) => Some("%"),
            Syntax::Plain => None,
        };
        let tokens = self.syntax.tokens();
        let comments = tokens.filter(|token| token.kind() == SyntaxKind::Comment);
        let ranges = comments.map(|comment| comment.text_range().into());
        Lines::new(self.file.source, sign, ranges.collect())
    }

    fn describe(&self, offset: usize) -> Vec<Description> {
        let all = [self.describe_name(offset), self.describe_block(offset)];
        all.into_iter().flatten().collect()
    }

    fn symbol(&self, offset: usize, letter: Range<usize>) -> Option<SymbolAt> {
        self.symbol_at(offset, letter)
    }

    fn completions(&self, offset: usize) -> Vec<Completion> {
        self.completions_at(offset)
    }

    fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        highlight::all(&self.syntax, self.file.source.text())
    }

    fn outline(&self) -> Vec<Item> {
        let root = self.syntax.root();
        root.map_or(Vec::new(), |root| outline::items(self.file, root))
    }

    fn folds(&self) -> Option<Vec<Fold>> {
        Some(outline::folds(self.file.source, self.syntax.root()?))
    }

    fn target(&self, offset: usize) -> Option<Span> {
        let links = self.syntax.links(self.file.db, self.file.path);
        let mut links = links.iter().map(|mention| &mention.link);
        match links.find(|link| link.span.range().contains(&offset)) {
            Some(link) => self.file.start_of(&link.path),
            None => self.definition_of(&self.name_at(offset)?),
        }
    }

    fn references(&self, offset: usize, places: Option<&[PathBuf]>) -> Vec<Reference> {
        let name = self.name_at(offset);
        name.map_or(Vec::new(), |name| self.references_to(&name, places))
    }

    fn name_span(&self, offset: usize) -> Option<Span> {
        Some(self.file.span(self.name_at(offset)?.range))
    }

    fn rename(&self, offset: usize, new: &str, places: &[PathBuf]) -> Result<Vec<Edit>, String> {
        let old = self.name_at(offset).ok_or("there is no name here")?;
        self.renamed(&old, new.trim(), places)
    }

    fn formatted(&self) -> Option<String> {
        format::formatted(&self.syntax, self.file.source.line_break())
    }

    fn is_broken(&self) -> bool {
        let OpenFile { db, path, .. } = self.file;
        self.is_native() && !crate::rules::parse(db, db.file(path)).errors.is_empty()
    }

    fn removal(&self, span: &Span) -> Option<(Vec<Part>, &'static str)> {
        let (removed, noun) = match self.syntax.statements_at(span.start).next() {
            Some(node) if node.kind() == SyntaxKind::Rule => (range(&node), "rule"),
            Some(node) => (range(&node), "definition"),
            None => (span.range(), "row"),
        };
        Some((vec![Part::statement(removed)], noun))
    }

    fn reordering(&self, span: &Span, blamed: &[&Span]) -> Option<Reordering> {
        self.above_the_first(span, blamed)
    }

    fn remedy(&self, diagnostic: &Diagnostic) -> Option<(&'static str, Edit)> {
        let start = self.native_statement(diagnostic.span.start)?;
        let longest = Edit::new(self.file.span(start..start), "@longest ");
        (diagnostic.code == Code::AmbiguousOutput).then_some(("Add `@longest`", longest))
    }

    fn allowance(&self, offset: usize, code: &str) -> Option<(usize, String)> {
        Some((self.native_statement(offset)?, format!("@allow({code})")))
    }

    fn add_test(&self, word: &str, outputs: &[Output]) -> Option<Edit> {
        self.is_native().then(|| self.new_test(word, outputs))?
    }

    fn change_test(&self, test: &Span, outputs: &[Output]) -> Option<Edit> {
        self.with_outputs(&self.syntax.statements_at(test.start).next()?, outputs)
    }
}
