//! A bound on what all the threads of a process keep in caches of their own.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// A thread's own bound is enough for entries below this.
const SMALL: usize = 128 << 10;
const MAX_TOTAL: usize = 32 << 20;

static TOTAL: AtomicUsize = AtomicUsize::new(0);

/// The right to keep one entry. It lies beside the entry, and is dropped with it.
pub struct Allowance(usize);

impl Allowance {
    pub fn take(bytes: usize) -> Option<Self> {
        if bytes < SMALL {
            return Some(Self(0));
        }
        let add = |total: usize| total.checked_add(bytes).filter(|&total| total <= MAX_TOTAL);
        TOTAL.fetch_update(Relaxed, Relaxed, add).ok().map(|_| Self(bytes))
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        if self.0 > 0 {
            TOTAL.fetch_sub(self.0, Relaxed);
        }
    }
}
