//! The timer's own thread.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};
use std::thread::{self, Thread};

use crate::alarm::Bell;
use crate::clock::{self, Moment, NEVER};

static BELLS: Mutex<Vec<Weak<Bell>>> = Mutex::new(Vec::new());

/// It is `NEVER` while the timer goes its round, so an alarm that the round misses causes another.
static WAKES_AT: AtomicU64 = AtomicU64::new(NEVER);

static TIMER: LazyLock<Option<Thread>> = LazyLock::new(|| crate::spawn("parser3-timer", run).ok());

pub fn watch(bell: &Arc<Bell>) {
    let mut bells = BELLS.lock().unwrap_or_else(PoisonError::into_inner);
    bells.retain(|bell| bell.strong_count() > 0);
    bells.push(Arc::downgrade(bell));
}

/// Sees to it that the timer is awake at `due`. False if the system would start no thread.
pub fn wake_by(due: Moment) -> bool {
    let Some(timer) = &*TIMER else { return false };
    if due < WAKES_AT.load(SeqCst) {
        timer.unpark();
    }
    true
}

fn run() {
    loop {
        WAKES_AT.store(NEVER, SeqCst);
        let next = ring_bells(clock::now());
        WAKES_AT.store(next, SeqCst);
        thread::park_timeout(clock::time_until(next));
    }
}

fn ring_bells(now: Moment) -> Moment {
    let bells = BELLS.lock().unwrap_or_else(PoisonError::into_inner);
    bells.iter().filter_map(Weak::upgrade).map(|bell| bell.ring_by(now)).min().unwrap_or(NEVER)
}
