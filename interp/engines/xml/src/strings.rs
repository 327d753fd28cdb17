//! Strings across the border with C.

use std::ffi::{CStr, CString, c_int};
use std::ops::Deref;

use libxml::bindings::{xmlValidateNCName, xmlValidateName, xmlValidateQName};

use crate::library;

/// A string for libxml2. A zero byte ends it.
#[derive(Clone)]
pub(crate) struct XmlString(CString);

impl XmlString {
    pub fn new(text: &[u8]) -> Self {
        Self(CString::new(&text[..memchr::memchr(0, text).unwrap_or(text.len())]).unwrap_or_default())
    }

    pub fn as_ptr(&self) -> *const u8 {
        self.0.as_ptr().cast()
    }
}

impl Deref for XmlString {
    type Target = CStr;

    fn deref(&self) -> &CStr {
        &self.0
    }
}

pub(crate) fn or_null(text: &Option<XmlString>) -> *const u8 {
    text.as_ref().map_or(std::ptr::null(), XmlString::as_ptr)
}

/// # Safety
///
/// `text` is null, or ends with a zero byte and is not changed during `'a`.
pub(crate) unsafe fn borrowed<'a>(text: *const u8) -> Option<&'a [u8]> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text.cast()) }.to_bytes())
}

/// # Safety
///
/// `text` ends with a zero byte.
#[inline(always)]
pub(crate) unsafe fn is_same(text: *const u8, other: &CStr) -> bool {
    // SAFETY: no byte is read after one that differs, or after the zero.
    unsafe {
        let (other, mut at) = (other.as_ptr().cast::<u8>(), 0);
        while *text.add(at) == *other.add(at) {
            if *text.add(at) == 0 {
                return true;
            }
            at += 1;
        }
    }
    false
}

/// # Safety
///
/// `text` is null, or a string that libxml2 gave away.
pub(crate) unsafe fn taken(text: *mut u8) -> Option<Vec<u8>> {
    // SAFETY: the caller's promise.
    unsafe {
        let copy = borrowed(text)?.to_vec();
        (*library::variables().free)?(text.cast());
        Some(copy)
    }
}

pub fn is_name(text: &[u8]) -> bool {
    is_valid(text, xmlValidateName)
}

/// A name with at most one colon, after a prefix.
pub fn is_qualified_name(text: &[u8]) -> bool {
    is_valid(text, xmlValidateQName)
}

/// A name with no colon.
pub fn is_ncname(text: &[u8]) -> bool {
    is_valid(text, xmlValidateNCName)
}

fn is_valid(text: &[u8], validate: unsafe extern "C" fn(*const u8, c_int) -> c_int) -> bool {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
    if text.first().is_some_and(u8::is_ascii_alphabetic) && text.iter().all(is_plain) {
        return true;
    }
    // Without the library, the use of the name is what fails, and says why.
    // SAFETY: the function only reads the string.
    library::start().is_err()
        || str::from_utf8(text).is_ok() && unsafe { validate(XmlString::new(text).as_ptr(), 0) } == 0
}
