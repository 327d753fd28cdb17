//! The attributes of an element.

use std::ptr;

use libxml::bindings::*;

use super::edit::NOT_FOUND;
use crate::strings::{XmlString, borrowed};
use crate::{Kind, Node, Result, XmlError};

impl Node {
    /// Empty for all but an element.
    pub fn attributes(&self) -> impl Iterator<Item = Self> + use<> {
        // SAFETY: an element has this field.
        let first = (self.kind == Kind::Element).then(|| self.related(unsafe { (*self.raw()).properties }.cast()));
        std::iter::successors(first.flatten(), Self::next)
    }

    /// The first attribute of this local name, in any namespace.
    pub fn attribute(&self, name: &[u8]) -> Option<Self> {
        self.attributes().find(|attribute| attribute.name() == Some(name))
    }

    pub fn attribute_in(&self, namespace_uri: Option<&[u8]>, name: &[u8]) -> Option<Self> {
        self.attributes().find(|attribute| attribute.name() == Some(name) && attribute.namespace_uri() == namespace_uri)
    }

    /// The value that the DTD gives to an attribute which the element lacks.
    pub fn default_attribute(&self, name: &[u8]) -> Option<Vec<u8>> {
        // SAFETY: the result is null, an attribute, or a declaration, and the type tells which.
        unsafe {
            let found = xmlHasProp(self.raw(), XmlString::new(name).as_ptr()).cast::<xmlAttribute>();
            let is_declaration = !found.is_null() && (*found).type_ == xmlElementType_XML_ATTRIBUTE_DECL;
            is_declaration.then(|| borrowed((*found).defaultValue))?.map(<[u8]>::to_vec)
        }
    }

    /// A prefix that is declared at this element gives the attribute its namespace.
    pub fn set_attribute(&self, qualified_name: &[u8], value: &[u8]) -> Result<()> {
        let declared = qualified_name.iter().position(|&byte| byte == b':').and_then(|colon| {
            let prefix = XmlString::new(&qualified_name[..colon]);
            // SAFETY: the result is null or a namespace of this document.
            let namespace = unsafe { xmlSearchNs(self.document.raw(), self.raw(), prefix.as_ptr()) };
            (!namespace.is_null()).then(|| (namespace, &qualified_name[colon + 1..]))
        });
        self.set_in_namespace(declared.unwrap_or((ptr::null_mut(), qualified_name)), value)
    }

    pub fn set_attribute_in(&self, namespace_uri: &[u8], qualified_name: &[u8], value: &[u8]) -> Result<()> {
        self.set_in_namespace(self.document.namespace(namespace_uri, qualified_name), value)
    }

    fn set_in_namespace(&self, (namespace, name): (xmlNsPtr, &[u8]), value: &[u8]) -> Result<()> {
        // SAFETY: the namespace is null or this document's.
        let uri = unsafe { namespace.as_ref().and_then(|namespace| borrowed(namespace.href)) };
        if let Some(attribute) = self.attribute_in(uri, name) {
            return attribute.set_text(value);
        }
        let attribute = self.document.attribute(namespace, name)?;
        attribute.set_text(value)?;
        self.set_attribute_node(&attribute)?;
        // SAFETY: both are nodes of this document. The table keeps a pointer to the attribute until that is freed.
        unsafe {
            let (document, raw) = (self.document.raw(), attribute.raw().cast());
            if xmlIsID(document, self.raw(), raw) == 1 {
                xmlAddID(ptr::null_mut(), document, XmlString::new(value).as_ptr(), raw);
            }
        }
        Ok(())
    }

    /// Adds an attribute at the end, and returns the one of the same name that it replaces.
    pub fn set_attribute_node(&self, attribute: &Self) -> Result<Option<Self>> {
        self.document.before_change()?;
        if (self.kind, attribute.kind) != (Kind::Element, Kind::Attribute) {
            return Err(XmlError::Dom("HIERARCHY_REQUEST_ERR"));
        } else if attribute.document.raw() != self.document.raw() {
            return Err(XmlError::Dom("WRONG_DOCUMENT_ERR"));
        } else if attribute.parent().is_some() {
            return Err(XmlError::Dom("INUSE_ATTRIBUTE_ERR"));
        }
        let old = self.attribute_in(attribute.namespace_uri(), attribute.name().unwrap_or_default());
        old.iter().for_each(Self::unlink);
        let (new, last) = (attribute.raw(), self.attributes().last().as_ref().map_or(ptr::null_mut(), Self::raw));
        // SAFETY: this is an element, and the others are attributes of its document.
        unsafe {
            ((*new).parent, (*new).prev) = (self.raw(), last);
            if last.is_null() { (*self.raw()).properties = new.cast() } else { (*last).next = new }
        }
        Ok(old)
    }

    pub fn remove_attribute_node(&self, attribute: &Self) -> Result<()> {
        if attribute.parent().as_ref() == Some(self) { attribute.remove() } else { Err(NOT_FOUND) }
    }
}
