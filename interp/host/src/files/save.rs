//! Writing files so that nobody sees half of one, and a failure leaves the old one whole.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::fs::{FallocateFlags, XattrFlags, fallocate, fgetxattr, fsetxattr};
use rustix::io::Errno;

use super::{Access, FileError, open_locked};

pub fn create_parents(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), |folder| DirBuilder::new().recursive(true).mode(0o775).create(folder))
}

/// Saves a whole file, creating its folders.
///
/// A finished draft takes the old file's place, with its mode, owner and access list; a symbolic link is followed.
/// Where that cannot be done (hard links, another user's file, a read-only folder) the file is overwritten under its
/// lock, after the space has been reserved.
pub fn save(path: &Path, content: &[u8], access: &Access) -> Result<(), FileError> {
    if fs::symlink_metadata(path).is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
        let draft = Draft::beside(path).or_else(|_| create_parents(path).and_then(|()| Draft::beside(path)));
        let draft = draft.map_err(|error| FileError::io("write", path, &error))?;
        (&draft.file).write_all(content).map_err(FileError::not_written)?;
        return draft.publish(path).map_err(|error| FileError::io("write", path, &error));
    }

    let (mut file, metadata) = open_locked(path, "write", true, access)?;
    if !metadata.is_file() {
        return file.write_all(content).map_err(FileError::not_written);
    }
    if let Ok((draft, target)) = draft_in_likeness(path, &file, &metadata) {
        (&draft.file).write_all(content).map_err(FileError::not_written)?;
        if draft.publish(&target).is_ok() {
            return Ok(());
        }
    }
    overwrite(&file, content).map_err(FileError::not_written)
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
    let (mut file, metadata) = open_locked(path, "write", true, access)?;
    // Other programs append to logs without taking the lock.
    let appended = rustix::fs::fcntl_setfl(&file, rustix::fs::OFlags::APPEND).map_err(io::Error::from);
    appended.and_then(|()| file.write_all(content(metadata.len() == 0).as_ref())).map_err(|error| {
        let _ = file.set_len(metadata.len());
        FileError::not_written(error)
    })
}

fn draft_in_likeness(path: &Path, old: &File, metadata: &Metadata) -> io::Result<(Draft, PathBuf)> {
    const ACCESS_LIST: &str = "system.posix_acl_access";
    if metadata.nlink() != 1 {
        return Err(io::ErrorKind::TooManyLinks.into());
    }
    let target = if path.is_symlink() { fs::canonicalize(path)? } else { path.to_owned() };
    let draft = Draft::beside(&target)?;
    fchown(&draft.file, Some(metadata.uid()), Some(metadata.gid()))?;
    draft.file.set_permissions(metadata.permissions())?;
    let mut list = [0; 4096];
    if let Ok(length) = fgetxattr(old, ACCESS_LIST, &mut list) {
        fsetxattr(&draft.file, ACCESS_LIST, &list[..length], XattrFlags::empty())?;
    }
    Ok((draft, target))
}

fn overwrite(file: &File, content: &[u8]) -> io::Result<()> {
    let length = content.len() as u64;
    if let Err(full @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) =
        fallocate(file, FallocateFlags::KEEP_SIZE, 0, length)
    {
        return Err(full.into());
    }
    file.write_all_at(content, 0)?;
    file.set_len(length)
}

/// A temporary file, removed unless it is published.
struct Draft {
    file: File,
    path: Option<PathBuf>,
}

impl Draft {
    fn beside(target: &Path) -> io::Result<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        loop {
            // Apache refuses to serve names that start with ".ht".
            let name = format!(".ht-draft-{}-{}", std::process::id(), SERIAL.fetch_add(1, Ordering::Relaxed));
            let path = target.with_file_name(name);
            match OpenOptions::new().write(true).create_new(true).mode(0o664).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                opened => return Ok(Self { file: opened?, path: Some(path) }),
            }
        }
    }

    fn publish(mut self, target: &Path) -> io::Result<()> {
        self.path.as_ref().map_or(Ok(()), |path| fs::rename(path, target))?;
        self.path = None;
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
