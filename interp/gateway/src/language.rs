//! Picks the language of a page.

use std::path::Path;
use std::sync::atomic::AtomicU64;

use parser3_host::exchange::Exchange;
use parser3_pipeline::Outcome;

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

/// Runs the request's page. `shared_words` are for FSP's server-wide variables.
pub fn serve(exchange: &mut dyn Exchange, shared_words: Option<&[AtomicU64]>) -> Outcome {
    match exchange.request().page.map_or(Language::Parser, Language::of) {
        Language::Parser => parser3_classes::serve(exchange),
        Language::Pml => parser3_pml::answer(exchange),
        Language::Fsp => parser3_fsp::answer(exchange, shared_words),
    }
}
