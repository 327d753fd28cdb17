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
    Arg, Error, FromArg, Hash, Map, NativeClass, Receiver, Result, Runtime, Taint, Text, Value, message,
};
use parser3_xml::{Document, Kind, MAX_DEPTH, Node, XmlError};

const XNODE_DOC: &str = "A node of an XML document, with the methods and fields of the DOM. A list of nodes is a hash with \
    the keys `0`, `1` and so on. A node stays valid for as long as the page holds it.

Every node has `nodeName`, `nodeValue` (which can be assigned), `nodeType`, `parentNode`, `childNodes`, `firstChild`, \
`lastChild`, `previousSibling`, `nextSibling` and `ownerDocument`. An element adds `tagName`, `attributes`, `prefix` and \
`namespaceURI`; an attribute `name`, `value` and `specified`; a processing instruction `target` and `data`. \
`$xnode:ELEMENT_NODE` and its like are the values of `nodeType`.";

const XDOC_DOC: &str =
    "An XML document, which is an `xnode` too. Its own fields are `documentElement`, `doctype`, and \
    `search-namespaces`, a hash of the prefixes that XPath may use. Errors have the type `xml` or `xml.dom`.

Wherever XML names another document, `parser://method/path` is the result of `^MAIN:method[/path]`, and \
`http://localhost/path` is a file under the document root. XML that the site did not write may load only local `.dtd`, \
`.ent` and `.mod` files.";

pub static XNODE: NativeClass = NativeClass {
    methods: &[tree::METHODS, attributes::METHODS, search::METHODS],
    get: Some(fields::constant),
    ..NativeClass::new("xnode", XNODE_DOC)
};

pub static XDOC: NativeClass = NativeClass {
    base: Some(&XNODE),
    methods: &[new_nodes::METHODS, new_documents::METHODS, output::METHODS],
    get: Some(fields::constant),
    reconstruct: Some(reconstruct),
    ..NativeClass::new("xdoc", XDOC_DOC)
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
        nodes.into_iter().map(|node| self.value_of(node)).enumerate().collect()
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
