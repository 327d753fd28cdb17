//! Reading a file into memory.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use rustix::buffer::spare_capacity;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;

use super::{Access, FileError, FileErrorKind, LockKind, lock};
use crate::limits::Deadline;

pub fn read(path: &Path, access: &Access) -> Result<Vec<u8>, FileError> {
    read_part(path, 0, None, access).map(|(content, _)| content)
}

/// Reads at most `limit` bytes from `offset` on, under a shared lock, so never half of an append.
pub fn read_part(
    path: &Path,
    offset: u64,
    limit: Option<u64>,
    access: &Access,
) -> Result<(Vec<u8>, Metadata), FileError> {
    let not_read = |error| FileError::not_read(path, &error);
    let (mut file, metadata) = open_shared(path, "read", access)?;
    let limit = limit.unwrap_or(u64::MAX);
    let expected = metadata.len().saturating_sub(offset).min(limit);
    access.check_size(path, expected)?;
    check_memory(path, expected as usize)?;
    if offset > 0 {
        file.seek(SeekFrom::Start(offset)).map_err(not_read)?;
    }
    // A pipe or a device has no size to go by.
    let room = parser3_memory::room();
    let most = limit.min(access.size_limit().min(room as u64) + 1);
    let mut content = Vec::with_capacity((expected + 1).min(most) as usize);
    // A file that gives all of its size, and not the byte more that was asked for, has ended.
    if metadata.is_file()
        && expected > 0
        && (expected..=most).contains(&(content.capacity() as u64))
        && rustix::io::read(&file, spare_capacity(&mut content)) == Ok(expected as usize)
    {
        return Ok((content, metadata));
    }
    let mut rest = file.take(most - content.len() as u64);
    loop {
        if !metadata.is_file() {
            wait_for_input(rest.get_ref(), access.deadline).map_err(not_read)?;
        }
        match rest.read_to_end(&mut content) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            Err(error) => return Err(not_read(error)),
            Ok(_) => break,
        }
    }
    access.check_size(path, content.len() as u64)?;
    if content.len() > room {
        check_memory(path, content.len())?;
    }
    Ok((content, metadata))
}

fn check_memory(path: &Path, size: usize) -> Result<(), FileError> {
    parser3_memory::reserve(size).map_err(|error| FileError::about(FileErrorKind::Limit, &error.to_string(), path))
}

/// Opens a file for reading, under a shared lock. `action` names the operation in errors.
pub fn open_shared(path: &Path, action: &str, access: &Access) -> Result<(File, Metadata), FileError> {
    let failed = |error| FileError::io(action, path, &error);
    let file = OpenOptions::new().read(true).custom_flags(OFlags::NONBLOCK.bits() as i32).open(path).map_err(failed)?;
    lock(&file, LockKind::Shared, path, access)?;
    let metadata = file.metadata().map_err(failed)?;
    access.check_owner(path, &metadata).map(|()| (file, metadata))
}

/// A pipe or a terminal may stay silent past the request's deadline.
fn wait_for_input(file: &File, deadline: Deadline) -> io::Result<()> {
    loop {
        let timeout = deadline.remaining().and_then(|left| Timespec::try_from(left).ok());
        match poll(&mut [PollFd::new(file, PollFlags::IN)], timeout.as_ref()) {
            Err(rustix::io::Errno::INTR) => {}
            Ok(0) => return Err(io::ErrorKind::TimedOut.into()),
            result => return Ok(result.map(drop)?),
        }
    }
}
