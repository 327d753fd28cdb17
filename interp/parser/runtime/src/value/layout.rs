//! The keys of a [`super::Map`], apart from its values, so that maps with the same keys can share them.

use hashbrown::HashTable;

use super::Key;
use super::key::spread;
use crate::Text;

/// Up to this many entries, looking at each hash is quicker than an index.
const SCANNED: usize = 8;

#[derive(Clone)]
pub(super) struct Entry {
    pub key: Key,
    /// Rises along the map and never changes, so a walk can find its place again after any change.
    pub serial: u64,
}

impl Entry {
    #[inline(always)]
    pub fn is_live(&self) -> bool {
        !self.key.is_removed
    }
}

#[derive(Clone, Default)]
pub(super) struct Layout {
    pub entries: Vec<Entry>,
    index: Option<Box<HashTable<u32>>>,
    filter: u64,
    last_serial: u64,
    pub len: u32,
    /// Every entry before this one is removed.
    pub first: u32,
}

impl Layout {
    pub const EMPTY: &Self = &Self { entries: Vec::new(), index: None, filter: 0, last_serial: 0, len: 0, first: 0 };

    pub fn with_capacity(capacity: usize) -> Self {
        let index = (capacity > SCANNED).then(|| Box::new(HashTable::with_capacity(capacity)));
        Self { entries: Vec::with_capacity(capacity), index, ..Self::default() }
    }

    /// No keys, and walks over this layout go on with whatever is added to that one.
    pub fn successor(&self) -> Self {
        Self { last_serial: self.last_serial, ..Self::default() }
    }

    #[inline(always)]
    pub fn position(&self, key: &Key) -> Option<usize> {
        if self.filter & key.filter_bit() == 0 {
            return None;
        }
        match &self.index {
            None => self.entries.iter().position(|entry| entry.key == *key && entry.is_live()),
            Some(index) => self.indexed_position(index, key),
        }
    }

    /// The same for a name that is no key yet.
    #[inline(always)]
    pub fn position_of(&self, name: &Text) -> Option<usize> {
        match &self.index {
            None => self.entries.iter().position(|entry| entry.key.text() == name && entry.is_live()),
            Some(index) => {
                let hash = Key::hash_of(name);
                index.find(spread(hash), |&at| self.entries[at as usize].key.is(hash, name)).map(|&at| at as usize)
            }
        }
    }

    #[inline(never)]
    fn indexed_position(&self, index: &HashTable<u32>, key: &Key) -> Option<usize> {
        index.find(key.table_hash(), |&at| self.entries[at as usize].key == *key).map(|&at| at as usize)
    }

    pub fn has_any_of(&self, other: &Self) -> bool {
        let mut keys = other.entries.iter().filter(|entry| entry.is_live()).map(|entry| &entry.key);
        match &self.index {
            None => keys.any(|key| self.position(key).is_some()),
            Some(index) => {
                keys.any(|key| index.find(key.table_hash(), |&at| self.entries[at as usize].key == *key).is_some())
            }
        }
    }

    /// Adds a key that is known to be absent, building the entry in its place.
    #[inline]
    pub fn push_with(&mut self, key: impl FnOnce() -> Key) {
        self.last_serial += 1;
        self.len += 1;
        let (serial, position) = (self.last_serial, self.entries.len());
        self.entries.extend(std::iter::once_with(key).map(|key| Entry { key, serial }));
        self.filter |= self.entries[position].key.filter_bit();
        if position >= SCANNED || self.index.is_some() {
            self.index_last();
        }
    }

    fn index_last(&mut self) {
        let Some(index) = &mut self.index else { return self.reindex() };
        let (hash_at, last) = (|&at: &u32| self.entries[at as usize].key.table_hash(), self.entries.len() as u32 - 1);
        index.insert_unique(hash_at(&last), last, hash_at);
    }

    fn unindex(&mut self, position: usize) {
        let hash = self.entries[position].key.table_hash();
        if let Some(index) = &mut self.index
            && let Ok(found) = index.find_entry(hash, |&at| at as usize == position)
        {
            found.remove();
        }
    }

    /// Leaves a gap, unless the entry is the last.
    pub fn remove(&mut self, position: usize) {
        self.unindex(position);
        self.entries[position].key.is_removed = true;
        self.len -= 1;
        while self.entries.pop_if(|last| !last.is_live()).is_some() {}
        self.first = self.first.min(self.entries.len() as u32);
        while self.entries.get(self.first as usize).is_some_and(|entry| !entry.is_live()) {
            self.first += 1;
        }
    }

    pub fn rename(&mut self, position: usize, new: Key) {
        self.unindex(position);
        self.filter |= new.filter_bit();
        let hash = new.table_hash();
        self.entries[position].key = new;
        if let Some(index) = &mut self.index {
            index.insert_unique(hash, position as u32, |&at| self.entries[at as usize].key.table_hash());
        }
    }

    /// Hashes no key again. Gaps that come to stand last are dropped.
    pub fn reverse(&mut self) {
        let end = self.entries.len() as u32;
        self.index.iter_mut().flat_map(|index| index.iter_mut()).for_each(|at| *at = end - 1 - *at);
        self.entries.reverse();
        while self.entries.pop_if(|last| !last.is_live()).is_some() {}
        self.entries.iter_mut().zip(1..).for_each(|(entry, serial)| entry.serial = serial);
        self.first = 0;
    }

    pub fn is_sparse(&self) -> bool {
        self.entries.len() > SCANNED + 2 * self.len as usize
    }

    #[cold]
    pub fn close_gaps(&mut self) {
        self.entries.retain(Entry::is_live);
        self.first = 0;
        self.filter = self.entries.iter().fold(0, |filter, entry| filter | entry.key.filter_bit());
        self.index = None;
        if self.entries.len() > SCANNED {
            self.reindex();
        }
    }

    #[cold]
    fn reindex(&mut self) {
        let hash_at = |&at: &u32| self.entries[at as usize].key.table_hash();
        let mut index = HashTable::with_capacity(2 * self.entries.len());
        for at in (0..self.entries.len() as u32).filter(|&at| self.entries[at as usize].is_live()) {
            index.insert_unique(hash_at(&at), at, hash_at);
        }
        self.index = Some(Box::new(index));
    }
}
