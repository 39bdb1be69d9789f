//! Pushing diagnostics. One task does it all, so an older set can never overtake a newer one.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use futures::future::join3;
use rulelint_engine::Cancelled;
use tokio::task::JoinError;
use tokio::time::timeout;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{Diagnostic, MessageType, Uri};

use crate::convert::Check;
use crate::progress;
use crate::state::{Asked, State};

/// After this long, syntax errors are shown without waiting for the searches. Sooner, the other
/// diagnostics would flicker.
const PATIENCE: Duration = Duration::from_millis(150);
/// A pause in typing that is long enough to follow a quick check with the exact one.
const PAUSE: Duration = Duration::from_millis(300);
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
    let shown = Report::new();
    let mut publisher = Publisher {
        client,
        state: state.clone(),
        shown,
    };
    loop {
        let next_change = state.changed.notified();
        if state.check() == Check::Exact {
            next_change.await;
        } else if timeout(PAUSE, next_change).await.is_err() {
            publisher.confirm().await;
            continue;
        }

        if state.is_pulling.load(Relaxed) {
            publisher.show_only(Report::new()).await;
        } else if let Some(report) = publisher.check(state.check()).await {
            publisher.show_only(report).await;
        }
    }
}

impl Publisher {
    /// Finds all diagnostics. If that takes long, it shows the syntax errors meanwhile.
    async fn check(&mut self, check: Check) -> Option<Report> {
        let _progress = progress::watch(&self.client, &self.state);
        let mut whole = collect(&self.state, check);
        if let Ok(outcome) = timeout(PATIENCE, &mut whole).await {
            return self.unless_failed(outcome).await;
        }

        if let Ok(Ok(mut early)) = collect(&self.state, Check::Reading).await {
            early.retain(|_, file| !file.diagnostics.is_empty());
            self.show(early).await;
        }
        self.unless_failed(whole.await).await
    }

    /// Follows the quick check with the exact one. The editor hears of it only if they differ.
    async fn confirm(&mut self) {
        self.state.is_typing.store(false, Relaxed);
        // Both are asked of the documents as they are now, so an edit cancels both.
        let [first, exact] = [Check::First, Check::Exact].map(|check| collect(&self.state, check));
        let exact = self.unless_failed(exact.await).await;

        if !self.state.is_pulling.load(Relaxed) {
            if let Some(exact) = exact {
                self.show_only(exact).await;
            }
        } else if exact.is_none() || exact != first.await.ok().and_then(Result::ok) {
            self.state.outdated.notify_one();
        }
    }

    /// A change that cancels a check also asks for the next one.
    async fn unless_failed(
        &self,
        outcome: Result<Result<Report, Cancelled>, JoinError>,
    ) -> Option<Report> {
        match outcome {
            Ok(Ok(report)) => return Some(report),
            Ok(Err(Cancelled)) => tracing::info!("a change cancelled the check"),
            Err(panic) => {
                let message = format!("the analysis failed: {panic}");
                self.client.log_message(MessageType::ERROR, message).await;
            }
        }
        None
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

fn collect(state: &State, check: Check) -> Asked<Report> {
    state.ask(move |converter| {
        let start = Instant::now();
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
        tracing::info!(?check, took = ?start.elapsed(), "checked the open documents");
        report
    })
}

/// Has the editor ask again for what it shows, after a change to another file.
pub(crate) async fn refresh(client: Client, state: Arc<State>) {
    loop {
        state.outdated.notified().await;
        tokio::time::sleep(REFRESH_DELAY).await;

        let abilities = state.abilities();
        let pulls = abilities.refreshes_diagnostics && state.is_pulling.load(Relaxed);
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
