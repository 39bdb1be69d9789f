//! Epitran's files, with the meaning that Epitran 1.35 gives them.

mod alternatives;
mod line;
mod misreadings;
mod python_regex;
mod table;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rulelint_rules::SymbolSet;
use rulelint_rules::ir::{Case, Context, Direction, Matching, Order, Pattern, Rule, Stage};
use rulelint_syntax::{Parse, SyntaxKind, SyntaxNode, tokens};

use self::line::{Class, Fields, Line};
pub(crate) use self::line::{class_names, looks_like_a_line};
use self::python_regex::Refusal;
pub(crate) use self::table::is_table_header;
pub(super) use self::table::lower_strip;
use super::{Fault, rules_text};
use crate::db::{Db, File};
use crate::grammar::{Definition, Grammar, Reach, RuleSource};
use crate::{Code, Diagnostic, Source, Span};

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, file: File) -> Parse {
    rulelint_syntax::epitran::parse(file.content(db).as_ref().map_or("", |source| source.text()))
}

pub(crate) fn is_table(path: &Path, source: &Source) -> bool {
    crate::dialect::extension(path) == "csv"
        || source
            .lines()
            .next()
            .is_some_and(|(_, line)| is_table_header(line))
}

/// A rule file or a table. Without `tones`, a table's outputs lose their tone letters.
pub(super) fn lower(
    db: &dyn Db,
    path: &Path,
    named_at: Option<&Span>,
    tones: bool,
    grammar: &mut Grammar,
) {
    let Some(source) = rules_text(db, path, named_at, grammar) else {
        return;
    };
    let file = db.file(path);
    if is_table(path, &source) {
        return table::lower(file.path(db), &source, tones, grammar);
    }
    let drafted = grammar
        .draft_of(path)
        .map(|draft| rulelint_syntax::epitran::parse(draft.text()));
    let tree = drafted.as_ref().unwrap_or_else(|| parse(db, file)).tree();
    let mut lowering = Lowering {
        file: file.path(db),
        grammar,
        classes: BTreeMap::new(),
    };
    let mut allowances = Vec::new();
    for element in tree
        .children_with_tokens()
        .filter(|it| it.kind() != SyntaxKind::Whitespace)
    {
        let span = Span::new(lowering.file, element.text_range());
        allowances.extend(
            allowed_codes(&element.to_string()).map(|codes| (codes.to_owned(), span.clone())),
        );
        let Some(node) = element.into_node() else {
            continue;
        };
        allowances
            .drain(..)
            .for_each(|(codes, written)| lowering.grammar.allow(&codes, &written, &span));
        if node.kind() == SyntaxKind::Let {
            lowering.define(&node)
        } else {
            lowering.rule(&node.to_string(), span)
        }
    }
    let classes = std::mem::take(&mut lowering.classes);
    classes
        .into_iter()
        .for_each(|(name, class)| lowering.retire(name, class));
}

fn allowed_codes(line: &str) -> Option<&str> {
    super::allowed_codes(line.split_once('%')?.1)
}

struct Lowering<'a> {
    file: &'a Arc<Path>,
    grammar: &'a mut Grammar,
    /// By name, colons included.
    classes: BTreeMap<String, Class>,
}

impl Lowering<'_> {
    fn define(&mut self, node: &SyntaxNode) {
        let (Some(name), Some(value)) = (
            tokens(node, SyntaxKind::Name).next(),
            tokens(node, SyntaxKind::Text).next(),
        ) else {
            return;
        };
        let class = Class::new(value.text(), Span::new(self.file, name.text_range()));
        let name = line::decompose(name.text());
        if let Some(earlier) = self.classes.insert(name.clone(), class) {
            self.retire(name, earlier);
        }
    }

    fn retire(&mut self, name: String, class: Class) {
        self.grammar.definitions.push(Definition {
            name,
            span: class.span,
            used: class.used,
        });
    }

    fn rule(&mut self, text: &str, span: Span) {
        match self.read_rule(text, &span) {
            Ok((rule, reach)) => self.grammar.add_rule_stage(
                stage(Order::Single, vec![rule]),
                RuleSource {
                    reach,
                    ..RuleSource::new(span)
                },
            ),
            Err(fault) => {
                if fault.code == Code::Unsupported {
                    self.grammar
                        .add_rule_stage(Stage::OPAQUE, RuleSource::new(span));
                } else {
                    let output = text
                        .split_once("->")
                        .and_then(|parts| parts.1.split('/').next())
                        .unwrap_or("");
                    self.grammar
                        .add_gap(self.grammar.spelling.cut(output).into_iter().collect());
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
            let arrow = Span::new(self.file, at..at + '→'.len_utf8());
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
            self.grammar.spelling.single_line = false;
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
