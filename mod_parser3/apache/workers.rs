//! What httpd's scoreboard says of this child's threads.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use crate::sys;

/// Whether more than a quarter of the threads have nothing to do. Only children may ask.
pub(super) fn many_are_idle() -> bool {
    static STATES: OnceLock<Vec<&AtomicU8>> = OnceLock::new();
    let states = STATES.get().or_else(|| own_slot().map(|child| STATES.get_or_init(|| states_of(child))));
    states.is_some_and(|states| {
        let mut idle = states.iter().filter(|state| state.load(Relaxed) == sys::SERVER_READY as u8);
        idle.nth(states.len() / 4).is_some()
    })
}

/// The parent fills it in after the fork, and so may be later than the child's first request.
fn own_slot() -> Option<c_int> {
    // SAFETY: the index is within the MPM's limit.
    let is_own = |&child: &c_int| unsafe { (*sys::ap_get_scoreboard_process(child)).pid == libc::getpid() };
    (0..ask_mpm(sys::AP_MPMQ_HARD_LIMIT_DAEMONS)).find(is_own)
}

fn states_of(child: c_int) -> Vec<&'static AtomicU8> {
    // SAFETY: the indices are within the MPM's limits. A child keeps the scoreboard to its end, and a state is one byte.
    let state = |thread| unsafe {
        AtomicU8::from_ptr(&raw mut (*sys::ap_get_scoreboard_worker_from_indexes(child, thread)).status)
    };
    (0..ask_mpm(sys::AP_MPMQ_MAX_THREADS)).map(state).collect()
}

fn ask_mpm(question: u32) -> c_int {
    let mut answer = 0;
    // SAFETY: the call writes one number, or leaves it.
    unsafe { sys::ap_mpm_query(question as c_int, &raw mut answer) };
    answer
}
