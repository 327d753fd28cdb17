//! Blocks for a C library that other modules of the server use too.
//!
//! The library gets ours only while its thread runs a request, and its own allocator's otherwise. Any thread may free
//! either kind, so they are told apart by address: ours lie in mimalloc's arenas.

use std::ffi::c_void;
use std::ptr::NonNull;

use libmimalloc_sys::{mi_free, mi_malloc, mi_usable_size};

pub use crate::arena::contains as is_ours;
use crate::recent::{SizeClass, new_small_block};
use crate::{COUNTS, Counts, arena};

/// A block at least this large is refused if it would take the request to twice its limit. Libraries are ready for
/// that, as they often are not when a small block is refused.
const LARGE: usize = 4 << 20;

/// What mimalloc gives for each multiple of 16, which has the alignment that C expects: four sizes to a doubling.
static SMALL_CLASSES: [SizeClass; 65] = {
    let (mut classes, mut index) = ([SizeClass::SMALLEST; 65], 2);
    while index < classes.len() {
        let size = index * 16;
        classes[index] = SizeClass::exactly(size.next_multiple_of(size.next_power_of_two() / 8)).unwrap();
        index += 1;
    }
    classes
};

fn class_for(size: usize) -> Option<SizeClass> {
    (size <= (SMALL_CLASSES.len() - 1) * 16).then(|| SMALL_CLASSES[size.div_ceil(16)])
}

pub enum Allocation {
    Made(NonNull<c_void>),
    /// The request now holds more than its limit, and should stop.
    MadeOverLimit(NonNull<c_void>),
    Refused,
    /// The library's own allocator should serve.
    NotOurs,
}

/// The usual case of [`allocate`], in a few instructions: a request that is within its limit has freed such a block.
#[inline(always)]
pub fn reuse(size: usize) -> Option<NonNull<c_void>> {
    COUNTS.with(|counts| {
        let class = class_for(size)?;
        let is_usual = counts.limit.is_in_request.get()
            && counts.held.get() < counts.limit.ceiling.get()
            && arena::first_contains(counts.recent.first(class).cast());
        let block = is_usual.then(|| counts.recent.take(class))??;
        counts.add(class.size(), 0);
        Some(block.cast())
    })
}

#[inline(always)]
pub fn allocate(size: usize) -> Allocation {
    COUNTS.with(|counts| {
        if !counts.limit.is_in_request.get() {
            return Allocation::NotOurs;
        }
        let (block, capacity) = match class_for(size) {
            Some(class) => (new_small_block(class.size()).cast(), class.size()),
            None if is_refused(counts, size) => return Allocation::Refused,
            // SAFETY: it takes any size, and a null block has no capacity.
            None => unsafe {
                let block = mi_malloc(size.checked_next_multiple_of(16).unwrap_or(usize::MAX));
                (block, mi_usable_size(block))
            },
        };
        let Some(block) = NonNull::new(block).filter(|block| is_ours(block.as_ptr())) else {
            // SAFETY: nobody has seen the block.
            unsafe { mi_free(block) };
            return Allocation::NotOurs;
        };
        counts.add(capacity, 0);
        counts.note_peak();
        if counts.held.get() > counts.limit.ceiling.get() {
            Allocation::MadeOverLimit(block)
        } else {
            Allocation::Made(block)
        }
    })
}

fn is_refused(counts: &Counts, size: usize) -> bool {
    let left = counts.limit.ceiling.get().saturating_sub(counts.held.get()).saturating_sub_unsigned(size);
    size >= LARGE && left.saturating_add_unsigned(counts.limit.size.get()) < 0
}

/// # Safety
///
/// `block` came from [`allocate`], and has not been freed.
#[inline]
pub unsafe fn capacity(block: *const c_void) -> usize {
    // SAFETY: the caller's promise.
    unsafe { mi_usable_size(block) }
}

/// # Safety
///
/// `block` came from [`allocate`], and is not used again.
#[inline(always)]
pub unsafe fn free(block: *mut c_void) {
    // SAFETY: the caller's promise.
    unsafe {
        let capacity = mi_usable_size(block);
        COUNTS.with(|counts| {
            counts.add(0, capacity);
            if !SizeClass::exactly(capacity).is_some_and(|class| counts.recent.keep(class, block.cast())) {
                mi_free(block);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Meter;

    #[test]
    fn what_is_counted_for_a_block_is_given_back() {
        let meter = Meter::start();
        meter.set_ceiling(isize::MAX, usize::MAX);
        for size in (0..3000).chain(0..3000) {
            let allocation = reuse(size).map_or_else(|| allocate(size), Allocation::Made);
            let Allocation::Made(block) = allocation else { panic!("{size} bytes were not given") };
            // SAFETY: the block is alive until it is freed.
            unsafe {
                assert!(capacity(block.as_ptr()) >= size && block.addr().get() % 16 == 0);
                free(block.as_ptr());
            }
            assert_eq!(meter.held(), 0, "{size}");
        }
    }
}
