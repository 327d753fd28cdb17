//! Bounded caches that all threads share. Each is a `static`, and reports to [`statistics`] once it is used.

mod file;
mod keyed;
mod stamp;

use std::sync::{Mutex, PoisonError};

pub use file::{Cached, FileCache};
pub use keyed::Cache;
pub use stamp::Stamp;

/// The state of one cache in this process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub name: &'static str,
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
    pub entries: usize,
    /// The sum of the entries' weights, roughly in bytes.
    pub size: usize,
    pub max_size: usize,
}

trait Reporter: Sync {
    fn report(&self) -> Statistics;
}

static IN_USE: Mutex<Vec<&'static dyn Reporter>> = Mutex::new(Vec::new());

/// Every cache that has been used, by name.
pub fn statistics() -> Vec<Statistics> {
    let caches = IN_USE.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let mut all: Vec<_> = caches.iter().map(|cache| cache.report()).collect();
    all.sort_by_key(|statistics| statistics.name);
    all
}
