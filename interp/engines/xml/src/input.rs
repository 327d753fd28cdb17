//! Text on its way into the parser.
//!
//! A tree takes up to forty times the size of its text. Long text is therefore fed in pieces, and ends early when the
//! brake is pulled.

use std::ffi::{c_char, c_int, c_void};
use std::io::{Cursor, Read};
use std::time::Duration;
use std::{ptr, slice};

use libxml::bindings::*;

use crate::brake;

const LONG: usize = 128 << 10;

pub(crate) fn buffer(text: Vec<u8>, encoding: xmlCharEncoding) -> xmlParserInputBufferPtr {
    // SAFETY: short text is copied. Long text belongs to the buffer, which closes it.
    unsafe {
        if text.len() < LONG {
            return xmlParserInputBufferCreateMem(text.as_ptr().cast(), text.len() as c_int, encoding);
        }
        reserve_time_for_attributes(&text);
        let text = Box::into_raw(Box::new(Cursor::new(text)));
        xmlParserInputBufferCreateIO(Some(read::<Cursor<Vec<u8>>>), Some(close), text.cast(), encoding)
    }
}

/// # Safety
///
/// `parser` is alive.
pub(crate) unsafe fn parse(parser: xmlParserCtxtPtr, mut text: &[u8], options: c_int) -> xmlDocPtr {
    let (url, encoding) = (ptr::null(), ptr::null());
    // SAFETY: the caller's promise. The parser reads the text only during the call.
    unsafe {
        if text.len() < LONG {
            return xmlCtxtReadMemory(parser, text.as_ptr().cast(), text.len() as c_int, url, encoding, options);
        }
        reserve_time_for_attributes(text);
        xmlCtxtReadIO(parser, Some(read::<&[u8]>), None, (&raw mut text).cast(), url, encoding, options)
    }
}

/// libxml2 compares each attribute of an element with all the others, in one step.
fn reserve_time_for_attributes(text: &[u8]) {
    const SECONDS_PER_PAIR: f64 = 2e-9;
    const FEW_BYTES: usize = 16 << 10;
    let attributes = |tag: &[u8]| {
        let mut quote = None;
        let unquoted = tag.iter().filter(|&&byte| {
            let was_quoted = quote.is_some();
            quote = if was_quoted {
                quote.filter(|&quote| quote != byte)
            } else {
                Some(byte).filter(|byte| b"'\"".contains(byte))
            };
            !was_quoted
        });
        unquoted.take_while(|&&byte| byte != b'>').filter(|&&byte| byte == b'=').count() as f64
    };
    let long_tags = text.split(|&byte| byte == b'<').filter(|tag| tag.len() > FEW_BYTES && !b"!?".contains(&tag[0]));
    let pairs: f64 = long_tags.map(|tag| attributes(tag).powi(2)).sum();
    brake::reserve_time(Duration::from_secs_f64(pairs * SECONDS_PER_PAIR));
}

unsafe extern "C" fn read<R: Read>(text: *mut c_void, buffer: *mut c_char, room: c_int) -> c_int {
    if brake::is_pulled() {
        return -1;
    }
    // SAFETY: the context is the `R` that came with this function, and the buffer has this much room.
    let count = unsafe { (*text.cast::<R>()).read(slice::from_raw_parts_mut(buffer.cast(), room.max(0) as usize)) };
    count.map_or(-1, |count| count as c_int)
}

unsafe extern "C" fn close(text: *mut c_void) -> c_int {
    // SAFETY: this is the box that `buffer` made, and a buffer is closed once.
    drop(unsafe { Box::from_raw(text.cast::<Cursor<Vec<u8>>>()) });
    0
}
