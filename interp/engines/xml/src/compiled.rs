//! One compiled copy of a stylesheet.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::NonNull;

use libxml::bindings::{xmlCopyDoc, xmlFreeDoc};
use libxslt_sys::*;
use parser3_host::limits::Deadline;

use crate::evaluator::Program;
use crate::messages::XsltMessages;
use crate::scope::Load;
use crate::side_documents::SideDocuments;
use crate::strings::{XmlString, borrowed};
use crate::unions::Substitutes;
use crate::{Document, OutputOptions, Result, Trust, library, scope};

/// It is not `Sync`, because libxslt writes to a stylesheet as it applies it: the computed attributes of `xsl:sort`
/// (before 1.1.38), the function that each call has found, and names in its dictionary.
pub(crate) struct Compiled {
    raw: NonNull<xsltStylesheet>,
    pub trust: Trust,
    /// A transformation that failed may have left such notes behind.
    pub has_failed: Cell<bool>,
    pub is_running: Cell<bool>,
    pub has_run: Cell<bool>,
    pub side_documents: RefCell<SideDocuments>,
    substitutes: OnceCell<Substitutes>,
    program: OnceCell<Option<Program>>,
}

// SAFETY: a stylesheet refers to nothing of the thread that compiled it. The documents that read its dictionary hold
// its `Stylesheet`, which is not `Send`, so it changes threads only when they are gone.
unsafe impl Send for Compiled {}

impl Compiled {
    pub fn of_document(document: &Document, deadline: Deadline, load: &mut Load<'_>) -> Result<Self> {
        let (trust, _messages) = (document.0.trust, XsltMessages::take());
        // SAFETY: compiling rewrites the tree, so it gets a copy, which it owns if it succeeds.
        scope::run_loading(deadline, load, || unsafe {
            let copy = xmlCopyDoc(document.raw(), 1);
            let compiled = Self::own(xsltParseStylesheetDoc(copy), trust);
            if compiled.is_none() {
                xmlFreeDoc(copy);
            }
            compiled
        })
    }

    pub fn of_url(url: &[u8], deadline: Deadline, load: &mut Load<'_>) -> Result<Self> {
        library::start()?;
        let (url, _messages) = (XmlString::new(url), XsltMessages::take());
        // SAFETY: the result is ours.
        scope::run_loading(deadline, load, || unsafe { Self::own(xsltParseStylesheetFile(url.as_ptr()), Trust::Site) })
    }

    /// # Safety
    ///
    /// `raw` is null, or a stylesheet that nothing else owns.
    unsafe fn own(raw: xsltStylesheetPtr, trust: Trust) -> Option<Self> {
        let (has_failed, is_running, has_run, side_documents, substitutes, program) = Default::default();
        Some(Self {
            raw: NonNull::new(raw)?,
            trust,
            has_failed,
            is_running,
            has_run,
            side_documents,
            substitutes,
            program,
        })
    }

    /// What our own evaluator runs in the transformation that is about to start. The first does without, because
    /// reading every expression again costs more than one page gains.
    pub fn program(&self) -> Option<&Program> {
        let install = || {
            self.use_linear_unions(false);
            let styles: Vec<_> = self.with_imports().collect();
            // SAFETY: nothing runs yet, and the program is dropped before the stylesheet.
            library::are_known_releases().then(|| unsafe { Program::install(&styles) })?
        };
        self.has_run.replace(true).then(|| self.program.get_or_init(install).as_ref())?
    }

    /// Switches between libxml2's own unions and ours, which suit large documents.
    pub fn use_linear_unions(&self, is_on: bool) {
        if is_on || self.substitutes.get().is_some() {
            // SAFETY: the substitutes are dropped before the stylesheet.
            let find = || unsafe { Substitutes::for_stylesheets(self.with_imports()) };
            self.substitutes.get_or_init(find).switch(is_on);
        }
    }

    pub fn raw(&self) -> xsltStylesheetPtr {
        self.raw.as_ptr()
    }

    /// This stylesheet and its imports, from the highest precedence down.
    fn with_imports(&self) -> impl Iterator<Item = &xsltStylesheet> {
        // SAFETY: the imports live as long as the stylesheet, and no transformation changes their links.
        unsafe {
            std::iter::successors(Some(self.raw.as_ref()), |&style| {
                xsltNextImport(std::ptr::from_ref(style).cast_mut()).as_ref()
            })
        }
    }

    pub fn strips_space(&self) -> bool {
        self.with_imports().any(|style| !style.stripSpaces.is_null() || style.stripAll != 0)
    }

    /// Those of its own `xsl:output`. An imported one does not count.
    pub fn output_options(&self) -> OutputOptions {
        // SAFETY: no transformation changes these fields.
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

/// All but those of extensions, which are a smaller structure.
pub(crate) fn instructions_of(style: &xsltStylesheet) -> impl Iterator<Item = *mut xsltStylePreComp> {
    // SAFETY: the list is the stylesheet's.
    unsafe {
        std::iter::successors(NonNull::new(style.preComps), |link| NonNull::new(link.as_ref().next))
            .filter(|link| link.as_ref().type_ != xsltStyleType_XSLT_FUNC_EXTENSION)
            .map(|link| link.as_ptr().cast())
    }
}

/// The text of the expression that an instruction has compiled.
pub(crate) fn expression_of(instruction: &xsltStylePreComp) -> Option<&[u8]> {
    // SAFETY: each is null or a string of the stylesheet.
    unsafe { borrowed(instruction.test).or(borrowed(instruction.select)) }.filter(|_| !instruction.comp.is_null())
}

impl Drop for Compiled {
    fn drop(&mut self) {
        self.substitutes.take();
        self.program.take();
        self.side_documents.take();
        // SAFETY: it is ours.
        unsafe { xsltFreeStylesheet(self.raw()) };
    }
}
