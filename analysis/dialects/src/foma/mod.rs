//! The dialects `foma` and `lexc`. A script's statements are run without building a net. Nothing
//! is written, and no program is started.

mod expression;
mod files;
mod lexicon;
mod readers;
mod rules;
mod stack;
mod view;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_nets::{Op, TermId};
use rulelint_syntax::foma::{
    self as syntax, Command, Expression, FileKind, Name, Remarks, Statement,
};
use rustc_hash::FxHashMap;

pub(crate) use self::readers::entry_scripts;
pub(crate) use self::view::view;
use crate::reading::{Candidate, Likeness, Part, Request};
use crate::script::{Binding, BindingKind, Script};
use rulelint_base::db::{Db, File};
use rulelint_base::grammar::{Tool, allowed_codes};
use rulelint_base::{Code, Diagnostic, Grammar, Model, Source, Span, wording};

pub(crate) const EXTENSIONS: &[&str] = &["foma", "xfst", "xfscript"];
pub(crate) const LEXC_EXTENSION: &str = "lexc";
const FOMA: Tool = Tool {
    name: "foma",
    reads_any_white_space: false,
};

/// With definitions and calls written out.
const MOST_TERMS: usize = 2_000_000;
const MOST_STATEMENTS: usize = 1_000_000;

#[salsa::tracked(no_eq)]
fn parse(db: &dyn Db, file: File) -> syntax::Script {
    syntax::parse(file.content(db).as_ref().map_or("", |source| source.text()))
}

struct Function {
    binding: usize,
    file: Arc<Path>,
    parameters: Vec<usize>,
    body: Expression,
}

/// What `save` has kept.
#[derive(Clone)]
enum Saved {
    Stack(Vec<TermId>),
    Names(FxHashMap<String, usize>),
}

struct Lowering<'a> {
    db: &'a dyn Db,
    grammar: &'a mut Grammar,
    script: Script,
    /// The file that is being read, behind those that have led to it.
    files: Vec<Arc<Path>>,
    names: FxHashMap<String, usize>,
    /// By name and number of parameters.
    functions: FxHashMap<(String, usize), Arc<Function>>,
    /// The calls under way: the function's binding, and its parameters' with their values.
    calls: Vec<(usize, Vec<(usize, TermId)>)>,
    stack: Vec<TermId>,
    saved: FxHashMap<PathBuf, Saved>,
    flags_pass: bool,
    statements: usize,
    has_quit: bool,
}

/// By the lines that start a definition.
pub(crate) fn recognise_script(
    &Candidate {
        source, is_named, ..
    }: &Candidate,
) -> Option<Likeness> {
    let definitions = lines_starting(source, &["define ", "def "]);
    let has_statements = definitions + lines_starting(source, &["regex ", "read regex "]) > 0;
    let is_whole = || syntax::parse(source.text()).remarks.errors.len() <= definitions / 10;
    (has_statements && (is_named || is_whole())).then_some(Likeness::Strong)
}

pub(crate) fn recognise_lexicon(
    &Candidate {
        source, is_named, ..
    }: &Candidate,
) -> Option<Likeness> {
    let header = if is_named { "LEXICON " } else { "LEXICON Root" };
    (lines_starting(source, &[header]) > 0).then_some(Likeness::Strong)
}

/// None count in a file that ends no statement.
fn lines_starting(source: &Source, starts: &[&str]) -> usize {
    let fits = |line: &str| starts.iter().any(|start| line.starts_with(start));
    let count = source.lines().filter(|(_, line)| fits(line)).count();
    count * usize::from(source.text().contains(';'))
}

pub(crate) fn lower_script(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    lower(request, grammar, |lowering| {
        lowering.source(request.path, None)
    })
}

pub(crate) fn lower_lexicon(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    lower(request, grammar, |lowering| {
        let lexicon = lowering.lexc(request.path, None);
        lowering.stack.push(lexicon);
    })
}

