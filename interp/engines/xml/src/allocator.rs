//! libxml2's allocator, which libxslt uses too. It counts what a request takes, and brakes at the limit.
//!
//! The hooks are the process's, and stay for good, since blocks of ours stay in libxml2's tables. They are set on a
//! page's first use of XML: in a child, which never unloads the module, and never in httpd's parent, which does.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::OnceLock;

use parser3_memory::foreign::{self, Allocation};

use crate::library::Variables;
use crate::{XmlError, arena, brake};

/// What was there before. It serves the other modules.
struct Previous {
    allocate: unsafe extern "C" fn(usize) -> *mut c_void,
    resize: unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void),
}

static PREVIOUS: OnceLock<Previous> = OnceLock::new();

pub(crate) fn install(hooks: &Variables) -> Option<()> {
    // SAFETY: each hook is one word, and another thread may get its old or its new value. Those that take a block are
    // set first, and they take blocks of both allocators.
    unsafe {
        PREVIOUS.set(Previous { allocate: (*hooks.allocate)?, resize: (*hooks.resize)?, free: (*hooks.free)? }).ok()?;
        *hooks.free = Some(free);
        *hooks.resize = Some(resize);
        std::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst);
        *hooks.allocate = Some(allocate);
        *hooks.allocate_atomic = Some(allocate);
    }
    Some(())
}

pub(crate) extern "C" fn allocate(size: usize) -> *mut c_void {
    foreign::reuse(size).map_or_else(|| allocate_anew(size), NonNull::as_ptr)
}

#[inline(never)]
extern "C" fn allocate_anew(size: usize) -> *mut c_void {
    // SAFETY: it takes any size.
    allocate_ours(size).unwrap_or_else(|| unsafe { (PREVIOUS.wait().allocate)(size) })
}

/// `None` outside a request, and null if the block is refused.
#[inline(always)]
pub(crate) fn allocate_ours(size: usize) -> Option<*mut c_void> {
    let block = match foreign::allocate(size) {
        Allocation::Made(block) => return Some(block.as_ptr()),
        Allocation::MadeOverLimit(block) => block.as_ptr(),
        Allocation::Refused => ptr::null_mut(),
        Allocation::NotOurs => return None,
    };
    brake::pull(XmlError::OutOfMemory);
    Some(block)
}

pub(crate) unsafe extern "C" fn resize(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: the block is null or alive, and goes back to the allocator that it came from.
    unsafe {
        if block.is_null() {
            return allocate(size);
        }
        if !foreign::is_ours(block) {
            return (PREVIOUS.wait().resize)(block, size);
        }
        let capacity = if arena::is_piece(block) { arena::size_of_piece(block) } else { foreign::capacity(block) };
        if !arena::is_piece(block) && (capacity / 2..=capacity).contains(&size) {
            return block;
        }
        let new_block = allocate(size);
        if !new_block.is_null() {
            new_block.copy_from_nonoverlapping(block, capacity.min(size));
            free(block);
        }
        new_block
    }
}

pub(crate) unsafe extern "C" fn free(block: *mut c_void) {
    // SAFETY: the block is null or alive, and goes back to the allocator that it came from.
    unsafe {
        if !foreign::is_ours(block) {
            (PREVIOUS.wait().free)(block);
        } else if !arena::is_piece(block) {
            foreign::free(block);
        }
    }
}
