//! Values as libxml2 holds them.

use std::ffi::c_int;
use std::{mem, ptr};

use libxml::bindings::*;

use super::evaluation::Evaluation;
use super::value::Value;
use crate::allocator;
use crate::arena::{block_of, block_of_text};
use crate::item::{Item, MAX_TEXT};
use crate::strings::borrowed;
use crate::unions::members;

const NODES: xmlXPathObjectType = xmlXPathObjectType_XPATH_NODESET;
const FRAGMENT: xmlXPathObjectType = xmlXPathObjectType_XPATH_XSLT_TREE;
const BOOLEAN: xmlXPathObjectType = xmlXPathObjectType_XPATH_BOOLEAN;
const NUMBER: xmlXPathObjectType = xmlXPathObjectType_XPATH_NUMBER;
const TEXT: xmlXPathObjectType = xmlXPathObjectType_XPATH_STRING;

impl<'t> Evaluation<'t> {
    /// The object is the caller's.
    pub fn give_away(&mut self, value: Value<'t>) -> Option<xmlXPathObjectPtr> {
        // SAFETY: an object of zeros holds nothing.
        let blank: xmlXPathObject = unsafe { mem::zeroed() };
        block_of(match value {
            Value::Boolean(truth) => xmlXPathObject { type_: BOOLEAN, boolval: truth.into(), ..blank },
            Value::Number(floatval) => xmlXPathObject { type_: NUMBER, floatval, ..blank },
            Value::Text(text) => xmlXPathObject { type_: TEXT, stringval: block_of_text(&text)?, ..blank },
            Value::Nodes(start) => xmlXPathObject { type_: NODES, nodesetval: self.give_set(start)?, ..blank },
            Value::Fragment(start) => xmlXPathObject { type_: FRAGMENT, nodesetval: self.give_set(start)?, ..blank },
        })
    }

    fn give_set(&mut self, start: usize) -> Option<xmlNodeSetPtr> {
        let (items, mut table) = (&self.nodes[start..], ptr::null_mut());
        let count = c_int::try_from(items.len()).ok()?;
        if count > 0 {
            table = ptr::NonNull::new(allocator::allocate(size_of_val(items)))?.as_ptr().cast::<xmlNodePtr>();
            // SAFETY: the block has room for the items, and an item is a pointer to its node.
            unsafe { table.copy_from_nonoverlapping(items.as_ptr().cast(), items.len()) };
        }
        self.nodes.truncate(start);
        block_of(xmlNodeSet { nodeNr: count, nodeMax: count, nodeTab: table })
    }
}

/// # Safety
///
/// The object's nodes stay as they are during `'t`, and its text for as long as the value is used.
#[inline(always)]
pub(super) unsafe fn to_value<'t>(object: &xmlXPathObject, nodes: &mut Vec<Item<'t>>) -> Option<Value<'t>> {
    // SAFETY: the caller's promise. The type tells which field is set.
    unsafe {
        Some(match object.type_ {
            kind @ (NODES | FRAGMENT) => {
                let start = nodes.len();
                push(object.nodesetval, nodes)?;
                if kind == FRAGMENT { Value::Fragment(start) } else { Value::Nodes(start) }
            }
            BOOLEAN => Value::Boolean(object.boolval != 0),
            NUMBER => Value::Number(object.floatval),
            TEXT => Value::Text(borrowed(object.stringval).filter(|text| text.len() <= MAX_TEXT)?.into()),
            _ => return None,
        })
    }
}

/// # Safety
///
/// `set` is null, or a set whose nodes stay as they are during `'t`.
pub(super) unsafe fn push<'t>(set: xmlNodeSetPtr, nodes: &mut Vec<Item<'t>>) -> Option<()> {
    // SAFETY: the caller's promise.
    unsafe { members(set).iter().try_for_each(|&node| Item::new(node).map(|item| nodes.push(item))) }
}
