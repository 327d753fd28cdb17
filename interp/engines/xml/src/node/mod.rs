//! Nodes: reading them and walking between them.

mod attributes;
mod create;
mod edit;

use std::ptr::NonNull;

pub(crate) use edit::link;
use libxml::bindings::*;

use crate::Document;
use crate::strings::{borrowed, taken};

/// The kinds of node, numbered as in the DOM, apart from the DTD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Element = 1,
    Attribute = 2,
    Text = 3,
    Cdata = 4,
    EntityReference = 5,
    ProcessingInstruction = 7,
    Comment = 8,
    Document = 9,
    Fragment = 11,
    Dtd = 14,
}

#[derive(Clone)]
pub struct Node {
    document: Document,
    raw: NonNull<xmlNode>,
    kind: Kind,
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw
    }
}

/// Reads a field that every kind of node has at the same place.
macro_rules! common {
    ($node:expr, $field:ident) => {
        // SAFETY: the node lives as long as its document, and all kinds start with the same fields.
        unsafe { (*$node.raw()).$field }
    };
}
use common;

impl Node {
    /// `None` for null, and for the declarations of a DTD.
    ///
    /// # Safety
    ///
    /// `raw` is null or a node of `document`.
    pub(crate) unsafe fn new(document: &Document, raw: xmlNodePtr) -> Option<Self> {
        use Kind::*;
        let raw = NonNull::new(raw)?;
        // SAFETY: the caller's promise.
        let kind = match unsafe { (*raw.as_ptr()).type_ } {
            1 => Element,
            2 => Attribute,
            3 => Text,
            4 => Cdata,
            5 => EntityReference,
            7 => ProcessingInstruction,
            8 => Comment,
            9 | 13 => Document,
            11 => Fragment,
            14 => Dtd,
            _ => return None,
        };
        Some(Self { document: document.clone(), raw, kind })
    }

    pub(crate) fn of_document(document: &Document) -> Self {
        let raw = NonNull::new(document.raw().cast()).unwrap_or(NonNull::dangling());
        Self { document: document.clone(), raw, kind: Kind::Document }
    }

    pub(crate) fn raw(&self) -> xmlNodePtr {
        self.raw.as_ptr()
    }

    fn related(&self, raw: xmlNodePtr) -> Option<Self> {
        // SAFETY: every caller passes a link of this node, and links stay within a document.
        unsafe { Self::new(&self.document, raw) }
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The local name. Text is named `text`, and a comment `comment`.
    pub fn name(&self) -> Option<&[u8]> {
        let name = common!(self, name);
        // SAFETY: a node is never renamed.
        unsafe { borrowed(name) }
    }

    pub fn prefix(&self) -> Option<&[u8]> {
        // SAFETY: a namespace is never changed, and lives as long as the document.
        unsafe { borrowed(self.namespace()?.prefix) }
    }

    pub fn namespace_uri(&self) -> Option<&[u8]> {
        // SAFETY: as for the prefix.
        unsafe { borrowed(self.namespace()?.href) }
    }

    fn namespace(&self) -> Option<&xmlNs> {
        // SAFETY: these two kinds have a namespace, at the same place.
        matches!(self.kind, Kind::Element | Kind::Attribute).then(|| unsafe { (*self.raw()).ns.as_ref() })?
    }

    /// The node's text, with that of all its descendants.
    pub fn text(&self) -> Vec<u8> {
        // SAFETY: the string is given to the caller.
        unsafe { taken(xmlNodeGetContent(self.raw())) }.unwrap_or_default()
    }

    pub fn parent(&self) -> Option<Self> {
        self.related(common!(self, parent))
    }

    pub fn next(&self) -> Option<Self> {
        self.related(common!(self, next))
    }

    pub fn previous(&self) -> Option<Self> {
        self.related(common!(self, prev))
    }

    pub fn first_child(&self) -> Option<Self> {
        self.child(common!(self, children))
    }

    pub fn last_child(&self) -> Option<Self> {
        self.child(common!(self, last))
    }

    fn child(&self, raw: xmlNodePtr) -> Option<Self> {
        match self.kind {
            // What lies below these belongs to the DTD's own tables.
            Kind::Dtd | Kind::EntityReference => return None,
            Kind::Attribute => self.document.0.holds_attribute_text.set(true),
            _ => {}
        }
        self.related(raw)
    }

    pub fn children(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(self.first_child(), Self::next)
    }

    /// Every node below this one, in the order of the document.
    pub fn descendants(&self) -> impl Iterator<Item = Self> + use<> {
        let top = self.clone();
        std::iter::successors(self.first_child(), move |node| {
            let upwards = || std::iter::successors(Some(node.clone()), Self::parent).take_while(|node| *node != top);
            node.first_child().or_else(|| upwards().find_map(|node| node.next()))
        })
    }

    /// The number of levels below this node, and about how many bytes it takes with them.
    pub(crate) fn extent(&self) -> Extent {
        self.extent_without(|_| false)
    }

    /// The same for a document that has just been made, without walking through its arena. It may be too high.
    pub(crate) fn rough_extent(&self) -> Extent {
        let arena = &self.document.0.arena;
        // SAFETY: it is given nodes of this document.
        let rest = self.extent_without(|node| unsafe { arena.is_pure(node) });
        Extent { height: rest.height + arena.height(), size: rest.size + arena.size() }
    }

    fn extent_without(&self, is_closed: impl Fn(xmlNodePtr) -> bool) -> Extent {
        let (mut extent, mut level, mut node) = (Extent { height: 0, size: 0 }, 0, self.raw());
        // SAFETY: the walk stays within the node's subtree, and reads only fields that a node of its type has.
        unsafe {
            loop {
                extent.height = extent.height.max(level);
                extent.size += own_size(node);
                let is_leaf = (*node).children.is_null() || matches!((*node).type_, 5 | 14) || is_closed(node);
                if !is_leaf {
                    (node, level) = ((*node).children, level + 1);
                    continue;
                }
                while level > 0 && (*node).next.is_null() {
                    (node, level) = ((*node).parent, level - 1);
                }
                if level == 0 {
                    return extent;
                }
                node = (*node).next;
            }
        }
    }
}

pub(crate) struct Extent {
    pub height: usize,
    pub size: usize,
}

/// # Safety
///
/// `node` is a node.
unsafe fn own_size(node: xmlNodePtr) -> usize {
    const NODE: usize = size_of::<xmlNode>() + 16;
    // SAFETY: the caller's promise. The type tells which fields there are.
    unsafe {
        NODE + match (*node).type_ {
            1 => {
                let attributes =
                    std::iter::successors((*node).properties.as_ref(), |attribute| attribute.next.as_ref());
                attributes.map(|attribute| NODE + attribute.children.as_mut().map_or(0, |text| own_size(text))).sum()
            }
            3 | 4 | 7 | 8 => borrowed((*node).content).map_or(0, <[u8]>::len),
            _ => 0,
        }
    }
}
