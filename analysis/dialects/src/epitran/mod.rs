//! Epitran's files, with the meaning that Epitran 1.35 gives them.

mod alternatives;
mod line;
mod misreadings;
mod python_regex;
mod table;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rulelint_rules::ir::{Case, Context, Direction, Matching, Order, Pattern, Rule, Stage};
use rulelint_rules::{Normalization, SymbolSet};
use rulelint_syntax::{Parse, SyntaxKind, SyntaxNode, tokens};

pub(crate) use self::line::class_names;
use self::line::{Class, Fields, Line};
use self::python_regex::Refusal;
use crate::cascade::{Cascade, Reach, RuleSource};
use crate::reading::{Candidate, Fault, Likeness, Part, Request};
use rulelint_base::config::Pipeline;
use rulelint_base::db::{Db, File};
use rulelint_base::files::extension;
use rulelint_base::grammar::{Tool, allowed_codes};
use rulelint_base::{Code, Diagnostic, Grammar, Model, Source, Span};

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, file: File) -> Parse {
    rulelint_syntax::epitran::parse(file.content(db).as_ref().map_or("", |source| source.text()))
}

/// Python reads any line end, and takes any white space for a space.
const EPITRAN: Tool = Tool {
    name: "Epitran",
    reads_any_white_space: true,
};

pub(crate) fn is_table(path: &Path, source: &Source) -> bool {
    extension(path) == "csv" || table::has_header(source)
}

