use std::ffi::{CStr, OsStr, c_int};
use std::io;
use std::marker::PhantomData;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use parser3_host::exchange::Body;

use super::pool::{Pool, bytes};
use crate::config::Config;
use crate::sys;

/// A request in its handler. What it lends lives in the request's pool, where httpd changes nothing in place.
#[derive(Clone, Copy)]
pub struct Request<'r> {
    pub(super) raw: *mut sys::request_rec,
    lifetime: PhantomData<&'r ()>,
}

/// What the request's path leads to on disk.
pub enum Target<'r> {
    File(&'r Path),
    Folder,
    Missing,
}

/// Reads a field of the request's record that is a C string.
macro_rules! text {
    ($request:expr, $field:ident) => {
        // SAFETY: the record is alive, and the field is null or a string that lives as long.
        unsafe { bytes((*$request.raw).$field) }
    };
}
pub(super) use text;

impl<'r> Request<'r> {
    /// # Safety
    ///
    /// `raw` must be a request that this thread handles for all of `'r`.
    pub(super) unsafe fn new(raw: *mut sys::request_rec) -> Self {
        Self { raw, lifetime: PhantomData }
    }

    /// The request that was redirected internally to this one.
    pub fn previous(self) -> Option<Self> {
        // SAFETY: the record is alive, and one that led to it lives at least as long.
        let raw = unsafe { (*self.raw).prev };
        (!raw.is_null()).then_some(Self { raw, ..self })
    }

