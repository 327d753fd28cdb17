//! What httpd's scoreboard says of this child's threads.

use std::ffi::c_int;
use std::sync::LazyLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use crate::sys;

/// Only children may use this.
static STATES: LazyLock<Vec<&AtomicU8>> = LazyLock::new(|| {
    // SAFETY: the indices are within the MPM's limits. A child keeps the scoreboard to its end, and a state is one byte.
    unsafe {
        let is_own = |&child: &c_int| (*sys::ap_get_scoreboard_process(child)).pid == libc::getpid();
        let Some(child) = (0..ask_mpm(sys::AP_MPMQ_HARD_LIMIT_DAEMONS)).find(is_own) else { return Vec::new() };
        let state =
            |thread| AtomicU8::from_ptr(&raw mut (*sys::ap_get_scoreboard_worker_from_indexes(child, thread)).status);
        (0..ask_mpm(sys::AP_MPMQ_MAX_THREADS)).map(state).collect()
    }
});

/// Whether more than a quarter of the threads have nothing to do.
pub(super) fn many_are_idle() -> bool {
    let mut idle = STATES.iter().filter(|state| state.load(Relaxed) == sys::SERVER_READY as u8);
    idle.nth(STATES.len() / 4).is_some()
}

fn ask_mpm(question: u32) -> c_int {
    let mut answer = 0;
    // SAFETY: the call writes one number, or leaves it.
    unsafe { sys::ap_mpm_query(question as c_int, &raw mut answer) };
    answer
}
