//! Telling the editor that a long analysis is under way.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use tokio::sync::oneshot;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::notification::Progress;
use tower_lsp_server::ls_types::request::WorkDoneProgressCreate;
use tower_lsp_server::ls_types::*;

use crate::state::State;

/// Quicker work is not announced, and longer work is reported on this often.
const INTERVAL: Duration = Duration::from_millis(400);

static TOKENS: AtomicU32 = AtomicU32::new(0);

/// Reports until the result is dropped.
pub(crate) fn watch(client: &Client, state: &Arc<State>) -> oneshot::Sender<()> {
    let (working, ended) = oneshot::channel();
    if state.abilities().shows_progress {
        tokio::spawn(report(client.clone(), state.clone(), ended));
    }
    working
}

async fn report(client: Client, state: Arc<State>, mut ended: oneshot::Receiver<()>) {
    let mut goes_on = async || tokio::time::timeout(INTERVAL, &mut ended).await.is_err();
    if !goes_on().await {
        return;
    }
    let token = ProgressToken::String(format!(
        "rulelint/{}",
        TOKENS.fetch_add(1, Ordering::Relaxed)
    ));
    if client
        .send_request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams {
            token: token.clone(),
        })
        .await
        .is_err()
    {
        return;
    }
    let send = |value| {
        client.send_notification::<Progress>(ProgressParams {
            token: token.clone(),
            value: ProgressParamsValue::WorkDone(value),
        })
    };
    let percentage = || Some(state.documents().workspace.progress() as u32);
    let title = "Checking the rules".into();
    send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
        title,
        percentage: percentage(),
        ..Default::default()
    }))
    .await;
    while goes_on().await {
        send(WorkDoneProgress::Report(WorkDoneProgressReport {
            percentage: percentage(),
            ..Default::default()
        }))
        .await;
    }
    send(WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
}
