//! XPath on libxml2's trees, read in place.
//!
//! libxml2 makes an object or two on the heap for each step and each operand, and copies every string that it compares.

mod comparison;
mod context;
mod decimal;
mod evaluation;
mod functions;
mod item;
mod keys;
mod objects;
mod route;
mod syntax;
mod value;

pub(super) use context::{Namespaces, Query, Scratch};
pub(super) use evaluation::Evaluation;
pub(super) use item::{ATTRIBUTE, CDATA, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, Item, TEXT};
pub(super) use keys::Key;
pub(super) use syntax::{Axis, Expression, Pattern, Step, Test};
pub(super) use value::Value;

/// Anything larger goes to libxml2, whose memory is checked as it grows.
const MAX_TEXT: usize = 256 << 10;
const MAX_NODES: usize = 1 << 20;
