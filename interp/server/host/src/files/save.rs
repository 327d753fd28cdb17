//! Writing files so that nobody sees half of one, and a failure leaves the old one whole.

use std::borrow::Cow;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{FallocateFlags, OFlags, fallocate, fcntl_setfl};
use rustix::io::Errno;

use super::create::with_folders;
use super::draft::{Draft, create_whole};
use super::lock::try_open_locked;
use super::one_step::only_write;
use super::{Access, FileError, open_locked, open_shared};

/// A file up to this size is copied through memory, where it can be compared with the one that it replaces.
const SMALL_COPY: u64 = 256 << 10;

/// Saves a whole file, creating its folders.
///
/// A change within one block is made in one step, under the file's lock. Otherwise a finished draft takes the old
/// file's place, with its mode, owner and access list; a symbolic link is followed. Where that cannot be done (hard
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

impl<'a> Content<'a> {
    fn len(self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(_, length) => length,
        }
    }

    fn bytes_to_replace(self, old_length: u64) -> Option<Cow<'a, [u8]>> {
        match self {
            Self::Bytes(bytes) => Some(bytes.into()),
            Self::File(source, length) if (old_length..=SMALL_COPY).contains(&length) => {
                let mut bytes = vec![0; length as usize];
                source.read_exact_at(&mut bytes, 0).ok().map(|()| bytes.into())
            }
            Self::File(..) => None,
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
        if create_whole(path, access, |file| content.write_to(file)).is_ok() {
            return Ok(());
        }
        let draft = with_folders(path, access, || Draft::beside(path, access));
        let draft = draft.map_err(|error| FileError::io("write", path, &error))?;
        content.write_to(&draft.file).map_err(FileError::not_written)?;
        return draft.publish(path).map_err(|error| FileError::io("write", path, &error));
    }

    let (file, metadata) = found.map_or_else(|| open_locked(path, "write", true, access), Ok)?;
    if !metadata.is_file() {
        return content.write_to(&file).map_err(FileError::not_written);
    }
    if let Some(bytes) = content.bytes_to_replace(metadata.len())
        && let Some(part) = only_write(&bytes, &file, &metadata)
    {
        return file.write_all_at(&bytes[part.clone()], part.start as u64).map_err(FileError::not_written);
    }
    if let Ok((draft, target)) = Draft::like(path, &file, &metadata, access) {
        content.write_to(&draft.file).map_err(FileError::not_written)?;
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
