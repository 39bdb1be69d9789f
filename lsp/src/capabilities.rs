//! What the editor can do, and what the server offers it.

use tower_lsp_server::ls_types::*;

use crate::answers::TOKEN_TYPES;

#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    /// Otherwise columns count UTF-16 code units.
    pub counts_bytes: bool,
    pub pulls_diagnostics: bool,
    pub shows_progress: bool,
    pub watches_files: bool,
    pub refreshes_diagnostics: bool,
    pub refreshes_hints: bool,
    pub refreshes_lenses: bool,
}

impl Abilities {
    pub fn of(client: &ClientCapabilities) -> Self {
        let workspace = client.workspace.clone().unwrap_or_default();
        let encodings = client
            .general
            .iter()
            .flat_map(|it| it.position_encodings.iter().flatten());
        let mut known = encodings
            .filter(|it| [PositionEncodingKind::UTF8, PositionEncodingKind::UTF16].contains(it));
        Self {
            counts_bytes: known.next() == Some(&PositionEncodingKind::UTF8),
            pulls_diagnostics: client
                .text_document
                .as_ref()
                .is_some_and(|it| it.diagnostic.is_some()),
            shows_progress: client.window.as_ref().and_then(|it| it.work_done_progress)
                == Some(true),
            watches_files: workspace
                .did_change_watched_files
                .and_then(|it| it.dynamic_registration)
                == Some(true),
            refreshes_diagnostics: workspace.diagnostics.and_then(|it| it.refresh_support)
                == Some(true),
            refreshes_hints: workspace.inlay_hint.and_then(|it| it.refresh_support) == Some(true),
            refreshes_lenses: workspace.code_lens.and_then(|it| it.refresh_support) == Some(true),
        }
    }

    pub fn columns(self, text: &str) -> u32 {
        (if self.counts_bytes {
            text.len()
        } else {
            text.encode_utf16().count()
        }) as u32
    }

    /// With `only_push`, the editor is not told that it could pull diagnostics.
    pub fn offer(self, only_push: bool) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let diagnostics = DiagnosticOptions {
            identifier: Some("rulelint".into()),
            inter_file_dependencies: true,
            ..Default::default()
        };
        let tokens = SemanticTokensOptions {
            legend: SemanticTokensLegend {
                token_types: TOKEN_TYPES.map(|it| it.1).into(),
                token_modifiers: Vec::new(),
            },
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let actions = CodeActionOptions {
            code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
            ..Default::default()
        };
        let folders = WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(OneOf::Left(true)),
        };
        ServerCapabilities {
            position_encoding: Some(if self.counts_bytes {
                PositionEncodingKind::UTF8
            } else {
                PositionEncodingKind::UTF16
            }),
            text_document_sync: Some(sync.into()),
            diagnostic_provider: (!only_push)
                .then_some(DiagnosticServerCapabilities::Options(diagnostics)),
            hover_provider: Some(true.into()),
            inlay_hint_provider: Some(OneOf::Left(true)),
            code_lens_provider: Some(CodeLensOptions {
                resolve_provider: Some(false),
            }),
            code_action_provider: Some(actions.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(
                    ["$", "@", "+", "-", "\\", ":", "("]
                        .map(String::from)
                        .into(),
                ),
                ..Default::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            rename_provider: Some(OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            })),
            document_symbol_provider: Some(OneOf::Left(true)),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            folding_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(tokens.into()),
            document_formatting_provider: Some(OneOf::Left(true)),
            workspace: Some(WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                file_operations: None,
            }),
            ..Default::default()
        }
    }
}
