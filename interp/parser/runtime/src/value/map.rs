//! The ordered map behind hashes, fields and column names.

use std::hash::{BuildHasher, Hasher};
use std::ops::Deref;
use std::sync::LazyLock;

use hashbrown::HashTable;

use super::{Register, Value};
use crate::Text;

/// Up to this many entries, looking at each hash is quicker than an index.
const SCANNED: usize = 8;

/// Seeded at random, so that visitors cannot choose keys that collide.
static SEED: LazyLock<foldhash::fast::RandomState> = LazyLock::new(Default::default);

/// A name with its hash. Names in source code are hashed once, when they are compiled.
#[derive(Clone, Debug)]
pub struct Key {
    text: Text,
    hash: u32,
    /// Only ever set in a map's own entry, where it takes no room of its own.
    is_removed: bool,
}

impl Key {
    #[inline]
    pub fn new(text: Text) -> Self {
        Self { hash: Self::hash_of(&text), text, is_removed: false }
    }

    #[inline(always)]
    pub(crate) fn of(text: &Text) -> Self {
        Self { hash: Self::hash_of(text), text: text.clone(), is_removed: false }
    }

    #[inline]
    fn hash_of(text: &Text) -> u32 {
        let mut hasher = SEED.build_hasher();
        match text.packed() {
            Some(packed) => hasher.write_u128(packed),
            None => hasher.write(text),
        }
        hasher.finish() as u32
    }

    #[inline]
    pub fn text(&self) -> &Text {
        &self.text
    }

    /// One bit of a 64-bit filter that tells at once that most absent names are absent.
    #[inline]
    pub(crate) fn filter_bit(&self) -> u64 {
        1 << (self.hash >> 26)
    }

    #[inline]
    pub(crate) fn table_hash(&self) -> u64 {
        spread(self.hash)
    }
}

#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl PartialEq for Key {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.text == other.text
    }
}

impl Deref for Key {
    type Target = Text;

    #[inline]
    fn deref(&self) -> &Text {
        &self.text
    }
}

impl AsRef<[u8]> for Key {
    fn as_ref(&self) -> &[u8] {
        &self.text
    }
}

impl From<Text> for Key {
    #[inline]
    fn from(text: Text) -> Self {
        Self::new(text)
    }
}

impl From<&str> for Key {
    fn from(text: &str) -> Self {
        Self::new(text.into())
    }
}

impl From<usize> for Key {
    fn from(number: usize) -> Self {
        Self::new(super::number::int_text(number as i64))
    }
}

#[derive(Clone)]
struct Entry {
    key: Key,
    /// Rises along the map and never changes, so a walk can find its place again after any change.
    serial: u64,
    value: Register,
}

impl Entry {
    #[inline(always)]
    fn is_live(&self) -> bool {
        !self.key.is_removed
    }

    #[inline(always)]
    fn live(&self) -> Option<(&Key, &Value)> {
        self.is_live().then_some((&self.key, &self.value))
    }
}

