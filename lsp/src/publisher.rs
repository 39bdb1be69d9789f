//! Pushing diagnostics. One task does it all, so an older set can never overtake a newer one.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use rulelint_engine::{Analysis, Cancelled, Diagnostic, GrammarId};
use tokio::task::JoinHandle;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{self as lsp, MessageType, Uri};

use crate::convert::Converter;
use crate::progress;
use crate::state::State;

/// After this long, syntax errors are shown without waiting for the searches. Sooner, the other
/// diagnostics would flicker.
const PATIENCE: Duration = Duration::from_millis(150);
/// Changes that follow each other within this time share one request to refresh.
const REFRESH_DELAY: Duration = Duration::from_millis(200);

/// For each file, its version if it is open, and its diagnostics.
type Report = BTreeMap<Uri, (Option<i32>, Vec<lsp::Diagnostic>)>;

pub(crate) async fn run(client: Client, state: Arc<State>) {
    let mut shown = Report::new();
    loop {
        state.changed.notified().await;
        let result = if state.is_pulling.load(Ordering::Relaxed) {
            Ok(Ok(Report::new()))
        } else {
            let _progress = progress::watch(&client, &state);
            let mut whole = collect(&state, |analysis, id| analysis.diagnostics(id).to_vec());
            match tokio::time::timeout(PATIENCE, &mut whole).await {
                Ok(result) => result,
                Err(_) => {
                    let early = collect(&state, Analysis::reading_diagnostics).await;
                    for (uri, entry) in early
                        .into_iter()
                        .flatten()
                        .flatten()
                        .filter(|(_, (_, all))| !all.is_empty())
                    {
                        show(&client, &mut shown, uri, entry).await;
                    }
                    whole.await
                }
            }
        };
        match result {
            Ok(Ok(report)) => {
                for (uri, _) in shown
                    .extract_if(.., |uri, _| !report.contains_key(uri))
                    .collect::<Vec<_>>()
                {
                    client.publish_diagnostics(uri, Vec::new(), None).await;
                }
                for (uri, entry) in report {
                    show(&client, &mut shown, uri, entry).await;
                }
            }
            // The change that cancelled this round has asked for the next.
            Ok(Err(Cancelled)) => {}
            Err(panic) => {
                client
                    .log_message(MessageType::ERROR, format!("the analysis failed: {panic}"))
                    .await
            }
        }
    }
}

/// Has the editor ask again for what it shows, after a change to another file.
pub(crate) async fn refresh(client: Client, state: Arc<State>) {
    loop {
        state.outdated.notified().await;
        tokio::time::sleep(REFRESH_DELAY).await;
        let (abilities, client) = (state.abilities(), client.clone());
        let refreshes_diagnostics =
            abilities.refreshes_diagnostics && state.is_pulling.load(Ordering::Relaxed);
        // An editor that refuses, or never answers, only keeps what it has.
        tokio::spawn(async move {
            futures::future::join3(
                async {
                    refreshes_diagnostics && client.workspace_diagnostic_refresh().await.is_ok()
                },
                async { abilities.refreshes_hints && client.inlay_hint_refresh().await.is_ok() },
                async { abilities.refreshes_lenses && client.code_lens_refresh().await.is_ok() },
            )
            .await
        });
    }
}

async fn show(
    client: &Client,
    shown: &mut Report,
    uri: Uri,
    entry: (Option<i32>, Vec<lsp::Diagnostic>),
) {
    if shown.get(&uri) != Some(&entry) {
        client
            .publish_diagnostics(uri.clone(), entry.1.clone(), entry.0)
            .await;
        shown.insert(uri, entry);
    }
}

fn collect(
    state: &State,
    query: fn(&Analysis, &GrammarId) -> Vec<Diagnostic>,
) -> JoinHandle<Result<Report, Cancelled>> {
    state.ask(move |converter: &Converter| {
        let mut report: Report = converter
            .documents
            .iter()
            .map(|it| (it.uri.clone(), (Some(it.version), Vec::new())))
            .collect();
        for diagnostic in &converter.diagnostics(&converter.grammars(), query) {
            if let Some(uri) = converter.uri(&diagnostic.span.file) {
                report
                    .entry(uri)
                    .or_default()
                    .1
                    .push(converter.diagnostic(diagnostic));
            }
        }
        report
    })
}
