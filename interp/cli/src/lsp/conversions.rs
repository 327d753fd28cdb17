//! Between the analysis's types and the protocol's.

use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use lsp_types::{
    CompletionItem, CompletionItemKind, Diagnostic, DiagnosticSeverity, DocumentSymbol, Documentation, FoldingRange,
    FoldingRangeKind, MarkupContent, MarkupKind, ParameterInformation, ParameterLabel, Position, SignatureHelp,
    SignatureInformation, SymbolKind, TextEdit, Uri,
};
use parser3_analysis::Severity;
use parser3_analysis::editor::{Completion, Completions, Fold, Point, Problem, Signature, Signatures, Sort, Symbol};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//").map_or(Some(rest), |host| host.find('/').map(|slash| &host[slash..]))?;
    Some(OsString::from_vec(percent_decode_str(path).collect()).into())
}

/// A document that is no file, such as one that has never been saved, goes by its URI.
pub fn name(uri: &str) -> PathBuf {
    path(uri).unwrap_or_else(|| uri.into())
}

pub fn uri(name: &Path) -> Option<Uri> {
    if name.is_relative() {
        return name.to_str()?.parse().ok();
    }
    format!("file://{}", percent_encode(name.as_os_str().as_bytes(), ESCAPED)).parse().ok()
}

pub fn point(Position { line, character }: Position) -> Point {
    Point { line, character }
}

pub fn range(Range { start, end }: Range<Point>) -> lsp_types::Range {
    lsp_types::Range::new(Position::new(start.line, start.character), Position::new(end.line, end.character))
}

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn documentation(text: String) -> Option<Documentation> {
    (!text.is_empty()).then(|| Documentation::MarkupContent(markdown(text)))
}

pub fn diagnostic(problem: Problem) -> Diagnostic {
    let severity =
        if problem.severity == Severity::Error { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    Diagnostic::new(range(problem.range), Some(severity), None, Some("parser3".into()), problem.message, None, None)
}

pub fn completion_items(Completions { replaced, items }: Completions) -> Vec<CompletionItem> {
    let item = |(rank, Completion { label, sort, detail, text })| CompletionItem {
        text_edit: Some(TextEdit::new(range(replaced.clone()), label.clone()).into()),
        label,
        kind: Some(match sort {
            Sort::Class => CompletionItemKind::CLASS,
            Sort::Method => CompletionItemKind::METHOD,
            Sort::Property => CompletionItemKind::PROPERTY,
            Sort::Variable => CompletionItemKind::VARIABLE,
            Sort::Keyword => CompletionItemKind::KEYWORD,
        }),
        detail: Some(detail).filter(|detail| !detail.is_empty()),
        documentation: documentation(text),
        sort_text: Some(format!("{rank:05}")),
        ..CompletionItem::default()
    };
    items.into_iter().enumerate().map(item).collect()
}

pub fn signature_help(Signatures { all, active }: Signatures) -> SignatureHelp {
    let information = |Signature { label, text, parameters, active_parameter, .. }| {
        let units = |offset: usize| label[..offset].encode_utf16().count() as u32;
        let parameter = |place: Range<usize>| ParameterInformation {
            label: ParameterLabel::LabelOffsets([place.start, place.end].map(units)),
            documentation: None,
        };
        let parameters = Some(parameters.into_iter().map(parameter).collect());
        SignatureInformation {
            label,
            documentation: documentation(text),
            parameters,
            active_parameter: Some(active_parameter as u32),
        }
    };
    let signatures: Vec<_> = all.into_iter().map(information).collect();
    SignatureHelp {
        active_parameter: signatures[active].active_parameter,
        active_signature: Some(active as u32),
        signatures,
    }
}

pub fn symbol_kind(sort: Sort) -> SymbolKind {
    match sort {
        Sort::Class => SymbolKind::CLASS,
        Sort::Property => SymbolKind::PROPERTY,
        _ => SymbolKind::METHOD,
    }
}

#[expect(deprecated, reason = "the field must be given")]
pub fn symbols(all: Vec<Symbol>) -> Vec<DocumentSymbol> {
    let symbol = |Symbol { name, detail, sort, whole, name_range, children }| DocumentSymbol {
        name,
        detail: Some(detail),
        kind: symbol_kind(sort),
        tags: None,
        deprecated: None,
        range: range(whole),
        selection_range: range(name_range),
        children: Some(symbols(children)),
    };
    all.into_iter().map(symbol).collect()
}

pub fn folding_range(Fold { first, last, is_comment }: Fold) -> FoldingRange {
    FoldingRange {
        start_line: first,
        end_line: last,
        kind: is_comment.then_some(FoldingRangeKind::Comment),
        ..FoldingRange::default()
    }
}
