//! Gives SQLite its memory from our allocator, so that it counts against the request's limit and stops at it.

use std::alloc::{self, Layout};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use rusqlite::ffi;

/// SQLite frees a block without saying how large it is, so the size stands before it.
type Header = u64;

/// # Safety
///
/// SQLite has not been initialised, and no other thread is calling it.
pub(super) unsafe fn install() {
    let methods = ffi::sqlite3_mem_methods {
        xMalloc: Some(allocate),
        xFree: Some(free),
        xRealloc: Some(resize),
        xSize: Some(size),
        xRoundup: Some(round_up),
        xInit: Some(start),
        xShutdown: None,
        pAppData: null_mut(),
    };
    // SAFETY: the caller's promise. The first setting copies its structure, and the second takes an `int`.
    unsafe {
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_MALLOC, &raw const methods);
        // Its own count takes a lock that all threads share, and lets one page's `PRAGMA hard_heap_limit` bind them all.
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0 as c_int);
    }
}

fn layout(size: c_int) -> Layout {
    let whole = size.unsigned_abs() as usize + size_of::<Header>();
    Layout::from_size_align(whole, size_of::<Header>()).unwrap_or(Layout::new::<Header>())
}

/// # Safety
///
/// `start` is null or has the layout of `size`.
unsafe fn hand_out(start: *mut u8, size: c_int) -> *mut c_void {
    let header = start.cast::<Header>();
    if header.is_null() {
        return null_mut();
    }
    // SAFETY: the caller's promise.
    unsafe {
        header.write(size as Header);
        header.add(1).cast()
    }
}

extern "C" fn allocate(size: c_int) -> *mut c_void {
    if !fits(size, 0) {
        return null_mut();
    }
    // SAFETY: the layout is not empty.
    unsafe { hand_out(alloc::alloc(layout(size)), size) }
}

unsafe extern "C" fn resize(block: *mut c_void, new_size: c_int) -> *mut c_void {
    // SAFETY: SQLite passes a block of ours, never null.
    unsafe {
        let old_size = size(block);
        if !fits(new_size, old_size) {
            return null_mut();
        }
        let start = block.cast::<Header>().sub(1).cast();
        hand_out(alloc::realloc(start, layout(old_size), layout(new_size).size()), new_size)
    }
}

unsafe extern "C" fn free(block: *mut c_void) {
    // SAFETY: SQLite passes a block of ours, never null.
    unsafe { alloc::dealloc(block.cast::<Header>().sub(1).cast(), layout(size(block))) }
}

unsafe extern "C" fn size(block: *mut c_void) -> c_int {
    // SAFETY: SQLite passes a block of ours, never null.
    unsafe { block.cast::<Header>().sub(1).read() as c_int }
}

/// SQLite asks for less than 2 GB by a margin.
extern "C" fn round_up(size: c_int) -> c_int {
    size.saturating_add(7) & !7
}

extern "C" fn start(_: *mut c_void) -> c_int {
    ffi::SQLITE_OK
}

fn fits(size: c_int, old_size: c_int) -> bool {
    let growth = size.saturating_sub(old_size).max(0).unsigned_abs() as usize;
    layout(size).size() > size_of::<Header>() && growth <= parser3_memory::room()
}
