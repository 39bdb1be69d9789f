//! Hands messages to the service, and writes its answers.
//!
//! tower-lsp's own transport ends at a malformed message or a panic, runs on after `exit`, and makes
//! edits wait behind four slow requests.

use std::process::ExitCode;
use std::sync::mpsc;
use std::time::Duration;

use futures::{SinkExt, StreamExt};
use serde::Serialize;
use serde_json::Value;
use tokio::task::JoinSet;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::{ClientSocket, LspService};
use tower_service::Service;

use crate::framing;
use crate::server::Backend;

/// How long the requests that came before `exit` may still take.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// Nothing ends the output.
#[derive(Clone)]
struct Outbox(mpsc::Sender<Option<String>>);

impl Outbox {
    fn send(&self, message: &impl Serialize) {
        // Without a writer the editor is gone, and the input is about to end.
        _ = serde_json::to_string(message).map(|body| self.0.send(Some(body)));
    }
}

enum Message {
    Request(Request),
    Response(Response),
}

/// The error is the answer to a malformed message.
fn parse(body: &str) -> Result<Message, Box<Response>> {
    let mut value: Value = serde_json::from_str(body)
        .map_err(|_| Response::from_error(Id::Null, Error::parse_error()))?;
    let id = serde_json::from_value(value["id"].clone()).unwrap_or(Id::Null);
    // Some clients send `null` or `{}` as its parameters, which tower-lsp would refuse.
    if value["method"] == "shutdown" {
        value.as_object_mut().map(|fields| fields.remove("params"));
    }
    let message = if value.get("method").is_some() {
        serde_json::from_value(value).map(Message::Request)
    } else {
        serde_json::from_value(value).map(Message::Response)
    };
    message.map_err(|_| Response::from_error(id, Error::invalid_request()).into())
}

pub(crate) async fn serve(mut service: LspService<Backend>, socket: ClientSocket) -> ExitCode {
    let (inbox, mut bodies) = tokio::sync::mpsc::channel(256);
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        std::iter::from_fn(|| framing::read(&mut input).ok()?)
            .try_for_each(|body| inbox.blocking_send(body))
    });
    let (outbox, outgoing) = mpsc::channel();
    let writer = std::thread::spawn(move || {
        let mut output = std::io::stdout().lock();
        outgoing
            .iter()
            .map_while(|body: Option<String>| body)
            .try_for_each(|body| framing::write(&mut output, &body))
    });
    let (outbox, (own_requests, mut own_responses)) = (Outbox(outbox), socket.split());
    let forwarder = outbox.clone();
    tokio::spawn(own_requests.for_each(move |request| {
        forwarder.send(&request);
        std::future::ready(())
    }));

    let (mut answers, mut status) = (JoinSet::new(), ExitCode::FAILURE);
    while let Some(body) = bodies.recv().await {
        while answers.try_join_next().is_some() {}
        let request = match parse(&body) {
            Ok(Message::Request(request)) if request.method() == "exit" => break,
            Ok(Message::Request(request)) => request,
            Ok(Message::Response(response)) => {
                _ = own_responses.send(response).await;
                continue;
            }
            Err(refusal) => {
                outbox.send(&refusal);
                continue;
            }
        };
        if request.method() == "shutdown" {
            status = ExitCode::SUCCESS;
        }
        let (id, is_first, outbox) = (
            request.id().cloned(),
            request.method() == "initialize",
            outbox.clone(),
        );
        // Tasks start in the order in which they are spawned, so edits and requests keep theirs.
        let handler = tokio::spawn(service.call(request));
        answers.spawn(async move {
            let failure = |_| id.map(|id| Response::from_error(id, Error::internal_error()));
            handler
                .await
                .map_or_else(failure, |response| response.ok()?)
                .inspect(|response| outbox.send(response));
        });
        if is_first {
            answers.join_next().await;
        }
    }
    _ = tokio::time::timeout(LAST_WORDS, answers.join_all()).await;
    _ = outbox.0.send(None);
    _ = writer.join();
    status
}
