//! What an expression takes from its transformation, and the functions that it leaves to the libraries.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_int};
use std::{mem, ptr, slice};

use foldhash::HashMap;
use libxml::bindings::*;
use libxslt_sys::*;

use super::decimal::Symbols;
use super::descents::Descent;
use super::evaluation::{Evaluation, Focus};
use super::functions::{DOCUMENT, FORMAT};
use super::keys::{Key, Tables};
use super::objects::{push, to_value};
use super::syntax::Expression;
use super::value::Value;
use crate::item::Item;
use crate::scope;
use crate::strings::{XmlString, borrowed, is_same, or_null};

/// Those that are in scope at a place in a stylesheet.
#[derive(Clone, Copy)]
pub(crate) struct Namespaces(*mut xmlNsPtr, c_int);

impl Namespaces {
    /// # Safety
    ///
    /// The list has this many, and outlives every use of the result.
    pub unsafe fn new(list: *mut xmlNsPtr, count: c_int) -> Self {
        Self(list, count)
    }
}

/// An expression of a stylesheet.
pub(crate) struct Query {
    pub expression: Expression,
    pub namespaces: Namespaces,
}

/// What the evaluations of one transformation share.
#[derive(Default)]
pub(crate) struct Scratch<'t> {
    /// An empty stack of nodes.
    nodes: Cell<Vec<Item<'t>>>,
    /// Empty if the keys are libxslt's.
    pub(super) keys: &'t [Key],
    /// By document. `None` leaves its keys to libxslt.
    pub(super) tables: RefCell<Vec<(Item<'t>, Option<Tables<'t>>)>>,
    pub(super) descents: RefCell<HashMap<Descent<'t>, Box<[Item<'t>]>>>,
    /// What `generate-id()` has given.
    pub(super) ids: RefCell<HashMap<Item<'t>, Vec<u8>>>,
    /// What `document('name')` has given, by the place of the call and the instruction, from which the name starts.
    documents: RefCell<Vec<((*const Expression, xmlNodePtr), xmlNodePtr)>>,
    /// The global variables and the functions that have been looked up, by the addresses of their names.
    globals: RefCell<HashMap<*const u8, xsltStackElemPtr>>,
    functions: RefCell<HashMap<*const u8, xmlXPathFunction>>,
}

/// A transformation that is running, and whose trees and variables stay as they are during `'t`.
#[derive(Clone, Copy)]
pub(crate) struct Context<'t> {
    raw: xsltTransformContextPtr,
    xpath: xmlXPathContextPtr,
    pub scratch: &'t Scratch<'t>,
    pub namespaces: Namespaces,
}

impl<'t> Scratch<'t> {
    pub fn new(keys: &'t [Key]) -> Self {
        Self { keys, ..Self::default() }
    }

    /// Runs `work` for a context node, in the place that XPath's own context has among other nodes.
    ///
    /// # Safety
    ///
    /// `raw` is running, and does nothing else meanwhile. The node is alive.
    #[inline(always)]
    pub unsafe fn evaluate<T>(
        &'t self,
        raw: xsltTransformContextPtr,
        node: xmlNodePtr,
        namespaces: Namespaces,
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
        let result = work(&mut evaluation);
        #[cfg(test)]
        crate::evaluator::tests::count(result.is_some());
        evaluation.nodes.clear();
        self.nodes.set(evaluation.nodes);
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
            let xsltTransformContext { varsTab, varsBase, varsNr, .. } = *self.raw;
            let mut locals = (varsBase.max(0)..varsNr).rev().map(|at| *varsTab.offset(at as isize));
            let local = locals.find(|&local| is_same((*local).name, name) && (*local).nameURI.is_null());
            let variable = local.unwrap_or_else(|| self.global(name));
            to_value(variable.as_ref().filter(|variable| variable.computed != 0)?.value.as_ref()?, nodes)
        }
    }

    /// Null if there is none. They are all declared before the first is worked out.
    fn global(self, name: &XmlString) -> xsltStackElemPtr {
        // SAFETY: the context is alive.
        let find = || unsafe { xmlHashLookup2((*self.raw).globalVars, name.as_ptr(), ptr::null()).cast() };
        *self.scratch.globals.borrow_mut().entry(name.as_ptr()).or_insert_with(find)
    }

    /// Only in the document whose keys libxslt has at hand.
    pub fn key_of_library(
        self,
        document: Item<'t>,
        name: &[u8],
        value: &[u8],
        nodes: &mut Vec<Item<'t>>,
    ) -> Option<()> {
        self.has_keys_of(document).then_some(())?;
        let (name, value) = (XmlString::new(name), XmlString::new(value));
        // SAFETY: the context is alive, and the set is the document's.
        unsafe { push(xsltGetKey(self.raw, name.as_ptr(), ptr::null(), value.as_ptr()), nodes) }
    }

    pub fn has_keys_of(self, document: Item<'t>) -> bool {
        // SAFETY: the context is alive.
        unsafe { (*self.raw).document.as_ref() }.is_some_and(|at_hand| at_hand.doc.cast() == document.raw())
    }

    /// Those of the `xsl:decimal-format` with this name, which has no prefix, or of the one with no name.
    pub(super) fn symbols(self, name: Option<&[u8]>) -> Option<Symbols> {
        // SAFETY: the formats and their strings are the stylesheet's.
        unsafe {
            let name = name.map(XmlString::new);
            let format = xsltDecimalFormatGetByQName((*self.raw).style, ptr::null(), or_null(&name)).as_ref()?;
            let usual = [(format.digit, c"#"), (format.zeroDigit, c"0"), (format.patternSeparator, c";")];
            usual.iter().all(|&(own, usual)| !own.is_null() && is_same(own, usual)).then_some(())?;
            let letter = |text: *mut u8| str::from_utf8(borrowed(text)?).ok()?.parse::<char>().ok();
            let (point, grouping) = (letter(format.decimalPoint)?, letter(format.grouping)?);
            let others = ['#', '0', ';', letter(format.percent)?, letter(format.permille)?];
            (point != grouping && !others.contains(&point) && !others.contains(&grouping)).then_some(())?;
            Some(Symbols { point, grouping, minus: letter(format.minusSign)? })
        }
    }

    unsafe fn in_namespaces<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: the context is alive.
        unsafe {
            let outer = ((*self.xpath).namespaces, (*self.xpath).nsNr);
            Namespaces((*self.xpath).namespaces, (*self.xpath).nsNr) = self.namespaces;
            let result = work();
            ((*self.xpath).namespaces, (*self.xpath).nsNr) = outer;
            result
        }
    }
}

