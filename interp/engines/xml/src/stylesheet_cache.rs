//! Stylesheets from files, kept between requests and checked against every file that went into them.
//!
//! A compiled copy is lent to one thread at a time. A thread that finds the shelf empty compiles another.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::{Rc, Weak};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use parser3_host::cache::{Cache, Stamp};
use parser3_host::time::unix_now;

use crate::compiled::Compiled;
use crate::stylesheet::Loan;
use crate::{Loader, Result, Stylesheet, Trust};

/// A compiled stylesheet takes about this many times the size of its files.
const GROWTH: usize = 12;

/// For the copies of one stylesheet. There is always room for the first.
const MAX_SHELF_SIZE: usize = 24 << 20;

pub(crate) struct Shelf {
    copies: Mutex<Vec<Compiled>>,
    /// How many copies the cache has counted.
    capacity: AtomicUsize,
    origins: Vec<(PathBuf, Stamp)>,
    compiled: i64,
}

static SHELVES: Cache<Vec<u8>, Arc<Shelf>> = Cache::new("stylesheets", 128 << 20);

thread_local! {
    /// A loan lasts as long as its results, and a page that keeps many of those needs only one.
    static LOANS: RefCell<Vec<Weak<Loan>>> = const { RefCell::new(Vec::new()) };
}

impl Shelf {
    fn copies(&self) -> MutexGuard<'_, Vec<Compiled>> {
        self.copies.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_current(&self) -> bool {
        self.origins.iter().all(|(path, stamp)| Stamp::of(path).is_ok_and(|now| now == *stamp))
    }

    fn borrow(self: &Arc<Self>) -> Option<Stylesheet> {
        let fits =
            |loan: &Rc<Loan>| loan.is_ready() && loan.shelf.as_ref().is_some_and(|shelf| Arc::ptr_eq(shelf, self));
        let own = LOANS.with_borrow(|loans| loans.iter().filter_map(Weak::upgrade).find(fits));
        own.map(Stylesheet).or_else(|| self.copies().pop().map(|copy| self.lend(copy)))
    }

    fn lend(self: &Arc<Self>, copy: Compiled) -> Stylesheet {
        let stylesheet = Stylesheet::new(copy, Some(Arc::clone(self)));
        LOANS.with_borrow_mut(|loans| {
            loans.retain(|loan| loan.strong_count() > 0);
            loans.push(Rc::downgrade(&stylesheet.0));
        });
        stylesheet
    }

    pub fn put_back(&self, copy: Compiled) {
        let mut copies = self.copies();
        if copies.len() < self.capacity.load(Relaxed) {
            copies.push(copy);
        }
    }

    /// Makes room for one more copy of this size, if there is any. Gives the size of them all.
    fn widen(&self, size: usize) -> usize {
        let capacity = (self.capacity.load(Relaxed) + 1).min(MAX_SHELF_SIZE / size.max(1)).max(1);
        self.capacity.store(capacity, Relaxed);
        capacity * size
    }
}

impl Stylesheet {
    /// The file of each stylesheet in the cache, and when it was compiled.
    pub fn cached() -> Vec<(PathBuf, i64)> {
        SHELVES
            .list(|_, shelf| (shelf.origins.first().map(|(file, _)| file.clone()).unwrap_or_default(), shelf.compiled))
    }

    /// The stylesheet at `url`. `variant` is all else that decides what the loader finds, such as a document root.
    /// One with a part that is not a file is compiled every time.
    pub fn load(url: &[u8], variant: &[u8], loader: &mut dyn Loader) -> Result<Self> {
        let key = [url, b"\0", variant].concat();
        let known = SHELVES.get(&key).filter(|shelf| shelf.is_current());
        if let Some(stylesheet) = known.as_ref().and_then(Shelf::borrow) {
            return Ok(stylesheet);
        }

        let (mut origins, mut size) = (Vec::new(), 0);
        let copy = Compiled::of_url(url, loader.deadline(), &mut |url| {
            let resource = loader.load(url, Trust::Site)?;
            origins.push(resource.origin.clone());
            size += resource.content.len();
            Some(resource)
        })?;
        let Some(origins) = origins.into_iter().collect() else { return Ok(Self::new(copy, None)) };
        let shelf = known.filter(|shelf| shelf.origins == origins).unwrap_or_else(|| {
            Arc::new(Shelf { copies: Mutex::default(), capacity: AtomicUsize::new(0), origins, compiled: unix_now() })
        });
        SHELVES.insert(key, Arc::clone(&shelf), shelf.widen(size * GROWTH));
        Ok(shelf.lend(copy))
    }
}
