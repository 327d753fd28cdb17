//! Starting and reaping a child.
//!
//! `std::process` would hand on the signal mask of Apache's worker threads, which block everything, and can only
//! clear it by forking the whole server.

use std::ffi::{CString, c_char, c_int};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use parser3_host::limits::Deadline;
use rustix::io::Errno;
use rustix::pipe::{PipeFlags, pipe_with};
use rustix::process::{Pid, Signal, WaitOptions, kill_process, kill_process_group, waitpid};

use crate::reaper::{self, Reaper};
use crate::{Program, RunError};

/// A running program. Dropping it kills it.
pub(crate) struct Child {
    pid: Option<Pid>,
    own_group: bool,
    /// Its parent, where that cannot be this process.
    reaper: Option<Reaper>,
}

/// Returns the child, and the parent's ends of its standard input, output and error.
pub(crate) fn spawn(program: &Program<'_>, own_group: bool) -> io::Result<(Child, [OwnedFd; 3])> {
    let path = c_string(program.path.as_os_str().as_bytes());
    let folder = program.folder.map(|folder| c_string(folder.as_os_str().as_bytes()));
    let arguments: Vec<_> = [path.clone()].into_iter().chain(program.arguments.iter().map(|a| c_string(a))).collect();
    let environment: Vec<_> =
        program.environment.iter().map(|(name, value)| c_string(&[name, &b"="[..], value].concat())).collect();
    let (argv, envp) = (pointers(&arguments), pointers(&environment));
    let pipe = || pipe_with(PipeFlags::CLOEXEC);
    let ((child_in, stdin), (stdout, child_out), (stderr, child_err)) = (pipe()?, pipe()?, pipe()?);

    let mut flags = libc::POSIX_SPAWN_SETSIGMASK | libc::POSIX_SPAWN_SETSIGDEF;
    if own_group {
        flags |= libc::POSIX_SPAWN_SETPGROUP;
    }
    let (mut actions, mut attributes, mut signals) =
        (MaybeUninit::uninit(), MaybeUninit::uninit(), MaybeUninit::uninit());
    let (actions, attributes, signals) = (actions.as_mut_ptr(), attributes.as_mut_ptr(), signals.as_mut_ptr());
    // SAFETY: the three structures are initialised before use, by calls that cannot fail, and destroyed after it.
    // Every string and descriptor outlives the call, and both arrays end with a null pointer. `posix_spawn`
    // neither allocates nor locks.
    let (reaper, started) = unsafe {
        libc::posix_spawnattr_init(attributes);
        libc::posix_spawnattr_setflags(attributes, flags as _);
        libc::sigemptyset(signals);
        libc::posix_spawnattr_setsigmask(attributes, signals);
        libc::sigfillset(signals);
        libc::posix_spawnattr_setsigdefault(attributes, signals);

        libc::posix_spawn_file_actions_init(actions);
        let steps: [c_int; 5] = [
            libc::posix_spawn_file_actions_adddup2(actions, child_in.as_raw_fd(), 0),
            libc::posix_spawn_file_actions_adddup2(actions, child_out.as_raw_fd(), 1),
            libc::posix_spawn_file_actions_adddup2(actions, child_err.as_raw_fd(), 2),
            libc::posix_spawn_file_actions_addclosefrom_np(actions, 3),
            folder.as_ref().map_or(0, |folder| libc::posix_spawn_file_actions_addchdir_np(actions, folder.as_ptr())),
        ];
        let start = || {
            let mut pid = 0;
            let code = steps.into_iter().find(|&code| code != 0).unwrap_or_else(|| {
                libc::posix_spawn(&raw mut pid, path.as_ptr(), actions, attributes, argv.as_ptr(), envp.as_ptr())
            });
            if code == 0 { pid } else { -code }
        };
        let outcome = match reaper::is_needed() {
            true => Reaper::start(start).map(|(reaper, started)| (Some(reaper), started)),
            false => Ok((None, start())),
        };
        libc::posix_spawn_file_actions_destroy(actions);
        libc::posix_spawnattr_destroy(attributes);
        outcome?
    };
    match started {
        pid @ 1.. => Ok((Child { pid: Pid::from_raw(pid), own_group, reaper }, [stdin, stdout, stderr])),
        code => Err(io::Error::from_raw_os_error(-code)),
    }
}

fn c_string(bytes: &[u8]) -> CString {
    CString::new(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default()
}

fn pointers(strings: &[CString]) -> Vec<*mut c_char> {
    strings.iter().map(|string| string.as_ptr().cast_mut()).chain([std::ptr::null_mut()]).collect()
}

impl Child {
    pub(crate) fn wait(mut self, deadline: Deadline) -> Result<Option<i32>, RunError> {
        let mut pause = Duration::from_micros(20);
        loop {
            if let Some(ended) = self.ending(deadline.remaining().is_none()) {
                self.pid = None;
                return ended.map_err(RunError::Io);
            }
            if deadline.has_passed() {
                return Err(RunError::TimedOut);
            }
            std::thread::sleep(pause);
            pause = (pause * 2).min(Duration::from_millis(20));
        }
    }

    /// `None` while the program runs.
    fn ending(&mut self, may_block: bool) -> Option<io::Result<Option<i32>>> {
        if let Some(reaper) = &mut self.reaper {
            return (may_block || reaper.has_ended()).then(|| reaper.status());
        }
        match waitpid(self.pid, if may_block { WaitOptions::empty() } else { WaitOptions::NOHANG }) {
            Ok(None) | Err(Errno::INTR) => None,
            Ok(Some((_, status))) => Some(Ok(status.exit_status())),
            Err(error) => Some(Err(error.into())),
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let Some(pid) = self.pid else { return };
        if self.own_group {
            let _ = kill_process_group(pid, Signal::KILL);
        }
        // Once it has been reaped, its id may be another process's.
        if self.reaper.as_ref().is_some_and(Reaper::has_ended) {
            return;
        }
        // A set-user-id program cannot be killed, and waiting for it could last for ever.
        if kill_process(pid, Signal::KILL).is_ok() {
            while let Err(Errno::INTR) = waitpid(Some(pid), WaitOptions::empty()) {}
        }
    }
}
