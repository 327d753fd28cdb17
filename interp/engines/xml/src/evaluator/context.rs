//! What an expression takes from its transformation, and the values that pass between us and the libraries.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{mem, ptr, slice};

use libxml::bindings::*;
use libxslt_sys::*;

use super::evaluation::{Evaluation, Focus};
use super::item::Item;
use super::syntax::Expression;
use super::value::Value;
use super::{MAX_NODES, MAX_TEXT};
use crate::scope;
use crate::strings::{XmlString, borrowed, is_same};
use crate::unions::members;

/// What the evaluations of one transformation share.
#[derive(Default)]
pub(super) struct Scratch {
    /// An empty stack of nodes.
    nodes: Cell<Vec<Item<'static>>>,
    /// What `document('name')` has given, by the place of the call and the instruction, from which the name starts.
    documents: RefCell<Vec<((*const Expression, xmlNodePtr), xmlNodePtr)>>,
}

/// A transformation that is running, and whose trees and variables stay as they are during `'t`.
#[derive(Clone, Copy)]
pub(super) struct Context<'t> {
    raw: xsltTransformContextPtr,
    xpath: xmlXPathContextPtr,
    scratch: &'t Scratch,
    /// The namespaces of the expression.
    namespaces: (*mut xmlNsPtr, c_int),
}

impl Scratch {
    /// Runs `work` for a context node, in the place that XPath's own context has among other nodes.
    ///
    /// # Safety
    ///
    /// `raw` is running, and does nothing else meanwhile. The node and the namespaces are alive.
    #[inline(always)]
    pub unsafe fn evaluate<'t, T>(
        &'t self,
        raw: xsltTransformContextPtr,
        node: xmlNodePtr,
        namespaces: (*mut xmlNsPtr, c_int),
        work: impl FnOnce(&mut Evaluation<'t>) -> Option<T>,
    ) -> Option<T> {
        // SAFETY: the caller's promise.
        let (xpath, focus) = unsafe {
            let xpath = (*raw).xpathCtxt;
            let (position, size) = ((*xpath).proximityPosition.try_into().ok()?, (*xpath).contextSize.try_into().ok()?);
            (xpath, Focus { item: Item::new(node)?, document: Item::new((*xpath).doc.cast())?, position, size })
        };
        let context = Context { raw, xpath, scratch: self, namespaces };
        let mut evaluation = Evaluation { context, focus, nodes: self.nodes.take() };
        let result = catch_unwind(AssertUnwindSafe(|| work(&mut evaluation))).unwrap_or_else(scope::defer);
        #[cfg(test)]
        super::tests::count(result.is_some());
        evaluation.nodes.clear();
        // SAFETY: only the lifetime differs, and no node is left.
        self.nodes.set(unsafe { mem::transmute::<Vec<Item<'t>>, Vec<Item<'static>>>(evaluation.nodes) });
        result
    }
}

impl<'t> Context<'t> {
    /// `None` once the brake is pulled. libxml2 then stops at its first step.
    pub fn may_go_on(self) -> Option<()> {
        // SAFETY: the context is alive, and the timer's thread may write this word.
        (unsafe { (&raw const (*self.xpath).opLimit).read_volatile() } != 1).then_some(())
    }

    pub fn current(self) -> Option<Item<'t>> {
        // SAFETY: the context is alive, and so is its node.
        unsafe { Item::new((*self.raw).node) }
    }

    pub fn namespace(self, prefix: &XmlString) -> Option<&'t [u8]> {
        // SAFETY: the call only reads, and gives a string of the stylesheet.
        unsafe { self.in_namespaces(|| borrowed(xmlXPathNsLookup(self.xpath, prefix.as_ptr()))) }
    }

    /// `None` for one that libxslt has not worked out yet.
    pub fn variable(self, name: &XmlString, nodes: &mut Vec<Item<'t>>) -> Option<Value<'t>> {
        // SAFETY: the stack holds this many variables. Each has a name, and a value once it is computed.
        unsafe {
            let xsltTransformContext { varsTab, varsBase, varsNr, globalVars, .. } = *self.raw;
            let mut locals = (varsBase..varsNr).rev().map(|at| *varsTab.offset(at as isize));
            let local = locals.find(|&local| is_same((*local).name, name) && (*local).nameURI.is_null());
            let variable = local.unwrap_or_else(|| xmlHashLookup2(globalVars, name.as_ptr(), ptr::null()).cast());
            to_value(variable.as_ref().filter(|variable| variable.computed != 0)?.value.as_ref()?, nodes)
        }
    }

    unsafe fn in_namespaces<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: the context is alive.
        unsafe {
            let outer = ((*self.xpath).namespaces, (*self.xpath).nsNr);
            ((*self.xpath).namespaces, (*self.xpath).nsNr) = self.namespaces;
            let result = work();
            ((*self.xpath).namespaces, (*self.xpath).nsNr) = outer;
            result
        }
    }
}

