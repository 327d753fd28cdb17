//! Applying a stylesheet.

use std::ptr::{self, NonNull};

use libxslt_sys::*;
use parser3_host::limits::Deadline;

use crate::strings::XmlString;
use crate::xpath::{self, step_limit};
use crate::{Document, Loader, Result, Stylesheet, Trust, XmlError, scope};

/// An instruction takes several times as long as a step of XPath.
const INSTRUCTIONS_PER_SECOND: f64 = 10e6;

impl Stylesheet {
    /// `parameters` are names with their values, which are text and not XPath.
    pub fn transform(
        &self,
        source: &Document,
        parameters: &[(Vec<u8>, Vec<u8>)],
        loader: &mut dyn Loader,
        deadline: Deadline,
    ) -> Result<Document> {
        // `xsl:strip-space` frees nodes of the source, and a transformation keeps notes in the others.
        let source = if self.strips_space() || source.0.is_busy.get() { source.copy()? } else { source.clone() };
        let strings: Vec<_> =
            parameters.iter().flat_map(|(name, value)| [name, value]).map(|text| XmlString::new(text)).collect();
        let mut pointers: Vec<_> = strings.iter().map(|text| text.as_ptr().cast()).chain([ptr::null()]).collect();
        let (instructions, steps) =
            (step_limit(deadline, INSTRUCTIONS_PER_SECOND), step_limit(deadline, xpath::STEPS_PER_SECOND));

        let mut is_late = false;
        source.0.is_busy.set(true);
        // SAFETY: the source cannot be changed while it is busy. The context, the rights and the result are ours.
        let result = scope::run_loading(&mut |url| loader.load(url, self.trust), || unsafe {
            let context = NonNull::new(xsltNewTransformContext(self.raw(), source.raw()))?.as_ptr();
            let rights = xsltNewSecurityPrefs();
            xsltSetSecurityPrefs(rights, xsltSecurityOption_XSLT_SECPREF_WRITE_NETWORK, Some(xsltSecurityForbid));
            if self.trust == Trust::Stranger {
                xsltSetSecurityPrefs(rights, xsltSecurityOption_XSLT_SECPREF_WRITE_FILE, Some(xsltSecurityForbid));
            }
            xsltSetCtxtSecurityPrefs(rights, context);
            ((*context).opLimit, (*(*context).xpathCtxt).opLimit) = (instructions, steps);
            xsltQuoteUserParams(context, pointers.as_mut_ptr());

            let (no_parameters, no_file, no_profile) = (ptr::null_mut(), ptr::null(), ptr::null_mut());
            let raw = xsltApplyStylesheetUser(self.raw(), source.raw(), no_parameters, no_file, no_profile, context);
            is_late = steps != 0 && ((*context).opCount >= instructions || (*(*context).xpathCtxt).opCount >= steps);
            xsltFreeTransformContext(context);
            xsltFreeSecurityPrefs(rights);
            Document::own(raw, self.trust)
        });
        source.0.is_busy.set(false);

        let result = if is_late { Err(XmlError::TimedOut) } else { result };
        // A failed transformation may leave its notes in the source.
        let result = result.inspect_err(|_| drop(source.0.origin.take()))?;
        result.0.output.get_or_init(|| self.output_options());
        result.surveyed()
    }
}
