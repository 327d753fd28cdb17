//! Where a connection lies while no statement runs on it.

use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use parser3_host::limits::Deadline;

use crate::driver::{Connection, HOUSEKEEPING};
use crate::lock;

/// A firewall drops a quiet connection without a word, so only a round trip can vouch for one.
const PING_AFTER: Duration = Duration::from_secs(10);
/// A request that has paused this long is not in the middle of a run of statements.
const PAUSE: Duration = Duration::from_millis(100);

/// Who needs a connection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    Nobody,
    /// A request for which a new connection would do as well.
    Reader,
    Dependent,
}

pub(crate) struct Parked {
    pub connection: Box<dyn Connection>,
    pub since: Instant,
    pub claim: Claim,
}

impl Parked {
    pub fn is_idle(&self) -> bool {
        self.claim == Claim::Nobody
    }

    /// Whether it may be closed to make room on its server.
    pub fn is_spare(&self) -> bool {
        self.is_idle() || (self.claim == Claim::Reader && self.since.elapsed() > PAUSE)
    }

    /// The connection, unless it has stopped working.
    pub fn checked(mut self, deadline: Deadline) -> Option<Box<dyn Connection>> {
        let works = !self.connection.is_outdated()
            && self.connection.is_open()
            && (self.since.elapsed() < PING_AFTER
                || self.connection.ping(deadline.min(Deadline::after(Some(HOUSEKEEPING)))));
        works.then_some(self.connection)
    }
}

#[derive(Default)]
pub(crate) struct Slot(Mutex<Option<Parked>>);

impl Slot {
    pub fn park(&self, connection: Box<dyn Connection>, claim: Claim) {
        *lock(&self.0) = Some(Parked { connection, since: Instant::now(), claim });
    }

    pub fn take(&self) -> Option<Parked> {
        lock(&self.0).take()
    }

    pub fn take_if(&self, test: impl FnOnce(&mut Parked) -> bool) -> Option<Parked> {
        lock(&self.0).take_if(test)
    }

    pub fn holds(&self, test: impl FnOnce(&Parked) -> bool) -> bool {
        lock(&self.0).as_ref().is_some_and(test)
    }
}

/// Every slot of a pool, whether a request holds it or not.
#[derive(Default)]
pub(crate) struct Slots(Mutex<Vec<Weak<Slot>>>);

impl Slots {
    pub fn add(&self) -> Arc<Slot> {
        let (slot, mut slots) = (Arc::default(), lock(&self.0));
        slots.retain(|slot| slot.strong_count() > 0);
        slots.push(Arc::downgrade(&slot));
        slot
    }

    pub fn all(&self) -> Vec<Arc<Slot>> {
        lock(&self.0).iter().filter_map(Weak::upgrade).collect()
    }
}
