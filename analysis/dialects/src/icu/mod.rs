//! The dialect `icu`: from a file's statements to the steps of each direction.
//!
//! A file alternates between *rows* of `::` steps and *stretches* of other statements. The rules of
//! a stretch make one pass.

mod catalogue;
mod rule;
mod set;
mod steps;
mod variables;
mod view;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rulelint_base::Link;
use rulelint_base::db::{Db, File};
use rulelint_base::files::extension;
use rulelint_base::grammar::{Tool, allowed_codes};
use rulelint_base::{Code, Diagnostic, Grammar, Model, Source, Span};
use rulelint_fst::with_stack;
use rulelint_syntax::icu::{self as syntax, Placed, Rules, Statement, Token};
use rulelint_transforms::{Pass, Rule, Set, Step, Tag};
use rustc_hash::FxHashMap;

use self::catalogue::{Catalogue, Entry};
use self::rule::Item;
pub(crate) use self::view::view;
use crate::reading::{Candidate, Likeness, Part, Request};
use crate::transform::{Origin, Transform, Variable, Way};

const ICU: Tool = Tool {
    name: "ICU",
    reads_any_white_space: false,
    builds_transducers: false,
};
/// So many lines are looked at to tell whether a file is a transform.
const MOST_EXAMINED: usize = 2_000;
/// The first and the last character that ICU stands in for sets, unless a file names others.
const RESERVED: [u32; 2] = [0xf000, 0xf8ff];

/// It has been reported.
struct Broken;
type Lowered<T> = Result<T, Broken>;
type Filter = (Arc<Set>, Span);

#[salsa::tracked(no_eq)]
fn parse(db: &dyn Db, file: File) -> Arc<Rules> {
    let text = file.content(db).as_ref().map_or("", |source| source.text());
    Arc::new(syntax::parse(text))
}

/// What all files of a transform share.
struct Lowering<'a> {
    db: &'a dyn Db,
    grammar: &'a mut Grammar,
    transform: Transform,
    /// By the folder of the file that asks.
    catalogues: FxHashMap<PathBuf, Arc<Catalogue>>,
    /// The files that are being read, the first one first.
    open: Vec<Entry>,
    /// The files that have been read, each with what it adds to `size`.
    done: FxHashMap<Entry, (Step, usize)>,
    /// The number of steps, if those of all files are written out.
    size: usize,
    /// The diagnostics of the direction that is being read.
    found: Vec<Diagnostic>,
}

struct Stretch {
    /// The `::` step above it.
    above: Option<Span>,
    /// How many steps come before its pass, and how many with it.
    steps: Range<usize>,
}

/// One file in one direction.
struct Reading<'a, 'b> {
    all: &'a mut Lowering<'b>,
    file: Arc<Path>,
    is_back: bool,
    /// Each with its place among the `variables`. The value is missing where the definition is broken.
    values: FxHashMap<String, (usize, Option<Vec<Item>>)>,
    variables: Vec<Variable>,
    reserved: [u32; 2],
    /// The set of `.`. To ICU's check for masking, all of a file's are one.
    dot: Option<Arc<Set>>,
    filter: Option<Filter>,
    steps: Vec<Step>,
    stretches: Vec<Stretch>,
    /// The row that is being read. Each step has its filter with it.
    row: Vec<(Step, Option<Filter>)>,
    /// The last `::` step of that row.
    last_step: Option<Span>,
    pass: OpenPass,
}

/// The pass that is being read.
#[derive(Default)]
struct OpenPass {
    rules: Vec<Rule>,
    /// For each rule, with whether it holds in both directions.
    spans: Vec<(Span, bool)>,
    /// The characters before a cursor that ICU4C reads again.
    read_again: Vec<(Span, Vec<char>)>,
    has_gaps: bool,
}

/// By its elements, or by the lines that end a statement of ICU's.
pub(crate) fn recognise(candidate: &Candidate) -> Option<Likeness> {
    let text = candidate.source.text();
    if extension(candidate.path) == "xml" {
        let has_element = text.contains("<tRule") || text.contains("<transform ");
        return has_element.then_some(Likeness::Strong);
    }

    let lines = candidate.source.lines().map(|(_, line)| line.trim());
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    let lines = Vec::from_iter(lines.take(MOST_EXAMINED));
    let statements = lines.iter().filter(|line| ends_a_statement(line)).count();

    let are_most = 2 * statements >= lines.len();
    let is_whole = || syntax::parse(text).errors.len() <= statements / 4;
    let is_likely = || match candidate.is_named {
        true => are_most || is_whole(),
        false => are_most && is_whole(),
    };
    (statements > 0 && is_likely()).then_some(Likeness::Strong)
}

fn ends_a_statement(line: &str) -> bool {
    let is_last = |(at, _)| matches!(line[at + 1..].trim_start().chars().next(), None | Some('#'));
    let has_sign =
        line.starts_with("::") || line.starts_with('$') || line.contains(['>', '<', '→', '←', '↔']);
    has_sign && !line.contains("->") && line.match_indices(';').any(is_last)
}

