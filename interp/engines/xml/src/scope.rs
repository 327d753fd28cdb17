//! Routing the libraries' errors and requests for files to the Rust code that called them.
//!
//! Other modules of the server use libxml2 too, so only its per-thread hooks are set, and only during a call.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_void};
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::{mem, ptr, slice};

use libxml::bindings::*;
use parser3_host::cache::Stamp;

use crate::strings::borrowed;
use crate::{Result, Trust, XmlError};

const MAX_MESSAGES: usize = 64 << 10;
/// Enough for the deepest tree and the deepest recursion that libxslt allows.
const STACK: usize = 6 << 20;

/// Finds the documents, DTDs and entities that XML names.
pub trait Loader {
    /// `None` when there is no such thing. `trust` is that of the XML which asks.
    fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource>;
}

#[derive(Clone, Debug, Default)]
pub struct Resource {
    pub content: Vec<u8>,
    /// The file that it came from, if its stamp will show the next edit.
    pub origin: Option<(PathBuf, Stamp)>,
}

type Load<'a> = dyn FnMut(&[u8]) -> Option<Resource> + 'a;

struct Scope<'a> {
    messages: RefCell<Vec<u8>>,
    load: RefCell<&'a mut Load<'a>>,
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

thread_local! {
    static CURRENT: Cell<*const c_void> = const { Cell::new(ptr::null()) };
}

/// Runs calls that load nothing.
pub(crate) fn run<T>(work: impl FnOnce() -> Option<T>) -> Result<T> {
    run_loading(&mut |_| None, work)
}

/// Runs calls into the libraries. They have failed if `work` gives `None` or if they reported anything.
pub(crate) fn run_loading<T>(load: &mut Load<'_>, work: impl FnOnce() -> Option<T>) -> Result<T> {
    let scope = Scope { messages: RefCell::default(), load: RefCell::new(load), panic: Cell::new(None) };
    let result = {
        let _hooks = Hooks::install(&scope);
        stacker::maybe_grow(STACK, 2 * STACK, work)
    };
    if let Some(panic) = scope.panic.take() {
        panic::resume_unwind(panic);
    }
    match (result, scope.messages.take()) {
        (Some(value), messages) if messages.is_empty() => Ok(value),
        (_, messages) if messages.is_empty() => Err(XmlError::Library(b"-UNKNOWN ERROR-".into())),
        (_, messages) => Err(XmlError::Library(messages)),
    }
}

/// What was there before, put back on drop.
struct Hooks {
    scope: *const c_void,
    generic: (*mut c_void, xmlGenericErrorFunc),
    structured: xmlStructuredErrorFunc,
    open: xmlParserInputBufferCreateFilenameFunc,
}

impl Hooks {
    fn install(scope: &Scope<'_>) -> Self {
        let stream = initialize();
        // SAFETY: libxml2's variables belong to this thread. libxslt's are only ever set to these same values here.
        unsafe {
            if libxslt_sys::xsltGenericErrorContext != stream {
                libxslt_sys::xsltSetGenericErrorFunc(stream, None);
            }
            let handler = libxslt_sys::xsltGenericError;
            Self {
                scope: CURRENT.replace(ptr::from_ref(scope).cast()),
                generic: (__xmlGenericErrorContext().replace(stream), __xmlGenericError().replace(handler)),
                structured: __xmlStructuredError().replace(None),
                open: __xmlParserInputBufferCreateFilenameValue().replace(Some(open)),
            }
        }
    }
}

impl Drop for Hooks {
    fn drop(&mut self) {
        CURRENT.set(self.scope);
        // SAFETY: these variables belong to this thread.
        unsafe {
            (*__xmlGenericErrorContext(), *__xmlGenericError()) = self.generic;
            *__xmlStructuredError() = self.structured;
            *__xmlParserInputBufferCreateFilenameValue() = self.open;
        }
    }
}

#[repr(C)]
struct StreamFunctions {
    read: *const c_void,
    write: unsafe extern "C" fn(*mut c_void, *const u8, usize) -> isize,
    seek: *const c_void,
    close: *const c_void,
}

unsafe extern "C" {
    fn fopencookie(cookie: *mut c_void, mode: *const c_char, functions: StreamFunctions) -> *mut libc::FILE;
}

/// Starts the libraries, and returns the stream for their errors. An error handler is variadic, which Rust cannot
/// define; so libxslt's own is used, on an unbuffered stream that writes to the calling thread's scope.
pub(crate) fn initialize() -> *mut c_void {
    static STREAM: OnceLock<usize> = OnceLock::new();
    // SAFETY: this runs once, before any other use of the libraries here. The stream is never closed.
    let address = STREAM.get_or_init(|| unsafe {
        let functions = StreamFunctions { read: ptr::null(), write: report, seek: ptr::null(), close: ptr::null() };
        let stream = fopencookie(ptr::null_mut(), c"w".as_ptr(), functions);
        assert!(!stream.is_null(), "out of memory");
        libc::setvbuf(stream, ptr::null_mut(), libc::_IONBF, 0);
        xmlInitParser();
        libxslt_sys::xsltInit();
        libxslt_sys::exsltRegisterAll();
        stream.expose_provenance()
    });
    ptr::with_exposed_provenance_mut(*address)
}

fn with_scope<T>(work: impl FnOnce(&Scope<'_>) -> T) -> Option<T> {
    // SAFETY: the pointer is set only while `run_loading` has its scope on the stack.
    let scope = unsafe { CURRENT.get().cast::<Scope<'_>>().as_ref() }?;
    panic::catch_unwind(AssertUnwindSafe(|| work(scope))).map_err(|panic| scope.panic.set(Some(panic))).ok()
}

unsafe extern "C" fn report(_: *mut c_void, text: *const u8, length: usize) -> isize {
    // SAFETY: the C library passes its buffer.
    let text = unsafe { slice::from_raw_parts(text, length) };
    let kept = with_scope(|scope| {
        let mut messages = scope.messages.borrow_mut();
        let room = MAX_MESSAGES - messages.len();
        messages.extend(text.iter().take(room));
    });
    if kept.is_none() {
        // Another module is using libxslt, whose handler is not per thread.
        let _ = std::io::stderr().write_all(text);
    }
    length as isize
}

unsafe extern "C" fn open(url: *const c_char, encoding: xmlCharEncoding) -> xmlParserInputBufferPtr {
    // SAFETY: libxml2 passes a string, or null.
    let Some(url) = (unsafe { borrowed(url.cast()) }) else { return ptr::null_mut() };
    let content = system_catalog(url).or_else(|| {
        with_scope(|scope| scope.load.borrow_mut()(url).map(|mut resource| mem::take(&mut resource.content)))?
    });
    content.and_then(|content| Some((c_int::try_from(content.len()).ok()?, content))).map_or(
        ptr::null_mut(),
        // SAFETY: the content is copied.
        |(length, content)| unsafe { xmlParserInputBufferCreateMem(content.as_ptr().cast(), length, encoding) },
    )
}

/// libxml2 reads the system's catalogs once for the whole process, so no request's rights may decide that.
fn system_catalog(url: &[u8]) -> Option<Vec<u8>> {
    let path = str::from_utf8(url).ok()?.strip_prefix("file://").filter(|path| !path.contains(".."))?;
    let is_catalog = path.starts_with("/etc/xml/") || path.starts_with("/usr/share/") && path.ends_with("/catalog.xml");
    is_catalog.then(|| std::fs::read(path).ok())?
}
