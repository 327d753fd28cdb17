//! The memory limit of the thread's request, for code that has no other way to the request.

use std::cell::Cell;
use std::fmt;

use crate::COUNTS;

thread_local! {
    /// In terms of the thread's count.
    static CEILING: Cell<isize> = const { Cell::new(isize::MAX) };
    static LIMIT: Cell<usize> = const { Cell::new(usize::MAX) };
}

#[derive(Clone, Copy, Debug)]
pub struct OverLimit;

impl fmt::Display for OverLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the request needs more memory than ParserMemoryLimit ({} MB)", limit() as f64 / f64::from(1 << 20))
    }
}

impl std::error::Error for OverLimit {}

pub(crate) fn set(ceiling: isize, limit: usize) {
    CEILING.set(ceiling);
    LIMIT.set(limit);
}

/// All that the request may hold.
pub fn limit() -> usize {
    LIMIT.get()
}

#[inline]
fn left() -> isize {
    CEILING.get().saturating_sub(COUNTS.with(|counts| counts.held.get()))
}

/// The bytes that the request may still take.
#[inline]
pub fn room() -> usize {
    left().max(0).unsigned_abs()
}

/// Fails unless the request may take `bytes` more.
#[inline]
pub fn reserve(bytes: usize) -> Result<(), OverLimit> {
    if left().saturating_sub_unsigned(bytes) < 0 { Err(OverLimit) } else { Ok(()) }
}
