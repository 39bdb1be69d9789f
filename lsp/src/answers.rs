//! The engine's answers to the standard requests, in the protocol's types.

use std::collections::HashMap;
use std::path::Path;

use rulelint_engine::Span;
use rulelint_engine::editor::{self, Annotation, CompletionKind, Fix, Item, ItemKind};
use serde_json::json;
use tower_lsp_server::ls_types::*;

use crate::capabilities::{APPLY_FIX, TOKEN_TYPES};
use crate::convert::{Check, Converter};
use crate::documents::Document;
use crate::plain_text;

/// The diagnostics of a document, as they would be pushed, and those of the files that it imports
/// and that are not open.
pub(crate) fn diagnostics(
    converter: &Converter,
    uri: &Uri,
    check: Check,
) -> RelatedFullDocumentDiagnosticReport {
    let Some(buffer) = converter.buffer(uri) else {
        return Default::default();
    };
    let all = converter.diagnostics(&converter.readers(&buffer), check);
    let report = |file: &Path| {
        let own = all.iter().filter(|found| *found.span.file == *file);
        FullDocumentDiagnosticReport {
            result_id: None,
            items: own.map(|found| converter.diagnostic(found)).collect(),
        }
    };

    // A file without faults is named too, so that its old ones go.
    let grammars = buffer.grammars(converter.analysis);
    let files = grammars.iter().flat_map(|id| converter.analysis.files(id));
    let related: HashMap<_, _> = files
        .filter(|_| converter.abilities.shows_related_documents)
        .filter(|file| **file != buffer.path && converter.document(file).is_none())
        .filter_map(|file| Some((converter.uri(&file)?, report(&file).into())))
        .collect();

    RelatedFullDocumentDiagnosticReport {
        related_documents: (!related.is_empty()).then_some(related),
        full_document_diagnostic_report: report(&buffer.path),
    }
}

/// A fix, with all the diagnostics that ask for its edits.
struct Offer {
    fix: Fix,
    mended: Vec<Diagnostic>,
}

/// The quick fixes in a range of a document.
pub(crate) fn fixes(converter: &Converter, uri: &Uri, range: Range) -> Option<CodeActionResponse> {
    let buffer = converter.buffer(uri)?;
    let start = buffer.offset(range.start, converter.abilities.encoding);
    let end = buffer.offset(range.end, converter.abilities.encoding);
    let places = converter.places();
    let analysis = converter.analysis;

    let mut offers: Vec<Offer> = Vec::new();
    for id in converter.readers(&buffer) {
        for (diagnostic, fixes) in analysis.fixes(&id, &buffer.path, start..end, &places) {
            for fix in fixes {
                let mended = vec![converter.diagnostic(diagnostic)];
                match offers.iter_mut().find(|offer| offer.fix.edits == fix.edits) {
                    Some(offer) if offer.mended.contains(&mended[0]) => {}
                    Some(offer) => offer.mended.extend(mended),
                    None => offers.push(Offer { fix, mended }),
                }
            }
        }
    }

    let action = |offer| code_action(converter, offer);
    Some(offers.into_iter().filter_map(action).collect())
}

/// Nothing for an editor that has no way to take an edit.
fn code_action(converter: &Converter, Offer { fix, mended }: Offer) -> Option<CodeActionOrCommand> {
    let abilities = converter.abilities;
    let edit = converter.workspace_edit(&fix.edits);
    if !abilities.takes_code_actions {
        let command = Command::new(fix.description(), APPLY_FIX.into(), Some(vec![json!(edit)]));
        return abilities.applies_edits.then(|| command.into());
    }

    let is_preferred = fix.is_remedy && fix.raises.is_empty();
    let action = CodeAction {
        title: fix.description(),
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: Some(mended),
        edit: Some(edit),
        is_preferred: abilities.prefers_actions.then_some(is_preferred),
        ..Default::default()
    };
    Some(action.into())
}

