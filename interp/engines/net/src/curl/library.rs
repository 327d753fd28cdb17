//! The functions of libcurl. It is loaded on first use, since it and its dependencies take longer than a whole page.

use std::ffi::{c_char, c_int, c_long, c_void};
use std::sync::Once;

use parser3_loader::c_library;

use super::CurlError;

pub(super) type Handle = *mut c_void;

/// The start of `struct curl_easyoption`.
#[repr(C)]
pub(super) struct OptionInfo {
    name: *const c_char,
    pub id: c_int,
    pub kind: c_int,
}

c_library! {
    pub(super) struct Functions from ["libcurl.so.4", "libcurl-gnutls.so.4"], package "libcurl4", prefix "curl_";
    fn global_init(c_long) -> c_int;
    fn version() -> *const c_char;
    fn easy_init() -> Handle;
    fn easy_cleanup(Handle);
    fn easy_option_by_name(*const c_char) -> *const OptionInfo;
    fn easy_setopt(Handle, c_int, ...) -> c_int;
    fn easy_perform(Handle) -> c_int;
    fn easy_getinfo(Handle, c_int, ...) -> c_int;
    fn easy_strerror(c_int) -> *const c_char;
    fn slist_append(Handle, *const c_char) -> Handle;
    fn slist_free_all(Handle);
    fn mime_init(Handle) -> Handle;
    fn mime_free(Handle);
    fn mime_addpart(Handle) -> Handle;
    fn mime_name(Handle, *const c_char) -> c_int;
    fn mime_filename(Handle, *const c_char) -> c_int;
    fn mime_type(Handle, *const c_char) -> c_int;
    fn mime_data(Handle, *const u8, usize) -> c_int;
}

pub(super) fn functions() -> Result<&'static Functions, CurlError> {
    const GLOBAL_DEFAULT: c_long = 3;
    static STARTED: Once = Once::new();
    let curl = Functions::load().map_err(|missing| CurlError::NoLibrary(missing.to_string()))?;
    // SAFETY: it runs once, before any other use of ours. From 7.84 it takes a lock, so another module may be in it
    // too. It only counts a second call, and since we never clean up, another module's clean-up frees nothing.
    STARTED.call_once(|| _ = unsafe { (curl.global_init)(GLOBAL_DEFAULT) });
    Ok(curl)
}
