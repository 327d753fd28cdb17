//! What outlives a request: memory that the children share, and the module's own code.

use std::ptr;
use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize, Ordering};

use super::pool::Pool;

static SHARED: AtomicPtr<AtomicU64> = AtomicPtr::new(ptr::null_mut());
static SHARED_LENGTH: AtomicUsize = AtomicUsize::new(0);

/// Memory that starts as zeros at each restart, and that all the children see. Only children may call this.
pub fn shared_words() -> &'static [AtomicU64] {
    let words = SHARED.load(Ordering::Acquire);
    if words.is_null() {
        return &[];
    }
    // SAFETY: the mapping is page-aligned and of this length, and a child keeps its configuration pool to the end.
    unsafe { std::slice::from_raw_parts(words, SHARED_LENGTH.load(Ordering::Relaxed)) }
}

/// Maps the shared memory in the parent, for as long as the configuration lasts.
pub(super) fn share(configuration: Pool<'_>, words: usize) {
    struct Mapping(usize);

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: this is the mapping that `share` made, and the process that drops it serves no more requests.
            unsafe { libc::munmap(SHARED.swap(ptr::null_mut(), Ordering::AcqRel).cast(), self.0) };
        }
    }

    let (size, access) = (words * size_of::<AtomicU64>(), libc::PROT_READ | libc::PROT_WRITE);
    // SAFETY: a new anonymous mapping touches no existing memory.
    let start = unsafe { libc::mmap(ptr::null_mut(), size, access, libc::MAP_SHARED | libc::MAP_ANONYMOUS, -1, 0) };
    if start != libc::MAP_FAILED {
        SHARED_LENGTH.store(words, Ordering::Relaxed);
        SHARED.store(start.cast(), Ordering::Release);
        configuration.keep(Mapping(size));
    }
}

/// Keeps a child from unloading the module as it exits, under the threads and clean-ups that still run its code.
/// The parent must be able to: that is how a graceful restart picks up a new version.
pub(super) fn pin_module() {
    // SAFETY: `Dl_info` is plain data, which `dladdr` fills with the name of this library; opening a library that is
    // already loaded runs no code.
    unsafe {
        let mut library: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(pin_module as *const _, &raw mut library) != 0 {
            libc::dlopen(library.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
}
