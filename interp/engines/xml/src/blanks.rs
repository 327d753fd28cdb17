//! `xsl:strip-space`, which must leave the source as it was.
//!
//! libxslt frees the blank texts that it finds. So they are taken out of its sight beforehand, and put back afterwards.

use libxml::bindings::*;
use libxslt_sys::{xsltFindElemSpaceHandling, xsltTransformContextPtr};

use crate::item::{ELEMENT, Item, TEXT};
use crate::strings::borrowed;
use crate::{Document, Kind, library};

/// Each keeps its own links, which tell where it goes back.
pub(crate) struct HiddenBlanks<'d> {
    nodes: Vec<xmlNodePtr>,
    _source: &'d Document,
}

impl<'d> HiddenBlanks<'d> {
    /// Another release may strip more than we would hide, and this one may go on to an element after the root.
    pub fn can_hide_all(source: &Document) -> bool {
        library::are_known_releases()
            && source.node().children().filter(|child| child.kind() == Kind::Element).count() == 1
    }

    /// # Safety
    ///
    /// `context` is a new transformation of the source, which stays busy until the result is dropped.
    pub unsafe fn of(source: &'d Document, context: xsltTransformContextPtr) -> Self {
        let mut nodes = Vec::new();
        // SAFETY: the caller's promise. The walk has ended before any text is hidden.
        unsafe {
            let is_blank = |item: &Item<'_>| {
                let is_space = |byte: &u8| b" \t\r\n".contains(byte);
                item.kind() == TEXT && borrowed((*item.raw()).content).unwrap_or_default().iter().all(is_space)
            };
            let root = source.root().and_then(|root| Item::new(root.raw()));
            let all = root.into_iter().flat_map(|root| [root].into_iter().chain(root.descendants()));
            for element in all.filter(|item| item.kind() == ELEMENT) {
                let mut blanks = element.children().filter(is_blank).peekable();
                if blanks.peek().is_some() && xsltFindElemSpaceHandling(context, element.raw()) != 0 {
                    nodes.extend(blanks.map(Item::raw));
                }
            }
            nodes.iter().for_each(|&node| point_neighbours(node, (*node).next, (*node).prev));
        }
        Self { nodes, _source: source }
    }
}

impl Drop for HiddenBlanks<'_> {
    fn drop(&mut self) {
        // SAFETY: the tree is as it was just after each was hidden.
        self.nodes.iter().rev().for_each(|&node| unsafe { point_neighbours(node, node, node) });
    }
}

/// Changes the link that leads to a node from before it, and the one from after it.
unsafe fn point_neighbours(node: xmlNodePtr, forwards: xmlNodePtr, backwards: xmlNodePtr) {
    // SAFETY: the caller has a text within an element.
    unsafe {
        let xmlNode { parent, prev, next, .. } = *node;
        *(if prev.is_null() { &raw mut (*parent).children } else { &raw mut (*prev).next }) = forwards;
        *(if next.is_null() { &raw mut (*parent).last } else { &raw mut (*next).prev }) = backwards;
    }
}
