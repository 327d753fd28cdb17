//! One transfer. The callbacks only append to vectors, and cannot panic.

use std::ffi::{c_int, c_void};
use std::{ptr, slice};

use parser3_host::exchange::Header;
use parser3_host::header;
use parser3_host::limits::Deadline;
use parser3_loader::copy_c_string;

use super::library::Handle;
use super::{CurlError, Info, Session};
use crate::http::Response;

const ERROR_SIZE: usize = 256;
const TIMED_OUT: c_int = 28;

struct Transfer<'a> {
    response: Response,
    head_size: usize,
    max_size: u64,
    too_large: Option<u64>,
    deadline: Deadline,
    trace: &'a mut Vec<u8>,
}

impl Session {
    /// Makes the request. After redirects, the headers are those of the last answer. With the option `verbose`,
    /// libcurl's account of the exchange is appended to `trace`.
    pub fn perform(&mut self, max_size: u64, deadline: Deadline, trace: &mut Vec<u8>) -> Result<Response, CurlError> {
        let max_size = max_size.min(parser3_memory::room() as u64);
        let mut transfer =
            Transfer { response: Response::default(), head_size: 0, max_size, too_large: None, deadline, trace };
        let mut detail = [0u8; ERROR_SIZE + 1];
        let state = (&raw mut transfer).cast_const().cast::<c_void>();
        let options = [
            ("writefunction", on_body as *const c_void),
            ("headerfunction", on_header as *const c_void),
            ("readfunction", on_read as *const c_void),
            ("xferinfofunction", on_progress as *const c_void),
            ("debugfunction", on_trace as *const c_void),
            ("writedata", state),
            ("headerdata", state),
            ("xferinfodata", state),
            ("debugdata", state),
            ("errorbuffer", detail.as_mut_ptr().cast_const().cast()),
        ];
        // SAFETY: the callbacks have the signatures of curl.h. Whatever points into this frame is unset before it ends.
        let performed = unsafe {
            let set = options.iter().try_for_each(|&(name, value)| self.set_pointer(name, value));
            let performed = set.and_then(|()| self.check((self.curl.easy_perform)(self.easy)));
            options.iter().for_each(|(name, _)| drop(self.set_pointer(name, ptr::null())));
            performed
        };

        match (performed, transfer.too_large) {
            (_, Some(size)) => Err(CurlError::TooLarge { size }),
            (Err(_), _) if deadline.has_passed() => self.check(TIMED_OUT).map(|()| transfer.response),
            (Err(CurlError::Failed { code, .. }), _) if detail[0] != 0 => {
                // SAFETY: the last byte of the buffer is still zero.
                Err(CurlError::Failed { code, message: unsafe { copy_c_string(detail.as_ptr().cast()) } })
            }
            (Err(error), _) => Err(error),
            (Ok(()), None) => {
                let Some(Info::Integer(status)) = self.info("response_code") else { return Ok(transfer.response) };
                Ok(Response { status: status as u16, ..transfer.response.trimmed() })
            }
        }
    }
}

/// # Safety
///
/// `data` has `length` bytes, and `state` is the `Transfer` that `perform` set.
unsafe fn received<'a>(data: *const u8, length: usize, state: *mut c_void) -> (&'a [u8], &'a mut Transfer<'a>) {
    // SAFETY: the caller's promise. Callbacks run one at a time, on the thread of `perform`.
    unsafe { (if length == 0 { &[] } else { slice::from_raw_parts(data, length) }, &mut *state.cast()) }
}

unsafe extern "C" fn on_body(data: *const u8, _: usize, length: usize, state: *mut c_void) -> usize {
    // SAFETY: libcurl passes its buffer and our state.
    let (data, transfer) = unsafe { received(data, length, state) };
    let size = (transfer.response.body.len() + length) as u64;
    if size > transfer.max_size {
        let promised =
            transfer.response.header("content-length").and_then(|size| str::from_utf8(size).ok()?.parse().ok());
        transfer.too_large = promised.max(Some(size));
        return 0;
    }
    transfer.response.body.extend_from_slice(data);
    length
}

unsafe extern "C" fn on_header(data: *const u8, _: usize, length: usize, state: *mut c_void) -> usize {
    const MAX_HEAD_SIZE: usize = 1 << 20;
    // SAFETY: libcurl passes its buffer and our state.
    let (line, transfer) = unsafe { received(data, length, state) };
    if line.starts_with(b"HTTP/") {
        transfer.response.headers.clear();
    } else if let Some((name, value)) = header::split_line(line) {
        transfer.response.headers.push(Header { name: name.into(), value: value.into() });
    }
    transfer.head_size += length;
    if transfer.head_size > MAX_HEAD_SIZE { 0 } else { length }
}

/// Without this, a `POST` with no body would read the server's standard input.
extern "C" fn on_read(_: *mut u8, _: usize, _: usize, _: *mut c_void) -> usize {
    0
}

unsafe extern "C" fn on_progress(state: *mut c_void, _: i64, _: i64, _: i64, _: i64) -> c_int {
    // SAFETY: libcurl passes our state.
    unsafe { received(ptr::null(), 0, state) }.1.deadline.has_passed().into()
}

unsafe extern "C" fn on_trace(_: Handle, kind: c_int, data: *const u8, length: usize, state: *mut c_void) -> c_int {
    // SAFETY: libcurl passes its buffer and our state.
    let (text, transfer) = unsafe { received(data, length, state) };
    if let Some(mark) = [b"* ", b"< ", b"> "].get(kind as usize) {
        transfer.trace.extend(mark.iter().chain(text));
    }
    0
}
