//! HTTP and HTTPS through the system's libcurl, 7.73 or later.

mod info;
mod library;
mod options;
mod transfer;

use std::ffi::c_int;

pub use info::{INFO_NAMES, Info};
use library::{Functions, Handle, functions};
pub use options::FormPart;
use parser3_loader::copy_c_string;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CurlError {
    NoLibrary(String),
    /// `code` is a `CURLcode`.
    Failed {
        code: i32,
        message: Vec<u8>,
    },
    TooLarge {
        size: u64,
    },
}

/// One `CURL` handle: its options, cookies and open connections.
pub struct Session {
    curl: &'static Functions,
    easy: Handle,
    // libcurl borrows these three.
    headers: Handle,
    hosts: Handle,
    form: Handle,
}

pub fn version() -> Result<Vec<u8>, CurlError> {
    let curl = functions()?;
    // The text is built in a static buffer on every call.
    static ONE_AT_A_TIME: std::sync::OnceLock<Vec<u8>> = std::sync::OnceLock::new();
    // SAFETY: the result is a string that ends with a zero byte.
    Ok(ONE_AT_A_TIME.get_or_init(|| unsafe { copy_c_string((curl.version)()) }).clone())
}

impl Session {
    pub fn new() -> Result<Self, CurlError> {
        const OUT_OF_MEMORY: c_int = 27;
        const HTTP_AND_HTTPS: i64 = 3;
        let (curl, null) = (functions()?, std::ptr::null_mut());
        // SAFETY: the library is initialised.
        let mut session = Self { curl, easy: unsafe { (curl.easy_init)() }, headers: null, hosts: null, form: null };
        session.check(if session.easy.is_null() { OUT_OF_MEMORY } else { 0 })?;
        session.set_number("nosignal", 1)?;
        // Without it, a transfer that is stopped waits for its look-up. It came with 7.87.
        let _ = session.set_number("quick_exit", 1);
        session.set_number("noprogress", 0)?;
        session.set_number("postfieldsize", 0)?;
        session.set_number("protocols", HTTP_AND_HTTPS)?;
        session.set_number("redir_protocols", HTTP_AND_HTTPS)?;
        Ok(session)
    }

    fn check(&self, code: c_int) -> Result<(), CurlError> {
        match code {
            0 => Ok(()),
            // SAFETY: the result is a static string.
            _ => Err(CurlError::Failed { code, message: unsafe { copy_c_string((self.curl.easy_strerror)(code)) } }),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: each is ours, or null. The handle goes before what it borrows.
        unsafe {
            (self.curl.easy_cleanup)(self.easy);
            (self.curl.slist_free_all)(self.headers);
            (self.curl.slist_free_all)(self.hosts);
            (self.curl.mime_free)(self.form);
        }
    }
}
