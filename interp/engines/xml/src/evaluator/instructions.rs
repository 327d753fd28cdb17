//! The functions that libxslt calls at our sites. Where an evaluation gives up, each calls what was there before.

use std::borrow::Cow;
use std::ffi::c_int;
use std::ptr;

use libxml::bindings::*;
use libxslt_sys::*;

use super::sequence;
use super::sites::{Branch, Run, Site};
use crate::library;
use crate::strings::{XmlString, borrowed, is_ncname, or_null};

/// The name of a stand-in, before its number.
pub(crate) const STAND_IN: &str = "parser3-site-";

pub(super) type Function = unsafe extern "C" fn(xsltTransformContextPtr, xmlNodePtr, xmlNodePtr, xsltElemPreCompPtr);

/// The text of an instruction whose site is [`Site::Text`].
unsafe fn text_of<'t>(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    instruction: &xsltStylePreComp,
) -> Option<Cow<'t, [u8]>> {
    // SAFETY: libxslt has passed these.
    unsafe {
        let run = Run::of(context);
        let Site::Text(expression) = run.sites.get(instruction.ver11 as usize)? else { return None };
        run.scratch.evaluate(context, node, (instruction.nsList, instruction.nsNr), |it| it.text(expression))
    }
}

pub(super) unsafe extern "C" fn value_of(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    element: xmlNodePtr,
    instruction: xsltElemPreCompPtr,
) {
    // SAFETY: libxslt passes what it would pass to its own function.
    unsafe {
        let (whole, names) = (&*instruction.cast::<xsltStylePreComp>(), library::variables());
        match text_of(context, node, whole) {
            Some(text) if text.is_empty() => {}
            Some(text) => {
                sequence::add_text(context, if whole.noescape == 0 { names.text } else { names.raw_text }, &text)
            }
            None => xsltValueOf(context, node, element, instruction),
        }
    }
}

/// libxslt would compile the name of an `xsl:element` or an `xsl:attribute` at each use.
pub(super) unsafe extern "C" fn named(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    element: xmlNodePtr,
    instruction: xsltElemPreCompPtr,
) {
    // SAFETY: libxslt passes what it would pass to its own functions, and those only read an instruction.
    unsafe {
        let mut copy = instruction.cast::<xsltStylePreComp>().read();
        let name = text_of(context, (*context).node, &copy).filter(|name| is_ncname(name) && **name != *b"xmlns");
        let name = name.map(|name| XmlString::new(&name));
        copy.name = or_null(&name);
        let make = if copy.type_ == xsltStyleType_XSLT_FUNC_ELEMENT { xsltElement } else { xsltAttribute };
        make(context, node, element, (&raw mut copy).cast());
    }
}

pub(super) unsafe extern "C" fn branch(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    element: xmlNodePtr,
    instruction: xsltElemPreCompPtr,
) {
    // SAFETY: libxslt passes what it would pass to its own functions.
    unsafe {
        let is_if = (*instruction).type_ == xsltStyleType_XSLT_FUNC_IF;
        let inner_node = if is_if { node } else { (*context).node };
        match chosen(context, node, (*instruction.cast::<xsltStylePreComp>()).ver11) {
            Some(None) => {}
            Some(Some(branch)) if branch.is_plain && (*context).depth < (*context).maxTemplateDepth => {
                (*context).depth += 1;
                sequence::run(context, inner_node, (*branch.element).children, ptr::null_mut());
                (*context).depth -= 1;
            }
            Some(Some(branch)) => {
                xsltApplyOneTemplate(context, inner_node, (*branch.element).children, ptr::null_mut(), ptr::null_mut());
            }
            None if is_if => xsltIf(context, node, element, instruction),
            None => xsltChoose(context, node, element, instruction),
        }
    }
}

/// It is a function of its own, so that a deep recursion takes little stack.
#[inline(never)]
unsafe fn chosen<'t>(context: xsltTransformContextPtr, node: xmlNodePtr, site: c_int) -> Option<Option<&'t Branch>> {
    // SAFETY: libxslt has passed these. An element with a test points to its instruction.
    unsafe {
        let run = Run::of(context);
        let Site::Branches(branches) = run.sites.get(site as usize)? else { return None };
        for branch in branches {
            let Some(test) = &branch.test else { return Some(Some(branch)) };
            let xsltStylePreComp { nsList, nsNr, .. } = *(*branch.element).psvi.cast::<xsltStylePreComp>();
            if run
                .scratch
                .evaluate(context, node, (nsList, nsNr), |it| it.test(test).map(|value| it.convert_to_truth(value)))?
            {
                return Some(Some(branch));
            }
        }
        Some(None)
    }
}

/// Its nodes are in the order in which they were found: libxml2 sorts them next.
pub(crate) unsafe extern "C" fn stand_in(parser: xmlXPathParserContextPtr, _: c_int) {
    // SAFETY: libxml2 passes a parser whose context is that of a transformation, and has the name of the function. A
    // stylesheet may call such a name itself.
    unsafe {
        let xpath = (*parser).context;
        let context: xsltTransformContextPtr = (*xpath).extra.cast();
        let digits = borrowed((*xpath).function.add(STAND_IN.len())).unwrap_or_default();
        let number =
            digits.iter().fold(0_usize, |number, digit| number.wrapping_mul(10).wrapping_add(usize::from(digit & 15)));
        let run = (*context)._private.cast::<Run<'_>>().as_ref();
        let Some((run, Site::Select(expression, replaced))) = run.and_then(|run| Some((run, run.sites.get(number)?)))
        else {
            return xmlXPathErr(parser, xmlXPathError_XPATH_UNKNOWN_FUNC_ERROR as c_int);
        };
        let ours = run.scratch.evaluate(context, (*xpath).node, ((*xpath).namespaces, (*xpath).nsNr), |it| {
            it.value(expression).and_then(|value| it.give_away(value))
        });
        match ours.unwrap_or_else(|| xmlXPathCompiledEval(*replaced, xpath)) {
            // The reason has been reported.
            object if object.is_null() => (*parser).error = xmlXPathError_XPATH_EXPR_ERROR as c_int,
            object => _ = valuePush(parser, object),
        }
    }
}
