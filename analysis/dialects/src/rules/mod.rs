//! The `.rules` language: files, declarations and blocks.

mod expression;
mod feature_change;
mod groups;
mod mapping;
mod rule;
mod set;
mod settings;
mod tagger;
mod term;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rulelint_fst::{Interner, with_stack};
use rulelint_rules::ir::{Direction, Matching, Order, Stage};
use rulelint_rules::{Normalization, SymbolSet};
use rulelint_syntax::SyntaxKind::{self, *};
use rulelint_syntax::{Parse, SyntaxNode, SyntaxToken, tokens};

use self::rule::LoweredRule;
use self::term::Term;
use crate::cascade::Cascade;
use crate::plugins;
use crate::reading::{Fault, Request};
use rulelint_base::config::Link;
use rulelint_base::db::{Db, File as SourceFile};
use rulelint_base::grammar::{Columns, Expected, Test as GrammarTest};
use rulelint_base::{Diagnostic, Grammar, Model, Span, wording};

/// Imports may repeat a file's stages, and so double them at each level.
const MOST_IMPORTS: usize = 1000;

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, file: SourceFile) -> Parse {
    rulelint_syntax::rules::parse(file.content(db).as_ref().map_or("", |source| source.text()))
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
    /// The texts of those that have been read.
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
    lowering.read_settings(path);
    lowering.file(path, None);
    lowering.note_uses(path);

    let mut cascade = lowering.cascade;
    plugins::judge(db, Vec::from_iter(lowering.weights), grammar, &mut cascade);

    // An alphabet with an error would lack symbols, and make rules look dead.
    let has_error = |span: &Span| {
        grammar
            .diagnostics
            .iter()
            .any(|own| span.contains(&own.span))
    };
    if cascade.alphabet_span.as_ref().is_some_and(has_error) {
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

impl Lowering<'_> {
    fn span(&self, range: impl Into<std::ops::Range<usize>>) -> Span {
        Span::new(&self.files[self.files.len() - 1], range)
    }

    fn error(&self, range: rowan::TextRange, message: impl Into<String>) -> Diagnostic {
        Diagnostic::syntax(self.span(range), message)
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
        let parsed = self
            .grammar
            .parsed(self.db, path, parse, rulelint_syntax::rules::parse);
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

    fn file(&mut self, path: &Path, named_at: Option<&Span>) {
        if self
            .cascade
            .read_file(self.db, self.grammar, path, named_at)
            .is_none()
        {
            self.import_failed = true;
            return;
        }
        self.files.push(self.db.file(path).path(self.db).clone());
        let parse = self.parse(path);
        for error in &parse.errors {
            let diagnostic = Diagnostic::syntax(self.span(error.range.clone()), &error.message);
            self.grammar
                .diagnostics
                .push(diagnostic.maybe_help(error.help.clone()));
        }
        with_stack(|| self.statements(&parse.tree()));
        self.files.pop();
    }

    fn statements(&mut self, parent: &SyntaxNode) {
        for node in parent.children().filter(|node| node.kind() != Attribute) {
            let lowered = match node.kind() {
                Rule | Block | Symbols if self.is_misplaced_among_taggers(&node) => {
                    let first = node
                        .first_token()
                        .map_or(node.text_range(), |it| it.text_range());
                    Err(expression::of_symbols(self.span(if node.kind() == Block {
                        first
                    } else {
                        node.text_range()
                    })))
                }
                Rule => {
                    if let Some(LoweredRule {
                        rule,
                        direction,
                        matching,
                        source,
                    }) = self.rule(&node, Order::Single)
                    {
                        let stage = Stage {
                            rules: vec![rule],
                            order: Order::Single,
                            matching,
                            direction,
                            opaque: false,
                            width: 1,
                        };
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
        let is_welcome = token(node, Keyword)
            .is_ok_and(|keyword| matches!(keyword.text(), "tagger" | "cascade"));
        self.vocabulary().is_some() && !is_welcome && !is_broken(node)
    }

    /// Notes what a broken statement might have used and written.
    fn skip(&mut self, node: &SyntaxNode) {
        let text = node.text().to_string();
        for (name, binding) in &mut self.bindings {
            binding.used |= text.contains(&name[1..]);
        }
        match node.kind() {
            Import => {
                self.import_failed = true;
                self.cascade.add_gap(SymbolSet::any());
            }
            Rule | Block => {
                let output = text
                    .split_once("->")
                    .or(text.split_once('→'))
                    .map_or("", |parts| parts.1);
                let output = if node.kind() == Rule {
                    output.split('/').next().unwrap_or("")
                } else {
                    output
                };
                let named = self.cascade.spelling.cut(output).into_iter().collect();
                self.cascade.add_gap(if output.contains(['$', '=']) {
                    SymbolSet::any()
                } else {
                    named
                });
            }
            _ => {}
        }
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
        let (mut rules, mut sources) = (Vec::new(), Vec::new());
        self.labels = rule::labels_asked_for(node);
        for child in node.children().filter(|child| child.kind() != Attribute) {
            if child.kind() != Rule {
                let error = self.error(
                    child.text_range(),
                    format!("only rules can stand in a `{}` block", keyword.text()),
                );
                self.grammar.diagnostics.push(error);
                self.skip(&child);
            } else if let Some(LoweredRule { rule, source, .. }) = self.rule(&child, order) {
                rules.push(rule);
                sources.push(source);
            }
        }
        let header = token(node, Name).map_or(keyword.text_range(), |name| {
            name.text_range().cover(keyword.text_range())
        });
        let ir = Stage {
            rules,
            order,
            matching: Matching::Longest,
            direction: Direction::Simultaneous,
            opaque: false,
            width: self.cascade.spelling.width(),
        };
        self.cascade
            .add_stage(ir, self.span(header), sources, false);
        Ok(())
    }

    fn link(&self, name: &SyntaxToken) -> Lowered<Link> {
        let span = self.span(name.text_range());
        let folder = span.file.parent().unwrap_or(&span.file);
        Ok(Link {
            path: self.db.resolve(&folder.join(self.unquote(name)?)),
            span,
        })
    }

    fn import(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let Link { path, span } = self.link(&token(node, Quoted)?)?;
        self.imports += 1;
        if self.files.iter().any(|file| **file == path) {
            let names = self
                .files
                .iter()
                .map(|it| &**it)
                .chain([&*path])
                .skip_while(|it| **it != path);
            let names: Vec<_> = names
                .map(|it| wording::escape(&it.file_name().unwrap_or_default().to_string_lossy()))
                .collect();
            return Err(Diagnostic::syntax(
                span,
                format!("these imports go round in a circle: {}", names.join(" → ")),
            )
            .into());
        }
        if self.imports > MOST_IMPORTS {
            return Err(Diagnostic::syntax(
                span,
                format!("a grammar may import at most {MOST_IMPORTS} times"),
            )
            .into());
        }
        self.file(&path, Some(&span));
        Ok(())
    }

    /// The name that a `let` or `feature` defines, as it is written where it is used.
    fn defined_name(&self, node: &SyntaxNode) -> Lowered<(String, Span)> {
        let name = token(node, Name)?;
        let sign = if node.kind() == Let { '$' } else { '+' };
        Ok((
            format!("{sign}{}", Normalization::Nfc.apply(name.text())),
            self.span(name.text_range()),
        ))
    }

    fn define(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let (name, span) = self.defined_name(node)?;
        match self.bindings.get(&name) {
            // The same file has been imported before.
            Some(earlier) if earlier.span == span => return Ok(()),
            Some(earlier) => {
                let error = Diagnostic::syntax(span, format!("`{}` is defined twice", &name[1..]));
                return Err(error
                    .related(&earlier.span, "it is first defined here")
                    .into());
            }
            None => {}
        }
        let term = if node.kind() == Let {
            self.body(node)
        } else {
            self.set_body(node, "a feature")
        };
        let term = self.report(term.and_then(|term| rule::without_groups(&term).map(|()| term)));
        if term.is_none() {
            self.skip(node);
        }
        let written = if node.kind() == Let {
            name.clone()
        } else {
            format!("[{name}]")
        };
        self.cascade.named_sets.extend(
            term.as_ref()
                .and_then(Term::symbols)
                .map(|set| (written, set)),
        );
        self.bindings.insert(
            name,
            Binding {
                used: term.is_none(),
                term,
                span,
            },
        );
        Ok(())
    }

    fn alphabet(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let span = self.span(node.text_range());
        if let Some(earlier) = self
            .cascade
            .alphabet_span
            .as_ref()
            .filter(|earlier| **earlier != span)
        {
            let error = Diagnostic::syntax(span, "the alphabet is declared twice");
            return Err(error.related(earlier, "it is first declared here").into());
        }
        self.cascade.alphabet_span = Some(span);
        let symbols = self
            .set_body(node, "the alphabet")?
            .symbols()
            .unwrap_or_default();
        self.cascade.spelling.alphabet =
            Some(symbols.union(&self.cascade.spelling.declared_symbols()));
        Ok(())
    }

    fn test(&mut self, node: &SyntaxNode) -> Lowered<()> {
        let mut expected = Vec::new();
        for output in node.children().filter(|child| child.kind() == Output) {
            let weight = tokens(&output, Weight)
                .next()
                .map(|it| self.weight(&it).map(|(text, _)| text))
                .transpose()?;
            let text = self.unquote(&token(&output, Quoted)?)?;
            expected.push(Expected { text, weight });
        }
        let test = GrammarTest {
            span: self.span(node.text_range()),
            input: self.unquote(&token(node, Quoted)?)?,
            expected,
        };
        // An imported file's tests are about that file alone.
        self.grammar
            .tests
            .extend((self.files.len() == 1).then_some(test));
        Ok(())
    }

    fn samples(&mut self, node: &SyntaxNode) -> Lowered<()> {
        for quoted in tokens(node, Quoted) {
            if node.kind() == Sample {
                let word = self.unquote(&quoted)?;
                self.grammar
                    .written_samples
                    .push((self.span(quoted.text_range()), word.clone()));
                self.grammar.samples.push(word);
            } else {
                let link = self.link(&quoted)?;
                self.grammar.add_samples(self.db, &link, Columns::Outputs);
            }
        }
        Ok(())
    }
}
