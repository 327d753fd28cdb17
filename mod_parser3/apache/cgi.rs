//! What mod_cgi does before and after it runs a program.

use std::ffi::{CStr, c_int};
use std::path::Path;

use parser3_host::exchange::Body;

use super::pool::bytes;
use super::request::text;
use super::{Request, Target, Verdict};
use crate::sys;

const SUCCESS: c_int = 200;
const FOUND: c_int = 302;
const NOT_MODIFIED: c_int = 304;

/// The longest list of arguments that httpd passes.
const MAX_ARGUMENTS: usize = 4094;

/// What is left to do when a program's output has been read.
pub enum Sequel<'r> {
    Done(Verdict),
    /// Answer with this other page of the site.
    Redirect(&'r CStr),
}

impl<'r> Request<'r> {
    /// The program that mod_cgi would run, if it would run one and read its headers.
    pub fn cgi_program(self) -> Option<&'r Path> {
        let Target::File(program) = self.target() else { return None };
        // SAFETY: the record and its tables are alive.
        let (may_run, refuses_path) = unsafe {
            let forced_type = bytes(sys::apr_table_get((*self.raw).notes, c"alias-forced-type".as_ptr()));
            (
                sys::ap_allow_options(self.raw) & sys::OPT_EXECCGI as c_int != 0
                    || forced_type.is_some_and(|name| name.eq_ignore_ascii_case(b"cgi-script")),
                (*self.raw).used_path_info == sys::AP_REQ_REJECT_PATH_INFO as c_int && !self.path_info().is_empty(),
            )
        };
        let sends_own_headers = program.file_name()?.as_encoded_bytes().starts_with(b"nph-");
        (may_run && !refuses_path && !sends_own_headers).then_some(program)
    }

    fn path_info(self) -> &'r [u8] {
        text!(self, path_info).unwrap_or_default()
    }

    /// The address of the program, without what follows it.
    pub fn script_name(self) -> &'r [u8] {
        let path = text!(self, uri).unwrap_or_default();
        path.strip_suffix(self.path_info()).unwrap_or(path)
    }

    pub fn is_for_suexec(self) -> bool {
        // SAFETY: the record is alive.
        unsafe { sys::shim_runs_as_another(self.raw) != 0 }
    }

    pub fn cgi_environment(self) -> Vec<(Vec<u8>, Vec<u8>)> {
        self.add_cgi_variables();
        // SAFETY: the record is alive. The list is of C strings in its pool, and ends with a null.
        unsafe {
            let list = sys::ap_create_environment((*self.raw).pool, (*self.raw).subprocess_env);
            let split = |entry: &[u8]| {
                let (name, rest) = entry.split_at(entry.iter().position(|&byte| byte == b'=')?);
                Some((name.to_vec(), rest[1..].to_vec()))
            };
            (0..).map_while(|index| bytes(*list.add(index))).filter_map(split).collect()
        }
    }

    /// A query without `=` is a list of words.
    pub fn cgi_arguments(self) -> Vec<Vec<u8>> {
        let Some(words) = self.query().filter(|query| !query.is_empty() && !query.contains(&b'=')) else {
            return Vec::new();
        };
        // SAFETY: the word is a new string in the request's pool, which may be decoded in place.
        let argument = |word: &[u8]| unsafe {
            let word = self.pool().c_string(word).cast_mut();
            sys::ap_unescape_url(word);
            bytes(sys::ap_escape_shell_cmd((*self.raw).pool, word)).unwrap_or_default().to_vec()
        };
        words.split(|&byte| byte == b'+').take(MAX_ARGUMENTS).map(argument).collect()
    }

    /// Applies the headers at the start of a program's output, and sends the rest unless they redirect.
    pub fn send_cgi_output(self, head: &[u8], body: Body<'_>) -> Sequel<'r> {
        // SAFETY: the record and its tables are alive, the brigade is its own, and no reference into it is held.
        self.with_output(head, body, |brigade| unsafe {
            let verdict = sys::shim_scan_headers(self.raw, brigade);
            // httpd frames the body itself. It takes no range of what a program writes, whose length it cannot know.
            sys::apr_table_unset((*self.raw).headers_out, c"Content-Length".as_ptr());
            sys::apr_table_unset((*self.raw).headers_out, c"Transfer-Encoding".as_ptr());
            let location = sys::apr_table_get((*self.raw).headers_out, c"Location".as_ptr());
            Sequel::Done(match (verdict, bytes(location).filter(|_| (*self.raw).status == SUCCESS)) {
                (NOT_MODIFIED, _) => {
                    (*self.raw).status = NOT_MODIFIED;
                    Verdict::Answered
                }
                (0, Some([b'/', ..])) => return Sequel::Redirect(CStr::from_ptr(location)),
                (0, Some(_)) => Verdict::Error(FOUND),
                (0, None) => {
                    sys::apr_table_unset((*self.raw).headers_in, c"Range".as_ptr());
                    // A client that has left needs no other answer.
                    let _ = self.pass_on(brigade);
                    Verdict::Answered
                }
                (status, _) => Verdict::Error(status),
            })
        })
    }

    /// Answers with another page of the site, as to a `GET`.
    pub fn redirect_internally(self, location: &CStr) {
        // SAFETY: the record is alive, and no reference into it is held.
        unsafe {
            ((*self.raw).method, (*self.raw).method_number) = (c"GET".as_ptr(), sys::M_GET as c_int);
            sys::apr_table_unset((*self.raw).headers_in, c"Content-Length".as_ptr());
            sys::ap_internal_redirect_handler(location.as_ptr(), self.raw);
        }
    }
}
