//! One call into the libraries: its errors, the files that it asks for, its stack and its limits.
//!
//! The hooks that are set here belong to the thread, and get their old values back after the call.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_void};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::{mem, ptr};

use libxml::bindings::*;
use parser3_host::cache::Stamp;
use parser3_host::limits::Deadline;

use crate::strings::borrowed;
use crate::{Result, Trust, XmlError, brake, input, library, messages};

const MAX_MESSAGES: usize = 64 << 10;
/// Enough for the deepest tree and the deepest recursion that libxslt allows.
const STACK: usize = 6 << 20;

/// Finds the documents, DTDs and entities that XML names.
pub trait Loader {
    /// `None` when there is no such thing. `trust` is that of the XML which asks.
    fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource>;

    /// When parsing and compiling must end.
    fn deadline(&self) -> Deadline {
        Deadline::NEVER
    }
}

#[derive(Clone, Debug, Default)]
pub struct Resource {
    pub content: Vec<u8>,
    /// The file that it came from, if its stamp will show the next edit.
    pub origin: Option<(PathBuf, Stamp)>,
}

/// Lets a text be parsed again with the answers that it was given, since one may take a request over the network, or run
/// page code.
pub(crate) struct Recorder<'l> {
    loader: &'l mut dyn Loader,
    answers: Vec<(Vec<u8>, Option<Resource>)>,
    /// How many of them this reading has been given.
    given: usize,
}

impl<'l> Recorder<'l> {
    pub fn new(loader: &'l mut dyn Loader) -> Self {
        Self { loader, answers: Vec::new(), given: 0 }
    }

    pub fn replay(&mut self) -> &mut Self {
        self.given = 0;
        self
    }

    /// Those of this reading.
    pub fn answers(&self) -> impl Iterator<Item = (&[u8], Option<&Resource>)> {
        self.answers[..self.given].iter().map(|(url, answer)| (&url[..], answer.as_ref()))
    }
}

impl Loader for Recorder<'_> {
    fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource> {
        if self.answers.get(self.given).is_none_or(|(known, _)| known != url) {
            self.answers.insert(self.given, (url.to_vec(), self.loader.load(url, trust)));
        }
        self.given += 1;
        self.answers[self.given - 1].1.clone()
    }

    fn deadline(&self) -> Deadline {
        self.loader.deadline()
    }
}

pub(crate) type Load<'a> = dyn FnMut(&[u8]) -> Option<Resource> + 'a;

struct Scope<'a> {
    messages: RefCell<Vec<u8>>,
    load: RefCell<&'a mut Load<'a>>,
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

thread_local! {
    static CURRENT: Cell<*const c_void> = const { Cell::new(ptr::null()) };
}

/// Runs calls that load nothing, and take time in proportion to a tree.
pub(crate) fn run<T>(work: impl FnOnce() -> Option<T>) -> Result<T> {
    run_loading(Deadline::NEVER, &mut |_| None, work)
}

/// Runs calls into the libraries. They have failed if `work` gives `None` or if they reported anything.
pub(crate) fn run_loading<T>(deadline: Deadline, load: &mut Load<'_>, work: impl FnOnce() -> Option<T>) -> Result<T> {
    library::start()?;
    brake::engaged(deadline, || run_hooked(load, work))
}

fn run_hooked<T>(load: &mut Load<'_>, work: impl FnOnce() -> Option<T>) -> Result<T> {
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
    generic: xmlGenericErrorFunc,
    structured: xmlStructuredErrorFunc,
    open: xmlParserInputBufferCreateFilenameFunc,
}

impl Hooks {
    fn install(scope: &Scope<'_>) -> Self {
        // SAFETY: these variables belong to this thread.
        unsafe {
            Self {
                scope: CURRENT.replace(ptr::from_ref(scope).cast()),
                generic: __xmlGenericError().replace(messages::HANDLER),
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
            // Another module would take it for its own, and it quotes our page.
            xmlResetLastError();
            *__xmlGenericError() = self.generic;
            *__xmlStructuredError() = self.structured;
            *__xmlParserInputBufferCreateFilenameValue() = self.open;
        }
    }
}

fn with_scope<T>(work: impl FnOnce(&Scope<'_>) -> T) -> Option<T> {
    // SAFETY: the pointer is set only while `run_loading` has its scope on the stack.
    let scope = unsafe { CURRENT.get().cast::<Scope<'_>>().as_ref() }?;
    panic::catch_unwind(AssertUnwindSafe(|| work(scope))).map_err(|panic| scope.panic.set(Some(panic))).ok()
}

/// False if the thread is not in a call of ours.
pub(crate) fn report(text: &[u8]) -> bool {
    let keep = |scope: &Scope<'_>| {
        let mut messages = scope.messages.borrow_mut();
        let room = MAX_MESSAGES - messages.len();
        messages.extend(text.iter().take(room));
    };
    with_scope(keep).is_some()
}

/// How many bytes have been reported in this call.
pub(crate) fn reported() -> usize {
    with_scope(|scope| scope.messages.borrow().len()).unwrap_or(0)
}

/// Forgets what came after so many bytes.
pub(crate) fn retract(reported: usize) {
    with_scope(|scope| scope.messages.borrow_mut().truncate(reported));
}

/// Keeps a panic that must not cross into C, until the call has returned.
#[cold]
pub(crate) fn defer<T>(panic: Box<dyn Any + Send>) -> Option<T> {
    with_scope(|_| panic::resume_unwind(panic))
}

unsafe extern "C" fn open(url: *const c_char, encoding: xmlCharEncoding) -> xmlParserInputBufferPtr {
    // SAFETY: libxml2 passes a string, or null.
    let Some(url) = (unsafe { borrowed(url.cast()) }) else { return ptr::null_mut() };
    let content = system_catalog(url).or_else(|| {
        with_scope(|scope| scope.load.borrow_mut()(url).map(|mut resource| mem::take(&mut resource.content)))?
    });
    content.map_or(ptr::null_mut(), |content| input::buffer(content, encoding))
}

/// libxml2 reads the system's catalogs once for the whole process, so no request's rights may decide that.
fn system_catalog(url: &[u8]) -> Option<Vec<u8>> {
    let path = str::from_utf8(url).ok()?.strip_prefix("file://").filter(|path| !path.contains(".."))?;
    let is_catalog = path.starts_with("/etc/xml/") || path.starts_with("/usr/share/") && path.ends_with("/catalog.xml");
    is_catalog.then(|| std::fs::read(path).ok())?
}
