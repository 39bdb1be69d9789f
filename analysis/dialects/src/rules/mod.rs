//! The `.rules` language: files, declarations and blocks.
//!
//! A statement with an error is reported and left out, and the others are still lowered. Where it
//! might have written symbols it leaves a *gap*, so that no later rule looks dead for want of them.

mod attributes;
mod expression;
mod feature_change;
mod groups;
mod mapping;
mod namesakes;
mod rule;
mod set;
mod settings;
mod tagger;
mod term;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rowan::TextRange;
use rulelint_base::Link;
use rulelint_base::db::{Db, File as SourceFile};
use rulelint_base::grammar::{Expected, Test as GrammarTest};
use rulelint_base::lists::Columns;
use rulelint_base::{Diagnostic, Grammar, Model, Span, wording};
use rulelint_fst::{Interner, with_stack};
use rulelint_rules::ir::{Direction, Matching, Order, Stage};
use rulelint_rules::{Normalization, SymbolSet};
use rulelint_syntax::SyntaxKind::{self, *};
use rulelint_syntax::{Parse, SyntaxNode, SyntaxToken, rules, tokens};

pub(crate) use self::namesakes::is_foreign;
pub(crate) use self::tagger::COLUMNS;
use self::term::Term;
use crate::cascade::Cascade;
use crate::plugins;
use crate::reading::{Fault, Request};

/// Imports may repeat a file's stages, and so double them at each level.
const MOST_IMPORTS: usize = 1000;

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, file: SourceFile) -> Parse {
    rules::parse(file.content(db).as_ref().map_or("", |source| source.text()))
}

/// Why a statement is left out.
enum Broken {
    Because(Fault),
    /// The cause has been reported elsewhere.
    Reported,
}

impl From<Diagnostic> for Broken {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Because(diagnostic.into())
    }
}

type Lowered<T> = Result<T, Broken>;

fn fail<T>(span: &Span, message: &str) -> Lowered<T> {
    Err(Diagnostic::syntax(span.clone(), message).into())
}

fn fail_with_help<T>(span: &Span, message: &str, help: &str) -> Lowered<T> {
    Err(Diagnostic::syntax(span.clone(), message).help(help).into())
}

struct Binding {
    /// `None` where the definition is broken.
    term: Option<Term>,
    span: Span,
    used: bool,
}

struct Lowering<'a> {
    db: &'a dyn Db,
    grammar: &'a mut Grammar,
    cascade: Cascade,
    /// The file being read, after those that import it.
    files: Vec<Arc<Path>>,
    /// By name as it is used: `$V`, or `+voice` for a feature.
    bindings: BTreeMap<String, Binding>,
    /// Every name that is defined anywhere, for messages.
    all_names: BTreeMap<String, Span>,
    imports: usize,
    /// A name that is missing may then be one of that file's.
    import_failed: bool,
    /// The labels that the current block's `@after`s name. A step's symbol is its label's place here.
    labels: Vec<String>,
    /// Whether an `@after` is being read.
    in_steps: bool,
    /// The texts of the weights that have been read.
    weights: Interner<String>,
}

pub(crate) fn lower(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    let Request { db, path, .. } = *request;
    let mut cascade = Cascade::default();
    cascade.spelling.input = Normalization::Nfc;
    cascade.spelling.vocabulary = request.vocabulary.cloned();
    grammar.imports = true;

    let mut lowering = Lowering {
        db,
        grammar,
        cascade,
        files: Vec::new(),
        bindings: BTreeMap::new(),
        all_names: BTreeMap::new(),
        imports: 0,
        import_failed: false,
        labels: Vec::new(),
        in_steps: false,
        weights: Interner::default(),
    };
    let itself = Link::itself(path);
    lowering.read_settings(&itself);
    lowering.file(&itself);
    lowering.note_uses(path);

    let mut cascade = lowering.cascade;
    plugins::judge(db, Vec::from_iter(lowering.weights), grammar, &mut cascade);

    // An alphabet with an error would lack symbols, and make rules look dead.
    let mut errors = grammar.diagnostics.iter();
    if let Some(span) = &cascade.alphabet_span
        && errors.any(|error| span.contains(&error.span))
    {
        cascade.spelling.alphabet = None;
    }
    Box::new(cascade)
}

fn is_broken(statement: &SyntaxNode) -> bool {
    tokens(statement, Skipped).next().is_some()
}

fn token(node: &SyntaxNode, kind: SyntaxKind) -> Lowered<SyntaxToken> {
    tokens(node, kind).next().ok_or(Broken::Reported)
}

fn children(node: &SyntaxNode, kind: SyntaxKind) -> impl Iterator<Item = SyntaxNode> + use<> {
    node.children().filter(move |child| child.kind() == kind)
}

