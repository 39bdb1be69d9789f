//! The engine's answers to the standard requests, in the protocol's types.

use std::collections::HashMap;
use std::path::Path;

use rulelint_engine::editor::{self, CompletionKind, Fix, Highlight, Item, ItemKind};
use rulelint_engine::{Analysis, Span};
use tower_lsp_server::ls_types::*;

use crate::convert::Converter;
use crate::documents::Document;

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

/// A file of a grammar that a request is about.
pub(crate) struct Open<'a> {
    pub converter: &'a Converter<'a>,
    pub buffer: Document,
    pub document: editor::Document<'a>,
}

/// A document's own, as they would be pushed, and those of the files that it imports and are not open.
pub(crate) fn diagnostics(converter: &Converter, uri: &Uri) -> RelatedFullDocumentDiagnosticReport {
    let Some(buffer) = converter.buffer(uri) else {
        return Default::default();
    };
    let all = converter.diagnostics(&converter.readers(&buffer), |analysis: &Analysis, id| {
        analysis.diagnostics(id).to_vec()
    });
    let report = |file: &Path| {
        let own = all.iter().filter(|it| *it.span.file == *file);
        FullDocumentDiagnosticReport {
            result_id: None,
            items: own.map(|it| converter.diagnostic(it)).collect(),
        }
    };
    // One without faults is named too, so that its old ones go.
    let files = buffer
        .grammars(converter.analysis)
        .into_iter()
        .flat_map(|id| converter.analysis.files(&id));
    let closed = files.filter(|file| {
        **file != buffer.path && converter.documents.iter().all(|open| open.path != **file)
    });
    let related = closed.filter_map(|file| Some((converter.uri(&file)?, report(&file).into())));
    RelatedFullDocumentDiagnosticReport {
        related_documents: Some(HashMap::from_iter(related)).filter(|all| !all.is_empty()),
        full_document_diagnostic_report: report(&buffer.path),
    }
}

pub(crate) fn actions(
    converter: &Converter,
    params: &CodeActionParams,
) -> Option<CodeActionResponse> {
    let buffer = converter.buffer(&params.text_document.uri)?;
    let [start, end] =
        [params.range.start, params.range.end].map(|it| buffer.offset(it, converter.abilities));
    let (readers, places) = (converter.readers(&buffer), converter.places());
    let found = readers.iter().flat_map(|id| {
        converter
            .analysis
            .fixes(id, &buffer.path, start..end, &places)
    });
    let mut offers: Vec<(Vec<Diagnostic>, Fix)> = Vec::new();
    for (diagnostic, fix) in
        found.flat_map(|(diagnostic, fixes)| fixes.into_iter().map(move |fix| (diagnostic, fix)))
    {
        let diagnostic = converter.diagnostic(diagnostic);
        match offers.iter_mut().find(|offer| offer.1.edits == fix.edits) {
            Some((mended, _)) => {
                mended.extend((!mended.contains(&diagnostic)).then_some(diagnostic));
            }
            None => offers.push((vec![diagnostic], fix)),
        }
    }
    let action = |(diagnostics, fix): (Vec<Diagnostic>, Fix)| CodeAction {
        title: fix.description(),
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: Some(diagnostics),
        edit: Some(converter.workspace_edit(&fix.edits)),
        is_preferred: Some(fix.is_remedy && fix.raises.is_empty()),
        ..Default::default()
    };
    Some(offers.into_iter().map(action).map(Into::into).collect())
}

