//! The memory limit of the thread's request, for code that has no other way to the request.

use std::cell::Cell;
use std::fmt;

use crate::{COUNTS, Counts};

pub(crate) struct Limit {
    /// In terms of the thread's count.
    pub ceiling: Cell<isize>,
    pub size: Cell<usize>,
    pub is_in_request: Cell<bool>,
}

impl Limit {
    pub const fn none() -> Self {
        Self { ceiling: Cell::new(isize::MAX), size: Cell::new(usize::MAX), is_in_request: Cell::new(false) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OverLimit;

impl fmt::Display for OverLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the request needs more memory than ParserMemoryLimit ({} MB)", limit() as f64 / f64::from(1 << 20))
    }
}

impl std::error::Error for OverLimit {}

pub(crate) fn set(ceiling: isize, size: usize, is_in_request: bool) {
    COUNTS.with(|Counts { limit, .. }| {
        limit.ceiling.set(ceiling);
        limit.size.set(size);
        limit.is_in_request.set(is_in_request);
    });
}

/// All that the request may hold.
pub fn limit() -> usize {
    COUNTS.with(|counts| counts.limit.size.get())
}

#[inline]
fn left() -> isize {
    COUNTS.with(|counts| counts.limit.ceiling.get().saturating_sub(counts.held.get()))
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
