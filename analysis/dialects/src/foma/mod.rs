//! The dialects `foma` and `lexc`. A script's statements are run without building a net. Nothing
//! is written, and no program is started.

mod expression;
mod files;
mod lexicon;
mod neighbours;
mod operators;
mod readers;
mod rules;
mod stack;
mod view;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_base::db::{Db, File};
use rulelint_base::grammar::{Tool, allowed_codes};
use rulelint_base::{Code, Diagnostic, Grammar, Link, Model, Source, Span, wording};
use rulelint_fst::{Interner, with_stack};
use rulelint_nets::{Op, TermId};
use rulelint_syntax::foma::{self as syntax, Command, Expression, FileKind, Name, Remarks};
use rustc_hash::FxHashMap;

pub(crate) use self::readers::{aliases, entry_scripts};
pub(crate) use self::view::view;
use crate::reading::{Candidate, Likeness, Part, Request};
use crate::script::{Binding, BindingKind, Script};

pub(crate) const EXTENSIONS: &[&str] = &["foma", "xfst", "xfscript"];
pub(crate) const LEXC_EXTENSION: &str = "lexc";
const FOMA: Tool = Tool {
    name: "foma",
    reads_any_white_space: false,
    builds_transducers: true,
};

/// With the files that are read several times written out.
const MOST_STATEMENTS: usize = 1_000_000;

#[salsa::tracked(no_eq)]
fn parse(db: &dyn Db, file: File) -> syntax::Script {
    syntax::parse(file.content(db).as_ref().map_or("", |source| source.text()))
}

/// A place among the script's bindings.
type BindingId = usize;

struct Function {
    binding: BindingId,
    file: Arc<Path>,
    parameters: Vec<BindingId>,
    body: Expression,
}

/// A function whose body is being lowered.
struct Call {
    binding: BindingId,
    /// Each parameter with its value.
    arguments: Vec<(BindingId, TermId)>,
}

/// What `save` has kept.
#[derive(Clone)]
enum Saved {
    Stack(Vec<TermId>),
    Names(FxHashMap<String, BindingId>),
}

struct Lowering<'a> {
    db: &'a dyn Db,
    grammar: &'a mut Grammar,
    script: Script,
    /// The file that is being read, behind those that have led to it.
    files: Vec<Arc<Path>>,
    names: FxHashMap<String, BindingId>,
    /// By name and number of parameters.
    functions: FxHashMap<(String, usize), Arc<Function>>,
    calls: Vec<Call>,
    stack: Vec<TermId>,
    saved: FxHashMap<PathBuf, Saved>,
    /// `set flag-is-epsilon ON`
    flags_pass: bool,
    /// How many have been run.
    statements: usize,
    has_quit: bool,
    /// Whether a sourced file could not be read.
    lacks_script: bool,
}

/// By the lines that start a definition.
pub(crate) fn recognise_script(candidate: &Candidate) -> Option<Likeness> {
    let source = candidate.source;
    let definitions = lines_starting(source, &["define ", "def "]);
    let has_statements = definitions + lines_starting(source, &["regex ", "read regex "]) > 0;
    let is_whole = || syntax::parse(source.text()).remarks.errors.len() <= definitions / 10;
    (has_statements && (candidate.is_named || is_whole())).then_some(Likeness::Strong)
}

pub(crate) fn recognise_lexicon(candidate: &Candidate) -> Option<Likeness> {
    let header = format!("LEXICON {}", wording::when(!candidate.is_named, "Root"));
    (lines_starting(candidate.source, &[&header]) > 0).then_some(Likeness::Strong)
}

/// None count in a file that ends no statement.
fn lines_starting(source: &Source, starts: &[&str]) -> usize {
    let fits = |line: &str| starts.iter().any(|start| line.starts_with(start));
    let count = source.lines().filter(|(_, line)| fits(line)).count();
    count * usize::from(source.text().contains(';'))
}

pub(crate) fn lower_script(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    lower(request, grammar, false)
}

pub(crate) fn lower_lexicon(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    lower(request, grammar, true)
}

fn lower(request: &Request, grammar: &mut Grammar, is_lexicon: bool) -> Box<dyn Model> {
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
        lacks_script: false,
    };
    if is_lexicon {
        let lexicon = lowering.lexc(&Link::itself(path));
        lowering.stack.push(lexicon);
    } else {
        lowering.source(&Link::itself(path));
    }

    lowering.expand_uncalled();
    lowering.script.main = lowering.main_net(path, part);
    let script = lowering.finish();
    note_uses(&script, grammar);
    Box::new(script)
}

/// Tells the grammar which definitions the script uses, and which words it tries.
fn note_uses(script: &Script, grammar: &mut Grammar) {
    let down = script.trials.iter().filter(|trial| !trial.upward);
    grammar.samples.extend(down.map(|trial| trial.word.clone()));
    for used in script.bindings.iter().filter(|binding| binding.is_used) {
        grammar.borrowed.push(used.span.clone());
    }
    if script.is_in_doubt || only_defines(script) {
        return;
    }

    // A file that is read twice gives two bindings at one place.
    for Binding { name, span, .. } in script.bindings.iter().filter(|own| !own.is_used) {
        if !grammar.borrowed.contains(span) {
            let below = script.bindings.iter().skip_while(|own| own.span != *span);
            let mut namesakes = below.filter(|other| other.name == *name && other.span != *span);
            let later = namesakes.find(|other| other.kind == BindingKind::Net);
            grammar.add_unused(wording::code(name), span, later.map(|own| own.span.clone()));
        }
    }
}

