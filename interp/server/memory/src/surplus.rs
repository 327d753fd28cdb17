//! Giving a heavy page's memory back to the system.
//!
//! A thread's free memory is its own, and mimalloc returns it only when that thread next allocates. An idle thread
//! would keep it for good. Returning it costs the next page its page faults, so a process keeps a little.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::{COUNTS, close_recent};

/// A page below this costs nothing here.
const SMALL: usize = 1 << 20;
const MAX_KEPT_BY_THREAD: usize = 8 << 20;
const MAX_KEPT_BY_PROCESS: usize = 24 << 20;

static KEPT_BY_PROCESS: AtomicUsize = AtomicUsize::new(0);

struct Kept(Cell<usize>);

impl Drop for Kept {
    fn drop(&mut self) {
        KEPT_BY_PROCESS.fetch_sub(self.0.get(), Relaxed);
    }
}

thread_local! {
    static KEPT: Kept = const { Kept(Cell::new(0)) };
}

/// Call it when a request that held `peak` bytes has freed them.
#[inline]
pub fn return_surplus(peak: usize) {
    if peak > SMALL && !KEPT.with(|kept| may_keep(&kept.0, peak)) {
        // The recent blocks are scattered over the page's memory, and each would hold a part of it.
        close_recent();
        COUNTS.with(|counts| counts.recent.open());
        // SAFETY: these take no pointers, and any thread may call them.
        unsafe {
            libmimalloc_sys::mi_collect(true);
            // For what the C libraries had.
            #[cfg(target_env = "gnu")]
            libc::malloc_trim(0);
        }
    }
}

fn may_keep(kept: &Cell<usize>, peak: usize) -> bool {
    let Some(more @ 1..) = peak.checked_sub(kept.get()) else { return true };
    let add = |total: usize| Some(total + more).filter(|&total| total <= MAX_KEPT_BY_PROCESS);
    if peak <= MAX_KEPT_BY_THREAD && KEPT_BY_PROCESS.fetch_update(Relaxed, Relaxed, add).is_ok() {
        kept.set(peak);
        return true;
    }
    KEPT_BY_PROCESS.fetch_sub(kept.take(), Relaxed);
    false
}
