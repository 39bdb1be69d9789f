//! Telling the editor that a long analysis is under way.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use tokio::sync::oneshot;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::ProgressToken;

use crate::state::State;

/// Quicker work is not announced, and longer work is reported on this often.
const INTERVAL: Duration = Duration::from_millis(400);

static TOKENS: AtomicU32 = AtomicU32::new(0);

/// Reports the analysis's progress until the result is dropped.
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

    let number = TOKENS.fetch_add(1, Ordering::Relaxed);
    let token = ProgressToken::String(format!("rulelint/{number}"));
    let Ok(()) = client.create_work_done_progress(token.clone()).await else {
        return;
    };

    let percentage = || state.documents().workspace.progress() as u32;
    let progress = client.progress(token, "Checking the rules");
    let progress = progress.with_percentage(percentage()).begin().await;
    while goes_on().await {
        progress.report(percentage()).await;
    }
    progress.finish().await;
}
