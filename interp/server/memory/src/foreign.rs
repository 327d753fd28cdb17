//! Blocks for a C library that other modules of the server use too.
//!
//! The library gets ours only while its thread runs a request, and its own allocator's otherwise. Any thread may free
//! either kind, so they are told apart by address: ours lie in mimalloc's arenas.

use std::alloc::Layout;
use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::sync::OnceLock;

use libmimalloc_sys::{mi_free, mi_good_size, mi_malloc, mi_usable_size};

use crate::COUNTS;
use crate::recent::SizeClass;

/// A block at least this large is refused if it would take the request to twice its limit. Libraries are ready for
/// that, as they often are not when a small block is refused.
const LARGE: usize = 4 << 20;

unsafe extern "C" {
    /// Arenas are numbered from 1, and never go away.
    safe fn mi_arena_area(arena: c_int, size: &mut usize) -> *mut c_void;
}

pub enum Allocation {
    Made(NonNull<c_void>),
    /// The request now holds more than its limit, and should stop.
    MadeOverLimit(NonNull<c_void>),
    Refused,
    /// The library's own allocator should serve.
    NotOurs,
}

#[inline]
pub fn allocate(size: usize) -> Allocation {
    COUNTS.with(|counts| {
        let left = counts.limit.ceiling.get().saturating_sub(counts.held.get()).saturating_sub_unsigned(size);
        if !counts.limit.is_in_request.get() {
            return Allocation::NotOurs;
        }
        if size >= LARGE && left.saturating_add_unsigned(counts.limit.size.get()) < 0 {
            return Allocation::Refused;
        }
        // SAFETY: it takes any size. The block is measured, or else freed, only here.
        unsafe {
            // C expects an alignment of 16, which mimalloc gives to multiples of 16.
            let size = mi_good_size(size.clamp(1, isize::MAX as usize).next_multiple_of(16));
            let recent = class_of(size).and_then(|class| counts.recent.take(class));
            let block = recent.map_or_else(|| mi_malloc(size), |block| block.as_ptr().cast());
            let Some(block) = NonNull::new(block).filter(|block| is_ours(block.as_ptr())) else {
                mi_free(block);
                return Allocation::NotOurs;
            };
            counts.add(if recent.is_some() { size } else { mi_usable_size(block.as_ptr()) }, 0);
            counts.note_peak();
            if left < 0 { Allocation::MadeOverLimit(block) } else { Allocation::Made(block) }
        }
    })
}

/// `capacity` is one of mimalloc's own sizes, so a recent block of its class has just that.
#[inline]
fn class_of(capacity: usize) -> Option<SizeClass> {
    SizeClass::of(Layout::from_size_align(capacity, 1).ok()?).filter(|class| class.size() == capacity)
}

#[inline]
pub fn is_ours(block: *const c_void) -> bool {
    // A process seldom needs a second arena.
    static FIRST_ARENA: OnceLock<(usize, usize)> = OnceLock::new();
    let &(start, size) = FIRST_ARENA.get_or_init(|| {
        let mut size = 0;
        (mi_arena_area(1, &mut size).addr(), size)
    });
    block.addr().wrapping_sub(start) < size || is_in_any_arena(block)
}

fn is_in_any_arena(block: *const c_void) -> bool {
    let (mut arena, mut size) = (1, 0);
    while let Some(start) = NonNull::new(mi_arena_area(arena, &mut size)) {
        if block.addr().wrapping_sub(start.addr().get()) < size {
            return true;
        }
        arena += 1;
    }
    false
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
#[inline]
pub unsafe fn free(block: *mut c_void) {
    // SAFETY: the caller's promise.
    unsafe {
        let capacity = mi_usable_size(block);
        COUNTS.with(|counts| {
            counts.add(0, capacity);
            if !class_of(capacity).is_some_and(|class| counts.recent.keep(class, block.cast())) {
                mi_free(block);
            }
        });
    }
}
