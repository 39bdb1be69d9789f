//! What the editor can do, and what the server offers it.

use rulelint_engine::editor::Highlight;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::*;

use crate::positions::Encoding;

/// The legend of semantic tokens. A token names its type by its index in this list.
pub(crate) const TOKEN_TYPES: [(Highlight, SemanticTokenType); 11] = [
    (Highlight::Keyword, SemanticTokenType::KEYWORD),
    (Highlight::Comment, SemanticTokenType::COMMENT),
    (Highlight::Text, SemanticTokenType::STRING),
    (Highlight::Definition, SemanticTokenType::TYPE),
    (Highlight::Feature, SemanticTokenType::PROPERTY),
    (Highlight::Label, SemanticTokenType::FUNCTION),
    (Highlight::Block, SemanticTokenType::NAMESPACE),
    (Highlight::Attribute, SemanticTokenType::DECORATOR),
    (Highlight::Operator, SemanticTokenType::OPERATOR),
    (Highlight::Number, SemanticTokenType::NUMBER),
    (Highlight::Constant, SemanticTokenType::ENUM_MEMBER),
];

/// Typing one of these opens the list of completions.
const TRIGGERS: [&str; 7] = ["$", "@", "+", "-", "\\", ":", "("];

/// Those of the editor's capabilities that matter to the server.
#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    pub encoding: Encoding,
    pub pulls_diagnostics: bool,
    pub shows_progress: bool,
    pub watches_files: bool,
    pub refreshes_diagnostics: bool,
    pub refreshes_hints: bool,
    pub refreshes_lenses: bool,
}

impl Abilities {
    pub fn of(client: &ClientCapabilities) -> Self {
        // Every level is optional, which an index into JSON passes over.
        let client = json!(client);
        let workspace = &client["workspace"];

        let offered = client["general"]["positionEncodings"].as_array();
        let known = |name: &Value| match name.as_str()? {
            "utf-8" => Some(Encoding::Utf8),
            "utf-16" => Some(Encoding::Utf16),
            _ => None,
        };
        let preferred = offered.and_then(|names| names.iter().find_map(known));

        Self {
            encoding: preferred.unwrap_or_default(),
            pulls_diagnostics: client["textDocument"]["diagnostic"].is_object(),
            shows_progress: client["window"]["workDoneProgress"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            refreshes_diagnostics: workspace["diagnostics"]["refreshSupport"] == true,
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            refreshes_lenses: workspace["codeLens"]["refreshSupport"] == true,
        }
    }

    /// The server's capabilities. With `only_push`, they don't say that diagnostics can be pulled.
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
                token_types: TOKEN_TYPES.map(|(_, name)| name).into(),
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
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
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
                trigger_characters: Some(TRIGGERS.map(String::from).into()),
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
