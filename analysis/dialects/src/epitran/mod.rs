//! Epitran's files, with the meaning that Epitran 1.35 gives them.

mod alternatives;
mod layout;
mod line;
mod misreadings;
mod python_regex;
mod table;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_base::config::Pipeline;
use rulelint_base::db::{Db, File};
use rulelint_base::files::extension;
use rulelint_base::grammar::{Tool, allowed_codes};
use rulelint_base::{Code, Diagnostic, Grammar, Link, Model, Source, Span};
use rulelint_rules::ir::{Case, Context, Direction, Matching, Order, Pattern, Rule, Stage};
use rulelint_rules::{Normalization, SymbolSet};
use rulelint_syntax::{Parse, SyntaxKind, SyntaxNode, epitran, tokens};

pub(crate) use self::layout::map_named;
pub(crate) use self::line::class_names;
use self::line::{Class, Classes, Fields, Line};
use self::python_regex::Refusal;
use crate::cascade::{Cascade, RuleSource};
use crate::reading::{Candidate, Fault, Likeness, Part, Request};

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, file: File) -> Parse {
    epitran::parse(file.content(db).as_ref().map_or("", |source| source.text()))
}

/// Python reads any line end, and takes any white space for a space.
const EPITRAN: Tool = Tool {
    name: "Epitran",
    reads_any_white_space: true,
    builds_transducers: false,
};

fn is_statement(line: &str) -> bool {
    !line.is_empty() && !line.starts_with('%')
}

/// Whether a text has lines, and none is a rule or a definition. Its layout is then not ours to change.
pub(crate) fn is_prose(text: &str) -> bool {
    let mut lines = text.split(['\n', '\r']).map(str::trim);
    lines.clone().any(is_statement) && !lines.any(line::is_likely)
}

pub(crate) fn is_table(path: &Path, source: &Source) -> bool {
    extension(path) == "csv" || table::has_header(source)
}

pub(crate) fn recognise(candidate: &Candidate) -> Option<Likeness> {
    let Candidate { path, source, .. } = *candidate;
    let is_named = candidate.is_named;
    if extension(path) == "csv" {
        return (is_named || table::has_header(source)).then_some(Likeness::Weak);
    }

    let mut lines = Vec::from_iter(source.lines().map(|(_, line)| line.trim()));
    lines.retain(|line| is_statement(line));
    let fitting = lines.iter().filter(|own| line::is_likely(own)).count();
    let folder = path.parent().unwrap_or(path);
    let is_in_place =
        (folder.ends_with("pre") || folder.ends_with("post")) && extension(path) == "txt";

    let has_map = || layout::counterpart(candidate.db, path, "map", "csv").is_some();

    let is_epitran = if is_named {
        fitting > 0 || lines.is_empty() || is_in_place
    } else if is_in_place {
        // Other projects have such folders too, with notes in them.
        let are_all_meant = fitting > 0
            && lines
                .iter()
                .all(|line| line.contains("->") || line.starts_with("::"));
        let has_no_prose = lines.is_empty() || !source.is_text() || are_all_meant;
        has_no_prose || 2 * fitting > lines.len() || has_map()
    } else {
        fitting > 0 && 2 * fitting >= lines.len()
    };
    is_epitran.then_some(Likeness::Weak)
}

pub(crate) fn lower(request: &Request, grammar: &mut Grammar) -> Box<dyn Model> {
    let mut cascade = Cascade::default();
    cascade.spelling.input = Normalization::Nfd;
    cascade.spelling.single_line = true;
    grammar.tool = Some(EPITRAN);

    let config = grammar.config.clone();
    let mut lowering = Lowering {
        db: request.db,
        grammar,
        cascade,
        classes: Classes::new(),
    };
    match request.part {
        Part::Pipeline(name) if let Some(own) = config.pipelines.get(name) => {
            lowering.pipeline(own)
        }
        Part::Pipeline(_) => {}
        Part::FoundPipeline => lowering.pipeline(&layout::pipeline(request.db, request.path)),
        _ => lowering.file(&Link::itself(request.path), true),
    }

    // Without any rule, nothing could have used a class.
    if lowering.cascade.stages.is_empty() {
        lowering.grammar.unused.clear();
    }
    Box::new(lowering.cascade)
}

struct Lowering<'a> {
    db: &'a dyn Db,
    grammar: &'a mut Grammar,
    cascade: Cascade,
    /// Those of the file that is being read.
    classes: Classes,
}

