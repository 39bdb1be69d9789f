//! The language server. It only translates: every answer is a query of the engine.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod answers;
mod capabilities;
mod convert;
mod descriptions;
mod documents;
mod extensions;
mod framing;
mod languages;
mod plain_text;
mod positions;
mod progress;
mod publisher;
mod server;
mod state;
mod transport;
mod uris;

use std::process::ExitCode;

use rulelint_engine::Permissions;
use tower_lsp_server::LspService;

use self::server::Backend;

/// Serves one editor on standard input and output, until it says `exit` or goes away.
pub fn serve(permissions: Permissions) -> std::io::Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()?;

    let status = runtime.block_on(async {
        let (service, socket) = LspService::build(|client| Backend::new(client, permissions))
            .custom_method("rulelint/trace", Backend::trace)
            .custom_method("rulelint/automaton", Backend::automaton)
            .custom_method("rulelint/tests", Backend::tests)
            .finish();
        transport::serve(service, socket).await
    });

    // An analysis may still be running, and nobody waits for it.
    runtime.shutdown_background();
    Ok(status)
}
