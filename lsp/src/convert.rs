//! Places, edits and diagnostics in the protocol's types.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use rulelint_engine::{Analysis, Code, Diagnostic, Edit, GrammarId, Severity, Span};
use tower_lsp_server::ls_types::{
    self as lsp, CodeDescription, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag,
    Location, NumberOrString, Position, Range, TextEdit, Uri, WorkspaceEdit,
};

use crate::answers::Open;
use crate::capabilities::Abilities;
use crate::descriptions;
use crate::documents::Document;

pub(crate) struct Converter<'a> {
    pub analysis: &'a Analysis,
    pub documents: &'a [Document],
    pub folders: &'a [PathBuf],
    pub abilities: Abilities,
}

impl Converter<'_> {
    /// An open document, or else the file on disk.
    pub fn buffer(&self, uri: &Uri) -> Option<Document> {
        self.documents
            .iter()
            .find(|it| it.uri == *uri)
            .cloned()
            .or_else(|| Document::on_disk(self.analysis, uri))
    }

    pub fn open(&self, uri: &Uri) -> Option<Open<'_>> {
        let buffer = self.buffer(uri)?;
        Some(Open {
            converter: self,
            document: self.analysis.document(&buffer.path, buffer.language)?,
            buffer,
        })
    }

    /// The folders, and the files that are open.
    pub fn places(&self) -> Vec<PathBuf> {
        self.folders
            .iter()
            .chain(self.documents.iter().map(|document| &document.path))
            .cloned()
            .collect()
    }

    /// Those of all open documents.
    pub fn grammars(&self) -> BTreeSet<GrammarId> {
        self.documents
            .iter()
            .flat_map(|document| document.grammars(self.analysis))
            .collect()
    }

    /// A document's own grammars, and the open ones that read it.
    pub fn readers(&self, document: &Document) -> BTreeSet<GrammarId> {
        let others = self
            .grammars()
            .into_iter()
            .filter(|id| self.analysis.reads(id, &document.path));
        others.chain(document.grammars(self.analysis)).collect()
    }

    pub fn diagnostics(
        &self,
        grammars: &BTreeSet<GrammarId>,
        query: fn(&Analysis, &GrammarId) -> Vec<Diagnostic>,
    ) -> Vec<Diagnostic> {
        let mut all = grammars
            .iter()
            .flat_map(|id| query(self.analysis, id))
            .collect();
        self.analysis.merge(grammars, &mut all);
        all
    }

    pub fn location(&self, span: &Span) -> Option<Location> {
        Some(Location::new(self.uri(&span.file)?, self.range(span)))
    }

    pub fn edit(&self, edit: &Edit) -> TextEdit {
        TextEdit::new(self.range(&edit.span), edit.text.clone())
    }

    pub fn workspace_edit(&self, edits: &[Edit]) -> WorkspaceEdit {
        let mut changes: HashMap<Uri, Vec<TextEdit>> = HashMap::new();
        for (uri, edit) in edits
            .iter()
            .filter_map(|edit| Some((self.uri(&edit.span.file)?, edit)))
        {
            changes.entry(uri).or_default().push(self.edit(edit));
        }
        WorkspaceEdit::new(changes)
    }

    fn document(&self, path: &Path) -> Option<&Document> {
        self.documents.iter().find(|document| document.path == path)
    }

    /// An open document keeps the spelling that the editor gave it.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.document(path)
            .map(|document| document.uri.clone())
            .or_else(|| crate::uris::from_path(path))
    }

    pub fn range(&self, span: &Span) -> Range {
        let Some(source) = self.analysis.source(&span.file) else {
            return Range::default();
        };
        let prefix = self
            .document(&span.file)
            .map_or(0, |document| document.hidden_columns(self.abilities));
        let position = |offset: usize| {
            let line = source.line(offset);
            let column = self
                .abilities
                .columns(&source.text()[source.line_range(line).start..offset]);
            Position::new(line as u32 - 1, column + if line == 1 { prefix } else { 0 })
        };
        Range::new(position(span.start), position(span.end))
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp::Diagnostic {
        let notes = diagnostic
            .notes
            .iter()
            .map(|note| format!("\n{}: {}", note.kind.name(), note.text));
        let related = diagnostic.related.iter().filter_map(|related| {
            let location = self.location(&related.span)?;
            Some(DiagnosticRelatedInformation {
                location,
                message: related.message.clone(),
            })
        });
        let is_idle = matches!(
            diagnostic.code,
            Code::DeadRule | Code::ShadowedRule | Code::UnusedDefinition
        );
        lsp::Diagnostic {
            range: self.range(&diagnostic.span),
            severity: Some(match diagnostic.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Info => DiagnosticSeverity::INFORMATION,
            }),
            code: Some(NumberOrString::String(diagnostic.code.name().into())),
            code_description: descriptions::link(diagnostic.code)
                .map(|href| CodeDescription { href }),
            source: Some("rulelint".into()),
            message: [diagnostic.message.clone()]
                .into_iter()
                .chain(notes)
                .collect(),
            related_information: Some(related.collect::<Vec<_>>())
                .filter(|related| !related.is_empty()),
            tags: is_idle.then(|| vec![DiagnosticTag::UNNECESSARY]),
            data: diagnostic
                .witness
                .as_ref()
                .map(|input| serde_json::json!({"witness": {"input": input}})),
        }
    }
}
