//! A node as XPath sees it.

use std::borrow::Cow;
use std::ffi::c_int;
use std::iter::successors;
use std::marker::PhantomData;
use std::ptr::NonNull;

use libxml::bindings::*;

use super::MAX_TEXT;
use super::syntax::{Axis, Test};
use crate::strings::{borrowed, is_same};

const ELEMENT: xmlElementType = xmlElementType_XML_ELEMENT_NODE;
const ATTRIBUTE: xmlElementType = xmlElementType_XML_ATTRIBUTE_NODE;
const TEXT: xmlElementType = xmlElementType_XML_TEXT_NODE;
const CDATA: xmlElementType = xmlElementType_XML_CDATA_SECTION_NODE;
const INSTRUCTION: xmlElementType = xmlElementType_XML_PI_NODE;
const COMMENT: xmlElementType = xmlElementType_XML_COMMENT_NODE;
const DOCUMENT: xmlElementType = xmlElementType_XML_DOCUMENT_NODE;

/// A node of a tree that stays as it is during `'t`. It is no namespace, so it has the links that all others share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(super) struct Item<'t>(NonNull<xmlNode>, PhantomData<&'t xmlNode>);

macro_rules! links {
    ($($method:ident: $field:ident,)*) => {$(
        pub fn $method(self) -> Option<Self> {
            // SAFETY: the link is null, or leads to a node of the same tree.
            NonNull::new(unsafe { (*self.raw()).$field }.cast()).map(|raw| Self(raw, PhantomData))
        }
    )*};
}

impl<'t> Item<'t> {
    /// `None` for a rare kind of node.
    ///
    /// # Safety
    ///
    /// `raw` is null, a namespace, or a node of a tree that stays as it is during `'t`.
    pub unsafe fn new(raw: xmlNodePtr) -> Option<Self> {
        NonNull::new(raw).map(|raw| Self(raw, PhantomData)).filter(|item| item.is_common())
    }

    pub fn raw(self) -> xmlNodePtr {
        self.0.as_ptr()
    }

    links! { first_child: children, next: next, previous: prev, parent: parent, document: doc, }

    fn kind(self) -> xmlElementType {
        // SAFETY: every node has a type, and a namespace has one at the same place.
        unsafe { (*self.raw()).type_ }
    }

    fn is_common(self) -> bool {
        matches!(self.kind(), ELEMENT | ATTRIBUTE | TEXT | CDATA | INSTRUCTION | COMMENT | DOCUMENT)
    }

