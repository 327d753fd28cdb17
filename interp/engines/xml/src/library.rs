//! The libraries are loaded on a page's first use of XML. With ICU and libstdc++, which libxml2 needs, they take longer
//! to load than the rest of a small CGI request.

use std::ffi::c_int;
use std::sync::OnceLock;

use libxml::bindings::{xmlFreeFunc, xmlGenericErrorFunc, xmlMallocFunc, xmlReallocFunc};
use parser3_loader::{Missing, deferred_library};

use crate::strings::borrowed;
use crate::{Result, XmlError, allocator, messages};

// A function that is missing here works all the same, but has the libraries loaded at every start.
deferred_library! {
    static LIBRARIES from "libexslt.so.0", package "libxslt1.1";

    __xmlGenericError __xmlParserInputBufferCreateFilenameValue __xmlParserVersion __xmlStructuredError
    xmlInitParser xmlResetLastError

    xmlCtxtReadFile xmlCtxtReadIO xmlCtxtReadMemory xmlFreeParserCtxt xmlNewParserCtxt xmlParserInputBufferCreateIO
    xmlParserInputBufferCreateMem xmlSAX2EntityDecl xmlSAX2GetEntity xmlStopParser
    xmlValidateNCName xmlValidateName xmlValidateQName
    htmlNodeDumpFormatOutput htmlSetMetaEncoding htmlTagLookup xmlIsXHTML xmlNodeDumpOutput xmlOutputBufferClose xmlOutputBufferCreateIO

    xmlAddID xmlCopyDoc xmlDocCopyNode xmlFreeDoc xmlFreeNode xmlFreeNs xmlGetDocEntity xmlGetID xmlHasProp xmlIsID xmlNewCDataBlock
    xmlNewDoc xmlNewDocComment xmlNewDocFragment xmlNewDocNode xmlNewDocPI xmlNewDocProp xmlNewDocText xmlNewNs
    xmlNewReference xmlDictGetUsage xmlDictLookup
    xmlNodeAddContent xmlNodeGetContent xmlNodeSetBase xmlNodeSetContent xmlSearchNs xmlUnlinkNode

    valuePop valuePush xmlXPathCompile xmlXPathConvertString xmlXPathCtxtCompile xmlXPathErr xmlXPathEval
    xmlXPathFreeCompExpr xmlXPathFreeContext xmlXPathFreeObject xmlXPathFreeParserContext xmlXPathNewCString
    xmlXPathNewContext xmlXPathNewParserContext xmlXPathNodeSetAddUnique xmlXPathNodeSetMerge xmlXPathRegisterFunc
    xmlXPathRegisterFuncLookup xmlXPathRegisterNs xmlXPathRegisteredNsCleanup

    xmlFreePropList xmlGetNsList xmlHashLookup2 xmlSetNsProp xmlXPathCastNumberToString xmlXPathCompiledEval
    xmlXPathFunctionLookup xmlXPathNodeSetSort xmlXPathNsLookup xmlXPathStringEvalNumber

    xsltApplyOneTemplate xsltAttrListTemplateProcess xsltCopyNamespaceList xsltCopyTextString xsltDecimalFormatGetByQName
    xsltDoSortFunction xsltFreeStackElemList xsltGetKey xsltGetSpecialNamespace xsltGetTemplate xsltLocalVariablePop
    xsltLocalVariablePush xsltParseStylesheetCallerParam xsltParseStylesheetParam xsltParseStylesheetVariable
    xsltProcessOneNode xsltReleaseRVT

    exsltRegisterAll xsltApplyStylesheetUser xsltFreeSecurityPrefs xsltFreeStylesheet xsltFreeTransformContext xsltInit
    xsltFindElemSpaceHandling xsltNewDocument xsltNewSecurityPrefs xsltNewTransformContext xsltNextImport xsltParseStylesheetDoc
    xsltParseStylesheetFile xsltQuoteUserParams xsltSaveResultTo xsltSecurityForbid xsltSetCtxtSecurityPrefs
    xsltSetSecurityPrefs xsltXPathFunctionLookup
}

/// The hooks that belong to the whole process, and some constants.
pub(crate) struct Variables {
    pub allocate: *mut xmlMallocFunc,
    pub allocate_atomic: *mut xmlMallocFunc,
    pub resize: *mut xmlReallocFunc,
    pub free: *mut xmlFreeFunc,
    pub report_xslt: *mut xmlGenericErrorFunc,
    /// The names of text nodes, which are told by their addresses. Raw text is written with no escaping.
    pub text: *const u8,
    pub raw_text: *const u8,
    /// What an extension element points to if it has not been compiled.
    pub extension_mark: *const u8,
    xslt_release: c_int,
}

// SAFETY: these are the addresses of statics, in libraries that stay loaded.
unsafe impl Send for Variables {}
// SAFETY: as above.
unsafe impl Sync for Variables {}

static VARIABLES: OnceLock<Variables> = OnceLock::new();

/// Must come before any call into the libraries. Whatever is given a document or a node may count on it.
pub(crate) fn start() -> Result<()> {
    if VARIABLES.get().is_some() {
        return Ok(());
    }
    let variables = find().map_err(|missing| XmlError::Library(missing.to_string().into()))?;
    // SAFETY: this runs before any other use of the libraries here. Another module may have made these calls already.
    VARIABLES.get_or_init(|| unsafe {
        libxml::bindings::xmlInitParser();
        libxslt_sys::xsltInit();
        libxslt_sys::exsltRegisterAll();
        messages::install();
        allocator::install(&variables);
        variables
    });
    Ok(())
}

/// Whether libxml2 is the release that our shortcuts past it are tested against. Others may give other bytes.
pub(crate) fn is_known_release() -> bool {
    // SAFETY: the variable holds a constant string.
    unsafe { borrowed((*libxml::bindings::__xmlParserVersion()).cast()) == Some(b"20914") }
}

/// The same for both libxml2 and libxslt.
pub(crate) fn are_known_releases() -> bool {
    is_known_release() && variables().xslt_release == 10135
}

pub(crate) fn variables() -> &'static Variables {
    VARIABLES.get().expect("the libraries have been started")
}

fn find() -> std::result::Result<Variables, Missing> {
    LIBRARIES.load()?;
    Ok(Variables {
        allocate: LIBRARIES.variable("xmlMalloc")?,
        allocate_atomic: LIBRARIES.variable("xmlMallocAtomic")?,
        resize: LIBRARIES.variable("xmlRealloc")?,
        free: LIBRARIES.variable("xmlFree")?,
        report_xslt: LIBRARIES.variable("xsltGenericError")?,
        text: LIBRARIES.variable("xmlStringText")?,
        raw_text: LIBRARIES.variable("xmlStringTextNoenc")?,
        // SAFETY: the variable is a pointer that never changes.
        extension_mark: unsafe { *LIBRARIES.variable("xsltExtMarker")? },
        // SAFETY: the variable is a constant.
        xslt_release: unsafe { *LIBRARIES.variable("xsltLibxsltVersion")? },
    })
}
