//! Safe wrappers around httpd, and the entry points that it calls.

mod body;
mod cgi;
mod entry;
mod keep_alive;
mod pool;
mod process;
mod request;
mod workers;

pub use body::RequestBody;
pub use cgi::Sequel;
pub use entry::{Directive, Takes};
pub use pool::Pool;
pub use process::shared_words;
pub use request::{Request, Target};

/// What a handler tells httpd.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The request is some other handler's.
    Declined,
    Answered,
    /// httpd should send its own error document.
    Error(std::ffi::c_int),
}
