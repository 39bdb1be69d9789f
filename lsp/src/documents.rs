//! The documents that the editor has open, kept in step with the engine's workspace.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ropey::Rope;
use rulelint_engine::{Analysis, Dialect, GrammarId, Workspace, absolute};
use tower_lsp_server::ls_types::{Position, TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use crate::capabilities::Abilities;

/// The editor's text may start with it, and the engine's never does.
const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Clone)]
pub(crate) struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    pub text: Rope,
    /// What the editor takes it for.
    pub language: Option<Dialect>,
}

impl Document {
    pub fn on_disk(analysis: &Analysis, uri: &Uri) -> Option<Self> {
        let path = absolute(&crate::uris::to_path(uri)?);
        let text = Rope::from_str(analysis.source(&path)?.text());
        Some(Self {
            uri: uri.clone(),
            path,
            version: 0,
            text,
            language: None,
        })
    }

    /// None for a file that is no grammar.
    pub fn grammars(&self, analysis: &Analysis) -> Vec<GrammarId> {
        analysis
            .document(&self.path, self.language)
            .map_or(Vec::new(), |document| document.grammars().to_vec())
    }

    fn hidden_prefix(&self) -> &'static str {
        if self.text.chars().take(1).eq(BYTE_ORDER_MARK.chars()) {
            BYTE_ORDER_MARK
        } else {
            ""
        }
    }

    pub fn hidden_columns(&self, abilities: Abilities) -> u32 {
        abilities.columns(self.hidden_prefix())
    }

    /// A position beyond the end of its line or of the text means that end, and one inside a character its start.
    fn char_index(&self, position: Position, abilities: Abilities) -> usize {
        let Some(line) = self.text.get_line(position.line as usize) else {
            return self.text.len_chars();
        };
        let line_break = line
            .chars_at(line.len_chars())
            .reversed()
            .take_while(|c| matches!(c, '\n' | '\r'))
            .count();
        let content = line.slice(..line.len_chars() - line_break);
        let column = if abilities.counts_bytes {
            content.byte_to_char(content.len_bytes().min(position.character as usize))
        } else {
            content.utf16_cu_to_char(content.len_utf16_cu().min(position.character as usize))
        };
        self.text.line_to_char(position.line as usize) + column
    }

    /// An offset into the engine's text.
    pub fn offset(&self, position: Position, abilities: Abilities) -> usize {
        self.text
            .char_to_byte(self.char_index(position, abilities))
            .saturating_sub(self.hidden_prefix().len())
    }

    fn edit(&mut self, change: &TextDocumentContentChangeEvent, abilities: Abilities) {
        let Some(range) = change.range else {
            return self.text = Rope::from_str(&change.text);
        };
        let start = self.char_index(range.start, abilities);
        self.text
            .remove(start..self.char_index(range.end, abilities).max(start));
        self.text.insert(start, &change.text);
    }
}

#[derive(Default)]
pub(crate) struct Documents {
    pub workspace: Workspace,
    pub open: BTreeMap<Uri, Document>,
    pub folders: Vec<PathBuf>,
}

impl Documents {
    pub fn open(&mut self, item: TextDocumentItem) {
        // A buffer that has no file gets a name that no other has.
        let unsaved = || PathBuf::from(item.uri.as_str().replace(['/', '\\', ':'], "-"));
        let path = absolute(&crate::uris::to_path(&item.uri).unwrap_or_else(unsaved));
        let language = if item.language_id == "rulelint" {
            Some(Dialect::Rules)
        } else {
            item.language_id.parse().ok()
        };
        self.workspace.set_text(&path, &item.text);
        self.workspace.reload();
        let document = Document {
            uri: item.uri.clone(),
            path,
            version: item.version,
            text: Rope::from_str(&item.text),
            language,
        };
        self.open.insert(item.uri, document);
    }

    pub fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: &[TextDocumentContentChangeEvent],
        abilities: Abilities,
    ) {
        let Some(document) = self.open.get_mut(uri) else {
            return;
        };
        changes
            .iter()
            .for_each(|change| document.edit(change, abilities));
        document.version = version;
        self.workspace
            .set_text(&document.path, &document.text.to_string());
    }

    pub fn close(&mut self, uri: &Uri) {
        if let Some(document) = self.open.remove(uri) {
            self.workspace.close(&document.path);
        }
    }
}