impl Lowering<'_> {
    /// The steps of Epitran's `transliterate`.
    fn pipeline(&mut self, pipeline: &Pipeline) {
        self.cascade.spelling.lowercase = pipeline.lowercase;
        self.cascade.spelling.output = Normalization::Nfc;
        if let Some(link) = &pipeline.strip {
            self.strip(link);
        }

        for link in &pipeline.files {
            if extension(&link.path) == "rules" {
                let error =
                    Diagnostic::syntax(link.span.clone(), "a pipeline chains Epitran's files");
                let help = "chain `.rules` files with `import`";
                self.grammar.diagnostics.push(error.help(help));
            } else {
                self.file(link, pipeline.tones);
            }
        }
    }

    /// A rule file or a table. Without `tones`, a table's outputs lose their tone letters.
    fn file(&mut self, link: &Link, tones: bool) {
        let path = &link.path;
        let Some(source) = self.cascade.read_file(self.db, self.grammar, link) else {
            return;
        };
        let file = self.db.file(path).path(self.db);
        if is_table(path, &source) {
            return self.table(file, &source, tones);
        }

        let parsed = self.grammar.parsed(self.db, path, parse, epitran::parse);
        let mut allowances = Vec::new();
        for element in parsed.tree().children_with_tokens() {
            let span = Span::new(file, element.text_range());
            let text = element.to_string();
            let (_, comment) = text.split_once('%').unwrap_or_default();
            allowances.extend(allowed_codes(comment).map(|codes| (codes.to_owned(), span.clone())));
            let Some(node) = element.into_node() else {
                continue;
            };

            for (codes, written) in allowances.drain(..) {
                self.grammar.allow(&codes, &written, &span);
            }
            match node.kind() {
                SyntaxKind::Let => self.define(file, &node),
                _ => self.rule(&text, span),
            }
        }
        for (name, class) in std::mem::take(&mut self.classes) {
            self.retire(name, class);
        }
    }

    fn define(&mut self, file: &Arc<Path>, node: &SyntaxNode) {
        let first = |kind| tokens(node, kind).next();
        let Some((name, value)) = first(SyntaxKind::Name).zip(first(SyntaxKind::Text)) else {
            return;
        };
        let class = Class {
            value: line::decompose(value.text()),
            span: Span::new(file, name.text_range()),
            used: false,
        };
        let name = line::decompose(name.text());
        if let Some(earlier) = self.classes.insert(name.clone(), class) {
            self.retire(name, earlier);
        }
    }

    /// Takes leave of a class that is defined again, or whose file ends.
    fn retire(&mut self, name: String, Class { span, used, .. }: Class) {
        if !used {
            self.grammar.add_unused(format!("`{name}`"), &span, None);
        }
    }

    fn rule(&mut self, text: &str, span: Span) {
        let mut source = RuleSource::new(span);
        let fault = match self.read_rule(text, &mut source) {
            Ok(stage) => return self.cascade.add_rule(stage, source),
            Err(fault) => *fault,
        };

        if fault.code == Code::Unsupported {
            self.cascade.add_rule(Stage::OPAQUE, source);
        } else {
            let (_, behind_arrow) = text.split_once("->").unwrap_or_default();
            let output = behind_arrow.split('/').next().unwrap_or("");
            let written = SymbolSet::from_iter(self.cascade.spelling.cut(output));
            self.cascade.add_gap(written);
        }
        for (name, class) in &mut self.classes {
            class.used |= text.contains(name.trim_matches(':'));
        }
        self.grammar.diagnostics.push(fault);
    }

    /// `source` is told how far the rule reads.
    fn read_rule(&mut self, text: &str, source: &mut RuleSource) -> Result<Stage, Fault> {
        let span = &source.span;
        let line = Line::expand(text, span, &mut self.classes)?;
        let fields = line.fields()?;
        let rule = build(&line, &fields)?;

        let line_break = SymbolSet::single('\n');
        let names_line_break = |pattern: &Pattern| pattern.sets().contains(&&line_break);
        if line.text.contains("\\n") && rule.match_patterns().any(names_line_break) {
            self.cascade.spelling.single_line = false;
        }

        let warnings = &mut self.grammar.diagnostics;
        if let Some(at) = line::typographic_arrow(text).map(|at| span.start + at) {
            let arrow = Span::new(&span.file, at..at + '→'.len_utf8());
            let warning =
                Diagnostic::new(Code::IgnoredText, arrow.clone(), "Epitran can't read `→`");
            warnings.push(warning.help("write `->`").corrected(arrow, Some("->")));
        }
        warnings.extend(misreadings::find(&line, &fields, &mut self.classes));

        source.reach.focus = Some(line.span(&fields.focus));
        source.reach.rights.push(Some(line.span(&fields.right)));
        Ok(stage(Order::Single, vec![rule]))
    }
}

/// Epitran replaces `#` and `0` as text, before Python reads the patterns.
fn build(line: &Line, fields: &Fields) -> Result<Rule, Fault> {
    let read = |field: &Range<usize>, from: char, to: &str| {
        let text = line.text[field.clone()].replace(from, to);
        python_regex::parse(&text, from == '0').map_err(|why| refused(why, line.span(field)))
    };
    let left = read(&fields.left, '#', "^")?;
    let right = read(&fields.right, '#', "$")?;
    let focus = read(&fields.focus, '0', "")?;
    let output = match fields.swaps(line) {
        true => Pattern::EMPTY,
        false => literal(&line.text[fields.output.clone()].replace('0', "")),
    };
    let cases = vec![Case { focus, output }];
    Ok(Rule::new(cases, vec![Context { left, right }]))
}

fn refused(refusal: Refusal, span: Span) -> Fault {
    Box::new(match refusal {
        Refusal::Invalid(cause) => {
            Diagnostic::syntax(span, format!("Epitran can't read this pattern: {cause}"))
        }
        Refusal::Unsupported(what) => {
            let message = format!("rulelint does not implement {what}");
            let note = "this file can't be run, and the rules below can be judged only in part";
            Diagnostic::new(Code::Unsupported, span, message).note(note)
        }
    })
}

fn literal(text: &str) -> Pattern {
    Pattern::literal(text.chars().map(Into::into))
}

fn stage(order: Order, rules: Vec<Rule>) -> Stage {
    Stage {
        rules,
        order,
        matching: Matching::Backtracking,
        direction: Direction::Simultaneous,
        opaque: false,
        width: 1,
    }
}