pub(crate) fn workspace_symbols(converter: &Converter, query: &str) -> Vec<SymbolInformation> {
    let symbol = |item: Item| flat_symbol(converter, &item, item.name_span.as_ref()?, None);
    let items = converter.analysis.find_items(query, &converter.places());
    items.into_iter().filter_map(symbol).collect()
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn flat_symbol(
    converter: &Converter,
    item: &Item,
    span: &Span,
    container: Option<&Item>,
) -> Option<SymbolInformation> {
    Some(SymbolInformation {
        kind: symbol_kind(converter, item),
        location: converter.location(span)?,
        name: item.name.clone(),
        tags: None,
        deprecated: None,
        container_name: container.map(|container| container.name.clone()),
    })
}

fn symbol_kind(converter: &Converter, item: &Item) -> SymbolKind {
    match item.kind {
        ItemKind::Definition => SymbolKind::VARIABLE,
        ItemKind::Feature => SymbolKind::PROPERTY,
        ItemKind::Block => SymbolKind::NAMESPACE,
        ItemKind::Rule => SymbolKind::FUNCTION,
        ItemKind::Test if converter.abilities.knows_all_symbol_kinds => SymbolKind::EVENT,
        ItemKind::Test => SymbolKind::STRING,
    }
}

/// The file of a grammar that a request is about. Its methods return just what the protocol's
/// requests do, all of which may be null.
pub(crate) struct Subject<'a> {
    pub converter: &'a Converter<'a>,
    pub buffer: Document,
    pub document: editor::Document<'a>,
}

impl<'a> Subject<'a> {
    /// The file at `uri`, if it is part of a grammar.
    pub fn new(converter: &'a Converter, uri: &Uri) -> Option<Self> {
        let buffer = converter.buffer(uri)?;
        Some(Self {
            converter,
            document: converter.analysis.document(&buffer.path, buffer.language)?,
            buffer,
        })
    }

    pub fn offset(&self, position: Position) -> usize {
        self.buffer
            .offset(position, self.converter.abilities.encoding)
    }

    fn range(&self, range: std::ops::Range<usize>) -> Range {
        self.converter.range(&Span {
            file: self.buffer.path.as_path().into(),
            start: range.start,
            end: range.end,
        })
    }

