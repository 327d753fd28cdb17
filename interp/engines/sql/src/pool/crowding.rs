//! What happens when a server has too many connections.
//!
//! The requests of a pool queue up. The first closes the process's spare connections to that server and tries again.
//! Meanwhile it holds a name in the kernel's abstract socket namespace, which needs no file and dies with its owner.
//! Every process of the machine looks for that name now and then, and closes its own spare connections.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use parser3_host::limits::Deadline;

use super::{POOLS, Pool};
use crate::driver::Connection;
use crate::error::{Error, Result};
use crate::{Driver, lock};

pub(super) const LOOK_OUT_EVERY: Duration = Duration::from_millis(500);
const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(32);
/// A server has many names. After this long, any server of its kind may be the same one.
const WIDEN_AFTER: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Queue {
    waiting: Mutex<Waiting>,
    moved: Condvar,
}

#[derive(Default)]
struct Waiting {
    threads: VecDeque<ThreadId>,
    /// The server's words, for as long as anyone waits.
    refusal: Option<Error>,
}

/// A place in the queue.
struct Ticket<'a>(&'a Queue);

impl Queue {
    pub fn refusal(&self) -> Option<Error> {
        lock(&self.waiting).refusal.clone()
    }

    /// Joins, and waits to be the first.
    fn take_turn(&self, refusal: &Error, patience: Deadline) -> Option<Ticket<'_>> {
        let (ticket, own, mut waiting) = (Ticket(self), thread::current().id(), lock(&self.waiting));
        waiting.threads.push_back(own);
        waiting.refusal = Some(refusal.clone());
        let is_behind = |waiting: &mut Waiting| waiting.threads.front() != Some(&own);
        let waited = self.moved.wait_timeout_while(waiting, patience.cap(Duration::MAX), is_behind);
        let has_timed_out = waited.unwrap_or_else(PoisonError::into_inner).1.timed_out();
        (!has_timed_out).then_some(ticket)
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let (own, mut waiting) = (thread::current().id(), lock(&self.0.waiting));
        waiting.threads.retain(|&thread| thread != own);
        if waiting.threads.is_empty() {
            waiting.refusal = None;
        }
        self.0.moved.notify_all();
    }
}

/// The connections that are asked to make room.
#[derive(Clone, Copy, Hash)]
struct Call<'a> {
    driver: Driver,
    /// `None` is any.
    server: Option<&'a str>,
}

impl Call<'_> {
    fn address(self) -> Option<SocketAddr> {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        SocketAddr::from_abstract_name(format!("parser3-sql-crowded-{:x}", hasher.finish())).ok()
    }

    /// It fails while another process makes the same call.
    fn raise(self) -> Option<UnixDatagram> {
        UnixDatagram::bind_addr(&self.address()?).ok()
    }

    fn is_raised(self) -> bool {
        self.address().is_some_and(|name| UnixDatagram::unbound().and_then(|probe| probe.connect_addr(&name)).is_ok())
    }

    fn answer(self) {
        let pools = lock(&POOLS).clone();
        let is_called = |pool: &Pool| {
            pool.driver == self.driver && self.server.is_none_or(|server| pool.source.server.as_deref() == Some(server))
        };
        pools.iter().filter(|pool| is_called(pool)).for_each(|pool| pool.close_spare());
    }
}

impl Pool {
    pub(super) fn wait_for_room(&self, mut refusal: Error, deadline: Deadline) -> Result<Box<dyn Connection>> {
        let patience = deadline.min(Deadline::after(Some(self.source.options.pool_timeout)));
        let widening = Deadline::after(Some(WIDEN_AFTER));
        let Some(_ticket) = self.queue.take_turn(&refusal, patience) else { return Err(refusal) };
        let (mut raised, mut pause) = ([None, None], FIRST_PAUSE);
        loop {
            let take_idle = |slot: &super::Slot| slot.take_if(|parked| parked.is_idle())?.checked(deadline);
            if let Some(connection) = self.slots.all().iter().find_map(|slot| take_idle(slot)) {
                return Ok(connection);
            }
            let is_wide = widening.has_passed();
            let call = Call { driver: self.driver, server: self.source.server.as_deref().filter(|_| !is_wide) };
            call.answer();
            refusal = match self.open(deadline) {
                Err(error) if error.is_crowding && !patience.has_passed() => error,
                outcome => return outcome,
            };
            let own_call = &mut raised[usize::from(is_wide)];
            *own_call = own_call.take().or_else(|| call.raise());
            thread::sleep(patience.cap(pause));
            pause = LONGEST_PAUSE.min(pause * 2);
            if deadline.has_passed() {
                return Err(refusal);
            }
        }
    }

    fn close_spare(&self) {
        self.slots.all().iter().for_each(|slot| drop(slot.take_if(|parked| parked.is_spare())));
    }
}

/// Answers the calls of other processes.
pub(super) fn look_out() {
    let pools = lock(&POOLS).clone();
    for pool in pools {
        let Some(server) = pool.source.server.as_deref() else { continue };
        let is_called = |server| Call { driver: pool.driver, server }.is_raised();
        let has_spare = pool.slots.all().iter().any(|slot| slot.holds(|parked| parked.is_spare()));
        if has_spare && (is_called(Some(server)) || is_called(None)) {
            pool.close_spare();
        }
    }
}
