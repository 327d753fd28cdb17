//! New files that get their names only when they are whole.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::fs::{AtFlags, CWD, OFlags, XattrFlags, fgetxattr, fsetxattr, linkat};

use super::Access;
use super::create::{create_nameless, create_new};
use super::lock::is_at;
use super::scratch::{DRAFT_PREFIX, sweep_beside};

/// Makes a missing file without a draft's name, lock and renaming. Not every file system can.
pub(super) fn create_whole(
    path: &Path,
    access: &Access,
    write: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    let file = create_nameless(path, access)?;
    sweep_beside(path);
    write(&file)?;
    // Before Linux 6.10, only root may name a file by its descriptor.
    let by_path = |_| linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW);
    Ok(linkat(&file, "", CWD, path, AtFlags::EMPTY_PATH).or_else(by_path)?)
}

/// A temporary file, removed unless it is published.
pub(super) struct Draft {
    pub file: File,
    path: Option<PathBuf>,
}

impl Draft {
    pub fn beside(target: &Path, access: &Access) -> io::Result<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        sweep_beside(target);
        loop {
            let name = format!("{DRAFT_PREFIX}{}-{}", std::process::id(), SERIAL.fetch_add(1, Ordering::Relaxed));
            let path = target.with_file_name(name);
            let file = match create_new(&path, OFlags::WRONLY, access) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                opened => opened?,
            };
            // Until it is locked, a sweep may take it for abandoned.
            if !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && is_at(&path, &file.metadata()?) {
                return Ok(Self { file, path: Some(path) });
            }
        }
    }

    /// A draft with the mode, owner and access list of the file at `path`, and that file's own path.
    pub fn like(path: &Path, old: &File, metadata: &Metadata, access: &Access) -> io::Result<(Self, PathBuf)> {
        const ACCESS_LIST: &str = "system.posix_acl_access";
        if metadata.nlink() != 1 {
            return Err(io::ErrorKind::TooManyLinks.into());
        }
        let target = if path.is_symlink() { fs::canonicalize(path)? } else { path.to_owned() };
        let draft = Self::beside(&target, access)?;
        fchown(&draft.file, Some(metadata.uid()), Some(metadata.gid()))?;
        draft.file.set_permissions(metadata.permissions())?;
        let mut list = [0; 4096];
        if let Ok(length) = fgetxattr(old, ACCESS_LIST, &mut list) {
            fsetxattr(&draft.file, ACCESS_LIST, &list[..length], XattrFlags::empty())?;
        }
        Ok((draft, target))
    }

    /// ext4 starts to write a file out when it is renamed over another, which takes half of a save's time. Exchanging
    /// the names would avoid that, but a power cut could then leave an empty file for half a minute after each save.
    pub fn publish(mut self, target: &Path) -> io::Result<()> {
        self.path.as_ref().map_or(Ok(()), |path| fs::rename(path, target))?;
        self.path = None;
        // A program that another thread is starting may hold a copy of the descriptor.
        let _ = self.file.unlock();
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            let _ = fs::remove_file(path);
        }
    }
}
