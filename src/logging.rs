//! The log on standard error that `RULELINT_LOG` turns on.

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, format::FmtSpan};
use tracing_subscriber::prelude::*;

use crate::terminal;

/// The prefixes of the crates that are heard. Salsa would drown them.
const CRATES: [&str; 2] = ["rulelint", "tower_lsp_server"];

/// Starts the log, if it is asked for. A span is logged when it ends, with its duration.
pub fn start() {
    let Some(value) = std::env::var_os("RULELINT_LOG").filter(|value| !value.is_empty()) else {
        return;
    };
    let Ok(level) = value.to_string_lossy().parse::<LevelFilter>() else {
        let levels = "off, error, warn, info, debug or trace";
        return terminal::warn(format!("RULELINT_LOG is {value:?}, but must be {levels}"));
    };

    let filter = Targets::new().with_targets(CRATES.map(|name| (name, level)));
    let lines = fmt::layer()
        .with_writer(std::io::stderr)
        .with_span_events(FmtSpan::CLOSE);
    tracing_subscriber::registry()
        .with(filter)
        .with(lines)
        .init();

    let usual_report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        tracing::error!("{}", panic.to_string().replace('\n', " "));
        usual_report(panic);
    }));

    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    tracing::info!(version = env!("CARGO_PKG_VERSION"), ?arguments, "started");
}
