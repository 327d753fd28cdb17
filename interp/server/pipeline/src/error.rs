//! An error with a message and a place.

use std::fmt;
use std::path::{Path, PathBuf};

use parser3_host::files::FileError;
use parser3_host::limits::MAX_VALUE_SIZE;
use parser3_memory::OverLimit;

use crate::Position;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a page stopped. It is made without a place, and gets the innermost one that it passes.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    file: Option<PathBuf>,
    position: Option<Position>,
    /// The innermost is first.
    calls: Vec<Call>,
    status: u16,
    is_final: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: Vec<u8>,
    pub file: PathBuf,
    pub at: Position,
}

impl Error {
    #[cold]
    pub fn new(message: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            message: message.to_string(),
            file: None,
            position: None,
            calls: Vec::new(),
            status: 500,
            is_final: false,
        }))
    }

    /// An error that no page may catch: a broken limit or a bad request.
    #[cold]
    pub fn fatal(status: u16, message: impl fmt::Display) -> Self {
        let mut error = Self::new(message);
        (error.0.status, error.0.is_final) = (status, true);
        error
    }

    #[cold]
    pub fn value_too_large() -> Self {
        Self::fatal(500, format!("a value cannot be larger than {} GB", MAX_VALUE_SIZE >> 30))
    }

    #[cold]
    pub fn at(mut self, position: Position) -> Self {
        self.0.position.get_or_insert(position);
        self
    }

    #[cold]
    pub fn on_line(self, line: u32) -> Self {
        self.at(Position { line, column: 1 })
    }

    /// Adds a call that was in progress, outside those added before.
    #[cold]
    pub fn within(mut self, name: &[u8], file: &Path, at: Position) -> Self {
        self.0.calls.push(Call { name: name.into(), file: file.to_owned(), at });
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
        self.0.position.map(|position| position.line)
    }

    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    pub(crate) fn calls(&self) -> &[Call] {
        &self.0.calls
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
        match (&self.0.file, self.line()) {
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

impl From<OverLimit> for Error {
    #[cold]
    fn from(error: OverLimit) -> Self {
        Self::fatal(500, error)
    }
}
