//! The interface of release 0.1, over `parser3-pipeline`. New code should use that crate.

#![forbid(unsafe_code)]

use std::path::Path;

use parser3_host::exchange::Exchange;
pub use parser3_pipeline::{Answer, Budget, Error, Input, Result};

pub mod escape {
    use parser3_host::html::{self, Apostrophe};
    pub use parser3_host::percent::encode as url;

    /// The entity for a character that is special in HTML text or in a quoted attribute.
    pub fn html_entity(byte: u8) -> Option<&'static str> {
        html::entity(byte, Apostrophe::Numbered)
    }
}

/// Calls `run` with the request's page, and sends its answer or reports its error. Tells whether it failed.
pub fn serve(
    exchange: &mut dyn Exchange,
    run: impl FnOnce(&mut dyn Exchange, &Path, Budget) -> Result<Answer>,
) -> bool {
    let language =
        parser3_pipeline::Language { name: "error", decode_legacy: |text| String::from_utf8_lossy(text).into() };
    language.serve(exchange, run).failed
}
