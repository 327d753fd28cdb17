//! Letting one request make a file that many want at once, across threads and processes.
//!
//! The maker locks an empty file beside it, which it removes when it is done, or turns into the wanted file. The
//! system unlocks it if the maker is killed. Readers of the wanted file take no part.

use std::cell::RefCell;
use std::fs::{File, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{CWD, OFlags, RenameFlags, renameat_with};

use super::lock::is_at;
use super::scratch::{CLAIM_PREFIX, remove_held, sweep_beside};
use super::{Access, FileError, LockKind, lock, open_or_create, save, with_folders};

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
    /// A maker that was killed may have left something in it.
    is_blank: bool,
    is_renamed: bool,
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
        if file.try_lock().is_err() {
            let identity = identity_of(&file.metadata().ok()?);
            if HELD.with_borrow(|held| held.contains(&identity)) {
                return None;
            }
            lock(&file, LockKind::Exclusive, &path, access).ok()?;
        }
        let metadata = file.metadata().ok()?;
        if !is_at(&path, &metadata) {
            let is_waived = metadata.len() > 0 && metadata.nlink() == 0;
            return (!is_waived).then_some(Turn::Ended);
        }
        let identity = identity_of(&metadata);
        HELD.with_borrow_mut(|held| held.push(identity));
        Some(Turn::Mine(Self {
            file,
            path,
            identity,
            is_blank: metadata.len() == 0 && metadata.nlink() == 1,
            is_renamed: false,
        }))
    }

    /// Saves the wanted file, which is thought to be missing. Making a second file as a draft would double the cost.
    pub fn fulfil(mut self, target: &Path, content: &[u8], access: &Access) -> Result<(), FileError> {
        if self.is_blank {
            sweep_beside(target);
            if (&self.file).write_all(content).is_ok()
                && renameat_with(CWD, &self.path, CWD, target, RenameFlags::NOREPLACE).is_ok()
            {
                self.is_renamed = true;
                // A program that another thread is starting may hold a copy of the descriptor.
                let _ = self.file.unlock();
                return Ok(());
            }
            let _ = self.file.set_len(0);
        }
        save(target, content, access)
    }

    /// Tells those who wait that there will be no file, so that they all go on at once and not one after another.
    pub fn waive(self) {
        let _ = self.file.set_len(1);
    }
}

fn identity_of(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

impl Drop for Claim {
    fn drop(&mut self) {
        HELD.with_borrow_mut(|held| held.retain(|identity| *identity != self.identity));
        if !self.is_renamed {
            remove_held(&self.file, &self.path);
        }
    }
}
