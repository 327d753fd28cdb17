//! Forth Server Pages 2.0b. `docs/fsp.md` describes the language.
//!
//! A file is compiled once into operations that all threads share. Built-in words are resolved then, so nothing can
//! shadow them. Any other name is looked up when it first runs, because `LOAD` and the form decide what it means.

#![forbid(unsafe_code)]

mod compile;
mod dictionary;
mod machine;
mod own_answer;
mod paths;
mod picture;
mod program;
mod scan;
mod server_variables;
mod stack;
mod streams;
mod strings;
mod words;

use std::sync::atomic::AtomicU64;

use parser3_host::charset::{Charset, transcode};
use parser3_host::exchange::Exchange;
use parser3_pipeline::{Language, Outcome, Result};

pub use server_variables::SHARED_WORDS;

const FSP: Language = Language {
    name: "FSP",
    decode_legacy: |text| String::from_utf8_lossy(&transcode(text, legacy_charset(), Charset::utf8())).into(),
};

/// That of a page which is not UTF-8.
fn legacy_charset() -> Charset {
    Charset::by_name(b"windows-1251").unwrap_or_default()
}

/// [`answer`], which tells only whether the page failed.
pub fn serve(exchange: &mut dyn Exchange, shared: Option<&[AtomicU64]>) -> bool {
    answer(exchange, shared).failed
}

/// Runs the request's page.
///
/// The `GV` variables live in `shared`: [`SHARED_WORDS`] that start as zeros, and that all of a server's processes
/// see. With `None` they belong to this process.
pub fn answer(exchange: &mut dyn Exchange, shared: Option<&[AtomicU64]>) -> Outcome {
    FSP.serve(exchange, |exchange, page, budget| machine::run(page, exchange, budget, shared))
}

/// Compiles a page and runs nothing.
pub fn check(source: &[u8]) -> Result<()> {
    compile::program(source, scan::Start::Text).map(drop)
}
