//! Places, edits and diagnostics in the protocol's types.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use rulelint_engine::{Analysis, Code, Diagnostic, Edit, GrammarId, Related, Severity, Span};
use serde_json::json;
use tower_lsp_server::ls_types::{
    self as lsp, CodeDescription, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag,
    DocumentChanges, Location, NumberOrString, OneOf, OptionalVersionedTextDocumentIdentifier,
    Position, Range, TextDocumentEdit, TextEdit, Uri, WorkspaceEdit,
};

use crate::capabilities::Abilities;
use crate::documents::Document;
use crate::{descriptions, uris};

/// The editor fades what these point at.
const FADED: [Code; 3] = [Code::DeadRule, Code::ShadowedRule, Code::UnusedDefinition];

/// How much of a grammar's diagnostics to find, from the quickest to the surest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Check {
    /// Those that need no search.
    Reading,
    /// All, with the help of words from before the last edit.
    First,
    /// What `rulelint check` says.
    Exact,
}

/// The workspace and the editor's open documents at one moment.
pub(crate) struct Converter<'a> {
    pub analysis: &'a Analysis,
    pub documents: &'a [Document],
    pub folders: &'a [PathBuf],
    pub abilities: Abilities,
}

impl Converter<'_> {
    /// The open document at `uri`, or else the file on disk.
    pub fn buffer(&self, uri: &Uri) -> Option<Document> {
        match self.documents.iter().find(|document| document.uri == *uri) {
            Some(open) => Some(open.clone()),
            None => Document::on_disk(self.analysis, uri),
        }
    }

    /// The open document at `path`.
    pub fn document(&self, path: &Path) -> Option<&Document> {
        self.documents.iter().find(|document| document.path == path)
    }

    /// Where to look for grammars: the workspace's folders, and the files that are open.
    pub fn places(&self) -> Vec<PathBuf> {
        let files = self.documents.iter().map(|document| &document.path);
        self.folders.iter().chain(files).cloned().collect()
    }

    /// The grammars of all open documents.
    pub fn grammars(&self) -> BTreeSet<GrammarId> {
        let grammars = |document: &Document| document.grammars(self.analysis);
        self.documents.iter().flat_map(grammars).collect()
    }

    /// A document's own grammars, and the open ones that read it.
    pub fn readers(&self, document: &Document) -> BTreeSet<GrammarId> {
        let mut readers = self.grammars();
        readers.retain(|id| self.analysis.reads(id, &document.path));
        readers.extend(document.grammars(self.analysis));
        readers
    }

    /// What `check` finds in these grammars, merged where they share a file.
    pub fn diagnostics(&self, grammars: &BTreeSet<GrammarId>, check: Check) -> Vec<Diagnostic> {
        let of_grammar = |id| match check {
            Check::Reading => self.analysis.reading_diagnostics(id),
            Check::First => self.analysis.first_diagnostics(id).to_vec(),
            Check::Exact => self.analysis.diagnostics(id).to_vec(),
        };
        let mut all = Vec::from_iter(grammars.iter().flat_map(of_grammar));
        match check {
            Check::Exact => self.analysis.merge(grammars, &mut all),
            _ => self.analysis.merge_first(grammars, &mut all),
        }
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
        for edit in edits {
            if let Some(uri) = self.uri(&edit.span.file) {
                changes.entry(uri).or_default().push(self.edit(edit));
            }
        }

        // With a version, the editor refuses the edits if the document has changed meanwhile.
        let versioned = |(uri, edits): (&Uri, &Vec<TextEdit>)| {
            let open = self.documents.iter().find(|document| document.uri == *uri);
            TextDocumentEdit {
                text_document: OptionalVersionedTextDocumentIdentifier {
                    uri: uri.clone(),
                    version: open.map(|document| document.version),
                },
                edits: edits.iter().cloned().map(OneOf::Left).collect(),
            }
        };
        let versioned = || DocumentChanges::Edits(changes.iter().map(versioned).collect());
        WorkspaceEdit {
            document_changes: self.abilities.checks_versions.then(versioned),
            changes: Some(changes),
            change_annotations: None,
        }
    }

    /// The URI of a file. An open document keeps the spelling that the editor gave it.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let spelt = self.document(path).map(|document| document.uri.clone());
        spelt.or_else(|| uris::from_path(path))
    }

    pub fn range(&self, span: &Span) -> Range {
        let Some(source) = self.analysis.source(&span.file) else {
            return Range::default();
        };
        let encoding = self.abilities.encoding;
        let document = self.document(&span.file);
        let hidden = document.map_or(0, |open| encoding.columns(open.hidden_prefix()));

        let position = |offset: usize| {
            let line = source.line(offset);
            let before = &source.text()[source.line_range(line).start..offset];
            let column = encoding.columns(before) + if line == 1 { hidden } else { 0 };
            Position::new(line as u32 - 1, column)
        };
        Range::new(position(span.start), position(span.end))
    }

    fn related(&self, related: &Related) -> Option<DiagnosticRelatedInformation> {
        Some(DiagnosticRelatedInformation {
            location: self.location(&related.span)?,
            message: related.message.clone(),
        })
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp::Diagnostic {
        let abilities = self.abilities;
        let mut message = diagnostic.message.clone();
        let mut related = Vec::new();
        for other in &diagnostic.related {
            if abilities.shows_related_places {
                related.extend(self.related(other));
            } else {
                let name = other.span.file.file_name().unwrap_or_default().display();
                let line = self.range(&other.span).start.line + 1;
                message += &format!("\n{name}:{line}: {}", other.message);
            }
        }
        for note in &diagnostic.notes {
            message += &format!("\n{}: {}", note.kind.name(), note.text);
        }

        let code = diagnostic.code;
        let is_faded = abilities.fades_diagnostics && FADED.contains(&code);
        let page = abilities.links_codes.then(|| descriptions::link(code));
        let witness = diagnostic.witness.as_ref();

        lsp::Diagnostic {
            range: self.range(&diagnostic.span),
            severity: Some(match diagnostic.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Info => DiagnosticSeverity::INFORMATION,
            }),
            code: Some(NumberOrString::String(code.name().into())),
            code_description: page.flatten().map(|href| CodeDescription { href }),
            source: Some("rulelint".into()),
            message,
            related_information: (!related.is_empty()).then_some(related),
            tags: is_faded.then(|| vec![DiagnosticTag::UNNECESSARY]),
            data: witness.map(|input| json!({"witness": {"input": input}})),
        }
    }
}