    pub fn hover(&self, offset: usize) -> Option<Hover> {
        let hover = self.document.hover(offset)?;
        let (kind, value) = match self.converter.abilities.shows_markdown {
            true => (MarkupKind::Markdown, hover.markdown),
            false => (
                MarkupKind::PlainText,
                plain_text::from_markdown(&hover.markdown),
            ),
        };
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { kind, value }),
            range: Some(self.converter.range(&hover.span)),
        })
    }

    pub fn hints(&self, shown: Range) -> Option<Vec<InlayHint>> {
        let hint = |annotation: Annotation| InlayHint {
            position: self.converter.range(&annotation.span).end,
            label: annotation.text.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: Some(true),
            data: None,
        };
        let shown = self.offset(shown.start)..self.offset(shown.end);
        Some(self.document.hints(shown).into_iter().map(hint).collect())
    }

    pub fn lenses(&self) -> Option<Vec<CodeLens>> {
        let lens = |annotation: Annotation| CodeLens {
            range: self.converter.range(&annotation.span),
            command: Some(Command::new(annotation.text, String::new(), None)),
            data: None,
        };
        Some(self.document.lenses().into_iter().map(lens).collect())
    }

    /// What may be written at `offset`. A list that `is_unasked` was opened by typing a sign, and
    /// has only what goes on from that sign.
    pub fn completions(&self, offset: usize, is_unasked: bool) -> Option<CompletionResponse> {
        let mut choices = self.document.completions(offset);
        choices.retain(|choice| {
            let follows_sign = matches!(choice.kind, CompletionKind::Value | CompletionKind::Label);
            !is_unasked || follows_sign || !choice.replaced.is_empty()
        });

        let item = |(index, choice): (usize, editor::Completion)| CompletionItem {
            kind: Some(match choice.kind {
                CompletionKind::Definition => CompletionItemKind::VARIABLE,
                CompletionKind::Feature => CompletionItemKind::PROPERTY,
                CompletionKind::Label => CompletionItemKind::FUNCTION,
                CompletionKind::Attribute | CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                _ if !self.converter.abilities.knows_all_completion_kinds => {
                    CompletionItemKind::VALUE
                }
                CompletionKind::Value => CompletionItemKind::ENUM_MEMBER,
                CompletionKind::Symbol => CompletionItemKind::CONSTANT,
            }),
            label: choice.label,
            detail: Some(choice.detail).filter(|detail| !detail.is_empty()),
            sort_text: Some(format!("{index:05}")),
            filter_text: Some(choice.filter),
            text_edit: Some(TextEdit::new(self.range(choice.replaced), choice.text).into()),
            ..Default::default()
        };
        Some(CompletionResponse::List(CompletionList {
            is_incomplete: !choices.is_empty(),
            items: choices.into_iter().enumerate().map(item).collect(),
        }))
    }

    pub fn definition(&self, offset: usize) -> Option<GotoDefinitionResponse> {
        let span = self.document.definition(offset, &self.converter.places())?;
        Some(self.converter.location(&span)?.into())
    }

    pub fn references(&self, offset: usize, with_definition: bool) -> Option<Vec<Location>> {
        let mut references = self.document.references(offset, &self.converter.places());
        references.retain(|reference| with_definition || !reference.is_definition);

        let location = |reference: editor::Reference| self.converter.location(&reference.span);
        Some(references.into_iter().filter_map(location).collect())
    }

    pub fn own_references(&self, offset: usize) -> Option<Vec<DocumentHighlight>> {
        let highlight = |reference: editor::Reference| DocumentHighlight {
            range: self.converter.range(&reference.span),
            kind: Some(match reference.is_definition {
                true => DocumentHighlightKind::WRITE,
                false => DocumentHighlightKind::READ,
            }),
        };
        let references = self.document.own_references(offset);
        Some(references.into_iter().map(highlight).collect())
    }

    pub fn name_to_rename(&self, offset: usize) -> Option<PrepareRenameResponse> {
        let span = self.document.name_span(offset)?;
        Some(PrepareRenameResponse::Range(self.converter.range(&span)))
    }

    pub fn rename(&self, offset: usize, name: &str) -> Option<Result<WorkspaceEdit, String>> {
        let edits = self.document.rename(offset, name, &self.converter.places());
        Some(edits.map(|edits| self.converter.workspace_edit(&edits)))
    }

    pub fn outline(&self) -> Option<DocumentSymbolResponse> {
        let items = self.document.outline();
        Some(match self.converter.abilities.nests_symbols {
            true => self.symbols(items).into(),
            false => self.flat_symbols(&items, None).into(),
        })
    }

    fn flat_symbols(&self, items: &[Item], container: Option<&Item>) -> Vec<SymbolInformation> {
        let mut all = Vec::new();
        for item in items {
            all.extend(flat_symbol(self.converter, item, &item.span, container));
            all.extend(self.flat_symbols(&item.children, Some(item)));
        }
        all
    }

    #[expect(deprecated, reason = "the field `deprecated` has to be given")]
    fn symbols(&self, items: Vec<Item>) -> Vec<DocumentSymbol> {
        let range = |span: &Span| self.converter.range(span);
        let symbol = |item: Item| DocumentSymbol {
            kind: symbol_kind(self.converter, &item),
            range: range(&item.span),
            selection_range: range(item.name_span.as_ref().unwrap_or(&item.span)),
            name: item.name,
            detail: Some(item.detail),
            tags: None,
            deprecated: None,
            children: Some(self.symbols(item.children)),
        };
        items.into_iter().map(symbol).collect()
    }

    pub fn folds(&self) -> Option<Vec<FoldingRange>> {
        let range = |fold: editor::Fold| FoldingRange {
            start_line: fold.first_line as u32 - 1,
            end_line: fold.last_line as u32 - 1,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..Default::default()
        };
        Some(self.document.folds().into_iter().map(range).collect())
    }

    pub fn format(&self) -> Option<Vec<TextEdit>> {
        let edits = self.document.format();
        Some(edits.iter().map(|edit| self.converter.edit(edit)).collect())
    }

    /// The semantic tokens, each placed relative to the start of the one before it.
    pub fn tokens(&self) -> Option<SemanticTokensResult> {
        let source = self.document.source();
        let encoding = self.converter.abilities.encoding;
        let columns = |range: std::ops::Range<usize>| encoding.columns(&source.text()[range]);

        let mut tokens = SemanticTokens::default();
        let mut last_start = 0;
        let mut last_line = 1;
        let mut hidden = encoding.columns(self.buffer.hidden_prefix());
        for (range, highlight) in self.document.highlights() {
            let line = source.line(range.start);
            let token_type = TOKEN_TYPES.iter().position(|(kind, _)| *kind == highlight);
            tokens.data.push(SemanticToken {
                delta_line: (line - last_line) as u32,
                delta_start: match line - last_line {
                    0 => hidden + columns(last_start..range.start),
                    _ => columns(source.line_range(line).start..range.start),
                },
                length: columns(range.clone()),
                token_type: token_type.unwrap_or(0) as u32,
                token_modifiers_bitset: 0,
            });

            last_start = range.start;
            last_line = line;
            hidden = 0;
        }
        Some(tokens.into())
    }
}
