//! The connections that one request holds.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use parser3_host::limits::Deadline;

use crate::driver::{Connection, HOUSEKEEPING};
use crate::effect::{Effect, Wording};
use crate::error::{Error, Result};
use crate::history::History;
use crate::pool::{Claim, Parked, Place, Pool, Slot};
use crate::{Driver, Escaper, Query, Rows};

/// How deep sessions may nest. Without it, a runaway recursion would use up a server's connections.
const MAX_OPEN: usize = 32;
/// How many connections a request keeps for its later sessions, unless they hold state.
const MAX_KEPT: usize = 16;
/// A connection that has rested this long is looked at before it is used.
const CHECK_AFTER: Duration = Duration::from_secs(1);

const LOST: &str = "the connection was lost after this request had written or left state on it";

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
    skips_pools: bool,
}

impl Sessions {
    /// For a process that ends with its request. It needs no thread for its pools, and no reset of its connections.
    pub fn skip_pools(&mut self) {
        self.skips_pools = true;
    }

    pub fn open(&mut self, driver: Driver, url: &[u8], document_root: &Path, deadline: Deadline) -> Result<Session> {
        if self.open >= MAX_OPEN {
            return Err(Error::connect(format!("connections are nested more than {MAX_OPEN} deep")));
        }
        let session = match self.kept.iter().rposition(|kept| kept.pool.serves(driver, url, document_root)) {
            Some(index) => {
                self.kept[index].begin(deadline)?;
                self.kept.remove(index)
            }
            None => {
                let pool = Pool::find(driver, url, document_root)?;
                let is_first = self.open == 0 && self.kept.is_empty();
                if is_first {
                    pool.give_way(deadline);
                }
                let place = if self.skips_pools { None } else { pool.take_place(is_first, deadline)? };
                let mut session = Session::new(pool, place);
                session.begin(deadline)?;
                session
            }
        };
        session.pool.note_use();
        self.open += 1;
        Ok(session)
    }

    /// Ends the session's transaction, if its connect string has `autocommit=0`.
    pub fn close(&mut self, mut session: Session, ending: Ending) -> Result<()> {
        self.open = self.open.saturating_sub(1);
        let ended = session.end_transaction(ending);
        self.kept.push(session);
        let holds_nothing =
            |kept: &Session| !kept.pool.source.is_private && kept.history.effect <= Some(Effect::Writes);
        if self.kept.len() > MAX_KEPT
            && let Some(oldest) = self.kept[..self.kept.len() - MAX_KEPT].iter().position(holds_nothing)
        {
            self.kept.remove(oldest);
        }
        ended
    }
}

/// A connection in use. Dropping it rolls back what is not committed, and returns the connection to its pool.
pub struct Session {
    pool: Arc<Pool>,
    slot: Arc<Slot>,
    place: Option<Place>,
    deadline: Deadline,
    escaper: Escaper,
    history: History,
    /// A statement has run with `autocommit=0` since the last commit or rollback.
    in_transaction: bool,
    /// The connection is gone, and the page has had an error that says so.
    has_reported_loss: bool,
}

impl Session {
    fn new(pool: Arc<Pool>, place: Option<Place>) -> Self {
        Self {
            slot: place.as_deref().map_or_else(|| pool.slots.add(), Arc::clone),
            pool,
            place,
            deadline: Deadline::NEVER,
            escaper: Escaper::doubling(true),
            history: History::default(),
            in_transaction: false,
            has_reported_loss: false,
        }
    }

    /// The connect string, password and all.
    pub fn url(&self) -> &[u8] {
        self.pool.url()
    }

    /// The charset that the caller must convert statements to and results from, if the connect string names one.
    pub fn client_charset(&self) -> Option<&str> {
        self.pool.source.options.client_charset.as_deref()
    }

    pub fn escaper(&self) -> Escaper {
        self.escaper.clone()
    }

