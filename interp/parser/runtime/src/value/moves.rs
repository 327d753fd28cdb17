//! Moving values about on hot paths.
//!
//! The machine builds a value where it is wanted, through a `&mut Value`, and spends no call on dropping one that owns
//! nothing.

use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use super::{Object, Tag, Value};
use crate::text::{Repr, Taint, Text};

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

/// Drops what others most likely hold too, with the code for the last holder out of the way.
#[inline(always)]
pub(crate) fn drop_shared<T>(shared: Rc<T>) {
    #[cold]
    #[inline(never)]
    fn drop_last<T>(_: Rc<T>) {}
    if Rc::strong_count(&shared) == 1 {
        drop_last(shared);
    }
}

impl Value {
    /// Afterwards the value owns nothing.
    #[inline(always)]
    pub(crate) fn let_go(&mut self) {
        if !self.owns_nothing() {
            self.release();
        }
    }

    #[cold]
    #[inline(never)]
    fn release(&mut self) {
        if !self.release_shared_record() {
            *self = Self::Void;
        }
    }

    /// Like [`Value::let_go`], for what is most likely a hash, an object or a class that others hold too.
    #[inline(always)]
    pub(crate) fn let_go_of_holder(&mut self) {
        if !self.release_shared_record() {
            self.let_go();
        }
    }

    #[inline(always)]
    fn release_shared_record(&mut self) -> bool {
        macro_rules! release {
            ($kind:ident) => {
                match mem::take(self) {
                    Self::$kind(shared) => drop(shared),
                    other => mem::forget(other),
                }
            };
        }
        match (self.tag(), &*self) {
            (Tag::OBJECT, Self::Object(Object(fields))) if Rc::strong_count(&fields.0) > 1 => release!(Object),
            (Tag::HASH, Self::Hash(hash)) if Rc::strong_count(&hash.0) > 1 => release!(Hash),
            (Tag::CLASS, Self::Class(class)) if Rc::strong_count(class) > 1 => release!(Class),
            _ => return false,
        }
        true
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
        self.fill_with_copy(source);
    }

    /// `*self = text.with_taint(taint)`
    #[inline(always)]
    pub(crate) fn copy_text_as(&mut self, text: &Text, taint: Taint) {
        self.let_go();
        match text.0 {
            Repr::Inline { len, bytes, .. } => self.overwrite(Self::Text(Text(Repr::Inline { taint, len, bytes }))),
            Repr::Shared { .. } => self.overwrite(text.clone().with_taint(taint).into()),
        }
    }

    /// `*self = source`, which is void afterwards.
    #[inline(always)]
    pub(crate) fn move_from(&mut self, source: &mut Self) {
        self.let_go();
        self.fill_from(source);
    }

    /// `*self = source`, which gets whatever `self` owned.
    #[inline(always)]
    pub(crate) fn exchange(&mut self, source: &mut Self) {
        if self.owns_nothing() {
            return self.fill_from(source);
        }
        let mut old = ManuallyDrop::new(Self::Void);
        old.fill_from(self);
        self.fill_from(source);
        source.fill_from(&mut old);
    }

    /// Whether it is code, or may become text between square brackets.
    #[inline(always)]
    pub(crate) fn changes_when_read(&self) -> bool {
        self.tag().is_within(Tag::INT, Tag::CODE)
    }

    /// What becomes of a value that is all that is written between square brackets.
    #[inline(always)]
    pub(crate) fn make_written(&mut self) {
        #[inline(never)]
        fn make_text(value: &mut Value) {
            if let Some(text) = value.text() {
                value.assign(Value::Text(text));
            }
        }
        if self.changes_when_read() {
            make_text(self);
        }
    }
}
