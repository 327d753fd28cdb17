//! Reading, saving and locking files that many threads and processes share.

mod claim;
mod create;
mod draft;
mod error;
mod lock;
mod one_step;
mod read;
mod save;
mod scratch;
mod signs;
mod text;

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

pub use claim::{Claim, Turn};
pub use create::{open_or_create, with_folders};
pub use error::{FileError, FileErrorKind, describe_os_error};
pub use lock::{LockKind, lock, open_locked};
pub use read::{open_shared, read, read_part};
pub use rustix::fs::OFlags;
use rustix::process::{getegid, geteuid};
pub use save::{append, append_with, copy, save};
pub use text::{TextError, UTF8_MARK, decode_marked, decode_text, normalize_line_ends};

use crate::limits::{Deadline, MAX_VALUE_SIZE};

/// The terms on which one request may use files.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// The most that may be read into memory. [`MAX_VALUE_SIZE`] applies as well.
    pub max_size: u64,
    /// Only files of the process's own user or group may be read or run.
    pub safe_mode: bool,
    /// New files and folders are writable by their group, whatever the process's umask is.
    pub ignores_umask: bool,
    pub lock_wait: Duration,
    pub deadline: Deadline,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            max_size: 512 << 20,
            safe_mode: false,
            ignores_umask: false,
            lock_wait: Duration::from_millis(9500),
            deadline: Deadline::NEVER,
        }
    }
}

impl Access {
    pub fn check_size(&self, path: &Path, size: u64) -> Result<(), FileError> {
        let limit = self.size_limit();
        if size <= limit {
            return Ok(());
        }
        let message = format!("content size of {size} bytes exceeds the limit ({limit} bytes)");
        Err(FileError { kind: FileErrorKind::Limit, path: Some(path.to_owned()), message: message.into() })
    }

    pub fn check_owner(&self, path: &Path, metadata: &Metadata) -> Result<(), FileError> {
        if !self.safe_mode || metadata.uid() == geteuid().as_raw() || metadata.gid() == getegid().as_raw() {
            return Ok(());
        }
        let reason = "parser is in safe mode: reading files of foreign group and user disabled";
        Err(FileError::about(FileErrorKind::Limit, reason, path))
    }

    pub fn size_limit(&self) -> u64 {
        self.max_size.min(MAX_VALUE_SIZE as u64)
    }
}