fn lower(
    request: &Request,
    grammar: &mut Grammar,
    read: impl FnOnce(&mut Lowering),
) -> Box<dyn Model> {
    let Request { db, path, part, .. } = *request;
    grammar.tool = Some(FOMA);
    let mut lowering = Lowering {
        db,
        grammar,
        script: Script::default(),
        files: Vec::new(),
        names: FxHashMap::default(),
        functions: FxHashMap::default(),
        calls: Vec::new(),
        stack: Vec::new(),
        saved: FxHashMap::default(),
        flags_pass: false,
        statements: 0,
        has_quit: false,
    };
    read(&mut lowering);

    let net = match part {
        Part::Net(name) => Some(name.as_str()),
        _ => None,
    };
    let script = lowering.finish(path, net);
    note_uses(&script, grammar);
    Box::new(script)
}

/// Tells the grammar which definitions the script uses, and which words it tries.
fn note_uses(script: &Script, grammar: &mut Grammar) {
    let down = script.trials.iter().filter(|trial| !trial.upward);
    grammar.samples.extend(down.map(|trial| trial.word.clone()));
    let used = script.bindings.iter().filter(|binding| binding.is_used);
    grammar
        .borrowed
        .extend(used.map(|binding| binding.span.clone()));
    if script.is_in_doubt || only_defines(script) {
        return;
    }

    // A file that is read twice gives two bindings at one place.
    for Binding {
        name,
        span,
        is_used,
        ..
    } in &script.bindings
    {
        if !is_used && !grammar.borrowed.contains(span) {
            let below = script
                .bindings
                .iter()
                .skip_while(|other| other.span != *span);
            let mut namesakes = below.filter(|other| other.name == *name && other.span != *span);
            let later = namesakes.find(|other| other.kind == BindingKind::Net);
            grammar.add_unused(wording::code(name), span, later.map(|own| own.span.clone()));
        }
    }
}

/// Whether the main net is just the last of some definitions, which are there for other scripts.
fn only_defines(script: &Script) -> bool {
    script.main.is_none_or(|main| {
        let mut named = script
            .references
            .iter()
            .map(|(_, own)| &script.bindings[*own].span);
        let mut operands = script.terms.operands(main).iter();
        script
            .name_of(main)
            .is_some_and(|last| named.all(|span| *span != last.span))
            && operands.all(|&operand| script.name_of(operand).is_none())
    })
}

