//! The two files under their lock.
//!
//! The bits of the directory are a binary tree. A set bit says that a page was split by one more bit of the hash.

use std::cell::RefCell;
use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use foldhash::HashMap;
use parser3_host::cache::Stamp;
use parser3_host::files::{self, Access, LockKind};
use rustix::fs::{FallocateFlags, OFlags, fallocate};
use rustix::io::Errno;

use crate::HashfileError;
use crate::page::{self, Entry, PAGE_SIZE, Page};

/// Other readers of the format load the directory in blocks of this size.
const DIRECTORY_BLOCK: u64 = 16_384;
/// We load it in blocks of this size. The first one covers a file of 16 MB.
const KNOWN_BLOCK: u64 = 256;
const MAX_KNOWN_PAGES: usize = 256;
const MAX_DEPTH: u32 = 31;
/// Keys that this many splits do not part have all but equal hashes.
const MAX_SPLITS: usize = 10;

pub(crate) struct Database {
    directory: File,
    pages: File,
    inodes: [u64; 2],
    known: RefCell<Known>,
}

/// What has been read of the files. Every change is written at once, so a kill loses none.
#[derive(Default)]
struct Known {
    directory_blocks: HashMap<u64, Box<[u8]>>,
    pages: HashMap<u32, Rc<Page>>,
    /// It outlasts the lock only while the files have these, and only if any change is sure to give others.
    stamps: Option<[Stamp; 2]>,
    is_settled: bool,
}

/// A place in the tree: the page of all hashes whose lowest `depth` bits are `page`.
#[derive(Clone, Copy, Default)]
struct Bucket {
    bit: u64,
    depth: u32,
    page: u32,
}

impl Bucket {
    fn child(self, side: u32) -> Self {
        Self { bit: self.bit * 2 + 1 + u64::from(side), depth: self.depth + 1, page: self.page | side << self.depth }
    }

    fn offset(self) -> u64 {
        u64::from(self.page) * PAGE_SIZE as u64
    }

    fn holds(self, key: &[u8]) -> bool {
        hash(key) & ((1 << self.depth) - 1) == self.page
    }
}

fn hash(key: &[u8]) -> u32 {
    key.iter().fold(0u32, |hash, &byte| hash.wrapping_mul(65_599).wrapping_add_signed(byte.cast_signed().into()))
}

pub(crate) fn paths(path: &Path) -> [PathBuf; 2] {
    [".dir", ".pag"].map(|extension| [path.as_os_str(), extension.as_ref()].join("".as_ref()).into())
}

pub(crate) struct Unlocked(Database);

impl Unlocked {
    /// Locks it for reading, unless a writer has it or the files at `path` are others now.
    pub fn try_lock(self, path: &Path) -> Option<Database> {
        self.0.directory.try_lock_shared().ok()?;
        let moment = SystemTime::now();
        let Database { directory, pages, known, .. } = &self.0;
        let [directory, pages] = [directory, pages].map(|file| file.metadata().ok().filter(|now| now.nlink() > 0));
        let (stamps, mut known) = ([&directory?, &pages?].map(Stamp::from), known.borrow_mut());
        // Moving a file changes its stamp too.
        if known.stamps != Some(stamps) {
            let inodes = paths(path).map(|path| fs::metadata(path).ok().map(|named| named.ino()));
            (inodes == self.0.inodes.map(Some)).then_some(())?;
        }
        if known.stamps != Some(stamps) || !known.is_settled {
            known.directory_blocks.clear();
            known.pages.clear();
            (known.stamps, known.is_settled) = (Some(stamps), stamps.iter().all(|stamp| stamp.is_settled_at(moment)));
        }
        drop(known);
        Some(self.0)
    }
}

