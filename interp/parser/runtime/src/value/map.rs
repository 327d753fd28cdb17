//! The ordered map behind hashes, fields and column names.

use std::cell::Cell;
use std::rc::Rc;

use super::layout::{Entry, Layout};
use super::{Key, Register, Value};
use crate::Text;

pub(super) const FIRST_CAPACITY: usize = 4;

/// While two maps of a thread have the same id, a key that one of them has stands at the same position in the other.
/// If they are as long as each other, they have the same keys. A layout whose id is *fixed* never gains one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct LayoutId(u64);

impl LayoutId {
    pub const EMPTY: Self = Self(0);

    fn fresh() -> Self {
        thread_local!(static LAST: Cell<u64> = const { Cell::new(1) });
        LAST.set(LAST.get() + 2);
        Self(LAST.get())
    }

    #[inline(always)]
    pub fn is_fixed(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// For the same layout, once it is never to change.
    pub fn fixed(self) -> Self {
        Self(self.0 & !1)
    }
}

/// Keeps the order in which keys were added. Removal takes constant time, and is safe during a [`Walk`].
///
/// A clone shares the keys until either side changes them.
#[derive(Clone, Default)]
pub struct Map {
    pub(super) id: LayoutId,
    /// One for each entry of the layout.
    pub(super) values: Vec<Register>,
    pub(super) layout: Option<Rc<Layout>>,
}

/// A place in a [`Map`] that stays right while the map changes.
#[derive(Clone, Copy, Default)]
pub struct Walk {
    position: usize,
    /// Of the entry visited last; 0 before the first.
    serial: u64,
}

impl Map {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn with_capacity(capacity: usize) -> Self {
        if capacity == 0 {
            Self::new()
        } else {
            Self::of(Layout::with_capacity(capacity), Vec::with_capacity(capacity))
        }
    }

    fn of(layout: Layout, values: Vec<Register>) -> Self {
        Self { id: LayoutId::fresh(), values, layout: Some(Rc::new(layout)) }
    }

    /// The same keys, each with what `value` makes of the value that it has here.
    pub fn with_values(&self, mut value: impl FnMut(&Value) -> Value) -> Self {
        let values = self.values.iter().map(|own| value(own).into()).collect();
        Self { id: self.id, values, layout: self.layout.clone() }
    }

    #[inline(always)]
    pub(super) fn layout(&self) -> &Layout {
        self.layout.as_deref().unwrap_or(Layout::EMPTY)
    }

    /// A layout of the map's own, to add keys to.
    #[inline]
    pub(super) fn layout_mut(&mut self) -> &mut Layout {
        let layout = self.layout.get_or_insert_default();
        if self.id.is_fixed() || Rc::strong_count(layout) > 1 {
            self.id = LayoutId::fresh();
        }
        Rc::make_mut(layout)
    }

