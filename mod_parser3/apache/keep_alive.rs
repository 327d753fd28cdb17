//! Staying with a connection whose requests follow one another closely, as those of a proxy do.
//!
//! After each answer, the event MPM hands the connection to its listener, which wakes the thread that has been idle the
//! longest. That costs as much as a small page, and the thread's caches are cold. So a worker that has sent one of our
//! pages waits a moment for the next request itself, if the last one came promptly and other workers are idle.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use super::{Request, workers};
use crate::sys;

const MOMENT: Duration = Duration::from_millis(10);

/// What is known of a connection that has been sent a page.
struct Pace {
    /// When its last request was done with.
    since: Cell<Instant>,
    has_sent_page: Cell<bool>,
    /// [`process`] is running the hooks, and is itself one of them.
    is_processing: Cell<bool>,
}

pub(super) fn note_answer(request: Request<'_>) {
    // SAFETY: the connection is this thread's, and outlives the request. Our slot is null or a `Pace` in its pool.
    unsafe {
        let connection = (*request.raw).connection;
        // Only the event MPM gives a connection a state. A stream of HTTP/2 has no socket of its own.
        if (*connection).cs.is_null() || !(*connection).master.is_null() {
            return;
        }
        let slot = sys::shim_connection_slot(connection).cast::<*const Pace>();
        match (*slot).as_ref() {
            Some(pace) => pace.has_sent_page.set(true),
            None => {
                let (has_sent_page, is_processing) = Default::default();
                let pace = Pace { since: Instant::now().into(), has_sent_page, is_processing };
                *slot = super::Pool::new((*connection).pool).keep(pace);
            }
        }
    }
}

/// Runs around the other `process_connection` hooks, which read and answer one request.
///
/// # Safety
///
/// `connection` is this thread's until the call returns.
pub(super) unsafe fn process(connection: *mut sys::conn_rec) -> c_int {
    // SAFETY: the caller's promise. Our slot is null or a `Pace`, in a pool that outlasts the hooks.
    unsafe {
        let pace = sys::shim_connection_slot(connection).read().cast::<Pace>().as_ref();
        let Some(pace) = pace.filter(|pace| !pace.is_processing.replace(true)) else { return sys::DECLINED };
        let was_prompt = pace.since.get().elapsed() < MOMENT;
        let outcome = sys::ap_run_process_connection(connection);
        pace.is_processing.set(false);
        pace.since.set(Instant::now());
        if pace.has_sent_page.take() && was_prompt && outcome == sys::OK as c_int && workers::many_are_idle() {
            await_request(connection);
        }
        outcome
    }
}

/// # Safety
///
/// As for [`process`], and the connection has a state.
unsafe fn await_request(connection: *mut sys::conn_rec) {
    // SAFETY: the caller's promise. `entry` is the one element that `poll` is told of.
    unsafe {
        let fd @ 0.. = sys::shim_complete_write(connection) else { return };
        sys::ap_update_child_status((*connection).sbh.cast(), sys::SERVER_BUSY_KEEPALIVE as c_int, null_mut());
        let mut entry = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
        if libc::poll(&raw mut entry, 1, MOMENT.as_millis() as c_int) > 0 {
            // The MPM goes on as it does for a pipelined request.
            (*connection).data_in_input_filters = 1;
        }
    }
}
