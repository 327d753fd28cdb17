//! Setting options. They are named as in libcurl, in any case and without `CURLOPT_`.

use std::ffi::{CString, c_int, c_long, c_void};
use std::{mem, ptr};

use super::library::Handle;
use super::{CurlError, Session};
use crate::http::push_line_safe;

const UNKNOWN_OPTION: c_int = 48;

// The values of `curl_easytype`.
const NUMBER: &[c_int] = &[0, 1];
const TEXT: &[c_int] = &[4];
const POINTER: &[c_int] = &[3, 5, 6, 8];

#[derive(Clone, Debug, Default)]
pub struct FormPart {
    pub name: Vec<u8>,
    pub content: Vec<u8>,
    /// The name and the media type of a file.
    pub file: Option<(Vec<u8>, Vec<u8>)>,
}

impl Session {
    pub fn set_number(&mut self, name: &str, value: i64) -> Result<(), CurlError> {
        let id = self.option_id(name, NUMBER)?;
        // SAFETY: the option takes a `long`.
        self.check(unsafe { (self.curl.easy_setopt)(self.easy, id, value as c_long) })
    }

    /// Line ends become spaces, since many of these texts go into headers.
    pub fn set_text(&mut self, name: &str, value: &[u8]) -> Result<(), CurlError> {
        let (id, value) = (self.option_id(name, TEXT)?, one_line(value));
        // SAFETY: the option takes a string, and copies it.
        self.check(unsafe { (self.curl.easy_setopt)(self.easy, id, value.as_ptr()) })
    }

    /// Makes the request a `POST` with this body.
    pub fn set_body(&mut self, body: &[u8]) -> Result<(), CurlError> {
        self.set_number("postfieldsize", body.len() as i64)?;
        // SAFETY: libcurl copies as many bytes as it was just told.
        unsafe { self.set_pointer("copypostfields", body.as_ptr().cast()) }
    }

    /// Each line is `Name: value`.
    pub fn set_headers(&mut self, lines: &[Vec<u8>]) -> Result<(), CurlError> {
        self.set_list("httpheader", lines, |session| &mut session.headers)
    }

    /// Each entry is `host:port:address`, or `-host:port` to forget one.
    pub fn set_hosts(&mut self, entries: &[Vec<u8>]) -> Result<(), CurlError> {
        self.set_list("resolve", entries, |session| &mut session.hosts)
    }

    /// Makes the request a `POST` of `multipart/form-data`.
    pub fn set_form(&mut self, parts: &[FormPart]) -> Result<(), CurlError> {
        let curl = self.curl;
        // SAFETY: the parts are copied, and the calls accept null, which is what a failed one gives. The session keeps
        // the form for as long as the option names it.
        unsafe {
            let form = if parts.is_empty() { ptr::null_mut() } else { (curl.mime_init)(self.easy) };
            for FormPart { name, content, file } in parts {
                let part = (curl.mime_addpart)(form);
                (curl.mime_name)(part, one_line(name).as_ptr());
                (curl.mime_data)(part, content.as_ptr(), content.len());
                if let Some((name, media_type)) = file {
                    (curl.mime_filename)(part, one_line(name).as_ptr());
                    (curl.mime_type)(part, one_line(media_type).as_ptr());
                }
            }
            let result = self.set_pointer("mimepost", form);
            (curl.mime_free)(mem::replace(&mut self.form, form));
            result
        }
    }

    fn set_list(&mut self, name: &str, lines: &[Vec<u8>], slot: fn(&mut Self) -> &mut Handle) -> Result<(), CurlError> {
        let curl = self.curl;
        // SAFETY: the lines are copied. The session keeps the list for as long as the option names it.
        unsafe {
            let list =
                lines.iter().fold(ptr::null_mut(), |list, line| (curl.slist_append)(list, one_line(line).as_ptr()));
            let result = self.set_pointer(name, list);
            (curl.slist_free_all)(mem::replace(slot(self), list));
            result
        }
    }

    /// # Safety
    ///
    /// `value` is what the option takes, and lives for as long as libcurl uses it.
    pub(super) unsafe fn set_pointer(&self, name: &str, value: *const c_void) -> Result<(), CurlError> {
        let id = self.option_id(name, POINTER)?;
        // SAFETY: the caller's promise.
        self.check(unsafe { (self.curl.easy_setopt)(self.easy, id, value) })
    }

    fn option_id(&self, name: &str, kinds: &[c_int]) -> Result<c_int, CurlError> {
        // SAFETY: the result is null or points into a static table.
        let option = unsafe { (self.curl.easy_option_by_name)(one_line(name.as_bytes()).as_ptr()).as_ref() };
        let id = option.filter(|option| kinds.contains(&option.kind)).map(|option| option.id);
        id.map_or_else(|| self.check(UNKNOWN_OPTION).map(|()| 0), Ok)
    }
}

fn one_line(text: &[u8]) -> CString {
    let mut line = Vec::new();
    push_line_safe(&mut line, text);
    CString::new(line).unwrap_or_default()
}
