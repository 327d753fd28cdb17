//! A child's umask, which `posix_spawn` has no way to set.

use std::{io, thread};

/// Runs `spawn` on a thread that has a umask of its own, so that the process's stays as it is. Where the system forbids
/// that, the child gets the process's.
pub(crate) fn with_group_write<T: Send>(spawn: impl FnOnce() -> io::Result<T> + Send) -> io::Result<T> {
    let on_own_thread = || {
        // SAFETY: both calls take only flags, and change only this thread, which ends after `spawn`.
        unsafe {
            if libc::unshare(libc::CLONE_FS) == 0 {
                libc::umask(libc::S_IWOTH);
            }
        }
        spawn()
    };
    thread::scope(|scope| {
        let ended = thread::Builder::new().spawn_scoped(scope, on_own_thread)?.join();
        ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
