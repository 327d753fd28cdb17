//! Threads that work beside a request.

use std::io::{self, ErrorKind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, Thread};
use std::time::Instant;

use nix::sys::signal::{SigSet, SigmaskHow};

/// The threads that `start` starts get no signals. httpd's must reach the thread that waits for them.
pub fn without_signals<T>(start: impl FnOnce() -> T) -> T {
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let started = start();
    let _ = mask.and_then(|mask| mask.thread_set_mask());
    started
}

/// Starts a thread that nobody joins.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<Thread> {
    without_signals(|| thread::Builder::new().name(name.into()).spawn(work)).map(|handle| handle.thread().clone())
}

/// Waits until `due` for work that cannot be interrupted, such as a host name's look-up, and then leaves it to finish
/// alone, with [`ErrorKind::TimedOut`].
pub fn wait_for<T: Send + 'static>(due: Option<Instant>, work: impl FnOnce() -> T + Send + 'static) -> io::Result<T> {
    let Some(due) = due else { return Ok(work()) };
    let left = due.checked_duration_since(Instant::now()).ok_or(ErrorKind::TimedOut)?;
    let (sender, receiver) = mpsc::sync_channel(1);
    spawn("parser3-aside", move || drop(sender.send(work())))?;
    receiver.recv_timeout(left).map_err(|error| match error {
        RecvTimeoutError::Timeout => ErrorKind::TimedOut.into(),
        RecvTimeoutError::Disconnected => io::Error::other("the work ended in a panic"),
    })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn only_slow_work_is_left_behind() {
        let after = |milliseconds| Some(Instant::now() + Duration::from_millis(milliseconds));
        assert_eq!(wait_for(after(20), thread::park).unwrap_err().kind(), ErrorKind::TimedOut);
        assert_eq!(wait_for(after(60_000), || 7).unwrap(), 7);
    }
}
