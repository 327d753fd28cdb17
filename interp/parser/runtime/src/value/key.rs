//! The names in a map.

use std::hash::{BuildHasher, Hasher};
use std::ops::Deref;
use std::sync::LazyLock;

use crate::Text;

/// Seeded at random, so that visitors cannot choose keys that collide.
static SEED: LazyLock<foldhash::fast::RandomState> = LazyLock::new(Default::default);

/// A name with its hash. Names in source code are hashed once, when they are compiled.
#[derive(Clone, Debug)]
pub struct Key {
    text: Text,
    hash: u32,
    /// Only ever set in a map's own entry, where it takes no room of its own.
    pub(super) is_removed: bool,
}

impl Key {
    #[inline]
    pub fn new(text: Text) -> Self {
        Self { hash: Self::hash_of(&text), text, is_removed: false }
    }

    #[inline(always)]
    pub(crate) fn of(text: &Text) -> Self {
        Self { hash: Self::hash_of(text), text: text.clone(), is_removed: false }
    }

    #[inline(always)]
    pub(crate) fn hash_of(text: &Text) -> u32 {
        let mut hasher = SEED.build_hasher();
        match text.packed() {
            Some(packed) => hasher.write_u128(packed),
            None => hasher.write(text),
        }
        hasher.finish() as u32
    }

    #[inline(always)]
    pub(super) fn is(&self, hash: u32, text: &Text) -> bool {
        self.hash == hash && self.text == *text
    }

    #[inline]
    pub fn text(&self) -> &Text {
        &self.text
    }

    /// One bit of a 64-bit filter that tells at once that most absent names are absent.
    #[inline]
    pub(crate) fn filter_bit(&self) -> u64 {
        1 << (self.hash >> 26)
    }

    #[inline]
    pub(crate) fn table_hash(&self) -> u64 {
        spread(self.hash)
    }
}

#[inline]
pub(super) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl PartialEq for Key {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.is(other.hash, &other.text)
    }
}

impl Deref for Key {
    type Target = Text;

    #[inline]
    fn deref(&self) -> &Text {
        &self.text
    }
}

impl AsRef<[u8]> for Key {
    fn as_ref(&self) -> &[u8] {
        &self.text
    }
}

impl From<Text> for Key {
    #[inline]
    fn from(text: Text) -> Self {
        Self::new(text)
    }
}

impl From<&str> for Key {
    fn from(text: &str) -> Self {
        Self::new(text.into())
    }
}

impl From<usize> for Key {
    fn from(number: usize) -> Self {
        Self::new(super::number::int_text(number as i64))
    }
}
