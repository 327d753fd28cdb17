//! Why a source does not compile.

use crate::MAX_NESTING;
use crate::tree::Position;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub kind: SyntaxErrorKind,
    /// Bytes, because it may quote the source.
    pub message: Vec<u8>,
    pub at: Position,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyntaxErrorKind {
    Grammar,
    /// This word starts with a digit and is not a number. Pages see a `number.format` exception.
    Numeral(Box<[u8]>),
}

impl SyntaxError {
    pub(crate) fn new(message: impl Into<Vec<u8>>, at: Position) -> Self {
        Self { kind: SyntaxErrorKind::Grammar, message: message.into(), at }
    }

    pub(crate) fn too_deep(at: Position) -> Self {
        Self::new(format!("the code is nested more than {MAX_NESTING} levels deep"), at)
    }
}
