//! The arguments of a built-in method, and the one place where complaints about them are worded.

use std::path::PathBuf;
use std::rc::Rc;

use super::{Code, Options, Runtime};
use crate::bytecode::BlockId;
use crate::error::Jump;
use crate::value::Register;
use crate::{Closure, Error, Hash, Key, Result, Table, Text, Value, message};

/// A built-in method runs in its caller's frame, so code passed to it needs no closure.
pub(super) enum Passed<'a> {
    Value(Register),
    Code(&'a Rc<Code>, BlockId),
}

impl Passed<'_> {
    #[inline(always)]
    pub fn let_go(&mut self) {
        if let Self::Value(value) = self {
            value.let_go();
        }
    }
}

/// Some or all of the arguments of a call.
#[derive(Clone, Copy)]
pub struct Args<'a> {
    passed: &'a [Passed<'a>],
    /// How many of the call's arguments come before these.
    skipped: usize,
}

impl<'a> Args<'a> {
    #[inline]
    pub(super) fn new(passed: &'a [Passed<'a>]) -> Self {
        Self { passed, skipped: 0 }
    }

    /// Runs `work` with values as if they were the arguments of a call.
    pub fn of_values<T>(values: impl IntoIterator<Item = Value>, work: impl FnOnce(Args<'_>) -> T) -> T {
        work(Args::new(&values.into_iter().map(|value| Passed::Value(value.into())).collect::<Vec<_>>()))
    }

    pub(super) fn passed(self) -> &'a [Passed<'a>] {
        self.passed
    }

    #[inline]
    pub fn len(self) -> usize {
        self.passed.len()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.passed.is_empty()
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Arg<'a>> {
        self.passed.get(index).map(|passed| Arg { passed, index: self.skipped + index })
    }

    pub fn last(self) -> Option<Arg<'a>> {
        self.get(self.len().checked_sub(1)?)
    }

    #[inline]
    pub fn skip(self, count: usize) -> Self {
        Self { passed: self.passed.get(count..).unwrap_or_default(), skipped: self.skipped + count }
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Arg<'a>> + ExactSizeIterator {
        self.passed.iter().enumerate().map(move |(index, passed)| Arg { passed, index: self.skipped + index })
    }

    #[inline]
    pub fn optional<T: FromArg<'a>>(self, rt: &mut Runtime, index: usize, complaint: &str) -> Result<Option<T>> {
        self.get(index).map(|arg| T::from_arg(rt, arg, complaint)).transpose()
    }

    #[inline]
    pub fn required<T: FromArg<'a>>(self, rt: &mut Runtime, index: usize, complaint: &str) -> Result<T> {
        match self.get(index) {
            Some(arg) => T::from_arg(rt, arg, complaint),
            None => Err(Error::runtime(format!("parameter #{} is missing", self.skipped + index + 1))),
        }
    }
}

/// One argument as it was passed: a value from `[...]`, or code from `{...}` or `(...)`. A lone literal in round
/// brackets is a value.
#[derive(Clone, Copy)]
pub struct Arg<'a> {
    passed: &'a Passed<'a>,
    index: usize,
}

impl<'a> Arg<'a> {
    /// `None` for code.
    #[inline]
    pub fn as_value(self) -> Option<&'a Value> {
        match self.passed {
            Passed::Value(value) if !matches!(**value, Value::Code(_)) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub fn as_code(self) -> Option<CodeArg<'a>> {
        match self.passed {
            Passed::Code(code, block) => Some(CodeArg(Source::Caller(code, *block))),
            Passed::Value(value) if let Value::Code(closure) = &**value => Some(CodeArg(Source::Closure(closure))),
            Passed::Value(_) => None,
        }
    }

