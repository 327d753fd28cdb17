//! What the pools and sessions need from a database.

use std::path::Path;
use std::time::Duration;

use parser3_host::limits::Deadline;

use crate::address::{CommonOptions, contains_word};
use crate::effect::Effect;
use crate::error::{Error, Result};
use crate::{Escaper, Query, Rows, mysql, odbc, pgsql, sqlite};

/// How long the server may take over a ping or a clean-up.
pub(crate) const HOUSEKEEPING: Duration = Duration::from_secs(3);
/// Clients keep their buffers as large as the largest message, so a connection that has carried more is not pooled.
pub(crate) const LARGE_MESSAGE: usize = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Driver {
    Mysql,
    Sqlite,
    Pgsql,
    Odbc,
    /// Known by name only: connecting gives an error that points to ODBC.
    Oracle,
}

impl Driver {
    const NAMES: [(&str, Self); 5] = [
        ("mysql", Self::Mysql),
        ("sqlite", Self::Sqlite),
        ("pgsql", Self::Pgsql),
        ("odbc", Self::Odbc),
        ("oracle", Self::Oracle),
    ];

    /// The driver of a standard protocol name.
    pub fn for_protocol(protocol: &[u8]) -> Option<Self> {
        Self::NAMES.iter().find(|(name, _)| name.as_bytes() == protocol).map(|&(_, driver)| driver)
    }

    /// The driver that stands in for a library of the original, such as `/usr/lib/libparser3mysql8.so`.
    pub fn for_library(path: &[u8]) -> Option<Self> {
        let file = path.rsplit(|byte| b"/\\".contains(byte)).next()?;
        Self::NAMES.iter().find(|(name, _)| contains_word(file, name)).map(|&(_, driver)| driver)
    }

    /// Reads a connect string, without its protocol, and connects to nothing.
    pub fn check(self, address: &[u8], document_root: &Path) -> Result<()> {
        self.source(address, document_root).map(drop)
    }

    /// Reads a connect string, without its protocol.
    pub(crate) fn source(self, address: &[u8], document_root: &Path) -> Result<Source> {
        match self {
            Self::Mysql => mysql::source(address),
            Self::Sqlite => sqlite::source(address, document_root),
            Self::Pgsql => pgsql::source(address),
            Self::Odbc => odbc::source(address),
            Self::Oracle => Err(Error::connect(
                "there is no built-in Oracle driver: install Oracle's ODBC driver and connect with odbc://",
            )),
        }
    }
}

/// A connect string that has been read.
pub(crate) struct Source {
    pub options: CommonOptions,
    /// The data lives in the connection, so it belongs to one request and cannot be pooled.
    pub is_private: bool,
    /// The hosts as the connect string names them, for a server that can run out of connections.
    pub server: Option<String>,
    pub open: Box<dyn Fn(Deadline) -> Result<Box<dyn Connection>> + Send + Sync>,
}

/// Connects on a thread of its own, because no client can be made to leave a look-up or a handshake at a deadline.
pub(crate) fn connect_aside<T: Send + 'static>(
    deadline: Deadline,
    connect: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    parser3_timer::wait_for(deadline.instant(), connect).map_err(|error| Error::connect(error.to_string()))?
}

pub(crate) trait Connection: Send {
    fn escaper(&self) -> Escaper;

    /// Sends the statement once. Without autocommit, it starts a transaction if none is open.
    fn query(&mut self, query: &Query<'_>, effect: Effect, deadline: Deadline) -> Result<Rows>;

    fn end_transaction(&mut self, commit: bool, deadline: Deadline) -> Result<()>;

    /// Whether the connection still seems to work. It costs no round trip.
    fn is_open(&mut self) -> bool;

    /// Whether the server has turned autocommit off, though the connect string has not.
    fn needs_commits(&self) -> bool {
        false
    }

    /// Whether a new connection would serve better, though this one works.
    fn is_outdated(&mut self) -> bool {
        false
    }

    fn is_worth_keeping(&self) -> bool {
        true
    }

    /// Makes sure that the next request cannot ask for the ids of this one's rows. A connection that cannot is closed.
    fn forget_new_ids(&mut self, _deadline: Deadline) -> bool {
        true
    }

    /// The same, and that the next request does not meet the charset that this one chose.
    fn forget_charset(&mut self, deadline: Deadline) -> bool {
        self.reset(deadline)
    }

    /// Asks the server whether the connection works.
    fn ping(&mut self, _deadline: Deadline) -> bool {
        self.is_open()
    }

    /// Undoes all that statements may have left behind: transactions, variables, temporary tables, locks.
    /// A connection that cannot is closed.
    fn reset(&mut self, _deadline: Deadline) -> bool {
        false
    }
}
