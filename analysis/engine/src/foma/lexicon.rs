//! A lexc file as a lexicon. It depends on that file alone, so an edit to a script leaves it as it is.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_nets::{Lexicon, Reader, Symbol, Word};
use rulelint_syntax::foma::lexc::{self, Form, Lexc};
use rulelint_syntax::foma::unescape;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lints::spelling::invisible;
use crate::db::{Db, File};
use crate::lints::confusable_symbol::is_invisible;
use crate::{Code, Diagnostic, Severity, Source, Span, wording};

#[derive(Debug)]
pub(crate) struct LexiconFile {
    pub file: Arc<Path>,
    pub source: Arc<Source>,
    pub syntax: Lexc,
    pub lexicon: Arc<Lexicon>,
    /// The entries that are expressions: the place of the sublexicon, and theirs in it.
    pub nets: Vec<(usize, usize)>,
    pub declared: Vec<(Symbol, Span)>,
    pub reader: Reader,
    pub diagnostics: Vec<Diagnostic>,
}

#[salsa::tracked(no_eq)]
pub(crate) fn lexicon_of(db: &dyn Db, file: File) -> Option<Arc<LexiconFile>> {
    Some(Arc::new(LexiconFile::new(
        file.path(db),
        file.content(db).as_ref().ok()?,
    )))
}

/// The name that a declaration gives a symbol: foma takes a bare zero for nothing even there.
fn declared_name(written: &str) -> String {
    let mut is_escaped = false;
    let kept = written
        .chars()
        .filter(|&it| std::mem::replace(&mut is_escaped, it == '%') || it != '0');
    unescape(&kept.collect::<String>())
}

impl LexiconFile {
    pub fn new(file: &Arc<Path>, source: &Arc<Source>) -> Self {
        let (text, syntax) = (source.text(), lexc::parse(source.text()));
        let declaration = |range: &Range<usize>| {
            (
                Symbol::new(&declared_name(&text[range.clone()])),
                Span::new(file, range.clone()),
            )
        };
        let declared = Vec::from_iter(syntax.symbols.iter().map(declaration));
        let reader = Reader::new(
            declared
                .iter()
                .map(|it| it.0)
                .filter(|it| it.is_multichar()),
        );
        let nets = syntax
            .sublexicons
            .iter()
            .enumerate()
            .flat_map(|(sublexicon, it)| {
                it.entries
                    .iter()
                    .enumerate()
                    .filter(|it| matches!(it.1.form, Form::Regex(_)))
                    .map(move |it| (sublexicon, it.0))
            });
        let (file, source, nets) = (file.clone(), source.clone(), nets.collect());
        let mut own = Self {
            file,
            source,
            syntax,
            nets,
            lexicon: Arc::default(),
            declared,
            reader,
            diagnostics: Vec::new(),
        };
        let mut diagnostics = own.lost_zeros();
        own.lexicon = Arc::new(own.entries(&mut diagnostics));
        diagnostics.extend(own.continuations());
        Self { diagnostics, ..own }
    }

    pub fn text(&self, range: &Range<usize>) -> &str {
        &self.source.text()[range.clone()]
    }

    fn span(&self, range: &Range<usize>) -> Span {
        Span::new(&self.file, range.clone())
    }

    /// Calls `visit` with the side, the symbol and the place of each part of a form. Returns whether it has two sides.
    pub fn cut(
        &self,
        form: &Range<usize>,
        mut visit: impl FnMut(usize, Symbol, Range<usize>),
    ) -> bool {
        let (text, mut side, mut at) = (self.text(form), 0, 0);
        let is_plain = !text.contains(['%', '0']);
        while let Some(first) = text[at..].chars().next() {
            let rest = &text[at..];
            if first == ':' && side == 0 {
                (side, at) = (1, at + 1);
                continue;
            }
            let end = if side == 0 && is_plain {
                rest.find(':').unwrap_or(rest.len())
            } else {
                rest.len()
            };
            let (symbol, length) = if is_plain {
                self.reader
                    .longer_at(&rest[..end])
                    .unwrap_or((Symbol::of_char(first), first.len_utf8()))
            } else {
                self.escaped_symbol(rest, side == 0)
            };
            visit(side, symbol, form.start + at..form.start + at + length);
            at += length;
        }
        side == 1
    }

