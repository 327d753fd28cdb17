//! Adding nodes to the result, or to the tree of a variable. Each goes to the end of the current *parent*.
//!
//! The dictionary of each document that a transformation makes includes the stylesheet's. Where a method gives `None`,
//! memory was refused.

use std::ffi::{CStr, c_int};
use std::iter::successors;
use std::{mem, ptr};

use libxml::bindings::*;
use libxslt_sys::*;

use super::program::{Escaping, Literal, LiteralNamespaces, Name};
use super::transformation::{Transformation, field};
use crate::arena::{self, Maker};
use crate::item::{ELEMENT, Item, TEXT};
use crate::strings::{XmlString, borrowed, is_same, taken};
use crate::{library, node};

#[derive(Clone, Copy)]
pub(super) struct Parent(xmlNodePtr);

impl<'t> Transformation<'t> {
    pub(super) fn parent(self) -> Parent {
        Parent(field!(self, insert).get())
    }

    pub(super) fn return_to(self, parent: Parent) {
        field!(self, insert).set(parent.0);
    }

    /// Comes before libxslt adds anything to the parent.
    pub(super) fn hand_parent_over(self) {
        // SAFETY: a transformation that runs has a parent.
        self.maker().0.inspect(|_| unsafe { arena::mix(self.parent().0) });
    }

