//! What all handlers share, and the threads on which questions are answered.

use std::path::PathBuf;
use std::pin::Pin;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::{Context, Poll};

use rulelint_engine::Cancelled;
use tokio::sync::Notify;
use tokio::task::{JoinError, JoinHandle};
use tower_lsp_server::jsonrpc::{self, Error};
use tower_lsp_server::ls_types::Uri;

use crate::capabilities::Abilities;
use crate::convert::{Check, Converter};
use crate::documents::Documents;

#[derive(Default)]
pub(crate) struct State {
    documents: Mutex<Documents>,
    pub abilities: OnceLock<Abilities>,
    /// Some text has changed.
    pub changed: Notify,
    /// A change may show in documents that the editor has no reason to ask about again.
    pub outdated: Notify,
    /// Whether the editor fetches its diagnostics, and would show pushed ones twice.
    pub is_pulling: AtomicBool,
    /// Whether a text has been edited since the last exact check.
    pub is_typing: AtomicBool,
}

/// The answer of a query on another thread. Dropping it, as `$/cancelRequest` does, stops the work.
pub(crate) struct Asked<T> {
    thread: JoinHandle<Result<T, Cancelled>>,
    cancel: Box<dyn Fn() + Send + Sync>,
}

impl<T> Future for Asked<T> {
    type Output = Result<Result<T, Cancelled>, JoinError>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Self::Output> {
        Pin::new(&mut self.thread).poll(context)
    }
}

impl<T> Drop for Asked<T> {
    fn drop(&mut self) {
        (self.cancel)();
    }
}

impl State {
    pub fn documents(&self) -> MutexGuard<'_, Documents> {
        let documents = self.documents.lock();
        documents.unwrap_or_else(PoisonError::into_inner)
    }

    pub fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    /// How diagnostics are to be found now. A quick answer is only for an editor that can be given
    /// the exact one later.
    pub fn check(&self) -> Check {
        let can_correct = self.abilities().refreshes_diagnostics || !self.is_pulling.load(Relaxed);
        if can_correct && self.is_typing.load(Relaxed) {
            Check::First
        } else {
            Check::Exact
        }
    }

    /// Changes the documents, and has them checked again. Handlers keep their order only until
    /// they await something, so each must call this before that.
    pub fn change(&self, change: impl FnOnce(&mut Documents)) {
        let mut documents = self.documents();
        change(&mut documents);

        self.changed.notify_one();
        if documents.open.len() > 1 {
            self.outdated.notify_one();
        }
    }

    /// Takes in what has changed on disk, and in any case the files that are `named`.
    pub fn reload(&self, named: impl IntoIterator<Item = PathBuf>) {
        let workspace = &mut self.documents().workspace;
        named.into_iter().for_each(|path| workspace.distrust(&path));

        if workspace.reload() {
            tracing::info!("reloaded files that changed on disk");
            self.changed.notify_one();
            self.outdated.notify_one();
        }
    }

    /// Runs a query on another thread, on the documents as they are now. A change cancels it, and
    /// a panic costs only this answer.
    pub fn ask<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Converter) -> T + Send + 'static,
    ) -> Asked<T> {
        let abilities = self.abilities();
        let current = self.documents();
        let analysis = current.workspace.snapshot();
        let documents = Vec::from_iter(current.open.values().cloned());
        let folders = current.folders.clone();

        let cancel = Box::new(analysis.canceller());
        let thread = tokio::task::spawn_blocking(move || {
            let answer = analysis.cancellable(|analysis| {
                query(&Converter {
                    analysis,
                    documents: &documents,
                    folders: &folders,
                    abilities,
                })
            });
            answer.inspect_err(|_| tracing::debug!("a query has stopped early"))
        });
        Asked { thread, cancel }
    }

    /// Runs a query again after each change that cancels it. An edit to the document that it is
    /// `about` ends it, since its positions then mean something else.
    pub async fn answer<T: Send + 'static>(
        &self,
        about: Option<Uri>,
        query: impl Fn(&Converter) -> T + Send + Sync + 'static,
    ) -> jsonrpc::Result<T> {
        let version = || Some(self.documents().open.get(about.as_ref()?)?.version);
        let asked = version();
        let query = Arc::new(query);

        while version() == asked {
            let query = query.clone();
            match self.ask(move |converter| query(converter)).await {
                Ok(Ok(answer)) => return Ok(answer),
                Ok(Err(Cancelled)) => {}
                Err(_panic) => return Err(Error::internal_error()),
            }
        }
        Err(Error::content_modified())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_that_panics_is_an_error_and_the_next_one_runs() {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .build()
            .unwrap();
        let state = State::default();
        let divide = |by| runtime.block_on(state.answer(None, move |_| 6 / by));

        assert_eq!(divide(0), Err(Error::internal_error()));
        assert_eq!(divide(2), Ok(3));
    }
}
