use std::ffi::c_int;
use std::io;

use super::{Request, Verdict};
use crate::sys;

const BAD_REQUEST: c_int = 400;

/// A request's body, after httpd's filters have taken off its chunks and checked its length.
pub struct RequestBody<'r> {
    request: Request<'r>,
    brigade: Option<*mut sys::apr_bucket_brigade>,
    has_ended: bool,
    failure: Option<Verdict>,
}

impl<'r> RequestBody<'r> {
    pub fn new(request: Request<'r>) -> Self {
        Self { request, brigade: None, has_ended: false, failure: None }
    }

    /// How httpd wants the request to end, if the body could not be read.
    pub fn failure(&self) -> Option<Verdict> {
        self.failure
    }
}

impl io::Read for RequestBody<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let brigade = *self.brigade.get_or_insert_with(|| self.request.new_brigade());
        while self.failure.is_none() {
            if self.has_ended || buffer.is_empty() {
                return Ok(0);
            }
            let mut length = buffer.len();
            // SAFETY: the request and the brigade are alive, and no more than `length` bytes go into `buffer`.
            unsafe {
                let filters = (*self.request.raw).input_filters;
                let mut status =
                    sys::ap_get_brigade(filters, brigade, sys::AP_MODE_READBYTES, sys::APR_BLOCK_READ, length as _);
                if status == 0 {
                    self.has_ended = sys::shim_has_end(brigade) != 0;
                    status = sys::apr_brigade_flatten(brigade, buffer.as_mut_ptr().cast(), &raw mut length);
                }
                sys::apr_brigade_cleanup(brigade.cast());
                self.failure =
                    (status != 0).then(|| Verdict::Error(sys::ap_map_http_request_error(status, BAD_REQUEST)));
            }
            if self.failure.is_none() && length > 0 {
                return Ok(length);
            }
        }
        Err(io::Error::new(io::ErrorKind::InvalidData, "the body is broken, too large or too slow"))
    }
}