    /// Only the result has the arena. The trees of variables and of `xsl:document` come and go.
    #[inline(always)]
    fn maker(self) -> Maker<'t> {
        // SAFETY: a transformation that runs has a parent, which has a document.
        let is_result = unsafe { (*(*self.parent().0).doc).name.is_null() && (*self.raw).outputFile.is_null() };
        Maker(is_result.then_some(self.run.arena))
    }

    pub(super) fn intern(self, name: &[u8]) -> Option<Name> {
        let dictionary = field!(self, dict).get();
        // SAFETY: the call copies the name.
        let name = unsafe { xmlDictLookup(dictionary, name.as_ptr(), c_int::try_from(name.len()).ok()?) };
        (!name.is_null()).then_some(Name(name))
    }

    /// Adds an element, and makes it the parent.
    #[inline(always)]
    fn open(self, name: Name, line: u16) -> Option<xmlNodePtr> {
        // SAFETY: the name is the dictionary's.
        let element =
            unsafe { self.maker().element(self.parent().0, name.0).inspect(|&element| (*element).line = line)? };
        self.return_to(Parent(element));
        Some(element)
    }

    /// Follows each of the methods that open an element.
    pub(super) fn close(self) {
        // SAFETY: an element that we have added has a parent.
        self.return_to(Parent(unsafe { (*self.parent().0).parent }));
    }

    /// Puts the element that has just been opened in a namespace, which is its address and its prefix, or in none.
    #[inline(always)]
    unsafe fn set_namespace(self, place: xmlNodePtr, namespace: Option<(*const u8, *const u8)>) {
        let element = self.parent().0;
        // SAFETY: the caller has an element for messages, and strings or nulls.
        unsafe {
            let above = (*element).parent;
            if namespace.is_some() || (*above).type_ == ELEMENT && !(*above).ns.is_null() {
                let (uri, prefix) = namespace.unwrap_or_default();
                (*element).ns = xsltGetSpecialNamespace(self.raw, place, uri, prefix, element);
                self.note_declarations();
            }
        }
    }

    unsafe fn note_declarations(self) {
        // SAFETY: the caller has just opened the parent.
        if !unsafe { (*self.parent().0).nsDef }.is_null() {
            self.hand_parent_over();
        }
    }

    pub(super) fn open_element(self, name: Name, uri: Option<&XmlString>) -> Option<()> {
        self.open(name, 0)?;
        let place = field!(self, inst).get();
        // SAFETY: the instruction is an element.
        unsafe { self.set_namespace(place, uri.map(|uri| (uri.as_ptr(), ptr::null()))) };
        Some(())
    }

    /// Without the attributes and the declarations of the original, which is an element.
    pub(super) fn open_copy(self, original: Item<'t>) -> Option<()> {
        // SAFETY: an element has this field, and the strings of its namespace are null or alive.
        unsafe {
            self.open(
                self.intern(original.local_name())?,
                (original.kind() == ELEMENT).then(|| (*original.raw()).line)?,
            )?;
            self.set_namespace(original.raw(), original.namespace().map(|own| (own.href, own.prefix)));
        }
        Some(())
    }

    /// Without its attributes.
    #[inline(always)]
    pub(super) fn open_literal(self, literal: &Literal) -> Option<()> {
        self.open(literal.name, literal.line)?;
        // SAFETY: the element has just been opened.
        unsafe {
            match &literal.namespaces {
                Some(namespaces) => self.declare_namespaces(literal.element, namespaces),
                None => self.set_namespace(literal.element, None),
            }
        }
        Some(())
    }

    #[inline(never)]
    unsafe fn declare_namespaces(self, literal: xmlNodePtr, namespaces: &LiteralNamespaces) {
        let (copy, parts) = (self.parent().0, |namespace: &xmlNs| (namespace.href, namespace.prefix));
        // SAFETY: the caller has just opened the copy. The namespaces are the stylesheet's.
        unsafe {
            if !(*literal).nsDef.is_null() {
                xsltCopyNamespaceList(self.raw, copy, (*literal).nsDef);
            }
            self.set_namespace(literal, namespaces.own.as_ref().map(parts));
            for &namespace in &namespaces.inherited {
                let xmlNs { prefix, href, .. } = *namespace;
                if xmlSearchNs((*copy).doc, copy, prefix)
                    .as_ref()
                    .is_none_or(|found| borrowed(found.href) != borrowed(href))
                {
                    xmlNewNs(copy, href, prefix);
                }
            }
            if let Some(own) = (*copy).ns.as_ref().filter(|_| !namespaces.inherited.is_empty()) {
                self.set_namespace(literal, Some(parts(own)));
            }
            self.note_declarations();
        }
    }

    /// In place of those that we have added to the copy so far.
    #[cold]
    pub(super) fn add_attributes_in_library(self, literal: &Literal) {
        self.hand_parent_over();
        // SAFETY: the parent is the copy of the literal element.
        unsafe {
            let copy = self.parent().0;
            xmlFreePropList(mem::take(&mut (*copy).properties));
            xsltAttrListTemplateProcess(self.raw, copy, (*literal.element).properties);
        }
    }

    /// Whether the parent is an element with no children.
    pub(super) fn takes_attributes(self) -> bool {
        // SAFETY: every kind of parent has these fields.
        unsafe { (*self.parent().0).type_ == ELEMENT && (*self.parent().0).children.is_null() }
    }

    fn attributes(self) -> impl Iterator<Item = xmlAttrPtr> {
        // SAFETY: the parent is alive while its attributes are listed.
        let all = unsafe { Item::new(self.parent().0) }.into_iter().flat_map(Item::attributes);
        all.map(|attribute| attribute.raw().cast())
    }

    pub(super) fn has_attribute(self, name: Name) -> bool {
        // SAFETY: both are strings.
        self.attributes().any(|other| unsafe { is_same((*other).name, CStr::from_ptr(name.0.cast())) })
    }

    /// The parent takes attributes, and has none of this name.
    #[inline(never)]
    pub(super) fn add_attribute(self, name: Name, value: &[u8]) -> Option<()> {
        // SAFETY: the parent is an element, and the name is the dictionary's.
        unsafe {
            let element = Some(self.parent().0).filter(|&parent| (*parent).type_ == ELEMENT)?;
            let last = successors((*element).properties.as_mut(), |one| one.next.as_mut()).last();
            let attribute =
                self.maker().attribute(element, last.map_or(ptr::null_mut(), ptr::from_mut), name.0, value)?;
            // A result has no declarations that would make another an ID.
            let document = (*element).doc;
            if (*document).type_ == xmlElementType_XML_HTML_DOCUMENT_NODE && xmlIsID(document, element, attribute) != 0
            {
                xmlAddID(ptr::null_mut(), document, (*(*attribute).children).content, attribute);
            }
        }
        Some(())
    }

    /// The parent takes attributes.
    pub(super) fn set_attribute(self, name: Name, value: &[u8]) -> Option<()> {
        if !self.has_attribute(name) {
            return self.add_attribute(name, value);
        }
        self.hand_parent_over();
        // SAFETY: a parent with attributes is an element. The call copies the value.
        unsafe { xmlSetNsProp(self.parent().0, ptr::null_mut(), name.0, XmlString::new(value).as_ptr()).as_ref() }
            .map(drop)
    }

    pub(super) fn add_comment(self, text: &[u8]) -> Option<()> {
        self.hand_parent_over();
        // SAFETY: the comment is a new node of the parent's document.
        unsafe {
            let comment = xmlNewDocComment((*self.parent().0).doc, XmlString::new(text).as_ptr());
            (!comment.is_null()).then(|| node::link(self.parent().0, comment, ptr::null_mut()))
        }
    }

    #[inline(never)]
    pub(super) fn add_text(self, escaping: Escaping, text: &[u8]) {
        let (parent, names) = (self.parent().0, library::variables());
        let kind = if escaping == Escaping::Usual { names.text } else { names.raw_text };
        // SAFETY: the parent is alive, and so is its last child.
        unsafe {
            let is_added =
                match (self.maker(), (*parent).last.as_ref().filter(|last| last.type_ == TEXT && last.name == kind)) {
                    _ if self.writes_cdata() => false,
                    (Maker(arena), Some(before)) => arena.is_some_and(|arena| arena.extend(before.content, text)),
                    (maker, None) => {
                        // libxslt remembers the length of a text by its address, which the new one may get.
                        (*self.raw).lasttext = ptr::null();
                        maker.text(parent, kind, text).is_some()
                    }
                };
            if !is_added {
                self.hand_parent_over();
                xsltCopyTextString(self.raw, parent, XmlString::new(text).as_ptr(), (kind != names.text).into());
            }
        }
    }

    /// Whether the parent is among the `cdata-section-elements`.
    #[inline(always)]
    fn writes_cdata(self) -> bool {
        // SAFETY: the stylesheet and the parent are alive, and an element's namespace is null or alive.
        unsafe {
            let (names, parent) = ((*(*self.raw).style).cdataSection, self.parent().0);
            let uri = || (*parent).ns.as_ref().map_or(ptr::null(), |own| own.href);
            !names.is_null() && (*parent).type_ == ELEMENT && !xmlHashLookup2(names, (*parent).name, uri()).is_null()
        }
    }

    /// Runs `write` with a parent that is then thrown away.
    pub(super) fn with_text_written_by(self, write: impl FnOnce(), take: impl FnOnce(&[u8])) -> Option<()> {
        let document = field!(self, output).get();
        // SAFETY: the element is ours.
        let holder = unsafe { xmlNewDocNode(document, ptr::null_mut(), c"fake".as_ptr().cast(), ptr::null()) };
        let outer = field!(self, insert).replace(ptr::NonNull::new(holder)?.as_ptr());
        write();
        self.return_to(Parent(outer));
        field!(self, lasttext).set(ptr::null());
        // SAFETY: as above, and so is the string.
        let text = unsafe {
            let text = taken(xmlNodeGetContent(holder));
            xmlFreeNode(holder);
            text
        };
        take(&text.unwrap_or_default());
        Some(())
    }
}
