//! All that compiling could see of a document, as a key for the cache of stylesheets.
//!
//! Written XML would not do: it hides where lines and pieces of text begin, and messages quote line numbers.

use std::iter::successors;
use std::ptr::{self, NonNull};

use libxml::bindings::*;

use crate::strings::borrowed;
use crate::{Document, Kind, Result, output, scope};

impl Document {
    pub(crate) fn url(&self) -> Option<&[u8]> {
        // SAFETY: a document keeps the address that it was made with.
        unsafe { borrowed((*self.raw()).URL) }
    }

    pub(crate) fn fingerprint(&self) -> Result<Vec<u8>> {
        let mut print = Fingerprint(Vec::with_capacity(1024));
        // SAFETY: nothing changes the tree meanwhile. The buffer is closed before its text is read.
        scope::run(|| unsafe {
            let document = &*self.raw();
            print.strings([document.URL, document.encoding]);
            if !document.intSubset.is_null() {
                let buffer = output::buffer_into(&raw mut print.0)?;
                xmlNodeDumpOutput(buffer, self.raw(), document.intSubset.cast(), 0, 0, ptr::null());
                xmlOutputBufferClose(buffer);
            }
            print.nodes(document.children);
            Some(())
        })?;
        Ok(print.0)
    }
}

/// Every list ends with a zero byte, which no item starts with.
struct Fingerprint(Vec<u8>);

impl Fingerprint {
    /// # Safety
    ///
    /// `first` is null or a node.
    unsafe fn nodes(&mut self, first: xmlNodePtr) {
        // SAFETY: the type tells which fields a node has.
        unsafe {
            for node in successors(NonNull::new(first), |node| NonNull::new((*node.as_ptr()).next)) {
                let node = node.as_ptr();
                let kind = (*node).type_ as u8;
                self.0.push(kind);
                self.strings([(*node).name]);
                if kind == Kind::Element as u8 {
                    self.0.extend((*node).line.to_le_bytes());
                    self.namespaces((*node).ns.as_ref());
                    self.namespaces(successors((*node).nsDef.as_ref(), |namespace| namespace.next.as_ref()));
                    self.nodes((*node).properties.cast());
                    self.nodes((*node).children);
                } else if kind == Kind::Attribute as u8 {
                    self.namespaces((*node.cast::<xmlAttr>()).ns.as_ref());
                    self.nodes((*node).children);
                } else if kind != Kind::Dtd as u8 && kind != Kind::EntityReference as u8 {
                    self.strings([(*node).content.cast_const()]);
                }
            }
        }
        self.0.push(0);
    }

    fn namespaces<'n>(&mut self, namespaces: impl IntoIterator<Item = &'n xmlNs>) {
        for namespace in namespaces {
            // SAFETY: these are strings of the namespace.
            unsafe { self.strings([namespace.prefix, namespace.href]) };
        }
        self.0.push(0);
    }

    /// # Safety
    ///
    /// Each is null or a string.
    unsafe fn strings<const N: usize>(&mut self, strings: [*const u8; N]) {
        for string in strings {
            self.0.push(1 + u8::from(string.is_null()));
            // SAFETY: the caller's promise.
            self.0.extend_from_slice(unsafe { borrowed(string) }.unwrap_or_default());
            self.0.push(0);
        }
    }
}
