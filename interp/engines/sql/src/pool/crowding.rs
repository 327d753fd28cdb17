//! What happens when a server has too many connections.
//!
//! The requests of a pool queue up. The first closes the process's spare connections to that server and tries again.
//! Meanwhile it holds a name in the kernel's abstract socket namespace, which needs no file and dies with its owner.
//! Every process of the machine looks for that name now and then, and closes its own spare connections.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use parser3_host::limits::Deadline;

use super::{POOLS, Pool};
use crate::driver::Connection;
use crate::error::{Error, Result};
use crate::lock;

pub(super) const LOOK_OUT_EVERY: Duration = Duration::from_millis(500);
const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(32);

/// In all the queues of the process.
static TICKETS: AtomicUsize = AtomicUsize::new(0);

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
        TICKETS.fetch_add(1, Relaxed);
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
        TICKETS.fetch_sub(1, Relaxed);
        waiting.threads.retain(|&thread| thread != own);
        if waiting.threads.is_empty() {
            waiting.refusal = None;
        }
        self.0.moved.notify_all();
    }
}

impl Pool {
    /// A request lets those that already wait for the server go first, before it takes its first connection. Otherwise
    /// every request could come to hold one connection and wait for a second.
    pub fn give_way(&self, deadline: Deadline) {
        if TICKETS.load(Relaxed) == 0 {
            return;
        }
        let patience = deadline.min(Deadline::after(Some(self.source.options.pool_timeout / 2)));
        for pool in self.pools_of_server() {
            drop(pool.queue.refusal().and_then(|refusal| pool.queue.take_turn(&refusal, patience)));
        }
    }

    pub(super) fn wait_for_room(&self, mut refusal: Error, deadline: Deadline) -> Result<Box<dyn Connection>> {
        let patience = deadline.min(Deadline::after(Some(self.source.options.pool_timeout)));
        let Some(_ticket) = self.queue.take_turn(&refusal, patience) else { return Err(refusal) };
        let (mut call, mut pause) = (None, FIRST_PAUSE);
        loop {
            let take_idle = |slot: &super::Slot| slot.take_if(|parked| parked.is_idle())?.checked(deadline);
            if let Some(connection) = self.slots.all().iter().find_map(|slot| take_idle(slot)) {
                return Ok(connection);
            }
            self.pools_of_server().iter().for_each(|pool| pool.close_spare());
            refusal = match self.open(deadline) {
                Err(error) if error.is_crowding && !patience.has_passed() => error,
                outcome => return outcome,
            };
            // It fails while another process makes the same call.
            call = call.or_else(|| UnixDatagram::bind_addr(&self.call_name()?).ok());
            thread::sleep(patience.cap(pause));
            pause = LONGEST_PAUSE.min(pause * 2);
            if deadline.has_passed() {
                return Err(refusal);
            }
        }
    }

    fn pools_of_server(&self) -> Vec<Arc<Self>> {
        let shares_server = |pool: &&Arc<Self>| pool.driver == self.driver && pool.source.server == self.source.server;
        lock(&POOLS).iter().filter(shares_server).cloned().collect()
    }

    fn call_name(&self) -> Option<SocketAddr> {
        let mut hasher = DefaultHasher::new();
        (self.driver, self.source.server.as_ref()?).hash(&mut hasher);
        SocketAddr::from_abstract_name(format!("parser3-sql-crowded-{:x}", hasher.finish())).ok()
    }

    fn close_spare(&self) {
        self.slots.all().iter().for_each(|slot| drop(slot.take_if(|parked| parked.is_spare())));
    }
}

/// Answers the calls of other processes.
pub(super) fn look_out() {
    let pools = lock(&POOLS).clone();
    for pool in pools {
        let is_called = |name| UnixDatagram::unbound().and_then(|probe| probe.connect_addr(&name)).is_ok();
        let has_spare = pool.slots.all().iter().any(|slot| slot.holds(|parked| parked.is_spare()));
        if has_spare && pool.call_name().is_some_and(is_called) {
            pool.close_spare();
        }
    }
}
