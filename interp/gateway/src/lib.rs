//! What Parser does as a CGI program: it finds its page, its configuration and its log, and writes headers and a body.
//!
//! The same code runs in a process of its own, in Apache under `ParserReplaceCGI`, and behind FastCGI, so a page cannot
//! tell them apart. A front end gives it a [`Call`] and the program's [`Streams`].

#![forbid(unsafe_code)]

mod call;
pub mod error_log;
mod exchange;
pub mod language;
mod place;
mod setup;
mod variables;

pub use call::{Call, Server, Streams};
pub use setup::Setup;
pub use variables::Variables;
