//! Raw bindings to libxslt and libexslt, generated from the system's headers.

#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::all)]

use std::ffi::{c_char, c_void};

use libxml::bindings::*;

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

unsafe extern "C" {
    /// Gets the messages of [`parser3_xslt_format`]. It must be set before the first.
    pub static mut parser3_xslt_receiver: Option<unsafe extern "C" fn(*mut c_void, *const c_char)>;

    /// An error handler for either library.
    pub fn parser3_xslt_format(context: *mut c_void, format: *const c_char, ...);
}