    fn escaped_symbol(&self, text: &str, ends_at_colon: bool) -> (Symbol, usize) {
        const LONGEST_SYMBOL: usize = 200;
        // The text up to the next bare zero without its escapes, and where each of its bytes ends as it is written.
        let (mut plain, mut ends, mut characters) =
            (String::new(), Vec::new(), text.char_indices());
        while let Some((at, character)) = characters
            .next()
            .filter(|it| it.1 != '0' && (it.1 != ':' || !ends_at_colon))
        {
            let (at, character) = if character == '%' {
                characters.next().unwrap_or((at, character))
            } else {
                (at, character)
            };
            plain.push(character);
            ends.resize(plain.len(), at + character.len_utf8());
            if plain.len() > LONGEST_SYMBOL || !self.reader.has_longer_with(&plain) {
                break;
            }
        }
        let Some(first) = plain.chars().next() else {
            return (Symbol::EPSILON, 1);
        };
        let (symbol, length) = self
            .reader
            .longer_at(&plain)
            .unwrap_or((Symbol::of_char(first), first.len_utf8()));
        (symbol, ends[length - 1])
    }

    /// The number of each sublexicon. Words start in `Root`, or else in the first.
    fn numbers(&self) -> FxHashMap<&str, u32> {
        let names = || self.syntax.sublexicons.iter().map(|it| self.text(&it.name));
        let mut numbers = FxHashMap::default();
        for name in names().filter(|&it| it == "Root").chain(names()) {
            let next = numbers.len() as u32;
            numbers.entry(name).or_insert(next);
        }
        numbers
    }

    fn entries(&self, diagnostics: &mut Vec<Diagnostic>) -> Lexicon {
        let (numbers, mut lexicon, mut sides) = (
            self.numbers(),
            Lexicon::default(),
            [Word::new(), Word::new()],
        );
        let has_tags = self
            .declared
            .iter()
            .any(|it| it.0.with_name(|name| name.starts_with('+')));
        let (mut reported, mut last) = (FxHashSet::default(), ("#", None));
        for sublexicon in &self.syntax.sublexicons {
            let own = numbers[self.text(&sublexicon.name)];
            for entry in &sublexicon.entries {
                let name = self.text(&entry.continuation);
                if name != last.0 {
                    last = (name, numbers.get(name).copied().filter(|_| name != "#"));
                }
                let Form::Text(form) = &entry.form else {
                    lexicon.add_net(own, last.1);
                    continue;
                };
                sides.iter_mut().for_each(Vec::clear);
                let is_pair = self.cut(form, |side, symbol, range| {
                    sides[side].push(symbol);
                    if !self.source.text().as_bytes()[range.start].is_ascii_alphanumeric() {
                        let found = self.oddity(
                            symbol,
                            range.start..form.end,
                            range.end,
                            has_tags && side == 0,
                        );
                        diagnostics.extend(found.filter(|it| reported.insert(it.message.clone())));
                    }
                });
                lexicon.add(own, [&sides[0], &sides[usize::from(is_pair)]], last.1);
            }
        }
        lexicon
    }

