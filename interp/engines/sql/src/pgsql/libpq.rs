//! A safe face on libpq. Unlike the Rust clients, it passes text in any charset and reads the options, service files
//! and certificates that sites have set up for it.

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::os::fd::BorrowedFd;
use std::ptr::{self, NonNull};

use parser3_host::limits::{Deadline, MAX_VALUE_SIZE};
use parser3_loader::{c_library, copy_c_string};

use super::meter::Meter;
use crate::error::{Error, Result};
use crate::socket;

type Handle = *mut c_void;
type Text = *const c_char;

c_library! {
    struct Libpq from ["libpq.so.5", "libpq.so"], package "libpq5", prefix "";
    fn PQconnectdbParams(*const Text, *const Text, c_int) -> Handle;
    fn PQfinish(Handle);
    fn PQstatus(Handle) -> c_int;
    fn PQtransactionStatus(Handle) -> c_int;
    fn PQparameterStatus(Handle, Text) -> Text;
    fn PQerrorMessage(Handle) -> Text;
    fn PQsocket(Handle) -> c_int;
    fn PQsetnonblocking(Handle, c_int) -> c_int;
    fn PQsetNoticeProcessor(Handle, extern "C" fn(Handle, Text), Handle) -> Handle;
    fn PQsendQuery(Handle, Text) -> c_int;
    fn PQsendQueryParams(Handle, Text, c_int, *const c_uint, *const Text, *const c_int, *const c_int, c_int) -> c_int;
    fn PQsetSingleRowMode(Handle) -> c_int;
    fn PQflush(Handle) -> c_int;
    fn PQconsumeInput(Handle) -> c_int;
    fn PQisBusy(Handle) -> c_int;
    fn PQgetResult(Handle) -> Handle;
    fn PQgetCancel(Handle) -> Handle;
    fn PQcancel(Handle, *mut c_char, c_int) -> c_int;
    fn PQfreeCancel(Handle);
    fn PQclear(Handle);
    fn PQresultStatus(Handle) -> c_int;
    fn PQresultErrorMessage(Handle) -> Text;
    fn PQcmdTuples(Handle) -> Text;
    fn PQntuples(Handle) -> c_int;
    fn PQnfields(Handle) -> c_int;
    fn PQfname(Handle, c_int) -> Text;
    fn PQftype(Handle, c_int) -> c_uint;
    fn PQgetisnull(Handle, c_int, c_int) -> c_int;
    fn PQgetlength(Handle, c_int, c_int) -> c_int;
    fn PQgetvalue(Handle, c_int, c_int) -> Text;
}

/// Calls a function of libpq on the connection or result that `$owner` keeps alive.
macro_rules! call {
    ($owner:expr, $function:ident $(, $argument:expr)*) => {
        // SAFETY: the handle is alive and of the kind that the function takes, and any other pointer is to data that
        // outlives the call.
        unsafe { ($owner.api.$function)($owner.raw.as_ptr() $(, $argument)*) }
    };
}

/// As `call`, for a function that returns a C string.
macro_rules! text {
    ($owner:expr, $function:ident $(, $argument:expr)*) => {{
        let text = call!($owner, $function $(, $argument)*);
        // SAFETY: the string belongs to the handle, which nothing has touched since.
        unsafe { copy_c_string(text) }
    }};
}

pub(super) struct Client {
    api: &'static Libpq,
    raw: NonNull<c_void>,
}

// SAFETY: a `PGconn` holds nothing of its thread's, and `Client` is not `Sync`. Of libpq's statics, those of TLS are
// under a mutex, and the two that each connection sets are read only by `PQescapeString` and `PQescapeBytea`.
unsafe impl Send for Client {}

