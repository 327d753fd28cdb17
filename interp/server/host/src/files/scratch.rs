//! Clearing away the drafts of killed processes. A maker holds a lock on its draft, so one that can be locked is
//! abandoned.

use std::cell::RefCell;
use std::fs::{self, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::fs::OFlags;

use super::create::folder_of;
use super::lock::is_at;

// Apache refuses to serve names that start with ".ht".
pub const DRAFT_PREFIX: &str = ".ht-draft-";

/// How long a thread that keeps saving to one folder goes without listing it.
const SWEEP_PAUSE: Duration = Duration::from_secs(1);
/// A folder whose list is n times this size is swept once in n times, so a save costs the same in any folder.
const SMALL_FOLDER: u64 = 16 << 10;

/// Removes the abandoned files of the folder that `path` is in, if it is time to look.
pub fn sweep_beside(path: &Path) {
    let folder = folder_of(path);
    if !is_due(folder) {
        return;
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().as_bytes().starts_with(DRAFT_PREFIX.as_bytes()) {
            remove_if_abandoned(&entry.path());
        }
    }
}

fn is_due(folder: &Path) -> bool {
    thread_local!(static LAST: RefCell<Option<(PathBuf, Instant)>> = const { RefCell::new(None) });
    if LAST.with_borrow(|last| last.as_ref().is_some_and(|(swept, at)| swept == folder && at.elapsed() < SWEEP_PAUSE)) {
        return false;
    }
    LAST.set(Some((folder.to_owned(), Instant::now())));
    let chance = RandomState::new().hash_one(folder);
    fs::metadata(folder).is_ok_and(|metadata| chance % metadata.len().max(1) < SMALL_FOLDER)
}

fn remove_if_abandoned(path: &Path) {
    let flags = (OFlags::NONBLOCK | OFlags::NOFOLLOW).bits() as i32;
    if let Ok(file) = OpenOptions::new().read(true).custom_flags(flags).open(path)
        && file.try_lock().is_ok()
        // Its name may have passed to another file.
        && file.metadata().is_ok_and(|metadata| is_at(path, &metadata))
    {
        let _ = fs::remove_file(path);
    }
}
