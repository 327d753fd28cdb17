//! `flock` locks, which exclude threads as well as processes and end when the file is closed.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::OFlags;

use super::create::{open, open_or_create};
use super::{Access, FileError, FileErrorKind, with_folders};

/// Opening a pipe that nobody reads would otherwise wait for ever.
const FOR_WRITING: OFlags = OFlags::RDWR.union(OFlags::NONBLOCK);

const FIRST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(4);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockKind {
    Shared,
    Exclusive,
}

/// Locks an open file.
pub fn lock(file: &File, kind: LockKind, path: &Path, access: &Access) -> Result<(), FileError> {
    let attempt = || match if kind == LockKind::Shared { file.try_lock_shared() } else { file.try_lock() } {
        Err(TryLockError::WouldBlock) => None,
        // A file system without locks must not make its files unusable.
        Ok(()) | Err(TryLockError::Error(_)) => Some(()),
    };
    poll(|| access.deadline.cap(access.lock_wait), attempt).ok_or_else(|| {
        FileError::io_as(FileErrorKind::Lock, "shared lock", path, &rustix::io::Errno::WOULDBLOCK.into())
    })
}

/// Tries until it succeeds or its time is up. Without signals, the system's own waits for locks have no time limit.
pub(super) fn poll<T>(patience: impl Fn() -> Duration, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let (mut give_up, mut pause) = (None, FIRST_PAUSE);
    loop {
        if let Some(outcome) = attempt() {
            return Some(outcome);
        }
        let (start, wait) = *give_up.get_or_insert_with(|| (Instant::now(), patience()));
        if start.elapsed() >= wait {
            return None;
        }
        thread::sleep(pause);
        pause = LONGEST_PAUSE.min(pause * 2);
    }
}

/// Opens a file for writing under an exclusive lock, creating it and its folders if `create` is set.
/// `action` names the operation in errors.
pub fn open_locked(path: &Path, action: &str, create: bool, access: &Access) -> Result<(File, Metadata), FileError> {
    let (failed, flags) = (|error| FileError::io(action, path, &error), FOR_WRITING);
    loop {
        let file =
            if create { with_folders(path, access, || open_or_create(path, flags, access)) } else { open(path, flags) };
        let file = file.map_err(failed)?;
        lock(&file, LockKind::Exclusive, path, access)?;
        let metadata = file.metadata().map_err(failed)?;
        // The lock's last holder may have replaced or deleted the file.
        if is_at(path, &metadata) {
            return Ok((file, metadata));
        }
        if access.deadline.has_passed() {
            return Err(FileError::io_as(FileErrorKind::Lock, action, path, &io::ErrorKind::TimedOut.into()));
        }
    }
}

/// Opens and locks a file that is there and free, with the fewest calls. Anything else is left to [`open_locked`].
///
/// Its name may pass to another file meanwhile. A save or an append then counts as having come just before that.
pub(super) fn try_open_locked(path: &Path, flags: OFlags) -> Option<(File, Metadata)> {
    let file = open(path, FOR_WRITING | flags).ok().filter(|file| file.try_lock().is_ok())?;
    let metadata = file.metadata().ok().filter(|metadata| metadata.nlink() > 0)?;
    Some((file, metadata))
}

/// Whether `path` still names the open file that `metadata` describes.
pub fn is_at(path: &Path, metadata: &Metadata) -> bool {
    fs::metadata(path).is_ok_and(|now| (now.dev(), now.ino()) == (metadata.dev(), metadata.ino()))
}