impl Lowering<'_> {
    fn span(&self, range: &std::ops::Range<usize>) -> Span {
        Span::new(&self.files[self.files.len() - 1], range.clone())
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.grammar.diagnostics.push(diagnostic);
    }

    /// Reports something that leaves a net unknown.
    fn broken(&mut self, diagnostic: Diagnostic) -> TermId {
        self.report(diagnostic);
        self.script.terms.add(Op::Broken, &[])
    }

    fn unsupported(&mut self, span: Span, what: &str) -> TermId {
        let diagnostic = Diagnostic::new(
            Code::Unsupported,
            span,
            format!("rulelint does not implement {what}"),
        );
        self.broken(diagnostic.note("the nets that are made of this one can't be run, and the rules behind it are judged by themselves"))
    }

    fn text(&mut self, path: &Path, named_at: Option<&Span>) -> Option<Arc<Source>> {
        self.grammar.add_file(path);
        self.grammar.read(self.db, path, named_at)
    }

    /// `units` are the statements and rules of the current file, which an `allow` before their first line covers whole.
    fn remark(
        &mut self,
        source: &Source,
        remarks: &Remarks,
        units: impl Iterator<Item = std::ops::Range<usize>> + Clone,
    ) {
        for (code, all) in [
            (Code::Syntax, &remarks.errors),
            (Code::IgnoredText, &remarks.ignored),
        ] {
            for error in all {
                self.report(Diagnostic::from_parser(
                    code,
                    self.span(&error.range),
                    error,
                ));
            }
        }
        for comment in &remarks.comments {
            let Some(codes) = allowed_codes(&source.text()[comment.clone()]) else {
                continue;
            };
            let is_code = |line: &usize| {
                let range = source.line_range(*line);
                range.start == source.text().len()
                    || !source.text()[range]
                        .trim_start()
                        .chars()
                        .next()
                        .is_none_or(|it| "#!".contains(it))
            };
            let line = source.line_range((source.line(comment.start)..).find(is_code).unwrap_or(1));
            let end = units
                .clone()
                .filter(|unit| line.contains(&unit.start))
                .map(|unit| unit.end)
                .fold(line.end, usize::max);
            self.grammar
                .allow(codes, &self.span(comment), &self.span(&(line.start..end)));
        }
    }

    fn source(&mut self, path: &Path, named_at: Option<&Span>) {
        if let Some(span) = named_at.filter(|_| self.files.iter().any(|it| **it == *path)) {
            self.script.is_in_doubt = true;
            return self.report(Diagnostic::syntax(
                span.clone(),
                "this script is already being read, so foma would never end",
            ));
        }
        let Some(source) = self.text(path, named_at) else {
            return self.script.is_in_doubt = true;
        };
        let parsed = self.grammar.parsed(self.db, path, parse, syntax::parse);
        self.files.push(path.into());
        let first_rule = self.script.rules.len();
        for statement in parsed.statements.iter() {
            self.statements += 1;
            if self.statements == MOST_STATEMENTS {
                self.give_up(
                    self.span(&statement.range),
                    format!("more than {MOST_STATEMENTS} statements have been read"),
                );
            } else if !self.has_quit {
                self.statement(statement);
            } else {
                break;
            }
        }
        let rules = self.script.rules[first_rule..]
            .iter()
            .flat_map(|it| &it.rules)
            .filter(|it| *it.file == *path);
        let units = Vec::from_iter(
            rules
                .map(Span::range)
                .chain(parsed.statements.iter().map(|it| it.range.clone())),
        );
        self.remark(&source, &parsed.remarks, units.iter().cloned());
        self.files.pop();
    }

    fn give_up(&mut self, span: Span, cause: String) {
        if !std::mem::replace(&mut self.has_quit, true) {
            self.report(Diagnostic::syntax(
                span,
                format!("this script is too large: {cause}"),
            ));
        }
        self.script.is_in_doubt = true;
    }

    fn statement(&mut self, statement: &Statement) {
        let (span, argument) = (self.span(&statement.range), &statement.argument);
        match &statement.command {
            Command::Define {
                name,
                parameters: Some(parameters),
                body: Some(body),
            } => self.function(name, parameters, body, span),
            Command::Define { name, body, .. } => {
                let term = match body {
                    Some(body) => self.expression(body),
                    None => self.pop(&span),
                };
                self.define(name, term, span);
            }
            Command::Regex(body) => {
                let term = self.expression(body);
                self.stack.push(term);
            }
            Command::Source => {
                let (path, span) = self.link(argument);
                self.source(&path, Some(&span));
            }
            Command::Read(FileKind::Binary)
                if let Some(Saved::Stack(nets)) = self.saved.get(&self.target(&argument.text)) =>
            {
                self.stack.extend(nets);
            }
            Command::Read(kind) => {
                let term = self.file(*kind, argument);
                self.script.spans.entry(term).or_insert(span);
                self.stack.push(term);
            }
            Command::SaveStack => {
                self.script.roots.extend(&self.stack);
                self.saved.insert(
                    self.target(&argument.text),
                    Saved::Stack(self.stack.clone()),
                );
            }
            Command::SaveDefined => {
                for &binding in self.names.values() {
                    self.script.bindings[binding].is_used = true;
                    self.script.roots.extend(self.script.bindings[binding].term);
                }
                self.saved.insert(
                    self.target(&argument.text),
                    Saved::Names(self.names.clone()),
                );
            }
            Command::LoadDefined => match self.saved.get(&self.target(&argument.text)) {
                Some(Saved::Names(names)) => self.names.extend(names.clone()),
                _ => {
                    self.unsupported(span, "reading foma's binary files");
                    self.script.is_in_doubt = true;
                }
            },
            Command::Undefine => {
                _ = self
                    .names
                    .remove(argument.text.trim_end_matches([';', ' ']))
            }
            Command::Set => self.set(&argument.text, span),
            Command::Idle => {}
            Command::Quit => self.has_quit = true,
            Command::Unknown => self.script.is_in_doubt = true,
            command => self.stack_command(command, argument, span),
        }
    }

    fn set(&mut self, setting: &str, span: Span) {
        let mut words = setting.split_whitespace();
        let (name, is_on) = (
            words.next().unwrap_or(""),
            matches!(words.next(), Some("ON" | "on" | "1")),
        );
        match (name, is_on) {
            ("flag-is-epsilon", _) => self.flags_pass = is_on,
            ("obey-flags", false) | ("lexc-align" | "show-flags", true) => {
                let message = format!(
                    "rulelint does not implement this setting of `{name}`, and goes on without it"
                );
                self.report(Diagnostic::new(Code::Unsupported, span, message));
            }
            _ => {}
        }
    }

    fn bind(
        &mut self,
        kind: BindingKind,
        name: &Name,
        statement: Span,
        term: Option<TermId>,
    ) -> usize {
        let (span, name) = (self.span(&name.range), name.text.clone());
        self.script.bindings.push(Binding {
            kind,
            name,
            span,
            statement,
            term,
            is_used: kind == BindingKind::Parameter,
        });
        self.script.bindings.len() - 1
    }

    fn define(&mut self, name: &Name, term: TermId, statement: Span) {
        let binding = self.bind(BindingKind::Net, name, statement, Some(term));
        self.names.insert(name.text.clone(), binding);
    }

    fn function(&mut self, name: &Name, parameters: &[Name], body: &Expression, statement: Span) {
        let parameters = Vec::from_iter(
            parameters
                .iter()
                .map(|it| self.bind(BindingKind::Parameter, it, statement.clone(), None)),
        );
        let (binding, file) = (
            self.bind(BindingKind::Function, name, statement.clone(), None),
            statement.file,
        );
        self.functions.insert(
            (name.text.clone(), parameters.len()),
            Arc::new(Function {
                binding,
                file,
                parameters,
                body: body.clone(),
            }),
        );
    }

    fn finish(mut self, path: &Arc<Path>, net: Option<&str>) -> Script {
        let mut uncalled = Vec::from_iter(
            self.functions
                .values()
                .filter(|it| !self.script.bindings[it.binding].is_used)
                .cloned(),
        );
        uncalled.sort_by_key(|it| it.binding);
        for function in uncalled {
            // This finds the names in its body.
            let arguments = Vec::from_iter(
                function
                    .parameters
                    .iter()
                    .map(|_| self.script.terms.add(Op::Broken, &[])),
            );
            self.expand(&function, &arguments);
        }
        let last = self
            .script
            .bindings
            .iter()
            .rposition(|it| it.kind == BindingKind::Net);
        let chosen = net.map_or(last.filter(|_| self.stack.is_empty()), |name| {
            self.names.get(name).copied()
        });
        if let Some(name) = net.filter(|_| chosen.is_none()) {
            let near = wording::nearest(name, self.names.keys().map(String::as_str))
                .map(|it| format!("did you mean {}?", wording::code(it)));
            let message = format!("this script defines no net {}", wording::code(name));
            self.report(
                Diagnostic::new(Code::UndefinedName, Span::new(path, 0..0), message)
                    .maybe_help(near),
            );
        }
        let Self {
            mut script, stack, ..
        } = self;
        chosen
            .into_iter()
            .for_each(|it| script.bindings[it].is_used = true);
        script.main = chosen.map_or(stack.last().copied().filter(|_| net.is_none()), |it| {
            script.bindings[it].term
        });
        let unused = script
            .bindings
            .iter()
            .filter(|it| !it.is_used)
            .filter_map(|it| it.term);
        script.roots.sort();
        let all = script
            .main
            .into_iter()
            .chain(script.roots.iter().copied())
            .chain(stack)
            .chain(unused);
        script.roots = rulelint_fst::Interner::from_iter(all).into_iter().collect();
        script.references.sort();
        script.references.dedup();
        script
    }
}