pub(crate) fn lower(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    let Request { db, path, .. } = *request;
    let is_back = *request.part == Part::WayBack;
    grammar.tool = Some(ICU);

    let mut lowering = Lowering {
        db,
        grammar,
        transform: Transform::default(),
        catalogues: FxHashMap::default(),
        open: Vec::new(),
        done: FxHashMap::default(),
        size: 0,
        found: Vec::new(),
    };
    let rules = lowering.rules_of(path, None);
    let goes_back = |(own, _): &Placed<_>| matches!(own, Statement::Rule([_, true], _));
    let has_way_back = match &rules.header {
        Some(header) => header.directions[1],
        None => rules.statements.iter().any(goes_back),
    };
    lowering.add_way(path, is_back);
    if has_way_back && !is_back {
        lowering.add_way(path, true);
    }

    let transform = lowering.transform;
    if let Ok(source) = grammar.text(db, &Link::itself(path)) {
        read_allowances(grammar, path, &source, &rules);
    }
    for unused in transform.variables.iter().filter(|own| own.uses.is_empty()) {
        grammar.add_unused(variables::title(&unused.name), &unused.span, None);
    }
    Box::new(transform)
}

/// An `allow` comment covers the statements that start on the line of the next one.
fn read_allowances(grammar: &mut Grammar, path: &Arc<Path>, source: &Source, rules: &Rules) {
    for comment in &rules.comments {
        if let Some(codes) = allowed_codes(&source.text()[comment.clone()]) {
            let ranges = rules.statements.iter().map(|(_, range)| range);
            let mut below = ranges.skip_while(|range| range.end < comment.start);
            let first = below.next().unwrap_or(comment);
            let beside = below.take_while(|own| source.line(own.start) == source.line(first.start));
            let scope = Span::new(path, first.start..beside.last().unwrap_or(first).end);
            grammar.allow(codes, &Span::new(path, comment.clone()), &scope);
        }
    }
}

/// The file of tests that CLDR has for the way that is run.
pub(crate) fn cldr_tests(&Request { db, path, part, .. }: &Request) -> Option<Link> {
    let header = parse(db, db.file(path)).header.as_ref()?;
    let aliases = &header.aliases[usize::from(*part == Part::WayBack)];
    let is_own = |file: &&PathBuf| {
        let stem = file.file_stem().unwrap_or_default();
        aliases.iter().any(|alias| stem.eq_ignore_ascii_case(alias))
    };

    let folder = path.parent()?.parent()?.join("testData/transforms");
    let file = db.list(&folder, &["txt"]).iter().find(is_own)?;
    Some(Link::customary(file, path)).filter(|link| link.may_be_read_by(db, path))
}

impl Lowering<'_> {
    fn add_way(&mut self, file: &Path, is_back: bool) {
        // A file's errors are found when it is read, and each way needs its own.
        self.done.clear();
        let path = file.into();
        let (whole, filter) = self.file(&Entry { path, is_back }, None);

        let mut errors = self.found.clone();
        errors.retain(|found| found.code.prevents_running());
        self.found
            .retain(|found| *found.span.file == *file || found.code.prevents_running());
        self.grammar.diagnostics.append(&mut self.found);
        self.transform.ways.push(Way {
            is_back,
            whole,
            filter,
            errors,
            judgements: OnceLock::new(),
        });
    }

    fn rules_of(&mut self, path: &Path, named_at: Option<&Span>) -> Arc<Rules> {
        self.grammar.add_file(path);
        let link = named_at.map_or(Link::itself(path), |span| Link::found(path, span.clone()));
        if let Err(error) = self.grammar.text(self.db, &link) {
            self.found.push(*error);
            let mut rules = Rules::default();
            rules.statements.push((Statement::Broken(Vec::new()), 0..0));
            return Arc::new(rules);
        }
        let draft = |text: &str| Arc::new(syntax::parse(text));
        Arc::clone(&self.grammar.parsed(self.db, path, parse, draft))
    }

    /// The step that a file is, and the place of its filter.
    fn file(&mut self, entry: &Entry, named_at: Option<&Span>) -> (Step, Option<Span>) {
        let rules = self.rules_of(&entry.path, named_at);
        let file = Arc::from(&*entry.path);
        for error in &rules.errors {
            let span = Span::new(&file, error.range.clone());
            let error = Diagnostic::from_parser(Code::Syntax, span, error);
            self.found.push(error);
        }

        self.open.push(entry.clone());
        let reading = Reading {
            all: self,
            file,
            is_back: entry.is_back,
            values: FxHashMap::default(),
            variables: Vec::new(),
            reserved: RESERVED,
            dot: None,
            filter: None,
            steps: Vec::new(),
            stretches: Vec::new(),
            row: Vec::new(),
            last_step: None,
            pass: OpenPass::default(),
        };
        let (chain, filter) = with_stack(|| reading.read(&rules.statements));
        self.open.pop();
        match filter {
            Some((set, span)) => (Step::Filtered(set, Arc::new(chain)), Some(span)),
            None => (chain, None),
        }
    }

    /// Counts a pass or a built-in step, and keeps where it is written.
    fn new_tag(&mut self, span: Span, rules: Vec<(Span, bool)>) -> Tag {
        self.size += 1;
        self.transform.origins.push(Origin { span, rules });
        self.transform.origins.len() - 1
    }
}

