//! A document as text.

mod html;
mod xml;

use std::ffi::{c_char, c_int, c_void};
use std::{mem, ptr, slice};

use libxml::bindings::*;
use libxslt_sys::{xsltSaveResultTo, xsltStylesheet};
use parser3_host::limits::MAX_VALUE_SIZE;

use crate::item::Item;
use crate::messages::XsltMessages;
use crate::strings::{XmlString, borrowed, or_null};
use crate::{Document, Kind, Result, XmlError, brake, library, scope};

/// A tree takes about this many times the size of its text.
const SHRINKAGE: usize = 8;

const MAX_FIRST_ROOM: usize = 64 << 10;

const BOOLEANS: [&str; 13] = [
    "checked", "compact", "declare", "defer", "disabled", "ismap", "multiple", "nohref", "noresize", "noshade",
    "nowrap", "readonly", "selected",
];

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
            self.forget_origin();
        }
        if self.root().is_none() || !library::is_known_release() {
            return self.write_with_library(options);
        }
        let encoding = XmlString::new(options.encoding.as_deref().unwrap_or(b"UTF-8"));
        let text = || Vec::with_capacity((self.0.size.get() / SHRINKAGE).min(MAX_FIRST_ROOM));
        let ours = match options.method.as_deref() {
            // SAFETY: no transformation is reading the document, and it has an element.
            Some(b"html") => Some(self.declaring(&encoding, || unsafe {
                html::write(self.raw(), text(), &encoding, options.indent != Some(false))
            })?),
            None | Some(b"xml") if library::are_known_releases() => {
                scope::run(|| Some(self.write_xml(text(), &encoding, options)))?
            }
            _ => None,
        };
        ours.map_or_else(|| self.write_with_library(options), Ok)
    }

    fn write_xml(&self, mut text: Vec<u8>, encoding: &XmlString, options: &OutputOptions) -> Option<Vec<u8>> {
        // SAFETY: the subsets and the strings are null or the document's.
        let (version, is_xhtml) = unsafe {
            let xmlDoc { version, intSubset, extSubset, .. } = *self.raw();
            let xhtml = intSubset.as_ref().filter(|doctype| xmlIsXHTML(doctype.SystemID, doctype.ExternalID) == 1);
            // These may give a `meta` its attributes.
            xhtml.is_none_or(|doctype| doctype.attributes.is_null() && extSubset.is_null()).then_some(())?;
            (borrowed(version).unwrap_or(b"1.0"), xhtml.is_some())
        };
        if options.omit_declaration != Some(true) {
            let standalone = options
                .standalone
                .map_or(&b""[..], |is| if is { b" standalone=\"yes\"" } else { b" standalone=\"no\"" });
            text.extend(
                [b"<?xml version=\"", version, b"\" encoding=\"", encoding.to_bytes(), b"\"", standalone, b"?>\n"]
                    .concat(),
            );
        }
        let (has_lines, level) = (options.indent != Some(false), (options.indent == Some(true)).then_some(0));
        for node in self.node().children() {
            // SAFETY: nothing changes the tree meanwhile. The buffer is closed before its text is used again.
            unsafe {
                if node.kind() == Kind::Dtd {
                    let buffer = buffer_into(&raw mut text)?;
                    xmlNodeDumpOutput(buffer, self.raw(), node.raw(), 0, 0, encoding.as_ptr().cast());
                    (xmlOutputBufferClose(buffer) >= 0).then_some(())?;
                } else {
                    xml::Writer { text: &mut text, encoding: encoding.to_bytes(), is_xhtml }
                        .node(Item::new(node.raw())?, level)?;
                }
            }
            let ends_line = node.kind() == Kind::Dtd || node.kind() == Kind::Comment && node.next().is_some();
            text.extend((has_lines && ends_line).then_some(b'\n'));
        }
        text.extend(has_lines.then_some(b'\n'));
        Some(text)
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

fn is_one_of(name: &[u8], names: &[&str]) -> bool {
    names.iter().any(|other| name.eq_ignore_ascii_case(other.as_bytes()))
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
        <output OUTPUT/>
        <template match="@*|node()"><copy><apply-templates select="@*|node()"/></copy></template>
        <template match="/*[@class]"><element name="html" namespace=""><apply-templates select="*"/></element></template>
        <template match="/*/*[1]" priority="1"><element name="head" namespace=""><apply-templates select="*"/></element></template>
        <template match="meta[@src]" priority="2"><copy><attribute name="http-equiv">content-type</attribute></copy></template>
        <template match="@class"><attribute name="lang">a</attribute></template>
        <template match="li"><element name="br" namespace="http://www.w3.org/1999/xhtml"/></template>
        <template match="span/text()"><value-of select="." disable-output-escaping="yes"/></template>
    </stylesheet>"#;

    /// Gives for how many documents we have written XML on our own.
    fn compare(method: &str) -> usize {
        let parse = |xml: &[u8]| Document::parse(xml, b"/", Trust::Site, &mut NoFiles);
        let outputs = [
            "method='html' doctype-public='-//W3C//DTD HTML 4.01//EN'",
            "doctype-system='http://www.w3.org/TR/xhtml1/DTD/xhtml1-strict.dtd' method='xml'",
            "doctype-public='-//W3C//DTD XHTML 1.0 Transitional//EN' doctype-system='a' cdata-section-elements='a'",
        ];
        let stylesheets = outputs.map(|output| {
            let document = parse(STYLESHEET.replace("OUTPUT", output).as_bytes()).unwrap();
            Stylesheet::of_document(&document, b"", b"", &mut NoFiles).unwrap()
        });
        let (mut samples, mut random, mut compared, mut ours) = (Samples::new(), fastrand::Rng::with_seed(1), 0, 0);
        for round in 0..2500 {
            let (xml, is_odd, stylesheet) = (samples.document(), random.bool(), stylesheets.get(random.usize(..5)));
            let make = || {
                let document = parse(xml.as_bytes()).ok()?;
                let root = document.root()?;
                // No XML holds most of these bytes.
                let bytes = [b'a', round as u8, b'b'];
                ["src", "title"].iter().for_each(|name| root.set_attribute(name.as_bytes(), &bytes).unwrap());
                if let Some(stylesheet) = stylesheet {
                    return stylesheet.transform(&document, &[], &mut NoFiles, Deadline::NEVER).ok();
                }
                if is_odd {
                    root.append(&document.create_text(&bytes).ok()?).ok()?;
                    (round % 2 == 0).then(|| root.append(&document.create_entity_reference(b"nbsp").unwrap()));
                }
                Some(document)
            };
            let (Some(one), Some(other)) = (make(), make()) else { continue };
            let [indent, standalone, omit_declaration] =
                [(); 3].map(|()| [None, Some(false), Some(true)][random.usize(..3)]);
            let (method, encoding) = (Some(method.into()), Some(b"koi8-r".into()));
            let options =
                OutputOptions { method, indent, standalone, omit_declaration, encoding, ..OutputOptions::default() };
            ours += usize::from(one.write_xml(Vec::new(), &XmlString::new(b""), &options).is_some());
            let texts = [one.write(&options), other.write_with_library(&options)];
            let [ours, theirs] = texts.map(|text| text.unwrap().escape_ascii().to_string());
            assert_eq!(ours, theirs, "{xml}");
            compared += 1;
        }
        assert!(compared > 1000, "{compared}");
        ours
    }

    #[test]
    fn html_is_what_the_library_writes() {
        compare("html");
    }

    #[test]
    fn xml_is_what_the_library_writes() {
        assert!(compare("xml") > 500);
    }
}
