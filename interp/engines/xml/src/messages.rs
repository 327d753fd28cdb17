//! Routing the libraries' error messages to the code that called them.
//!
//! libxml2 has a handler for each thread, but libxslt has one for the process, and mod_php sets it once for good. So
//! ours is there only while some thread needs it, and meanwhile it passes on the messages of the other threads.

use std::ffi::{CStr, c_char, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

use libxml::bindings::xmlGenericErrorFunc;
use libxslt_sys::{parser3_xslt_format, parser3_xslt_receiver};

use crate::library::variables;
use crate::scope;

pub(crate) const HANDLER: xmlGenericErrorFunc = Some(parser3_xslt_format);

struct Takeover {
    users: usize,
    previous: xmlGenericErrorFunc,
}

fn takeover() -> MutexGuard<'static, Takeover> {
    static TAKEOVER: Mutex<Takeover> = Mutex::new(Takeover { users: 0, previous: None });
    TAKEOVER.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_ours(handler: xmlGenericErrorFunc) -> bool {
    handler.map(|function| function as usize) == HANDLER.map(|function| function as usize)
}

/// # Safety
///
/// No message has been routed yet.
pub(crate) unsafe fn install() {
    // SAFETY: the caller's promise.
    unsafe { parser3_xslt_receiver = Some(receive) };
}

/// While one of these lives, libxslt reports to the scope of the thread.
pub(crate) struct XsltMessages(());

impl XsltMessages {
    pub fn take() -> Self {
        let mut takeover = takeover();
        takeover.users += 1;
        // SAFETY: the handler is one word. Its context stays as it is, so either value suits another module's thread.
        unsafe {
            if !is_ours(*variables().report_xslt) {
                (takeover.previous, *variables().report_xslt) = (*variables().report_xslt, HANDLER);
            }
        }
        Self(())
    }
}

impl Drop for XsltMessages {
    fn drop(&mut self) {
        let mut takeover = takeover();
        takeover.users -= 1;
        // SAFETY: as above.
        unsafe {
            if takeover.users == 0 && is_ours(*variables().report_xslt) {
                *variables().report_xslt = takeover.previous;
            }
        }
    }
}

unsafe extern "C" fn receive(context: *mut c_void, message: *const c_char) {
    // SAFETY: the message is a string, and the context is the one that the previous handler was set with.
    unsafe {
        if !scope::report(CStr::from_ptr(message).to_bytes()) {
            let previous = takeover().previous;
            previous.inspect(|previous| previous(context, c"%s".as_ptr(), message));
        }
    }
}
