//! A shortcut past libxml2's XPath and libxslt's commonest instructions, for a stylesheet that is used again.
//!
//! libxml2 makes an object or two on the heap for each step and each operand, and copies every string that it compares.
//! That comes to nearly half of an XSLT page. This reads the same trees in place. It takes the forms that stylesheets
//! are made of, and gives up at anything rare, large or wrong, whereupon libxml2 works the whole expression out.

mod context;
mod evaluation;
mod functions;
mod instructions;
mod item;
mod sequence;
mod sites;
mod syntax;
#[cfg(test)]
mod tests;
mod value;

pub(crate) use instructions::{STAND_IN, stand_in};
pub(crate) use sites::Sites;

/// Anything larger goes to libxml2, whose memory is checked as it grows.
const MAX_TEXT: usize = 256 << 10;
const MAX_NODES: usize = 1 << 20;
