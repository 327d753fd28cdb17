//! A node that is read in place, by XPath, XSLT or a writer.

use std::borrow::Cow;
use std::ffi::c_int;
use std::iter::{from_fn, successors};
use std::marker::PhantomData;
use std::ptr::NonNull;

use libxml::bindings::*;

use crate::library;
use crate::strings::{XmlString, borrowed, is_same};

/// Anything longer goes to libxml2, whose memory is checked as it grows.
pub(crate) const MAX_TEXT: usize = 256 << 10;

pub(crate) const ELEMENT: xmlElementType = xmlElementType_XML_ELEMENT_NODE;
pub(crate) const ATTRIBUTE: xmlElementType = xmlElementType_XML_ATTRIBUTE_NODE;
pub(crate) const TEXT: xmlElementType = xmlElementType_XML_TEXT_NODE;
pub(crate) const CDATA: xmlElementType = xmlElementType_XML_CDATA_SECTION_NODE;
pub(crate) const INSTRUCTION: xmlElementType = xmlElementType_XML_PI_NODE;
pub(crate) const COMMENT: xmlElementType = xmlElementType_XML_COMMENT_NODE;
pub(crate) const DOCUMENT: xmlElementType = xmlElementType_XML_DOCUMENT_NODE;

/// A node of a tree that stays as it is during `'t`. It is no namespace, so it has the links that all others share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Item<'t>(NonNull<xmlNode>, PhantomData<&'t xmlNode>);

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

    pub fn kind(self) -> xmlElementType {
        // SAFETY: every node has a type, and a namespace has one at the same place.
        unsafe { (*self.raw()).type_ }
    }

    pub fn is_common(self) -> bool {
        matches!(self.kind(), ELEMENT | ATTRIBUTE | TEXT | CDATA | INSTRUCTION | COMMENT | DOCUMENT)
    }

    pub fn is_document(self) -> bool {
        self.kind() == DOCUMENT
    }

    /// Whether it is a document that stays to the end of the transformation, unlike the content of a variable.
    pub fn is_lasting(self) -> bool {
        // SAFETY: a document has this field.
        self.is_document() && unsafe { (*self.raw()).name }.is_null()
    }

    /// Some may be of a rare kind.
    #[inline(always)]
    pub fn children(self) -> impl Iterator<Item = Self> {
        onwards(self.first_child())
    }

    #[inline(always)]
    pub fn attributes(self) -> impl Iterator<Item = Self> {
        // SAFETY: an element has this field.
        let first = (self.kind() == ELEMENT).then(|| NonNull::new(unsafe { (*self.raw()).properties }.cast()));
        onwards(first.flatten().map(|raw| Self(raw, PhantomData)))
    }

    /// In any namespace.
    #[inline(always)]
    pub fn is_named(self, name: &XmlString) -> bool {
        // SAFETY: elements and attributes have names.
        matches!(self.kind(), ELEMENT | ATTRIBUTE) && unsafe { is_same((*self.raw()).name, name) }
    }

    #[inline(always)]
    pub fn is_element_named(self, name: &XmlString) -> bool {
        self.kind() == ELEMENT && self.is_named(name) && self.namespace().is_none()
    }

    #[inline(always)]
    pub fn is_attribute_named(self, name: &XmlString) -> bool {
        self.is_named(name) && self.namespace().is_none_or(|own| own.prefix.is_null())
    }

    pub fn uri(self) -> Option<&'t [u8]> {
        // SAFETY: it is a string of the namespace.
        self.namespace().map(|namespace| unsafe { borrowed(namespace.href) }.unwrap_or_default())
    }

    /// The prefix and the address of each namespace that it declares.
    pub fn declarations(self) -> impl Iterator<Item = (Option<&'t [u8]>, Option<&'t [u8]>)> {
        // SAFETY: an element has this field. The links and the strings of a namespace are null or alive.
        unsafe {
            let first = (self.kind() == ELEMENT).then(|| (*self.raw()).nsDef.as_ref()).flatten();
            successors(first, |one| one.next.as_ref()).map(|one| (borrowed(one.prefix), borrowed(one.href)))
        }
    }

    pub fn declares_namespaces(self) -> bool {
        self.declarations().next().is_some()
    }

    /// Whether it is text that is written with no escaping.
    pub fn is_raw_text(self) -> bool {
        // SAFETY: every node has this field.
        unsafe { (*self.raw()).name == library::variables().raw_text }
    }

    pub fn namespace(self) -> Option<&'t xmlNs> {
        // SAFETY: elements and attributes have this field, at the same place.
        matches!(self.kind(), ELEMENT | ATTRIBUTE).then(|| unsafe { (*self.raw()).ns.as_ref() })?
    }

    pub fn local_name(self) -> &'t [u8] {
        let is_named = matches!(self.kind(), ELEMENT | ATTRIBUTE | INSTRUCTION);
        // SAFETY: it is a string of the node.
        is_named.then(|| unsafe { borrowed((*self.raw()).name) }).flatten().unwrap_or_default()
    }

    pub fn prefix(self) -> Option<&'t [u8]> {
        // SAFETY: it is a string of the namespace.
        self.namespace().and_then(|namespace| unsafe { borrowed(namespace.prefix) })
    }

    pub fn name(self) -> Cow<'t, [u8]> {
        self.prefix().map_or(self.local_name().into(), |prefix| [prefix, b":", self.local_name()].concat().into())
    }

    /// The node that holds all its text, unless that is in several or in none.
    #[inline(always)]
    pub fn holder_of_text(self) -> Option<Self> {
        match self.kind() {
            ELEMENT | ATTRIBUTE | DOCUMENT => {
                self.first_child().filter(|child| child.kind() == TEXT && child.next().is_none())
            }
            _ => self.is_common().then_some(self),
        }
    }

    #[inline(always)]
    pub fn text(self) -> Option<Cow<'t, [u8]>> {
        self.holder_of_text().map_or_else(|| self.gathered_text(), |holder| holder.content().map(Cow::from))
    }

    /// Most texts differ in their first bytes, so it does not measure its own.
    #[inline(always)]
    pub fn has_text(self, text: &[u8]) -> Option<bool> {
        let Some(holder) = self.holder_of_text() else { return Some(*self.text_to_compare()? == *text) };
        // SAFETY: it is of a kind that has text of its own. No byte is read after one that differs, or after the zero.
        unsafe {
            let own = NonNull::new((*holder.raw()).content)?;
            let has_start = text.iter().enumerate().all(|(at, &byte)| byte != 0 && own.add(at).read() == byte);
            Some(has_start && own.add(text.len()).read() == 0)
        }
    }

    #[inline(never)]
    fn gathered_text(self) -> Option<Cow<'t, [u8]>> {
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

    /// For the kinds that have text of their own.
    #[inline(always)]
    pub fn content(self) -> Option<&'t [u8]> {
        // SAFETY: these have the field, and it is null or a string.
        let content = || unsafe { borrowed((*self.raw()).content) };
        matches!(self.kind(), TEXT | CDATA | COMMENT | INSTRUCTION).then(content)?.filter(|text| text.len() <= MAX_TEXT)
    }

    #[inline(always)]
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        let mut coming = self.first_child();
        from_fn(move || {
            let (item, mut above) = (coming?, coming?);
            coming = item.first_child().filter(|_| item.kind() == ELEMENT);
            while coming.is_none() && above != self {
                (coming, above) = (above.next(), above.parent().unwrap_or(self));
            }
            Some(item)
        })
    }

    /// libxslt numbers the elements of a document downwards from -1, in a field that they have no use for.
    fn number(self) -> Option<isize> {
        // SAFETY: an element has this field.
        (self.kind() == ELEMENT).then(|| unsafe { (*self.raw()).content }.addr().cast_signed()).filter(|&at| at < 0)
    }
}

/// A node and its later siblings.
#[inline(always)]
pub(crate) fn onwards(mut coming: Option<Item<'_>>) -> impl Iterator<Item = Item<'_>> {
    from_fn(move || coming.inspect(|item| coming = item.next()))
}

/// libxml2's order of text and attributes is not always the document's, so it sorts whatever is in doubt.
pub(crate) fn sort(items: &mut [Item<'_>]) {
    let number = |item: &Item<'_>| if item.kind() == ATTRIBUTE { item.parent()?.number() } else { item.number() };
    let precedes = |one: &Item<'_>, other: &Item<'_>| {
        let has_lower_number = || number(one).zip(number(other)).is_some_and(|(one, other)| one > other);
        one.document() == other.document()
            && (has_lower_number() || one.next().is_some_and(|next| next.raw() == other.raw()))
    };
    if !items.is_sorted_by(precedes) {
        let count = items.len() as c_int;
        // SAFETY: the call only moves the members.
        unsafe {
            xmlXPathNodeSetSort(&mut xmlNodeSet { nodeNr: count, nodeMax: count, nodeTab: items.as_mut_ptr().cast() })
        };
    }
}
