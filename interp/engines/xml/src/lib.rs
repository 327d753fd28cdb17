//! XML, XPath and XSLT on libxml2 and libxslt. All text is UTF-8.
//!
//! Three invariants make the interface safe:
//!
//! - A [`Node`] keeps its [`Document`] alive, and no node is freed before its document. One that leaves the tree
//!   goes on the document's list of loose nodes. The functions of libxml2 that merge or free nodes are not used.
//! - A node never moves to another document: it is copied.
//! - No tree is deeper than [`MAX_DEPTH`], since libxml2 recurses.
//!
//! What may be shared is decided by the source of libxml2 2.9.14 and libxslt 1.1.35. Other modules of the server use
//! the same libraries, so every hook is either set for one thread and one call, or passes on what is not ours.

mod allocator;
mod arena;
mod blanks;
mod brake;
mod compiled;
mod document;
mod document_cache;
mod evaluator;
mod extensions;
mod fingerprint;
mod input;
mod item;
mod library;
mod messages;
mod node;
mod origins;
mod output;
mod plain;
#[cfg(test)]
mod samples;
mod scan;
mod scope;
mod side_documents;
mod strings;
mod stylesheet;
mod stylesheet_cache;
mod transform;
mod unions;
mod xpath;

pub use document::{Document, Trust};
pub use node::{Kind, Node};
use origins::{Origins, is_absolute};
pub use output::OutputOptions;
pub use scope::{Loader, Resource};
pub use strings::{is_name, is_ncname, is_qualified_name};
pub use stylesheet::Stylesheet;
pub use xpath::XPathValue;

pub const MAX_DEPTH: usize = 2048;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum XmlError {
    /// All that the libraries reported. A warning is an error too.
    Library(Vec<u8>),
    /// The name of a `DOMException`.
    Dom(&'static str),
    TooDeep,
    TimedOut,
    /// The request came to hold more than its limit.
    OutOfMemory,
}

type Result<T> = std::result::Result<T, XmlError>;
