//! A lexc file as a lexicon. It depends on that file alone, so an edit to a script leaves it as it is.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_base::db::File;
use rulelint_base::{Code, Db, Diagnostic, Severity, Source, Span, wording};
use rulelint_nets::{Lexicon, Reader, Symbol, Word};
use rulelint_syntax::foma::lexc::{self, Entry, Form};
use rulelint_syntax::foma::unescape;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::letters::is_invisible;
use crate::lints::undeclared_tag;
use crate::script::lexicon::LexiconFile;
use crate::script::slips::invisible;

/// The continuation class that ends a word.
const END: &str = "#";

#[salsa::tracked(no_eq)]
pub(super) fn lexicon_of(db: &dyn Db, file: File) -> Option<Arc<LexiconFile>> {
    let source = file.content(db).as_ref().ok()?;
    Some(Arc::new(read(file.path(db), source)))
}

/// The name that a declaration gives a symbol: foma takes a bare zero for nothing even there.
fn declared_name(written: &str) -> String {
    let mut is_escaped = false;
    let stays = |&next: &char| std::mem::replace(&mut is_escaped, next == '%') || next != '0';
    unescape(&String::from_iter(written.chars().filter(stays)))
}

pub(super) fn read(file: &Arc<Path>, source: &Arc<Source>) -> LexiconFile {
    let syntax = lexc::parse(source.text());
    let declaration = |range: &Range<usize>| {
        let name = declared_name(&source.text()[range.clone()]);
        (Symbol::new(&name), Span::new(file, range.clone()))
    };
    let declared = Vec::from_iter(syntax.symbols.iter().map(declaration));
    let symbols = declared.iter().map(|&(symbol, _)| symbol);

    let mut nets = Vec::new();
    for (place, sublexicon) in syntax.sublexicons.iter().enumerate() {
        for (index, entry) in sublexicon.entries.iter().enumerate() {
            nets.extend(matches!(entry.form, Form::Regex(_)).then_some((place, index)));
        }
    }

    let mut read = LexiconFile {
        file: file.clone(),
        source: source.clone(),
        syntax,
        lexicon: Arc::default(),
        nets,
        reader: Reader::new(symbols.filter(|symbol| symbol.is_multichar())),
        declared,
        diagnostics: Vec::new(),
    };
    let mut diagnostics = read.lost_zeros();
    read.lexicon = Arc::new(read.lowered(&mut diagnostics));
    diagnostics.extend(read.continuations());
    read.diagnostics = diagnostics;
    read
}

impl LexiconFile {
    /// The number of each sublexicon. Words start in `Root`, or else in the first.
    fn numbers(&self) -> FxHashMap<&str, u32> {
        let sublexicons = self.syntax.sublexicons.iter();
        let names = sublexicons.map(|sublexicon| self.text(&sublexicon.name));
        let mut numbers = FxHashMap::default();
        for name in names.clone().filter(|&name| name == "Root").chain(names) {
            let next = numbers.len() as u32;
            numbers.entry(name).or_insert(next);
        }
        numbers
    }

    fn lowered(&self, diagnostics: &mut Vec<Diagnostic>) -> Lexicon {
        let numbers = self.numbers();
        let is_tag = |name: &str| name.starts_with('+');
        let has_tags = self.declared.iter().any(|(own, _)| own.with_name(is_tag));
        let mut lexicon = Lexicon::default();
        let mut sides = [Word::new(), Word::new()];
        let mut reported = FxHashSet::default();
        for (own, name, entries) in self.runs(&numbers) {
            let next = numbers.get(name).copied().filter(|_| name != END);
            for entry in entries {
                let Form::Text(form) = &entry.form else {
                    lexicon.add_net(own, next);
                    continue;
                };
                sides.iter_mut().for_each(Vec::clear);
                let is_pair = self.cut(form, |side, symbol, range| {
                    sides[side].push(symbol);
                    if self.source.text().as_bytes()[range.start].is_ascii_alphanumeric() {
                        return;
                    }
                    let may_be_tag = has_tags && side == 0;
                    let found = self.invisible_symbol(symbol, &range);
                    let tag = || undeclared_tag::find(self, symbol, range, form.end, may_be_tag);
                    let is_new = |found: &Diagnostic| reported.insert(found.message.clone());
                    diagnostics.extend(found.or_else(tag).filter(is_new));
                });
                lexicon.add(own, [&sides[0], &sides[usize::from(is_pair)]], next);
            }
        }
        lexicon
    }

    /// The entries in runs of one continuation class, each with its sublexicon's number and that class.
    fn runs(&self, numbers: &FxHashMap<&str, u32>) -> impl Iterator<Item = (u32, &str, &[Entry])> {
        let class = |entry: &Entry| self.text(&entry.continuation);
        self.syntax.sublexicons.iter().flat_map(move |own| {
            let number = numbers[self.text(&own.name)];
            let runs = own.entries.chunk_by(move |a, b| class(a) == class(b));
            runs.map(move |run| (number, class(&run[0]), run))
        })
    }

    fn invisible_symbol(&self, symbol: Symbol, place: &Range<usize>) -> Option<Diagnostic> {
        let first = self.text(place).chars().next()?;
        let report = || invisible(self.span(place), first, "an entry", String::new());
        (is_invisible(first) && !symbol.is_multichar()).then(report)
    }

    fn lost_zeros(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for (symbol, span) in &self.declared {
            if symbol.name() != unescape(self.text(&span.range())) && *symbol != Symbol::EPSILON {
                let name = wording::code(&symbol.name());
                let message = format!("foma drops the zero, and declares {name}");
                let warning = Diagnostic::new(Code::IgnoredText, span.clone(), message);
                found.push(warning.help("write `%0`, here and in the entries"));
            }
        }
        found
    }

    /// Continuation classes that are not defined, and those that no word gets to.
    fn continuations(&self) -> Vec<Diagnostic> {
        let numbers = self.numbers();
        let mut found = Vec::new();
        let mut undefined = FxHashSet::default();
        let mut successors = vec![Vec::new(); numbers.len()];
        for (own, name, entries) in self.runs(&numbers) {
            successors[own as usize].extend(numbers.get(name));
            if name != END && !numbers.contains_key(name) && undefined.insert(name) {
                let span = self.span(&entries[0].continuation);
                let message = format!("there is no `LEXICON {}`", wording::escape(name));
                let warning = Diagnostic::new(Code::UndefinedName, span, message)
                    .note("foma ends the word there, in each entry that names it")
                    .suggesting(wording::nearest(name, numbers.keys().copied()));
                found.push(warning.with_severity(Severity::Warning));
            }
        }

        let mut is_reached = vec![false; numbers.len()];
        let mut waiting = Vec::from_iter((!numbers.is_empty()).then_some(0u32));
        while let Some(number) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[number as usize], true) {
                waiting.extend(&successors[number as usize]);
            }
        }

        let named: FxHashSet<u32> = successors.into_iter().flatten().collect();
        for sublexicon in &self.syntax.sublexicons {
            let name = self.text(&sublexicon.name);
            if !is_reached[numbers[name] as usize] && !sublexicon.entries.is_empty() {
                let span = self.span(&sublexicon.name);
                let message = format!("no word gets to `LEXICON {}`", wording::escape(name));
                let cause = match named.contains(&numbers[name]) {
                    true => "only entries that no word gets to go on with it",
                    false => "no entry goes on with it",
                };
                found.push(Diagnostic::new(Code::UnusedDefinition, span, message).note(cause));
            }
        }
        found
    }
}
