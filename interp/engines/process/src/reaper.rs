//! Children of a process that ignores `SIGCHLD`.
//!
//! The system reaps those at once, and their exit status is lost. The signal's setting is the whole server's, so it
//! stays as it is: a copy of the process starts the program, waits for it, and reports through a pipe.

use std::ffi::{c_int, c_uint};
use std::fs::File;
use std::io::{self, Read};
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::ptr::{null, null_mut};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pipe::{PipeFlags, pipe_with};

/// The pipe on which the reaper sends a number when the program has started, and another when it has ended.
pub(crate) struct Reaper(File);

pub(crate) fn is_needed() -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: this only reads the setting, into a record for which zeros are valid too.
    let action = unsafe {
        libc::sigaction(libc::SIGCHLD, null(), action.as_mut_ptr());
        action.assume_init()
    };
    action.sa_sigaction == libc::SIG_IGN || action.sa_flags & libc::SA_NOCLDWAIT != 0
}

impl Reaper {
    /// Runs `start` in a reaper. It gives a process's id or a negated error number, and so does this.
    ///
    /// # Safety
    ///
    /// `start` must be safe to run after `fork` in a process with threads: it may not allocate or take a lock.
    pub(crate) unsafe fn start(start: impl FnOnce() -> c_int) -> io::Result<(Self, c_int)> {
        let (reports, own_end) = pipe_with(PipeFlags::CLOEXEC)?;
        // SAFETY: the copy makes only system calls and runs `start`, and it never returns.
        match unsafe { libc::fork() } {
            -1 => return Err(io::Error::last_os_error()),
            // SAFETY: this is the copy.
            0 => unsafe { reap(own_end.as_raw_fd(), start) },
            _ => drop(own_end),
        }
        let mut reaper = Self(reports.into());
        reaper.read().map(|started| (reaper, started))
    }

    pub(crate) fn has_ended(&self) -> bool {
        poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&Timespec::default())).is_ok_and(|ready| ready > 0)
    }

    /// Waits for the exit status. `None` when a signal ended the program.
    pub(crate) fn status(&mut self) -> io::Result<Option<i32>> {
        self.read().map(|status| libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)))
    }

    fn read(&mut self) -> io::Result<c_int> {
        let mut bytes = [0; size_of::<c_int>()];
        self.0.read_exact(&mut bytes).map(|()| c_int::from_ne_bytes(bytes))
    }
}

/// # Safety
///
/// It closes every descriptor and ends the process, which must be a fresh copy.
unsafe fn reap(reports: c_int, start: impl FnOnce() -> c_int) -> ! {
    let mut signals = MaybeUninit::uninit();
    // SAFETY: each pointer is to a local of the right type, and the set is filled before it is read.
    unsafe {
        let report = |number: c_int| libc::write(0, (&raw const number).cast(), size_of::<c_int>());
        // None of the server's handlers may run here.
        libc::sigfillset(signals.as_mut_ptr());
        libc::sigprocmask(libc::SIG_SETMASK, signals.as_ptr(), null_mut());
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        let (started, mut status) = (start(), 0);
        // Other requests' sockets, pipes and locks must not stay open for as long as the program runs.
        libc::dup2(reports, 0);
        if libc::syscall(libc::SYS_close_range, 1, c_uint::MAX, 0) != 0 {
            (1..libc::getdtablesize()).for_each(|descriptor| _ = libc::close(descriptor));
        }
        report(started);
        if started > 0 && libc::waitpid(started, &raw mut status, 0) == started {
            report(status);
        }
        libc::_exit(0)
    }
}
