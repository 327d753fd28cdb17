//! Bytes in memory that several processes share. Nobody ever waits: a child may be killed while it writes.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

/// A version that is odd during a write, a length, and the bytes.
#[derive(Clone, Copy)]
pub struct Record<'a>(pub &'a [AtomicU64]);

impl Record<'_> {
    /// Stores as much of `bytes` as fits, unless another write is under way.
    pub fn write(self, bytes: &[u8]) {
        let [version, length, words @ ..] = self.0 else { return };
        let before = version.fetch_or(1, Acquire);
        if before % 2 == 1 {
            return;
        }
        fence(Release);
        length.store(bytes.len().min(size_of_val(words)) as u64, Relaxed);
        for (word, chunk) in words.iter().zip(bytes.chunks(8)) {
            word.store(chunk.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)), Relaxed);
        }
        version.store(before + 2, Release);
    }

    /// Nothing if the record is empty or is being written.
    pub fn read(self) -> Option<Vec<u8>> {
        let [version, length, words @ ..] = self.0 else { return None };
        let before = version.load(Acquire);
        let length = length.load(Relaxed) as usize;
        let bytes = words.iter().flat_map(|word| word.load(Relaxed).to_le_bytes()).take(length).collect();
        fence(Acquire);
        (before > 0 && before.is_multiple_of(2) && version.load(Relaxed) == before).then_some(bytes)
    }
}
