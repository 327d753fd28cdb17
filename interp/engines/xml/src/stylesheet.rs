//! Compiled stylesheets.

use std::ptr::NonNull;
use std::sync::Arc;

use libxml::bindings::{xmlCopyDoc, xmlFreeDoc};
use libxslt_sys::*;

use crate::strings::{XmlString, borrowed};
use crate::{Document, Loader, OutputOptions, Resource, Result, Trust, scope};

pub struct Stylesheet {
    raw: NonNull<xsltStylesheet>,
    pub(crate) trust: Trust,
}

// SAFETY: libxslt only reads a stylesheet once it is compiled, and documents that threads may share it.
unsafe impl Send for Stylesheet {}
// SAFETY: as above.
unsafe impl Sync for Stylesheet {}

impl Stylesheet {
    /// Compiles a document. The result is kept with it until it changes.
    pub fn of_document(document: &Document, loader: &mut dyn Loader) -> Result<Arc<Self>> {
        if let Some(compiled) = document.0.compiled.borrow().clone() {
            return Ok(compiled);
        }
        let trust = document.0.trust;
        // SAFETY: compiling rewrites the tree, so it gets a copy, which it owns if it succeeds.
        let compiled = Arc::new(scope::run_loading(&mut |url| loader.load(url, trust), || unsafe {
            let copy = xmlCopyDoc(document.raw(), 1);
            let raw = NonNull::new(xsltParseStylesheetDoc(copy));
            if raw.is_none() {
                xmlFreeDoc(copy);
            }
            Some(Self { raw: raw?, trust })
        })?);
        if !document.0.is_busy.get() {
            document.node().drop_blank_text();
        }
        document.0.compiled.replace(Some(Arc::clone(&compiled)));
        Ok(compiled)
    }

    pub(crate) fn compile(url: &[u8], load: &mut dyn FnMut(&[u8]) -> Option<Resource>) -> Result<Self> {
        let url = XmlString::new(url);
        scope::run_loading(load, || {
            // SAFETY: the result is ours.
            Some(Self { raw: NonNull::new(unsafe { xsltParseStylesheetFile(url.as_ptr()) })?, trust: Trust::Site })
        })
    }

    pub(crate) fn raw(&self) -> xsltStylesheetPtr {
        self.raw.as_ptr()
    }

    /// This stylesheet and its imports, from the highest precedence down.
    fn with_imports(&self) -> impl Iterator<Item = &xsltStylesheet> {
        // SAFETY: the imports live as long as the stylesheet, and none is changed.
        unsafe {
            std::iter::successors(Some(self.raw.as_ref()), |&style| {
                xsltNextImport(std::ptr::from_ref(style).cast_mut()).as_ref()
            })
        }
    }

    pub(crate) fn strips_space(&self) -> bool {
        self.with_imports().any(|style| !style.stripSpaces.is_null() || style.stripAll != 0)
    }

    /// Those of its own `xsl:output`. An imported one does not count.
    pub(crate) fn output_options(&self) -> OutputOptions {
        // SAFETY: the stylesheet is not changed.
        let style = unsafe { self.raw.as_ref() };
        // SAFETY: each of these fields is null or a string of the stylesheet.
        let text = |field: *mut u8| unsafe { borrowed(field) }.map(<[u8]>::to_vec);
        let flag = |field: i32| (field >= 0).then_some(field == 1);
        OutputOptions {
            method: text(style.method),
            version: text(style.version),
            encoding: text(style.encoding),
            media_type: text(style.mediaType),
            indent: flag(style.indent),
            standalone: flag(style.standalone),
            omit_declaration: flag(style.omitXmlDeclaration),
        }
    }
}

impl Drop for Stylesheet {
    fn drop(&mut self) {
        // SAFETY: it is ours. A result that shares its dictionary holds a count of its own on that.
        unsafe { xsltFreeStylesheet(self.raw()) };
    }
}
