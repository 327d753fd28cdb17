//! The requests that the server answers.

use lsp_types::{Hover, HoverContents, Position};
use parser3_analysis::editor::{Location, Workspace};
use serde_json::{Value, from_value, json};

use super::conversions::{self, markdown};

pub fn capabilities() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
        "completionProvider": { "triggerCharacters": ["^", "$", ".", ":", "@"] },
        "signatureHelpProvider": { "triggerCharacters": ["[", "(", "{", ";"] },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "foldingRangeProvider": true,
    })
}

/// `None` for an unknown method.
pub fn answer(workspace: &mut Workspace, method: &str, params: Value) -> serde_json::Result<Option<Value>> {
    let as_known = workspace.as_known();
    let location = |Location { file, range }| {
        Some(lsp_types::Location::new(conversions::uri(&as_known(&file))?, conversions::range(range)))
    };
    let locations = |all: Vec<Location>| {
        // There may be thousands, in a few files.
        let in_file = |places: &[Location]| {
            let uri = json!(conversions::uri(&as_known(&places[0].file)));
            Vec::from_iter(
                places.iter().map(|place| json!({ "uri": uri, "range": conversions::range(place.range.clone()) })),
            )
        };
        Value::from_iter(all.chunk_by(|one, next| one.file.as_os_str() == next.file.as_os_str()).flat_map(in_file))
    };
    if method == "workspace/symbol" {
        let found = workspace.search(params["query"].as_str().unwrap_or_default()).into_iter();
        let symbol = |(name, sort, place)| json!({ "name": name, "kind": conversions::symbol_kind(sort), "location": location(place) });
        return Ok(Some(found.map(symbol).collect()));
    }

    let document = workspace.document(&conversions::name(params["textDocument"]["uri"].as_str().unwrap_or_default()));
    let point = || from_value::<Position>(params["position"].clone()).map(conversions::point);
    Ok(Some(match (method.strip_prefix("textDocument/").unwrap_or_default(), document) {
        ("", _) => return Ok(None),
        (_, None) => Value::Null,
        ("definition", Some(document)) => locations(document.definitions(point()?)),
        ("references", Some(document)) => {
            locations(document.references(point()?, params["context"]["includeDeclaration"] == true))
        }
        ("hover", Some(document)) => json!(document.hover(point()?).map(|(range, text)| {
            Hover { contents: HoverContents::Markup(markdown(text)), range: Some(conversions::range(range)) }
        })),
        ("signatureHelp", Some(document)) => json!(document.signatures(point()?).map(conversions::signature_help)),
        ("completion", Some(document)) => json!(document.completions(point()?).map(conversions::completion_items)),
        ("documentSymbol", Some(document)) => json!(conversions::symbols(document.symbols())),
        ("foldingRange", Some(document)) => {
            json!(Vec::from_iter(document.folds().into_iter().map(conversions::folding_range)))
        }
        _ => return Ok(None),
    }))
}