/// Whether the main net is just the last of some definitions, which are there for other scripts.
fn only_defines(script: &Script) -> bool {
    script.main.is_none_or(|main| {
        let mut named = script.uses_of_names().map(|(_, binding)| &binding.span);
        let mut operands = script.terms.operands(main).iter();
        let is_unnamed = |last: &Binding| named.all(|span| *span != last.span);
        script.name_of(main).is_some_and(is_unnamed)
            && operands.all(|&operand| script.name_of(operand).is_none())
    })
}

impl Lowering<'_> {
    fn add(&mut self, op: Op, operands: &[TermId]) -> TermId {
        self.script.terms.add(op, operands)
    }

    /// A stretch of the file that is being read.
    fn span(&self, range: &Range<usize>) -> Span {
        Span::new(&self.files[self.files.len() - 1], range.clone())
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.grammar.diagnostics.push(diagnostic);
    }

    /// Reports something that leaves a net unknown.
    fn broken(&mut self, diagnostic: Diagnostic) -> TermId {
        self.report(diagnostic);
        self.add(Op::Broken, &[])
    }

    /// Reports that a name or a net is not there, unless a script that is missing may have made it.
    fn lacking(&mut self, diagnostic: Diagnostic) -> TermId {
        match self.lacks_script {
            true => self.add(Op::Broken, &[]),
            false => self.broken(diagnostic),
        }
    }

    fn unsupported(&mut self, span: Span, what: &str) -> TermId {
        let message = format!("rulelint does not implement {what}");
        let note = "the nets that are made of this one can't be run, and the rules behind it are judged by themselves";
        self.broken(Diagnostic::new(Code::Unsupported, span, message).note(note))
    }

    fn text(&mut self, link: &Link) -> Option<Arc<Source>> {
        self.grammar.add_file(&link.path);
        self.grammar.read(self.db, link)
    }

    /// Reports what the parser has said of the current file, and reads its `allow` comments. One that
    /// stands before the first line of one of the `units`, its statements and rules, covers that whole.
    fn remark(&mut self, source: &Source, remarks: &Remarks, units: &[Range<usize>]) {
        let errors = remarks.errors.iter().map(|error| (Code::Syntax, error));
        let ignored = remarks.ignored.iter().map(|own| (Code::IgnoredText, own));
        for (code, error) in errors.chain(ignored) {
            let span = self.span(&error.range);
            self.report(Diagnostic::from_parser(code, span, error));
        }

        let text = source.text();
        let is_code = |line: &Range<usize>| {
            let first = text[line.clone()].trim_start().chars().next();
            line.start == text.len() || !matches!(first, None | Some('#' | '!'))
        };
        for comment in &remarks.comments {
            if let Some(codes) = allowed_codes(&text[comment.clone()]) {
                let mut lines = (source.line(comment.start)..).map(|line| source.line_range(line));
                let line = lines.find(is_code).unwrap_or_default();
                let covered = units.iter().filter(|unit| line.contains(&unit.start));
                let end = covered.map(|unit| unit.end).fold(line.end, usize::max);
                let scope = self.span(&(line.start..end));
                self.grammar.allow(codes, &self.span(comment), &scope);
            }
        }
    }

    /// Runs the statements of a script.
    fn source(&mut self, link: &Link) {
        let path = link.path.as_path();
        if self.is_reading(path) {
            self.script.is_in_doubt = true;
            let message = "this script is already being read, so foma would never end";
            return self.report(Diagnostic::syntax(link.span.clone(), message));
        }
        let Some(source) = self.text(link) else {
            self.lacks_script = true;
            return self.script.is_in_doubt = true;
        };
        let parsed = self.grammar.parsed(self.db, path, parse, syntax::parse);
        self.files.push(path.into());
        let first_rule = self.script.rules.len();

        for statement in &parsed.statements {
            let span = self.span(&statement.range);
            self.statements += 1;
            if self.statements == MOST_STATEMENTS {
                let cause = format!("more than {MOST_STATEMENTS} statements have been read");
                self.give_up(span, cause);
            } else if self.has_quit {
                break;
            } else {
                self.statement(&statement.command, &statement.argument, span);
            }
        }

        let mut units = Vec::from_iter(parsed.statements.iter().map(|own| own.range.clone()));
        for set in &self.script.rules[first_rule..] {
            let own = set.rules.iter().filter(|rule| *rule.file == *path);
            units.extend(own.map(Span::range));
        }
        self.remark(&source, &parsed.remarks, &units);
        self.files.pop();
    }

    fn give_up(&mut self, span: Span, cause: String) {
        if !std::mem::replace(&mut self.has_quit, true) {
            let message = format!("this script is too large: {cause}");
            self.report(Diagnostic::syntax(span, message));
        }
        self.script.is_in_doubt = true;
    }

    fn statement(&mut self, command: &Command, argument: &Name, span: Span) {
        let text = &argument.text;
        match command {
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
                let link = self.link(text, &self.span(&argument.range));
                with_stack(|| self.source(&link));
            }
            Command::Read(FileKind::Binary)
                if let Some(Saved::Stack(nets)) = self.saved.get(&self.target(text)) =>
            {
                self.stack.extend(nets);
            }
            Command::Read(kind) => {
                let term = self.file(*kind, text, self.span(&argument.range));
                self.script.spans.entry(term).or_insert(span);
                self.stack.push(term);
            }
            Command::SaveStack => {
                self.script.roots.extend(&self.stack);
                let saved = Saved::Stack(self.stack.clone());
                self.saved.insert(self.target(text), saved);
            }
            Command::SaveDefined => {
                for &binding in self.names.values() {
                    self.script.bindings[binding].is_used = true;
                    self.script.roots.extend(self.script.bindings[binding].term);
                }
                let saved = Saved::Names(self.names.clone());
                self.saved.insert(self.target(text), saved);
            }
            Command::LoadDefined => match self.saved.get(&self.target(text)) {
                Some(Saved::Names(names)) => self.names.extend(names.clone()),
                _ => {
                    self.unsupported(span, "reading foma's binary files");
                    self.script.is_in_doubt = true;
                }
            },
            Command::Undefine => _ = self.names.remove(text.trim_end_matches([';', ' '])),
            Command::Set => self.set(text, span),
            Command::Idle => {}
            Command::Quit => self.has_quit = true,
            Command::Unknown => self.script.is_in_doubt = true,
            _ => self.stack_command(command, argument, span),
        }
    }

    fn set(&mut self, setting: &str, span: Span) {
        let mut words = setting.split_whitespace();
        let name = words.next().unwrap_or("");
        let is_on = matches!(words.next(), Some("ON" | "on" | "1"));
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

    fn bind(&mut self, kind: BindingKind, name: &Name, statement: &Span) -> BindingId {
        self.script.bindings.push(Binding {
            kind,
            name: name.text.clone(),
            span: self.span(&name.range),
            statement: statement.clone(),
            term: None,
            is_used: kind == BindingKind::Parameter,
        });
        self.script.bindings.len() - 1
    }

    fn define(&mut self, name: &Name, term: TermId, statement: Span) {
        let binding = self.bind(BindingKind::Net, name, &statement);
        self.script.bindings[binding].term = Some(term);
        self.names.insert(name.text.clone(), binding);
    }

    fn function(&mut self, name: &Name, parameters: &[Name], body: &Expression, statement: Span) {
        let bind = |parameter| self.bind(BindingKind::Parameter, parameter, &statement);
        let function = Function {
            parameters: parameters.iter().map(bind).collect(),
            binding: self.bind(BindingKind::Function, name, &statement),
            file: statement.file,
            body: body.clone(),
        };
        let key = (name.text.clone(), parameters.len());
        self.functions.insert(key, Arc::new(function));
    }

    /// Finds the names in the bodies of the functions that nothing has called.
    fn expand_uncalled(&mut self) {
        let mut uncalled = Vec::from_iter(self.functions.values().cloned());
        uncalled.retain(|function| !self.script.bindings[function.binding].is_used);
        uncalled.sort_by_key(|function| function.binding);
        for function in uncalled {
            let unknown = |_| self.add(Op::Broken, &[]);
            let values = function.parameters.iter().map(unknown).collect();
            self.expand(&function, values);
        }
    }

    /// The net that is asked for by name, or else the top of the stack, or else the last definition.
    fn main_net(&mut self, path: &Arc<Path>, part: &Part) -> Option<TermId> {
        let is_net = |binding: &Binding| binding.kind == BindingKind::Net;
        let chosen = match part {
            Part::Net(name) if let Some(&binding) = self.names.get(name) => binding,
            Part::Net(name) => {
                let near = wording::nearest(name, self.names.keys().map(String::as_str));
                let message = format!("this script defines no net {}", wording::code(name));
                let error = Diagnostic::new(Code::UndefinedName, Span::new(path, 0..0), message);
                self.report(error.maybe_help(near.map(wording::did_you_mean)));
                return None;
            }
            _ if let Some(&top) = self.stack.last() => return Some(top),
            _ => self.script.bindings.iter().rposition(is_net)?,
        };
        self.script.bindings[chosen].is_used = true;
        self.script.bindings[chosen].term
    }

    fn finish(self) -> Script {
        let mut script = self.script;
        let unused = script.bindings.iter().filter(|binding| !binding.is_used);
        script.roots.sort();
        let mut roots = Interner::from_iter(script.main);
        roots.extend(script.roots.iter().copied().chain(self.stack));
        roots.extend(unused.filter_map(|binding| binding.term));
        script.roots = Vec::from_iter(roots);

        script.references.sort();
        script.references.dedup();
        script
    }
}
