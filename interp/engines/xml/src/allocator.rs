//! libxml2's allocator, which libxslt uses too. It counts what a request takes, and brakes at the limit.
//!
//! The hooks are the process's, and stay for good, since blocks of ours stay in libxml2's tables. They are set on a
//! page's first use of XML: in a child, which never unloads the module, and never in httpd's parent, which does.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::OnceLock;

use parser3_memory::foreign::{self, Allocation};

use crate::library::Variables;
use crate::{XmlError, brake};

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

unsafe extern "C" fn allocate(size: usize) -> *mut c_void {
    foreign::reuse(size).map_or_else(|| allocate_anew(size), NonNull::as_ptr)
}

#[inline(never)]
extern "C" fn allocate_anew(size: usize) -> *mut c_void {
    match foreign::allocate(size) {
        Allocation::Made(block) => block.as_ptr(),
        Allocation::MadeOverLimit(block) => {
            brake::pull(XmlError::OutOfMemory);
            block.as_ptr()
        }
        Allocation::Refused => {
            brake::pull(XmlError::OutOfMemory);
            ptr::null_mut()
        }
        // SAFETY: it takes any size.
        Allocation::NotOurs => unsafe { (PREVIOUS.wait().allocate)(size) },
    }
}

unsafe extern "C" fn resize(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: the block is null or alive, and goes back to the allocator that it came from.
    unsafe {
        if block.is_null() {
            return allocate(size);
        }
        if !foreign::is_ours(block) {
            return (PREVIOUS.wait().resize)(block, size);
        }
        let capacity = foreign::capacity(block);
        if (capacity / 2..=capacity).contains(&size) {
            return block;
        }
        let new_block = allocate(size);
        if !new_block.is_null() {
            new_block.copy_from_nonoverlapping(block, capacity.min(size));
            foreign::free(block);
        }
        new_block
    }
}

unsafe extern "C" fn free(block: *mut c_void) {
    // SAFETY: the block is null or alive, and goes back to the allocator that it came from.
    unsafe { if foreign::is_ours(block) { foreign::free(block) } else { (PREVIOUS.wait().free)(block) } }
}
