//! Epitran's CSV files: a map is a stage that takes the longest key, and a strip file one that deletes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rulelint_rules::ir::{Case, Context, Order, Part, Pattern, Rule};

use super::line::decompose;
use super::{Lowering, stage};
use crate::cascade::RuleSource;
use crate::properties::any_case;
use rulelint_base::config::Link;
use rulelint_base::{Code, Diagnostic, Source, Span, quote};

const TONE_LETTERS: std::ops::RangeInclusive<char> = '˥'..='˩';

/// Also true of the near misses that deserve a message.
pub(super) fn has_header(source: &Source) -> bool {
    let line = &source.text()[source.line_range(1)];
    let fields = line
        .split([',', ';', '\t'])
        .map(|field| field.trim().trim_matches('"').to_lowercase());
    fields.take(2).eq(["orth", "phon"])
}

fn rows(file: &Arc<Path>, source: &Source) -> Vec<(Span, Vec<String>)> {
    let text = source.text();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut record, mut start) = (Vec::new(), csv::StringRecord::new(), 0);
    // Text in memory that is valid UTF-8, read with any number of fields, has no errors.
    while reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let row = text[start..end].trim_start_matches(['\r', '\n']);
        let row_start = end - row.len();
        let span = Span::new(
            file,
            row_start..row_start + row.trim_end_matches(['\r', '\n']).len(),
        );
        rows.push((span, record.iter().map(decompose).collect()));
        start = end;
    }
    rows
}

fn rule(focus: Pattern, output: &str) -> Rule {
    let output = Pattern::literal(output.chars().map(Into::into));
    Rule::new(vec![Case { focus, output }], vec![Context::ANYWHERE])
}

impl Lowering<'_> {
    pub(super) fn table(&mut self, file: &Arc<Path>, source: &Source, tones: bool) {
        let mut rows = rows(file, source).into_iter();
        let (header, names) = rows.next().unwrap_or((Span::new(file, 0..0), Vec::new()));
        if names != ["Orth", "Phon"] {
            self.grammar.diagnostics.push(Diagnostic::syntax(
                header,
                "a map must start with the line `Orth,Phon`",
            ));
            return self.cascade.add_gap(rulelint_rules::SymbolSet::any());
        }
        let mut entries: BTreeMap<String, (Span, String)> = BTreeMap::new();
        for (span, fields) in rows {
            match &fields[..] {
                [key, _] if key.is_empty() => self
                    .grammar
                    .diagnostics
                    .push(Diagnostic::syntax(span, "this row has no spelling")),
                [key, _] if entries.contains_key(key) => {
                    let error = Diagnostic::syntax(
                        span,
                        format!(
                            "{} is mapped twice, so Epitran refuses this table",
                            quote(key)
                        ),
                    );
                    self.grammar
                        .diagnostics
                        .push(error.related(&entries[key].0, "it is first mapped here"));
                }
                [key, value] => {
                    self.grammar.diagnostics.extend(special_key(key, &span));
                    let value = value
                        .chars()
                        .filter(|letter| tones || !TONE_LETTERS.contains(letter))
                        .collect();
                    entries.insert(key.clone(), (span, value));
                }
                _ => {
                    let error = Diagnostic::syntax(
                        span,
                        format!(
                            "expected a spelling and a sound, found {} fields",
                            fields.len()
                        ),
                    );
                    self.grammar
                        .diagnostics
                        .push(error.help("a field that holds a comma needs quotes around it"));
                    self.cascade.add_gap(
                        fields
                            .iter()
                            .skip(1)
                            .flat_map(|field| field.chars())
                            .map(Into::into)
                            .collect(),
                    );
                }
            }
        }
        let mut rules = Vec::new();
        for (key, (span, value)) in entries {
            let length = key.chars().count();
            // Epitran finds keys in any case, but looks them up as they are, and then copies what it found.
            let loose: Vec<_> = key.chars().map(any_case).collect();
            if length > 1 && loose.iter().any(|cases| cases.len() > 1) {
                let focus = Pattern::Part(
                    Part::Kept,
                    Box::new(Pattern::Sequence(
                        loose.into_iter().map(Pattern::Set).collect(),
                    )),
                );
                rules.push((
                    length,
                    rule(focus, ""),
                    RuleSource {
                        hidden: true,
                        ..RuleSource::new(span.clone())
                    },
                ));
            }
            rules.push((
                length,
                rule(Pattern::literal(key.chars().map(Into::into)), &value),
                RuleSource::new(span),
            ));
        }
        rules.sort_by_key(|(length, _, source)| {
            (Reverse(*length), source.hidden, source.span.start)
        });
        self.add_table(
            rules
                .into_iter()
                .map(|(_, rule, source)| (rule, source))
                .collect(),
            header,
        );
    }

    pub(super) fn strip(&mut self, link: &Link) {
        let Some(source) =
            self.cascade
                .read_file(self.db, self.grammar, &link.path, Some(&link.span))
        else {
            return;
        };
        let mut rules = Vec::new();
        for (span, fields) in rows(self.db.file(&link.path).path(self.db), &source) {
            match &fields[..] {
                [mark] if mark.chars().count() == 1 => {
                    rules.push((
                        rule(Pattern::literal(mark.chars().map(Into::into)), ""),
                        RuleSource::new(span),
                    ));
                }
                _ => self
                    .grammar
                    .diagnostics
                    .push(Diagnostic::syntax(span, "expected one character to strip")),
            }
        }
        self.add_table(rules, link.span.clone());
    }

    fn add_table(&mut self, rules: Vec<(Rule, RuleSource)>, span: Span) {
        let (rules, sources) = rules.into_iter().unzip();
        self.cascade
            .add_stage(stage(Order::Ranked, rules), span, sources, true);
    }
}

fn special_key(key: &str, span: &Span) -> Option<Diagnostic> {
    let sign = key.chars().find(|&sign| r"\^$.|?*+()[".contains(sign))?;
    let warning = Diagnostic::new(
        Code::IgnoredText,
        span.clone(),
        format!("Epitran reads the `{sign}` in this spelling as a pattern"),
    );
    Some(warning.note(
        "it may then fail to load the table or to use this row; rulelint takes the spelling as it is written",
    ))
}