fn is_step((statement, _): &Placed<Statement>) -> bool {
    matches!(statement, Statement::Step { .. })
}

impl Reading<'_, '_> {
    /// The chain of the file's steps, and the filter for them all.
    fn read(mut self, statements: &[Placed<Statement>]) -> (Step, Option<Filter>) {
        for (index, statement) in statements.iter().enumerate() {
            let outermost = if self.is_back {
                statements.len() - 1
            } else {
                0
            };
            self.statement(statement, index == outermost);
        }
        self.end_pass();
        self.end_row(statements.iter().all(is_step));

        self.drop_lone_filter(statements);
        if self.is_back {
            self.swap_on_the_way_back(statements);
            self.steps.reverse();
        }
        if self.is_first_file() {
            self.all.transform.variables = self.variables;
        }
        (Step::Chain(self.steps), self.filter)
    }

    fn is_first_file(&self) -> bool {
        self.all.open.len() == 1
    }

    fn span(&self, range: &Range<usize>) -> Span {
        Span::new(&self.file, range.clone())
    }

    fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Lowered<T> {
        self.all.found.push(diagnostic);
        Err(Broken)
    }

    fn error<T>(&mut self, range: &Range<usize>, message: impl Into<String>) -> Lowered<T> {
        self.refuse(Diagnostic::syntax(self.span(range), message))
    }

    /// Reports what ICU takes otherwise than it looks.
    fn misread(&mut self, span: Span, message: &str, help: &str) {
        let warning = Diagnostic::new(Code::IgnoredText, span, message);
        self.all.found.push(warning.help(help));
    }

    /// `is_outermost` says that no statement comes before it in this direction.
    fn statement(&mut self, placed: &Placed<Statement>, is_outermost: bool) {
        let (statement, range) = placed;
        self.note_uses(statement);
        if !is_step(placed) {
            self.end_row(false);
            if self.stretches.is_empty() || self.last_step.is_some() {
                let above = self.last_step.take();
                let steps = self.steps.len()..self.steps.len();
                self.stretches.push(Stretch { above, steps });
            }
        }

        match statement {
            Statement::Rule(arrow, halves) => match self.rule(*arrow, halves, range) {
                Ok(Some(rule)) => {
                    let is_two_way = *arrow == [true; 2];
                    self.pass.rules.push(rule);
                    self.pass.spans.push((self.span(range), is_two_way));
                }
                Ok(None) => {}
                Err(Broken) => self.pass.has_gaps = true,
            },
            Statement::Definition(name, tokens) => self.define(name, tokens, range),
            Statement::Step { forth, back } => {
                self.end_pass();
                self.last_step = Some(self.span(range));
                let ids = [forth, back.as_ref().unwrap_or(forth)].map(Option::as_ref);
                self.step(ids, back.is_none(), self.span(range), is_outermost);
            }
            Statement::VariableRange(range) => self.reserved = *range,
            Statement::Broken(tokens) => {
                self.pass.has_gaps = true;
                // It may have been meant to define its first variable, or to end the pass.
                match tokens.first() {
                    Some((Token::Variable(name), _)) if !self.values.contains_key(name) => {
                        self.values.insert(name.clone(), (usize::MAX, None));
                    }
                    None => self.end_pass(),
                    _ => {}
                }
            }
        }
    }

    fn end_pass(&mut self) {
        let open = std::mem::take(&mut self.pass);
        let first = match open.spans.first() {
            Some((first, _)) => first.clone(),
            None if open.has_gaps => self.span(&(0..0)),
            None => return,
        };
        let tag = self.all.new_tag(first, open.spans);
        let pass = Pass::new(tag, open.rules, open.has_gaps);

        for (span, characters) in open.read_again {
            if characters.iter().any(|&own| pass.may_apply_at(own)) {
                let message = "ICU4C puts this cursor before the characters in front of it, and reads them again";
                let warning = Diagnostic::new(Code::IgnoredText, span, message)
                    .note("that happens in an output with a segment or a function");
                self.all.found.push(warning);
            }
        }
        self.steps.push(Step::Pass(Arc::new(pass)));
        if let Some(stretch) = self.stretches.last_mut() {
            stretch.steps.end = self.steps.len();
        }
    }
}
