//! The connections that one request holds.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parser3_host::limits::Deadline;

use crate::error::{Error, Result};
use crate::pool::{Parked, Place, Pool};
use crate::{Driver, Escaper, Query, Rows};

/// How deep sessions may nest. Without it, a runaway recursion would use up a server's connections.
const MAX_OPEN: usize = 32;
/// How many connections a request keeps for its later sessions.
const MAX_KEPT: usize = 16;
/// A firewall drops a quiet connection without a word, so only a round trip can vouch for one.
const PING_AFTER: Duration = Duration::from_secs(10);
/// How long the server may take over a ping or a clean-up.
const HOUSEKEEPING: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Commit,
    Rollback,
}

/// The sessions of one request. Sessions that follow one another on one connect string share a connection, with its
/// variables and temporary tables. A nested session has its own.
#[derive(Default)]
pub struct Sessions {
    kept: Vec<Session>,
    open: usize,
}

impl Sessions {
    pub fn open(&mut self, driver: Driver, url: &[u8], document_root: &Path, deadline: Deadline) -> Result<Session> {
        if self.open >= MAX_OPEN {
            return Err(Error::connect(format!("connections are nested more than {MAX_OPEN} deep")));
        }
        let mut session = match self.kept.iter().rposition(|kept| kept.pool.serves(driver, url, document_root)) {
            Some(index) => self.kept.remove(index),
            None => {
                let pool = Pool::find(driver, url, document_root)?;
                let mut place = pool.take_place(self.open == 0 && self.kept.is_empty(), deadline)?;
                let parked = place.as_mut().and_then(|place| place.take());
                Session { pool, place, parked, deadline, has_state: false, in_transaction: false }
            }
        };
        session.deadline = deadline;
        session.revive()?;
        session.pool.note_use();
        self.open += 1;
        Ok(session)
    }

    /// Ends the session's transaction, if its connect string has `autocommit=0`.
    pub fn close(&mut self, mut session: Session, ending: Ending) -> Result<()> {
        self.open = self.open.saturating_sub(1);
        let ended = session.end_transaction(ending);
        self.kept.push(session);
        if self.kept.len() > MAX_KEPT
            && let Some(oldest) = self.kept.iter().position(|kept| !kept.pool.source.is_private)
        {
            self.kept.remove(oldest);
        }
        ended
    }
}

/// A connection in use. Dropping it rolls back what is not committed, and returns the connection to its pool.
pub struct Session {
    pool: Arc<Pool>,
    place: Option<Place>,
    parked: Option<Parked>,
    deadline: Deadline,
    /// Some statement may have left something in the connection.
    has_state: bool,
    /// A statement has run without autocommit since the last commit or rollback.
    in_transaction: bool,
}

impl Session {
    /// The connect string, password and all.
    pub fn url(&self) -> &[u8] {
        self.pool.url()
    }

    /// The charset that the caller must convert statements to and results from, if the connect string names one.
    pub fn client_charset(&self) -> Option<&str> {
        self.pool.source.options.client_charset.as_deref()
    }

    pub fn escaper(&self) -> Escaper {
        self.parked.as_ref().map_or_else(|| Escaper::doubling(true), |parked| parked.connection.escaper())
    }

    pub fn query(&mut self, query: &Query<'_>) -> Result<Rows> {
        if self.deadline.has_passed() {
            return Err(Error::out_of_time());
        }
        // A new connection is as good as the old one only while nothing depends on what went before.
        let is_stale = self.parked.as_ref().is_none_or(|parked| parked.since.elapsed() > Duration::from_secs(1));
        if is_stale && !self.has_state && !self.in_transaction {
            self.revive()?;
        }
        let parked = self.parked.as_mut().ok_or_else(|| Error::execute("the connection was lost"))?;
        self.has_state = self.has_state || !query.is_stateless();
        self.in_transaction = !self.pool.source.options.autocommit;
        let rows = parked.connection.query(query, self.deadline);
        parked.since = Instant::now();
        if rows.is_err() && !parked.connection.is_open() {
            self.parked = None;
        }
        rows
    }

    /// Commits or rolls back, if the connect string has `autocommit=0`. The session can go on.
    pub fn end_transaction(&mut self, ending: Ending) -> Result<()> {
        if !std::mem::take(&mut self.in_transaction) {
            return Ok(());
        }
        let ended = match (&mut self.parked, ending) {
            (Some(parked), Ending::Commit) => parked.connection.end_transaction(true, self.deadline),
            (Some(parked), Ending::Rollback) => parked.connection.end_transaction(false, housekeeping()),
            (None, _) => Err(Error::execute("the connection was lost, and the transaction with it")),
        };
        if ended.is_err() {
            self.parked = None;
        }
        // Closing the connection is a rollback too.
        if ending == Ending::Rollback { Ok(()) } else { ended }
    }

    /// Makes sure that there is a connection and that it works.
    fn revive(&mut self) -> Result<()> {
        let ping_deadline = Deadline::after(Some(self.deadline.cap(HOUSEKEEPING)));
        let works = self.parked.as_mut().is_some_and(|Parked { connection, since }| {
            connection.is_open() && (since.elapsed() < PING_AFTER || self.has_state || connection.ping(ping_deadline))
        });
        if !works {
            self.parked = None;
            self.has_state = false;
        }
        let connection = match self.parked.take() {
            Some(parked) => parked.connection,
            None => self.pool.connect(self.deadline)?,
        };
        self.parked = Some(Parked { connection, since: Instant::now() });
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // After a panic, a connection may be in the middle of an answer.
        if std::thread::panicking() {
            return;
        }
        let _ = self.end_transaction(Ending::Rollback);
        if let (Some(place), Some(mut parked)) = (&mut self.place, self.parked.take())
            && (!self.has_state || parked.connection.reset(housekeeping()))
        {
            **place = Some(parked);
        }
    }
}

fn housekeeping() -> Deadline {
    Deadline::after(Some(HOUSEKEEPING))
}
