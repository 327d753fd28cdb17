//! The small blocks that a thread has freed last, which it is given first.
//!
//! mimalloc goes through a whole page before it comes back to a freed block. With many threads that take turns, that
//! is a cache miss for most allocations of a short request.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::{self, NonNull};

const STEP: usize = 16;
const CLASSES: usize = 64;

/// What one thread keeps at most, in bytes.
const CAPACITY: usize = 128 << 10;

/// Blocks of one size, and no stricter alignment than a word's.
#[derive(Clone, Copy)]
pub struct SizeClass(u8);

impl SizeClass {
    pub const SMALLEST: Self = Self(0);

    #[inline(always)]
    pub fn of(layout: Layout) -> Option<Self> {
        let index = layout.size().wrapping_sub(1) / STEP;
        (index < CLASSES && layout.align() <= align_of::<usize>()).then_some(Self(index as u8))
    }

    /// The class whose blocks have just this size.
    #[inline(always)]
    pub const fn exactly(size: usize) -> Option<Self> {
        let index = size.wrapping_sub(STEP).rotate_right(STEP.ilog2());
        if index < CLASSES { Some(Self(index as u8)) } else { None }
    }

    #[inline(always)]
    fn index(self) -> usize {
        usize::from(self.0) % CLASSES
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        (self.index() + 1) * STEP
    }
}

/// Gives the block that comes after this one in a list of free blocks, and starts to load it. Taking that one would
/// otherwise wait for memory, since its first word is read at once.
///
/// # Safety
///
/// `block` has just left such a list, ours or mimalloc's.
#[inline(always)]
unsafe fn prefetch_successor(block: *mut u8) -> *mut u8 {
    // SAFETY: the list wrote this word. A prefetch does not fault, whatever the address.
    unsafe {
        let successor = block.cast::<*mut u8>().read();
        #[cfg(target_arch = "x86_64")]
        {
            // Null ends every list. It is never in the TLB, so a prefetch of it would walk the page tables each time.
            let mapped = std::hint::select_unpredictable(successor.is_null(), block, successor);
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(mapped.cast());
        }
        successor
    }
}

/// A block of `size` bytes from mimalloc, or null.
#[inline(always)]
pub fn new_small_block(size: usize) -> *mut u8 {
    // SAFETY: it takes any size, aligns every block to a word, and takes each from a list.
    unsafe {
        let block = libmimalloc_sys::mi_malloc(size).cast::<u8>();
        if !block.is_null() {
            prefetch_successor(block);
        }
        block
    }
}

/// A list for each class. A block's first word points to the next.
pub struct Recent {
    heads: [Cell<*mut u8>; CLASSES],
    room: Cell<usize>,
}

impl Recent {
    /// It keeps nothing until it is opened.
    pub const fn closed() -> Self {
        Self { heads: [const { Cell::new(ptr::null_mut()) }; CLASSES], room: Cell::new(0) }
    }

    pub fn open(&self) {
        self.room.set(CAPACITY);
    }

    /// Hands every block to `free`, and keeps no more.
    pub fn close(&self, free: impl Fn(NonNull<u8>)) {
        (0..CLASSES).flat_map(|index| std::iter::from_fn(move || self.take(SizeClass(index as u8)))).for_each(free);
        self.room.set(0);
    }

    /// What [`Self::take`] would give, or null.
    #[inline(always)]
    pub fn first(&self, class: SizeClass) -> *mut u8 {
        self.heads[class.index()].get()
    }

    #[inline(always)]
    pub fn take(&self, class: SizeClass) -> Option<NonNull<u8>> {
        let block = NonNull::new(self.first(class))?;
        // SAFETY: `keep` wrote this word, and the block has been the list's alone since.
        self.heads[class.index()].set(unsafe { prefetch_successor(block.as_ptr()) });
        self.room.set(self.room.get() + class.size());
        Some(block)
    }

    /// False if there is no room.
    ///
    /// # Safety
    /// `block` is the caller's to give away, and has the size and the alignment of `class`.
    #[inline(always)]
    pub unsafe fn keep(&self, class: SizeClass, block: *mut u8) -> bool {
        let Some(room) = self.room.get().checked_sub(class.size()) else { return false };
        self.room.set(room);
        // SAFETY: every class is large enough, and aligned, for a pointer.
        unsafe { block.cast::<*mut u8>().write(self.heads[class.index()].replace(block)) };
        true
    }
}
