//! A safe face on the ODBC driver manager.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::time::Duration;

use parser3_host::limits::Deadline;
use parser3_loader::c_library;

use crate::error::{Error, Result};
use crate::watchdog::{Watch, Watchdog};

type Raw = *mut c_void;

c_library! {
    struct Manager from ["libodbc.so.2", "libodbc.so.1", "libodbc.so"], package "libodbc2", prefix "";
    fn SQLAllocHandle(i16, Raw, *mut Raw) -> i16;
    fn SQLFreeHandle(i16, Raw) -> i16;
    fn SQLGetDiagRec(i16, Raw, i16, *mut u8, *mut i32, *mut u8, i16, *mut i16) -> i16;
    fn SQLSetEnvAttr(Raw, i32, usize, i32) -> i16;
    fn SQLSetConnectAttr(Raw, i32, usize, i32) -> i16;
    fn SQLGetConnectAttr(Raw, i32, *mut usize, i32, *mut i32) -> i16;
    fn SQLSetStmtAttr(Raw, i32, usize, i32) -> i16;
    fn SQLDriverConnect(Raw, Raw, *const u8, i16, *mut u8, i16, *mut i16, u16) -> i16;
    fn SQLDisconnect(Raw) -> i16;
    fn SQLGetInfo(Raw, u16, *mut u8, i16, *mut i16) -> i16;
    fn SQLEndTran(i16, Raw, i16) -> i16;
    fn SQLBindParameter(Raw, u16, i16, i16, i16, usize, i16, *const u8, isize, *const isize) -> i16;
    fn SQLExecDirect(Raw, *const u8, i32) -> i16;
    fn SQLCancel(Raw) -> i16;
    fn SQLRowCount(Raw, *mut isize) -> i16;
    fn SQLNumResultCols(Raw, *mut i16) -> i16;
    fn SQLDescribeCol(Raw, u16, *mut u8, i16, *mut i16, *mut i16, *mut usize, *mut i16, *mut i16) -> i16;
    fn SQLFetch(Raw) -> i16;
    fn SQLGetData(Raw, u16, i16, *mut u8, isize, *mut isize) -> i16;
}

const HANDLE_ENV: i16 = 1;
const HANDLE_DBC: i16 = 2;
const HANDLE_STMT: i16 = 3;
const SUCCESS: i16 = 0;
const SUCCESS_WITH_INFO: i16 = 1;
const NO_DATA: i16 = 100;
const NULL_DATA: isize = -1;
const ATTR_QUERY_TIMEOUT: i32 = 0;
const ATTR_AUTOCOMMIT: i32 = 102;
const ATTR_LOGIN_TIMEOUT: i32 = 103;
const ATTR_ODBC_VERSION: i32 = 200;
const ATTR_CONNECTION_DEAD: i32 = 1209;
const DBMS_NAME: u16 = 17;
const PARAM_INPUT: i16 = 1;
const C_CHAR: i16 = 1;
const C_BINARY: i16 = -2;
const VARCHAR: i16 = 12;
const BINARY_TYPES: [i16; 3] = [-2, -3, -4];

/// Calls a function on a handle. It gives whether there was data, or the driver's message.
macro_rules! call {
    ($handle:expr, $function:ident $(, $argument:expr)*) => {
        // SAFETY: the handle is alive and of the kind that the function takes. Each buffer is as long as the length
        // passed with it, and outlives the driver's use of it.
        $handle.check(unsafe { ($handle.api.$function)($handle.raw $(, $argument)*) })
    };
}

struct Handle {
    api: &'static Manager,
    kind: i16,
    raw: Raw,
}

impl Handle {
    fn new(api: &'static Manager, kind: i16, parent: Raw) -> Result<Self> {
        let mut raw = null_mut();
        // SAFETY: `parent` is alive, or null for an environment.
        match unsafe { (api.SQLAllocHandle)(kind, parent, &raw mut raw) } {
            SUCCESS | SUCCESS_WITH_INFO => Ok(Self { api, kind, raw }),
            _ => Err(Error::execute("the ODBC driver gave no handle")),
        }
    }

    fn check(&self, status: i16) -> Result<bool> {
        if let SUCCESS | SUCCESS_WITH_INFO | NO_DATA = status {
            return Ok(status != NO_DATA);
        }
        let (mut state, mut code, mut text, mut length) = ([0; 6], 0, [0; 1024], 0);
        // SAFETY: the handle is alive; a state takes six bytes, and the text no more than the length passed.
        unsafe {
            let (state, text) = (state.as_mut_ptr(), text.as_mut_ptr());
            (self.api.SQLGetDiagRec)(self.kind, self.raw, 1, state, &raw mut code, text, 1024, &raw mut length);
        }
        Err(Error::execute(until_zero(&text)))
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: this is the handle's last use, and the handles made from it are gone.
        unsafe { (self.api.SQLFreeHandle)(self.kind, self.raw) };
    }
}

pub(super) struct Client {
    connection: Handle,
    _environment: Handle,
}

// SAFETY: unixODBC keeps nothing by thread, and locks its list of handles. `Client` has an environment of its own, and
// is not `Sync`. ODBC asks the same of a driver; for one that falls short, `Threading=3` in odbcinst.ini serialises all.
unsafe impl Send for Client {}

