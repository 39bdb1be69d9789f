//! What all handlers share, and the threads on which questions are answered.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rulelint_engine::Cancelled;
use tokio::sync::Notify;
use tokio::task::JoinHandle;
use tower_lsp_server::jsonrpc;
use tower_lsp_server::ls_types::Uri;

use crate::capabilities::Abilities;
use crate::convert::Converter;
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
}

impl State {
    pub fn documents(&self) -> MutexGuard<'_, Documents> {
        self.documents
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    /// Notifications run concurrently, so each must call this before it first awaits anything.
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
            self.changed.notify_one();
            self.outdated.notify_one();
        }
    }

    /// Answers on another thread, from the documents as they are now. A panic costs only this answer.
    pub fn ask<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Converter) -> T + Send + 'static,
    ) -> JoinHandle<Result<T, Cancelled>> {
        let (state, abilities) = (self.documents(), self.abilities());
        let (analysis, folders) = (state.workspace.snapshot(), state.folders.clone());
        let documents = Vec::from_iter(state.open.values().cloned());
        tokio::task::spawn_blocking(move || {
            analysis.cancellable(|analysis| {
                query(&Converter {
                    analysis,
                    documents: &documents,
                    folders: &folders,
                    abilities,
                })
            })
        })
    }

    /// Asks again after each change that cancels it, unless that is an edit to the document `about`.
    pub async fn answer<T: Send + 'static>(
        &self,
        about: Option<Uri>,
        query: impl Fn(&Converter) -> T + Send + Sync + 'static,
    ) -> jsonrpc::Result<T> {
        let version = || {
            about
                .as_ref()
                .and_then(|uri| Some(self.documents().open.get(uri)?.version))
        };
        let (asked, query) = (version(), Arc::new(query));
        while version() == asked {
            let query = query.clone();
            if let Ok(answer) = self
                .ask(move |converter| query(converter))
                .await
                .map_err(|_| jsonrpc::Error::internal_error())?
            {
                return Ok(answer);
            }
        }
        Err(jsonrpc::Error::content_modified())
    }
}
