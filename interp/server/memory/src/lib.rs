//! The global allocator of everything that links this crate: mimalloc, with a count of each thread's bytes.
//!
//! A request runs on one thread from start to end, so the change in that thread's count is what the request holds.

mod allowance;
mod arena;
pub mod foreign;
mod limit;
mod recent;
mod surplus;

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

pub use allowance::Allowance;
pub use arena::prefer_huge_pages;
use limit::Limit;
pub use limit::{OverLimit, limit, reserve, room};
use mimalloc::MiMalloc;
use recent::{Recent, SizeClass};
pub use surplus::return_surplus;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

struct Metered;

struct Counts {
    held: Cell<isize>,
    allocated: Cell<u64>,
    /// The most that has been held since the last meter was started.
    peak: Cell<isize>,
    recent: Recent,
    limit: Limit,
}

thread_local! {
    // Constant and without a destructor, so it needs no allocation and lives as long as its thread.
    static COUNTS: Counts = const { Counts { held: Cell::new(0), allocated: Cell::new(0), peak: Cell::new(0), recent: Recent::closed(), limit: Limit::none() } };
    static KEEPER: Keeper = {
        surplus::delay_purging();
        COUNTS.with(|counts| counts.recent.open());
        Keeper
    };
}

impl Counts {
    #[inline(always)]
    fn add(&self, allocated: usize, freed: usize) {
        self.held.set(self.held.get().wrapping_add_unsigned(allocated).wrapping_sub_unsigned(freed));
        self.allocated.set(self.allocated.get().wrapping_add(allocated as u64));
    }

    /// Recent blocks are few, so only those that come from mimalloc need to move the peak.
    #[inline(always)]
    fn note_peak(&self) {
        self.peak.set(self.peak.get().max(self.held.get()));
    }
}

#[inline]
fn count(allocated: usize, freed: usize) {
    COUNTS.with(|counts| {
        counts.add(allocated, freed);
        counts.note_peak();
    });
}

/// Keeps a thread's recent blocks for as long as the thread runs.
struct Keeper;

impl Drop for Keeper {
    fn drop(&mut self) {
        close_recent();
    }
}

fn close_recent() {
    // SAFETY: each block came from mimalloc, and only the list had it.
    COUNTS.with(|counts| counts.recent.close(|block| unsafe { libmimalloc_sys::mi_free(block.as_ptr().cast()) }));
}

// SAFETY: every block comes from mimalloc. One whose layout has a size class is made as large as that class, so it
// serves any layout of the class. Counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for Metered {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        COUNTS.with(|counts| {
            counts.add(layout.size(), 0);
            let class = SizeClass::of(layout);
            if let Some(block) = class.and_then(|class| counts.recent.take(class)) {
                return block.as_ptr();
            }
            counts.note_peak();
            match class {
                Some(class) => recent::new_small_block(class.size()),
                // SAFETY: the caller keeps the contract of this same method.
                None => unsafe { MiMalloc.alloc(layout) },
            }
        })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        match SizeClass::of(layout) {
            // SAFETY: it takes any size, and aligns every block to a word.
            Some(class) => unsafe { libmimalloc_sys::mi_zalloc(class.size()).cast() },
            // SAFETY: the caller keeps the contract of this same method.
            None => unsafe { MiMalloc.alloc_zeroed(layout) },
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        COUNTS.with(|counts| {
            counts.add(0, layout.size());
            // SAFETY: the caller gives the block up, and it was made for this layout.
            if !SizeClass::of(layout).is_some_and(|class| unsafe { counts.recent.keep(class, block) }) {
                // SAFETY: the caller keeps the contract of this same method.
                unsafe { MiMalloc.dealloc(block, layout) }
            }
        });
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller promises that this is a valid layout.
        let new_layout = unsafe { Layout::from_size_align_unchecked(new_size, layout.align()) };
        if SizeClass::of(new_layout).is_none() {
            count(new_size, layout.size());
            // SAFETY: the caller keeps the contract of this same method.
            let new_block = unsafe { MiMalloc.realloc(block, layout, new_size) };
            if layout.size() >= surplus::HUGE && new_block != block {
                surplus::purge_outgrown();
            }
            return new_block;
        }
        // SAFETY: the new block is not the old one, both hold what is copied, and the caller gives the old one up.
        unsafe {
            let new_block = self.alloc(new_layout);
            if !new_block.is_null() {
                new_block.copy_from_nonoverlapping(block, layout.size().min(new_size));
                self.dealloc(block, layout);
            }
            new_block
        }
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
        // A thread that is ending does without.
        let _ = KEEPER.try_with(|_| ());
        COUNTS.with(|counts| {
            counts.peak.set(counts.held.get());
            Self { counts: counts.into(), held_at_start: counts.held.get(), allocated_at_start: counts.allocated.get() }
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

    /// The most that [`Self::held`] has been.
    pub fn peak(&self) -> usize {
        self.counts().peak.get().wrapping_sub(self.held_at_start).max(0).unsigned_abs()
    }

    /// Makes [`room`] and [`reserve`] hold the thread to `ceiling` bytes on this meter. `limit` is what messages name.
    pub fn set_ceiling(&self, ceiling: isize, limit: usize) {
        limit::set(self.held_at_start.saturating_add(ceiling), limit, true);
    }

    /// Ends the request that [`Self::set_ceiling`] began.
    pub fn remove_ceiling(&self) {
        limit::set(isize::MAX, usize::MAX, false);
    }

    /// Bytes ever allocated, freed or not.
    pub fn allocated(&self) -> u64 {
        self.counts().allocated.get().wrapping_sub(self.allocated_at_start)
    }
}

#[cfg(test)]
mod tests {
    use super::Meter;

    #[test]
    fn blocks_are_reused_whole_and_counted() {
        let meter = Meter::start();
        let mut blocks: Vec<Vec<u8>> = Vec::new();
        for round in 0..20_000usize {
            let (size, at) = (round * 7919 % 1500, round * 31 % 200);
            match blocks.get_mut(at) {
                Some(block) if round % 3 == 0 => *block = vec![0; size],
                Some(block) => {
                    assert!(block.iter().all(|&byte| byte == 0 || byte == at as u8));
                    block.resize(size, at as u8);
                    block.shrink_to_fit();
                }
                None => blocks.push(Vec::new()),
            }
        }
        assert!(meter.held() > 0);
        drop(blocks);
        assert_eq!(meter.held(), 0);
    }
}
