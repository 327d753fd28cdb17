//! Why a file could not be used.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{fmt, io};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileError {
    pub kind: FileErrorKind,
    /// The source of the exception that pages see, where it is not the method's name.
    pub path: Option<PathBuf>,
    /// Bytes, because it holds a file name in the site's charset.
    pub message: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileErrorKind {
    Missing,
    Access,
    Lock,
    Read,
    Write,
    /// The size limit or safe mode forbids it.
    Limit,
    Other,
}

impl FileErrorKind {
    /// The type of exception that pages see.
    pub fn exception_type(self) -> &'static str {
        match self {
            Self::Missing => "file.missing",
            Self::Access => "file.access",
            Self::Lock => "file.lock",
            Self::Read => "file.read",
            Self::Write => "file.write",
            Self::Limit => "parser.runtime",
            Self::Other => "",
        }
    }
}

impl FileError {
    /// "`action` failed", of a kind that follows from the system's error.
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::PermissionDenied => FileErrorKind::Access,
            io::ErrorKind::NotFound => FileErrorKind::Missing,
            io::ErrorKind::NotADirectory | io::ErrorKind::InvalidFilename if matches!(action, "read" | "use") => {
                FileErrorKind::Missing
            }
            _ => FileErrorKind::Other,
        };
        Self::io_as(kind, action, path, error)
    }

    pub fn io_as(kind: FileErrorKind, action: &str, path: &Path, error: &io::Error) -> Self {
        Self::about(kind, &format!("{action} failed: {}", describe_os_error(error)), path)
    }

    pub(super) fn about(kind: FileErrorKind, reason: &str, path: &Path) -> Self {
        let message = [reason.as_bytes(), b", actual filename '", path.as_os_str().as_bytes(), b"'"].concat();
        Self { kind, path: Some(path.to_owned()), message }
    }

    pub fn not_read(path: &Path, error: &io::Error) -> Self {
        let message = format!("read failed: {}", describe_os_error(error)).into();
        Self { kind: FileErrorKind::Read, path: Some(path.to_owned()), message }
    }

    pub(super) fn not_written(error: io::Error) -> Self {
        let message = format!("write failed: {}", describe_os_error(&error)).into();
        Self { kind: FileErrorKind::Write, path: None, message }
    }
}

/// A system error in the form "No such file or directory (2)".
pub fn describe_os_error(error: &io::Error) -> String {
    error.to_string().replace("(os error ", "(")
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.message))
    }
}

impl std::error::Error for FileError {}