fn symbol_kind(item: &Item) -> SymbolKind {
    match item.kind {
        ItemKind::Definition => SymbolKind::VARIABLE,
        ItemKind::Feature => SymbolKind::PROPERTY,
        ItemKind::Block => SymbolKind::NAMESPACE,
        ItemKind::Rule => SymbolKind::FUNCTION,
        ItemKind::Test => SymbolKind::EVENT,
    }
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
pub(crate) fn workspace_symbols(converter: &Converter, query: &str) -> Vec<SymbolInformation> {
    let symbol = |item: Item| {
        let (kind, location) = (symbol_kind(&item), converter.location(&item.name_span?)?);
        Some(SymbolInformation {
            name: item.name,
            kind,
            tags: None,
            deprecated: None,
            location,
            container_name: None,
        })
    };
    converter
        .analysis
        .find_items(query, &converter.places())
        .into_iter()
        .filter_map(symbol)
        .collect()
}

impl Open<'_> {
    pub fn offset(&self, position: Position) -> usize {
        self.buffer.offset(position, self.converter.abilities)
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
        let contents = HoverContents::Markup(MarkupContent {
            kind: MarkupKind::Markdown,
            value: hover.markdown,
        });
        Some(Hover {
            contents,
            range: Some(self.converter.range(&hover.span)),
        })
    }

    pub fn hints(&self, shown: Range) -> Vec<InlayHint> {
        let hint = |it: editor::Annotation| InlayHint {
            position: self.converter.range(&it.span).end,
            label: it.text.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: Some(true),
            data: None,
        };
        self.document
            .hints(self.offset(shown.start)..self.offset(shown.end))
            .into_iter()
            .map(hint)
            .collect()
    }

    pub fn lenses(&self) -> Vec<CodeLens> {
        let lens = |it: editor::Annotation| CodeLens {
            range: self.converter.range(&it.span),
            command: Some(Command::new(it.text, String::new(), None)),
            data: None,
        };
        self.document.lenses().into_iter().map(lens).collect()
    }

    /// A list that `is_unasked` has only what goes on from the sign that was typed.
    pub fn completions(&self, offset: usize, is_unasked: bool) -> CompletionList {
        let mut all = self.document.completions(offset);
        all.retain(|it| {
            !is_unasked
                || !it.replaced.is_empty()
                || matches!(it.kind, CompletionKind::Value | CompletionKind::Label)
        });
        let item = |(index, it): (usize, editor::Completion)| CompletionItem {
            kind: Some(match it.kind {
                CompletionKind::Definition => CompletionItemKind::VARIABLE,
                CompletionKind::Feature => CompletionItemKind::PROPERTY,
                CompletionKind::Label => CompletionItemKind::FUNCTION,
                CompletionKind::Attribute | CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                CompletionKind::Value => CompletionItemKind::ENUM_MEMBER,
                CompletionKind::Symbol => CompletionItemKind::CONSTANT,
            }),
            label: it.label,
            detail: Some(it.detail).filter(|detail| !detail.is_empty()),
            sort_text: Some(format!("{index:05}")),
            filter_text: Some(it.filter),
            text_edit: Some(TextEdit::new(self.range(it.replaced), it.text).into()),
            ..Default::default()
        };
        CompletionList {
            is_incomplete: !all.is_empty(),
            items: all.into_iter().enumerate().map(item).collect(),
        }
    }

    pub fn definition(&self, offset: usize) -> Option<Location> {
        self.converter
            .location(&self.document.definition(offset, &self.converter.places())?)
    }

    pub fn references(&self, offset: usize, with_definition: bool) -> Vec<Location> {
        let all = self.document.references(offset, &self.converter.places());
        all.iter()
            .filter(|it| with_definition || !it.is_definition)
            .filter_map(|it| self.converter.location(&it.span))
            .collect()
    }

    pub fn own_references(&self, offset: usize) -> Vec<DocumentHighlight> {
        let highlight = |it: editor::Reference| DocumentHighlight {
            range: self.converter.range(&it.span),
            kind: Some(if it.is_definition {
                DocumentHighlightKind::WRITE
            } else {
                DocumentHighlightKind::READ
            }),
        };
        self.document
            .own_references(offset)
            .into_iter()
            .map(highlight)
            .collect()
    }

    pub fn rename(&self, offset: usize, name: &str) -> Result<WorkspaceEdit, String> {
        Ok(self.converter.workspace_edit(&self.document.rename(
            offset,
            name,
            &self.converter.places(),
        )?))
    }

    pub fn symbols(&self) -> Vec<DocumentSymbol> {
        self.document
            .outline()
            .into_iter()
            .map(|item| self.symbol(item))
            .collect()
    }

    #[expect(deprecated, reason = "the field `deprecated` has to be given")]
    fn symbol(&self, item: Item) -> DocumentSymbol {
        DocumentSymbol {
            kind: symbol_kind(&item),
            range: self.converter.range(&item.span),
            selection_range: self
                .converter
                .range(item.name_span.as_ref().unwrap_or(&item.span)),
            name: item.name,
            detail: Some(item.detail),
            tags: None,
            deprecated: None,
            children: Some(
                item.children
                    .into_iter()
                    .map(|child| self.symbol(child))
                    .collect(),
            ),
        }
    }

    pub fn folds(&self) -> Vec<FoldingRange> {
        let fold = |it: editor::Fold| FoldingRange {
            start_line: it.first_line as u32 - 1,
            end_line: it.last_line as u32 - 1,
            kind: it.is_comment.then_some(FoldingRangeKind::Comment),
            ..Default::default()
        };
        self.document.folds().into_iter().map(fold).collect()
    }

    pub fn tokens(&self) -> SemanticTokens {
        let (source, abilities) = (self.document.source(), self.converter.abilities);
        let columns = |range: std::ops::Range<usize>| abilities.columns(&source.text()[range]);
        let (mut last, mut last_line, mut prefix) = (0, 1, self.buffer.hidden_columns(abilities));
        let token = |(range, kind): (std::ops::Range<usize>, Highlight)| {
            let line = source.line(range.start);
            let (from, prefix) = (
                std::mem::replace(&mut last, range.start),
                std::mem::take(&mut prefix),
            );
            let delta_line = (line - std::mem::replace(&mut last_line, line)) as u32;
            let delta_start = match delta_line {
                0 => prefix + columns(from..range.start),
                _ => columns(source.line_range(line).start..range.start),
            };
            let token_type = TOKEN_TYPES.iter().position(|it| it.0 == kind).unwrap_or(0) as u32;
            SemanticToken {
                delta_line,
                delta_start,
                length: columns(range),
                token_type,
                token_modifiers_bitset: 0,
            }
        };
        SemanticTokens {
            result_id: None,
            data: self.document.highlights().into_iter().map(token).collect(),
        }
    }
}
