//! The operator `|` for large documents.
//!
//! libxml2 compares each node of one set with each of the other, in one step that nothing can interrupt: ten seconds
//! for two sets of 60,000. So where a document is large, `a | b` runs as a call of a function that takes linear time.

mod rewrite;

use std::cell::Cell;
use std::collections::HashSet;
use std::ffi::{CStr, c_int};
use std::{ptr, slice};

use libxml::bindings::*;
use libxslt_sys::{xsltStylePreComp, xsltStylesheet};
pub(crate) use rewrite::rewrite;

use crate::compiled::{expression_of, instructions_of};
use crate::strings::XmlString;

pub(crate) const FUNCTION: &CStr = c"parser3-union";

/// Up to this many comparisons, libxml2's own way is as quick.
pub(crate) const FEW_PAIRS: usize = 1 << 20;

/// For each instruction of a stylesheet that has a union, the form of its expression that is not in use.
pub(crate) struct Substitutes {
    instructions: Vec<(*mut xsltStylePreComp, Cell<xmlXPathCompExprPtr>)>,
    is_on: Cell<bool>,
}

impl Substitutes {
    /// # Safety
    ///
    /// The stylesheets outlive the result.
    pub unsafe fn for_stylesheets<'s>(styles: impl Iterator<Item = &'s xsltStylesheet>) -> Self {
        // SAFETY: the caller's promise.
        let instructions = unsafe {
            styles
                .flat_map(instructions_of)
                .filter_map(|instruction| {
                    let rewritten = rewrite(expression_of(&*instruction)?)?;
                    let compiled = xmlXPathCompile(XmlString::new(&rewritten).as_ptr());
                    (!compiled.is_null()).then_some((instruction, Cell::new(compiled)))
                })
                .collect()
        };
        Self { instructions, is_on: Cell::new(false) }
    }

    /// Both forms stay alive, so this may be called while one is running.
    pub fn switch(&self, is_on: bool) {
        if self.is_on.replace(is_on) != is_on {
            for (instruction, other) in &self.instructions {
                // SAFETY: the instruction lives as long as its stylesheet, which is this thread's alone.
                unsafe { (**instruction).comp = other.replace((**instruction).comp) };
            }
        }
    }
}

impl Drop for Substitutes {
    fn drop(&mut self) {
        // SAFETY: the stylesheet frees the forms that are in use, and these are the others.
        self.instructions.iter().for_each(|(_, other)| unsafe { xmlXPathFreeCompExpr(other.get()) });
    }
}

pub(crate) unsafe fn members<'a>(set: xmlNodeSetPtr) -> &'a mut [xmlNodePtr] {
    // SAFETY: a set is null, or has this many members.
    unsafe {
        set.as_ref()
            .filter(|set| set.nodeNr > 0)
            .map_or(&mut [], |set| slice::from_raw_parts_mut(set.nodeTab, set.nodeNr as usize))
    }
}

pub(crate) unsafe extern "C" fn unite(parser: xmlXPathParserContextPtr, count: c_int) {
    // SAFETY: libxml2 passes a parser with `count` arguments on its stack. The first is pushed back, and the second is
    // freed. A namespace node belongs to its set, and libxml2 copies it on the way to another.
    unsafe {
        if count != 2 {
            return xmlXPathErr(parser, xmlXPathError_XPATH_INVALID_ARITY as c_int);
        }
        let (right, left) = (valuePop(parser), valuePop(parser));
        let is_set = |object: xmlXPathObjectPtr| {
            object.as_ref().is_some_and(|set| set.type_ == xmlXPathObjectType_XPATH_NODESET)
        };
        if is_set(left) && is_set(right) {
            (*left).nodesetval = merge((*left).nodesetval, (*right).nodesetval);
        } else {
            xmlXPathErr(parser, xmlXPathError_XPATH_INVALID_TYPE as c_int);
        }
        valuePush(parser, left);
        xmlXPathFreeObject(right);
    }
}

unsafe fn merge(left: xmlNodeSetPtr, right: xmlNodeSetPtr) -> xmlNodeSetPtr {
    // SAFETY: both are node sets, and `left` is not null if it has members.
    unsafe {
        let is_namespace = |&node: &xmlNodePtr| (*node).type_ == xmlElementType_XML_NAMESPACE_DECL;
        if members(left).len() * members(right).len() <= FEW_PAIRS || members(right).iter().any(is_namespace) {
            return xmlXPathNodeSetMerge(left, right);
        }
        let mut all: HashSet<_> = members(left).iter().copied().collect();
        for &node in members(right).iter().filter(|&&node| all.insert(node)) {
            xmlXPathNodeSetAddUnique(left, node);
        }
        // libxml2 sorts the result next, and tells the order of two siblings by walking from one to the other.
        let ordered: Vec<_> =
            in_document_order((*members(right)[0]).doc.cast()).filter(|node| all.contains(node)).collect();
        if ordered.len() == members(left).len() {
            members(left).copy_from_slice(&ordered);
        }
        left
    }
}

/// Every node of a tree, each element followed by its attributes.
unsafe fn in_document_order(top: xmlNodePtr) -> impl Iterator<Item = xmlNodePtr> {
    let present = |node: xmlNodePtr| (!node.is_null()).then_some(node);
    // SAFETY: the walk follows links that all kinds of node have at the same place. Only an element has attributes.
    unsafe {
        let is_element = |node: xmlNodePtr| (*node).type_ == xmlElementType_XML_ELEMENT_NODE;
        let following = move |&node: &xmlNodePtr| {
            let mut upwards = std::iter::successors(Some(node), |&node| present((*node).parent));
            let child = present((*node).children).filter(|_| node == top || is_element(node));
            child.or_else(|| upwards.find_map(|node| present((*node).next).filter(|_| node != top)))
        };
        std::iter::successors(present(top), following).flat_map(move |node| {
            let first = if is_element(node) { (*node).properties.cast() } else { ptr::null_mut() };
            [node]
                .into_iter()
                .chain(std::iter::successors(present(first), move |&attribute| present((*attribute).next)))
        })
    }
}
