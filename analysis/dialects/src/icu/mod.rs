//! The dialect `icu`: from a file's statements to the steps of each direction.

mod catalogue;
mod rule;
mod set;
mod steps;
mod view;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rulelint_syntax::icu::{self as syntax, Placed, Rules, SetToken, Statement, Token};
use rulelint_transforms::{Pass, Rule, Set, Step};
use rustc_hash::FxHashMap;

use self::catalogue::{Catalogue, Entry};
use self::rule::Item;
pub(crate) use self::view::view;
use crate::reading::{Candidate, Likeness, Part, Request};
use crate::transform::{Origin, Transform, Variable, Way};
use rulelint_base::config::Link;
use rulelint_base::db::{Db, File};
use rulelint_base::files::extension;
use rulelint_base::grammar::{Tool, allowed_codes};
use rulelint_base::{Code, Diagnostic, Grammar, Model, Span, wording};

const ICU: Tool = Tool {
    name: "ICU",
    reads_any_white_space: false,
};
/// So many lines are looked at to tell whether a file is a transform.
const MOST_EXAMINED: usize = 2_000;

/// It has been reported.
struct Broken;
type Lowered<T> = Result<T, Broken>;
type Filter = (Arc<Set>, Span);

#[salsa::tracked(no_eq)]
fn parse(db: &dyn Db, file: File) -> Arc<Rules> {
    Arc::new(syntax::parse(
        file.content(db).as_ref().map_or("", |it| it.text()),
    ))
}

/// What all files of a transform share.
struct Lowering<'a> {
    db: &'a dyn Db,
    grammar: &'a mut Grammar,
    transform: Transform,
    catalogues: FxHashMap<PathBuf, Arc<Catalogue>>,
    /// The files that are being read, the first one first.
    open: Vec<Entry>,
    /// With the number of steps, if those of all files are written out.
    done: FxHashMap<Entry, (Step, usize)>,
    size: usize,
    found: Vec<Diagnostic>,
}

struct Run {
    /// The `::` step above it.
    above: Option<Span>,
    /// How many steps come before its pass, and how many with it.
    steps: std::ops::Range<usize>,
}

/// One file in one direction.
struct Reading<'a, 'b> {
    all: &'a mut Lowering<'b>,
    file: Arc<Path>,
    is_back: bool,
    /// The value is missing where the definition is broken.
    values: FxHashMap<String, (usize, Option<Vec<Item>>)>,
    variables: Vec<Variable>,
    /// ICU stands these characters in for sets.
    reserved: [u32; 2],
    dot: Option<Arc<Set>>,
    steps: Vec<Step>,
    /// The `::` steps since the last other statement, each with its filter.
    block: Vec<(Step, Option<Filter>)>,
    /// Of the statements between the `::` steps.
    runs: Vec<Run>,
    /// The last `::` step, if none of the other statements has followed it.
    last_step: Option<Span>,
    /// Of the pass that is being read.
    rules: Vec<(Rule, (Span, bool))>,
    /// The characters before a cursor that ICU4C reads again.
    read_again: Vec<(Span, Vec<char>)>,
    has_gaps: bool,
    filter: Option<Filter>,
}

/// By its elements, or by the lines that end a statement of ICU's.
pub(crate) fn recognise(candidate: &Candidate) -> Option<Likeness> {
    let text = candidate.source.text();
    if extension(candidate.path) == "xml" {
        return (text.contains("<tRule") || text.contains("<transform "))
            .then_some(Likeness::Strong);
    }

    let lines = candidate.source.lines().map(|(_, line)| line.trim());
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    let lines = Vec::from_iter(lines.take(MOST_EXAMINED));
    let statements = lines.iter().filter(|line| ends_a_statement(line)).count();

    let are_most = 2 * statements >= lines.len();
    let is_whole = || syntax::parse(text).errors.len() <= statements / 4;
    let is_likely = || {
        if candidate.is_named {
            are_most || is_whole()
        } else {
            are_most && is_whole()
        }
    };
    (statements > 0 && is_likely()).then_some(Likeness::Strong)
}

