//! Moving values about on hot paths.
//!
//! A value is written in narrow pieces, and Rust moves it in wide ones. Such a load has to wait until the stores have
//! left the pipeline, which costs more than most operations of the language. So the machine builds a value where it
//! is wanted, through a `&mut Value`, and moves it by kind.

use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};

use super::Value;
use crate::text::{Repr, Text};

/// A place for a value. Unless that owns something, dropping it costs no call.
#[derive(Clone, Default)]
pub(crate) struct Register(ManuallyDrop<Value>);

impl Register {
    #[inline(always)]
    pub const fn new() -> Self {
        Self(ManuallyDrop::new(Value::Void))
    }

    /// What `produce` builds, as an ordinary value.
    #[inline(always)]
    pub fn value_of(produce: impl FnOnce(&mut Value) -> crate::Result<()>) -> crate::Result<Value> {
        let mut register = Self::new();
        produce(&mut register).map(|()| mem::take(&mut *register))
    }
}

impl From<Value> for Register {
    #[inline(always)]
    fn from(value: Value) -> Self {
        Self(ManuallyDrop::new(value))
    }
}

impl Deref for Register {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        &self.0
    }
}

impl DerefMut for Register {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Value {
        &mut self.0
    }
}

impl Drop for Register {
    #[inline(always)]
    fn drop(&mut self) {
        self.let_go();
    }
}

/// If `$source` is of one of these kinds, moves it to `$target`, which owns nothing, and returns. Each kind is taken by
/// itself, or the compiler would first copy the whole value aside.
macro_rules! return_moved {
    ($target:ident, $source:ident, $($kind:ident),*) => {$(
        if matches!($source, Value::$kind(_)) {
            return match mem::take($source) {
                Value::$kind(content) => $target.overwrite(Value::$kind(content)),
                other => mem::forget(other),
            };
        }
    )*};
}

impl Value {
    /// These kinds have neighbouring tags. Written this way, the tests compile to one comparison.
    #[inline(always)]
    pub(crate) fn owns_nothing(&self) -> bool {
        let is_simple = matches!(self, Self::Text(_))
            | matches!(self, Self::Void)
            | matches!(self, Self::Bool(_))
            | matches!(self, Self::Int(_))
            | matches!(self, Self::Double(_))
            | matches!(self, Self::Builtin(_));
        is_simple & !matches!(self, Self::Text(Text(Repr::Shared { .. })))
    }

    /// Afterwards the value owns nothing.
    #[inline(always)]
    pub(crate) fn let_go(&mut self) {
        if !self.owns_nothing() {
            self.release();
        }
    }

    /// Most often it is `$self`, which others hold too.
    #[inline(never)]
    fn release(&mut self) {
        if matches!(self, Self::Class(_) | Self::Object(_)) {
            return match mem::take(self) {
                Self::Class(class) => drop(class),
                Self::Object(object) => drop(object),
                other => mem::forget(other),
            };
        }
        *self = Self::Void;
    }

    /// `*self = new`, for a value that owns nothing.
    #[inline(always)]
    pub(crate) fn overwrite(&mut self, new: Self) {
        mem::forget(mem::replace(self, new));
    }

    /// `*self = new`, with no call between making `new` and storing it.
    #[inline(always)]
    pub(crate) fn assign(&mut self, new: Self) {
        if self.owns_nothing() { self.overwrite(new) } else { drop(mem::replace(self, new)) }
    }

    /// `*self = source.clone()`
    #[inline(always)]
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.let_go();
        if let Self::Double(number) = *source { self.overwrite(Self::Double(number)) } else { self.copy_other(source) }
    }

    /// Like [`Value::copy_from`], for what is most likely an object or a class.
    #[inline(always)]
    pub(crate) fn copy_receiver(&mut self, source: &Self) {
        match source {
            Self::Class(class) => self.assign(Self::Class(class.clone())),
            Self::Object(object) => self.assign(Self::Object(object.clone())),
            other => self.copy_from(other),
        }
    }

    /// Like [`Value::move_from`], for what is most likely an object or a class.
    #[inline(always)]
    pub(crate) fn move_receiver(&mut self, source: &mut Self) {
        self.let_go();
        return_moved!(self, source, Object, Class);
        self.move_other(source);
    }

    #[inline(never)]
    fn copy_other(&mut self, source: &Self) {
        match source {
            Self::Text(text) => self.overwrite(Self::Text(text.clone())),
            Self::Int(number) => self.overwrite(Self::Int(*number)),
            Self::Hash(hash) => self.overwrite(Self::Hash(hash.clone())),
            Self::Table(table) => self.overwrite(Self::Table(table.clone())),
            Self::Object(object) => self.overwrite(Self::Object(object.clone())),
            Self::Class(class) => self.overwrite(Self::Class(class.clone())),
            other => self.overwrite(other.clone()),
        }
    }

    /// `*self = source`, which afterwards owns nothing.
    #[inline(always)]
    pub(crate) fn move_from(&mut self, source: &mut Self) {
        self.let_go();
        if let Self::Double(number) = *source { self.overwrite(Self::Double(number)) } else { self.move_other(source) }
    }

    #[inline(never)]
    fn move_other(&mut self, source: &mut Self) {
        return_moved!(self, source, Text, Object, Hash, Int, Table, Bool);
        self.overwrite(mem::take(source));
    }

    /// What becomes of a value that is all that is written between square brackets.
    #[inline(always)]
    pub(crate) fn make_written(&mut self) {
        if matches!(self, Self::Int(_) | Self::Double(_) | Self::Native(_))
            && let Some(text) = self.text()
        {
            self.assign(Self::Text(text));
        }
    }
}
