//! Changing the tree, by setting its links directly.

use std::ptr;

use libxml::bindings::*;

use crate::strings::XmlString;
use crate::{Kind, MAX_DEPTH, Node, Result, XmlError, scope};

const HIERARCHY: XmlError = XmlError::Dom("HIERARCHY_REQUEST_ERR");
pub(super) const NOT_FOUND: XmlError = XmlError::Dom("NOT_FOUND_ERR");

impl Node {
    /// Makes `child` the last child, and returns the node that now holds it: text joins text that it lands beside, and
    /// a node of another document is copied.
    pub fn append(&self, child: &Self) -> Result<Self> {
        if child.parent().as_ref() == Some(self) {
            return Ok(child.clone());
        }
        let child = self.admit(child)?;
        match (self.kind, child.kind) {
            (Kind::Element, Kind::Attribute) => self.set_attribute_node(&child).map(|_| child),
            (_, Kind::Attribute) => Err(HIERARCHY),
            (Kind::Text, _) => self.set_text(&[self.text(), child.text()].concat()).map(|()| self.clone()),
            _ => Ok(self.insert_joining(child, None)),
        }
    }

    /// Puts `new` before this node. The result is as for [`Self::append`].
    pub fn insert_before(&self, new: &Self) -> Result<Self> {
        let (parent, new) = self.admit_sibling(new)?;
        Ok(if new == *self { new } else { parent.insert_joining(new, Some(self)) })
    }

    /// Puts `new` in this node's place, and returns it.
    pub fn replace_with(&self, new: &Self) -> Result<Self> {
        let (parent, new) = self.admit_sibling(new)?;
        if new != *self {
            new.unlink();
            parent.link(&new, Some(self));
            self.unlink();
        }
        Ok(new)
    }

    /// Takes this node out of its parent.
    pub fn remove(&self) -> Result<()> {
        self.document.before_change().map(|()| self.unlink())
    }

    /// Replaces the node's text, or all its children with one text.
    pub fn set_text(&self, text: &[u8]) -> Result<()> {
        self.document.before_change()?;
        match self.kind {
            Kind::Element | Kind::Attribute | Kind::Fragment => {
                let text = (!text.is_empty()).then(|| self.document.create_text(text)).transpose()?;
                self.replace_children(text);
            }
            Kind::Text | Kind::Cdata | Kind::Comment | Kind::ProcessingInstruction => {
                self.replace_children(None);
                // SAFETY: with no children left, the call frees only the old string.
                unsafe { xmlNodeSetContent(self.raw(), XmlString::new(text).as_ptr()) };
            }
            Kind::Document | Kind::Dtd | Kind::EntityReference => {}
        }
        Ok(())
    }

    /// Like [`Self::set_text`], but inside an element or an attribute `&name;` is a reference.
    pub fn set_content(&self, content: &[u8]) -> Result<()> {
        if !matches!(self.kind, Kind::Element | Kind::Attribute) || !content.contains(&b'&') {
            return self.set_text(content);
        }
        self.document.before_change()?;
        let scratch = self.document.create_element(b"scratch")?;
        scope::run(|| {
            // SAFETY: the element is new, so there are no children to free.
            unsafe { xmlNodeSetContent(scratch.raw(), XmlString::new(content).as_ptr()) };
            Some(())
        })?;
        self.replace_children(scratch.children().collect::<Vec<_>>());
        Ok(())
    }

    /// Drops the text between elements that is only white space, as compiling a stylesheet does.
    pub(crate) fn drop_blank_text(&self) {
        let is_kept = |parent: Self| parent.name() == Some(b"text");
        let is_blank = |node: &Self| node.kind == Kind::Text && node.text().trim_ascii().is_empty();
        let keeps_space = |node: &Self| node.kind == Kind::Element && node.attribute(b"space").is_some();
        if !self.descendants().any(|node| keeps_space(&node)) {
            let blanks: Vec<_> =
                self.descendants().filter(|node| is_blank(node) && !node.parent().is_some_and(is_kept)).collect();
            blanks.iter().for_each(Self::unlink);
        }
    }

