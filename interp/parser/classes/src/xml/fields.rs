//! The fields of documents and nodes.

use std::rc::Rc;

use parser3_runtime::{Error, Key, Map, Native, NativeClass, Result, Runtime, Taint, Value, message};
use parser3_xml::{Kind, Node};

use super::{InRequest, XDOC, XNODE, Xdoc, Xnode, from_utf8, to_utf8};

/// In the order of their numbers, from 1.
const NODE_TYPES: &str = "ELEMENT ATTRIBUTE TEXT CDATA_SECTION ENTITY_REFERENCE ENTITY PROCESSING_INSTRUCTION COMMENT \
    DOCUMENT DOCUMENT_TYPE DOCUMENT_FRAGMENT NOTATION";

pub(super) fn constant(_: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    let position =
        name.strip_suffix(b"_NODE").and_then(|name| NODE_TYPES.split(' ').position(|known| known.as_bytes() == name));
    Ok(position.map(|position| (position + 1).into()))
}

fn field(rt: &Runtime, owner: &Rc<Xdoc>, node: &Node, name: &[u8]) -> Option<Value> {
    let text = |text: Option<&[u8]>| text.map(|text| from_utf8(rt, text).into()).unwrap_or_default();
    let relative = |node: Option<Node>| node.map(|node| owner.value_of(node)).unwrap_or_default();
    Some(match (name, node.kind()) {
        (b"nodeName", _)
        | (b"tagName", Kind::Element)
        | (b"name", Kind::Attribute | Kind::Dtd)
        | (b"target", Kind::ProcessingInstruction) => text(node.name().or(Some(b""))),
        (b"nodeValue", Kind::Element | Kind::Document | Kind::Fragment | Kind::EntityReference | Kind::Dtd) => {
            Value::Void
        }
        (b"nodeValue", _) | (b"value", Kind::Attribute) | (b"data", Kind::ProcessingInstruction) => {
            text(Some(&node.text()))
        }
        (b"nodeType", kind) => (kind as i32).into(),
        (b"parentNode", _) => relative(node.parent()),
        (b"childNodes", _) => node.first_child().map(|_| owner.list_of(node.children()).into()).unwrap_or_default(),
        (b"firstChild", _) => relative(node.first_child()),
        (b"lastChild", _) => relative(node.last_child()),
        (b"previousSibling", _) => relative(node.previous()),
        (b"nextSibling", _) => relative(node.next()),
        (b"ownerDocument", _) => Rc::clone(owner).into(),
        (b"prefix", Kind::Element | Kind::Attribute) => text(node.prefix()),
        (b"namespaceURI", Kind::Element | Kind::Attribute) => text(node.namespace_uri()),
        (b"attributes", Kind::Element) => {
            let named =
                |attribute: Node| (from_utf8(rt, attribute.name().unwrap_or_default()), owner.value_of(attribute));
            Some(node.attributes().map(named).collect::<Map>())
                .filter(|all| !all.is_empty())
                .map(Value::from)
                .unwrap_or_default()
        }
        (b"specified", Kind::Attribute) => true.into(),
        (b"documentElement", Kind::Document) => relative(node.document().root()),
        (b"doctype", Kind::Document) => relative(node.document().doctype()),
        (b"implementation", Kind::Document) => Value::Void,
        (b"search-namespaces", Kind::Document) => owner.namespaces.clone().into(),
        _ => return None,
    })
}

impl Native for Xnode {
    fn class(&self) -> &'static NativeClass {
        &XNODE
    }

    fn get(&self, rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        Ok(field(rt, &self.owner, &self.node, name))
    }

    fn put(&self, rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
        if name[..] != *b"nodeValue" {
            return Err(Error::runtime(message!("element cannot be stored into ", XNODE.name)));
        }
        self.node.set_content(&to_utf8(rt, &value.to_text()?, Taint::Xml)?).or_raise(rt)
    }

    fn scalar(&self) -> Option<Value> {
        Some(true.into())
    }
}

impl Native for Xdoc {
    fn class(&self) -> &'static NativeClass {
        &XDOC
    }

    fn get(&self, rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        Ok(self.this.upgrade().and_then(|this| field(rt, &this, &self.document().node(), name)))
    }

    fn scalar(&self) -> Option<Value> {
        Some(true.into())
    }
}