/// The runs of letters and the strings that stand directly in `node`.
fn words(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = node.children_with_tokens().flat_map(|own| own.into_token());
    tokens.filter(|token| matches!(token.kind(), Letters | Quoted))
}

fn has_keyword(statement: &SyntaxNode, word: &str) -> bool {
    token(statement, Keyword).is_ok_and(|keyword| keyword.text() == word)
}

impl Lowering<'_> {
    fn span(&self, range: impl Into<std::ops::Range<usize>>) -> Span {
        Span::new(&self.files[self.files.len() - 1], range)
    }

    fn fail<T>(&self, range: TextRange, message: &str) -> Lowered<T> {
        fail(&self.span(range), message)
    }

    fn report<T>(&mut self, lowered: Lowered<T>) -> Option<T> {
        match lowered {
            Ok(value) => return Some(value),
            Err(Broken::Because(diagnostic)) => self.grammar.diagnostics.push(*diagnostic),
            Err(Broken::Reported) => {}
        }
        None
    }

    fn parse(&self, path: &Path) -> Parse {
        let parsed = self.grammar.parsed(self.db, path, parse, rules::parse);
        parsed.into_owned()
    }

    /// Tells the grammar which names of its `own` file it leaves unused, and which of others it uses.
    fn note_uses(&mut self, own: &Path) {
        for (name, Binding { span, used, .. }) in &self.bindings {
            let is_own = *span.file == *own;
            // A file without rules is there to be imported.
            if is_own && !used && !self.cascade.stages.is_empty() {
                let title = match name.strip_prefix('+') {
                    Some(feature) => format!("the feature `{feature}`"),
                    None => format!("`{name}`"),
                };
                self.grammar.add_unused(title, span, None);
            } else if !is_own && *used {
                self.grammar.borrowed.push(span.clone());
            }
        }
    }

    fn file(&mut self, link: &Link) {
        let path = &link.path;
        let Some(_) = self.cascade.read_file(self.db, self.grammar, link) else {
            self.import_failed = true;
            return;
        };

        self.files.push(self.db.file(path).path(self.db).clone());
        let parse = self.parse(path);
        let tree = parse.tree();
        for error in parse.errors {
            let error =
                Diagnostic::syntax(self.span(error.range), error.message).maybe_help(error.help);
            self.grammar.diagnostics.push(error);
        }
        with_stack(|| self.statements(&tree));
        self.files.pop();
    }

    fn statements(&mut self, parent: &SyntaxNode) {
        for node in parent.children().filter(|node| node.kind() != Attribute) {
            let lowered = match node.kind() {
                Rule | Block | Symbols if self.is_misplaced_among_taggers(&node) => {
                    let header = node.first_token().filter(|_| node.kind() == Block);
                    let range = header.map_or(node.text_range(), |first| first.text_range());
                    tagger::refuse_symbols(&self.span(range))
                }
                Rule => {
                    if let Some((stage, source)) = self.rule(&node, Order::Single) {
                        self.cascade.add_rule(stage, source);
                    }
                    continue;
                }
                Let | Feature => self.define(&node),
                _ if is_broken(&node) => {
                    self.skip(&node);
                    continue;
                }
                Block => self.block(&node),
                Import => self.import(&node),
                Alphabet => self.alphabet(&node),
                Test => self.test(&node),
                Sample | Samples => self.samples(&node),
                _ => Ok(()),
            };
            self.report(lowered);
            let attributes = self.only_allowances(&node);
            self.report(attributes);
        }
    }

    fn is_misplaced_among_taggers(&self, node: &SyntaxNode) -> bool {
        let is_welcome = has_keyword(node, "tagger") || has_keyword(node, "cascade");
        self.vocabulary().is_some() && !is_welcome && !is_broken(node)
    }

    /// Notes what a broken statement might have used and written.
    fn skip(&mut self, node: &SyntaxNode) {
        let text = node.text().to_string();
        for (name, binding) in &mut self.bindings {
            binding.used |= text.contains(&name[1..]);
        }

        let halves = text.split_once("->").or(text.split_once('→'));
        let (_, behind_arrow) = halves.unwrap_or_default();
        let output = match node.kind() {
            Rule => behind_arrow.split('/').next().unwrap_or(""),
            Block | Import => behind_arrow,
            _ => return,
        };
        self.import_failed |= node.kind() == Import;
        let written = if node.kind() == Import || output.contains(['$', '=']) {
            SymbolSet::any()
        } else {
            SymbolSet::from_iter(self.cascade.spelling.cut(output))
        };
        self.cascade.add_gap(written);
    }

    fn block(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let keyword = token(node, Keyword)?;
        let order = match keyword.text() {
            "ranked" | "tagger" => Order::Ranked,
            "parallel" => Order::Parallel,
            _ => {
                with_stack(|| self.statements(node));
                return Ok(());
            }
        };

        let mut stage = Stage {
            rules: Vec::new(),
            order,
            matching: Matching::Longest,
            direction: Direction::Simultaneous,
            opaque: false,
            width: self.cascade.spelling.width(),
        };
        let mut sources = Vec::new();
        self.labels = attributes::labels_asked_for(node);
        for child in node.children().filter(|child| child.kind() != Attribute) {
            if child.kind() != Rule {
                let message = format!("only rules can stand in a `{}` block", keyword.text());
                self.report::<()>(self.fail(child.text_range(), &message));
                self.skip(&child);
            } else if let Some((alone, source)) = self.rule(&child, order) {
                stage.rules.extend(alone.rules);
                sources.push(source);
            }
        }

        let last = token(node, Name).unwrap_or(keyword.clone());
        let header = self.span(keyword.text_range().cover(last.text_range()));
        self.cascade.add_stage(stage, header, sources, false);
        Ok(())
    }

    fn link(&self, name: &SyntaxToken) -> Lowered<Link> {
        let span = self.span(name.text_range());
        let folder = span.file.with_file_name("");
        Ok(Link::new(self.db, &folder, &self.unquote(name)?, span))
    }

    fn import(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let link = self.link(&token(node, Quoted)?)?;
        self.imports += 1;
        if let Some(first) = self.files.iter().position(|file| **file == link.path) {
            let circle = self.files[first..].iter().chain([&self.files[first]]);
            let names = Vec::from_iter(circle.map(|file| wording::file_name(file))).join(" → ");
            let message = format!("these imports go round in a circle: {names}");
            return fail(&link.span, &message);
        }
        if self.imports > MOST_IMPORTS {
            let message = format!("a grammar may import at most {MOST_IMPORTS} times");
            return fail(&link.span, &message);
        }
        self.file(&link);
        Ok(())
    }

    /// The name that a `let` or `feature` defines, as it is written where it is used.
    fn defined_name(&self, node: &SyntaxNode) -> Lowered<(String, Span)> {
        let name = token(node, Name)?;
        let sign = if node.kind() == Let { '$' } else { '+' };
        let bare = Normalization::Nfc.apply(name.text());
        Ok((format!("{sign}{bare}"), self.span(name.text_range())))
    }

    fn define(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let (name, span) = self.defined_name(node)?;
        match self.bindings.get(&name) {
            // The same file has been imported before.
            Some(earlier) if earlier.span == span => return Ok(()),
            Some(earlier) => {
                let error = Diagnostic::syntax(span, format!("`{}` is defined twice", &name[1..]));
                let error = error.related(&earlier.span, "it is first defined here");
                return Err(error.into());
            }
            None => {}
        }

        let (term, written) = match node.kind() {
            Let => (self.body(node), name.clone()),
            _ => (self.set_body(node, "a feature"), format!("[{name}]")),
        };
        let term = self.report(term.and_then(Term::without_groups));
        if term.is_none() {
            self.skip(node);
        }
        if let Some(set) = term.as_ref().and_then(Term::symbols) {
            self.cascade.named_sets.push((written, set));
        }
        let used = term.is_none();
        self.bindings.insert(name, Binding { term, span, used });
        Ok(())
    }

    fn alphabet(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let span = self.span(node.text_range());
        if let Some(earlier) = &self.cascade.alphabet_span
            && *earlier != span
        {
            let error = Diagnostic::syntax(span, "the alphabet is declared twice");
            return Err(error.related(earlier, "it is first declared here").into());
        }
        self.cascade.alphabet_span = Some(span);

        let symbols = self.set_body(node, "the alphabet")?.symbols();
        let declared = self.cascade.spelling.declared_symbols();
        self.cascade.spelling.alphabet = symbols.map(|symbols| symbols.union(&declared));
        Ok(())
    }

    fn test(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let mut expected = Vec::new();
        for output in children(node, Output) {
            let weight = match token(&output, Weight) {
                Ok(written) => Some(self.weight(&written)?.0),
                Err(_) => None,
            };
            let text = self.unquote(&token(&output, Quoted)?)?;
            expected.push(Expected { text, weight });
        }
        let input = self.unquote(&token(node, Quoted)?)?;
        let test = GrammarTest::new(self.span(node.text_range()), input, expected);
        // An imported file's tests are about that file alone.
        if self.files.len() == 1 {
            self.grammar.tests.push(test);
        }
        Ok(())
    }

    fn samples(&mut self, node: &SyntaxNode) -> Lowered<()> {
        for quoted in tokens(node, Quoted) {
            if node.kind() == Sample {
                let word = self.unquote(&quoted)?;
                let span = self.span(quoted.text_range());
                self.grammar.written_samples.push((span, word.clone()));
                self.grammar.samples.push(word);
            } else {
                let link = self.link(&quoted)?;
                self.grammar.add_samples(self.db, &link, Columns::Outputs);
            }
        }
        Ok(())
    }
}
