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

use crate::{Program, RunError};

/// A running program. Dropping it kills it.
pub(crate) struct Child {
    pid: Option<Pid>,
    own_group: bool,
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
    let mut pid = 0;
    // SAFETY: the three structures are initialised before use, by calls that cannot fail, and destroyed after it.
    // Every string and descriptor outlives the call, and both arrays end with a null pointer.
    let code = unsafe {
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
        let code = steps.into_iter().find(|&code| code != 0).unwrap_or_else(|| {
            libc::posix_spawn(&raw mut pid, path.as_ptr(), actions, attributes, argv.as_ptr(), envp.as_ptr())
        });
        libc::posix_spawn_file_actions_destroy(actions);
        libc::posix_spawnattr_destroy(attributes);
        code
    };
    match code {
        0 => Ok((Child { pid: Pid::from_raw(pid), own_group }, [stdin, stdout, stderr])),
        _ => Err(io::Error::from_raw_os_error(code)),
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
        let options = if deadline.remaining().is_some() { WaitOptions::NOHANG } else { WaitOptions::empty() };
        let mut pause = Duration::from_micros(20);
        loop {
            match waitpid(self.pid, options) {
                Ok(None) | Err(Errno::INTR) if deadline.has_passed() => return Err(RunError::TimedOut),
                Ok(None) | Err(Errno::INTR) => std::thread::sleep(pause),
                ended => {
                    self.pid = None;
                    return Ok(ended?.and_then(|(_, status)| status.exit_status()));
                }
            }
            pause = (pause * 2).min(Duration::from_millis(20));
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let Some(pid) = self.pid else { return };
        if self.own_group {
            let _ = kill_process_group(pid, Signal::KILL);
        }
        // A set-user-id program cannot be killed, and waiting for it could last for ever.
        if kill_process(pid, Signal::KILL).is_ok() {
            while let Err(Errno::INTR) = waitpid(Some(pid), WaitOptions::empty()) {}
        }
    }
}
