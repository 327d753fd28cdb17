//! The global allocator of everything that links this crate: mimalloc, with a count of each thread's bytes.
//!
//! A request runs on one thread from start to end, so the change in that thread's count is what the request holds.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

use mimalloc::MiMalloc;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

struct Metered;

struct Counts {
    held: Cell<isize>,
    allocated: Cell<u64>,
}

thread_local! {
    // Constant and without a destructor, so it needs no allocation and lives as long as its thread.
    static COUNTS: Counts = const { Counts { held: Cell::new(0), allocated: Cell::new(0) } };
}

#[inline]
fn count(allocated: usize, freed: usize) {
    COUNTS.with(|counts| {
        counts.held.set(counts.held.get().wrapping_add_unsigned(allocated).wrapping_sub_unsigned(freed));
        counts.allocated.set(counts.allocated.get().wrapping_add(allocated as u64));
    });
}

// SAFETY: every call goes to mimalloc unchanged, and counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for Metered {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        if layout.align() <= align_of::<usize>() {
            // SAFETY: it takes any size, and aligns every block to a word. Asking for that alignment is slower.
            return unsafe { libmimalloc_sys::mi_malloc(layout.size()).cast() };
        }
        // SAFETY: the caller keeps the contract of this same method.
        unsafe { MiMalloc.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: the caller keeps the contract of this same method.
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: the caller keeps the contract of this same method.
        unsafe { MiMalloc.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(new_size, layout.size());
        // SAFETY: the caller keeps the contract of this same method.
        unsafe { MiMalloc.realloc(block, layout, new_size) }
    }
}

/// Counts memory that a C library holds for the current thread. A negative `bytes` gives it back.
pub fn count_foreign(bytes: isize) {
    count(bytes.max(0).unsigned_abs(), bytes.min(0).unsigned_abs());
}

/// What the current thread has allocated since the meter was started. Reading it is one load.
#[derive(Clone, Copy)]
pub struct Meter {
    // The pointer also keeps a meter from leaving its thread.
    counts: NonNull<Counts>,
    held_at_start: isize,
    allocated_at_start: u64,
}

impl Meter {
    pub fn start() -> Self {
        COUNTS.with(|counts| Self {
            counts: counts.into(),
            held_at_start: counts.held.get(),
            allocated_at_start: counts.allocated.get(),
        })
    }

    #[inline]
    fn counts(&self) -> &Counts {
        // SAFETY: a meter is neither `Send` nor `Sync`, so this is the thread whose counts these are, and it lives.
        unsafe { self.counts.as_ref() }
    }

    /// Bytes allocated and not yet freed. Below zero when more was freed, as when a cache lets go.
    #[inline]
    pub fn held(&self) -> isize {
        self.counts().held.get().wrapping_sub(self.held_at_start)
    }

    /// Bytes ever allocated, freed or not.
    pub fn allocated(&self) -> u64 {
        self.counts().allocated.get().wrapping_sub(self.allocated_at_start)
    }
}
