//! Hashes and objects. Both are a record of named values, and a hash can be a view of an object's fields.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;

use super::map::FIRST_CAPACITY;
use super::{FieldSite, Key, Map, Value, cycles};
use crate::Text;
use crate::class::Class;

#[derive(Default)]
pub(crate) struct Record {
    pub map: RefCell<Map>,
    pub default: RefCell<Option<Box<Value>>>,
    pub is_watched: Cell<bool>,
    /// How many are in progress.
    pub walks: Cell<u32>,
    /// Where a computed name was found last. Code often names one entry several times in a row.
    last_found: Cell<usize>,
    /// Of an object.
    pub class: Option<Rc<Class>>,
    pub hooks: Hooks,
}

/// Which of `@GET_DEFAULT` and `@SET_DEFAULT` are switched off: each while it runs, and the setter until the
/// constructor or `@auto` has finished.
#[derive(Default)]
pub(crate) struct Hooks {
    pub getter_is_off: Cell<bool>,
    pub setter_is_off: Cell<bool>,
}

impl Drop for Record {
    #[inline(always)]
    fn drop(&mut self) {
        let (map, default) = (self.map.get_mut(), self.default.get_mut());
        if default.is_some() || map.holds_containers() {
            drop_nested(map, default);
        }
    }
}

#[cold]
fn drop_nested(map: &mut Map, default: &mut Option<Box<Value>>) {
    cycles::drop_without_recursion((std::mem::take(map), default.take()));
}

/// A shared, mutable, ordered map with a value for absent keys.
#[derive(Clone, Default)]
pub struct Hash(pub(crate) Rc<Record>);

impl Hash {
    pub fn new() -> Self {
        Self::default()
    }

    /// No page code may run while this is held.
    #[inline]
    pub fn map(&self) -> Ref<'_, Map> {
        self.0.map.borrow()
    }

    /// No page code may run while this is held.
    pub fn edit(&self) -> RefMut<'_, Map> {
        cycles::watch_record(&self.0);
        self.0.map.borrow_mut()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.map().len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The key's own value, never the default.
    #[inline]
    pub fn get(&self, key: &Key) -> Option<Value> {
        self.map().get(key).cloned()
    }

    #[inline]
    pub fn set(&self, key: &Key, mut value: Value) {
        self.move_to(key, &mut value);
    }

    #[inline(always)]
    pub(crate) fn move_to(&self, key: &Key, value: &mut Value) {
        self.watch_if_holding(value);
        self.0.map.borrow_mut().value_mut(key).move_from(value);
    }

    /// For a record that a register or a sink holds. If nothing else does, no value can lead back to it.
    #[inline(always)]
    pub(crate) fn move_to_site(&self, site: &FieldSite, value: &mut Value) {
        if Rc::strong_count(&self.0) > 1 {
            self.watch_if_holding(value);
        }
        self.0.map.borrow_mut().move_to_site(site, value);
    }

    /// The position of a computed name in `map`, which is this hash's.
    #[inline(always)]
    pub(crate) fn position_in(&self, map: &Map, name: &Text) -> Option<usize> {
        if !map.has_at(self.0.last_found.get(), name) {
            self.0.last_found.set(map.position_of(name)?);
        }
        Some(self.0.last_found.get())
    }

    /// `$hash.$name[value]`
    #[inline(always)]
    pub(crate) fn move_to_entry(&self, name: &Text, value: &mut Value) {
        if name.is_symbol("_default") {
            return self.move_to_field(&Key::of(name), value);
        }
        self.watch_if_holding(value);
        let mut map = self.0.map.borrow_mut();
        match self.position_in(&map, name) {
            Some(position) => map.values[position].move_from(value),
            None => self.0.last_found.set(map.push_entry(name, value)),
        }
    }

    /// For changing a number in its place.
    #[inline]
    pub(crate) fn with_field_mut<T>(&self, key: &Key, change: impl FnOnce(&mut Value) -> T) -> Option<T> {
        self.0.map.borrow_mut().get_mut(key).map(change)
    }

    /// Changes a field that is there, unless somebody is reading the map.
    #[inline(always)]
    pub(crate) fn change_field_at<T>(
        &self,
        site: &FieldSite,
        to_container: bool,
        change: impl FnOnce(&mut Value) -> T,
    ) -> Option<T> {
        if to_container {
            cycles::watch_record(&self.0);
        }
        self.0.map.try_borrow_mut().ok()?.get_mut_at(site).map(change)
    }

    /// Changes the value of a key that is there. Otherwise false.
    #[inline(always)]
    pub(crate) fn move_to_existing(&self, key: &Key, value: &mut Value) -> bool {
        self.watch_if_holding(value);
        self.0.map.borrow_mut().get_mut(key).map(|old| old.move_from(value)).is_some()
    }

    #[inline(always)]
    fn watch_if_holding(&self, value: &Value) {
        if value.is_container() {
            cycles::watch_record(&self.0);
        }
    }

    /// What `_default` holds.
    #[inline]
    pub fn default_value(&self) -> Option<Value> {
        self.0.default.borrow().as_deref().cloned()
    }

    #[inline(always)]
    pub(crate) fn has_default(&self) -> bool {
        self.0.default.borrow().is_some()
    }

    pub fn set_default_value(&self, value: Option<Value>) {
        if value.as_ref().is_some_and(Value::is_container) {
            cycles::watch_record(&self.0);
        }
        self.0.default.replace(value.map(Box::new));
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// `$hash.name`
    #[inline]
    pub(crate) fn field(&self, key: &Key) -> Value {
        self.get(key).unwrap_or_else(|| self.absent_field(key))
    }

    #[inline(always)]
    pub(crate) fn is_void_if_absent(&self, key: &Text) -> bool {
        !self.has_default() && !key.is_symbol("fields")
    }

    fn absent_field(&self, key: &Key) -> Value {
        if key.is_symbol("fields") { Value::Hash(self.clone()) } else { self.default_value().unwrap_or_default() }
    }

    /// `$hash.name[value]`
    #[inline(never)]
    pub(crate) fn move_to_field(&self, key: &Key, value: &mut Value) {
        if key.is_symbol("_default") && self.0.class.is_none() {
            self.set_default_value(Some(std::mem::take(value)))
        } else {
            self.move_to(key, value)
        }
    }
}

impl From<Map> for Hash {
    #[inline]
    fn from(map: Map) -> Self {
        let mut record = Record::default();
        *record.map.get_mut() = map;
        Self(Rc::new(record))
    }
}

/// An instance of a class written in Parser.
#[derive(Clone)]
pub struct Object(pub(crate) Hash);

impl Object {
    #[inline(always)]
    pub(crate) fn new(class: Rc<Class>) -> Self {
        // Unlike `Rc::new`, this builds the record in its place.
        let mut record = Rc::<Record>::default();
        if let Some(record) = Rc::get_mut(&mut record) {
            // Nearly every object gets fields.
            std::mem::forget(std::mem::replace(&mut record.map.get_mut().values, Vec::with_capacity(FIRST_CAPACITY)));
            record.class = Some(class);
            record.hooks.setter_is_off.set(true);
        }
        Self(Hash(record))
    }

    #[inline]
    pub fn class(&self) -> &Rc<Class> {
        self.0.0.class.as_ref().expect("an object is made with its class")
    }

    /// The object's own fields. Changing them changes the object.
    #[inline]
    pub fn fields(&self) -> &Hash {
        &self.0
    }
}
