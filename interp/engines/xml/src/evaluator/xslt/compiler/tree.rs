//! Reading the tree of a compiled stylesheet.

use std::iter::successors;
use std::ptr::NonNull;

use libxml::bindings::*;
use libxslt_sys::*;

use crate::compiled::expression_of;
use crate::evaluator::xpath::{Expression, Namespaces, Query};
use crate::item::{ELEMENT, TEXT};
use crate::library::variables;
use crate::strings::borrowed;

pub(super) unsafe fn query(compiled: &xsltStylePreComp, expression: Expression) -> Query {
    // SAFETY: the caller has an instruction of the stylesheet.
    Query { expression, namespaces: unsafe { Namespaces::new(compiled.nsList, compiled.nsNr) } }
}

/// The `select` or the `test` of an instruction.
pub(super) unsafe fn selected(compiled: &xsltStylePreComp) -> Option<Query> {
    // SAFETY: the caller has an instruction of the stylesheet.
    Some(unsafe { query(compiled, Expression::parse(expression_of(compiled)?)?.sorted()) })
}

pub(super) unsafe fn list(first: xmlNodePtr) -> impl Iterator<Item = xmlNodePtr> {
    // SAFETY: the caller has a node, or null.
    successors(NonNull::new(first), |node| NonNull::new(unsafe { node.as_ref() }.next)).map(NonNull::as_ptr)
}

pub(super) unsafe fn attributes<'a>(element: xmlNodePtr) -> impl Iterator<Item = &'a xmlAttr> {
    // SAFETY: the caller has an element.
    unsafe { successors((*element).properties.as_ref(), |attribute| attribute.next.as_ref()) }
}

pub(super) unsafe fn is_xslt(node: xmlNodePtr) -> bool {
    const XSLT: &[u8] = b"http://www.w3.org/1999/XSL/Transform";
    // SAFETY: the caller has a node. An element's namespace is null or alive.
    unsafe { (*node).type_ == ELEMENT && (*node).ns.as_ref().is_some_and(|own| borrowed(own.href) == Some(XSLT)) }
}

pub(super) unsafe fn compiled(node: xmlNodePtr) -> Option<xsltStylePreCompPtr> {
    // SAFETY: the caller has a node. An element of XSLT points to its instruction, to nothing, or to libxslt's mark of
    // an extension, which is a string.
    unsafe {
        let compiled: xsltStylePreCompPtr = is_xslt(node).then(|| (*node).psvi.cast())?;
        let is_instruction = !compiled.is_null() && compiled.cast_const().cast() != variables().extension_mark;
        (is_instruction && (*compiled).type_ != xsltStyleType_XSLT_FUNC_EXTENSION).then_some(compiled)
    }
}

pub(super) unsafe fn compiled_as(node: xmlNodePtr, kind: xsltStyleType) -> Option<xsltStylePreCompPtr> {
    // SAFETY: the caller has a node.
    unsafe { compiled(node).filter(|&compiled| (*compiled).type_ == kind) }
}

pub(super) unsafe fn template_of(attribute: &xmlAttr) -> Option<Expression> {
    // SAFETY: the child is null or a node.
    unsafe {
        let text = attribute.children.as_ref().filter(|text| text.type_ == TEXT && text.next.is_null());
        Expression::parse_template(borrowed(text.filter(|_| attribute.ns.is_null())?.content)?)
    }
}
