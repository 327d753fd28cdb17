//! Moving values about on hot paths.
//!
//! A value is written in narrow pieces, and Rust moves it in wide ones. Such a load has to wait until the stores have
//! left the pipeline, which costs more than most operations of the language. So the machine builds a value where it
//! is wanted, through a `&mut Value`, and moves it by kind.

use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use super::{Object, Value};
use crate::Class;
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

/// Puts what `$source` holds in `$target`, which owns nothing, with one arm for each common kind.
macro_rules! by_kind {
    ($target:ident, $source:expr, |$content:ident| $taken:expr) => {
        by_kind!($target, $source, |$content| $taken, Text, Int, Hash, Table, Object, Class)
    };
    ($target:ident, $source:expr, |$content:ident| $taken:expr, $($kind:ident),*) => {
        match $source {
            $(Value::$kind($content) => $target.overwrite(Value::$kind($taken)),)*
            $content => $target.overwrite($taken),
        }
    };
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

    /// Like [`Value::let_go`], for what is most likely an object or a class.
    #[inline(always)]
    pub(crate) fn let_go_of_receiver(&mut self) {
        if matches!(self, Self::Class(_)) {
            drop(self.take_class());
        } else {
            self.let_go();
        }
    }

    #[inline(always)]
    fn take_class(&mut self) -> Option<Rc<Class>> {
        if let Self::Class(class) = mem::take(self) { Some(class) } else { None }
    }

    #[inline(never)]
    fn release(&mut self) {
        match mem::take(self) {
            Self::Text(text) => drop(text),
            Self::Hash(hash) | Self::Object(Object(hash)) => drop(hash),
            other => drop(other),
        }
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
        match mem::take(source) {
            Self::Class(class) => self.assign(Self::Class(class)),
            Self::Object(object) => self.assign(Self::Object(object)),
            other => self.assign(other),
        }
    }

    #[inline(never)]
    fn copy_other(&mut self, source: &Self) {
        by_kind!(self, source, |content| Clone::clone(content));
    }

    /// `*self = source`, which afterwards owns nothing.
    #[inline(always)]
    pub(crate) fn move_from(&mut self, source: &mut Self) {
        self.let_go();
        if let Self::Double(number) = *source { self.overwrite(Self::Double(number)) } else { self.move_other(source) }
    }

    #[inline(never)]
    fn move_other(&mut self, source: &mut Self) {
        by_kind!(self, mem::take(source), |content| content);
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
