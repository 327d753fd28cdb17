//! The block in which PCRE2 leaves a match.
//!
//! The interpreter also keeps 20 KB or more of notes there, a hundred times the size of a small pattern. So a thread
//! has one spare block for all of its patterns.

use std::cell::Cell;
use std::ptr::{self, NonNull};

use pcre2_sys::*;

pub(crate) struct Captures {
    block: NonNull<pcre2_match_data_8>,
    groups: u32,
}

thread_local! {
    static SPARE: Cell<Option<Captures>> = const { Cell::new(None) };
}

impl Captures {
    /// A block with room for at least so many groups, the whole match included. `None` if there is no memory.
    #[inline]
    pub fn with_room(groups: u32) -> Option<Self> {
        SPARE.take().filter(|spare| spare.groups >= groups).or_else(|| {
            // SAFETY: a null context means the default allocator.
            let block = unsafe { pcre2_match_data_create_8(groups, ptr::null_mut()) };
            Some(Self { block: NonNull::new(block)?, groups })
        })
    }

    #[inline]
    pub fn keep_as_spare(self) {
        SPARE.set(Some(self));
    }

    #[inline]
    pub fn as_ptr(&self) -> *mut pcre2_match_data_8 {
        self.block.as_ptr()
    }
}

impl Drop for Captures {
    fn drop(&mut self) {
        // SAFETY: the block came from `pcre2_match_data_create` and is owned here.
        unsafe { pcre2_match_data_free_8(self.as_ptr()) }
    }
}
