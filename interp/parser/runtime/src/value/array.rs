//! Arrays, which may have holes.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::collections::VecDeque;
use std::rc::Rc;

use parser3_syntax::numeral;

use super::{Ring, Value, cycles};
use crate::{Error, Result, Text};

/// `None` is a hole.
pub type Items = VecDeque<Option<Value>>;

#[derive(Default)]
pub(crate) struct Elements {
    pub items: RefCell<Ring<Option<Value>>>,
    /// How many items are not holes, while that is known.
    count: Cell<Option<usize>>,
    pub is_watched: Cell<bool>,
}

impl Drop for Elements {
    fn drop(&mut self) {
        let items = self.items.get_mut().in_order();
        if items.iter().flatten().any(Value::is_container) {
            return cycles::drop_without_recursion(std::mem::take(items));
        }
        // Most items own nothing, and this spends no call on those.
        items.iter_mut().flatten().for_each(Value::let_go);
        items.drain(..).for_each(std::mem::forget);
    }
}

#[derive(Clone, Default)]
pub struct Array(pub(crate) Rc<Elements>);

impl Array {
    pub fn new() -> Self {
        Self::default()
    }

    /// No page code may run while this is held.
    #[inline]
    pub fn items(&self) -> Ref<'_, Ring<Option<Value>>> {
        self.0.items.borrow()
    }

    /// No page code may run while this is held.
    pub fn edit(&self) -> RefMut<'_, Items> {
        cycles::watch_array(&self.0);
        self.0.count.set(None);
        RefMut::map(self.0.items.borrow_mut(), Ring::in_order)
    }

    /// Clones items in their new places, which takes a third of the time of moving clones there.
    pub fn copies<'a>(items: impl ExactSizeIterator<Item = &'a Option<Value>>) -> Items {
        let mut copies = Vec::new();
        copies.resize_with(items.len(), || Some(Value::Void));
        copies.iter_mut().zip(items).for_each(|(copy, item)| match (copy, item) {
            (Some(copy), Some(value)) => copy.fill_with_copy(value),
            (hole, _) => *hole = None,
        });
        copies.into()
    }

    /// Holes included.
    #[inline]
    pub fn extent(&self) -> usize {
        self.items().len()
    }

    /// Holes left out.
    pub fn count(&self) -> usize {
        let count = self.0.count.get().unwrap_or_else(|| self.items().iter().flatten().count());
        self.0.count.set(Some(count));
        count
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<Value> {
        self.items().get(index)?.clone()
    }

    /// The caller has checked `index` with [`crate::Runtime::check_array_index`].
    #[inline]
    pub fn set(&self, index: usize, value: Value) {
        if value.is_container() {
            cycles::watch_array(&self.0);
        }
        let mut items = self.0.items.borrow_mut();
        if index > items.len() {
            items.in_order().resize_with(index, || None);
        }
        if index == items.len() {
            items.push(None);
        }
        if items[index].replace(value).is_none() {
            self.0.count.set(self.0.count.get().map(|count| count + 1));
        }
    }

    #[inline]
    pub fn push(&self, value: Value) {
        self.set(self.extent(), value);
    }

    /// Takes the last item away, and the holes before it.
    pub fn pop(&self) -> Option<Value> {
        self.remove(self.extent().checked_sub(1)?)
    }

    /// Moves the later items up. The caller has checked the new extent, and that `index` is within it.
    pub fn insert(&self, index: usize, value: Value) {
        if value.is_container() {
            cycles::watch_array(&self.0);
        }
        self.0.items.borrow_mut().insert(index, Some(value));
        self.0.count.set(self.0.count.get().map(|count| count + 1));
    }

    /// Moves the later items down, and takes away any holes at the end.
    pub fn remove(&self, index: usize) -> Option<Value> {
        self.take_out(|items| items.remove(index)?)
    }

    /// Leaves a hole, unless that is at the end.
    pub fn delete(&self, index: usize) {
        self.take_out(|items| items.get_mut(index)?.take());
    }

    fn take_out(&self, take: impl FnOnce(&mut Ring<Option<Value>>) -> Option<Value>) -> Option<Value> {
        let mut items = self.0.items.borrow_mut();
        let removed = take(&mut items);
        while items.last().is_some_and(Option::is_none) {
            items.pop();
        }
        self.0.count.set(self.0.count.get().map(|count| count - usize::from(removed.is_some())));
        removed
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// The index that a name stands for.
    #[inline]
    pub fn index(name: &Text) -> Result<usize> {
        let complaint = match numeral::parse_int(name) {
            Ok(_) if name.iter().any(|byte| matches!(byte, b'x' | b'X')) => "invalid number (int)",
            Ok(index @ 0..=0xFFFF_FFFF) => return Ok(index as usize),
            Ok(..0) => "out of range (negative)",
            Ok(_) => "out of range (int)",
            Err(error) => error.message(),
        };
        Err(Error::new("number.format", complaint).source_text(name.clone()))
    }
}

impl From<Items> for Array {
    fn from(items: Items) -> Self {
        Self(Rc::new(Elements {
            items: Ring::from(items).into(),
            count: Cell::new(None),
            is_watched: Cell::new(false),
        }))
    }
}

impl From<Vec<Option<Value>>> for Array {
    fn from(items: Vec<Option<Value>>) -> Self {
        Items::from(items).into()
    }
}

impl<V: Into<Value>> FromIterator<V> for Array {
    fn from_iter<I: IntoIterator<Item = V>>(values: I) -> Self {
        values.into_iter().map(|value| Some(value.into())).collect::<Items>().into()
    }
}
