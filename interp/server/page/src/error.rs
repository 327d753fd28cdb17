use std::fmt;
use std::path::{Path, PathBuf};

use parser3_host::files::FileError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a page stopped. It is made without a place, and gets the innermost one that it passes.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    file: Option<PathBuf>,
    line: Option<u32>,
    status: u16,
    is_final: bool,
}

impl Error {
    #[cold]
    pub fn new(message: impl fmt::Display) -> Self {
        Self(Box::new(Details { message: message.to_string(), file: None, line: None, status: 500, is_final: false }))
    }

    /// An error that no page may catch: a broken limit or a bad request.
    #[cold]
    pub fn fatal(status: u16, message: impl fmt::Display) -> Self {
        let mut error = Self::new(message);
        (error.0.status, error.0.is_final) = (status, true);
        error
    }

    #[cold]
    pub fn on_line(mut self, line: u32) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    #[cold]
    pub fn in_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn line(&self) -> Option<u32> {
        self.0.line
    }

    pub fn is_fatal(&self) -> bool {
        self.0.is_final
    }

    pub(crate) fn status(&self) -> u16 {
        self.0.status
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Self::new(error)
    }
}