pub(super) enum Argument<'t> {
    Expression(&'t Expression),
    Value(Value<'t>),
}

impl<'t> Evaluation<'t> {
    pub(super) fn document(&mut self, arguments: &'t [Expression]) -> Option<Value<'t>> {
        let (Context { raw, scratch, .. }, start) = (self.context, self.nodes.len());
        // SAFETY: the context is alive, and keeps the documents that it has loaded.
        unsafe {
            let place = (arguments.as_ptr(), (*raw).inst);
            if let Some(&(_, document)) = scratch.documents.borrow().iter().find(|(other, _)| *other == place) {
                self.nodes.push(Item::new(document)?);
                return Some(Value::Nodes(start));
            }
            let value = self.call_anew(DOCUMENT, arguments.iter().map(Argument::Expression))?;
            if let ([document], 0) = (&self.nodes[start..], scope::reported()) {
                scratch.documents.borrow_mut().push((place, document.raw()));
            }
            Some(value)
        }
    }

    pub(super) fn call_anew(
        &mut self,
        name: &'static CStr,
        mut arguments: impl ExactSizeIterator<Item = Argument<'t>>,
    ) -> Option<Value<'t>> {
        let (Context { raw, xpath, scratch, .. }, mut stack) = (self.context, [ptr::null_mut(); 16]);
        let (key, count) = (name.as_ptr().cast(), arguments.len() as c_int);
        // SAFETY: the functions that we call use a parser only for its context, its error and its stack, on which they
        // need but a few places. Whatever is left there is ours.
        unsafe {
            let function =
                (*scratch.functions.borrow_mut().entry(key).or_insert_with(|| xmlXPathFunctionLookup(xpath, key)))?;
            let parser = &mut xmlXPathParserContext {
                context: xpath,
                valueTab: stack.as_mut_ptr(),
                valueMax: stack.len() as c_int,
                ..mem::zeroed()
            };
            let pushed = arguments.try_for_each(|argument| {
                let value = match argument {
                    Argument::Expression(expression) => self.value(expression)?,
                    Argument::Value(value) => value,
                };
                self.give_away(value).map(|object| _ = valuePush(parser, object))
            });
            let value = pushed.and_then(|()| {
                let (state, reported) = ((*raw).state, scope::reported());
                let outer = ((*xpath).node, (*xpath).doc);
                ((*xpath).node, (*xpath).doc) = (self.focus.item.raw(), self.focus.document.raw().cast());
                self.context.in_namespaces(|| function(parser, count));
                ((*xpath).node, (*xpath).doc) = outer;
                let result = parser.value.as_ref().filter(|_| parser.error == 0 && parser.valueNr == 1);
                // It would complain a second time if we gave up later.
                let result = result.filter(|_| name != FORMAT || scope::reported() == reported);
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
}