impl Client {
    /// A `dbname` that is a URI is expanded in its place among the parameters.
    pub fn connect(parameters: &[(&CStr, &str)]) -> Result<Self> {
        extern "C" fn ignore_notice(_: Handle, _: Text) {}

        let api = Libpq::load()?;
        let values = parameters.iter().map(|(_, value)| c_string(value.as_bytes())).collect::<Result<Vec<_>>>()?;
        let names: Vec<Text> = parameters.iter().map(|(name, _)| name.as_ptr()).chain([ptr::null()]).collect();
        let pointers: Vec<Text> = values.iter().map(|value| value.as_ptr()).chain([ptr::null()]).collect();
        // SAFETY: both lists hold C strings and end with a null.
        let raw = unsafe { (api.PQconnectdbParams)(names.as_ptr(), pointers.as_ptr(), 1) };
        let client = Self { api, raw: NonNull::new(raw).ok_or_else(|| Error::connect("out of memory"))? };
        if !client.is_connected() || call!(client, PQsetnonblocking, 1) != 0 {
            return Err(client.error());
        }
        call!(client, PQsetNoticeProcessor, ignore_notice, ptr::null_mut());
        Ok(client)
    }

    pub fn is_connected(&self) -> bool {
        call!(self, PQstatus) == 0
    }

    pub fn is_in_transaction(&self) -> bool {
        call!(self, PQtransactionStatus) != 0
    }

    pub fn socket(&self) -> c_int {
        call!(self, PQsocket)
    }

    /// A setting that the server reports whenever it changes.
    pub fn setting(&self, name: &CStr) -> Vec<u8> {
        text!(self, PQparameterStatus, name.as_ptr())
    }

    /// Sends a statement whose rows will come one to an answer.
    pub fn send(&mut self, statement: &[u8], values: &[Option<&[u8]>], deadline: Deadline) -> Result<()> {
        let statement = c_string(statement)?;
        let values = values.iter().map(|value| value.map(c_string).transpose()).collect::<Result<Vec<_>>>()?;
        let pointers: Vec<Text> =
            values.iter().map(|value| value.as_deref().map_or(ptr::null(), CStr::as_ptr)).collect();
        let sent = if values.is_empty() {
            call!(self, PQsendQuery, statement.as_ptr())
        } else {
            let (count, none) = (pointers.len() as c_int, ptr::null());
            call!(self, PQsendQueryParams, statement.as_ptr(), count, ptr::null(), pointers.as_ptr(), none, none, 0)
        };
        if sent == 0 {
            return Err(self.error());
        }
        call!(self, PQsetSingleRowMode);
        while call!(self, PQflush) == 1 {
            self.wait(true, deadline)?;
            self.consume()?;
        }
        Ok(())
    }

    pub fn next_answer(&mut self, reading: &mut Reading) -> Result<Option<Answer>> {
        let start = reading.meter.as_ref().map_or(0, |meter| meter.passed);
        while call!(self, PQisBusy) == 1 {
            self.wait(false, reading.deadline)?;
            // Most answers come whole in the first read, which cannot outgrow the buffer that libpq already has.
            match (reading.max_row, std::mem::replace(&mut reading.has_started, true)) {
                (Some(max_row), true) if self.consume_metered(&mut reading.meter)? - start > max_row => {
                    return Err(Error::too_large());
                }
                (Some(_), true) => {}
                _ => self.consume()?,
            }
        }
        Ok(NonNull::new(call!(self, PQgetResult)).map(|raw| Answer { api: self.api, raw }))
    }

    /// Asks the server to stop the statement. It does not wait, for the server may be gone.
    pub fn cancel(&mut self) {
        let (api, request) = (self.api, call!(self, PQgetCancel).expose_provenance());
        let _ = parser3_timer::spawn("parser3-stop", move || {
            let (request, mut message) = (ptr::with_exposed_provenance_mut(request), [0; 256]);
            // SAFETY: a cancel request stands apart from its connection, and both functions accept a null one.
            unsafe {
                (api.PQcancel)(request, message.as_mut_ptr(), message.len() as c_int);
                (api.PQfreeCancel)(request);
            }
        });
    }