    pub fn handler(self) -> &'r [u8] {
        text!(self, handler).unwrap_or_default()
    }

    pub fn method(self) -> &'r [u8] {
        text!(self, method).unwrap_or_default()
    }

    pub fn query(self) -> Option<&'r [u8]> {
        text!(self, args)
    }

    /// `REQUEST_URI`: what the client asked for, unless `CGIVar` says to give it as it has been rewritten.
    pub fn uri(self) -> Option<&'r [u8]> {
        // SAFETY: the record is alive.
        if unsafe { sys::shim_has_cgi_var_rules(self.raw) } == 0 {
            return text!(self, the_request)?.split(|&byte| byte == b' ').filter(|word| !word.is_empty()).nth(1);
        }
        self.add_cgi_variables();
        self.variables().find(|(name, _)| *name == b"REQUEST_URI").map(|(_, uri)| uri)
    }

    pub fn target(self) -> Target<'r> {
        // SAFETY: the record is alive.
        match (unsafe { (*self.raw).finfo.filetype }, text!(self, filename)) {
            (sys::APR_NOFILE, _) | (_, None) => Target::Missing,
            (sys::APR_DIR, _) => Target::Folder,
            (_, Some(name)) => Target::File(OsStr::from_bytes(name).as_ref()),
        }
    }

    pub fn document_root(self) -> &'r Path {
        // SAFETY: the record is alive, and the root lives in its pool or the configuration's.
        OsStr::from_bytes(unsafe { bytes(sys::ap_document_root(self.raw)) }.unwrap_or_default()).as_ref()
    }

    pub fn config(self) -> Config<'r> {
        // SAFETY: the module's slot is null or holds a `Config` that outlives the request.
        unsafe { sys::shim_dir_config(self.raw).cast::<Config<'r>>().as_ref() }.copied().unwrap_or_default()
    }

    pub fn header(self, name: &CStr) -> Option<&'r [u8]> {
        // SAFETY: the table and its strings live as long as the request.
        unsafe { bytes(sys::apr_table_get((*self.raw).headers_in, name.as_ptr())) }
    }

    /// Adds the standard CGI variables to those that other modules have set.
    pub fn add_cgi_variables(self) {
        // SAFETY: the record is alive, and no reference into it is held.
        unsafe {
            sys::ap_add_common_vars(self.raw);
            sys::ap_add_cgi_vars(self.raw);
        }
    }

    /// The name and value of each environment variable.
    pub fn variables(self) -> impl Iterator<Item = (&'r [u8], &'r [u8])> {
        (0..).map_while(move |index| {
            // SAFETY: the table is alive, and is looked at anew for each entry, so it may grow in between.
            unsafe {
                let entries = &*sys::apr_table_elts((*self.raw).subprocess_env);
                let entry = (index < entries.nelts)
                    .then(|| &*entries.elts.cast::<sys::apr_table_entry_t>().add(index as usize))?;
                Some((bytes(entry.key).unwrap_or_default(), bytes(entry.val).unwrap_or_default()))
            }
        })
    }

    pub fn log_error(self, message: &[u8]) {
        let message: Vec<u8> = message.iter().map(|&byte| if byte == 0 { b' ' } else { byte }).chain([0]).collect();
        // SAFETY: the record is alive, and the message is a C string.
        unsafe { sys::shim_log(self.raw, sys::APLOG_ERR as c_int, message.as_ptr().cast()) };
    }

    pub fn set_status(self, status: u16) {
        // SAFETY: the record is alive, and no reference into it is held.
        unsafe { (*self.raw).status = status.into() };
    }

    pub fn set_content_type(self, value: &[u8]) {
        // SAFETY: the record is alive, and the value is in its pool.
        unsafe { sys::ap_set_content_type(self.raw, self.pool().c_string(value)) };
    }

    pub fn add_header(self, name: &[u8], value: &[u8]) {
        // SAFETY: the table is alive, and both strings are in its pool.
        unsafe {
            sys::apr_table_addn((*self.raw).headers_out, self.pool().c_string(name), self.pool().c_string(value))
        };
    }

    /// Sends the headers and the whole body.
    pub fn send(self, body: Body<'_>) -> io::Result<()> {
        self.with_output(b"", body, |brigade| self.pass_on(brigade))
    }

    /// Gives `work` a brigade of `head`, `body` and the end of the answer.
    pub(super) fn with_output<T>(
        self,
        head: &[u8],
        body: Body<'_>,
        work: impl FnOnce(*mut sys::apr_bucket_brigade) -> T,
    ) -> T {
        let brigade = self.new_brigade();
        // SAFETY: the record and the brigade are alive. A filter that holds on to borrowed bytes copies them, and the
        // brigade is emptied before they go. A file is closed with the pool, which lasts until all is sent.
        unsafe {
            if !head.is_empty() {
                sys::shim_append_bytes(brigade, head.as_ptr().cast(), head.len());
            }
            match body {
                Body::Bytes([]) => {}
                Body::Bytes(bytes) => sys::shim_append_bytes(brigade, bytes.as_ptr().cast(), bytes.len()),
                Body::File { file, range } => {
                    let (mut descriptor, mut opened) = (file.as_raw_fd(), std::ptr::null_mut());
                    self.pool().keep(file);
                    sys::apr_os_file_put(
                        &raw mut opened,
                        &raw mut descriptor,
                        sys::APR_FOPEN_READ as i32,
                        (*self.raw).pool,
                    );
                    sys::shim_append_file(
                        brigade,
                        opened,
                        range.start as _,
                        range.end.saturating_sub(range.start) as _,
                    );
                }
            }
            sys::shim_append_end(brigade);
            let result = work(brigade);
            sys::apr_brigade_cleanup(brigade.cast());
            result
        }
    }

    pub(super) fn pass_on(self, brigade: *mut sys::apr_bucket_brigade) -> io::Result<()> {
        // SAFETY: the record is alive, and the brigade is one of its own.
        let status = unsafe { sys::ap_pass_brigade((*self.raw).output_filters, brigade) };
        if status == 0 { Ok(()) } else { Err(io::ErrorKind::BrokenPipe.into()) }
    }

    pub(super) fn new_brigade(self) -> *mut sys::apr_bucket_brigade {
        // SAFETY: the record and its connection are alive.
        unsafe { sys::apr_brigade_create((*self.raw).pool, (*(*self.raw).connection).bucket_alloc) }
    }

    pub(super) fn pool(self) -> Pool<'r> {
        // SAFETY: the request's pool is its handler's.
        unsafe { Pool::new((*self.raw).pool) }
    }
}
