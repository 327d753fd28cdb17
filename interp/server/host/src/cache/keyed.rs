//! A bounded map that forgets what was used longest ago.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::{IN_USE, Reporter, Statistics};

/// Added to each weight, so that the bound on size also bounds the count.
const ENTRY_OVERHEAD: usize = 256;

/// Values are handed out as clones, so `V` is usually an `Arc`.
pub struct Cache<K, V> {
    name: &'static str,
    max_size: usize,
    state: OnceLock<Mutex<State<K, V>>>,
}

struct State<K, V> {
    entries: HashMap<K, Entry<V>>,
    clock: u64,
    statistics: Statistics,
}

struct Entry<V> {
    value: V,
    weight: usize,
    last_use: u64,
}

impl<K: Hash + Eq + Send, V: Clone + Send> Cache<K, V> {
    pub const fn new(name: &'static str, max_size: usize) -> Self {
        Self { name, max_size, state: OnceLock::new() }
    }

    pub fn get<Q: Hash + Eq + ?Sized>(&'static self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.get_if(key, |_| true)
    }

    /// Describes every entry, in no order. That counts as no use of them.
    pub fn list<T>(&'static self, describe: impl Fn(&K, &V) -> T) -> Vec<T> {
        self.state().entries.iter().map(|(key, entry)| describe(key, &entry.value)).collect()
    }

    /// The value, if it `is_current`. The check runs under the cache's lock and must be quick.
    pub fn get_if<Q: Hash + Eq + ?Sized>(&'static self, key: &Q, is_current: impl FnOnce(&V) -> bool) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let State { entries, clock, statistics } = &mut *self.state();
        let Some(entry) = entries.get_mut(key).filter(|entry| is_current(&entry.value)) else {
            statistics.misses += 1;
            return None;
        };
        statistics.hits += 1;
        *clock += 1;
        entry.last_use = *clock;
        Some(entry.value.clone())
    }

    /// Keeps a value that takes about `weight` bytes, unless that is more than half of the cache.
    pub fn insert(&'static self, key: K, value: V, weight: usize) {
        let weight = weight.saturating_add(ENTRY_OVERHEAD);
        // Declared before the guard, so that the values are dropped with the lock released.
        let mut dropped = Vec::new();
        let state = &mut *self.state();
        dropped.extend(state.entries.remove(&key));
        state.statistics.size -= dropped.first().map_or(0, |old| old.weight);
        if weight > self.max_size / 2 {
            return;
        }
        if state.statistics.size + weight > self.max_size {
            // Freeing a quarter at a time pays for the sort.
            state.shrink_to(self.max_size / 4 * 3 - weight, &mut dropped);
        }
        state.clock += 1;
        state.statistics.size += weight;
        state.entries.insert(key, Entry { value, weight, last_use: state.clock });
    }

    /// Counts hits that a per-thread cache in front of this one has served.
    pub fn count_hits(&'static self, hits: u64) {
        self.state().statistics.hits += hits;
    }

    fn state(&'static self) -> MutexGuard<'static, State<K, V>> {
        let state = self.state.get_or_init(|| {
            IN_USE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
            Mutex::new(State { entries: HashMap::new(), clock: 0, statistics: Statistics::default() })
        });
        state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K, V> State<K, V> {
    fn shrink_to(&mut self, size: usize, dropped: &mut Vec<Entry<V>>) {
        let mut uses: Vec<_> = self.entries.values().map(|entry| (entry.last_use, entry.weight)).collect();
        uses.sort_unstable();
        let mut newest_evicted = 0;
        for (last_use, weight) in uses {
            if self.statistics.size <= size {
                break;
            }
            self.statistics.size -= weight;
            self.statistics.evictions += 1;
            newest_evicted = last_use;
        }
        dropped.extend(self.entries.extract_if(|_, entry| entry.last_use <= newest_evicted).map(|(_, entry)| entry));
    }
}

impl<K: Send, V: Send> Reporter for Cache<K, V> {
    fn report(&self) -> Statistics {
        let state = self.state.wait().lock().unwrap_or_else(PoisonError::into_inner);
        Statistics { name: self.name, max_size: self.max_size, entries: state.entries.len(), ..state.statistics }
    }
}