/// Keeps the order in which keys were added. Removal takes constant time, and is safe during a [`Walk`].
#[derive(Clone, Default)]
pub struct Map {
    entries: Vec<Entry>,
    index: Option<Box<HashTable<u32>>>,
    filter: u64,
    last_serial: u64,
    len: u32,
    /// Every entry before this one is removed.
    first: u32,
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
        let index = (capacity > SCANNED).then(|| Box::new(HashTable::with_capacity(capacity)));
        Self { entries: Vec::with_capacity(capacity), index, ..Self::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    fn position(&self, key: &Key) -> Option<usize> {
        if self.filter & key.filter_bit() == 0 {
            return None;
        }
        match &self.index {
            None => self.entries.iter().position(|entry| entry.key == *key && entry.is_live()),
            Some(index) => self.indexed_position(index, key),
        }
    }

    #[inline(never)]
    fn indexed_position(&self, index: &HashTable<u32>, key: &Key) -> Option<usize> {
        index.find(key.table_hash(), |&at| self.entries[at as usize].key == *key).map(|&at| at as usize)
    }

    #[inline(always)]
    pub fn get(&self, key: &Key) -> Option<&Value> {
        Some(&self.entries[self.position(key)?].value)
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Value> {
        let position = self.position(key)?;
        Some(&mut self.entries[position].value)
    }

    #[inline]
    pub fn contains(&self, key: &Key) -> bool {
        self.position(key).is_some()
    }

    /// A key that is already there keeps its place. Returns the value that it had.
    #[inline]
    pub fn insert(&mut self, key: impl Into<Key>, value: impl Into<Value>) -> Option<Value> {
        let (key, value) = (key.into(), value.into());
        match self.position(&key) {
            Some(position) => Some(std::mem::replace(&mut self.entries[position].value, value)),
            None => {
                self.push(key, value);
                None
            }
        }
    }

    /// The value of a key, which is added as void if it is absent.
    #[inline(always)]
    pub(crate) fn value_mut(&mut self, key: &Key) -> &mut Value {
        let position = self.position(key).unwrap_or_else(|| self.push_with(|| (key.clone(), Value::Void)));
        &mut self.entries[position].value
    }

    /// Adds a key that is known to be absent.
    #[inline]
    pub fn push(&mut self, key: Key, value: Value) {
        self.push_with(|| (key, value));
    }

    /// Builds the entry in its place, and gives that.
    #[inline]
    fn push_with(&mut self, entry: impl FnOnce() -> (Key, Value)) -> usize {
        self.last_serial += 1;
        self.len += 1;
        let (serial, position) = (self.last_serial, self.entries.len());
        if self.entries.capacity() == 0 {
            self.entries = Vec::with_capacity(4);
        }
        self.entries.extend(std::iter::once_with(entry).map(|(key, value)| Entry { key, serial, value: value.into() }));
        self.filter |= self.entries[position].key.filter_bit();
        if position >= SCANNED || self.index.is_some() {
            self.index_last();
        }
        self.entries.len() - 1
    }

    fn index_last(&mut self) {
        let Some(index) = &mut self.index else { return self.rebuild() };
        let (hash_at, last) = (|&at: &u32| self.entries[at as usize].key.table_hash(), self.entries.len() as u32 - 1);
        index.insert_unique(hash_at(&last), last, hash_at);
    }

    pub fn remove(&mut self, key: &Key) -> Option<Value> {
        let position = self.position(key)?;
        if let Some(index) = &mut self.index
            && let Ok(found) = index.find_entry(key.table_hash(), |&at| at as usize == position)
        {
            found.remove();
        }
        self.entries[position].key.is_removed = true;
        let removed = std::mem::take(&mut *self.entries[position].value);
        self.len -= 1;
        while self.entries.pop_if(|last| !last.is_live()).is_some() {}
        self.first = self.first.min(self.entries.len() as u32);
        while self.entries.get(self.first as usize).is_some_and(|entry| !entry.is_live()) {
            self.first += 1;
        }
        if self.entries.len() > SCANNED + 2 * self.len() {
            self.rebuild();
        }
        Some(removed)
    }

    /// Gives an entry a new key in its old place. An entry that has the new key already is removed.
    pub fn rename(&mut self, old: &Key, new: Key) {
        if *old == new || !self.contains(old) {
            return;
        }
        self.remove(&new);
        let Some(position) = self.position(old) else { return };
        self.filter |= new.filter_bit();
        let hash = new.table_hash();
        self.entries[position].key = new;
        if let Some(index) = &mut self.index {
            if let Ok(found) = index.find_entry(old.table_hash(), |&at| at as usize == position) {
                found.remove();
            }
            index.insert_unique(hash, position as u32, |&at| self.entries[at as usize].key.table_hash());
        }
    }

    /// Closes the gaps and makes the index afresh.
    #[cold]
    fn rebuild(&mut self) {
        self.entries.retain(Entry::is_live);
        self.first = 0;
        self.filter = self.entries.iter().fold(0, |filter, entry| filter | entry.key.filter_bit());
        self.index = (self.entries.len() > SCANNED).then(|| {
            let hash_at = |&at: &u32| self.entries[at as usize].key.table_hash();
            let mut index = HashTable::with_capacity(2 * self.entries.len());
            for at in 0..self.len {
                index.insert_unique(hash_at(&at), at, hash_at);
            }
            Box::new(index)
        });
    }

    /// Empties the map and returns what it held. Walks over it go on with whatever is added later.
    pub fn take(&mut self) -> Self {
        let last_serial = self.last_serial;
        std::mem::replace(self, Self { last_serial, ..Self::default() })
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Key, &Value)> {
        let live = &self.entries[self.first as usize..];
        live.iter().filter_map(Entry::live)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Key> {
        self.iter().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> {
        self.iter().map(|(_, value)| value)
    }

    #[inline]
    pub(super) fn holds_containers(&self) -> bool {
        self.entries.iter().any(|entry| entry.value.is_container())
    }

    /// The entry with this ordinal number.
    pub fn at(&self, ordinal: usize) -> Option<(&Key, &Value)> {
        let live = &self.entries[self.first as usize..];
        if live.len() == self.len() {
            live.get(ordinal).and_then(Entry::live)
        } else if ordinal < self.len() / 2 {
            self.iter().nth(ordinal)
        } else {
            self.iter().nth_back(self.len().checked_sub(ordinal + 1)?)
        }
    }

    /// The entry after the one that `walk` visited last.
    #[inline]
    pub fn next(&self, walk: &mut Walk) -> Option<(&Key, &Value)> {
        let start = match self.entries.get(walk.position) {
            Some(last) if last.serial == walk.serial => walk.position + 1,
            _ => self.entries.partition_point(|entry| entry.serial <= walk.serial),
        };
        self.visit(start + self.entries[start..].iter().position(Entry::is_live)?, walk)
    }

    /// The key of the entry that `walk` visited last, unless that has been removed.
    pub(super) fn key_at(&self, walk: Walk) -> Option<&Key> {
        let position = self.entries.binary_search_by_key(&walk.serial, |entry| entry.serial).ok()?;
        Some(self.entries[position].live()?.0)
    }

    /// A walk that has just visited this key.
    pub(super) fn walk_at(&self, key: &Key) -> Option<Walk> {
        self.position(key).map(|position| Walk { position, serial: self.entries[position].serial })
    }

    /// The entry before the one that `walk` visited last, starting from the end.
    pub fn previous(&self, walk: &mut Walk) -> Option<(&Key, &Value)> {
        let end = self.entries.partition_point(|entry| walk.serial == 0 || entry.serial < walk.serial);
        self.visit(self.entries[..end].iter().rposition(Entry::is_live)?, walk)
    }

    #[inline]
    fn visit(&self, position: usize, walk: &mut Walk) -> Option<(&Key, &Value)> {
        let entry = &self.entries[position];
        *walk = Walk { position, serial: entry.serial };
        entry.live()
    }

    pub fn into_entries(self) -> impl DoubleEndedIterator<Item = (Key, Value)> {
        self.entries.into_iter().filter(Entry::is_live).map(|mut entry| (entry.key, std::mem::take(&mut *entry.value)))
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