    /// A string or void.
    #[inline]
    pub fn as_string(self) -> Option<&'a Text> {
        self.as_value()?.as_string()
    }

    /// Code or a method.
    #[inline]
    pub fn is_junction(self) -> bool {
        matches!(self.as_value(), None | Some(Value::Method(_)))
    }

    /// In round brackets, or a number or a truth however it came.
    pub fn is_expression(self) -> bool {
        self.as_code().is_some_and(CodeArg::is_expression)
            || matches!(self.as_value(), Some(Value::Double(_) | Value::Int(_) | Value::Bool(_)))
    }

    /// Code is run.
    #[inline]
    pub fn evaluate(self, rt: &mut Runtime) -> Result<Value> {
        match self.as_code() {
            Some(code) => code.evaluate(rt),
            None => Ok(self.keep(rt)),
        }
    }

    /// Writes the value, or runs the code, to the current output.
    pub fn write(self, rt: &mut Runtime) -> Result<()> {
        match self.as_code() {
            Some(code) => code.write(rt),
            None => self.evaluate(rt).and_then(|value| rt.write(value)),
        }
    }

    /// Like [`Arg::write`], for code that was kept and stands where it would run anyway, as a `^case` does. Void that
    /// it writes stays void.
    pub fn write_in_place(self, rt: &mut Runtime) -> Result<()> {
        match self.passed {
            Passed::Value(value)
                if let Value::Code(closure) = &**value
                    && !closure.is_expression() =>
            {
                rt.run_in_place(closure)
            }
            _ => self.write(rt),
        }
    }

    /// The argument as a value that may be kept. Code is not run.
    #[inline]
    pub fn keep(self, rt: &mut Runtime) -> Value {
        match self.passed {
            Passed::Value(value) => Value::clone(value),
            Passed::Code(code, block) => rt.closure(code, *block),
        }
    }

    /// "`complaint` (parameter #1 is 'hash')"
    #[cold]
    pub fn error(self, complaint: impl AsRef<[u8]>) -> Error {
        let kind = self.as_value().map_or("junction".into(), Value::type_name);
        Error::runtime(message!(complaint, format!(" (parameter #{} is '", self.index + 1), kind, "')"))
    }

    /// "`complaint` (parameter #1)"
    #[cold]
    pub fn short_error(self, complaint: impl AsRef<[u8]>) -> Error {
        Error::runtime(message!(complaint, format!(" (parameter #{})", self.index + 1)))
    }

    /// Anything but code or a method.
    #[inline]
    pub fn value(self, complaint: &str) -> Result<&'a Value> {
        self.as_value().filter(|_| !self.is_junction()).ok_or_else(|| self.error(complaint))
    }

    #[inline]
    pub fn code(self, complaint: &str) -> Result<CodeArg<'a>> {
        self.as_code().ok_or_else(|| self.error(complaint))
    }

    /// A string, void or a number.
    #[inline]
    pub fn text(self, complaint: &str) -> Result<Text> {
        self.as_value().and_then(Value::text).ok_or_else(|| self.error(complaint))
    }

    /// A number or a truth, or code that is run to get one.
    #[inline]
    fn scalar<T>(
        self,
        rt: &mut Runtime,
        complaint: &str,
        convert: impl FnOnce(&Value, &mut Runtime) -> Result<T>,
    ) -> Result<T> {
        match (self.as_value(), self.as_code()) {
            (Some(value @ (Value::Double(_) | Value::Int(_) | Value::Bool(_) | Value::Method(_))), _) => {
                convert(value, rt)
            }
            (_, Some(code)) => code.with(rt, convert).map_err(|error| error.out_of_argument(self.index)),
            _ => Err(self.short_error(complaint)),
        }
    }

    #[inline]
    pub fn double(self, rt: &mut Runtime, complaint: &str) -> Result<f64> {
        self.scalar(rt, complaint, Value::to_double)
    }

    #[inline]
    pub fn int(self, rt: &mut Runtime, complaint: &str) -> Result<i32> {
        self.scalar(rt, complaint, Value::to_int)
    }

    pub fn wide_int(self, rt: &mut Runtime, complaint: &str) -> Result<i64> {
        self.scalar(rt, complaint, Value::to_wide_int)
    }

    #[inline]
    pub fn bool(self, rt: &mut Runtime, complaint: &str) -> Result<bool> {
        self.scalar(rt, complaint, Value::to_bool)
    }

    /// `None` for a blank string and for whatever is not `def`. `name` is what complaints call the argument.
    pub fn hash(self, rt: &mut Runtime, name: &str) -> Result<Option<Hash>> {
        if self.is_junction() {
            return Err(self.short_error(format!("{name} param must not be code")));
        }
        let value = self.value(name)?;
        if value.as_string().is_some_and(Text::is_blank) || !value.is_defined(rt)? {
            return Ok(None);
        }
        value.to_hash(rt)?.map(Some).ok_or_else(|| self.error(format!("{name} must have hash representation")))
    }

    /// `None` for a blank string. `name` is what complaints call the argument.
    pub fn table(self, rt: &mut Runtime, name: &str) -> Result<Option<Table>> {
        if self.is_junction() {
            return Err(self.short_error(format!("{name} param must not be code")));
        }
        match self.value(name)? {
            value if value.as_string().is_some_and(Text::is_blank) => Ok(None),
            value => value
                .to_table(rt)?
                .map(Some)
                .ok_or_else(|| self.error(format!("{name} param must have table representation"))),
        }
    }

    /// A file's name as the page wrote it.
    pub fn file_name(self) -> Result<Text> {
        const COMPLAINT: &str = "file name must be not empty string";
        Some(self.text(COMPLAINT)?).filter(|name| !name.is_empty()).ok_or_else(|| self.error(COMPLAINT))
    }
}

