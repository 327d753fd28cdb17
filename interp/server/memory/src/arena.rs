//! The ranges of addresses that mimalloc takes its blocks from.

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

unsafe extern "C" {
    /// Arenas are numbered from 1, and never go away.
    safe fn mi_arena_area(arena: c_int, size: &mut usize) -> *mut c_void;
}

/// The start of the first arena and its size, which is zero until [`any_contains`] has seen it. A process seldom needs a
/// second one.
static FIRST: (AtomicUsize, AtomicUsize) = (AtomicUsize::new(0), AtomicUsize::new(0));

#[inline(always)]
pub fn contains(block: *const c_void) -> bool {
    first_contains(block) || any_contains(block)
}

/// False may also mean that it is not known yet.
#[inline(always)]
pub fn first_contains(block: *const c_void) -> bool {
    let size = FIRST.1.load(Acquire);
    block.addr().wrapping_sub(FIRST.0.load(Relaxed)) < size
}

#[cold]
fn any_contains(block: *const c_void) -> bool {
    let (mut arena, mut size) = (1, 0);
    while let Some(start) = NonNull::new(mi_arena_area(arena, &mut size)) {
        if arena == 1 && FIRST.1.load(Relaxed) == 0 {
            FIRST.0.store(start.addr().get(), Relaxed);
            FIRST.1.store(size, Release);
        }
        if block.addr().wrapping_sub(start.addr().get()) < size {
            return true;
        }
        arena += 1;
    }
    false
}

/// For a process that answers one request and ends, and so would take a page fault for every 4 KB that it uses.
pub fn prefer_huge_pages() {
    /// A small page stays below this range, and clearing a huge page would cost it more than it saves.
    const RANGE: std::ops::Range<usize> = 2 << 20..32 << 20;
    let mut size = 0;
    let start = mi_arena_area(1, &mut size);
    if size >= RANGE.end {
        // SAFETY: the range lies in the arena, and the advice does not change what is in it.
        unsafe { libc::madvise(start.byte_add(RANGE.start), RANGE.len(), libc::MADV_HUGEPAGE) };
    }
}
