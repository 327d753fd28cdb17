//! Finding the matches of a pattern one after another.

use std::ops::Range;
use std::ptr::{self, NonNull};

use parser3_host::limits::Deadline;
use pcre2_sys::*;

use crate::{Pattern, error_message};

/// The clock is looked at after this many starting points. PCRE2's own match limit bounds the work at each.
const WINDOW: usize = 2048;

const MAX_JIT_STACK: usize = 8 << 20;
const MAX_HEAP_KILOBYTES: u32 = 256 << 10;

/// `PCRE2_UNSET`
const UNSET: usize = usize::MAX;

pub enum SearchError {
    InvalidUtf8 {
        code: i32,
    },
    /// A limit on backtracking, usually.
    Failed {
        code: i32,
        message: String,
    },
    OutOfTime,
}

pub(crate) struct Captures(NonNull<pcre2_match_data_8>);

impl Drop for Captures {
    fn drop(&mut self) {
        // SAFETY: the block came from `pcre2_match_data_create_from_pattern` and is owned here.
        unsafe { pcre2_match_data_free_8(self.0.as_ptr()) }
    }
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
                pcre2_set_heap_limit_8(context, MAX_HEAP_KILOBYTES);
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

/// A search through one text. Other searches with the same pattern may run between its steps.
pub struct Search<'a> {
    pattern: &'a Pattern,
    subject: &'a [u8],
    captures: Option<Captures>,
    /// How many groups the last match set, the whole match included.
    groups: usize,
    /// `None` once the search is over.
    next_start: Option<usize>,
    has_matched: bool,
    deadline: Deadline,
}

impl<'a> Search<'a> {
    pub fn new(pattern: &'a Pattern, subject: &'a [u8], deadline: Deadline) -> Result<Self, SearchError> {
        pattern.count_work(subject.len());
        let captures = pattern.spare.take().or_else(|| {
            // SAFETY: the code is alive.
            NonNull::new(unsafe { pcre2_match_data_create_from_pattern_8(pattern.code.as_ptr(), ptr::null_mut()) })
                .map(Captures)
        });
        let search = Self { pattern, subject, captures, groups: 0, next_start: Some(0), has_matched: false, deadline };
        if pattern.is_utf8 && simdutf8::basic::from_utf8(subject).is_err() {
            // PCRE2 says in which way it is invalid.
            return Err(SearchError::InvalidUtf8 { code: search.interpret(0, UNSET, 0) });
        }
        Ok(search)
    }

    /// Goes on to the next match. It is never an empty one at the place where the last ended.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, SearchError> {
        let Some(mut start) = self.next_start.take() else { return Ok(false) };
        let mut options = PCRE2_NO_UTF_CHECK | if self.has_matched { PCRE2_NOTEMPTY_ATSTART } else { 0 };
        loop {
            let window_end = self.window_end(start);
            match self.run(start, window_end.map_or(UNSET, |end| end - 1), options) {
                groups @ 1.. => {
                    (self.groups, self.has_matched) = (groups as usize, true);
                    let end = self.whole().end;
                    self.next_start = (end < self.subject.len()
                        && (end > start || options & PCRE2_NOTEMPTY_ATSTART == 0))
                        .then_some(end);
                    return Ok(true);
                }
                PCRE2_ERROR_NOMATCH => match window_end {
                    None => return Ok(false),
                    Some(_) if self.deadline.has_passed() => return Err(SearchError::OutOfTime),
                    Some(end) => (start, options) = (end, PCRE2_NO_UTF_CHECK),
                },
                code => return Err(SearchError::Failed { code, message: error_message(code) }),
            }
        }
    }

    /// The start of a character about a window after `start`, if the search can pause there.
    #[inline]
    fn window_end(&self, start: usize) -> Option<usize> {
        let rest = self.subject.get(start + WINDOW..).filter(|_| self.pattern.can_pause)?;
        Some(start + WINDOW + rest.iter().position(|byte| !self.pattern.is_utf8 || byte & 0xC0 != 0x80)?)
    }

    #[inline]
    fn run(&self, start: usize, last_start: usize, options: u32) -> i32 {
        if self.pattern.is_machine_code.get() {
            let code = self.call(pcre2_jit_match_8, start, last_start, options);
            if code != PCRE2_ERROR_JIT_STACKLIMIT {
                return code;
            }
        }
        self.interpret(start, last_start, options)
    }

    fn interpret(&self, start: usize, last_start: usize, options: u32) -> i32 {
        self.call(pcre2_match_8, start, last_start, options | PCRE2_NO_JIT)
    }

    #[inline]
    fn call(&self, function: MatchFunction, start: usize, last_start: usize, options: u32) -> i32 {
        let Some(captures) = &self.captures else { return PCRE2_ERROR_NOMEMORY };
        CONTEXT.with(|Context { context, .. }| {
            let (code, subject) = (self.pattern.code.as_ptr(), self.subject);
            // SAFETY: the captures were made for this code, and the context is this thread's. The UTF-8 check is
            // skipped only for a subject that `new` has checked, from the end of a match or the start of a
            // character; the two are the same, since `\C` does not compile.
            unsafe {
                if !context.is_null() {
                    pcre2_set_offset_limit_8(*context, last_start);
                }
                function(code, subject.as_ptr(), subject.len(), start, options, captures.0.as_ptr(), *context)
            }
        })
    }

    #[inline]
    fn offsets(&self) -> &[usize] {
        match &self.captures {
            // SAFETY: a match that gave `groups` has written that many pairs, and only `advance` changes them.
            Some(captures) => unsafe {
                std::slice::from_raw_parts(pcre2_get_ovector_pointer_8(captures.0.as_ptr()), 2 * self.groups)
            },
            None => &[],
        }
    }

    /// The range of the last match.
    #[inline]
    pub fn whole(&self) -> Range<usize> {
        self.offsets().first_chunk().map_or(0..0, |&[start, end]| start.min(end)..end)
    }

    /// Its groups, up to the last that took part. One that did not is empty.
    #[inline]
    pub fn groups(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        let pairs = self.offsets().get(2..).unwrap_or_default().as_chunks().0;
        pairs.iter().map(|&[start, end]| if start == UNSET { 0..0 } else { start.min(end)..end })
    }
}

type MatchFunction = unsafe extern "C" fn(
    *const pcre2_code_8,
    *const u8,
    usize,
    usize,
    u32,
    *mut pcre2_match_data_8,
    *mut pcre2_match_context_8,
) -> i32;

impl Drop for Search<'_> {
    fn drop(&mut self) {
        self.pattern.spare.set(self.captures.take());
    }
}
