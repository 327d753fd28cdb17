//! Objects, and arrays, which are objects whose fields have no names.

use std::cell::{Ref, RefCell};
use std::collections::HashMap;
use std::rc::{Rc, Weak};

use parser3_pipeline::{Error, Result};

use crate::text::Text;
use crate::value::{Value, parse_number};

#[derive(Clone, Default)]
pub struct Object<'p>(Rc<RefCell<Fields<'p>>>);

#[derive(Default)]
struct Fields<'p> {
    values: Vec<Value<'p>>,
    names: Option<Box<Names<'p>>>,
    is_watched: bool,
}

#[derive(Default)]
struct Names<'p> {
    by_index: HashMap<usize, Text<'p>>,
    /// By the name in lower case.
    indexes: HashMap<String, usize>,
}

fn index(number: f64) -> Result<usize> {
    if number >= 0.0 { Ok(number as usize) } else { Err(Error::new(format!("the index {number} is negative"))) }
}

impl Fields<'_> {
    /// `None` for a name that no field has.
    fn position(&self, key: &Value<'_>) -> Result<Option<usize>> {
        match (key, &self.names) {
            (Value::Text(name), Some(names)) => Ok(names.indexes.get(&name.to_lowercase()).copied()),
            (Value::Text(name), None) => parse_number(name).filter(|_| !self.values.is_empty()).map(index).transpose(),
            _ => index(key.number()?).map(Some),
        }
    }
}

impl<'p> Object<'p> {
    pub fn array(values: Vec<Value<'p>>) -> Self {
        Self(Rc::new(RefCell::new(Fields { values, names: None, is_watched: false })))
    }

    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub fn count(&self) -> usize {
        self.0.borrow().values.len()
    }

    pub fn at(&self, index: usize) -> Value<'p> {
        self.0.borrow().values.get(index).cloned().unwrap_or_default()
    }

    #[inline]
    pub fn borrow_at(&self, index: usize) -> Option<Ref<'_, Value<'p>>> {
        Ref::filter_map(self.0.borrow(), |fields| fields.values.get(index)).ok()
    }

    pub fn get(&self, key: &Value<'_>) -> Result<Value<'p>> {
        Ok(self.0.borrow().position(key)?.map_or(Value::Null, |index| self.at(index)))
    }

    pub fn name(&self, number: f64) -> Result<Value<'p>> {
        let (fields, index) = (self.0.borrow(), index(number)?);
        match fields.names.as_ref().and_then(|names| names.by_index.get(&index)) {
            Some(name) => Ok(Value::Text(name.clone())),
            None if index < fields.values.len() => Ok(Value::Number(index as f64)),
            None => Err(self.beyond(index)),
        }
    }

    pub fn set(&self, key: &Value<'p>, value: Value<'p>) -> Result<()> {
        let position = self.0.borrow().position(key)?;
        match position {
            None => self.add(key.text()?, value),
            Some(index) if index < self.count() => self.0.borrow_mut().values[index] = value,
            Some(index) if index == self.count() => self.0.borrow_mut().values.push(value),
            Some(index) => return Err(self.beyond(index)),
        }
        Ok(())
    }

    /// Adds a field. Of several with one name, the name finds the first.
    pub fn add(&self, name: Text<'p>, value: Value<'p>) {
        let fields = &mut *self.0.borrow_mut();
        let names = fields.names.get_or_insert_default();
        names.indexes.entry(name.to_lowercase()).or_insert(fields.values.len());
        names.by_index.insert(fields.values.len(), name);
        fields.values.push(value);
    }

    fn beyond(&self, index: usize) -> Error {
        Error::new(format!("the index {index} is beyond the object's {} fields", self.count()))
    }
}

/// A long chain of objects must not be dropped by recursion.
impl Drop for Fields<'_> {
    fn drop(&mut self) {
        if !self.values.iter().any(|value| matches!(value, Value::Object(_))) {
            return;
        }
        while let Some(value) = self.values.pop() {
            if let Value::Object(Object(object)) = value
                && Rc::strong_count(&object) == 1
            {
                let is_object = |value: &mut Value<'_>| matches!(value, Value::Object(_));
                self.values.extend(object.borrow_mut().values.extract_if(.., is_object));
            }
        }
    }
}

/// The objects in which another was stored. Only they can close a cycle, so they are emptied when the request ends.
#[derive(Default)]
pub struct Cycles<'p>(Vec<Weak<RefCell<Fields<'p>>>>);

impl<'p> Cycles<'p> {
    pub fn watch(&mut self, object: &Object<'p>) {
        if !std::mem::replace(&mut object.0.borrow_mut().is_watched, true) {
            if self.0.len() == self.0.capacity() {
                self.0.retain(|object| object.strong_count() > 0);
                self.0.reserve(self.0.len());
            }
            self.0.push(Rc::downgrade(&object.0));
        }
    }
}

impl Drop for Cycles<'_> {
    fn drop(&mut self) {
        self.0.iter().filter_map(Weak::upgrade).for_each(|object| drop(object.take()));
    }
}
