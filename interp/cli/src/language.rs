//! Picks the language of a page.

use std::path::Path;

use parser3_host::exchange::Exchange;

/// The extensions of the pages that the built-in server runs rather than sends.
pub const PAGE_EXTENSIONS: [&str; 3] = ["html", "pml", "fsp"];

pub enum Language {
    Parser,
    Pml,
    Fsp,
}

impl Language {
    pub fn of(page: &Path) -> Self {
        match page.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("pml") => Self::Pml,
            Some(extension) if extension.eq_ignore_ascii_case("fsp") => Self::Fsp,
            _ => Self::Parser,
        }
    }
}

/// Runs the request's page. If it fails while debugging is on, this gives the error as a terminal should show it,
/// where that is more than the log has.
pub fn serve(exchange: &mut dyn Exchange) -> Option<Vec<u8>> {
    match exchange.request().page.map_or(Language::Parser, Language::of) {
        Language::Parser => return parser3_classes::serve(exchange).diagnosis,
        Language::Pml => parser3_pml::serve(exchange),
        Language::Fsp => parser3_fsp::serve(exchange, None),
    };
    None
}
