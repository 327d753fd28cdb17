//! A document as text.

use std::ffi::{c_char, c_int, c_void};
use std::{mem, ptr, slice};

use libxml::bindings::*;
use libxslt_sys::{xsltSaveResultTo, xsltStylesheet};
use parser3_host::limits::MAX_VALUE_SIZE;

use crate::messages::XsltMessages;
use crate::strings::{XmlString, or_null};
use crate::{Document, Result, XmlError, brake, scope};

/// The attributes of `xsl:output`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OutputOptions {
    pub method: Option<Vec<u8>>,
    pub version: Option<Vec<u8>>,
    pub encoding: Option<Vec<u8>>,
    pub media_type: Option<Vec<u8>>,
    pub indent: Option<bool>,
    pub standalone: Option<bool>,
    pub omit_declaration: Option<bool>,
}

impl Document {
    /// The options of the stylesheet that made this document.
    pub fn output_options(&self) -> OutputOptions {
        self.0.output.get().cloned().unwrap_or_default()
    }

    /// The text is UTF-8 whatever `options.encoding` is: that is only the name which it declares.
    pub fn write(&self, options: &OutputOptions) -> Result<Vec<u8>> {
        if self.0.holds_attribute_text.get() || self.0.is_busy.get() {
            return self.copy()?.write(options);
        }
        if options.method.as_deref().is_some_and(|method| method != b"xml") {
            // Writing HTML adds a `meta` element.
            self.0.origin.take();
        }
        let string = |text: &Option<Vec<u8>>| text.as_deref().map(XmlString::new);
        let flag = |flag: Option<bool>| flag.map_or(-1, c_int::from);
        let (method, version) = (string(&options.method).unwrap_or(XmlString::new(b"xml")), string(&options.version));
        let encoding = string(&options.encoding).unwrap_or(XmlString::new(b"UTF-8"));
        let _messages = XsltMessages::take();
        // SAFETY: the writer reads only these fields of a stylesheet, and the links to its imports, which are null.
        // The document gets its own encoding back, and the buffer is closed before its text is read.
        scope::run(|| unsafe {
            let mut style: xsltStylesheet = mem::zeroed();
            (style.method, style.encoding) = (method.as_ptr().cast_mut(), encoding.as_ptr().cast_mut());
            style.version = or_null(&version).cast_mut();
            (style.indent, style.standalone) = (flag(options.indent), flag(options.standalone));
            style.omitXmlDeclaration = flag(options.omit_declaration);

            let mut text = Vec::new();
            let buffer = buffer_into(&raw mut text)?;
            // With no encoding of its own, a document would write its attributes in character references.
            let own_encoding = mem::replace(&mut (*self.raw()).encoding, encoding.as_ptr());
            let is_written = xsltSaveResultTo(buffer, self.raw(), &raw mut style) >= 0;
            (*self.raw()).encoding = own_encoding;
            xmlOutputBufferClose(buffer);
            is_written.then_some(text)
        })
    }
}

/// # Safety
///
/// `text` is left alone until the buffer is closed.
pub(crate) unsafe fn buffer_into(text: *mut Vec<u8>) -> Option<xmlOutputBufferPtr> {
    // SAFETY: the caller's promise.
    Some(unsafe { xmlOutputBufferCreateIO(Some(append), None, text.cast(), ptr::null_mut()) })
        .filter(|buffer| !buffer.is_null())
}

/// Indents and entities can make text many times larger than its tree.
unsafe extern "C" fn append(text: *mut c_void, piece: *const c_char, length: c_int) -> c_int {
    // SAFETY: the context is the vector of `buffer_into`, and the piece has this length.
    let (text, piece) =
        unsafe { (&mut *text.cast::<Vec<u8>>(), slice::from_raw_parts(piece.cast(), length.max(0) as usize)) };
    if text.len() > MAX_VALUE_SIZE || parser3_memory::reserve(piece.len()).is_err() {
        brake::pull(XmlError::OutOfMemory);
        return -1;
    }
    text.extend_from_slice(piece);
    length
}
