//! XPath functions of ours, and guards around those of EXSLT that one call could take past a limit.

use std::ffi::{CStr, c_int, c_void};
use std::sync::Once;

use libxml::bindings::*;
use libxslt_sys::xsltXPathFunctionLookup;

use crate::strings::borrowed;
use crate::{XmlError, brake, evaluator, library, unions};

const STRINGS: &CStr = c"http://exslt.org/strings";
const CRYPTO: &CStr = c"http://exslt.org/crypto";

/// An element and its text.
const TOKEN_SIZE: usize = 2 * size_of::<xmlNode>() + 32;

/// # Safety
///
/// `context` is that of a transformation.
pub(crate) unsafe fn offer_in_transformation(context: xmlXPathContextPtr) {
    // SAFETY: the caller's promise. The data is what libxslt's own look-up takes.
    unsafe { xmlXPathRegisterFuncLookup(context, Some(look_up), context.cast()) };
}

/// # Safety
///
/// `context` is alive.
pub(crate) unsafe fn offer_in_query(context: xmlXPathContextPtr) {
    // SAFETY: the caller's promise. The name is copied.
    unsafe { xmlXPathRegisterFunc(context, unions::FUNCTION.as_ptr().cast(), Some(unions::unite)) };
}

unsafe extern "C" fn look_up(context: *mut c_void, name: *const u8, namespace: *const u8) -> xmlXPathFunction {
    // SAFETY: libxml2 passes the data that it was given, and two strings, of which the second may be null.
    unsafe {
        match (borrowed(namespace), borrowed(name)?) {
            (None, name) if name == unions::FUNCTION.to_bytes() => return Some(unions::unite),
            (None, name) if name.starts_with(evaluator::STAND_IN.as_bytes()) => return Some(evaluator::stand_in),
            (Some(uri), b"tokenize" | b"split") if uri == STRINGS.to_bytes() => return Some(split_if_it_fits),
            (Some(uri), _) if uri == CRYPTO.to_bytes() => start_libgcrypt(context.cast()),
            _ => {}
        }
        xsltXPathFunctionLookup(context, name, namespace)
    }
}

/// `str:tokenize` and `str:split` make all their nodes in one step.
unsafe extern "C" fn split_if_it_fits(parser: xmlXPathParserContextPtr, count: c_int) {
    // SAFETY: libxml2 passes a parser with `count` arguments on its stack. Both functions take only strings, so the
    // arguments may be turned into those beforehand.
    unsafe {
        let context = (*parser).context;
        if matches!(count, 1 | 2) {
            let delimiters = (count == 2).then(|| xmlXPathConvertString(valuePop(parser)));
            let text = xmlXPathConvertString(valuePop(parser));
            let string = |object: xmlXPathObjectPtr| borrowed(object.as_ref()?.stringval);
            let marks = delimiters.and_then(string).unwrap_or(b"\t\r\n ");
            let mut is_mark = [marks.is_empty(); 256];
            marks.iter().for_each(|&mark| is_mark[usize::from(mark)] = true);
            let tokens = string(text).unwrap_or_default().iter().filter(|&&byte| is_mark[usize::from(byte)]).count();
            [text].into_iter().chain(delimiters).for_each(|argument| _ = valuePush(parser, argument));
            // Several marks in a row make one token, so this refuses only what is far beyond the limit.
            if parser3_memory::reserve(tokens * TOKEN_SIZE / 2).is_err() {
                brake::pull(XmlError::OutOfMemory);
                return xmlXPathErr(parser, xmlXPathError_XPATH_MEMORY_ERROR as c_int);
            }
        }
        xsltXPathFunctionLookup(context.cast(), (*context).function, STRINGS.as_ptr().cast())
            .inspect(|split| split(parser, count));
    }
}

/// EXSLT starts libgcrypt on its first digest, with no lock, and libgcrypt aborts if it is used while it starts.
unsafe fn start_libgcrypt(context: xmlXPathContextPtr) {
    static ONCE: Once = Once::new();
    // SAFETY: the context is alive. A new parser has no stack, and frees the one that it is given.
    ONCE.call_once(|| unsafe {
        let parser = xmlXPathNewParserContext(c"".as_ptr().cast(), context);
        let digest = xsltXPathFunctionLookup(context.cast(), c"md5".as_ptr().cast(), CRYPTO.as_ptr().cast());
        if let Some(digest) = digest.filter(|_| !parser.is_null()) {
            (*parser).valueMax = 2;
            (*parser).valueTab = (*library::variables().allocate)
                .map_or(std::ptr::null_mut(), |allocate| allocate(2 * size_of::<usize>()).cast());
            valuePush(parser, xmlXPathNewCString(c"-".as_ptr()));
            digest(parser, 1);
            xmlXPathFreeObject(valuePop(parser));
        }
        xmlXPathFreeParserContext(parser);
    });
}