impl Error {
    /// A jump cannot leave the number or the condition that a built-in method asks for.
    #[cold]
    pub(crate) fn out_of_argument(self, index: usize) -> Self {
        let jump = match self.as_jump() {
            None => return self,
            Some(Jump::Break) => "break",
            Some(Jump::Continue) => "continue",
            Some(Jump::Return(_)) => "return",
        };
        Self::runtime(format!("{jump} is not allowed in expression passed to native method (parameter #{})", index + 1))
    }
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Caller(&'a Rc<Code>, BlockId),
    Closure(&'a Closure),
}

/// `{code}` or an `(expression)`, to be run any number of times.
#[derive(Clone, Copy)]
pub struct CodeArg<'a>(Source<'a>);

impl CodeArg<'_> {
    #[inline]
    pub fn is_expression(self) -> bool {
        match self.0 {
            Source::Caller(code, block) => code.chunk.blocks[block].is_expression,
            Source::Closure(closure) => closure.is_expression(),
        }
    }

    #[inline]
    pub fn evaluate(self, rt: &mut Runtime) -> Result<Value> {
        Register::value_of(|out| self.produce(rt, out))
    }

    fn produce(self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self.0 {
            Source::Closure(closure) => rt.run_closure(closure, out),
            Source::Caller(code, block) => rt.run_argument(code, block, out),
        }
    }

    /// Gives what `convert` makes of the code's value.
    #[inline]
    pub fn with<T>(self, rt: &mut Runtime, convert: impl FnOnce(&Value, &mut Runtime) -> Result<T>) -> Result<T> {
        let mut value = Register::new();
        self.produce(rt, &mut value)?;
        convert(&value, rt)
    }

    #[inline]
    pub fn text(self, rt: &mut Runtime) -> Result<Text> {
        self.with(rt, |value, _| value.to_text())
    }

    /// Runs the code straight into the current output.
    #[inline]
    pub fn write(self, rt: &mut Runtime) -> Result<()> {
        match self.0 {
            Source::Closure(closure) => rt.write_closure(closure),
            Source::Caller(code, block) => rt.write_argument(code, block),
        }
    }
}

/// What a parameter of a built-in method may be declared as. Each is the method of [`Arg`] of that name.
pub trait FromArg<'a>: Sized {
    fn from_arg(rt: &mut Runtime, arg: Arg<'a>, complaint: &str) -> Result<Self>;
}

macro_rules! from_arg {
    ($($target:ty => |$rt:pat_param, $arg:ident, $complaint:pat_param| $conversion:expr,)*) => {$(
        impl<'a> FromArg<'a> for $target {
            #[inline]
            fn from_arg($rt: &mut Runtime, $arg: Arg<'a>, $complaint: &str) -> Result<Self> {
                $conversion
            }
        }
    )*};
}

from_arg! {
    Arg<'a> => |_, arg, _| Ok(arg),
    &'a Value => |_, arg, complaint| arg.value(complaint),
    CodeArg<'a> => |_, arg, complaint| arg.code(complaint),
    Text => |_, arg, complaint| arg.text(complaint),
    Key => |_, arg, complaint| arg.text(complaint).map(Key::new),
    f64 => |rt, arg, complaint| arg.double(rt, complaint),
    i32 => |rt, arg, complaint| arg.int(rt, complaint),
    i64 => |rt, arg, complaint| arg.wide_int(rt, complaint),
    bool => |rt, arg, complaint| arg.bool(rt, complaint),
    PathBuf => |rt, arg, _| rt.path(&arg.file_name()?),
    Options => |rt, arg, _| Options::of(rt, Some(arg)),
}
