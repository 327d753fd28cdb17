//! A document as text.

use std::ffi::c_int;
use std::{mem, ptr, slice};

use libxml::bindings::*;
use libxslt_sys::{xsltSaveResultTo, xsltStylesheet};

use crate::strings::{XmlString, or_null};
use crate::{Document, Result, scope};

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
        // SAFETY: the writer reads only these fields of a stylesheet, and the links to its imports, which are null.
        // The document gets its own encoding back, and the buffer is read before it is closed.
        scope::run(|| unsafe {
            let mut style: xsltStylesheet = mem::zeroed();
            (style.method, style.encoding) = (method.as_ptr().cast_mut(), encoding.as_ptr().cast_mut());
            style.version = or_null(&version).cast_mut();
            (style.indent, style.standalone) = (flag(options.indent), flag(options.standalone));
            style.omitXmlDeclaration = flag(options.omit_declaration);

            let buffer = ptr::NonNull::new(xmlAllocOutputBuffer(ptr::null_mut()))?.as_ptr();
            // With no encoding of its own, a document would write its attributes in character references.
            let own_encoding = mem::replace(&mut (*self.raw()).encoding, encoding.as_ptr());
            let is_written = xsltSaveResultTo(buffer, self.raw(), &raw mut style) >= 0;
            (*self.raw()).encoding = own_encoding;
            let content = xmlOutputBufferGetContent(buffer);
            let text = (is_written && !content.is_null())
                .then(|| slice::from_raw_parts(content, xmlOutputBufferGetSize(buffer)).to_vec());
            xmlOutputBufferClose(buffer);
            text
        })
    }
}
