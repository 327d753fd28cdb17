//! Why code stopped early: an exception, or a jump out of a loop or a method.

use std::path::Path;

use parser3_host::files::{FileError, TextError};
use parser3_memory::OverLimit;
use parser3_syntax::tree::Position;

use crate::Text;
use crate::vm::FrameId;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One pointer, so that results travel in registers.
#[derive(Debug)]
pub struct Error(Box<Cause>);

#[derive(Debug)]
enum Cause {
    Exception(Exception),
    Jump(Jump),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    Break,
    Continue,
    Return(FrameId),
}

/// Built-ins give a type and a comment. The machine adds the source and the position on the way out.
#[derive(Clone, Debug, Default)]
pub struct Exception {
    pub kind: Option<Text>,
    pub comment: Option<Text>,
    own_source: Option<Text>,
    own_location: Option<Location>,
    /// Innermost first: the last name that each enclosing piece of code had come to.
    trace: Vec<Step>,
    /// What the author may have meant. Shown to developers, never in `$exception`.
    pub suggestion: Option<Text>,
}

#[derive(Clone, Debug)]
pub struct Location {
    pub file: Text,
    pub at: Position,
}

/// One line of a stack trace.
#[derive(Clone, Debug)]
pub struct Step {
    pub name: Text,
    pub location: Location,
}

impl Exception {
    /// An exception with no source of its own is named after the innermost step, which then leaves the stack.
    fn borrows_source(&self) -> bool {
        self.own_source.is_none() && self.own_location.is_none()
    }

    pub fn source(&self) -> Option<&Text> {
        if self.borrows_source() { self.trace.first().map(|step| &step.name) } else { self.own_source.as_ref() }
    }

    pub fn location(&self) -> Option<&Location> {
        self.own_location.as_ref().or(self.trace.first().map(|step| &step.location))
    }

    pub fn stack(&self) -> &[Step] {
        self.trace.get(usize::from(self.borrows_source())..).unwrap_or_default()
    }
}

impl Error {
    #[cold]
    pub fn new(kind: impl AsRef<[u8]>, comment: impl AsRef<[u8]>) -> Self {
        let mut error = Self::untyped(comment);
        if let Some(exception) = error.exception_mut() {
            exception.kind = Some(Text::clean(kind));
        }
        error
    }

    /// An exception of the type `parser.runtime`.
    #[cold]
    pub fn runtime(comment: impl AsRef<[u8]>) -> Self {
        Self::new("parser.runtime", comment)
    }

    #[cold]
    pub fn untyped(comment: impl AsRef<[u8]>) -> Self {
        let comment = Some(Text::tainted(comment)).filter(|comment| !comment.is_empty());
        Exception { comment, ..Exception::default() }.into()
    }

    #[cold]
    pub(crate) fn compile(comment: impl AsRef<[u8]>, file: &Text, at: Position) -> Self {
        Self::new("parser.compile", comment).located(Location { file: file.clone(), at })
    }

    #[cold]
    pub(crate) fn value_too_large() -> Self {
        parser3_pipeline::Error::value_too_large().into()
    }

    pub(crate) fn jump(jump: Jump) -> Self {
        Self(Box::new(Cause::Jump(jump)))
    }

    /// Names what is at fault, as `$exception.source`. By default that is the method or variable.
    #[cold]
    pub fn source(self, source: impl AsRef<[u8]>) -> Self {
        self.source_text(Text::tainted(source))
    }

    /// Like [`Error::source`], for text that keeps its taint.
    #[cold]
    pub fn source_text(mut self, source: Text) -> Self {
        if let Some(exception) = self.exception_mut() {
            exception.own_source = Some(source).filter(|source| !source.is_empty());
        }
        self
    }

    #[cold]
    pub fn source_path(self, path: &Path) -> Self {
        self.source(path.as_os_str().as_encoded_bytes())
    }

    /// Suggests the one of `known` that `written` is probably a misspelling of.
    #[cold]
    pub fn suggesting<N: AsRef<[u8]>>(mut self, written: &[u8], known: impl IntoIterator<Item = N>) -> Self {
        if let Some(exception) = self.exception_mut() {
            exception.suggestion = crate::spelling::closest(written, known);
        }
        self
    }

    pub(crate) fn located(mut self, location: Location) -> Self {
        if let Some(exception) = self.exception_mut() {
            exception.own_location = Some(location);
        }
        self
    }

    /// `None` for `^break[]`, `^continue[]` and `^return[]`, which clean-up code should treat as success.
    pub fn exception(&self) -> Option<&Exception> {
        match &*self.0 {
            Cause::Exception(exception) => Some(exception),
            Cause::Jump(_) => None,
        }
    }

    fn exception_mut(&mut self) -> Option<&mut Exception> {
        match &mut *self.0 {
            Cause::Exception(exception) => Some(exception),
            Cause::Jump(_) => None,
        }
    }

    #[inline]
    pub(crate) fn as_jump(&self) -> Option<Jump> {
        match *self.0 {
            Cause::Jump(jump) => Some(jump),
            Cause::Exception(_) => None,
        }
    }

    pub fn is_break(&self) -> bool {
        self.as_jump() == Some(Jump::Break)
    }

    pub fn is_continue(&self) -> bool {
        self.as_jump() == Some(Jump::Continue)
    }

    /// Records that the exception passed a name in the source.
    #[cold]
    pub(crate) fn at(mut self, place: impl Place) -> Self {
        if let Some(exception) = self.exception_mut() {
            exception.trace.extend(place.step());
        }
        self
    }

    /// Like [`Error::at`], for a name that is computed.
    #[cold]
    pub(crate) fn at_name(self, place: impl Place, name: &Text) -> Self {
        self.at(place.step().map(|step| Step { name: name.clone(), ..step }))
    }
}

/// A name in the source, which is looked up only on failure. Code before the first name has none.
pub(crate) trait Place {
    fn step(self) -> Option<Step>;
}

impl Place for Option<Step> {
    fn step(self) -> Self {
        self
    }
}

pub(crate) trait Traced {
    fn at(self, place: impl Place) -> Self;
}

impl<T> Traced for Result<T> {
    #[inline(always)]
    fn at(self, place: impl Place) -> Self {
        match self {
            Ok(value) => Ok(value),
            Err(error) => Err(error.at(place)),
        }
    }
}

impl From<Exception> for Error {
    fn from(exception: Exception) -> Self {
        Self(Box::new(Cause::Exception(exception)))
    }
}

/// A broken limit.
impl From<parser3_pipeline::Error> for Error {
    #[cold]
    fn from(error: parser3_pipeline::Error) -> Self {
        Self::runtime(error.message())
    }
}

impl From<OverLimit> for Error {
    #[cold]
    fn from(error: OverLimit) -> Self {
        Self::runtime(error.to_string())
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        let converted = Self::new(error.kind.exception_type(), error.message);
        match error.path {
            Some(path) => converted.source_path(&path),
            None => converted,
        }
    }
}

impl From<TextError> for Error {
    fn from(error: TextError) -> Self {
        Self::runtime(error.to_string())
    }
}

/// Joins pieces of bytes and strings into one message, so that names keep the site's charset.
#[macro_export]
macro_rules! message {
    ($($piece:expr),+ $(,)?) => {
        [$(::core::convert::AsRef::<[u8]>::as_ref(&$piece)),+].concat()
    };
}
