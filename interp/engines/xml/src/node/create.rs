//! New nodes, which belong to a document but are not yet in its tree.

use std::ffi::c_int;
use std::ptr;

use libxml::bindings::*;

use crate::strings::XmlString;
use crate::{Document, Kind, Node, Result, XmlError, scope};

impl Document {
    pub fn create_element(&self, name: &[u8]) -> Result<Node> {
        self.element(ptr::null_mut(), name)
    }

    pub fn create_element_in(&self, namespace_uri: &[u8], qualified_name: &[u8]) -> Result<Node> {
        let (namespace, name) = self.namespace(namespace_uri, qualified_name);
        self.element(namespace, name)
    }

    fn element(&self, namespace: xmlNsPtr, name: &[u8]) -> Result<Node> {
        // SAFETY: the node is new, and the namespace is null or this document's.
        unsafe { self.adopt(xmlNewDocNode(self.raw(), namespace, XmlString::new(name).as_ptr(), ptr::null())) }
    }

    pub fn create_attribute(&self, name: &[u8]) -> Result<Node> {
        self.attribute(ptr::null_mut(), name)
    }

    pub fn create_attribute_in(&self, namespace_uri: &[u8], qualified_name: &[u8]) -> Result<Node> {
        let (namespace, name) = self.namespace(namespace_uri, qualified_name);
        self.attribute(namespace, name)
    }

    pub(super) fn attribute(&self, namespace: xmlNsPtr, name: &[u8]) -> Result<Node> {
        // SAFETY: the node is a new attribute, and the namespace is null or this document's.
        unsafe {
            let node = self.adopt(xmlNewDocProp(self.raw(), XmlString::new(name).as_ptr(), ptr::null()).cast())?;
            (*node.raw()).ns = namespace;
            Ok(node)
        }
    }

    pub fn create_fragment(&self) -> Result<Node> {
        // SAFETY: the node is new.
        unsafe { self.adopt(xmlNewDocFragment(self.raw())) }
    }

    pub fn create_text(&self, text: &[u8]) -> Result<Node> {
        // SAFETY: the node is new.
        unsafe { self.adopt(xmlNewDocText(self.raw(), XmlString::new(text).as_ptr())) }
    }

    pub fn create_comment(&self, text: &[u8]) -> Result<Node> {
        // SAFETY: the node is new.
        unsafe { self.adopt(xmlNewDocComment(self.raw(), XmlString::new(text).as_ptr())) }
    }

    pub fn create_cdata(&self, text: &[u8]) -> Result<Node> {
        // SAFETY: the node is new, and the length is that of the text or less.
        unsafe { self.adopt(xmlNewCDataBlock(self.raw(), text.as_ptr(), c_int::try_from(text.len()).unwrap_or(0))) }
    }

    pub fn create_processing_instruction(&self, target: &[u8], data: &[u8]) -> Result<Node> {
        // SAFETY: the node is new.
        unsafe { self.adopt(xmlNewDocPI(self.raw(), XmlString::new(target).as_ptr(), XmlString::new(data).as_ptr())) }
    }

    pub fn create_entity_reference(&self, name: &[u8]) -> Result<Node> {
        // SAFETY: the node is new.
        unsafe { self.adopt(xmlNewReference(self.raw(), XmlString::new(name).as_ptr())) }
    }

    /// Copies a node of any document into this one. Without `deep`, an element loses its attributes too.
    pub fn import(&self, node: &Node, deep: bool) -> Result<Node> {
        match node.kind() {
            Kind::Document | Kind::Dtd => Err(XmlError::Dom("NOT_SUPPORTED_ERR")),
            // libxml2 would leave the copy of a lone attribute without its namespace.
            Kind::Attribute => {
                let name = node.name().unwrap_or_default();
                let qualified = node.prefix().map_or_else(|| name.to_vec(), |prefix| [prefix, b":", name].concat());
                let copy = match node.namespace_uri() {
                    Some(uri) => self.create_attribute_in(uri, &qualified)?,
                    None => self.create_attribute(name)?,
                };
                copy.set_text(&node.text()).map(|()| copy)
            }
            // SAFETY: the copy is new.
            _ => scope::run(|| unsafe { self.adopt(xmlDocCopyNode(node.raw(), self.raw(), deep.into())) }.ok()),
        }
    }

    /// # Safety
    ///
    /// `raw` is null, or a node of this document that has no parent and no other owner.
    unsafe fn adopt(&self, raw: xmlNodePtr) -> Result<Node> {
        // SAFETY: the caller's promise.
        let node = unsafe { Node::new(self, raw) }.ok_or(XmlError::Library(b"error creating node".into()))?;
        node.note_loose();
        self.grow(node.extent().size);
        Ok(node)
    }
}
