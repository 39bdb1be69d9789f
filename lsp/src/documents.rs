//! The documents that the editor has open, kept in step with the engine's workspace.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ropey::Rope;
use rulelint_engine::{Analysis, Dialect, GrammarId, Permissions, Workspace, absolute};
use tower_lsp_server::ls_types::{DidChangeTextDocumentParams, Position, TextDocumentItem, Uri};

use crate::positions::Encoding;
use crate::uris;

/// A file's text as the editor has it.
#[derive(Clone)]
pub(crate) struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    pub text: Rope,
    /// The dialect that the editor takes it for.
    pub language: Option<Dialect>,
}

impl Document {
    pub fn on_disk(analysis: &Analysis, uri: &Uri) -> Option<Self> {
        let path = absolute(&uris::to_path(uri)?);
        Some(Self {
            uri: uri.clone(),
            text: Rope::from_str(analysis.source(&path)?.text()),
            path,
            version: 0,
            language: None,
        })
    }

    /// The grammars that this file belongs to: none, if it is no grammar.
    pub fn grammars(&self, analysis: &Analysis) -> Vec<GrammarId> {
        let document = analysis.document(&self.path, self.language);
        document.map_or(Vec::new(), |document| document.grammars().to_vec())
    }

    /// The byte order mark, if the text starts with one. The engine's text never does.
    pub fn hidden_prefix(&self) -> &'static str {
        match self.text.get_char(0) {
            Some('\u{feff}') => "\u{feff}",
            _ => "",
        }
    }

    /// The offset of a position in the engine's text.
    pub fn offset(&self, position: Position, encoding: Encoding) -> usize {
        let index = encoding.char_index(&self.text, position);
        let offset = self.text.char_to_byte(index);
        offset.saturating_sub(self.hidden_prefix().len())
    }
}

#[derive(Default)]
pub(crate) struct Documents {
    pub workspace: Workspace,
    pub open: BTreeMap<Uri, Document>,
    pub folders: Vec<PathBuf>,
    /// What the user has permitted on starting the server.
    pub permissions: Permissions,
}

impl Documents {
    /// Takes the workspace's folders and the open files for the project.
    pub fn confine(&mut self) {
        let mut permissions = self.permissions.clone();
        permissions.named = self.folders.clone();
        permissions.own_folders = self.folders.clone();
        for Document { path, .. } in self.open.values() {
            // Most files add nothing to the folders, and a change would have all grammars read again.
            let is_in_workspace = self.folders.iter().any(|folder| path.starts_with(folder));
            if !is_in_workspace || path.is_symlink() {
                permissions.named.push(path.clone());
            }
            if !is_in_workspace {
                permissions
                    .own_folders
                    .extend(path.parent().map(Into::into));
            }
        }
        self.workspace.confine(permissions);
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        // A buffer that has no file gets a name that no other has.
        let unsaved = || PathBuf::from(item.uri.as_str().replace(['/', '\\', ':'], "-"));
        let document = Document {
            uri: item.uri.clone(),
            path: absolute(&uris::to_path(&item.uri).unwrap_or_else(unsaved)),
            version: item.version,
            text: Rope::from_str(&item.text),
            language: Dialect::of_language(&item.language_id),
        };

        self.workspace.set_text(&document.path, &item.text);
        self.workspace.reload();
        self.open.insert(item.uri, document);
        self.confine();
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams, encoding: Encoding) {
        let Some(document) = self.open.get_mut(&params.text_document.uri) else {
            return;
        };
        for change in &params.content_changes {
            encoding.apply(change, &mut document.text);
        }
        document.version = params.text_document.version;

        let text = document.text.to_string();
        self.workspace.set_text(&document.path, &text);
    }

    pub fn close(&mut self, uri: &Uri) {
        if let Some(document) = self.open.remove(uri) {
            self.workspace.close(&document.path);
            self.confine();
        }
    }
}
