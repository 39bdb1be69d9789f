//! Epitran's CSV files: a map is a stage that takes the longest key, and a strip file one that deletes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rulelint_base::Link;
use rulelint_base::lists::{self, Row};
use rulelint_base::{Code, Diagnostic, Severity, Source, Span, quote};
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::{Case, Context, Order, Part, Pattern, Rule};

use super::line::decompose;
use super::{Lowering, literal, stage};
use crate::cascade::RuleSource;
use crate::properties::any_case;

const TONE_LETTERS: std::ops::RangeInclusive<char> = '˥'..='˩';

/// For each spelling, its row and its sound.
type Entries = BTreeMap<String, (Span, String)>;

/// Whether a file starts with `Orth,Phon`, or with a near miss that deserves a message.
pub(super) fn has_header(source: &Source) -> bool {
    let line = &source.text()[source.line_range(1)];
    let plain = |field: &str| field.trim().trim_matches('"').to_lowercase();
    let fields = line.split([',', ';', '\t']).map(plain);
    fields.take(2).eq(["orth", "phon"])
}

fn rows(file: &Arc<Path>, source: &Source) -> Vec<(Span, Vec<String>)> {
    let decomposed = |Row { span, cells }| (span, cells.iter().map(|own| decompose(own)).collect());
    let records = lists::records(file, source, b',');
    records.into_iter().map(decomposed).collect()
}

/// Says why a first row is not `Orth,Phon`.
fn wrong_header(span: Span, source: &Source) -> Diagnostic {
    let line = &source.text()[span.range()];
    let separators = [(';', "semicolons"), ('\t', "tabs")];
    let Some((_, name)) = separators.iter().find(|(sign, _)| line.contains(*sign)) else {
        return Diagnostic::syntax(span, "a map must start with the line `Orth,Phon`");
    };
    let message = format!("this map has {name} between its fields, and Epitran reads only commas");
    Diagnostic::syntax(span, message)
        .help("save it with commas as the separator, so that it starts with the line `Orth,Phon`")
}

/// For a row whose spelling or sound starts or ends with white space, which Epitran keeps.
fn padded(key: &str, sound: &str, span: Span, source: &Source) -> Option<Diagnostic> {
    // A field of nothing else is meant.
    let is_padded = |field: &str| ![field, ""].contains(&field.trim());
    let message = if is_padded(key) {
        let [written, meant] = [key, key.trim()].map(quote);
        format!("this spelling is {written} with white space, so it does not match {meant} alone")
    } else if is_padded(sound) {
        format!(
            "this sound is {} with white space, which Epitran writes too",
            quote(sound)
        )
    } else {
        return None;
    };

    let row = &source.text()[span.range()];
    let mended = Vec::from_iter(row.split(',').map(str::trim)).join(",");
    let mut warning = Diagnostic::new(Code::ConfusableSymbol, span.clone(), message);
    // Otherwise the right sound still comes out.
    if !is_padded(key) || key.trim() == sound.trim() {
        warning = warning.with_severity(Severity::Info);
    }
    Some(warning.corrected(span, (!row.contains('"')).then_some(mended)))
}

fn rule(focus: Pattern, output: &str) -> Rule {
    let output = literal(output);
    Rule::new(vec![Case { focus, output }], vec![Context::ANYWHERE])
}

impl Lowering<'_> {
    pub(super) fn table(&mut self, file: &Arc<Path>, source: &Source, tones: bool) {
        let mut rows = rows(file, source).into_iter();
        let (header, names) = rows.next().unwrap_or((Span::new(file, 0..0), Vec::new()));
        if names != ["Orth", "Phon"] {
            self.grammar.diagnostics.push(wrong_header(header, source));
            return self.cascade.add_gap(SymbolSet::any());
        }

        let mut entries = Entries::new();
        for (span, fields) in rows {
            if let [key, sound] = &fields[..] {
                let slip = padded(key, sound, span.clone(), source);
                self.grammar.diagnostics.extend(slip);
            }
            let fault = self.add_entry(&mut entries, span, &fields);
            self.grammar.diagnostics.extend(fault);
        }

        let mut rules = Vec::new();
        for (key, (span, mut sound)) in entries {
            let length = key.chars().count();
            // Epitran finds keys in any case, but looks them up as they are, and then copies what it found.
            let loose = Vec::from_iter(key.chars().map(any_case));
            if length > 1 && loose.iter().any(|cases| cases.len() > 1) {
                let letters = Pattern::Sequence(loose.into_iter().map(Pattern::Set).collect());
                let mut source = RuleSource::new(span.clone());
                source.hidden = true;
                rules.push((
                    length,
                    rule(Pattern::Part(Part::Kept, letters.into()), ""),
                    source,
                ));
            }
            sound.retain(|letter| tones || !TONE_LETTERS.contains(&letter));
            rules.push((length, rule(literal(&key), &sound), RuleSource::new(span)));
        }
        rules.sort_by_key(|(length, _, own)| (Reverse(*length), own.hidden, own.span.start));
        let ranked = rules.into_iter().map(|(_, rule, source)| (rule, source));
        self.add_table(ranked.collect(), header);
    }

    /// Adds a row of a map if it can, and returns what there is to say about it.
    fn add_entry(
        &mut self,
        entries: &mut Entries,
        span: Span,
        row: &[String],
    ) -> Option<Diagnostic> {
        let [key, sound] = row else {
            let sounds = row.iter().skip(1).flat_map(|field| field.chars());
            self.cascade.add_gap(SymbolSet::of_characters(sounds));
            let message = format!(
                "expected a spelling and a sound, found {} fields",
                row.len()
            );
            let help = "a field that holds a comma needs quotes around it";
            return Some(Diagnostic::syntax(span, message).help(help));
        };
        if key.is_empty() {
            return Some(Diagnostic::syntax(span, "this row has no spelling"));
        } else if let Some((first, _)) = entries.get(key) {
            let message = quote(key) + " is mapped twice, so Epitran refuses this table";
            return Some(
                Diagnostic::syntax(span, message).related(first, "it is first mapped here"),
            );
        }
        entries.insert(key.clone(), (span.clone(), sound.clone()));
        special_key(key, span)
    }

    pub(super) fn strip(&mut self, link: &Link) {
        let Link { path, span, .. } = link;
        let Some(source) = self.cascade.read_file(self.db, self.grammar, link) else {
            return;
        };
        let mut rules = Vec::new();
        for (span, fields) in rows(self.db.file(path).path(self.db), &source) {
            if let [mark] = &fields[..]
                && mark.chars().count() == 1
            {
                rules.push((rule(literal(mark), ""), RuleSource::new(span)));
            } else {
                let error = Diagnostic::syntax(span, "expected one character to strip");
                self.grammar.diagnostics.push(error);
            }
        }
        self.add_table(rules, span.clone());
    }

    fn add_table(&mut self, rules: Vec<(Rule, RuleSource)>, span: Span) {
        let (rules, sources) = rules.into_iter().unzip();
        self.cascade
            .add_stage(stage(Order::Ranked, rules), span, sources, true);
    }
}

fn special_key(key: &str, span: Span) -> Option<Diagnostic> {
    let sign = key.chars().find(|&sign| r"\^$.|?*+()[".contains(sign))?;
    let message = format!("Epitran reads the `{sign}` in this spelling as a pattern");
    let note = "it may then fail to load the table or to use this row; rulelint takes the spelling as it is written";
    Some(Diagnostic::new(Code::IgnoredText, span, message).note(note))
}
