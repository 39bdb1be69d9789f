//! `rulelint compile --stats`

use std::io::{self, Write};

use rulelint_engine::{Analysis, Span, Statistics, statistics};

use crate::paths::Names;
use crate::terminal;

pub fn print(
    out: &mut impl Write,
    analysis: &Analysis,
    names: &Names,
    stages: &[(Span, Option<Statistics>)],
) -> io::Result<()> {
    for (span, figures) in stages {
        writeln!(
            out,
            "{}  {}",
            names.place(analysis, span),
            analysis.excerpt(span)
        )?;
        let Some(it) = figures else {
            writeln!(
                out,
                "  too large to build in full within the budget; `apply` builds only what its words need"
            )?;
            continue;
        };
        terminal::table(out, "  ", &statistics::rows(it))?;
    }
    Ok(())
}