impl Database {
    pub fn open(path: &Path, exclusive: bool, access: &Access) -> Result<Self, HashfileError> {
        let (mode, kind) =
            if exclusive { (OFlags::RDWR, LockKind::Exclusive) } else { (OFlags::RDONLY, LockKind::Shared) };
        let open = |path: &Path| {
            let opened =
                files::with_folders(path, access, || files::open_or_create(path, mode | OFlags::NONBLOCK, access));
            let file = opened.map_err(|error| HashfileError::Open { exclusive, error })?;
            let metadata = file.metadata()?;
            access.check_owner(path, &metadata).map_err(HashfileError::Refused)?;
            Ok::<_, HashfileError>((file, metadata.ino()))
        };
        let [directory_path, pages_path] = paths(path);
        loop {
            let (directory, inode) = open(&directory_path)?;
            files::lock(&directory, kind, &directory_path, access).map_err(HashfileError::Refused)?;
            // The lock's last holder may have deleted the files.
            if fs::metadata(&directory_path).is_ok_and(|now| now.ino() == inode) {
                let (pages, pages_inode) = open(&pages_path)?;
                return Ok(Self { directory, pages, inodes: [inode, pages_inode], known: RefCell::default() });
            }
        }
    }

    /// Lets writers in, and keeps the files open.
    pub fn unlock(self) -> Option<Unlocked> {
        self.directory.unlock().is_ok().then_some(Unlocked(self))
    }

    pub fn get(&self, key: &[u8]) -> io::Result<Option<Vec<u8>>> {
        let page = self.read_page(self.bucket_of(key)?)?;
        Ok(page::entries(&page).find(|entry| entry.0 == key).map(|entry| entry.1.to_vec()))
    }

    pub fn put(&self, key: &[u8], value: &[u8]) -> io::Result<()> {
        for _ in 0..=MAX_SPLITS + 1 {
            let bucket = self.bucket_of(key)?;
            let mut page = self.take_page(bucket)?;
            let was_empty = page::is_empty(&page);
            if page::put(Rc::make_mut(&mut page), (key, value)) {
                return self.write_page(bucket, page, was_empty);
            }
            self.remember(bucket, Rc::clone(&page));
            let (old, stored) = (entries(&page, bucket), page::entries(&page).len());
            match bucket.depth {
                _ if old.len() < stored => self.write_entries(bucket, &old)?,
                ..MAX_DEPTH => self.split(bucket, &old)?,
                _ => break,
            }
        }
        Err(io::Error::other("too many large records have nearly the same hash"))
    }

    pub fn remove(&self, key: &[u8]) -> io::Result<()> {
        self.retain_in(self.bucket_of(key)?, |entry| entry.0 != key)
    }

    pub fn retain(&self, keep: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        self.buckets()?.into_iter().try_for_each(|bucket| self.retain_in(bucket, |entry| keep(entry.1)))
    }

    pub fn for_each(&self, mut visit: impl FnMut(&[u8], &[u8]) -> io::Result<()>) -> io::Result<()> {
        self.buckets()?.into_iter().try_for_each(|bucket| {
            entries(&*self.read_page(bucket)?, bucket).into_iter().try_for_each(|(key, value)| visit(key, value))
        })
    }