    fn wait(&self, for_writing: bool, deadline: Deadline) -> Result<()> {
        match self.socket() {
            ..0 => Err(self.error()),
            socket if socket::wait(socket, for_writing, deadline) => Ok(()),
            _ => Err(Error::out_of_time()),
        }
    }

    fn consume(&self) -> Result<()> {
        if call!(self, PQconsumeInput) == 0 { Err(self.error()) } else { Ok(()) }
    }

    /// Gives the meter's count.
    fn consume_metered(&mut self, meter: &mut Option<Meter>) -> Result<usize> {
        let broken = |error: std::io::Error| Error::execute(error.to_string());
        // SAFETY: `wait` has just found it open, and the meter leaves it alone once libpq has failed.
        let socket = unsafe { BorrowedFd::borrow_raw(self.socket()) };
        let meter = match meter {
            Some(meter) => meter,
            None => meter.insert(Meter::new(socket).map_err(broken)?),
        };
        let is_consumed = meter.pass_on(socket, || self.consume().is_ok()).map_err(broken)?;
        if is_consumed { Ok(meter.passed) } else { Err(self.error()) }
    }

    fn error(&self) -> Error {
        Error::execute(text!(self, PQerrorMessage))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        call!(self, PQfinish);
    }
}

/// The reading of one statement's answers.
pub(super) struct Reading {
    deadline: Deadline,
    /// The longest row that libpq may take in.
    max_row: Option<usize>,
    has_started: bool,
    meter: Option<Meter>,
}

impl Reading {
    pub fn new(deadline: Deadline) -> Self {
        // A row over half of what is left could not be copied into a value.
        let max_row = Some(parser3_memory::room() / 2).filter(|&half| half < MAX_VALUE_SIZE);
        Self { deadline, max_row, has_started: false, meter: None }
    }
}

pub(super) enum Status {
    EmptyQuery,
    Done {
        affected: u64,
    },
    /// One row of a table.
    Row,
    EndOfTable,
    /// The server waits for the data of a `COPY`, or sends it.
    Copy,
    Failed(Error),
}

pub(super) struct Answer {
    api: &'static Libpq,
    raw: NonNull<c_void>,
}

impl Answer {
    pub fn status(&self) -> Status {
        match call!(self, PQresultStatus) {
            0 => Status::EmptyQuery,
            1 => Status::Done { affected: String::from_utf8_lossy(&text!(self, PQcmdTuples)).parse().unwrap_or(0) },
            2 => Status::EndOfTable,
            3 | 4 | 8 => Status::Copy,
            9 => Status::Row,
            _ => Status::Failed(Error::execute(text!(self, PQresultErrorMessage))),
        }
    }

    /// The name and the type of each column.
    pub fn columns(&self) -> impl Iterator<Item = (Vec<u8>, u32)> {
        (0..call!(self, PQnfields)).map(|column| (text!(self, PQfname, column), call!(self, PQftype, column)))
    }

    pub fn cells(&self) -> impl Iterator<Item = Option<&[u8]>> {
        let width = call!(self, PQnfields);
        (0..call!(self, PQntuples)).flat_map(move |row| (0..width).map(move |column| self.cell(row, column)))
    }

    fn cell(&self, row: c_int, column: c_int) -> Option<&[u8]> {
        let (text, length) = (call!(self, PQgetvalue, row, column), call!(self, PQgetlength, row, column));
        // SAFETY: the cell exists, so it has `length` bytes that live as long as the result.
        (call!(self, PQgetisnull, row, column) == 0)
            .then(|| unsafe { std::slice::from_raw_parts(text.cast(), length as usize) })
    }
}

impl Drop for Answer {
    fn drop(&mut self) {
        call!(self, PQclear);
    }
}

fn c_string(text: &[u8]) -> Result<CString> {
    CString::new(text).map_err(|_| Error::execute("unexpected zero byte"))
}
