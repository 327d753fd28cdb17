//! A bounded cache for what belongs to one thread.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

/// Added to each weight: what the smallest program or pattern takes, with its tables and its machine code.
const ENTRY_WEIGHT: usize = 4096;

/// Hits are added to the shared statistics this many at a time.
const HIT_BATCH: u64 = 64;

const MAX_MET: usize = 3500;

type Generation<V> = HashMap<Box<[u8]>, (V, usize)>;

/// Keeps two generations. When the young one is full the old one goes, with all that was not used meanwhile.
pub struct ThreadCache<V> {
    young: RefCell<Generation<V>>,
    old: RefCell<Generation<V>>,
    young_weight: Cell<usize>,
    max_weight: usize,
    hits: Cell<u64>,
    /// The hashes of the keys that were met lately.
    met: RefCell<HashSet<u64>>,
}

impl<V: Clone> ThreadCache<V> {
    pub fn new(max_weight: usize) -> Self {
        Self {
            young: RefCell::default(),
            old: RefCell::default(),
            young_weight: Cell::new(0),
            max_weight,
            hits: Cell::new(0),
            met: RefCell::default(),
        }
    }

    pub fn get(&self, key: &[u8]) -> Option<V> {
        if let Some((value, _)) = self.young.borrow().get(key) {
            return Some(value.clone());
        }
        let (value, weight) = self.old.borrow_mut().remove(key)?;
        self.insert(key, value.clone(), weight);
        Some(value)
    }

    /// Keeps a value that takes about `weight` bytes, unless that is more than half of the cache.
    pub fn insert(&self, key: &[u8], value: V, weight: usize) {
        let cost = |weight: usize| weight.saturating_add(ENTRY_WEIGHT);
        self.old.borrow_mut().remove(key);
        if let Some((_, replaced)) = self.young.borrow_mut().remove(key) {
            self.young_weight.set(self.young_weight.get() - cost(replaced));
        }
        if cost(weight) > self.max_weight / 2 {
            return;
        }
        if self.young_weight.get() + cost(weight) > self.max_weight / 2 {
            self.old.replace(self.young.take());
            self.young_weight.set(0);
        }
        self.young_weight.set(self.young_weight.get() + cost(weight));
        self.young.borrow_mut().insert(key.into(), (value, weight));
    }

    /// Notes a key, and tells whether it has come before. What pages make up often comes only once, and keeping it
    /// costs more than making it.
    pub fn has_met(&self, key: &[u8]) -> bool {
        let mut met = self.met.borrow_mut();
        if met.len() >= MAX_MET {
            met.clear();
        }
        let hash = met.hasher().hash_one(key);
        !met.insert(hash)
    }

    /// Counts a hit, and now and then hands the count to `report`, which may touch what threads share.
    pub fn count_hit(&self, report: impl FnOnce(u64)) {
        self.hits.set((self.hits.get() + 1) % HIT_BATCH);
        if self.hits.get() == 0 {
            report(HIT_BATCH);
        }
    }
}
