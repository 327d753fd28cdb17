//! Instances of the built-in classes that the machine itself need not know: dates, files, documents and the like.

use std::any::Any;
use std::rc::Rc;

use super::{Key, Map, Value};
use crate::class::NativeClass;
use crate::{Error, Result, Runtime, Text, message};

/// Instances are shared, so whatever changes is in a `Cell` or a `RefCell`. They must not refer to each other in a
/// cycle, which nothing would free.
pub trait Native: Any {
    fn class(&self) -> &'static NativeClass;

    /// `$object.name`. For `None` the machine looks for a method, and failing that calls [`Native::missing`].
    fn get(&self, _: &mut Runtime, _name: &Key) -> Result<Option<Value>> {
        Ok(None)
    }

    /// `$object.name`, when there is no such field or method.
    fn missing(&self, _name: &Key) -> Result<Value> {
        Err(Error::runtime(message!(self.class().name, " field not found")))
    }

    /// `$object.name[value]`
    fn put(&self, _: &mut Runtime, _name: &Key, _value: Value) -> Result<()> {
        Err(Error::runtime(message!("element cannot be stored into ", self.class().name)))
    }

    /// `def $object`
    fn is_defined(&self) -> bool {
        true
    }

    /// What the object stands for in an expression: a `Bool`, an `Int` or a `Double`.
    fn scalar(&self) -> Option<Value> {
        None
    }

    /// What arithmetic takes it for. A file is true, but `$file + 1` is an error.
    fn number(&self) -> Option<Value> {
        self.scalar().filter(|scalar| !matches!(scalar, Value::Bool(_)))
    }

    /// Its truth in `&&`, `||` and `!`.
    fn truth(&self) -> Option<bool> {
        match self.scalar()? {
            Value::Bool(truth) => Some(truth),
            number => Some(number.as_number()? != 0.0),
        }
    }

    /// Its entries, wherever a hash will do.
    fn entries(&self, _: &mut Runtime) -> Result<Option<Map>> {
        Ok(None)
    }

    /// The text that it is written as. Objects that have none stay objects.
    fn text(&self) -> Option<Text> {
        None
    }
}

impl<T: Native> From<Rc<T>> for Value {
    fn from(object: Rc<T>) -> Self {
        Self::Native(object)
    }
}

impl Value {
    pub fn native(object: impl Native) -> Self {
        Self::Native(Rc::new(object))
    }

    #[inline]
    pub fn downcast<T: Native>(&self) -> Option<&T> {
        match self {
            Self::Native(object) => (&**object as &dyn Any).downcast_ref(),
            _ => None,
        }
    }

    pub fn downcast_rc<T: Native>(&self) -> Option<Rc<T>> {
        match self {
            Self::Native(object) => (object.clone() as Rc<dyn Any>).downcast().ok(),
            _ => None,
        }
    }
}