    /// The same, to take keys from their positions.
    fn layout_to_rearrange(&mut self) -> &mut Layout {
        self.id = LayoutId::fresh();
        self.layout_mut()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.layout().len as usize
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    #[inline(always)]
    pub(crate) fn position(&self, key: &Key) -> Option<usize> {
        self.layout.as_ref()?.position(key)
    }

    #[inline(never)]
    pub(crate) fn position_of(&self, name: &Text) -> Option<usize> {
        self.layout.as_ref()?.position_of(name)
    }

    #[inline(always)]
    pub(super) fn has_at(&self, position: usize, name: &Text) -> bool {
        self.layout
            .as_ref()
            .and_then(|layout| layout.entries.get(position))
            .is_some_and(|entry| entry.key.text() == name && entry.is_live())
    }

    #[inline(always)]
    pub(crate) fn value_at(&self, position: usize) -> Option<&Value> {
        self.values.get(position).map(|value| &**value)
    }

    #[inline(always)]
    pub fn get(&self, key: &Key) -> Option<&Value> {
        Some(&self.values[self.position(key)?])
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Value> {
        let position = self.position(key)?;
        Some(&mut self.values[position])
    }

    #[inline]
    pub fn contains(&self, key: &Key) -> bool {
        self.position(key).is_some()
    }

    pub fn shares_a_key_with(&self, other: &Self) -> bool {
        let (fewer, more) = if self.len() < other.len() { (self, other) } else { (other, self) };
        more.layout().has_any_of(fewer.layout())
    }

    /// A key that is already there keeps its place. Returns the value that it had.
    #[inline]
    pub fn insert(&mut self, key: impl Into<Key>, value: impl Into<Value>) -> Option<Value> {
        let (key, value) = (key.into(), value.into());
        match self.position(&key) {
            Some(position) => Some(std::mem::replace(&mut self.values[position], value)),
            None => {
                self.push(key, value);
                None
            }
        }
    }

    /// The value of a key, which is added as void if it is absent.
    #[inline(always)]
    pub(crate) fn value_mut(&mut self, key: &Key) -> &mut Value {
        let position = self.position(key).unwrap_or_else(|| {
            self.layout_mut().push_with(|| key.clone());
            self.push_value(Value::Void)
        });
        &mut self.values[position]
    }

    /// Adds a key that is known to be absent.
    #[inline]
    pub fn push(&mut self, key: Key, value: Value) {
        self.layout_mut().push_with(|| key);
        self.push_value(value);
    }

    /// The same for a name that is no key yet, and a value that is taken. Gives its position.
    #[inline(never)]
    pub(super) fn push_entry(&mut self, name: &Text, value: &mut Value) -> usize {
        self.layout_mut().push_with(|| Key::of(name));
        let position = self.push_value(Value::Void);
        self.values[position].fill_from(value);
        position
    }

    /// For the key that was added last. Gives its position.
    #[inline(always)]
    pub(super) fn push_value(&mut self, value: Value) -> usize {
        if self.values.capacity() == 0 {
            std::mem::forget(std::mem::replace(&mut self.values, Vec::with_capacity(FIRST_CAPACITY)));
        }
        self.values.extend(std::iter::once_with(|| value.into()));
        self.values.len() - 1
    }

    pub fn remove(&mut self, key: &Key) -> Option<Value> {
        let position = self.position(key)?;
        let removed = std::mem::take(&mut *self.values[position]);
        self.layout_to_rearrange().remove(position);
        self.values.truncate(self.layout().entries.len());
        if let Some(layout) = self.layout.as_mut().and_then(Rc::get_mut).filter(|layout| layout.is_sparse()) {
            let mut entries = layout.entries.iter();
            self.values.retain(|_| entries.next().is_some_and(Entry::is_live));
            layout.close_gaps();
        }
        Some(removed)
    }

    /// Gives an entry a new key in its old place. An entry that has the new key already is removed.
    pub fn rename(&mut self, old: &Key, new: Key) {
        if *old == new || !self.contains(old) {
            return;
        }
        self.remove(&new);
        if let Some(position) = self.position(old) {
            self.layout_to_rearrange().rename(position, new);
        }
    }

    /// Empties the map and returns what it held. Walks over it go on with whatever is added later.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::of(self.layout().successor(), Vec::new()))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Key, &Value)> {
        let Layout { entries, first, .. } = self.layout();
        let live = entries[*first as usize..].iter().zip(&self.values[*first as usize..]);
        live.filter(|(entry, _)| entry.is_live()).map(|(entry, value)| (&entry.key, &**value))
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Key> {
        self.iter().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> {
        self.iter().map(|(_, value)| value)
    }

    #[inline]
    pub(super) fn holds_containers(&self) -> bool {
        self.values.iter().any(|value| value.is_container())
    }

    /// The entry with this ordinal number.
    pub fn at(&self, ordinal: usize) -> Option<(&Key, &Value)> {
        let first = self.layout().first as usize;
        if ordinal >= self.len() {
            None
        } else if self.values.len() - first == self.len() {
            Some(self.visit(first + ordinal, &mut Walk::default()))
        } else if ordinal < self.len() / 2 {
            self.iter().nth(ordinal)
        } else {
            self.iter().nth_back(self.len() - ordinal - 1)
        }
    }

    /// The entry after the one that `walk` visited last.
    #[inline]
    pub fn next(&self, walk: &mut Walk) -> Option<(&Key, &Value)> {
        let entries = &self.layout().entries;
        let start = match entries.get(walk.position) {
            Some(last) if last.serial == walk.serial => walk.position + 1,
            _ => entries.partition_point(|entry| entry.serial <= walk.serial),
        };
        Some(self.visit(start + entries[start..].iter().position(Entry::is_live)?, walk))
    }

    /// The key of the entry that `walk` visited last, unless that has been removed.
    pub(super) fn key_at(&self, walk: Walk) -> Option<&Key> {
        let entries = &self.layout().entries;
        let entry = &entries[entries.binary_search_by_key(&walk.serial, |entry| entry.serial).ok()?];
        entry.is_live().then_some(&entry.key)
    }

    /// A walk that has just visited this key.
    pub(super) fn walk_at(&self, key: &Key) -> Option<Walk> {
        self.position(key).map(|position| Walk { position, serial: self.layout().entries[position].serial })
    }

    /// The entry before the one that `walk` visited last, starting from the end.
    pub fn previous(&self, walk: &mut Walk) -> Option<(&Key, &Value)> {
        let entries = &self.layout().entries;
        let end = entries.partition_point(|entry| walk.serial == 0 || entry.serial < walk.serial);
        Some(self.visit(entries[..end].iter().rposition(Entry::is_live)?, walk))
    }

    #[inline]
    fn visit(&self, position: usize, walk: &mut Walk) -> (&Key, &Value) {
        let entry = &self.layout().entries[position];
        *walk = Walk { position, serial: entry.serial };
        (&entry.key, &self.values[position])
    }

    pub fn reversed(mut self) -> Self {
        self.layout_to_rearrange().reverse();
        self.values.reverse();
        self.values.truncate(self.layout().entries.len());
        self
    }

    pub fn into_entries(self) -> impl DoubleEndedIterator<Item = (Key, Value)> {
        let layout = self.layout;
        self.values.into_iter().enumerate().filter_map(move |(position, mut value)| {
            let entry = layout.as_ref()?.entries.get(position).filter(|entry| entry.is_live())?;
            Some((entry.key.clone(), std::mem::take(&mut *value)))
        })
    }
}

impl<K: Into<Key>, V: Into<Value>> Extend<(K, V)> for Map {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<K: Into<Key>, V: Into<Value>> FromIterator<(K, V)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let entries = entries.into_iter();
        let mut map = Self::with_capacity(entries.size_hint().0);
        map.extend(entries);
        map
    }
}
