//! A lexc file as a lexicon. It depends on that file alone, so an edit to a script leaves it as it is.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_nets::{Lexicon, Reader, Symbol, Word};
use rulelint_syntax::foma::lexc::{self, Form};
use rulelint_syntax::foma::unescape;
use rustc_hash::{FxHashMap, FxHashSet};

use rulelint_base::db::File;
use rulelint_base::{Code, Db, Diagnostic, Severity, Source, Span, wording};

use crate::letters::is_invisible;
use crate::lints::undeclared_tag;
use crate::script::lexicon::LexiconFile;
use crate::script::slips::invisible;

#[salsa::tracked(no_eq)]
pub(super) fn lexicon_of(db: &dyn Db, file: File) -> Option<Arc<LexiconFile>> {
    Some(Arc::new(read(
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
        let names = || self.syntax.sublexicons.iter().map(|it| self.text(&it.name));
        let mut numbers = FxHashMap::default();
        for name in names().filter(|&it| it == "Root").chain(names()) {
            let next = numbers.len() as u32;
            numbers.entry(name).or_insert(next);
        }
        numbers
    }

    fn lowered(&self, diagnostics: &mut Vec<Diagnostic>) -> Lexicon {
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
                        let found = self.oddity(symbol, range, form.end, has_tags && side == 0);
                        diagnostics.extend(found.filter(|it| reported.insert(it.message.clone())));
                    }
                });
                lexicon.add(own, [&sides[0], &sides[usize::from(is_pair)]], last.1);
            }
        }
        lexicon
    }

    /// An invisible character or a tag that is not declared, at the `place` of a symbol in a form.
    fn oddity(
        &self,
        symbol: Symbol,
        place: Range<usize>,
        end: usize,
        may_be_tag: bool,
    ) -> Option<Diagnostic> {
        let first = self.text(&place).chars().next()?;
        if is_invisible(first) && !symbol.is_multichar() {
            return Some(invisible(
                self.span(&place),
                first,
                "an entry",
                String::new(),
            ));
        }
        undeclared_tag::find(self, symbol, place, end, may_be_tag)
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
