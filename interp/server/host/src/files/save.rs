//! Writing files so that nobody sees half of one, and a failure leaves the old one whole.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::fs::{FallocateFlags, OFlags, XattrFlags, fallocate, fcntl_setfl, fgetxattr, fsetxattr};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

use super::create::{create_new, with_folders};
use super::lock::{is_at, try_open_locked};
use super::scratch::{DRAFT_PREFIX, sweep_beside};
use super::{Access, FileError, open_locked, open_shared};

/// Saves a whole file, creating its folders.
///
/// A small file that does not shrink is overwritten in one step, under its lock. Otherwise a finished draft takes the
/// old file's place, with its mode, owner and access list; a symbolic link is followed. Where that cannot be done (hard
/// links, another user's file, a read-only folder) the file is overwritten under its lock, after the space has been
/// reserved.
pub fn save(path: &Path, content: &[u8], access: &Access) -> Result<(), FileError> {
    replace(path, Content::Bytes(content), access)
}

/// Saves or appends a copy of a file of any size.
pub fn copy(from: &Path, to: &Path, appends: bool, access: &Access) -> Result<(), FileError> {
    let (source, metadata) = open_shared(from, "copy", access)?;
    if metadata.is_dir() {
        return Err(FileError { path: None, ..FileError::not_read(from, &Errno::ISDIR.into()) });
    }
    let content = Content::File(&source, metadata.len());
    if appends { add(&open_for_appending(to, access)?, content) } else { replace(to, content, access) }
}

#[derive(Clone, Copy)]
enum Content<'a> {
    Bytes(&'a [u8]),
    /// This many bytes from the start.
    File(&'a File, u64),
}

impl Content<'_> {
    fn len(self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(_, length) => length,
        }
    }

    fn write_to(self, mut target: &File) -> io::Result<()> {
        match self {
            Self::Bytes(bytes) => target.write_all(bytes),
            Self::File(mut source, length) => {
                source.rewind()?;
                io::copy(&mut source.take(length), &mut target).map(drop)
            }
        }
    }
}

fn replace(path: &Path, content: Content<'_>, access: &Access) -> Result<(), FileError> {
    let found = try_open_locked(path, OFlags::empty());
    if found.is_none() && fs::symlink_metadata(path).is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
        let draft = with_folders(path, access, || Draft::beside(path, access));
        let draft = draft.map_err(|error| FileError::io("write", path, &error))?;
        content.write_to(&draft.file).map_err(FileError::not_written)?;
        return draft.publish(path).map_err(|error| FileError::io("write", path, &error));
    }

    let (file, metadata) = found.map_or_else(|| open_locked(path, "write", true, access), Ok)?;
    if !metadata.is_file() || is_one_step(content, &metadata) {
        return content.write_to(&file).map_err(FileError::not_written);
    }
    if let Ok((draft, target)) = draft_in_likeness(path, &file, &metadata, access) {
        content.write_to(&draft.file).map_err(FileError::not_written)?;
        if draft.publish(&target).is_ok() {
            return Ok(());
        }
    }
    overwrite(&file, content).map_err(FileError::not_written)
}

/// One write within one page and one block happens whole or not at all, whatever a kill or a full disk does. It costs
/// a tenth of a draft. Cutting off the old file's tail would be a second step.
fn is_one_step(content: Content<'_>, old: &Metadata) -> bool {
    const PAGE: u64 = 4096;
    matches!(content, Content::Bytes(_))
        && (old.len()..=old.blksize().min(PAGE)).contains(&content.len())
        && getrlimit(Resource::Fsize).current.is_none_or(|limit| content.len() <= limit)
}

/// Adds to the end of a file: all of `content`, or none of it.
pub fn append(path: &Path, content: &[u8], access: &Access) -> Result<(), FileError> {
    append_with(path, access, |_| content)
}

/// Like [`append`], for content that depends on whether the file is still empty, such as a table with its heading.
pub fn append_with<C: AsRef<[u8]>>(
    path: &Path,
    access: &Access,
    content: impl FnOnce(bool) -> C,
) -> Result<(), FileError> {
    let locked = open_for_appending(path, access)?;
    add(&locked, Content::Bytes(content(locked.1.len() == 0).as_ref()))
}

/// Other programs append to logs without taking the lock.
fn open_for_appending(path: &Path, access: &Access) -> Result<(File, Metadata), FileError> {
    if let Some(found) = try_open_locked(path, OFlags::APPEND) {
        return Ok(found);
    }
    let locked = open_locked(path, "write", true, access)?;
    fcntl_setfl(&locked.0, OFlags::APPEND).map_err(|error| FileError::not_written(error.into()))?;
    Ok(locked)
}

fn add((file, metadata): &(File, Metadata), content: Content<'_>) -> Result<(), FileError> {
    content.write_to(file).map_err(|error| {
        let _ = file.set_len(metadata.len());
        FileError::not_written(error)
    })
}

fn draft_in_likeness(path: &Path, old: &File, metadata: &Metadata, access: &Access) -> io::Result<(Draft, PathBuf)> {
    const ACCESS_LIST: &str = "system.posix_acl_access";
    if metadata.nlink() != 1 {
        return Err(io::ErrorKind::TooManyLinks.into());
    }
    let target = if path.is_symlink() { fs::canonicalize(path)? } else { path.to_owned() };
    let draft = Draft::beside(&target, access)?;
    fchown(&draft.file, Some(metadata.uid()), Some(metadata.gid()))?;
    draft.file.set_permissions(metadata.permissions())?;
    let mut list = [0; 4096];
    if let Ok(length) = fgetxattr(old, ACCESS_LIST, &mut list) {
        fsetxattr(&draft.file, ACCESS_LIST, &list[..length], XattrFlags::empty())?;
    }
    Ok((draft, target))
}

fn overwrite(file: &File, content: Content<'_>) -> io::Result<()> {
    let length = content.len();
    if let Err(full @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) =
        fallocate(file, FallocateFlags::KEEP_SIZE, 0, length)
    {
        return Err(full.into());
    }
    content.write_to(file)?;
    file.set_len(length)
}

/// A temporary file, removed unless it is published.
struct Draft {
    file: File,
    path: Option<PathBuf>,
}

impl Draft {
    fn beside(target: &Path, access: &Access) -> io::Result<Self> {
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

    fn publish(mut self, target: &Path) -> io::Result<()> {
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