    pub fn query(&mut self, query: &Query<'_>) -> Result<Rows> {
        if self.deadline.has_passed() {
            return Err(Error::out_of_time());
        }
        let statement = Wording::of(query.text);
        let mut connection = match self.slot.take() {
            Some(parked) if self.depends() || parked.since.elapsed() < CHECK_AFTER => parked.connection,
            None if self.depends() => return self.without_connection(statement),
            parked => self.revive(parked)?,
        };
        // The statement has been escaped for the connection before.
        if self.history.cannot_answer(statement) || !connection.escaper().is_like(&self.escaper) {
            self.park(connection);
            return Err(Error::execute("the connection was lost, and the statement depends on it"));
        }
        let effect = statement.effect();
        self.history.note_sending(statement, effect, connection.needs_commits());
        self.in_transaction = !self.pool.source.options.autocommit;
        let rows = connection.query(query, effect, self.deadline);
        if rows.is_ok() {
            self.history.note_success(statement);
        }
        if rows.is_ok() || connection.is_open() {
            self.park(connection);
        } else {
            self.has_reported_loss = true;
        }
        rows
    }

    /// Commits or rolls back, if the connect string has `autocommit=0`. The session can go on.
    pub fn end_transaction(&mut self, ending: Ending) -> Result<()> {
        if !std::mem::take(&mut self.in_transaction) {
            return Ok(());
        }
        let (commit, deadline) =
            if ending == Ending::Commit { (true, self.deadline) } else { (false, self.housekeeping()) };
        let parked =
            self.slot.take().ok_or_else(|| Error::execute("the connection was lost, and the transaction with it"));
        let ended = parked.and_then(|Parked { mut connection, .. }| {
            connection.end_transaction(commit, deadline).map(|()| self.park(connection))
        });
        self.history.in_transaction = false;
        // Closing the connection is a rollback too.
        if commit { ended.inspect_err(|_| self.has_reported_loss = true) } else { Ok(()) }
    }

    /// Starts a block. A page that has been told of a loss starts afresh, unless it is in the middle of a transaction.
    fn begin(&mut self, deadline: Deadline) -> Result<()> {
        self.deadline = deadline;
        let starts_afresh = self.has_reported_loss && !self.history.in_transaction;
        let keeps_connection = self.depends() && self.slot.take_if(|parked| parked.connection.is_outdated()).is_none();
        if starts_afresh || !keeps_connection {
            let connection = self.revive(self.slot.take())?;
            self.park(connection);
        }
        Ok(())
    }

    /// A request that is out of time still gets a moment to clean up in.
    fn housekeeping(&self) -> Deadline {
        Deadline::after(Some(self.deadline.cap(HOUSEKEEPING).max(Duration::from_millis(300))))
    }

    /// Whether a new connection would give other answers than this one.
    fn depends(&self) -> bool {
        self.in_transaction || self.history.matters()
    }

    fn park(&mut self, connection: Box<dyn Connection>) {
        self.escaper = connection.escaper();
        self.slot.park(connection, if self.depends() { Claim::Dependent } else { Claim::Reader });
    }

    /// The parked connection if it works, or else a new one.
    fn revive(&mut self, parked: Option<Parked>) -> Result<Box<dyn Connection>> {
        if let Some(connection) = parked.and_then(|parked| parked.checked(self.deadline)) {
            return Ok(connection);
        }
        let connection = self.pool.connect(self.deadline)?;
        self.history.note_new_connection();
        self.has_reported_loss = false;
        Ok(connection)
    }

    /// The server has rolled back, so that is the one statement that can be said to succeed.
    fn without_connection(&mut self, statement: Wording<'_>) -> Result<Rows> {
        if statement.rolls_back() {
            self.history.in_transaction = false;
            return Ok(Rows::default());
        }
        self.has_reported_loss = true;
        Err(Error::execute(LOST))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.end_transaction(Ending::Rollback);
        let Some(Parked { mut connection, .. }) = self.slot.take().filter(|_| self.place.is_some()) else { return };
        let is_as_new = connection.is_worth_keeping()
            && match self.history.effect {
                None | Some(Effect::Reads) => true,
                Some(Effect::Writes) => connection.forget_new_ids(self.housekeeping()),
                Some(Effect::SetsCharset) => connection.forget_charset(self.housekeeping()),
                Some(Effect::LeavesState) => connection.reset(self.housekeeping()),
            };
        if is_as_new {
            self.slot.park(connection, Claim::Nobody);
        }
    }
}