fn ends_a_statement(line: &str) -> bool {
    let mut behind_ends = line
        .match_indices(';')
        .map(|(at, _)| line[at + 1..].trim_start());
    let has_sign =
        line.starts_with("::") || line.starts_with('$') || line.contains(['>', '<', '→', '←', '↔']);
    has_sign
        && !line.contains("->")
        && behind_ends.any(|rest| rest.is_empty() || rest.starts_with('#'))
}

pub(crate) fn lower(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    let Request { db, path, .. } = *request;
    let is_back = *request.part == Part::WayBack;
    grammar.tool = Some(ICU);

    let (catalogues, done, transform) = (
        FxHashMap::default(),
        FxHashMap::default(),
        Transform::default(),
    );
    let mut lowering = Lowering {
        db,
        grammar,
        transform,
        catalogues,
        open: Vec::new(),
        done,
        size: 0,
        found: Vec::new(),
    };
    let rules = lowering.rules_of(path, None);
    let has_way_back = rules.header.as_ref().map_or_else(
        || {
            rules
                .statements
                .iter()
                .any(|it| matches!(it.0, Statement::Rule([_, true], _)))
        },
        |it| it.directions[1],
    );
    for is_back in [is_back]
        .into_iter()
        .chain((!is_back && has_way_back).then_some(true))
    {
        // A file's errors are found when it is read, and each way needs its own.
        lowering.done.clear();
        let (whole, filter) = lowering.file(path, is_back, None);
        let found = std::mem::take(&mut lowering.found);
        let errors = Vec::from_iter(
            found
                .iter()
                .filter(|it| it.code.prevents_running())
                .cloned(),
        );
        lowering.grammar.diagnostics.extend(
            found
                .into_iter()
                .filter(|it| it.span.file == *path || it.code.prevents_running()),
        );
        lowering.transform.ways.push(Way {
            is_back,
            whole,
            filter,
            errors,
            judgements: OnceLock::new(),
        });
    }
    let Lowering {
        transform, grammar, ..
    } = lowering;
    if let Some(source) = grammar
        .draft_of(path)
        .or(db.file(path).content(db).as_ref().ok())
        .cloned()
    {
        for comment in &rules.comments {
            let Some(codes) = allowed_codes(&source.text()[comment.clone()]) else {
                continue;
            };
            let mut below = rules
                .statements
                .iter()
                .map(|it| &it.1)
                .skip_while(|it| it.end < comment.start);
            let first = below.next().unwrap_or(comment);
            let last = below
                .take_while(|it| source.line(it.start) == source.line(first.start))
                .last()
                .unwrap_or(first);
            grammar.allow(
                codes,
                &Span::new(path, comment.clone()),
                &Span::new(path, first.start..last.end),
            );
        }
    }
    for unused in transform.variables.iter().filter(|own| own.uses.is_empty()) {
        let title = wording::code(&format!("${}", unused.name));
        grammar.add_unused(title, &unused.span, None);
    }
    Box::new(transform)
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
    let span = Span::new(path, 0..0);
    let path = db.list(&folder, &["txt"]).iter().find(is_own)?.clone();
    Some(Link { path, span })
}

