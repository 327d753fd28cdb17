//! Running the body of a literal element or of a branch, and writing its nodes into the result.

use std::ffi::c_int;
use std::{mem, ptr};

use libxml::bindings::*;
use libxslt_sys::*;

use super::sites::Run;
use super::syntax::Expression;
use crate::arena::Maker;
use crate::library;
use crate::strings::{XmlString, borrowed};

/// A literal element of a stylesheet, which libxslt takes for an extension that begins with this head.
#[repr(C)]
pub(super) struct Literal {
    pub head: xsltElemPreComp,
    /// The names are in the stylesheet's dictionary.
    pub name: *const u8,
    /// `None` leaves them to libxslt.
    pub attributes: Option<Vec<(*const u8, Expression)>>,
    /// The element's own namespace, or null.
    pub namespace: xmlNsPtr,
    /// libxslt looks for an extension only in an element that has a namespace. This one has no address.
    pub no_namespace: xmlNs,
    pub in_scope: Vec<xmlNsPtr>,
    /// Those that its template hands to its outermost elements.
    pub inherited: Vec<xmlNsPtr>,
}

pub(super) unsafe extern "C" fn literal(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    element: xmlNodePtr,
    _: xsltElemPreCompPtr,
) {
    // SAFETY: libxslt passes an element that we have taken.
    unsafe { run(context, node, element, (*element).next) }
}

/// Runs the nodes from `first` to before `end`. Like libxslt, it does not recurse into literal elements.
///
/// # Safety
///
/// `context` has sites, and the nodes are such as `Sites::take_literals` finds plain.
pub(super) unsafe fn run(context: xsltTransformContextPtr, node: xmlNodePtr, first: xmlNodePtr, end: xmlNodePtr) {
    // SAFETY: the caller's promise. Each element points to its instruction, and only `xsl:variable` has no function.
    unsafe {
        let xsltTransformContext {
            insert: outer_parent,
            inst: outer_element,
            node: outer_node,
            varsNr: outer_variables,
            ..
        } = *context;
        let (mut current, mut parent, mut level) = (first, outer_parent, 0);
        while current != end && (*context).state != xsltTransformState_XSLT_STATE_STOPPED {
            ((*context).inst, (*context).insert) = (current, parent);
            let instruction: xsltElemPreCompPtr = (*current).psvi.cast();
            if (*current).type_ == xmlElementType_XML_TEXT_NODE {
                add_text(context, (*current).name, borrowed((*current).content).unwrap_or_default());
            } else if (*instruction).type_ == xsltStyleType_XSLT_FUNC_EXTENSION {
                let Some(copy) = open(context, &*instruction.cast()) else { break };
                if !(*current).children.is_null() {
                    (current, parent, level) = ((*current).children, copy, level + 1);
                    continue;
                }
            } else if let Some(function) = (*instruction).func {
                function(context, node, current, instruction);
            } else {
                declare(context, current, level);
            }
            while level > 0 && (*current).next.is_null() {
                (current, parent, level) = ((*current).parent, (*parent).parent, level - 1);
                forget_variables(context, outer_variables, level);
            }
            current = (*current).next;
        }
        forget_variables(context, outer_variables, -1);
        ((*context).insert, (*context).inst, (*context).node) = (outer_parent, outer_element, outer_node);
    }
}

unsafe fn declare(context: xsltTransformContextPtr, element: xmlNodePtr, level: c_int) {
    // SAFETY: it is an `xsl:variable`. One that fails is not put on the stack.
    unsafe {
        let before = (*context).vars;
        xsltParseStylesheetVariable(context, element);
        if (*context).vars != before {
            (*(*context).vars).level = level;
        }
    }
}

/// Those above the first `kept` that are deeper than `level`.
unsafe fn forget_variables(context: xsltTransformContextPtr, kept: c_int, level: c_int) {
    // SAFETY: the context is alive.
    unsafe {
        if (*context).varsNr > kept {
            xsltLocalVariablePop(context, kept, level);
        }
    }
}

/// Adds a copy of a literal element, with its namespaces and its attributes.
#[inline(never)]
unsafe fn open(context: xsltTransformContextPtr, literal: &Literal) -> Option<xmlNodePtr> {
    // SAFETY: the context has sites, and the dictionary of each document that it makes includes the stylesheet's.
    unsafe {
        let (element, parent) = (literal.head.inst, (*context).insert);
        let copy = Run::of(context).maker(context).element(parent, literal.name)?;
        (*copy).line = (*element).line;
        if !(*element).nsDef.is_null() {
            xsltCopyNamespaceList(context, copy, (*element).nsDef);
        }
        let find =
            move |namespace: &xmlNs| xsltGetSpecialNamespace(context, element, namespace.href, namespace.prefix, copy);
        if let Some(own) = literal.namespace.as_ref() {
            (*copy).ns = find(own);
        } else if (*parent).type_ == xmlElementType_XML_ELEMENT_NODE && !(*parent).ns.is_null() {
            xsltGetSpecialNamespace(context, element, ptr::null(), ptr::null(), copy);
        }
        for &namespace in &literal.inherited {
            let xmlNs { prefix, href, .. } = *namespace;
            if xmlSearchNs((*copy).doc, copy, prefix)
                .as_ref()
                .is_none_or(|found| borrowed(found.href) != borrowed(href))
            {
                xmlNewNs(copy, href, prefix);
            }
        }
        if let Some(own) = (*copy).ns.as_ref().filter(|_| !literal.inherited.is_empty()) {
            (*copy).ns = find(own);
        }
        if !(*element).properties.is_null() && add_attributes(context, literal, copy).is_none() {
            xmlFreePropList(mem::take(&mut (*copy).properties));
            xsltAttrListTemplateProcess(context, copy, (*element).properties);
        }
        Some(copy)
    }
}

unsafe fn add_attributes(context: xsltTransformContextPtr, literal: &Literal, copy: xmlNodePtr) -> Option<()> {
    let (namespaces, mut last) =
        ((literal.in_scope.as_ptr().cast_mut(), literal.in_scope.len() as c_int), ptr::null_mut());
    // SAFETY: as for `open`.
    unsafe {
        let run = Run::of(context);
        for (name, value) in literal.attributes.as_ref()? {
            let value = match value {
                Expression::Text(text) => text[..].into(),
                _ => run.scratch.evaluate(context, (*context).node, namespaces, |it| it.text(value))?,
            };
            last = run.maker(context).attribute(copy, last, *name, &value)?;
            if xmlIsID((*copy).doc, copy, last) != 0 {
                xmlAddID(ptr::null_mut(), (*copy).doc, (*(*last).children).content, last);
            }
        }
    }
    Some(())
}

/// `kind` is one of the two names that libxml2 has for text: one is written with no escaping.
#[inline(never)]
pub(super) unsafe fn add_text(context: xsltTransformContextPtr, kind: *const u8, text: &[u8]) {
    // SAFETY: the context has sites, and a parent for what it writes.
    unsafe {
        let parent = (*context).insert;
        let before =
            (*parent).last.as_ref().filter(|last| last.type_ == xmlElementType_XML_TEXT_NODE && last.name == kind);
        let is_added = match (Run::of(context).maker(context), before) {
            (Maker(None), _) => false,
            (Maker(Some(arena)), Some(before)) => arena.extend(before.content, text),
            (maker, None) => maker.text(parent, kind, text).is_some(),
        };
        if !is_added {
            xsltCopyTextString(
                context,
                parent,
                XmlString::new(text).as_ptr(),
                (kind != library::variables().text).into(),
            );
        }
    }
}
