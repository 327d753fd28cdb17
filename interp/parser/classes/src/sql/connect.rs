//! The `connect` operator, and the connections that a request has open.

use std::cell::{RefCell, RefMut};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use parser3_host::exchange::Mode;
use parser3_runtime::{Arg, Error, Methods, Result, Runtime, SqlQuoting, Text, Value, Written, message, methods};
use parser3_sql::{Driver, Ending, ErrorKind, Session, Sessions, hide_password, split_protocol};

#[derive(Default)]
pub(super) struct Connections {
    /// The innermost `^connect` is the last.
    open: RefCell<Vec<Session>>,
    sessions: RefCell<Sessions>,
}

impl Connections {
    /// No Parser code may run while this is held.
    pub fn innermost(&self) -> Result<RefMut<'_, Session>> {
        RefMut::filter_map(self.open.borrow_mut(), |open| open.last_mut())
            .map_err(|_| Error::runtime("outside of 'connect' operator"))
    }
}

impl SqlQuoting for Connections {
    fn quote(&self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.innermost().map(|session| session.escaper().append(out, text))
    }
}

#[methods]
pub const OPERATOR: Methods = {
    /// Runs code with a database connection, which the `sql` methods of `void`, `string`, `int`, `double`, `table`,
    /// `hash`, `array` and `file` use. [SQL](../sql.md) describes the connect string. With `autocommit=0` in it, the
    /// code is one transaction, which an exception rolls back.
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^int:sql{select 6 * 7}}
    /// ```
    /// ```output
    /// 42
    /// ```
    #[form("[connect-string]{body}")]
    fn connect(rt: &mut Runtime, url: Arg, body: Arg) -> Result<Written> {
        let url = url.value("url must not be code")?.to_text()?;
        let body = body.code("body must be code")?;
        let connections = rt.state::<Connections>();
        let session = open(rt, &connections, &url)?;
        connections.open.borrow_mut().push(session);
        let outer_quoting = rt.sql_quoting.replace(connections.clone());

        let outcome = body.write(rt);

        rt.sql_quoting = outer_quoting;
        let has_failed = outcome.as_ref().is_err_and(|error| error.exception().is_some());
        let session = connections.open.borrow_mut().pop();
        if let Some(session) = session {
            let ending = if has_failed { Ending::Rollback } else { Ending::Commit };
            let closed = connections.sessions.borrow_mut().close(session, ending);
            closed.map_err(|error| exception(rt, &error, about(&url)))?;
        }
        outcome.map(|()| Written)
    }
};

fn open(rt: &mut Runtime, connections: &Connections, url: &[u8]) -> Result<Session> {
    let driver = driver(rt, url)?;
    if rt.exchange().request().mode == Mode::Cgi && !rt.exchange().shares_process() {
        connections.sessions.borrow_mut().skip_pools();
    }
    let root = Path::new(OsStr::from_bytes(&rt.document_root));
    let held = rt.memory_held();
    let opened = connections.sessions.borrow_mut().open(driver, url, root, rt.deadline());
    // A new connection's buffers are the pool's, not the request's.
    parser3_memory::count_foreign(-rt.memory_held().saturating_sub(held).cast_signed());
    opened.map_err(|error| exception(rt, &error, about(url)))
}

/// A row of `$SQL.drivers` picks a driver by its library's name. The standard protocols need no row.
fn driver(rt: &Runtime, url: &[u8]) -> Result<Driver> {
    let wrong_url = |complaint: &[u8]| Error::runtime(complaint).source_text(about(url));
    let (protocol, _) =
        split_protocol(url).ok_or_else(|| wrong_url(b"connection string must start with protocol://"))?;
    let standard = Driver::for_protocol(protocol);
    match library(rt, protocol) {
        None => standard.ok_or_else(|| wrong_url(&message!("undefined protocol '", protocol, "'"))),
        Some(library) if library.is_empty() => standard
            .ok_or_else(|| Error::runtime(message!("driver library column for protocol '", protocol, "' is empty"))),
        Some(library) => Driver::for_library(&library).or(standard).ok_or_else(|| {
            Error::runtime("the driver's file name must contain mysql, sqlite, pgsql or odbc").source_text(library)
        }),
    }
}

fn library(rt: &Runtime, protocol: &[u8]) -> Option<Text> {
    let Value::Hash(settings) = rt.main_field("SQL")? else { return None };
    let Value::Table(drivers) = settings.get(&"drivers".into())? else { return None };
    let grid = drivers.grid();
    let row = grid.rows.iter().find(|row| row.first().is_some_and(|name| **name == *protocol))?;
    Some(row.get(1).cloned().unwrap_or_default())
}

/// A connect string as the source of an exception.
pub(super) fn about(url: &[u8]) -> Text {
    Text::tainted(hide_password(url))
}

pub(super) fn exception(rt: &mut Runtime, error: &parser3_sql::Error, source: Text) -> Error {
    let kind = if error.kind == ErrorKind::Connect { "sql.connect" } else { "sql.execute" };
    // A request that is over a limit is told which.
    rt.check_limits().err().unwrap_or_else(|| Error::new(kind, &error.message).source_text(source))
}
