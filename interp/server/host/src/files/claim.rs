//! Letting one request make a file that many want at once, across threads and processes.
//!
//! The maker locks an empty file beside it, and removes that when it is done. The system unlocks it if the maker is
//! killed. Readers of the wanted file take no part.

use std::cell::RefCell;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::OFlags;

use super::lock::is_at;
use super::scratch::{CLAIM_PREFIX, remove_held};
use super::{Access, LockKind, lock, open_or_create, with_folders};

thread_local! {
    /// The devices and inodes of this thread's claims, for which it must not wait.
    static HELD: RefCell<Vec<(u64, u64)>> = const { RefCell::new(Vec::new()) };
}

/// How an attempt to claim a file ended.
pub enum Turn {
    /// Others wait until this is dropped. The file may have been made just before.
    Mine(Claim),
    /// Another's claim has ended. Look at the file, and try again if it is still wanted.
    Ended,
    /// Nothing is to be had by waiting: the wait ran out, the holder waived its claim or is this very thread, or the
    /// folder cannot be written to.
    Unguarded,
}

/// The sole right to make a file.
pub struct Claim {
    file: File,
    path: PathBuf,
    identity: (u64, u64),
}

impl Claim {
    /// Claims `target`, or waits for its present maker for as long as `access` allows.
    pub fn take(target: &Path, access: &Access) -> Turn {
        Self::try_take(target, access).unwrap_or(Turn::Unguarded)
    }

    fn try_take(target: &Path, access: &Access) -> Option<Turn> {
        // The target's own name may leave no room for a prefix.
        let mut name = DefaultHasher::new();
        target.file_name()?.hash(&mut name);
        let path = target.with_file_name(format!("{CLAIM_PREFIX}{:016x}", name.finish()));
        let open = || open_or_create(&path, OFlags::RDWR | OFlags::NOFOLLOW, access);
        // A claim of another user, such as a cron job's, can be locked all the same.
        let file = with_folders(&path, access, open).or_else(|_| File::open(&path)).ok()?;
        let identity = file.metadata().map(|metadata| (metadata.dev(), metadata.ino())).ok()?;
        if HELD.with_borrow(|held| held.contains(&identity)) {
            return None;
        }
        lock(&file, LockKind::Exclusive, &path, access).ok()?;
        let metadata = file.metadata().ok()?;
        if !is_at(&path, &metadata) {
            let is_waived = metadata.len() > 0;
            return (!is_waived).then_some(Turn::Ended);
        }
        HELD.with_borrow_mut(|held| held.push(identity));
        Some(Turn::Mine(Self { file, path, identity }))
    }

    /// Tells those who wait that there will be no file, so that they all go on at once and not one after another.
    pub fn waive(self) {
        let _ = self.file.set_len(1);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        HELD.with_borrow_mut(|held| held.retain(|identity| *identity != self.identity));
        remove_held(&self.file, &self.path);
    }
}
