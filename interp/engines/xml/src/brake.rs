//! Stopping the libraries when a request is out of time or memory.
//!
//! XPath and XSLT compare a count of their steps with a limit. That limit is endless until the brake is pulled, by the
//! timer or by the allocator, and then it is one step. Parsing and writing ask [`is_pulled`] between pieces.

use std::ffi::c_ulong;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use parser3_host::limits::Deadline;
use parser3_timer::Alarm;

use crate::{Result, XmlError};

#[derive(Default)]
struct Brake {
    is_pulled: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// A loader runs page code, which may use XML in its turn.
    depth: usize,
    deadline: Deadline,
    /// The addresses of the step limits in use.
    step_limits: Vec<usize>,
    reason: Option<XmlError>,
}

thread_local! {
    static BRAKE: (Arc<Brake>, Alarm) = {
        let brake = Arc::<Brake>::default();
        let for_timer = Arc::clone(&brake);
        (brake, Alarm::with_action(move || for_timer.pull(|state| state.deadline.has_passed().then_some(XmlError::TimedOut))))
    };
}

impl Brake {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn pull(&self, reason: impl FnOnce(&State) -> Option<XmlError>) {
        let mut state = self.state();
        if state.depth > 0 && state.reason.is_none() {
            state.reason = reason(&state);
            self.is_pulled.store(state.reason.is_some(), Relaxed);
            state.set_step_limits();
        }
    }
}

impl State {
    fn set_step_limits(&self) {
        let steps = if self.reason.is_some() { 1 } else { usize::MAX };
        for &address in &self.step_limits {
            // SAFETY: a limit is on the list only while its context lives. It is an aligned word, which the library
            // reads afresh at each step and never writes.
            unsafe { AtomicUsize::from_ptr(std::ptr::with_exposed_provenance_mut(address)) }.store(steps, Relaxed);
        }
    }
}

#[cold]
pub(crate) fn pull(reason: XmlError) {
    let _ = BRAKE.try_with(|(brake, _)| {
        if !brake.is_pulled.load(Relaxed) {
            brake.pull(|_| Some(reason));
        }
    });
}

/// Pulls the brake unless a step that takes about this long would end in time.
pub(crate) fn reserve_time(estimate: Duration) {
    BRAKE
        .with(|(brake, _)| brake.pull(|state| (state.deadline.cap(estimate) < estimate).then_some(XmlError::TimedOut)));
}

pub(crate) fn is_pulled() -> bool {
    BRAKE.with(|(brake, _)| brake.is_pulled.load(Relaxed))
}

/// Runs calls into the libraries. If the brake is pulled meanwhile, its reason replaces their result.
pub(crate) fn engaged<T>(deadline: Deadline, work: impl FnOnce() -> Result<T>) -> Result<T> {
    struct Engagement<'b>(&'b Brake);

    impl Drop for Engagement<'_> {
        fn drop(&mut self) {
            let mut state = self.0.state();
            state.depth -= 1;
            if state.depth == 0 {
                state.reason = None;
                self.0.is_pulled.store(false, Relaxed);
            }
        }
    }

    BRAKE.with(|(brake, alarm)| {
        let mut state = brake.state();
        state.depth += 1;
        if state.depth == 1 {
            state.deadline = deadline;
            alarm.set(deadline.instant());
        }
        drop(state);
        let _engagement = Engagement(brake);
        let result = work();
        if brake.is_pulled.load(Relaxed) { brake.state().reason.clone().map_or(result, Err) } else { result }
    })
}

/// Runs `work` with step limits that the brake can lower.
///
/// # Safety
///
/// Each of `limits` is the `opLimit` of a context that outlives the call.
pub(crate) unsafe fn holding<T, const N: usize>(limits: [*mut c_ulong; N], work: impl FnOnce() -> T) -> T {
    struct Hold<'b>(&'b Brake, usize);

    impl Drop for Hold<'_> {
        fn drop(&mut self) {
            self.0.state().step_limits.truncate(self.1);
        }
    }

    BRAKE.with(|(brake, _)| {
        let mut state = brake.state();
        let _hold = Hold(brake, state.step_limits.len());
        state.step_limits.extend(limits.map(<*mut c_ulong>::expose_provenance));
        state.set_step_limits();
        drop(state);
        work()
    })
}
