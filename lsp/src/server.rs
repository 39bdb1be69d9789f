//! The protocol's requests and notifications.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use rulelint_engine::Permissions;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use crate::answers::{self, Subject};
use crate::capabilities::{APPLY_FIX, Abilities};
use crate::convert::Converter;
use crate::state::State;
use crate::{languages, progress, publisher, uris};

/// How often the disk is looked at. Not every editor watches files, and none watches those outside
/// its folders.
const POLLING: Duration = Duration::from_secs(1);
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

/// The answer to a request about a document, which is null if that is no grammar.
type Answer<T> = Result<Option<T>>;

pub(crate) struct Backend {
    client: Client,
    state: Arc<State>,
}

impl Backend {
    pub fn new(client: Client, permissions: Permissions) -> Self {
        let state = Arc::new(State::default());
        state.documents().permissions = permissions;
        tokio::spawn(publisher::run(client.clone(), state.clone()));
        tokio::spawn(publisher::refresh(client.clone(), state.clone()));
        tokio::spawn(poll(state.clone()));
        Self { client, state }
    }

    /// Answers a question about a document.
    pub async fn about<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        query: impl Fn(&Subject) -> Option<T> + Send + Sync + 'static,
    ) -> Answer<T> {
        let uri = document.uri.clone();
        let query = move |converter: &Converter| query(&Subject::new(converter, &uri)?);
        self.state.answer(Some(document.uri), query).await
    }

    /// Answers a question about a position, which the query is given as an offset.
    pub async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        query: impl Fn(&Subject, usize) -> Option<T> + Send + Sync + 'static,
    ) -> Answer<T> {
        let query = move |file: &Subject| query(file, file.offset(place.position));
        self.about(place.text_document, query).await
    }
}

/// The error for a request that was understood and can't be granted.
pub(crate) fn refusal(message: String) -> Error {
    Error {
        code: REQUEST_FAILED,
        message: message.into(),
        data: None,
    }
}

async fn poll(state: Arc<State>) {
    loop {
        tokio::time::sleep(POLLING).await;
        state.reload([]);
    }
}

fn paths(folders: &[WorkspaceFolder]) -> Vec<PathBuf> {
    let path = |folder: &WorkspaceFolder| uris::to_path(&folder.uri);
    folders.iter().filter_map(path).collect()
}

impl LanguageServer for Backend {
    #[expect(deprecated, reason = "some editors send only `rootUri`")]
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = Abilities::of(&params.capabilities);
        _ = self.state.abilities.set(abilities);
        let mut documents = self.state.documents();
        documents.folders = match &params.workspace_folders {
            Some(folders) => paths(folders),
            None => params.root_uri.iter().filter_map(uris::to_path).collect(),
        };
        documents.confine();

