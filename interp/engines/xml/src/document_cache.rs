//! Trees of files, kept by each thread for the next load of the same file.
//!
//! A tree is never shared. It comes here when its last handle is dropped, if it was not changed, and leaves when it is
//! loaded again.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::OsStr;
use std::mem;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use libxml::bindings::{xmlDocPtr, xmlFreeDoc};
use parser3_host::cache::Stamp;
use parser3_memory::Allowance;

use crate::{Document, Loader, Result, Trust};

const MAX_TREES: usize = 32;
const MAX_BYTES: usize = 2 << 20;

/// The file that a tree still equals.
pub(crate) struct Origin {
    key: Vec<u8>,
    stamp: Stamp,
    size: usize,
}

/// A tree that no document owns.
pub(crate) struct Tree(pub xmlDocPtr);

impl Drop for Tree {
    fn drop(&mut self) {
        // SAFETY: nothing else refers to the tree.
        unsafe { xmlFreeDoc(self.0) };
    }
}

thread_local! {
    static SPARE: RefCell<VecDeque<(Origin, Tree, Allowance)>> = const { RefCell::new(VecDeque::new()) };
}

impl Document {
    /// Like [`Self::parse`], for what the loader finds at `url`. `trust` is that of the content, not of the URL.
    /// `variant` is all else that decides whether the loader gives a file.
    pub fn load(url: &[u8], variant: &[u8], trust: Trust, loader: &mut dyn Loader) -> Result<Self> {
        let (key, path) = ([url, b"\0", variant].concat(), Path::new(OsStr::from_bytes(url)));
        let spare = SPARE.with_borrow_mut(|all| all.remove(all.iter().position(|(origin, ..)| origin.key == key)?));
        let spare = spare.filter(|(origin, ..)| Stamp::of(path).is_ok_and(|now| now == origin.stamp));
        // SAFETY: the tree has left the cache, and is not freed with its old owner.
        let own = |tree| unsafe { Self::own(mem::ManuallyDrop::<Tree>::new(tree).0, trust) };
        if let Some((origin, document)) = spare.and_then(|(origin, tree, _)| Some((origin, own(tree)?))) {
            document.grow(origin.size);
            document.0.origin.set(Some(origin));
            return Ok(document);
        }

        let (document, file) = Self::fetch(url, trust, loader)?;
        // A DTD may bring in other files, and a transformation takes it out of the tree.
        if let Some((_, stamp)) = file.filter(|(file, _)| file == path && document.doctype().is_none()) {
            document.0.origin.set(Some(Origin { key, stamp, size: document.0.size.get() }));
        }
        Ok(document)
    }
}

/// Keeps a tree, or frees it.
///
/// # Safety
///
/// Nothing else refers to the tree.
pub(crate) unsafe fn release(raw: xmlDocPtr, origin: Option<Origin>) {
    let tree = Tree(raw);
    let Some(origin) = origin.filter(|origin| origin.size <= MAX_BYTES) else { return };
    let Some(allowance) = Allowance::take(origin.size) else { return };
    // A thread that is ending has no cache.
    let _ = SPARE.try_with(|all| {
        let mut all = all.borrow_mut();
        all.retain(|(other, ..)| other.key != origin.key);
        all.push_back((origin, tree, allowance));
        while all.len() > MAX_TREES || all.iter().map(|(origin, ..)| origin.size).sum::<usize>() > MAX_BYTES {
            all.pop_front();
        }
    });
}
