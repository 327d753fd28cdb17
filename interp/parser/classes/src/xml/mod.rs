//! The classes `xdoc` and `xnode`.

mod attributes;
mod fields;
mod loader;
mod new_documents;
mod new_nodes;
mod output;
mod search;
mod tree;

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::Write;
use std::rc::{Rc, Weak};

use parser3_host::charset::{Charset, transcode};
use parser3_runtime::{
    Arg, Error, FromArg, Hash, Map, NativeClass, Receiver, Result, Runtime, Taint, Terms, Text, Value, message, terms,
};
use parser3_xml::{Document, Kind, MAX_DEPTH, Node, XmlError};

const XNODE_FIELDS: Terms = terms! {
    "$xnode.nodeName" => "The name, without its prefix.",
    "$xnode.nodeValue" => "The text of a text node, a comment or an attribute. You can assign it.",
    "$xnode.nodeType" => "The kind of node, as a number.",
    "$xnode:<KIND>_NODE" => "The values of `nodeType`, from 1: `ELEMENT`, `ATTRIBUTE`, `TEXT`, `CDATA_SECTION`, `ENTITY_REFERENCE`, `ENTITY`, `PROCESSING_INSTRUCTION`, `COMMENT`, `DOCUMENT`, `DOCUMENT_TYPE`, `DOCUMENT_FRAGMENT` and `NOTATION`.",
    "$xnode.parentNode" => "The node that holds this one.",
    "$xnode.childNodes" => "A list of the children, or void if there are none.",
    "$xnode.firstChild" => "The first child.",
    "$xnode.lastChild" => "The last child.",
    "$xnode.previousSibling" => "The node before this one.",
    "$xnode.nextSibling" => "The node after this one.",
    "$xnode.ownerDocument" => "The document.",
    "$xnode.tagName" => "The name of an element.",
    "$xnode.attributes" => "A hash of an element's attribute nodes, by name.",
    "$xnode.prefix" => "The namespace prefix of an element or an attribute.",
    "$xnode.namespaceURI" => "The namespace of an element or an attribute.",
    "$xnode.name" => "The name of an attribute or of a document type.",
    "$xnode.value" => "The value of an attribute.",
    "$xnode.specified" => "True for every attribute.",
    "$xnode.target" => "The name of a processing instruction.",
    "$xnode.data" => "The text of a processing instruction.",
};

const XDOC_FIELDS: Terms = terms! {
    "$xdoc.documentElement" => "The root element.",
    "$xdoc.doctype" => "The document type, or void.",
    "$xdoc.implementation" => "It is always void.",
    "$xdoc.search-namespaces" => "A hash of the prefixes that XPath may use. Add your own to it.",
};

pub static XNODE: NativeClass = NativeClass {
    methods: &[tree::METHODS, attributes::METHODS, search::METHODS],
    get: Some(fields::constant),
    fields: XNODE_FIELDS,
    ..NativeClass::new("xnode", include_str!("xnode.md"))
};

pub static XDOC: NativeClass = NativeClass {
    base: Some(&XNODE),
    methods: &[new_nodes::METHODS, new_documents::METHODS, output::METHODS],
    get: Some(fields::constant),
    reconstruct: Some(reconstruct),
    fields: XDOC_FIELDS,
    ..NativeClass::new("xdoc", include_str!("xdoc.md"))
};

pub struct Xdoc {
    document: RefCell<Document>,
    namespaces: Hash,
    this: Weak<Self>,
}

#[derive(Clone)]
struct Xnode {
    node: Node,
    owner: Rc<Xdoc>,
}

impl Xdoc {
    fn new(document: Document) -> Rc<Self> {
        Rc::new_cyclic(|this| Self { document: RefCell::new(document), namespaces: Hash::new(), this: this.clone() })
    }

    fn document(&self) -> Document {
        self.document.borrow().clone()
    }

    fn value_of(self: &Rc<Self>, node: Node) -> Value {
        match node.kind() {
            Kind::Document if node == self.document().node() => Rc::clone(self).into(),
            _ => Value::native(Xnode { node, owner: Rc::clone(self) }),
        }
    }