        let options = params.initialization_options.unwrap_or_default();
        Ok(InitializeResult {
            capabilities: abilities.offer(options["diagnostics"] == "push"),
            server_info: Some(ServerInfo {
                name: "rulelint".into(),
                version: Some(env!("CARGO_PKG_VERSION").into()),
            }),
            offset_encoding: None,
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.state.abilities().watches_files {
            let watcher = json!({"globPattern": languages::watched_files()});
            let registration = Registration {
                id: "files".into(),
                method: "workspace/didChangeWatchedFiles".into(),
                register_options: Some(json!({"watchers": [watcher]})),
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
        let item = params.text_document;
        self.state.change(|documents| documents.open(item));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let encoding = self.state.abilities().encoding;
        self.state.is_typing.store(true, Ordering::Relaxed);
        self.state
            .change(|documents| documents.change(params, encoding));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.state.reload([]);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        let uri = params.text_document.uri;
        self.state.change(|documents| documents.close(&uri));
        self.state.outdated.notify_one();
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let changed = params.changes.iter().map(|change| &change.uri);
        self.state.reload(changed.filter_map(uris::to_path));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let removed = paths(&params.event.removed);
        self.state.change(|documents| {
            documents.folders.retain(|folder| !removed.contains(folder));
            documents.folders.extend(paths(&params.event.added));
            documents.confine();
        });
    }

    async fn diagnostic(
        &self,
        params: DocumentDiagnosticParams,
    ) -> Result<DocumentDiagnosticReportResult> {
        // The first pull has the publisher take back what it has pushed.
        let pulls = self.state.abilities().pulls_diagnostics;
        if pulls && !self.state.is_pulling.swap(true, Ordering::Relaxed) {
            self.state.changed.notify_one();
        }
        self.state.reload([]);

        let _progress = pulls.then(|| progress::watch(&self.client, &self.state));
        let check = self.state.check();
        let report = self.state.answer(None, move |converter| {
            answers::diagnostics(converter, &params.text_document.uri, check)
        });
        Ok(DocumentDiagnosticReport::Full(report.await?).into())
    }

    async fn code_action(&self, params: CodeActionParams) -> Answer<CodeActionResponse> {
        // Editors ask at every move of the cursor, and that must not wait for the analysis.
        let context = params.context;
        let is_automatic = context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC);
        let wants_fixes = context.only.is_none_or(|kinds| {
            kinds.contains(&CodeActionKind::QUICKFIX) || kinds.contains(&CodeActionKind::EMPTY)
        });
        if !wants_fixes || (is_automatic && context.diagnostics.is_empty()) {
            return Ok(Some(Vec::new()));
        }

        let uri = params.text_document.uri;
        let about = Some(uri.clone());
        let query = move |converter: &Converter| answers::fixes(converter, &uri, params.range);
        self.state.answer(about, query).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Answer<Value> {
        let edit = params.arguments.into_iter().next();
        let edit = edit.and_then(|edit| serde_json::from_value(edit).ok());
        let edit = edit.filter(|_| params.command == APPLY_FIX);
        let unknown = || Error::invalid_params(format!("expected `{APPLY_FIX}` with an edit"));
        self.client.apply_edit(edit.ok_or_else(unknown)?).await?;
        Ok(None)
    }

    async fn hover(&self, params: HoverParams) -> Answer<Hover> {
        let place = params.text_document_position_params;
        self.at(place, |file, offset| file.hover(offset)).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Answer<Vec<InlayHint>> {
        let query = move |file: &Subject| file.hints(params.range);
        self.about(params.text_document, query).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Answer<Vec<CodeLens>> {
        self.about(params.text_document, |file| file.lenses()).await
    }

    async fn completion(&self, params: CompletionParams) -> Answer<CompletionResponse> {
        let trigger = params.context.map(|context| context.trigger_kind);
        let is_unasked = trigger == Some(CompletionTriggerKind::TRIGGER_CHARACTER);
        let query = move |file: &Subject, offset| file.completions(offset, is_unasked);
        self.at(params.text_document_position, query).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Answer<GotoDefinitionResponse> {
        let place = params.text_document_position_params;
        self.at(place, |file, offset| file.definition(offset)).await
    }

    async fn references(&self, params: ReferenceParams) -> Answer<Vec<Location>> {
        let with_definition = params.context.include_declaration;
        let query = move |file: &Subject, offset| file.references(offset, with_definition);
        self.at(params.text_document_position, query).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Answer<Vec<DocumentHighlight>> {
        let query = |file: &Subject, offset| file.own_references(offset);
        self.at(params.text_document_position_params, query).await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Answer<PrepareRenameResponse> {
        let query = |file: &Subject, offset| file.name_to_rename(offset);
        self.at(params, query).await
    }

    async fn rename(&self, params: RenameParams) -> Answer<WorkspaceEdit> {
        self.state.reload([]);
        let query = move |file: &Subject, offset| file.rename(offset, &params.new_name);
        let edit = self.at(params.text_document_position, query).await?;
        edit.transpose().map_err(refusal)
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Answer<DocumentSymbolResponse> {
        self.about(params.text_document, |file| file.outline())
            .await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Answer<WorkspaceSymbolResponse> {
        let symbols = self.state.answer(None, move |converter| {
            answers::workspace_symbols(converter, &params.query)
        });
        Ok(Some(symbols.await?.into()))
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Answer<Vec<FoldingRange>> {
        self.about(params.text_document, |file| file.folds()).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Answer<SemanticTokensResult> {
        self.about(params.text_document, |file| file.tokens()).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Answer<Vec<TextEdit>> {
        self.about(params.text_document, |file| file.format()).await
    }
}