pub(crate) fn recognise(candidate: &Candidate) -> Option<Likeness> {
    let &Candidate {
        path,
        source,
        is_named,
    } = candidate;
    if extension(path) == "csv" {
        return (is_named || table::has_header(source)).then_some(Likeness::Weak);
    }

    let mut lines = Vec::from_iter(source.lines().map(|(_, line)| line.trim()));
    lines.retain(|line| !line.is_empty() && !line.starts_with('%'));
    let fitting = lines
        .iter()
        .filter(|own| line::looks_like_a_line(own))
        .count();
    let folder = path.parent().unwrap_or(path);
    let is_in_place =
        (folder.ends_with("pre") || folder.ends_with("post")) && extension(path) == "txt";

    let is_epitran = match (fitting, is_named || is_in_place) {
        (0, false) => false,
        (0, true) => {
            let may_be_broken = is_named || !source.is_text() || source.text().contains("->");
            lines.is_empty() || (is_in_place && may_be_broken)
        }
        (_, is_likely) => is_likely || 2 * fitting >= lines.len(),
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
        classes: BTreeMap::new(),
    };
    match request.part {
        Part::Pipeline(name) => config
            .pipelines
            .get(name)
            .into_iter()
            .for_each(|own| lowering.pipeline(own)),
        _ => lowering.file(request.path, None, true),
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
    /// Those of the file that is being read, by name, colons included.
    classes: BTreeMap<String, Class>,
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
                self.file(&link.path, Some(&link.span), pipeline.tones);
            }
        }
    }

    /// A rule file or a table. Without `tones`, a table's outputs lose their tone letters.
    fn file(&mut self, path: &Path, named_at: Option<&Span>, tones: bool) {
        let Some(source) = self
            .cascade
            .read_file(self.db, self.grammar, path, named_at)
        else {
            return;
        };
        let file = self.db.file(path).path(self.db);
        if is_table(path, &source) {
            return self.table(file, &source, tones);
        }

        let parsed = self
            .grammar
            .parsed(self.db, path, parse, rulelint_syntax::epitran::parse);
        let mut allowances = Vec::new();
        for element in parsed.tree().children_with_tokens() {
            let span = Span::new(file, element.text_range());
            let text = element.to_string();
            let codes = text
                .split_once('%')
                .and_then(|(_, comment)| allowed_codes(comment));
            allowances.extend(codes.map(|codes| (codes.to_owned(), span.clone())));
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
        let (Some(name), Some(value)) = (
            tokens(node, SyntaxKind::Name).next(),
            tokens(node, SyntaxKind::Text).next(),
        ) else {
            return;
        };
        let class = Class::new(value.text(), Span::new(file, name.text_range()));
        let name = line::decompose(name.text());
        if let Some(earlier) = self.classes.insert(name.clone(), class) {
            self.retire(name, earlier);
        }
    }

    fn retire(&mut self, name: String, class: Class) {
        if !class.used {
            self.grammar
                .add_unused(format!("`{name}`"), &class.span, None);
        }
    }

    fn rule(&mut self, text: &str, span: Span) {
        match self.read_rule(text, &span) {
            Ok((rule, reach)) => self.cascade.add_rule(
                stage(Order::Single, vec![rule]),
                RuleSource {
                    reach,
                    ..RuleSource::new(span)
                },
            ),
            Err(fault) => {
                if fault.code == Code::Unsupported {
                    self.cascade.add_rule(Stage::OPAQUE, RuleSource::new(span));
                } else {
                    let output = text
                        .split_once("->")
                        .and_then(|parts| parts.1.split('/').next())
                        .unwrap_or("");
                    self.cascade
                        .add_gap(self.cascade.spelling.cut(output).into_iter().collect());
                }
                self.classes
                    .iter_mut()
                    .for_each(|(name, class)| class.used |= text.contains(name.trim_matches(':')));
                self.grammar.diagnostics.push(*fault);
            }
        }
    }

    fn read_rule(&mut self, text: &str, span: &Span) -> Result<(Rule, Reach), Fault> {
        let line = Line::expand(text, span, &mut self.classes)?;
        let fields = line.fields()?;
        let rule = self.build(&line, &fields)?;
        if let Some(at) = line::typographic_arrow(text).map(|at| span.start + at) {
            let arrow = Span::new(&span.file, at..at + '→'.len_utf8());
            let warning =
                Diagnostic::new(Code::IgnoredText, arrow.clone(), "Epitran can't read `→`");
            self.grammar
                .diagnostics
                .push(warning.help("write `->`").corrected(arrow, Some("->")));
        }
        self.grammar
            .diagnostics
            .extend(misreadings::find(&line, &fields, &mut self.classes));
        Ok((
            rule,
            Reach {
                focus: Some(line.span(&fields.focus)),
                rights: vec![Some(line.span(&fields.right))],
            },
        ))
    }

    fn build(&mut self, line: &Line, fields: &Fields) -> Result<Rule, Fault> {
        let read = |field: &std::ops::Range<usize>, from: char, to: &str| {
            let text = line.text[field.clone()].replace(from, to);
            python_regex::parse(&text, from == '0').map_err(|refusal| {
                Box::new(match refusal {
                    Refusal::Invalid(cause) => Diagnostic::syntax(
                        line.span(field),
                        format!("Epitran can't read this pattern: {cause}"),
                    ),
                    Refusal::Unsupported(what) => Diagnostic::new(
                        Code::Unsupported,
                        line.span(field),
                        format!("rulelint does not implement {what}"),
                    )
                    .note("this file can't be run, and the rules below can be judged only in part"),
                })
            })
        };
        let context = Context {
            left: read(&fields.left, '#', "^")?,
            right: read(&fields.right, '#', "$")?,
        };
        let focus = read(&fields.focus, '0', "")?;
        let written = if fields.swaps(line) {
            String::new()
        } else {
            line.text[fields.output.clone()].replace('0', "")
        };
        let output = Pattern::literal(written.chars().map(Into::into));
        let rule = Rule::new(vec![Case { focus, output }], vec![context]);
        let names_line_break = |set: &&SymbolSet| **set == SymbolSet::single('\n');
        if line.text.contains("\\n")
            && rule
                .match_patterns()
                .flat_map(Pattern::sets)
                .any(|set| names_line_break(&set))
        {
            self.cascade.spelling.single_line = false;
        }
        Ok(rule)
    }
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