impl Lowering<'_> {
    fn rules_of(&mut self, path: &Path, named_at: Option<&Span>) -> Arc<Rules> {
        self.grammar.add_file(path);
        match self.grammar.text(self.db, path, named_at) {
            Ok(source) if self.grammar.draft_of(path).is_some() => {
                Arc::new(syntax::parse(source.text()))
            }
            Ok(_) => parse(self.db, self.db.file(path)).clone(),
            Err(error) => {
                self.found.push(*error);
                Arc::new(Rules {
                    statements: vec![(Statement::Broken(Vec::new()), 0..0)],
                    ..Rules::default()
                })
            }
        }
    }

    /// With the place of its filter.
    fn file(
        &mut self,
        path: &Path,
        is_back: bool,
        named_at: Option<&Span>,
    ) -> (Step, Option<Span>) {
        let (rules, file) = (self.rules_of(path, named_at), Arc::<Path>::from(path));
        for error in &rules.errors {
            let span = Span::new(&file, error.range.clone());
            self.found
                .push(Diagnostic::from_parser(Code::Syntax, span, error));
        }
        self.open.push((path.into(), is_back));
        let (values, variables, steps) = (FxHashMap::default(), Vec::new(), Vec::new());
        let mut reading = Reading {
            all: self,
            file,
            is_back,
            values,
            variables,
            reserved: [0xf000, 0xf8ff],
            dot: None,
            steps,
            block: Vec::new(),
            runs: Vec::new(),
            last_step: None,
            rules: Vec::new(),
            read_again: Vec::new(),
            has_gaps: false,
            filter: None,
        };
        for (index, statement) in rules.statements.iter().enumerate() {
            reading.statement(
                statement,
                index
                    == if is_back {
                        rules.statements.len() - 1
                    } else {
                        0
                    },
            );
        }
        reading.end_pass();
        reading.end_block(
            rules
                .statements
                .iter()
                .all(|it| matches!(it.0, Statement::Step { .. })),
        );
        reading.drop_lone_filter(&rules);
        reading.swap_on_the_way_back(&rules);
        let Reading {
            mut steps,
            filter,
            variables,
            ..
        } = reading;
        if is_back {
            steps.reverse();
        }
        self.open.pop();
        if self.open.is_empty() {
            self.transform.variables = variables;
        }
        match filter {
            Some((set, span)) => (
                Step::Filtered(set, Arc::new(Step::Chain(steps))),
                Some(span),
            ),
            None => (Step::Chain(steps), None),
        }
    }

    fn origin(&mut self, span: Span, rules: Vec<(Span, bool)>) -> usize {
        self.transform.origins.push(Origin { span, rules });
        self.transform.origins.len() - 1
    }
}

impl Reading<'_, '_> {
    fn span(&self, range: &std::ops::Range<usize>) -> Span {
        Span::new(&self.file, range.clone())
    }

    fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Lowered<T> {
        self.all.found.push(diagnostic);
        Err(Broken)
    }

    fn error<T>(
        &mut self,
        range: &std::ops::Range<usize>,
        message: impl Into<String>,
    ) -> Lowered<T> {
        self.refuse(Diagnostic::syntax(self.span(range), message))
    }

    /// `is_outermost` says that no statement comes before it in this direction.
    fn statement(&mut self, (statement, range): &Placed<Statement>, is_outermost: bool) {
        let tokens = match statement {
            Statement::Rule(_, halves) => &halves[..],
            Statement::Definition(_, tokens) | Statement::Broken(tokens) => {
                std::slice::from_ref(tokens)
            }
            _ => &[],
        };
        tokens
            .iter()
            .flatten()
            .for_each(|token| self.note_uses(token));
        if !matches!(statement, Statement::Step { .. }) {
            self.end_block(false);
            if self.runs.is_empty() || self.last_step.is_some() {
                self.runs.push(Run {
                    above: self.last_step.take(),
                    steps: self.steps.len()..self.steps.len(),
                });
            }
        }
        match statement {
            Statement::Rule(arrow, halves) => match self.rule(*arrow, halves, range) {
                Ok(rule) => self.rules.extend(rule.map(|it| {
                    (
                        it,
                        (Span::new(&self.file, range.clone()), *arrow == [true; 2]),
                    )
                })),
                Err(Broken) => self.has_gaps = true,
            },
            Statement::Definition(name, tokens) => self.define(name, tokens, range),
            Statement::Step { forth, back } => {
                self.end_pass();
                self.last_step = Some(self.span(range));
                self.step(
                    [
                        forth.as_ref(),
                        back.as_ref().map_or(forth.as_ref(), Option::as_ref),
                    ],
                    back.is_none(),
                    range,
                    is_outermost,
                );
            }
            Statement::VariableRange(range) => self.reserved = *range,
            Statement::Broken(tokens) => {
                self.has_gaps = true;
                // It may have been meant to define its first variable, or to end the pass.
                match tokens.first() {
                    Some((Token::Variable(name), _)) => {
                        _ = self
                            .values
                            .entry(name.clone())
                            .or_insert((usize::MAX, None))
                    }
                    None => self.end_pass(),
                    _ => {}
                }
            }
        }
    }

