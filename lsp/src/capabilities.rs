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

/// The command behind a quick fix, for an editor that takes no edits in code actions.
pub(crate) const APPLY_FIX: &str = "rulelint.applyFix";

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
    pub shows_markdown: bool,
    pub shows_related_places: bool,
    pub shows_related_documents: bool,
    pub fades_diagnostics: bool,
    pub links_codes: bool,
    pub takes_code_actions: bool,
    pub prefers_actions: bool,
    pub applies_edits: bool,
    pub checks_versions: bool,
    pub prepares_renames: bool,
    pub nests_symbols: bool,
    /// Without these two, it knows only the kinds of the protocol's first version.
    pub knows_all_symbol_kinds: bool,
    pub knows_all_completion_kinds: bool,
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

        let document = &client["textDocument"];
        // Before version 3.18, what holds for pushed diagnostics was all that an editor could say.
        let diagnostics = [&document["publishDiagnostics"], &document["diagnostic"]];
        let diagnostics_have = |name: &str| diagnostics.iter().any(|own| own[name] == true);
        let holds =
            |list: &Value, item: Value| list.as_array().is_some_and(|all| all.contains(&item));
        let fades = |own: &&Value| {
            holds(
                &own["tagSupport"]["valueSet"],
                json!(DiagnosticTag::UNNECESSARY),
            )
        };

        Self {
            encoding: preferred.unwrap_or_default(),
            pulls_diagnostics: document["diagnostic"].is_object(),
            shows_progress: client["window"]["workDoneProgress"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            refreshes_diagnostics: workspace["diagnostics"]["refreshSupport"] == true,
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            refreshes_lenses: workspace["codeLens"]["refreshSupport"] == true,
            shows_markdown: holds(&document["hover"]["contentFormat"], json!("markdown")),
            shows_related_places: diagnostics_have("relatedInformation"),
            shows_related_documents: document["diagnostic"]["relatedDocumentSupport"] == true,
            fades_diagnostics: diagnostics.iter().any(fades),
            links_codes: diagnostics_have("codeDescriptionSupport"),
            takes_code_actions: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            prefers_actions: document["codeAction"]["isPreferredSupport"] == true,
            applies_edits: workspace["applyEdit"] == true,
            checks_versions: workspace["workspaceEdit"]["documentChanges"] == true,
            prepares_renames: document["rename"]["prepareSupport"] == true,
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            knows_all_symbol_kinds: document["documentSymbol"]["symbolKind"]["valueSet"].is_array(),
            knows_all_completion_kinds: document["completion"]["completionItemKind"]["valueSet"]
                .is_array(),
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
        let commands = ExecuteCommandOptions {
            commands: vec![APPLY_FIX.into()],
            ..Default::default()
        };
        let rename = RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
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
            code_action_provider: Some(match self.takes_code_actions {
                true => actions.into(),
                false => true.into(),
            }),
            execute_command_provider: (!self.takes_code_actions).then_some(commands),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(TRIGGERS.map(String::from).into()),
                ..Default::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            rename_provider: Some(match self.prepares_renames {
                true => OneOf::Right(rename),
                false => OneOf::Left(true),
            }),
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
