//! Pushing diagnostics. One task does it all, so an older set can never overtake a newer one.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use futures::future::join3;
use rulelint_engine::{Analysis, Cancelled};
use tokio::task::{JoinError, JoinHandle};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{Diagnostic, MessageType, Uri};

use crate::convert::{self, Check};
use crate::progress;
use crate::state::State;

/// After this long, syntax errors are shown without waiting for the searches. Sooner, the other
/// diagnostics would flicker.
const PATIENCE: Duration = Duration::from_millis(150);
/// Changes that follow each other within this time share one request to refresh.
const REFRESH_DELAY: Duration = Duration::from_millis(200);

type Report = BTreeMap<Uri, FileReport>;

#[derive(Clone, Default, PartialEq)]
struct FileReport {
    /// The version of the document, if it is open.
    version: Option<i32>,
    diagnostics: Vec<Diagnostic>,
}

struct Publisher {
    client: Client,
    state: Arc<State>,
    shown: Report,
}

/// Checks the open documents after each change, and pushes what differs from before.
pub(crate) async fn run(client: Client, state: Arc<State>) {
    let mut publisher = Publisher {
        client: client.clone(),
        state: state.clone(),
        shown: Report::new(),
    };
    loop {
        state.changed.notified().await;
        if state.is_pulling.load(Ordering::Relaxed) {
            publisher.show_only(Report::new()).await;
            continue;
        }

        let start = Instant::now();
        match publisher.check().await {
            Ok(Ok(report)) => {
                tracing::info!(took = ?start.elapsed(), "checked the open documents");
                publisher.show_only(report).await;
            }
            // That change has asked for the next round.
            Ok(Err(Cancelled)) => tracing::info!("a change cancelled the check"),
            Err(panic) => {
                let message = format!("the analysis failed: {panic}");
                client.log_message(MessageType::ERROR, message).await;
            }
        }
    }
}

impl Publisher {
    /// Finds all diagnostics. If that takes long, it shows the syntax errors meanwhile.
    async fn check(&mut self) -> Result<Result<Report, Cancelled>, JoinError> {
        let _progress = progress::watch(&self.client, &self.state);
        let mut whole = collect(&self.state, convert::all_diagnostics);
        if let Ok(outcome) = tokio::time::timeout(PATIENCE, &mut whole).await {
            return outcome;
        }

        if let Ok(Ok(mut early)) = collect(&self.state, Analysis::reading_diagnostics).await {
            early.retain(|_, file| !file.diagnostics.is_empty());
            self.show(early).await;
        }
        whole.await
    }

    /// Shows a report, and clears the files that it doesn't name.
    async fn show_only(&mut self, report: Report) {
        let gone = self
            .shown
            .extract_if(.., |uri, _| !report.contains_key(uri));
        for (uri, _) in Vec::from_iter(gone) {
            self.client.publish_diagnostics(uri, Vec::new(), None).await;
        }
        self.show(report).await;
    }

    async fn show(&mut self, report: Report) {
        for (uri, file) in report {
            if self.shown.get(&uri) != Some(&file) {
                self.shown.insert(uri.clone(), file.clone());
                self.client
                    .publish_diagnostics(uri, file.diagnostics, file.version)
                    .await;
            }
        }
    }
}

fn collect(state: &State, check: Check) -> JoinHandle<Result<Report, Cancelled>> {
    state.ask(move |converter| {
        let mut report = Report::new();
        for document in converter.documents {
            report.entry(document.uri.clone()).or_default().version = Some(document.version);
        }
        for diagnostic in &converter.diagnostics(&converter.grammars(), check) {
            if let Some(uri) = converter.uri(&diagnostic.span.file) {
                let file = report.entry(uri).or_default();
                file.diagnostics.push(converter.diagnostic(diagnostic));
            }
        }
        report
    })
}

/// Has the editor ask again for what it shows, after a change to another file.
pub(crate) async fn refresh(client: Client, state: Arc<State>) {
    loop {
        state.outdated.notified().await;
        tokio::time::sleep(REFRESH_DELAY).await;

        let abilities = state.abilities();
        let pulls = abilities.refreshes_diagnostics && state.is_pulling.load(Ordering::Relaxed);
        let client = client.clone();
        // An editor that refuses, or never answers, only keeps what it has.
        tokio::spawn(async move {
            join3(
                async { pulls && client.workspace_diagnostic_refresh().await.is_ok() },
                async { abilities.refreshes_hints && client.inlay_hint_refresh().await.is_ok() },
                async { abilities.refreshes_lenses && client.code_lens_refresh().await.is_ok() },
            )
            .await
        });
    }
}
