//! What the code of one method knows about its surroundings: above all, which names are its slots.

use std::cell::{Cell, RefCell};

use crate::class::{Library, Method};
use crate::{Key, Map, Text, Value};

pub(crate) struct Scope {
    pub file: Text,
    pub base: Option<Text>,
    pub library: &'static Library,
    slots: RefCell<Map>,
    /// In a `locals` method, until its frames have a size, each new name gets a slot.
    is_open: Cell<bool>,
}

impl Scope {
    pub fn new(method: &Method, library: &'static Library) -> Self {
        let scope = Self {
            file: method.file().clone(),
            base: method.linkage.base.clone(),
            library,
            slots: RefCell::default(),
            is_open: Cell::new(method.linkage.all_local || method.tree.all_local),
        };
        scope.declare("result".into());
        scope
    }

    pub fn len(&self) -> usize {
        self.slots.borrow().len()
    }

    pub fn declare(&self, name: Key) -> usize {
        self.slot(&name).unwrap_or_else(|| {
            let slot = self.len();
            self.slots.borrow_mut().push(name, slot.into());
            slot
        })
    }

    pub fn freeze(&self) {
        self.is_open.set(false);
    }

    #[inline]
    pub fn slot(&self, name: &Key) -> Option<usize> {
        match self.slots.borrow().get(name)? {
            Value::Int(slot) => Some(*slot as usize),
            _ => None,
        }
    }

    /// The slot of a name that the code uses as a variable.
    pub fn variable(&self, name: &Key) -> Option<usize> {
        if self.is_open.get() { Some(self.declare(name.clone())) } else { self.slot(name) }
    }

    pub fn slots(&self) -> Vec<(Key, usize)> {
        self.slots.borrow().keys().cloned().zip(0..).collect()
    }
}
