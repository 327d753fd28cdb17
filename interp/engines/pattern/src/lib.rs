//! PCRE2 behind a safe interface. The `pcre2` crate has no way to set character tables, several of the options, or
//! the limits that keep a pattern from running away.
//!
//! A [`Pattern`] belongs to one thread.

mod captures;
mod context;
mod search;

use std::cell::{Cell, OnceCell};
use std::ffi::c_void;
use std::ptr::{self, NonNull};

use parser3_host::charset::Charset;
use pcre2_sys::*;
pub use search::{Search, SearchError};

/// A pattern is turned into machine code once it has been given this many bytes of work, each search counting for
/// some. One that is used once on a short text is not worth it.
const JIT_THRESHOLD: usize = 1024;
const SEARCH_COST: usize = 256;

/// A class such as `[\w-.]`, which the first PCRE took to hold a hyphen.
const ERROR_INVALID_RANGE: i32 = 150;

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub ignores_case: bool,
    pub is_extended: bool,
    /// `^` and `$` match at each line, and `.` does not match a line end.
    pub is_multiline: bool,
    pub is_ungreedy: bool,
}

pub struct CompileError {
    pub message: String,
    pub offset: usize,
    code: i32,
}

pub struct Pattern {
    code: NonNull<pcre2_code_8>,
    is_utf8: bool,
    starts_anywhere: bool,
    /// Whether trying its starting points a window at a time finds the same as trying them all at once.
    can_pause: bool,
    work: Cell<usize>,
    is_machine_code: Cell<bool>,
    /// How many a match can set, the whole match included.
    groups: u32,
    recipe: (Box<[u8]>, Flags, Charset),
    /// The same pattern, which calls back at each step. It is slower, and can be stopped.
    watched: OnceCell<Option<Box<Self>>>,
}

fn error_message(code: i32) -> String {
    let mut buffer = [0u8; 256];
    // SAFETY: the buffer's true length is passed.
    let length = unsafe { pcre2_get_error_message_8(code, buffer.as_mut_ptr(), buffer.len()) };
    String::from_utf8_lossy(&buffer[..usize::try_from(length).unwrap_or(0)]).into_owned()
}

impl Pattern {
    pub fn new(source: &[u8], flags: Flags, charset: Charset) -> Result<Self, CompileError> {
        let mut source = source.to_vec();
        loop {
            let error = match Self::compile(&source, flags, charset, 0) {
                Err(error) if error.code == ERROR_INVALID_RANGE => error,
                outcome => return outcome,
            };
            match memchr::memrchr(b'-', &source[..source.len().min(error.offset + 1)]) {
                Some(hyphen) if !source[..hyphen].ends_with(b"\\") => source.insert(hyphen, b'\\'),
                _ => return Err(error),
            }
        }
    }

    fn compile(source: &[u8], flags: Flags, charset: Charset, more_options: u32) -> Result<Self, CompileError> {
        let when = |is_on: bool, option: u32| if is_on { option } else { 0 };
        let options = more_options
            | PCRE2_USE_OFFSET_LIMIT
            | when(charset.is_utf8(), PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C)
            | when(!charset.is_utf8(), PCRE2_NEVER_UTF)
            | when(flags.ignores_case, PCRE2_CASELESS)
            | when(flags.is_extended, PCRE2_EXTENDED)
            | when(flags.is_ungreedy, PCRE2_UNGREEDY)
            | if flags.is_multiline { PCRE2_MULTILINE } else { PCRE2_DOTALL | PCRE2_DOLLAR_ENDONLY };
        let (mut code, mut offset) = (0, 0);
        // SAFETY: the source's true length is passed, the tables are static, and the context is freed only after the
        // call that uses it. A null context, if there was no memory for one, means the defaults.
        let compiled = unsafe {
            let context = pcre2_compile_context_create_8(ptr::null_mut());
            if let (Some(tables), false) = (charset.pattern_tables(), context.is_null()) {
                pcre2_set_character_tables_8(context, tables.as_ptr());
            }
            let compiled = pcre2_compile_8(source.as_ptr(), source.len(), options, &mut code, &mut offset, context);
            pcre2_compile_context_free_8(context);
            compiled
        };
        let compiled =
            NonNull::new(compiled).ok_or_else(|| CompileError { message: error_message(code), offset, code })?;
        let mut pattern = Self {
            code: compiled,
            is_utf8: charset.is_utf8(),
            starts_anywhere: true,
            can_pause: false,
            work: Cell::new(0),
            is_machine_code: Cell::new(false),
            groups: 1,
            recipe: (source.into(), flags, charset),
            watched: OnceCell::new(),
        };
        let mentions = |text: &[u8]| memchr::memmem::find(source, text).is_some();
        pattern.groups += pattern.fact(PCRE2_INFO_CAPTURECOUNT) as u32;
        pattern.starts_anywhere = pattern.fact(PCRE2_INFO_ALLOPTIONS) as u32 & PCRE2_ANCHORED == 0;
        pattern.can_pause = pattern.starts_anywhere && !mentions(b"\\G") && !mentions(b"(*");
        Ok(pattern)
    }

    /// `None` for a pattern that would become too large.
    fn watched(&self) -> Option<&Self> {
        let (source, flags, charset) = &self.recipe;
        let compile = || Self::compile(source, *flags, *charset, PCRE2_AUTO_CALLOUT).ok().map(Box::new);
        self.watched.get_or_init(compile).as_deref().inspect(|watched| watched.count_work(JIT_THRESHOLD))
    }

    /// The bytes of the compiled form.
    pub fn size(&self) -> usize {
        self.fact(PCRE2_INFO_SIZE) + self.recipe.0.len()
    }

    /// For facts that are a `size_t` or a `uint32_t`.
    fn fact(&self, what: u32) -> usize {
        let mut wide = 0usize;
        let mut narrow = 0u32;
        let target: *mut c_void =
            if what == PCRE2_INFO_SIZE { (&raw mut wide).cast() } else { (&raw mut narrow).cast() };
        // SAFETY: the code is alive, and the target has the type that PCRE2 writes for this fact.
        unsafe { pcre2_pattern_info_8(self.code.as_ptr(), what, target) };
        wide | narrow as usize
    }

    fn count_work(&self, bytes: usize) {
        let before = self.work.replace(self.work.get().saturating_add(bytes + SEARCH_COST));
        if before < JIT_THRESHOLD && self.work.get() >= JIT_THRESHOLD {
            // SAFETY: the code is alive and no other thread has it. Where the system forbids executable memory this
            // fails, and the interpreter goes on being used.
            self.is_machine_code.set(unsafe { pcre2_jit_compile_8(self.code.as_ptr(), PCRE2_JIT_COMPLETE) } == 0);
        }
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        // SAFETY: the code came from `pcre2_compile`, and every search has ended, since it borrows the pattern.
        unsafe { pcre2_code_free_8(self.code.as_ptr()) }
    }
}