impl<'t> Evaluation<'t> {
    pub fn call_library(&mut self, name: &CStr, arguments: &'t [Expression]) -> Option<Value<'t>> {
        // SAFETY: the context is alive.
        let document = unsafe { (*self.context.raw).document.as_ref() }.map(|document| document.doc.cast());
        match (name.to_bytes(), arguments) {
            (b"document", [Expression::Text(_)]) => self.document(arguments),
            (b"key", [Expression::Text(key), value])
                if !key.contains(&b':') && document == self.focus.item.document().map(Item::raw) =>
            {
                self.key(&XmlString::new(key), value)
            }
            _ => self.call_anew(name, arguments),
        }
    }

    /// In the document whose keys libxslt has at hand.
    fn key(&mut self, name: &XmlString, value: &'t Expression) -> Option<Value<'t>> {
        let start = self.nodes.len();
        let add = |this: &mut Self, text: &[u8]| {
            // SAFETY: the set is the document's.
            unsafe {
                push(
                    xsltGetKey(this.context.raw, name.as_ptr(), ptr::null(), XmlString::new(text).as_ptr()),
                    &mut this.nodes,
                )
            }
        };
        match self.value(value)? {
            Value::Nodes(_) if self.nodes.len() > start + 1 => {
                for item in self.nodes.split_off(start) {
                    add(self, &item.text()?)?;
                    (self.nodes.len() <= MAX_NODES).then(|| self.context.may_go_on())??;
                }
                self.drop_repeats(start);
            }
            Value::Nodes(_) if self.nodes.len() == start => {}
            one => self.convert_to_text(one).and_then(|text| add(self, &text))?,
        }
        Some(Value::Nodes(start))
    }

    fn document(&mut self, arguments: &'t [Expression]) -> Option<Value<'t>> {
        let (Context { raw, scratch, .. }, start) = (self.context, self.nodes.len());
        // SAFETY: the context is alive, and keeps the documents that it has loaded.
        unsafe {
            let place = (arguments.as_ptr(), (*raw).inst);
            if let Some(&(_, document)) = scratch.documents.borrow().iter().find(|(other, _)| *other == place) {
                self.nodes.push(Item::new(document)?);
                return Some(Value::Nodes(start));
            }
            let value = self.call_anew(c"document", arguments)?;
            if let ([document], 0) = (&self.nodes[start..], scope::reported()) {
                scratch.documents.borrow_mut().push((place, document.raw()));
            }
            Some(value)
        }
    }

    fn call_anew(&mut self, name: &CStr, arguments: &'t [Expression]) -> Option<Value<'t>> {
        let (Context { raw, xpath, .. }, mut stack) = (self.context, [ptr::null_mut(); 16]);
        // SAFETY: the functions that we call use a parser only for its context, its error and its stack, on which they
        // need but a few places. Whatever is left there is ours.
        unsafe {
            let function = xmlXPathFunctionLookup(xpath, name.as_ptr().cast())?;
            let parser = &mut xmlXPathParserContext {
                context: xpath,
                valueTab: stack.as_mut_ptr(),
                valueMax: stack.len() as c_int,
                ..mem::zeroed()
            };
            let pushed = arguments.iter().try_for_each(|argument| {
                let value = self.value(argument)?;
                self.give_away(value).map(|object| _ = valuePush(parser, object))
            });
            let value = pushed.and_then(|()| {
                let (state, reported) = ((*raw).state, scope::reported());
                let outer = ((*xpath).node, (*xpath).doc);
                ((*xpath).node, (*xpath).doc) = (self.focus.item.raw(), self.focus.document.raw().cast());
                self.context.in_namespaces(|| function(parser, arguments.len() as c_int));
                ((*xpath).node, (*xpath).doc) = outer;
                let result = parser.value.as_ref().filter(|_| parser.error == 0 && parser.valueNr == 1);
                let value = result.and_then(|result| to_value(result, &mut self.nodes));
                if value.is_none() {
                    // libxml2 is about to make the same call.
                    (*raw).state = state;
                    scope::retract(reported);
                }
                value.map(
                    |value| if let Value::Text(text) = value { Value::Text(text.into_owned().into()) } else { value },
                )
            });
            slice::from_raw_parts(parser.valueTab, parser.valueNr as usize)
                .iter()
                .for_each(|&left| xmlXPathFreeObject(left));
            value
        }
    }

    /// The object is the caller's.
    pub fn give_away(&mut self, value: Value<'t>) -> Option<xmlXPathObjectPtr> {
        // SAFETY: the calls copy what they are given.
        let object = unsafe {
            match value {
                Value::Boolean(truth) => xmlXPathNewBoolean(truth.into()),
                Value::Number(number) => xmlXPathNewFloat(number),
                Value::Text(text) => xmlXPathWrapString(xmlStrndup(text.as_ptr(), text.len() as c_int)),
                Value::Nodes(start) => {
                    let set = xmlXPathNodeSetCreate(ptr::null_mut());
                    self.nodes.drain(start..).for_each(|item| _ = xmlXPathNodeSetAddUnique(set, item.raw()));
                    xmlXPathWrapNodeSet(set)
                }
                Value::Fragment(_) => ptr::null_mut(),
            }
        };
        (!object.is_null()).then_some(object)
    }
}

/// # Safety
///
/// The object's nodes stay as they are during `'t`, and its text for as long as the value is used.
unsafe fn to_value<'t>(object: &xmlXPathObject, nodes: &mut Vec<Item<'t>>) -> Option<Value<'t>> {
    const FRAGMENT: xmlXPathObjectType = xmlXPathObjectType_XPATH_XSLT_TREE;
    // SAFETY: the caller's promise. The type tells which field is set.
    unsafe {
        Some(match object.type_ {
            kind @ (1 | FRAGMENT) => {
                let start = nodes.len();
                push(object.nodesetval, nodes)?;
                if kind == FRAGMENT { Value::Fragment(start) } else { Value::Nodes(start) }
            }
            2 => Value::Boolean(object.boolval != 0),
            3 => Value::Number(object.floatval),
            4 => Value::Text(borrowed(object.stringval).filter(|text| text.len() <= MAX_TEXT)?.into()),
            _ => return None,
        })
    }
}

/// # Safety
///
/// `set` is null, or a set whose nodes stay as they are during `'t`.
unsafe fn push<'t>(set: xmlNodeSetPtr, nodes: &mut Vec<Item<'t>>) -> Option<()> {
    // SAFETY: the caller's promise.
    unsafe { members(set).iter().try_for_each(|&node| Item::new(node).map(|item| nodes.push(item))) }
}
