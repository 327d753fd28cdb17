//! Server-wide variables: a hash table in memory that processes share. It has no lock, and nothing is ever removed.

use std::hash::{DefaultHasher, Hasher};
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use parser3_monitor::Record;
use parser3_pipeline::{Error, Result};

const SLOTS: usize = 1024;
const MAX_STRING: usize = 4096;
/// The name's hash with the kind in its lowest bit, whether it has a value, and a [`Record`].
const SLOT_WORDS: usize = 4 + MAX_STRING / 8;

/// How much memory the server-wide variables take.
pub const SHARED_WORDS: usize = SLOTS * SLOT_WORDS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Integer,
    String,
}

pub struct Variables<'a>(&'a [[AtomicU64; SLOT_WORDS]]);

impl<'a> Variables<'a> {
    pub fn over(words: Option<&'a [AtomicU64]>) -> Self {
        static OWN: OnceLock<Vec<AtomicU64>> = OnceLock::new();
        let own = || &OWN.get_or_init(|| (0..SHARED_WORDS).map(|_| AtomicU64::new(0)).collect())[..];
        Self(words.unwrap_or_else(own).as_chunks().0)
    }

    /// The slot of a name. With a kind to `claim` it for, a new name takes a free one.
    fn slot(&self, name: &[u8], claim: Option<Kind>) -> Option<&'a [AtomicU64; SLOT_WORDS]> {
        let mut hasher = DefaultHasher::new();
        hasher.write(name);
        let key = (hasher.finish() | 2) & !1;
        let (before, after) = self.0.split_at(((key >> 2) as usize).checked_rem(self.0.len())?);
        for slot in after.iter().chain(before) {
            let owner = match claim {
                Some(kind) => slot[0].compare_exchange(0, key | kind as u64, SeqCst, SeqCst).err().unwrap_or(key),
                None => Some(slot[0].load(SeqCst)).filter(|&owner| owner != 0)?,
            };
            if owner & !1 == key {
                return Some(slot);
            }
        }
        None
    }

    fn filled(&self, name: &[u8]) -> Option<&'a [AtomicU64; SLOT_WORDS]> {
        self.slot(name, None).filter(|slot| slot[1].load(SeqCst) != 0)
    }

    pub fn exists(&self, name: &[u8]) -> bool {
        self.filled(name).is_some()
    }

    fn write(&self, name: &[u8], kind: Kind, store: impl FnOnce(&[AtomicU64])) -> Result<()> {
        let slot =
            self.slot(name, Some(kind)).ok_or_else(|| fault(name, "cannot be made: there is no room for more"))?;
        store(value(slot, name, kind)?);
        slot[1].store(1, SeqCst);
        Ok(())
    }

    fn read(&self, name: &[u8], kind: Kind) -> Result<&'a [AtomicU64]> {
        value(self.filled(name).ok_or_else(|| fault(name, "does not exist"))?, name, kind)
    }

    pub fn set_integer(&self, name: &[u8], number: i64) -> Result<()> {
        self.write(name, Kind::Integer, |words| words[0].store(number.cast_unsigned(), SeqCst))
    }

    pub fn integer(&self, name: &[u8]) -> Result<i64> {
        Ok(self.read(name, Kind::Integer)?[0].load(SeqCst).cast_signed())
    }

    /// Of two writes at the same moment, one counts as overwritten by the other.
    pub fn set_string(&self, name: &[u8], text: &[u8]) -> Result<()> {
        if text.len() > MAX_STRING {
            return Err(fault(name, &format!("cannot hold more than {MAX_STRING} bytes")));
        }
        self.write(name, Kind::String, |words| Record(words).write(text))
    }

    pub fn string(&self, name: &[u8]) -> Result<Vec<u8>> {
        let (record, start) = (Record(self.read(name, Kind::String)?), Instant::now());
        while start.elapsed() < Duration::from_secs(2) {
            match record.read() {
                Some(text) => return Ok(text),
                None => thread::yield_now(),
            }
        }
        Err(fault(name, "was left half written by a process that died"))
    }
}

fn value<'a>(slot: &'a [AtomicU64; SLOT_WORDS], name: &[u8], kind: Kind) -> Result<&'a [AtomicU64]> {
    if slot[0].load(SeqCst) & 1 == kind as u64 { Ok(&slot[2..]) } else { Err(fault(name, "is of another type")) }
}

fn fault(name: &[u8], what: &str) -> Error {
    Error::new(format!("the server variable '{}' {what}", String::from_utf8_lossy(name)))
}