    fn note_uses(&mut self, (token, range): &Placed<Token>) {
        let inner = if let Token::Set(tokens) = token {
            &tokens[..]
        } else {
            &[]
        };
        let inner = inner.iter().filter_map(|it| {
            if let SetToken::Variable(name) = &it.0 {
                Some((name, &it.1))
            } else {
                None
            }
        });
        for (name, range) in inner.chain(if let Token::Variable(name) = token {
            Some((name, range))
        } else {
            None
        }) {
            let span = self.span(&(range.start + 1..range.end));
            self.values
                .get(name)
                .and_then(|it| self.variables.get_mut(it.0))
                .into_iter()
                .for_each(|it| it.uses.push(span.clone()));
        }
    }

    fn define(
        &mut self,
        (name, place): &Placed<String>,
        tokens: &[Placed<Token>],
        range: &std::ops::Range<usize>,
    ) {
        if let Some(earlier) = self
            .values
            .get(name)
            .and_then(|it| self.variables.get(it.0))
        {
            let error = Diagnostic::syntax(
                self.span(place),
                format!("{} is already defined", wording::code(&format!("${name}"))),
            );
            return self.all.found.push(error.related(&earlier.span, "here"));
        }
        let value = self.value(tokens, range).ok();
        let set =
            if let Some([Item::Match(rulelint_transforms::Element::Set(set))]) = value.as_deref() {
                Some(set.clone())
            } else {
                None
            };
        self.values
            .insert(name.clone(), (self.variables.len(), value));
        let (span, statement) = (self.span(&(place.start + 1..place.end)), self.span(range));
        self.variables.push(Variable {
            name: name.clone(),
            span,
            statement,
            uses: Vec::new(),
            set,
        });
    }

    fn variable(&mut self, name: &str, range: &std::ops::Range<usize>) -> Lowered<Vec<Item>> {
        if let Some((_, value)) = self.values.get(name) {
            return value.clone().ok_or(Broken);
        }
        let near = wording::nearest(name, self.variables.iter().map(|it| &*it.name))
            .map(|it| format!("${it}"));
        let error = Diagnostic::new(
            Code::UndefinedName,
            self.span(range),
            format!(
                "{} is not defined above",
                wording::code(&format!("${name}"))
            ),
        );
        self.refuse(
            error
                .maybe_help(
                    near.as_ref()
                        .map(|it| format!("did you mean {}?", wording::code(it))),
                )
                .corrected(self.span(range), near),
        )
    }

    fn end_pass(&mut self) {
        let ((rules, spans), has_gaps): ((Vec<_>, Vec<(Span, _)>), _) = (
            self.rules.drain(..).unzip(),
            std::mem::take(&mut self.has_gaps),
        );
        if !rules.is_empty() || has_gaps {
            let tag = self.all.origin(
                spans.first().map_or(self.span(&(0..0)), |it| it.0.clone()),
                spans,
            );
            self.all.size += 1;
            let pass = Pass::new(tag, rules, has_gaps);
            for (span, _) in self
                .read_again
                .drain(..)
                .filter(|it| it.1.iter().any(|&it| pass.may_apply_at(it)))
            {
                let warning = Diagnostic::new(
                    Code::IgnoredText,
                    span,
                    "ICU4C puts this cursor before the characters in front of it, and reads them again",
                );
                self.all
                    .found
                    .push(warning.note("that happens in an output with a segment or a function"));
            }
            self.steps.push(Step::Pass(Arc::new(pass)));
            self.runs
                .last_mut()
                .into_iter()
                .for_each(|run| run.steps.end = self.steps.len());
        }
    }
}
