//! XPath.

use std::ptr::{self, NonNull};
use std::slice;

use libxml::bindings::*;
use parser3_host::limits::Deadline;

use crate::strings::{XmlString, borrowed};
use crate::{Document, Kind, Node, Result, XmlError, brake, extensions, scope, unions};

#[derive(Clone)]
pub enum XPathValue {
    Nodes(Vec<Node>),
    Boolean(bool),
    Number(f64),
    Text(Vec<u8>),
}

/// Kept with the document, because making one costs more than most queries.
pub(crate) struct Context(xmlXPathContextPtr);

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: it is ours, or null.
        unsafe { xmlXPathFreeContext(self.0) };
    }
}

impl Node {
    /// `namespaces` are pairs of a prefix and a URI.
    pub fn evaluate(&self, query: &[u8], namespaces: &[(Vec<u8>, Vec<u8>)], deadline: Deadline) -> Result<XPathValue> {
        if matches!(self.kind(), Kind::Dtd | Kind::EntityReference) {
            return Err(XmlError::Dom("NOT_SUPPORTED_ERR"));
        }
        let document = self.document();
        let substitute = document.is_large().then(|| unions::rewrite(query)).flatten();
        let (query, substitute) = (XmlString::new(query), substitute.as_deref().map(XmlString::new));
        // SAFETY: the context is this document's, and no other code runs while it is used. The result is ours.
        scope::run_loading(deadline, &mut |_| None, || unsafe {
            let context = document.0.xpath.get_or_init(|| Context(xmlXPathNewContext(document.raw()))).0;
            let fields = context.as_mut()?;
            (fields.doc, fields.node, fields.opCount) = (document.raw(), self.raw(), 0);
            xmlXPathRegisteredNsCleanup(context);
            for (prefix, uri) in namespaces {
                xmlXPathRegisterNs(context, XmlString::new(prefix).as_ptr(), XmlString::new(uri).as_ptr());
            }
            if substitute.is_some() {
                // A syntax error must quote the query as it was written.
                xmlXPathFreeCompExpr(NonNull::new(xmlXPathCtxtCompile(context, query.as_ptr()))?.as_ptr());
                extensions::offer_in_query(context);
            }
            let query = substitute.as_ref().unwrap_or(&query);
            let object = brake::holding([&raw mut (*context).opLimit], || xmlXPathEval(query.as_ptr(), context));
            let object = NonNull::new(object);
            let value = convert(document, object?.as_ref());
            xmlXPathFreeObject(object.map_or(ptr::null_mut(), NonNull::as_ptr));
            value
        })
    }
}

/// # Safety
///
/// `object` is the result of a query in `document`.
unsafe fn convert(document: &Document, object: &xmlXPathObject) -> Option<XPathValue> {
    // SAFETY: the caller's promise. The type tells which field is set.
    unsafe {
        Some(match object.type_ {
            1 => {
                let set = object.nodesetval.as_ref().filter(|set| set.nodeNr > 0);
                let nodes = set.map_or(&[][..], |set| slice::from_raw_parts(set.nodeTab, set.nodeNr as usize));
                XPathValue::Nodes(nodes.iter().filter_map(|&raw| node(document, raw)).collect())
            }
            2 => XPathValue::Boolean(object.boolval != 0),
            3 => XPathValue::Number(object.floatval),
            4 => XPathValue::Text(borrowed(object.stringval)?.to_vec()),
            _ => return None,
        })
    }
}

/// A namespace node lives only as long as the result, so it is given as an `xmlns` attribute.
unsafe fn node(document: &Document, raw: xmlNodePtr) -> Option<Node> {
    // SAFETY: a member of a node set is a node of the document, or a namespace, which has its type at the same place.
    unsafe {
        if (*raw).type_ != xmlElementType_XML_NAMESPACE_DECL {
            return Node::new(document, raw);
        }
        let namespace = &*raw.cast::<xmlNs>();
        let name = borrowed(namespace.prefix).map_or(b"xmlns".to_vec(), |prefix| [b"xmlns:", prefix].concat());
        let attribute = document.create_attribute(&name).ok()?;
        attribute.set_text(borrowed(namespace.href)?).ok().map(|()| attribute)
    }
}