    fn namespace(self) -> Option<&'t xmlNs> {
        // SAFETY: elements and attributes have this field, at the same place.
        matches!(self.kind(), ELEMENT | ATTRIBUTE).then(|| unsafe { (*self.raw()).ns.as_ref() })?
    }

    pub fn local_name(self) -> &'t [u8] {
        let is_named = matches!(self.kind(), ELEMENT | ATTRIBUTE | INSTRUCTION);
        // SAFETY: it is a string of the node.
        is_named.then(|| unsafe { borrowed((*self.raw()).name) }).flatten().unwrap_or_default()
    }

    pub fn name(self) -> Cow<'t, [u8]> {
        // SAFETY: it is a string of the namespace.
        match self.namespace().and_then(|namespace| unsafe { borrowed(namespace.prefix) }) {
            Some(prefix) => [prefix, b":", self.local_name()].concat().into(),
            None => self.local_name().into(),
        }
    }

    pub fn text(self) -> Option<Cow<'t, [u8]>> {
        if !matches!(self.kind(), ELEMENT | ATTRIBUTE | DOCUMENT) {
            return self.content().map(Cow::from);
        }
        if let Some(only) = self.first_child().filter(|child| child.kind() == TEXT && child.next().is_none()) {
            return only.content().map(Cow::from);
        }
        let mut text = Vec::new();
        for inner in self.descendants() {
            if matches!(inner.kind(), TEXT | CDATA) {
                text.extend_from_slice(inner.content()?);
            }
            (inner.is_common() && text.len() <= MAX_TEXT).then_some(())?;
        }
        Some(text.into())
    }

    /// Before it compares texts, libxml2 compares their first two bytes, and takes a document's from one child alone.
    pub fn text_to_compare(self) -> Option<Cow<'t, [u8]>> {
        let is_all = |child: Self| matches!(child.kind(), ELEMENT | TEXT) && child.next().is_none();
        (self.kind() != DOCUMENT || self.first_child().is_none_or(is_all)).then(|| self.text())?
    }

    fn content(self) -> Option<&'t [u8]> {
        // SAFETY: it is called for the kinds that have text of their own.
        unsafe { borrowed((*self.raw()).content) }.filter(|text| text.len() <= MAX_TEXT)
    }

    fn descendants(self) -> impl Iterator<Item = Self> {
        successors(self.first_child(), move |&item| {
            let mut upwards = successors(Some(item), |item| item.parent()).take_while(|&item| item != self);
            item.first_child().filter(|_| item.kind() == ELEMENT).or_else(|| upwards.find_map(Self::next))
        })
    }

    /// Hands `found` the nodes on an axis, until it gives false. Gives `None` at a rare kind of node.
    #[inline(always)]
    pub fn walk(self, axis: Axis, mut found: impl FnMut(Self) -> bool) -> Option<()> {
        let (kind, has_self) =
            (self.kind(), matches!(axis, Axis::AncestorOrSelf | Axis::DescendantOrSelf | Axis::Itself));
        if has_self && !found(self) {
            return Some(());
        }
        match axis {
            Axis::Attribute if kind == ELEMENT => {
                // SAFETY: an element has this field.
                visit(successors(unsafe { Self::new((*self.raw()).properties.cast()) }, |item| item.next()), found)
            }
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf if kind != DOCUMENT => {
                let ancestors = successors(Some(self.parent()?), |item| item.parent());
                visit(ancestors.take(if axis == Axis::Parent { 1 } else { usize::MAX }), found)
            }
            _ if kind == ATTRIBUTE => Some(()),
            // A doctype is such a child.
            Axis::Child => {
                visit(successors(self.first_child(), |item| item.next()).filter(|item| item.is_common()), found)
            }
            Axis::Descendant | Axis::DescendantOrSelf => visit(self.descendants(), found),
            // libxslt keeps lists of documents in these links.
            Axis::FollowingSibling | Axis::PrecedingSibling if kind == DOCUMENT => None,
            Axis::FollowingSibling => visit(successors(self.next(), |item| item.next()), found),
            Axis::PrecedingSibling => visit(successors(self.previous(), |item| item.previous()), found),
            _ => Some(()),
        }
    }

    /// `uri` is that of the test's prefix.
    #[inline(always)]
    pub fn passes(self, test: &Test, uri: Option<&[u8]>, axis: Axis) -> bool {
        let is_principal = self.kind() == if axis == Axis::Attribute { ATTRIBUTE } else { ELEMENT };
        // SAFETY: it is a string of the namespace.
        let is_in = |uri| self.namespace().is_some_and(|namespace| unsafe { borrowed(namespace.href) } == Some(uri));
        let is_in_none = || self.namespace().is_none_or(|own| axis == Axis::Attribute && own.prefix.is_null());
        match test {
            Test::Name(name) => {
                // SAFETY: elements and attributes have names.
                is_principal && unsafe { is_same((*self.raw()).name, name) } && uri.map_or_else(is_in_none, is_in)
            }
            Test::AnyName => is_principal && uri.is_none_or(is_in),
            Test::Node => true,
            Test::Text => matches!(self.kind(), TEXT | CDATA),
            Test::Comment => self.kind() == COMMENT,
        }
    }

    /// libxslt numbers the elements of a document downwards from -1, in a field that they have no use for.
    fn number(self) -> Option<isize> {
        // SAFETY: an element has this field.
        (self.kind() == ELEMENT).then(|| unsafe { (*self.raw()).content }.addr().cast_signed()).filter(|&at| at < 0)
    }
}

#[inline(always)]
fn visit<'t>(items: impl Iterator<Item = Item<'t>>, mut found: impl FnMut(Item<'t>) -> bool) -> Option<()> {
    for item in items {
        if !item.is_common().then(|| found(item))? {
            break;
        }
    }
    Some(())
}

/// libxml2's order of text and attributes is not always the document's, so it sorts whatever is in doubt.
pub(super) fn sort(items: &mut [Item<'_>]) {
    let precedes = |one: &Item<'_>, other: &Item<'_>| {
        one.document() == other.document() && one.number().zip(other.number()).is_some_and(|(one, other)| one > other)
    };
    if !items.is_sorted_by(precedes) {
        let count = items.len() as c_int;
        // SAFETY: the call only moves the members.
        unsafe {
            xmlXPathNodeSetSort(&mut xmlNodeSet { nodeNr: count, nodeMax: count, nodeTab: items.as_mut_ptr().cast() })
        };
    }
}
