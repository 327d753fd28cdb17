//! PML: HTML with tags that hold a small C-like language. `docs/pml.md` describes it.
//!
//! A page is compiled once into a tree that all threads share. Its variables are slots, the methods of the standard
//! objects are resolved to functions, and its strings are borrowed from the tree.

#![forbid(unsafe_code)]

mod compile;
mod encoding;
mod evaluate;
mod execute;
mod fast_paths;
mod object;
mod objects;
mod output;
mod pattern;
mod text;
mod tree;
mod value;

use parser3_host::cache::FileCache;
use parser3_host::exchange::Exchange;
use parser3_pipeline::{Language, Outcome, Result};

static PAGES: FileCache<tree::Page> = FileCache::new("pml", 32 << 20);

const PML: Language = Language { name: "PML", decode_legacy: |text| encoding::Charset::Latin1.decode(text).into() };

/// [`answer`], which tells only whether the page failed.
pub fn serve(exchange: &mut dyn Exchange) -> bool {
    answer(exchange).failed
}

/// Runs the request's page.
pub fn answer(exchange: &mut dyn Exchange) -> Outcome {
    PML.serve(exchange, |exchange, path, budget| {
        with_stack(|| {
            let page = PAGES.get(path, b"", budget.access(), compile::page)?.value;
            execute::run(&page, exchange, budget)
        })
    })
}

/// Compiles a page and runs nothing.
pub fn check(source: &[u8]) -> Result<()> {
    with_stack(|| compile::page(source)?.first_tolerated_error.map_or(Ok(()), Err))
}

/// Nesting is bounded, so one check makes room for the deepest page.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const NEEDED: usize = if cfg!(debug_assertions) { 6 << 20 } else { 1 << 20 };
    stacker::maybe_grow(NEEDED, 2 * NEEDED, work)
}
