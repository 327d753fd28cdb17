//! Stylesheets kept between requests, and checked against every file that went into them. One from a file is found by
//! its address, and one that a page has built by its content.
//!
//! A compiled copy is lent to one thread at a time. A thread that finds the shelf empty compiles another.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::{Rc, Weak};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use parser3_host::cache::Cache;
use parser3_host::time::unix_now;

use crate::compiled::Compiled;
use crate::scope::Load;
use crate::stylesheet::Loan;
use crate::{Document, Loader, Origins, Result, Stylesheet, Trust, is_absolute};

/// A compiled stylesheet takes about this many times the size of its files.
const GROWTH: usize = 16;

/// For the copies of one stylesheet. There is always room for the first.
const MAX_SHELF_SIZE: usize = 24 << 20;

/// Pages may build a new stylesheet in every request. After this many, theirs are kept only when they come again.
const TRUSTED: usize = 8;
static BUILT: AtomicUsize = AtomicUsize::new(0);

/// What a shelf with no room counts for, beside its key. It keeps the number of those small.
const TRIAL_SIZE: usize = 16 << 10;

pub(crate) struct Shelf {
    copies: Mutex<Vec<Compiled>>,
    /// How many copies the cache has counted.
    capacity: AtomicUsize,
    origins: Origins,
    compiled: i64,
}

type Shelves = Cache<Vec<u8>, Arc<Shelf>>;

static FROM_FILES: Shelves = Cache::new("stylesheets", 128 << 20);
static FROM_DOCUMENTS: Shelves = Cache::new("stylesheets built by pages", 64 << 20);

thread_local! {
    /// A loan lasts as long as its results, and a page that keeps many of those needs only one.
    static LOANS: RefCell<Vec<Weak<Loan>>> = const { RefCell::new(Vec::new()) };
}

impl Shelf {
    fn copies(&self) -> MutexGuard<'_, Vec<Compiled>> {
        self.copies.lock().unwrap_or_else(PoisonError::into_inner)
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
        FROM_FILES.list(|_, shelf| (shelf.origins.first().map(PathBuf::from).unwrap_or_default(), shelf.compiled))
    }

    /// The stylesheet at `url`. `variant` is all else that decides what the loader finds, such as a document root.
    pub fn load(url: &[u8], variant: &[u8], loader: &mut dyn Loader) -> Result<Self> {
        let (key, deadline) = ([url, b"\0", variant].concat(), loader.deadline());
        borrow_or_compile(&FROM_FILES, key, Trust::Site, loader, |load| Compiled::of_url(url, deadline, load))
    }

    pub(crate) fn cached_or_compiled(
        document: &Document,
        variant: &[u8],
        folder: &[u8],
        loader: &mut dyn Loader,
    ) -> Result<Self> {
        let (trust, deadline) = (document.0.trust, loader.deadline());
        let folder = if document.url().is_some_and(is_absolute) { b"" } else { folder };
        let key = [&document.fingerprint()?[..], &[trust as u8], folder, b"\0", variant].concat();
        borrow_or_compile(&FROM_DOCUMENTS, key, trust, loader, |load| Compiled::of_document(document, deadline, load))
    }
}

/// A stylesheet with a part that is not a file is compiled every time.
fn borrow_or_compile(
    shelves: &'static Shelves,
    key: Vec<u8>,
    trust: Trust,
    loader: &mut dyn Loader,
    compile: impl FnOnce(&mut Load<'_>) -> Result<Compiled>,
) -> Result<Stylesheet> {
    let known = shelves.get(&key).filter(|shelf| shelf.origins.are_current());
    if let Some(stylesheet) = known.as_ref().and_then(Shelf::borrow) {
        return Ok(stylesheet);
    }

    let (mut origins, mut size) = (Vec::new(), key.len());
    let copy = compile(&mut |url| {
        let resource = loader.load(url, trust)?;
        origins.push(resource.origin.clone());
        size += resource.content.len();
        Some(resource)
    })?;
    let Some(origins) = Origins::of(origins) else { return Ok(Stylesheet::new(copy, None)) };
    let is_on_trial =
        known.is_none() && std::ptr::eq(shelves, &FROM_DOCUMENTS) && BUILT.fetch_add(1, Relaxed) >= TRUSTED;
    let shelf = known.filter(|shelf| shelf.origins == origins).unwrap_or_else(|| {
        Arc::new(Shelf { copies: Mutex::default(), capacity: AtomicUsize::new(0), origins, compiled: unix_now() })
    });
    let weight = if is_on_trial { key.len() + TRIAL_SIZE } else { shelf.widen(size * GROWTH) };
    shelves.insert(key, Arc::clone(&shelf), weight);
    Ok(shelf.lend(copy))
}
