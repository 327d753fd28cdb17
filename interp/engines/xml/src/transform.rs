//! Applying a stylesheet.

use std::cell::RefCell;
use std::ptr::{self, NonNull};

use libxslt_sys::*;
use parser3_host::limits::Deadline;

use crate::arena::Arena;
use crate::blanks::HiddenBlanks;
use crate::messages::XsltMessages;
use crate::side_documents::Loads;
use crate::strings::XmlString;
use crate::{Document, Loader, Result, Stylesheet, Trust, brake, extensions, scope};

/// Text of this size may hold as many nodes as a large document has.
const LARGE_TEXT: usize = 64 << 10;

impl Stylesheet {
    /// `parameters` are names with their values, which are text and not XPath.
    pub fn transform(
        &self,
        source: &Document,
        parameters: &[(Vec<u8>, Vec<u8>)],
        loader: &mut dyn Loader,
        deadline: Deadline,
    ) -> Result<Document> {
        let style = &self.0;
        // A transformation keeps notes in the source.
        let needs_copy = source.0.is_busy.get() || style.strips_space() && !HiddenBlanks::can_hide_all(source);
        let source = if needs_copy { source.copy()? } else { source.clone() };
        let strings: Vec<_> =
            parameters.iter().flat_map(|(name, value)| [name, value]).map(|text| XmlString::new(text)).collect();
        let mut pointers: Vec<_> = strings.iter().map(|text| text.as_ptr().cast()).chain([ptr::null()]).collect();
        let (mut side_documents, loads) = (style.side_documents.take(), RefCell::<Loads>::default());
        let load = &mut |url: &[u8]| {
            let resource = loader.load(url, style.trust)?;
            loads.borrow_mut().note(url, &resource);
            if resource.content.len() > LARGE_TEXT {
                style.use_linear_unions(true);
            }
            Some(resource)
        };

        let _messages = XsltMessages::take();
        style.is_running.set(true);
        source.0.is_busy.set(true);
        // SAFETY: the source cannot be changed while it is busy. The context, the rights and the result are ours.
        let result = scope::run_loading(deadline, load, || unsafe {
            let (program, arena) = (style.program(), Arena::default());
            let context = NonNull::new(xsltNewTransformContext(style.raw(), source.raw()))?.as_ptr();
            let _blanks = (style.strips_space() && !needs_copy).then(|| HiddenBlanks::of(&source, context));
            let largest_text = side_documents.offer(context, &source);
            style.use_linear_unions(source.is_large() || largest_text > LARGE_TEXT);
            let rights = xsltNewSecurityPrefs();
            xsltSetSecurityPrefs(rights, xsltSecurityOption_XSLT_SECPREF_WRITE_NETWORK, Some(xsltSecurityForbid));
            if style.trust == Trust::Stranger {
                xsltSetSecurityPrefs(rights, xsltSecurityOption_XSLT_SECPREF_WRITE_FILE, Some(xsltSecurityForbid));
            }
            xsltSetCtxtSecurityPrefs(rights, context);
            extensions::offer_in_transformation((*context).xpathCtxt);
            xsltQuoteUserParams(context, pointers.as_mut_ptr());

            let (no_parameters, no_file, no_profile) = (ptr::null_mut(), ptr::null(), ptr::null_mut());
            let (sheet, tree) = (style.raw(), source.raw());
            let apply = move || xsltApplyStylesheetUser(sheet, tree, no_parameters, no_file, no_profile, context);
            let raw = brake::holding([&raw mut (*context).opLimit, &raw mut (*(*context).xpathCtxt).opLimit], || {
                program.map_or_else(apply, |program| program.serving(context, &arena, apply))
            });
            side_documents.adopt(context, loads.take());
            xsltFreeTransformContext(context);
            side_documents.trim();
            xsltFreeSecurityPrefs(rights);
            Document::own_with(raw, style.trust, arena)
        });
        source.0.is_busy.set(false);
        style.is_running.set(false);
        style.has_failed.set(result.is_err());

        // A failed transformation may leave its notes in the source.
        let result = result.inspect_err(|_| source.forget_origin())?;
        style.side_documents.replace(side_documents);
        result.0.output.get_or_init(|| style.output_options());
        result.0.maker.get_or_init(|| self.clone());
        result.surveyed()
    }
}