    /// An invisible character, or a tag that is not declared, at the start of `rest`. The symbol there goes up to `end`.
    fn oddity(
        &self,
        symbol: Symbol,
        rest: Range<usize>,
        end: usize,
        may_be_tag: bool,
    ) -> Option<Diagnostic> {
        let text = self.text(&rest);
        if let Some(character) = text
            .chars()
            .next()
            .filter(|&it| is_invisible(it) && !symbol.is_multichar())
        {
            return Some(invisible(
                self.span(&(rest.start..end)),
                character,
                "an entry",
                String::new(),
            ));
        }
        let bare = text.strip_prefix('%').unwrap_or(text);
        let length = match bare.as_bytes().first()? {
            b'+' if may_be_tag => {
                1 + bare[1..]
                    .find(|it: char| !it.is_ascii_alphanumeric())
                    .unwrap_or(bare.len() - 1)
            }
            b'@' => bare[1..]
                .find('@')
                .map(|it| it + 2)
                .filter(|&it| Symbol::new(&unescape(&bare[..it])).is_flag())?,
            _ => return None,
        };
        let (range, behind) = (rest.start..rest.end - bare.len() + length, &bare[length..]);
        // A prefix's tag may be followed by letters, and a bare zero is no part of a symbol.
        let is_whole = behind.is_empty()
            || behind.starts_with([':', '+', '%', '@', '[', '^'])
            || !symbol.is_multichar();
        if length == 1
            || self
                .text(&(end.min(range.end)..range.end))
                .trim_matches('0')
                .is_empty()
            || !is_whole
        {
            return None;
        }
        let (tag, names) = (
            unescape(&bare[..length]),
            Vec::from_iter(self.declared.iter().map(|it| it.0.name())),
        );
        let near = names
            .iter()
            .find(|it| it.eq_ignore_ascii_case(&tag))
            .map(|it| format!("did you mean {}?", wording::code(it)));
        let message = format!("{} is not in `Multichar_Symbols`", wording::code(&tag));
        let diagnostic = Diagnostic::new(Code::UndeclaredTag, self.span(&range), message);
        Some(diagnostic.note("it is read as several symbols, here and in later entries, so no rule that names it can match").maybe_help(near))
    }

    fn lost_zeros(&self) -> Vec<Diagnostic> {
        let has_lost = |it: &&(Symbol, Span)| {
            it.0.name() != unescape(self.text(&it.1.range())) && it.0 != Symbol::EPSILON
        };
        let report = |(symbol, span): &(Symbol, Span)| {
            let message = format!(
                "foma drops the zero, and declares {}",
                wording::code(&symbol.name())
            );
            Diagnostic::new(Code::IgnoredText, span.clone(), message)
                .help("write `%0`, here and in the entries")
        };
        self.declared.iter().filter(has_lost).map(report).collect()
    }

    /// Continuation classes that are not defined, and those that no word gets to.
    fn continuations(&self) -> Vec<Diagnostic> {
        let (numbers, mut found, mut seen) = (self.numbers(), Vec::new(), FxHashSet::default());
        let mut successors = vec![Vec::new(); numbers.len()];
        for sublexicon in &self.syntax.sublexicons {
            let own = numbers[self.text(&sublexicon.name)] as usize;
            for run in sublexicon
                .entries
                .chunk_by(|a, b| self.text(&a.continuation) == self.text(&b.continuation))
            {
                let (name, span) = (
                    self.text(&run[0].continuation),
                    self.span(&run[0].continuation),
                );
                successors[own].extend(numbers.get(name));
                if name != "#" && !numbers.contains_key(name) && seen.insert(name) {
                    let near = wording::nearest(name, numbers.keys().copied());
                    let mut diagnostic = Diagnostic::new(
                        Code::UndefinedName,
                        span.clone(),
                        format!("there is no `LEXICON {}`", wording::escape(name)),
                    )
                    .note("foma ends the word there, in each entry that names it")
                    .maybe_help(near.map(|it| format!("did you mean {}?", wording::code(it))))
                    .corrected(span, near);
                    diagnostic.severity = Severity::Warning;
                    found.push(diagnostic);
                }
            }
        }
        let (mut is_reached, mut waiting) = (
            vec![false; numbers.len()],
            Vec::from_iter((!numbers.is_empty()).then_some(0u32)),
        );
        while let Some(number) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[number as usize], true) {
                waiting.extend(&successors[number as usize]);
            }
        }
        let named: FxHashSet<u32> = successors.into_iter().flatten().collect();
        for sublexicon in &self.syntax.sublexicons {
            let (name, number) = (
                self.text(&sublexicon.name),
                numbers[self.text(&sublexicon.name)],
            );
            if !is_reached[number as usize] && !sublexicon.entries.is_empty() {
                let message = format!("no word gets to `LEXICON {}`", wording::escape(name));
                let cause = if named.contains(&number) {
                    "only entries that no word gets to go on with it"
                } else {
                    "no entry goes on with it"
                };
                found.push(
                    Diagnostic::new(Code::UnusedDefinition, self.span(&sublexicon.name), message)
                        .note(cause),
                );
            }
        }
        found
    }
}