    fn list_of(self: &Rc<Self>, nodes: impl IntoIterator<Item = Node>) -> Map {
        // A map that knows its size builds its index once.
        let nodes = Vec::from_iter(nodes);
        let mut list = Map::with_capacity(nodes.len());
        for (number, node) in nodes.into_iter().enumerate() {
            list.push(number.into(), self.value_of(node));
        }
        list
    }
}

fn reconstruct(_: &mut Runtime, this: &Value, made: Value) -> Result<()> {
    if let (Some(this), Some(made)) = (this.downcast::<Xdoc>(), made.downcast::<Xdoc>()) {
        this.document.swap(&made.document);
    }
    Ok(())
}

impl Receiver<'_> for Xnode {
    fn of(value: &Value) -> Option<Self> {
        let whole = || value.downcast_rc::<Xdoc>().map(|owner| Self { node: owner.document().node(), owner });
        value.downcast().cloned().or_else(whole)
    }
}

impl FromArg<'_> for Xnode {
    fn from_arg(_: &mut Runtime, arg: Arg, complaint: &str) -> Result<Self> {
        arg.as_value().and_then(Self::of).ok_or_else(|| Error::runtime(complaint))
    }
}

/// A string argument, in UTF-8.
struct Utf8(Vec<u8>);

impl FromArg<'_> for Utf8 {
    fn from_arg(rt: &mut Runtime, arg: Arg, complaint: &str) -> Result<Self> {
        to_utf8(rt, &arg.text(complaint)?, Taint::AsIs).map(Self)
    }
}

impl Utf8 {
    /// `what` is the name of the rule in the DOM.
    fn valid(self, rt: &Runtime, what: &str, is_valid: fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        if is_valid(&self.0) {
            Ok(self.0)
        } else {
            Err(Error::new("xml", message!("invalid ", what, " '", from_utf8(rt, &self.0), "'")))
        }
    }

    fn name(self, rt: &Runtime) -> Result<Vec<u8>> {
        self.valid(rt, "localName", parser3_xml::is_name)
    }

    fn qualified_name(self, rt: &Runtime) -> Result<Vec<u8>> {
        self.valid(rt, "qualifiedName", parser3_xml::is_qualified_name)
    }
}

fn to_utf8(rt: &Runtime, text: &Text, default: Taint) -> Result<Vec<u8>> {
    Ok(transcode(&rt.escape(text, default)?, rt.charset, Charset::utf8()).into_owned())
}

fn from_utf8(rt: &Runtime, text: &[u8]) -> Text {
    Text::tainted(encode(text, rt.charset))
}

/// A character that the charset lacks becomes a reference, whatever its code.
fn encode(utf8: &[u8], charset: Charset) -> Cow<'_, [u8]> {
    if charset.is_utf8() || !utf8.iter().any(|&byte| byte >= 0xF0) {
        return transcode(utf8, Charset::utf8(), charset);
    }
    let mut encoded = Vec::with_capacity(utf8.len());
    for character in String::from_utf8_lossy(utf8).chars() {
        if !charset.push_char(character, &mut encoded) {
            let _ = write!(encoded, "&#{};", u32::from(character));
        }
    }
    encoded.into()
}

fn xml_error(rt: &Runtime, error: XmlError) -> Error {
    match error {
        // The library cuts the line that it quotes at any byte.
        XmlError::Library(report) if rt.charset.is_utf8() => {
            let chunks = report.utf8_chunks().map(|chunk| message!(chunk.valid(), "?".repeat(chunk.invalid().len())));
            Error::new("xml", chunks.flatten().collect::<Vec<_>>())
        }
        XmlError::Library(report) => Error::new("xml", report),
        XmlError::Dom(name) => Error::new("xml.dom", name),
        XmlError::TooDeep => Error::new("xml", format!("XML is nested more than {MAX_DEPTH} levels deep")),
        XmlError::TimedOut => rt.out_of_time(),
        XmlError::OutOfMemory => parser3_memory::OverLimit.into(),
    }
}

trait InRequest<T> {
    fn or_raise(self, rt: &Runtime) -> Result<T>;
}

impl<T> InRequest<T> for Result<T, XmlError> {
    fn or_raise(self, rt: &Runtime) -> Result<T> {
        self.map_err(|error| xml_error(rt, error))
    }
}
