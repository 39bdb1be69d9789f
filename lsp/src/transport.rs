//! What the library's `Server` needs on each side of it.
//!
//! It schedules the handlers and writes all messages. But it stops reading at a malformed message,
//! drops one with a loosely spelt URI, and cancels at `exit` what is still unanswered: so its input
//! comes through [`relay`]. It dies of a handler's panic, and refuses what follows `initialize`
//! without a pause: so each handler runs in [`answer`].

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use futures::FutureExt;
use futures::future::{self, BoxFuture};
use futures::io::AllowStdIo;
use serde_json::{Value, json};
use tokio::io::{AsyncWriteExt, DuplexStream};
use tokio_util::compat::FuturesAsyncWriteCompatExt;
use tower::Service;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::{ClientSocket, LanguageServer, LspService, Server};
use tracing::field::display;

use crate::{framing, uris};

/// How long the requests that came before `exit` may still take.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// The methods of the requests that stand in for malformed messages.
const NO_JSON: &str = "(no JSON)";
const NO_MESSAGE: &str = "(no message)";

pub(crate) async fn serve(
    mut service: LspService<impl LanguageServer>,
    socket: ClientSocket,
) -> ExitCode {
    // Tokio's own output would share the threads of the queries, and wait behind them.
    let output = AllowStdIo::new(std::io::stdout()).compat_write();
    // Without limits, the editor can always write, and an edit never waits behind slow requests.
    let (pipe, input) = tokio::io::duplex(usize::MAX);
    let server = Server::new(input, output, socket).concurrency_level(usize::MAX);

    let guarded = tower::service_fn(move |request| answer(&mut service, request));
    let serving = tokio::spawn(server.serve(guarded));
    let status = tokio::task::spawn_blocking(|| relay(pipe)).await;

    _ = tokio::time::timeout(LAST_WORDS, serving).await;
    status.unwrap_or(ExitCode::FAILURE)
}

/// Copies the messages from standard input up to `exit`, and returns the status to exit with.
fn relay(mut pipe: DuplexStream) -> ExitCode {
    let mut input = std::io::stdin().lock();
    let mut status = ExitCode::FAILURE;

    while let Some(body) = framing::read(&mut input) {
        let message = well_formed(&body);
        match message["method"].as_str() {
            Some("exit") => break,
            Some("shutdown") => status = ExitCode::SUCCESS,
            _ => {}
        }

        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        _ = tokio::runtime::Handle::current().block_on(pipe.write_all(frame.as_bytes()));
    }
    status
}

/// The message in a form that the library reads, or else a request that will be refused.
fn well_formed(body: &str) -> Value {
    let stand_in = |method, id: Id| json!(Request::build(method).id(id).finish());
    let Ok(mut message) = serde_json::from_str::<Value>(body) else {
        return stand_in(NO_JSON, Id::Null);
    };

    encode_uris(&mut message);
    // Some editors send `{}`, which the library would refuse.
    if message["method"] == "shutdown" {
        message["params"] = Value::Null;
    }

    let id = serde_json::from_value(message["id"].clone()).unwrap_or(Id::Null);
    let checked = match message.get("method") {
        Some(_) => serde_json::from_value(message).map(|request: Request| json!(request)),
        None => serde_json::from_value(message).map(|response: Response| json!(response)),
    };
    checked.unwrap_or_else(|_| stand_in(NO_MESSAGE, id))
}

fn encode_uris(value: &mut Value) {
    for key in ["uri", "rootUri"] {
        if let Some(uri) = value[key].as_str().and_then(uris::parse) {
            value[key] = uri.as_str().into();
        }
    }
    match value {
        Value::Array(items) => items.iter_mut().for_each(encode_uris),
        Value::Object(fields) => fields.values_mut().for_each(encode_uris),
        _ => {}
    }
}

/// Runs a message's handler up to its first pause, and returns the rest of the work. So all that a
/// handler does before it awaits anything happens in the order of the messages.
fn answer(
    service: &mut LspService<impl LanguageServer>,
    request: Request,
) -> BoxFuture<'static, Result<Option<Response>, Infallible>> {
    let method = request.method().to_owned();
    let id = request.id().cloned();
    let start = Instant::now();
    tracing::debug!(id = id.as_ref().map(display), "received {method}");

    let refusal = |error| id.clone().map(|id| Response::from_error(id, error));
    let handler = match method.as_str() {
        NO_JSON => future::ok(refusal(Error::parse_error())).boxed(),
        NO_MESSAGE => future::ok(refusal(Error::invalid_request())).boxed(),
        // The library leaves these unanswered, as if they were notifications.
        _ if method.starts_with("$/") && id.is_some() => {
            future::ok(refusal(Error::method_not_found())).boxed()
        }
        _ => service.call(request),
    };
    let after_a_panic = refusal(Error::internal_error());

    let mut response = AssertUnwindSafe(handler).catch_unwind().map(move |outcome| {
        let response = outcome.map_or(after_a_panic, |response| response.ok().flatten());
        let error = response.as_ref().and_then(Response::error).map(display);
        tracing::info!(id = id.map(display), took = ?start.elapsed(), error, "handled {method}");
        Ok(response)
    });
    match (&mut response).now_or_never() {
        Some(response) => future::ready(response).boxed(),
        None => response.boxed(),
    }
}

#[cfg(test)]
mod tests {
    use tower_lsp_server::jsonrpc;
    use tower_lsp_server::ls_types::{InitializeParams, InitializeResult};

    use super::*;

    struct Faulty;

    impl LanguageServer for Faulty {
        async fn initialize(&self, _: InitializeParams) -> jsonrpc::Result<InitializeResult> {
            panic!("a bug")
        }

        async fn shutdown(&self) -> jsonrpc::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn a_handler_that_panics_answers_with_an_error() {
        let (mut service, _) = LspService::new(|_| Faulty);
        let request = Request::build("initialize").params(json!({"capabilities": {}}));
        let response = answer(&mut service, request.id(1).finish()).now_or_never();

        let failure = Response::from_error(1.into(), Error::internal_error());
        assert_eq!(response, Some(Ok(Some(failure))));
    }
}
