//! The functions of libcurl. It is loaded on first use, since it and its dependencies take longer than a whole page.

use std::ffi::{CStr, c_char, c_int, c_long, c_void};
use std::sync::OnceLock;

use libloading::Library;

use super::CurlError;

pub(super) type Handle = *mut c_void;

/// The start of `struct curl_easyoption`.
#[repr(C)]
pub(super) struct OptionInfo {
    name: *const c_char,
    pub id: c_int,
    pub kind: c_int,
}

macro_rules! functions {
    ($($name:ident: $signature:ty,)*) => {
        pub(super) struct Functions {
            $(pub $name: $signature,)*
            _library: Library,
        }

        fn bind(library: Library) -> Result<Functions, libloading::Error> {
            // SAFETY: the signatures are those of curl.h, and the library lives beside the pointers.
            unsafe { Ok(Functions { $($name: *library.get(concat!("curl_", stringify!($name)).as_bytes())?,)* _library: library }) }
        }
    };
}

functions! {
    global_init: unsafe extern "C" fn(c_long) -> c_int,
    version: unsafe extern "C" fn() -> *const c_char,
    easy_init: unsafe extern "C" fn() -> Handle,
    easy_cleanup: unsafe extern "C" fn(Handle),
    easy_option_by_name: unsafe extern "C" fn(*const c_char) -> *const OptionInfo,
    easy_setopt: unsafe extern "C" fn(Handle, c_int, ...) -> c_int,
    easy_perform: unsafe extern "C" fn(Handle) -> c_int,
    easy_getinfo: unsafe extern "C" fn(Handle, c_int, ...) -> c_int,
    easy_strerror: unsafe extern "C" fn(c_int) -> *const c_char,
    slist_append: unsafe extern "C" fn(Handle, *const c_char) -> Handle,
    slist_free_all: unsafe extern "C" fn(Handle),
    mime_init: unsafe extern "C" fn(Handle) -> Handle,
    mime_free: unsafe extern "C" fn(Handle),
    mime_addpart: unsafe extern "C" fn(Handle) -> Handle,
    mime_name: unsafe extern "C" fn(Handle, *const c_char) -> c_int,
    mime_filename: unsafe extern "C" fn(Handle, *const c_char) -> c_int,
    mime_type: unsafe extern "C" fn(Handle, *const c_char) -> c_int,
    mime_data: unsafe extern "C" fn(Handle, *const u8, usize) -> c_int,
}

pub(super) fn functions() -> Result<&'static Functions, CurlError> {
    const GLOBAL_DEFAULT: c_long = 3;
    static LOADED: OnceLock<Result<Functions, String>> = OnceLock::new();
    let load = || {
        // SAFETY: this is the system's libcurl, whose initialisers are sound. It is initialised once, before any use.
        unsafe {
            let curl = bind(Library::new("libcurl.so.4").or_else(|_| Library::new("libcurl-gnutls.so.4"))?)?;
            (curl.global_init)(GLOBAL_DEFAULT);
            Ok(curl)
        }
    };
    let loaded = LOADED.get_or_init(|| load().map_err(|error: libloading::Error| error.to_string()));
    loaded.as_ref().map_err(|reason| CurlError::NoLibrary(reason.clone()))
}

/// # Safety
///
/// `text` is null or points to a string that ends with a zero byte.
pub(super) unsafe fn copy_text(text: *const c_char) -> Vec<u8> {
    // SAFETY: the caller's promise.
    if text.is_null() { Vec::new() } else { unsafe { CStr::from_ptr(text) }.to_bytes().into() }
}
