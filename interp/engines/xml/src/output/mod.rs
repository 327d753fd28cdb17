//! A document as text.

mod html;

use std::ffi::{c_char, c_int, c_void};
use std::{mem, ptr, slice};

use libxml::bindings::*;
use libxslt_sys::{xsltSaveResultTo, xsltStylesheet};
use parser3_host::limits::MAX_VALUE_SIZE;

use crate::messages::XsltMessages;
use crate::strings::{XmlString, or_null};
use crate::{Document, Result, XmlError, brake, library, scope};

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
        if options.method.as_deref() == Some(b"html") && self.root().is_some() && library::is_known_release() {
            let encoding = XmlString::new(options.encoding.as_deref().unwrap_or(b"UTF-8"));
            // SAFETY: no transformation is reading the document, and it has an element.
            return self
                .declaring(&encoding, || unsafe { html::write(self.raw(), &encoding, options.indent != Some(false)) });
        }
        self.write_with_library(options)
    }

    fn write_with_library(&self, options: &OutputOptions) -> Result<Vec<u8>> {
        let string = |text: &Option<Vec<u8>>| text.as_deref().map(XmlString::new);
        let flag = |flag: Option<bool>| flag.map_or(-1, c_int::from);
        let (method, version) = (string(&options.method).unwrap_or(XmlString::new(b"xml")), string(&options.version));
        let encoding = string(&options.encoding).unwrap_or(XmlString::new(b"UTF-8"));
        let _messages = XsltMessages::take();
        // The writer of XHTML gives values to attributes.
        self.0.arena.mix_all();
        // SAFETY: the writer reads only these fields of a stylesheet, and the links to its imports, which are null.
        // The buffer is closed before its text is read.
        self.declaring(&encoding, || unsafe {
            let mut style: xsltStylesheet = mem::zeroed();
            (style.method, style.encoding) = (method.as_ptr().cast_mut(), encoding.as_ptr().cast_mut());
            style.version = or_null(&version).cast_mut();
            (style.indent, style.standalone) = (flag(options.indent), flag(options.standalone));
            style.omitXmlDeclaration = flag(options.omit_declaration);

            let mut text = Vec::new();
            let buffer = buffer_into(&raw mut text)?;
            let is_written = xsltSaveResultTo(buffer, self.raw(), &raw mut style) >= 0;
            xmlOutputBufferClose(buffer);
            is_written.then_some(text)
        })
    }

    /// With no encoding of its own, a document would write its attributes in character references.
    fn declaring(&self, encoding: &XmlString, write: impl FnOnce() -> Option<Vec<u8>>) -> Result<Vec<u8>> {
        // SAFETY: the document gets its own encoding back.
        scope::run(|| unsafe {
            let own_encoding = mem::replace(&mut (*self.raw()).encoding, encoding.as_ptr());
            let text = write();
            (*self.raw()).encoding = own_encoding;
            text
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
fn has_room(text: &[u8], more: usize) -> bool {
    let has_room = text.len() <= MAX_VALUE_SIZE && parser3_memory::reserve(more).is_ok();
    if !has_room {
        brake::pull(XmlError::OutOfMemory);
    }
    has_room
}

unsafe extern "C" fn append(text: *mut c_void, piece: *const c_char, length: c_int) -> c_int {
    // SAFETY: the context is the vector of `buffer_into`, and the piece has this length.
    let (text, piece) =
        unsafe { (&mut *text.cast::<Vec<u8>>(), slice::from_raw_parts(piece.cast(), length.max(0) as usize)) };
    if !has_room(text, piece.len()) {
        return -1;
    }
    text.extend_from_slice(piece);
    length
}

#[cfg(test)]
mod tests {
    use parser3_host::limits::Deadline;

    use super::*;
    use crate::samples::{NoFiles, Samples};
    use crate::{Stylesheet, Trust};

    const STYLESHEET: &str = r#"<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
        <output method="html" doctype-public="-//W3C//DTD HTML 4.01//EN"/>
        <template match="@*|node()"><copy><apply-templates select="@*|node()"/></copy></template>
        <template match="span/text()"><value-of select="." disable-output-escaping="yes"/></template>
    </stylesheet>"#;

    #[test]
    fn html_is_what_the_library_writes() {
        let parse = |xml: &[u8]| Document::parse(xml, b"/", Trust::Site, &mut NoFiles);
        let stylesheet =
            Stylesheet::of_document(&parse(STYLESHEET.as_bytes()).unwrap(), b"", b"", &mut NoFiles).unwrap();
        let (mut samples, mut compared) = (Samples::new(), 0);
        for round in 0..3000 {
            let xml = samples.document();
            let make = || {
                let document = parse(xml.as_bytes()).ok()?;
                let root = document.root()?;
                // No XML holds most of these bytes.
                let bytes = [b'a', round as u8, b'b'];
                ["src", "title"].iter().for_each(|name| root.set_attribute(name.as_bytes(), &bytes).unwrap());
                if round % 3 == 0 {
                    return stylesheet.transform(&document, &[], &mut NoFiles, Deadline::NEVER).ok();
                }
                root.append(&document.create_text(&bytes).ok()?).ok()?;
                root.append(&document.create_entity_reference(b"nbsp").ok()?).ok().map(|_| document)
            };
            let (Some(one), Some(other)) = (make(), make()) else { continue };
            let (indent, encoding) = ([None, Some(false)][round / 256 % 2], Some(b"koi8-r".into()));
            let options = OutputOptions { method: Some(b"html".into()), indent, encoding, ..OutputOptions::default() };
            let texts = [one.write(&options), other.write_with_library(&options)];
            let [ours, theirs] = texts.map(|text| text.unwrap().escape_ascii().to_string());
            assert_eq!(ours, theirs, "{xml}");
            compared += 1;
        }
        assert!(compared > 1000, "{compared}");
    }
}
