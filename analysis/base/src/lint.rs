//! What a lint is, and running all of them on a grammar.

use crate::{Code, Context, Diagnostic, Grammar, wording};

/// One diagnostic code, with its entry in the manual and the function that finds it.
pub struct Lint {
    pub code: Code,
    /// Markdown: one sentence on a line of its own, what follows from it, and an indented example.
    pub manual: &'static str,
    pub check: fn(Context) -> Vec<Diagnostic>,
}

inventory::collect!(Lint);

/// Registers the lint of a file: `lint!(DeadRule, MANUAL, check);`. A lint has no `check` if only
/// reading a file raises it.
#[macro_export]
macro_rules! lint {
    ($code:ident, $manual:expr) => {
        $crate::lint!($code, $manual, |_| Vec::new());
    };
    ($code:ident, $manual:expr, $check:expr) => {
        $crate::inventory::submit!($crate::lint::Lint {
            code: $crate::Code::$code,
            manual: $manual,
            check: $check,
        });
    };
}

/// The lints that have registered for a code. There should be one.
pub fn registered(code: Code) -> impl Iterator<Item = &'static Lint> {
    let all = inventory::iter::<Lint>.into_iter();
    all.filter(move |lint| lint.code == code)
}

impl Code {
    /// The code's entry in the manual, in Markdown.
    pub fn explanation(self) -> &'static str {
        registered(self)
            .next()
            .map_or("", |lint| lint.manual.trim())
    }

    /// The first sentence of that.
    #[doc(hidden)]
    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or("")
    }
}

/// Everything that there is to say about a grammar, in all its files.
pub fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = cx.grammar.diagnostics.clone();
    all.extend(cx.model.own_diagnostics(cx));
    for lint in Code::ALL.iter().copied().flat_map(registered) {
        let found = (lint.check)(cx).into_iter();
        all.extend(found.map(|diagnostic| with_importer(cx.grammar, diagnostic)));
    }
    settle(cx.grammar, all)
}

/// An imported file may be sound by itself, so its reader is told where it is not.
fn with_importer(grammar: &Grammar, diagnostic: Diagnostic) -> Diagnostic {
    let is_imported = grammar.imports && grammar.files[0] != diagnostic.span.file;
    if !is_imported || !diagnostic.code.depends_on_arrivals() {
        return diagnostic;
    }
    let name = wording::file_name(&grammar.files[0]);
    diagnostic.note(format!("that is so where {name} imports this file"))
}

/// Drops what is silenced, sets the configured severities, and sorts by place.
pub fn settle(grammar: &Grammar, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.retain_mut(|diagnostic| {
        let codes = [diagnostic.code, diagnostic.code.former()];
        let severities = &grammar.config.severities;
        match codes.iter().find_map(|code| severities.get(code)) {
            Some(None) => return false,
            Some(Some(severity)) => diagnostic.severity = *severity,
            None => {}
        }
        let mut allowances = grammar.allowances.iter();
        !allowances.any(|(scope, code)| codes.contains(code) && scope.contains(&diagnostic.span))
    });
    Diagnostic::sort(&mut diagnostics);
    grammar.discretion.withhold(diagnostics)
}
