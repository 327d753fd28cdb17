//! Key-value pairs on disk, in the sdbm format: a `.pag` file of pages and a `.dir` file of bits that lead to them.
//!
//! A read holds a shared lock for its own duration. The first write takes an exclusive lock, which lasts until
//! [`Hashfile::release`] or the drop.

#![forbid(unsafe_code)]

mod database;
mod page;
mod record;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::{fs, io};

use database::{Database, Unlocked};
use parser3_host::files::{Access, FileError};
use parser3_host::time::unix_now;
use record::Record;

/// The most bytes of a key, its value and 16 bytes of its own.
pub const MAX_RECORD_SIZE: usize = 8008;

#[derive(Debug)]
pub enum HashfileError {
    Open {
        exclusive: bool,
        error: io::Error,
    },
    /// The lock was not had in time, or safe mode forbids the file.
    Refused(FileError),
    TooLarge,
    /// A page is damaged, or the file system failed.
    Io(io::Error),
}

impl From<io::Error> for HashfileError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

type Result<T> = std::result::Result<T, HashfileError>;
pub type Pair = (Vec<u8>, Vec<u8>);

pub struct Hashfile {
    path: PathBuf,
    writer: Option<Database>,
    /// The files stay open from the second read on. A page may hold many hashfiles and read each once.
    reader: Cell<Option<Unlocked>>,
    has_read: Cell<bool>,
}

impl Hashfile {
    /// `path` has no extension. The files are made when they are first used.
    pub fn new(path: PathBuf) -> Self {
        Self { path, writer: None, reader: Cell::new(None), has_read: Cell::new(false) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn get(&self, key: &[u8], access: &Access) -> Result<Option<Vec<u8>>> {
        let stored = self.read(access, |database| database.get(key))?;
        Ok(stored.and_then(|stored| Some(Record::live(&stored, unix_now())?.value.to_vec())))
    }

    /// Every pair that has not expired, in the order of the file.
    pub fn pairs(&self, access: &Access) -> Result<Vec<Pair>> {
        let (now, mut pairs, mut size) = (unix_now(), Vec::new(), 0);
        self.read(access, |database| {
            database.for_each(|key, stored| {
                if let Some(record) = Record::live(stored, now) {
                    size += (key.len() + stored.len()) as u64;
                    pairs.push((key.to_vec(), record.value.to_vec()));
                }
                if size > access.size_limit() { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(()) }
            })
        })?;
        Ok(pairs)
    }

    /// `expires` is in seconds since 1970, and 0 is never.
    pub fn put(&mut self, key: &[u8], value: &[u8], expires: i64, access: &Access) -> Result<()> {
        let stored = Record { value, expires }.to_bytes();
        if key.len() + stored.len() > MAX_RECORD_SIZE {
            return Err(HashfileError::TooLarge);
        }
        Ok(self.writer(access)?.put(key, &stored)?)
    }

    pub fn remove(&mut self, key: &[u8], access: &Access) -> Result<()> {
        Ok(self.writer(access)?.remove(key)?)
    }

    /// Frees the room of expired pairs for later writes.
    pub fn remove_expired(&mut self, access: &Access) -> Result<()> {
        let now = unix_now();
        Ok(self.writer(access)?.retain(|stored| Record::live(stored, now).is_some())?)
    }

    pub fn delete_files(&mut self, access: &Access) -> Result<()> {
        let paths = database::paths(&self.path);
        if paths.iter().any(|path| path.exists()) {
            self.writer(access)?;
            // The lock is on the directory file, so that goes last.
            paths.iter().rev().try_for_each(fs::remove_file)?;
        }
        self.release();
        Ok(())
    }

    pub fn release(&mut self) {
        (self.writer, self.reader) = Default::default();
    }

    fn read<T>(&self, access: &Access, read: impl FnOnce(&Database) -> io::Result<T>) -> Result<T> {
        if let Some(database) = &self.writer {
            return Ok(read(database)?);
        }
        let kept = self.reader.take().and_then(|reader| reader.try_lock(&self.path));
        let database = kept.map_or_else(|| Database::open(&self.path, false, access), Ok)?;
        let outcome = read(&database);
        if self.has_read.replace(true) {
            self.reader.set(database.unlock());
        }
        Ok(outcome?)
    }

    fn writer(&mut self, access: &Access) -> Result<&Database> {
        let database = self.writer.take().map_or_else(|| Database::open(&self.path, true, access), Ok)?;
        Ok(self.writer.insert(database))
    }
}
