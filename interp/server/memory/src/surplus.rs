//! Giving a heavy page's memory back to the system.
//!
//! A thread's free memory is its own, and mimalloc returns it only when that thread next allocates. An idle thread
//! would keep it for good. Returning it costs the next page its page faults, so a process keeps a little.

use std::cell::Cell;
use std::sync::Once;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use libmimalloc_sys::{mi_option_set_default, mi_option_t};

use crate::{COUNTS, close_recent};

/// Each thread may keep this much, and the bound of the process is on the rest.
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

/// mimalloc's own delay of 10 ms is shorter than a page, or than a thread's wait for its next one. Each would then fault
/// in what the last had freed.
pub(crate) fn delay_purging() {
    // The bindings do not name these.
    const PURGE_DELAY: mi_option_t = 15;
    const ARENA_PURGE_MULT: mi_option_t = 24;
    static ONCE: Once = Once::new();
    // SAFETY: each sets one word, which other threads only read.
    ONCE.call_once(|| unsafe {
        mi_option_set_default(PURGE_DELAY, 100);
        // Huge blocks wait no longer than they do by default.
        mi_option_set_default(ARENA_PURGE_MULT, 1);
    });
}

/// A buffer that grows beyond this size does not wait for the delay, or it would hold all its earlier copies.
pub(crate) const HUGE: usize = 16 << 20;

#[cold]
pub(crate) fn purge_outgrown() {
    // SAFETY: it takes no pointers, and any thread may call it.
    unsafe { libmimalloc_sys::mi_collect(true) };
}

/// Call it when a request that held `peak` bytes has freed them.
#[inline]
pub fn return_surplus(peak: usize) {
    if peak > SMALL && !KEPT.with(|kept| may_keep(&kept.0, peak - SMALL)) {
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

fn may_keep(kept: &Cell<usize>, excess: usize) -> bool {
    let Some(more @ 1..) = excess.checked_sub(kept.get()) else { return true };
    let add = |total: usize| Some(total + more).filter(|&total| total <= MAX_KEPT_BY_PROCESS);
    if SMALL + excess <= MAX_KEPT_BY_THREAD && KEPT_BY_PROCESS.fetch_update(Relaxed, Relaxed, add).is_ok() {
        kept.set(excess);
        return true;
    }
    KEPT_BY_PROCESS.fetch_sub(kept.take(), Relaxed);
    false
}