impl Client {
    pub fn connect(text: &[u8], autocommit: bool, timeout: Duration) -> Result<Self> {
        let length = i16::try_from(text.len()).map_err(|_| Error::connect("the connect string is too long"))?;
        let environment = Handle::new(Manager::load()?, HANDLE_ENV, null_mut())?;
        call!(environment, SQLSetEnvAttr, ATTR_ODBC_VERSION, 3, 0)?;
        let connection = Handle::new(environment.api, HANDLE_DBC, environment.raw)?;
        let _ = call!(connection, SQLSetConnectAttr, ATTR_LOGIN_TIMEOUT, timeout.as_secs() as usize + 1, 0);
        call!(connection, SQLDriverConnect, null_mut(), text.as_ptr(), length, null_mut(), 0, null_mut(), 0)?;
        let client = Self { connection, _environment: environment };
        if !autocommit {
            call!(client.connection, SQLSetConnectAttr, ATTR_AUTOCOMMIT, 0, 0)?;
        }
        Ok(client)
    }

    pub fn product_name(&self) -> Vec<u8> {
        let mut name = [0; 128];
        let _ = call!(self.connection, SQLGetInfo, DBMS_NAME, name.as_mut_ptr(), 128, &mut 0);
        until_zero(&name)
    }

    pub fn is_dead(&self) -> bool {
        let mut dead = 0;
        call!(self.connection, SQLGetConnectAttr, ATTR_CONNECTION_DEAD, &raw mut dead, 0, null_mut()).is_ok()
            && dead != 0
    }

    pub fn end_transaction(&mut self, commit: bool) -> Result<()> {
        let connection = &self.connection;
        // SAFETY: the handle is alive, and is a connection.
        connection.check(unsafe { (connection.api.SQLEndTran)(HANDLE_DBC, connection.raw, (!commit).into()) }).map(drop)
    }

    pub fn execute<'a>(
        &'a mut self,
        text: &[u8],
        values: &[Option<&'a [u8]>],
        deadline: Deadline,
    ) -> Result<Cursor<'a>> {
        let length = i32::try_from(text.len()).map_err(|_| Error::execute("statement too long"))?;
        let statement = Handle::new(self.connection.api, HANDLE_STMT, self.connection.raw)?;
        if let Some(timeout) = deadline.remaining() {
            let _ = call!(statement, SQLSetStmtAttr, ATTR_QUERY_TIMEOUT, timeout.as_secs() as usize + 1, 0);
        }
        let lengths: Vec<isize> =
            values.iter().map(|value| value.map_or(NULL_DATA, |text| text.len() as isize)).collect();
        for ((value, length), position) in values.iter().zip(&lengths).zip(1..=u16::MAX) {
            let bytes = value.unwrap_or(b"\0");
            let (size, text) = (bytes.len().max(1), bytes.as_ptr());
            call!(
                statement,
                SQLBindParameter,
                position,
                PARAM_INPUT,
                C_CHAR,
                VARCHAR,
                size,
                0,
                text,
                *length.max(&0),
                length
            )?;
        }
        let (api, raw) = (statement.api, statement.raw.expose_provenance());
        // SAFETY: this is the one call that ODBC allows from another thread, and the watch ends before the statement.
        let cancel = move || _ = unsafe { (api.SQLCancel)(std::ptr::with_exposed_provenance_mut(raw)) };
        let watch = Watchdog::new(cancel).watch(deadline);
        call!(statement, SQLExecDirect, text.as_ptr(), length)?;
        Ok(Cursor { _watch: watch, statement, _lengths: lengths, _client: self })
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // A driver refuses to disconnect in the middle of a transaction.
        let _ = self.end_transaction(false);
        let _ = call!(self.connection, SQLDisconnect);
    }
}

pub(super) struct Cursor<'a> {
    _watch: Option<Watch>,
    statement: Handle,
    _lengths: Vec<isize>,
    _client: &'a mut Client,
}

pub(super) struct Column {
    pub name: Vec<u8>,
    number: u16,
    pub is_binary: bool,
}

impl Cursor<'_> {
    pub fn affected(&self) -> u64 {
        let mut count = 0;
        let _ = call!(self.statement, SQLRowCount, &raw mut count);
        count.max(0) as u64
    }

    pub fn columns(&self) -> Result<Vec<Column>> {
        let mut count = 0;
        call!(self.statement, SQLNumResultCols, &raw mut count)?;
        let describe = |number| {
            let (mut name, mut kind) = ([0; 512], 0);
            let text = name.as_mut_ptr();
            call!(self.statement, SQLDescribeCol, number, text, 512, &mut 0, &raw mut kind, &mut 0, &mut 0, &mut 0)?;
            Ok(Column { name: until_zero(&name), number, is_binary: BINARY_TYPES.contains(&kind) })
        };
        (1..=count.max(0) as u16).map(describe).collect()
    }

    pub fn next_row(&mut self) -> Result<bool> {
        call!(self.statement, SQLFetch)
    }

    pub fn cell(&mut self, column: &Column, max_size: usize) -> Result<Option<Vec<u8>>> {
        const PART: usize = 4096;
        // Each part of a text ends with a zero byte.
        let (kind, room) = if column.is_binary { (C_BINARY, PART) } else { (C_CHAR, PART - 1) };
        let (mut cell, mut part, mut left) = (Vec::new(), [0; PART], 0);
        while call!(self.statement, SQLGetData, column.number, kind, part.as_mut_ptr(), PART as isize, &raw mut left)? {
            match usize::try_from(left) {
                _ if left == NULL_DATA => return Ok(None),
                size if cell.len().saturating_add(size.unwrap_or(0)) > max_size => return Err(Error::too_large()),
                Ok(length) if length <= room => {
                    cell.extend(&part[..length]);
                    break;
                }
                _ => cell.extend(&part[..room]),
            }
        }
        Ok(Some(cell))
    }
}

fn until_zero(buffer: &[u8]) -> Vec<u8> {
    buffer.iter().copied().take_while(|&byte| byte != 0).collect()
}
