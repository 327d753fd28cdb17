use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// No connection could be had.
    Connect,
    /// The statement failed.
    Execute,
    /// The request's deadline passed.
    OutOfTime,
    /// The result is larger than [`Query::max_size`](crate::Query::max_size), or getting it takes too much memory.
    TooLarge,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    /// In the connection's charset when it comes from the server. It never holds a password.
    pub message: Vec<u8>,
    /// The server refused because it has too many connections.
    pub(crate) is_crowding: bool,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Into<Vec<u8>>) -> Self {
        Self { kind, message: message.into(), is_crowding: false }
    }

    pub(crate) fn connect(message: impl Into<Vec<u8>>) -> Self {
        Self::new(ErrorKind::Connect, message)
    }

    pub(crate) fn execute(message: impl Into<Vec<u8>>) -> Self {
        Self::new(ErrorKind::Execute, message)
    }

    pub(crate) fn out_of_time() -> Self {
        Self::new(ErrorKind::OutOfTime, "the time limit passed while waiting for the database")
    }

    pub(crate) fn too_large() -> Self {
        Self::new(ErrorKind::TooLarge, "the result does not fit within the memory limit")
    }

    pub(crate) fn unknown_option() -> Self {
        Self::connect("unknown connect option")
    }

    pub(crate) fn nothing_to_bind() -> Self {
        Self::execute("bind variables not supported yet")
    }

    pub(crate) fn bad_binding() -> Self {
        Self::execute("bad bind parameter key")
    }

    /// A failure of a statement that sets a connection up is a failure to connect.
    pub(crate) fn while_connecting(self) -> Self {
        if self.kind == ErrorKind::Execute { Self { kind: ErrorKind::Connect, ..self } } else { self }
    }
}

impl From<parser3_loader::Missing> for Error {
    fn from(missing: parser3_loader::Missing) -> Self {
        Self::connect(missing.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&String::from_utf8_lossy(&self.message))
    }
}

impl std::error::Error for Error {}