    fn replace_children(&self, children: impl IntoIterator<Item = Self>) {
        while let Some(old) = self.related(super::common!(self, children)) {
            old.unlink();
        }
        for child in children {
            child.unlink();
            self.link(&child, None);
        }
    }

    /// Checks that `child` may go into this node, and returns it or its copy for this document.
    fn admit(&self, child: &Self) -> Result<Self> {
        self.document.before_change()?;
        let fits = match self.kind {
            Kind::Dtd | Kind::EntityReference => false,
            Kind::Attribute | Kind::Text => child.kind == Kind::Text,
            _ => !matches!(child.kind, Kind::Document | Kind::Dtd),
        };
        let ancestors = || std::iter::successors(Some(self.clone()), Self::parent);
        if !fits || ancestors().any(|ancestor| ancestor == *child) {
            return Err(HIERARCHY);
        }
        if self.kind == Kind::Attribute {
            self.document.0.holds_attribute_text.set(true);
        }
        if child.kind != Kind::Attribute && ancestors().count() + child.extent().height > MAX_DEPTH {
            return Err(XmlError::TooDeep);
        }
        if child.document.raw() == self.document.raw() { Ok(child.clone()) } else { self.document.import(child, true) }
    }

    fn admit_sibling(&self, new: &Self) -> Result<(Self, Self)> {
        // A transformation takes the DTD out of the list of children, and leaves it its parent.
        let is_listed = |parent: &Self| self.kind != Kind::Dtd || parent.children().any(|child| child == *self);
        let parent = self.parent().filter(is_listed).ok_or(NOT_FOUND)?;
        if self.kind == Kind::Attribute || new.kind == Kind::Attribute {
            return Err(HIERARCHY);
        }
        parent.admit(new).map(|new| (parent, new))
    }

    fn insert_joining(&self, child: Self, next: Option<&Self>) -> Self {
        child.unlink();
        let joins = |other: &Self| child.kind == Kind::Text && other.kind == Kind::Text && other.name() == child.name();
        if let Some(next) = next.filter(|next| joins(next)) {
            let text = XmlString::new(&[child.text(), next.text()].concat());
            // SAFETY: a text has no children, so only its string is freed.
            unsafe { xmlNodeSetContent(next.raw(), text.as_ptr()) };
            return next.clone();
        }
        if let Some(previous) = next.map_or_else(|| self.last_child(), Self::previous).filter(joins) {
            // SAFETY: for a text, the call only grows its string.
            unsafe { xmlNodeAddContent(previous.raw(), XmlString::new(&child.text()).as_ptr()) };
            return previous;
        }
        self.link(&child, next);
        child
    }

    /// `child` has no parent, and `next` is a child of this node.
    fn link(&self, child: &Self, next: Option<&Self>) {
        // SAFETY: all are nodes of one document.
        unsafe { link(self.raw(), child.raw(), next.map_or(ptr::null_mut(), Self::raw)) };
    }

    /// Puts the node on its document's list, once.
    pub(super) fn note_loose(&self) {
        // SAFETY: every kind of node has this field, which the libraries neither use nor copy.
        if unsafe { ptr::replace(&raw mut (*self.raw())._private, self.raw().cast()) }.is_null() {
            self.document.0.loose.borrow_mut().push(self.raw());
        }
    }

    pub(super) fn unlink(&self) {
        if self.parent().is_some() {
            // SAFETY: the call frees nothing, and the document takes the node over.
            unsafe { xmlUnlinkNode(self.raw()) };
            self.note_loose();
        }
    }
}

/// # Safety
///
/// All are nodes of one document. `child` has no parent, and `next` is null or a child of `parent`.
pub(crate) unsafe fn link(parent: xmlNodePtr, child: xmlNodePtr, next: xmlNodePtr) {
    // SAFETY: the caller's promise. Only the links that every kind has are touched.
    unsafe {
        let backward = if next.is_null() { &raw mut (*parent).last } else { &raw mut (*next).prev };
        let previous = backward.replace(child);
        *(if previous.is_null() { &raw mut (*parent).children } else { &raw mut (*previous).next }) = child;
        ((*child).parent, (*child).prev, (*child).next) = (parent, previous, next);
    }
}
