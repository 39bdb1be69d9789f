//! The protocol's requests and notifications.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use crate::answers::Open;
use crate::capabilities::Abilities;
use crate::state::State;
use crate::{answers, progress, publisher};

/// Not every editor watches files, and none watches those outside its folders.
const POLLING: Duration = Duration::from_secs(1);
const WATCHED: &str = "**/*.{rules,txt,csv,tsv,toml,wasm,wat}";
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

pub(crate) struct Backend {
    client: Client,
    state: Arc<State>,
}

pub(crate) fn refusal(message: String) -> Error {
    Error {
        code: REQUEST_FAILED,
        message: message.into(),
        data: None,
    }
}

fn paths<'u>(uris: impl IntoIterator<Item = &'u Uri>) -> Vec<PathBuf> {
    uris.into_iter().filter_map(crate::uris::to_path).collect()
}

impl Backend {
    pub fn new(client: Client) -> Self {
        let state = Arc::new(State::default());
        tokio::spawn(publisher::run(client.clone(), state.clone()));
        tokio::spawn(publisher::refresh(client.clone(), state.clone()));
        let polled = state.clone();
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(POLLING).await;
                polled.reload([]);
            }
        });
        Self { client, state }
    }

    /// Nothing where the document is no grammar.
    pub async fn about<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        query: impl Fn(&Open) -> Option<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        self.state
            .answer(Some(document.uri.clone()), move |converter| {
                query(&converter.open(&document.uri)?)
            })
            .await
    }

    pub async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        query: impl Fn(&Open, usize) -> Option<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        self.about(place.text_document, move |open| {
            query(open, open.offset(place.position))
        })
        .await
    }
}

impl LanguageServer for Backend {
    #[expect(deprecated, reason = "some editors send only `rootUri`")]
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = *self
            .state
            .abilities
            .get_or_init(|| Abilities::of(&params.capabilities));
        let folders = params
            .workspace_folders
            .iter()
            .flatten()
            .map(|folder| &folder.uri);
        self.state.documents().folders = paths(
            folders.chain(
                params
                    .root_uri
                    .iter()
                    .filter(|_| params.workspace_folders.is_none()),
            ),
        );
        let only_push = params
            .initialization_options
            .is_some_and(|options| options["diagnostics"] == "push");
        Ok(InitializeResult {
            offset_encoding: None,
            capabilities: abilities.offer(only_push),
            server_info: Some(ServerInfo {
                name: "rulelint".into(),
                version: Some(env!("CARGO_PKG_VERSION").into()),
            }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.state.abilities().watches_files {
            let registration = Registration {
                id: "files".into(),
                method: "workspace/didChangeWatchedFiles".into(),
                register_options: Some(serde_json::json!({"watchers": [{"globPattern": WATCHED}]})),
            };
            let client = self.client.clone();
            // If it is refused, polling still finds the changes.
            tokio::spawn(async move { client.register_capability(vec![registration]).await });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.state
            .change(|documents| documents.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let (VersionedTextDocumentIdentifier { uri, version }, abilities) =
            (params.text_document, self.state.abilities());
        self.state.change(|documents| {
            documents.change(&uri, version, &params.content_changes, abilities)
        });
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.state.reload([]);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.state
            .reload(paths(params.changes.iter().map(|change| &change.uri)));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed] = [params.event.added, params.event.removed]
            .map(|all| paths(all.iter().map(|it| &it.uri)));
        let folders = &mut self.state.documents().folders;
        folders.retain(|folder| !removed.contains(folder));
        folders.extend(added);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.state
            .change(|documents| documents.close(&params.text_document.uri));
        self.state.outdated.notify_one();
    }

    async fn diagnostic(
        &self,
        params: DocumentDiagnosticParams,
    ) -> Result<DocumentDiagnosticReportResult> {
        if self.state.abilities().pulls_diagnostics
            && !self.state.is_pulling.swap(true, Ordering::Relaxed)
        {
            self.state.changed.notify_one();
        }
        self.state.reload([]);
        let _progress = self
            .state
            .is_pulling
            .load(Ordering::Relaxed)
            .then(|| progress::watch(&self.client, &self.state));
        let report = self.state.answer(None, move |converter| {
            answers::diagnostics(converter, &params.text_document.uri)
        });
        Ok(DocumentDiagnosticReport::Full(report.await?).into())
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let is_wanted = |kind: &CodeActionKind| {
            [CodeActionKind::QUICKFIX, CodeActionKind::EMPTY].contains(kind)
        };
        // Editors ask at every move of the cursor, and that must not wait for the analysis.
        let is_idle = params.context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC)
            && params.context.diagnostics.is_empty();
        if is_idle
            || params
                .context
                .only
                .as_ref()
                .is_some_and(|kinds| !kinds.iter().any(is_wanted))
        {
            return Ok(Some(Vec::new()));
        }
        self.state
            .answer(Some(params.text_document.uri.clone()), move |converter| {
                answers::actions(converter, &params)
            })
            .await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.at(params.text_document_position_params, |open, offset| {
            open.hover(offset)
        })
        .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.about(params.text_document, move |open| {
            Some(open.hints(params.range))
        })
        .await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.about(params.text_document, |open| Some(open.lenses()))
            .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let is_unasked = params
            .context
            .is_some_and(|it| it.trigger_kind == CompletionTriggerKind::TRIGGER_CHARACTER);
        self.at(params.text_document_position, move |open, offset| {
            Some(open.completions(offset, is_unasked).into())
        })
        .await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, |open, offset| {
            Some(open.definition(offset)?.into())
        })
        .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let with_definition = params.context.include_declaration;
        self.at(params.text_document_position, move |open, offset| {
            Some(open.references(offset, with_definition))
        })
        .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, |open, offset| {
            Some(open.own_references(offset))
        })
        .await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        let name =
            |open: &Open, offset| Some(open.converter.range(&open.document.name_span(offset)?));
        Ok(self
            .at(params, name)
            .await?
            .map(PrepareRenameResponse::Range))
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.state.reload([]);
        let edit = self.at(params.text_document_position, move |open, offset| {
            Some(open.rename(offset, &params.new_name))
        });
        edit.await?.transpose().map_err(refusal)
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.about(params.text_document, |open| Some(open.symbols().into()))
            .await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<WorkspaceSymbolResponse>> {
        self.state
            .answer(None, move |converter| {
                Some(answers::workspace_symbols(converter, &params.query).into())
            })
            .await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.about(params.text_document, |open| Some(open.folds()))
            .await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.about(params.text_document, |open| Some(open.tokens().into()))
            .await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.about(params.text_document, |open| {
            Some(
                open.document
                    .format()
                    .iter()
                    .map(|it| open.converter.edit(it))
                    .collect(),
            )
        })
        .await
    }
}
