//! The limits of one call into PCRE2.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr;

use parser3_host::limits::Deadline;
use pcre2_sys::*;

const MAX_JIT_STACK: usize = 8 << 20;
const MAX_HEAP: usize = 256 << 20;

/// PCRE2's own limit on the steps from one starting point.
pub(crate) const ALL_STEPS: u32 = 10_000_000;

/// A step may scan the whole text. The clock is read before the steps can have scanned this many bytes.
const BYTES_BETWEEN_LOOKS: usize = 64 << 20;

unsafe extern "C" {
    fn pcre2_set_callout_8(
        context: *mut pcre2_match_context_8,
        callout: Option<unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int>,
        data: *mut c_void,
    ) -> c_int;
}

pub(crate) struct Bounds {
    pub last_start: usize,
    pub steps: u32,
    pub watch: Option<Watch>,
    pub is_interpreted: bool,
}

/// Ends a search with a watched pattern at the deadline.
pub(crate) struct Watch {
    deadline: Deadline,
    interval: usize,
    steps_to_look: Cell<usize>,
}

impl Watch {
    pub fn new(deadline: Deadline, text_length: usize) -> Self {
        let interval = (BYTES_BETWEEN_LOOKS / text_length.max(1)).clamp(1, 4096);
        Self { deadline, interval, steps_to_look: Cell::new(interval) }
    }
}

unsafe extern "C" fn on_step(_: *mut c_void, watch: *mut c_void) -> c_int {
    // SAFETY: the data is the watch of the call in progress.
    let watch = unsafe { &*watch.cast::<Watch>() };
    let left = watch.steps_to_look.get().checked_sub(1);
    watch.steps_to_look.set(left.unwrap_or(watch.interval));
    if left.is_none() && watch.deadline.has_passed() { PCRE2_ERROR_CALLOUT } else { 0 }
}

/// A thread's limits and JIT stack. Either pointer may be null, which PCRE2 takes for its defaults.
struct Context {
    context: *mut pcre2_match_context_8,
    stack: *mut pcre2_jit_stack_8,
}

impl Context {
    fn new() -> Self {
        // SAFETY: the context is used only if it was made, and the stack outlives it.
        unsafe {
            let context = pcre2_match_context_create_8(ptr::null_mut());
            let stack = pcre2_jit_stack_create_8(32 << 10, MAX_JIT_STACK, ptr::null_mut());
            if !context.is_null() {
                pcre2_jit_stack_assign_8(context, None, stack.cast());
            }
            Self { context, stack }
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: both are owned here, and both functions accept null.
        unsafe {
            pcre2_match_context_free_8(self.context);
            pcre2_jit_stack_free_8(self.stack);
        }
    }
}

thread_local! {
    static CONTEXT: Context = Context::new();
}

/// For the interpreter's notes on where to backtrack.
fn heap_limit() -> usize {
    MAX_HEAP.min(parser3_memory::room())
}

/// Whether it is the request's memory that bounds those notes.
pub(crate) fn is_memory_short() -> bool {
    heap_limit() < MAX_HEAP
}

impl Bounds {
    /// Gives `call` the thread's context, with these bounds.
    #[inline]
    pub fn apply<T>(&self, call: impl FnOnce(*mut pcre2_match_context_8) -> T) -> T {
        CONTEXT.with(|&Context { context, .. }| {
            if !context.is_null() {
                let watch = self.watch.as_ref().map(|watch| ptr::from_ref(watch).cast_mut().cast());
                // SAFETY: the context is this thread's, and every call sets its callback afresh.
                unsafe {
                    pcre2_set_offset_limit_8(context, self.last_start);
                    pcre2_set_match_limit_8(context, self.steps);
                    pcre2_set_callout_8(context, watch.and(Some(on_step)), watch.unwrap_or_default());
                    if self.is_interpreted {
                        pcre2_set_heap_limit_8(context, (heap_limit() >> 10) as u32);
                    }
                }
            }
            call(context)
        })
    }
}
