//! Parser 3 source text to syntax trees.
//!
//! Source is bytes in any ASCII-compatible charset, with `\n` line ends. Trees are immutable and may be shared
//! between threads.

#![forbid(unsafe_code)]

mod body;
mod cure;
mod error;
mod expression;
mod grammar;
mod headers;
mod lazy;
pub mod numeral;
mod open_bracket;
mod shortcut;
mod source;
pub mod tree;
pub mod walk;

pub use cure::cure;
pub use error::{SyntaxError, SyntaxErrorKind};

/// How deep brackets and operators may nest. Everything that walks a tree recurses, and relies on this bound.
pub const MAX_NESTING: usize = 1000;

/// Stack enough for pest at `MAX_NESTING`, in an unoptimised build too. Beyond it pest gives up with an error.
const PARSING_STACK: usize = if cfg!(debug_assertions) { 64 << 20 } else { 6 << 20 };

/// Parses a file, or the text given to `^process`, whose first line has the number `first_line`. Every mistake is found
/// now, though most methods get their trees only when they are looked at.
pub fn parse(source: &[u8], first_line: i32) -> Result<tree::Unit, SyntaxError> {
    let source = source::Source::new(source, first_line);
    stacker::maybe_grow(PARSING_STACK, PARSING_STACK, || headers::parse(&source))
}

/// Parses what it can, for tools: the sound items, and a fault for each of the others.
///
/// A bracket that is left open takes the closing bracket of another, which [`parse`] then blames. Here the fault is at
/// the bracket that the layout of the code points to.
pub fn diagnose(source: &[u8], first_line: i32) -> (tree::Unit, Vec<SyntaxError>) {
    let source = source::Source::new(source, first_line);
    let (mut items, mut faults) = (Vec::new(), Vec::new());
    stacker::maybe_grow(PARSING_STACK, PARSING_STACK, || {
        for (body, item) in headers::items(&source, false) {
            match item {
                Ok(item) => items.push(item),
                Err(fault) => faults.push(open_bracket::blame(&source, body, &fault).unwrap_or(fault)),
            }
        }
    });
    (tree::Unit { items }, faults)
}
