//! Finding the matches of a pattern one after another.
//!
//! Nothing interrupts PCRE2, so each call gets a window of starting points and a few steps at each, and the clock is
//! read between calls. A search that needs more steps goes on with the watched form of its pattern.

use std::ops::Range;

use parser3_host::limits::Deadline;
use pcre2_sys::*;

use crate::captures::Captures;
use crate::context::{ALL_STEPS, Bounds, Watch, is_memory_short};
use crate::{Pattern, error_message};

const FEW_STEPS: u32 = 20_000;

/// Each starting point may scan the whole text, so a window is the narrower the longer that is.
const BYTES_PER_WINDOW: usize = 1 << 29;
const MIN_WINDOW: usize = 64;
const MAX_WINDOW: usize = 2048;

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
    OutOfMemory,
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
    window: usize,
    /// The most steps from one starting point.
    steps: u32,
    is_watched: bool,
    /// The interpreter leaves its notes in the captures, and may have made very many.
    has_backtracked_far: bool,
    deadline: Deadline,
}

impl<'a> Search<'a> {
    pub fn new(pattern: &'a Pattern, subject: &'a [u8], deadline: Deadline) -> Result<Self, SearchError> {
        pattern.count_work(subject.len());
        let has_deadline = deadline.instant().is_some();
        let mut search = Self {
            pattern,
            subject,
            captures: Captures::with_room(pattern.groups),
            groups: 0,
            next_start: Some(0),
            has_matched: false,
            window: (BYTES_PER_WINDOW / subject.len().max(1)).clamp(MIN_WINDOW, MAX_WINDOW),
            steps: if has_deadline { FEW_STEPS } else { ALL_STEPS },
            is_watched: false,
            has_backtracked_far: false,
            deadline,
        };
        // Without pauses, one call tries every starting point.
        if has_deadline && pattern.starts_anywhere && !pattern.can_pause && subject.len() > MAX_WINDOW {
            search.watch();
        }
        if pattern.is_utf8 && simdutf8::basic::from_utf8(subject).is_err() {
            // PCRE2 says in which way it is invalid.
            return Err(SearchError::InvalidUtf8 { code: search.call(pcre2_match_8, 0, UNSET, PCRE2_NO_JIT) });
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
                PCRE2_ERROR_MATCHLIMIT if self.steps < ALL_STEPS => self.watch(),
                PCRE2_ERROR_CALLOUT => return Err(SearchError::OutOfTime),
                PCRE2_ERROR_HEAPLIMIT if is_memory_short() => return Err(SearchError::OutOfMemory),
                code => return Err(SearchError::Failed { code, message: error_message(code) }),
            }
        }
    }

    /// Goes on to the first match from `start`, which must be between two characters. It may be an empty one there.
    pub fn advance_from(&mut self, start: usize) -> Result<bool, SearchError> {
        let is_inside_character =
            self.pattern.is_utf8 && self.subject.get(start).is_some_and(|byte| byte & 0xC0 == 0x80);
        (self.next_start, self.has_matched) =
            ((start <= self.subject.len() && !is_inside_character).then_some(start), false);
        self.advance()
    }

    #[cold]
    fn watch(&mut self) {
        (self.steps, self.has_backtracked_far) = (ALL_STEPS, true);
        self.is_watched = self.pattern.watched().is_some();
        if !self.is_watched {
            self.window = 1;
        }
    }

    /// The start of a character about a window after `start`, if the search can pause there.
    #[inline]
    fn window_end(&self, start: usize) -> Option<usize> {
        let rest = self.subject.get(start + self.window..).filter(|_| self.pattern.can_pause)?;
        Some(start + self.window + rest.iter().position(|byte| !self.pattern.is_utf8 || byte & 0xC0 != 0x80)?)
    }

    #[inline]
    fn form(&self) -> &Pattern {
        if self.is_watched { self.pattern.watched().unwrap_or(self.pattern) } else { self.pattern }
    }

    #[inline]
    fn run(&mut self, start: usize, last_start: usize, options: u32) -> i32 {
        if self.form().is_machine_code.get() {
            let code = self.call(pcre2_jit_match_8, start, last_start, options);
            if code != PCRE2_ERROR_JIT_STACKLIMIT {
                return code;
            }
            self.has_backtracked_far = true;
        }
        self.call(pcre2_match_8, start, last_start, options | PCRE2_NO_JIT)
    }

    #[inline]
    fn call(&self, function: MatchFunction, start: usize, last_start: usize, options: u32) -> i32 {
        let Some(captures) = &self.captures else { return PCRE2_ERROR_NOMEMORY };
        let (code, subject) = (self.form().code.as_ptr(), self.subject);
        let watch = self.is_watched.then(|| Watch::new(self.deadline, subject.len()));
        let bounds = Bounds { last_start, steps: self.steps, watch, is_interpreted: options & PCRE2_NO_JIT != 0 };
        // SAFETY: the captures have room for the pattern's groups. The UTF-8 check is skipped only for a subject that
        // `new` has checked, from the end of a match or the start of a character; the two are the same,
        // since `\C` does not compile.
        bounds.apply(|context| unsafe {
            function(code, subject.as_ptr(), subject.len(), start, options, captures.as_ptr(), context)
        })
    }

    #[inline]
    fn offsets(&self) -> &[usize] {
        match &self.captures {
            // SAFETY: a match that gave `groups` has written that many pairs, and only `advance` changes them.
            Some(captures) => unsafe {
                std::slice::from_raw_parts(pcre2_get_ovector_pointer_8(captures.as_ptr()), 2 * self.groups)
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
        if let Some(captures) = self.captures.take().filter(|_| !self.has_backtracked_far) {
            captures.keep_as_spare();
        }
    }
}
