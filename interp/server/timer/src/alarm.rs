//! A thread's alarm.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Instant;

use crate::clock::{self, Moment, NEVER};
use crate::thread;

/// What a thread shares with the timer. It has a cache line of its own, because loops read it all the time.
#[repr(align(128))]
pub(crate) struct Bell {
    has_rung: AtomicBool,
    due: AtomicU64,
    action: Option<Box<dyn Fn() + Send + Sync>>,
}

impl Bell {
    fn watched(action: Option<Box<dyn Fn() + Send + Sync>>) -> Arc<Self> {
        let bell = Arc::new(Self { has_rung: AtomicBool::new(false), due: AtomicU64::new(NEVER), action });
        thread::watch(&bell);
        bell
    }

    /// Rings if it is time, and gives the moment of the next ring.
    pub(crate) fn ring_by(&self, now: Moment) -> Moment {
        let due = self.due.load(SeqCst);
        if due > now {
            return due;
        }
        // If the alarm has just been set anew, its thread wakes the timer.
        if self.due.compare_exchange(due, NEVER, SeqCst, SeqCst).is_ok() {
            self.has_rung.store(true, SeqCst);
            self.action.iter().for_each(|action| action());
        }
        NEVER
    }
}

thread_local! {
    static BELL: Arc<Bell> = Bell::watched(None);
}

/// An alarm that one thread sets. It may ring early, for an earlier request, so its owner then reads the clock.
pub struct Alarm {
    bell: Arc<Bell>,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Alarm {
    pub fn of_this_thread() -> Self {
        Self { bell: BELL.with(Arc::clone), stays_on_its_thread: PhantomData }
    }

    /// A further alarm, for work that reads no flag. `action` runs on the timer's thread, and must be quick.
    pub fn with_action(action: impl Fn() + Send + Sync + 'static) -> Self {
        Self { bell: Bell::watched(Some(Box::new(action))), stays_on_its_thread: PhantomData }
    }

    /// Lowers the flag, and has it raised at `due`.
    pub fn set(&self, due: Option<Instant>) {
        let due = due.map_or(NEVER, clock::moment);
        self.bell.has_rung.store(false, SeqCst);
        self.bell.due.store(due, SeqCst);
        // Without a timer, the flag stays up, and the owner reads the clock at every step.
        if due != NEVER && !thread::wake_by(due) {
            self.ring();
        }
    }

    pub fn ring(&self) {
        self.bell.has_rung.store(true, Relaxed);
    }

    #[inline(always)]
    pub fn has_rung(&self) -> bool {
        self.bell.has_rung.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn an_early_alarm_wakes_a_timer_that_sleeps_until_a_late_one() {
        let late = Alarm::of_this_thread();
        late.set(Some(Instant::now() + Duration::from_secs(3600)));
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    let alarm = Alarm::of_this_thread();
                    for micros in 0..50 {
                        let due = Instant::now() + Duration::from_micros(20 * micros);
                        alarm.set(Some(due));
                        while !alarm.has_rung() {
                            std::thread::yield_now();
                        }
                        assert!(Instant::now() >= due);
                    }
                });
            }
        });
        assert!(!late.has_rung());
    }
}
