//! XPath on libxml2's trees, read in place.
//!
//! libxml2 makes an object or two on the heap for each step and each operand, and copies every string that it compares.

mod axes;
mod comparison;
mod context;
mod decimal;
mod descents;
mod evaluation;
mod functions;
mod keys;
mod objects;
mod route;
mod syntax;
mod value;

pub(super) use context::{Namespaces, Query, Scratch};
pub(super) use evaluation::Evaluation;
pub(super) use keys::Key;
pub(super) use syntax::{Axis, Expression, Pattern, Step, Test};
pub(super) use value::Value;

/// A larger set goes to libxml2, whose memory is checked as it grows.
const MAX_NODES: usize = 1 << 20;