    fn retain_in(&self, bucket: Bucket, keep: impl Fn(&Entry<'_>) -> bool) -> io::Result<()> {
        let page = self.read_page(bucket)?;
        let old = entries(&page, bucket);
        let new: Vec<_> = old.iter().copied().filter(keep).collect();
        if new.len() == old.len() { Ok(()) } else { self.write_entries(bucket, &new) }
    }

    /// The new page is written first and the old one last, so that a kill between the steps loses nothing.
    fn split(&self, bucket: Bucket, entries: &[Entry<'_>]) -> io::Result<()> {
        let (moved, kept): (Vec<_>, Vec<_>) = entries.iter().partition(|entry| bucket.child(1).holds(entry.0));
        self.write_entries(bucket.child(1), &moved)?;

        let at = bucket.bit / 8;
        if self.directory.metadata()?.len() <= at {
            self.directory.set_len((at + 1).next_multiple_of(DIRECTORY_BLOCK))?;
        }
        let byte = self.directory_byte(at)? | 1 << (bucket.bit % 8);
        self.known.borrow_mut().directory_blocks.remove(&(at / KNOWN_BLOCK));
        self.directory.write_all_at(&[byte], at)?;
        self.write_entries(bucket.child(0), &kept)
    }

    fn bucket_of(&self, key: &[u8]) -> io::Result<Bucket> {
        let hash = hash(key);
        let mut bucket = Bucket::default();
        while self.is_split(bucket)? {
            bucket = bucket.child(hash >> bucket.depth & 1);
        }
        Ok(bucket)
    }

    fn buckets(&self) -> io::Result<Vec<Bucket>> {
        let (mut leaves, mut open) = (Vec::new(), vec![Bucket::default()]);
        while let Some(bucket) = open.pop() {
            if self.is_split(bucket)? {
                open.extend([bucket.child(0), bucket.child(1)]);
            } else {
                leaves.push(bucket);
            }
        }
        leaves.sort_unstable_by_key(|bucket| bucket.page);
        Ok(leaves)
    }

    fn is_split(&self, bucket: Bucket) -> io::Result<bool> {
        Ok(bucket.depth < MAX_DEPTH && self.directory_byte(bucket.bit / 8)? >> (bucket.bit % 8) & 1 == 1)
    }

    fn directory_byte(&self, at: u64) -> io::Result<u8> {
        let mut known = self.known.borrow_mut();
        let block = match known.directory_blocks.entry(at / KNOWN_BLOCK) {
            Occupied(block) => block.into_mut(),
            Vacant(place) => {
                let mut block = [0; KNOWN_BLOCK as usize];
                self.directory.read_at(&mut block, at - at % KNOWN_BLOCK)?;
                place.insert(block.into())
            }
        };
        Ok(block[(at % KNOWN_BLOCK) as usize])
    }

    fn read_page(&self, bucket: Bucket) -> io::Result<Rc<Page>> {
        if let Some(page) = self.known.borrow().pages.get(&bucket.page) {
            return Ok(Rc::clone(page));
        }
        self.load_page(bucket).inspect(|page| self.remember(bucket, Rc::clone(page)))
    }

    /// For a change in place. The page is known again only once it is written.
    fn take_page(&self, bucket: Bucket) -> io::Result<Rc<Page>> {
        self.known.borrow_mut().pages.remove(&bucket.page).map_or_else(|| self.load_page(bucket), Ok)
    }

    /// A page beyond the end of the file is empty.
    fn load_page(&self, bucket: Bucket) -> io::Result<Rc<Page>> {
        let mut page = Rc::new([0; PAGE_SIZE]);
        let bytes = Rc::make_mut(&mut page);
        if self.pages.read_at(bytes, bucket.offset())? < PAGE_SIZE {
            bytes.fill(0);
        }
        page::check(&page).map(|()| page)
    }

    fn remember(&self, bucket: Bucket, page: Rc<Page>) {
        let pages = &mut self.known.borrow_mut().pages;
        if pages.len() >= MAX_KNOWN_PAGES {
            pages.clear();
        }
        pages.insert(bucket.page, page);
    }

    fn write_entries(&self, bucket: Bucket, entries: &[Entry<'_>]) -> io::Result<()> {
        let page = page::encode(entries).ok_or(io::ErrorKind::InvalidData)?;
        let old = self.known.borrow_mut().pages.remove(&bucket.page);
        self.write_page(bucket, Rc::new(page), old.is_none_or(|old| page::is_empty(&old)))
    }

    fn write_page(&self, bucket: Bucket, page: Rc<Page>, may_be_hole: bool) -> io::Result<()> {
        // Without this, a full disk could take half of a page that fills a hole.
        if may_be_hole
            && let Err(full @ (Errno::NOSPC | Errno::DQUOT)) =
                fallocate(&self.pages, FallocateFlags::KEEP_SIZE, bucket.offset(), PAGE_SIZE as u64)
        {
            return Err(full.into());
        }
        self.pages.write_all_at(&*page, bucket.offset())?;
        self.remember(bucket, page);
        Ok(())
    }
}

/// A page's entries, without those that an interrupted split left behind.
fn entries(page: &Page, bucket: Bucket) -> Vec<Entry<'_>> {
    page::entries(page).filter(|entry| bucket.holds(entry.0)).collect()
}
