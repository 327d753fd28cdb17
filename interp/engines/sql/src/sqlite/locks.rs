//! File locks that only SQLite can release.
//!
//! SQLite takes POSIX locks, and a process loses all of those on a file when any thread closes any descriptor of it, as
//! a page does that loads the database for a backup. So its calls are turned into locks of an open file description,
//! which exclude the POSIX locks of other programs just the same.
//!
//! SQLite counts on a process's connections sharing their locks: one may release what another took. So all the
//! descriptors of a file lock through one description.

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rusqlite::ffi;
use rustix::fs::{OFlags, fcntl_getfl, fstat};

use crate::lock;

/// By SQLite's descriptor, from its first lock until it is closed.
static FILES: RwLock<BTreeMap<c_int, Arc<LockedFile>>> = RwLock::new(BTreeMap::new());

struct LockedFile {
    identity: (u64, u64),
    /// The last one takes the locks. There is one before it if the file was first opened for reading only.
    descriptions: Mutex<Vec<OwnedFd>>,
}

/// # Safety
///
/// SQLite has opened no file, and no other thread is calling it.
pub(super) unsafe fn install() {
    // Elsewhere, SQLite's `struct flock` is not that of the `libc` crate.
    if !cfg!(target_pointer_width = "64") {
        return;
    }
    // SAFETY: the caller's promise. SQLite calls each function with its true arguments, and Linux's calling conventions
    // pass an integer or a pointer alike whether or not the function is variadic.
    unsafe {
        let system = ffi::sqlite3_vfs_find(std::ptr::null());
        let Some(replace) = system.as_ref().and_then(|system| system.xSetSystemCall) else { return };
        for (name, function) in [(c"fcntl", control as *const ()), (c"close", close as *const ())] {
            replace(system, name.as_ptr(), transmute::<*const (), ffi::sqlite3_syscall_ptr>(function));
        }
    }
}

unsafe extern "C" fn control(descriptor: c_int, command: c_int, argument: *mut c_void) -> c_int {
    let own_command = match command {
        libc::F_GETLK => libc::F_OFD_GETLK,
        libc::F_SETLK => libc::F_OFD_SETLK,
        // SAFETY: it is SQLite's own call. The bundled build never waits for a lock with `F_SETLKW`.
        _ => return unsafe { libc::fcntl(descriptor, command, argument) },
    };
    // SAFETY: SQLite's descriptor is open.
    let outcome = LockedFile::of(unsafe { BorrowedFd::borrow_raw(descriptor) }).and_then(|file| {
        // SAFETY: both commands come with a `struct flock`, whose `l_pid` SQLite leaves unset.
        let range = unsafe {
            (&raw mut (*argument.cast::<libc::flock>()).l_pid).write(0);
            &mut *argument.cast()
        };
        file.apply(own_command, range)
    });
    let Err(error) = outcome else { return 0 };
    // SAFETY: `errno` is the thread's own.
    unsafe { *libc::__errno_location() = error.raw_os_error().unwrap_or(libc::EIO) };
    -1
}

unsafe extern "C" fn close(descriptor: c_int) -> c_int {
    drop(FILES.write().unwrap_or_else(PoisonError::into_inner).remove(&descriptor));
    // SAFETY: it is SQLite's own call.
    unsafe { libc::close(descriptor) }
}

impl LockedFile {
    fn of(descriptor: BorrowedFd<'_>) -> std::io::Result<Arc<Self>> {
        if let Some(file) = FILES.read().unwrap_or_else(PoisonError::into_inner).get(&descriptor.as_raw_fd()) {
            return Ok(Arc::clone(file));
        }
        let identity = fstat(descriptor).map(|status| (status.st_dev, status.st_ino))?;
        let mut files = FILES.write().unwrap_or_else(PoisonError::into_inner);
        let known = files.values().find(|file| file.identity == identity).cloned();
        let file = known.unwrap_or_else(|| Arc::new(Self { identity, descriptions: Mutex::default() }));
        let mut descriptions = lock(&file.descriptions);
        if descriptions.last().is_none_or(|last| !can_write(last) && can_write(descriptor)) {
            descriptions.push(descriptor.try_clone_to_owned()?);
        }
        drop(descriptions);
        files.insert(descriptor.as_raw_fd(), Arc::clone(&file));
        Ok(file)
    }

    fn apply(&self, command: c_int, range: &mut libc::flock) -> std::io::Result<()> {
        let descriptions = lock(&self.descriptions);
        let is_release = command == libc::F_OFD_SETLK && c_int::from(range.l_type) == libc::F_UNLCK;
        for description in descriptions.iter().rev().take(if is_release { usize::MAX } else { 1 }) {
            // SAFETY: the descriptor is open, and the command takes a `struct flock`.
            if unsafe { libc::fcntl(description.as_raw_fd(), command, &raw mut *range) } == -1 {
                return Err(std::io::Error::last_os_error());
            }
        }
        Ok(())
    }
}

impl Drop for LockedFile {
    /// Closing would not be enough while a forked child, which has yet to run its program, shares the description.
    fn drop(&mut self) {
        // SAFETY: zeroes are a valid `struct flock`, and stand for the whole file.
        let mut everything = libc::flock { l_type: libc::F_UNLCK as _, ..unsafe { std::mem::zeroed() } };
        let _ = self.apply(libc::F_OFD_SETLK, &mut everything);
    }
}

fn can_write(descriptor: impl std::os::fd::AsFd) -> bool {
    fcntl_getfl(descriptor).is_ok_and(|flags| flags.contains(OFlags::RDWR))
}
