//! A document, which owns every node made for it.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{c_int, c_void};
use std::path::PathBuf;
use std::ptr::{self, NonNull};
use std::rc::Rc;

use libxml::bindings::*;
use parser3_host::cache::Stamp;
use parser3_host::limits::Deadline;

use crate::arena::Arena;
use crate::document_cache::{self, Origin, Tree};
use crate::plain::Prolog;
use crate::scope::Recorder;
use crate::strings::{XmlString, or_null};
use crate::xpath::Context;
use crate::{Loader, MAX_DEPTH, Node, OutputOptions, Result, Stylesheet, XmlError, brake, input, plain, scope};

/// Who wrote a piece of XML. It is passed to the [`Loader`], which decides what that XML may load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    Site,
    Stranger,
}

#[derive(Clone)]
pub struct Document(pub(crate) Rc<Shared>);

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

pub(crate) struct Shared {
    raw: NonNull<xmlDoc>,
    /// Holds the nodes that we have made for it. A tree that has any has no origin, so it does not outlive this.
    pub arena: Arena,
    pub trust: Trust,
    /// About how many bytes its nodes take.
    pub size: Cell<usize>,
    /// Set until the tree is changed.
    pub origin: Cell<Option<Origin>>,
    /// The same, for a text with a doctype.
    pub prolog: Cell<Option<Prolog>>,
    /// Nodes that have been without a parent. Those that still are get freed with the document.
    pub loose: RefCell<Vec<xmlNodePtr>>,
    /// Namespaces that no element declares.
    namespaces: RefCell<Vec<xmlNsPtr>>,
    /// A transformation is reading the tree, and its `Loader` may run page code.
    pub is_busy: Cell<bool>,
    /// The text inside an attribute was handed out. libxml2 may free such nodes when it writes HTML.
    pub holds_attribute_text: Cell<bool>,
    /// The document as a stylesheet, until it is changed.
    pub compiled: RefCell<Option<Stylesheet>>,
    /// The `xsl:output` of the stylesheet that made the document.
    pub output: OnceCell<OutputOptions>,
    pub xpath: OnceCell<Context>,
    /// The stylesheet that made the document, whose dictionary it reads.
    pub maker: OnceCell<Stylesheet>,
}

impl Document {
    /// A document of one empty element. `base` is the URL that relative ones in it start from.
    pub fn with_root(name: &[u8], base: &[u8]) -> Result<Self> {
        // SAFETY: the new document is ours.
        let document = scope::run(|| unsafe { Self::own(xmlNewDoc(c"1.0".as_ptr().cast()), Trust::Site) })?;
        document.set_base(base);
        document.node().append(&document.create_element(name)?)?;
        Ok(document)
    }

    /// Parses XML, with its DTD loaded and its entities replaced.
    pub fn parse(xml: &[u8], base: &[u8], trust: Trust, loader: &mut dyn Loader) -> Result<Self> {
        let loader = &mut Recorder::new(loader);
        let shortcut = brake::engaged(loader.deadline(), || Ok(plain::parse(xml, trust, loader)))?;
        let document =
            shortcut.map_or_else(|| Self::parse_with_library(xml, trust, loader.replay()), Self::surveyed)?;
        document.set_base(base);
        Ok(document)
    }

    pub(crate) fn parse_with_library(xml: &[u8], trust: Trust, loader: &mut dyn Loader) -> Result<Self> {
        // SAFETY: the parser outlives the call.
        Self::read(trust, loader.deadline(), &mut |url| loader.load(url, trust), |parser, options| unsafe {
            input::parse(parser, xml, options)
        })
    }

    /// The document at `url`, and the last file that was read for it.
    pub(crate) fn fetch(url: &[u8], trust: Trust, loader: &mut dyn Loader) -> Result<(Self, Option<(PathBuf, Stamp)>)> {
        let (url, mut asker, mut file) = (XmlString::new(url), Trust::Site, None);
        let deadline = loader.deadline();
        let load = &mut |url: &[u8]| {
            let resource = loader.load(url, std::mem::replace(&mut asker, trust));
            resource.inspect(|resource| file.clone_from(&resource.origin))
        };
        // SAFETY: the string outlives the call.
        let document = Self::read(trust, deadline, load, |parser, options| unsafe {
            xmlCtxtReadFile(parser, url.as_ptr().cast(), ptr::null(), options)
        })?;
        Ok((document, file))
    }

    fn read(
        trust: Trust,
        deadline: Deadline,
        load: &mut dyn FnMut(&[u8]) -> Option<crate::Resource>,
        read: impl FnOnce(xmlParserCtxtPtr, c_int) -> xmlDocPtr,
    ) -> Result<Self> {
        let options = xmlParserOption_XML_PARSE_NOENT
            | xmlParserOption_XML_PARSE_DTDLOAD
            | xmlParserOption_XML_PARSE_HUGE
            | xmlParserOption_XML_PARSE_COMPACT;
        // SAFETY: the parser and its table of callbacks are ours, and so is the document that it gives.
        let document = scope::run_loading(deadline, load, || unsafe {
            let parser = NonNull::new(xmlNewParserCtxt())?.as_ptr();
            (*(*parser).sax).entityDecl = Some(declare_entity);
            (*(*parser).sax).getEntity = Some(find_entity);
            let document = Self::own(read(parser, options as c_int), trust);
            xmlFreeParserCtxt(parser);
            document
        })?;
        document.surveyed()
    }

    /// # Safety
    ///
    /// `raw` is null, or a document that nothing else owns.
    pub(crate) unsafe fn own(raw: xmlDocPtr, trust: Trust) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe { Self::own_with(raw, trust, Arena::default()) }
    }

    /// # Safety
    ///
    /// As for [`Self::own`]. The document has no nodes in any other arena.
    pub(crate) unsafe fn own_with(raw: xmlDocPtr, trust: Trust, arena: Arena) -> Option<Self> {
        Some(Self(Rc::new(Shared {
            raw: NonNull::new(raw)?,
            arena,
            trust,
            size: Cell::new(0),
            origin: Cell::new(None),
            prolog: Cell::new(None),
            loose: RefCell::default(),
            namespaces: RefCell::default(),
            is_busy: Cell::new(false),
            holds_attribute_text: Cell::new(false),
            compiled: RefCell::default(),
            output: OnceCell::new(),
            xpath: OnceCell::new(),
            maker: OnceCell::new(),
        })))
    }

    pub(crate) fn raw(&self) -> xmlDocPtr {
        self.0.raw.as_ptr()
    }

    /// The document as a node: the parent of its root element.
    pub fn node(&self) -> Node {
        Node::of_document(self)
    }

    pub fn root(&self) -> Option<Node> {
        self.node().children().find(|child| child.kind() == crate::Kind::Element)
    }

    pub fn doctype(&self) -> Option<Node> {
        // SAFETY: the DTD belongs to this document.
        unsafe { Node::new(self, (*self.raw()).intSubset.cast()) }
    }

    pub fn element_by_id(&self, id: &[u8]) -> Option<Node> {
        // SAFETY: the table of IDs holds attributes of this document, or the document itself.
        let attribute = unsafe { Node::new(self, xmlGetID(self.raw(), XmlString::new(id).as_ptr()).cast()) };
        attribute?.parent()
    }

    pub fn copy(&self) -> Result<Self> {
        // SAFETY: the copy is ours.
        scope::run(|| unsafe { Self::own(xmlCopyDoc(self.raw(), 1), self.0.trust) })?.surveyed()
    }

    /// Takes stock of a new tree.
    pub(crate) fn surveyed(self) -> Result<Self> {
        let extent = self.node().rough_extent();
        self.grow(extent.size);
        if extent.height > MAX_DEPTH && self.node().extent().height > MAX_DEPTH {
            Err(XmlError::TooDeep)
        } else {
            Ok(self)
        }
    }

    pub(crate) fn grow(&self, bytes: usize) {
        self.0.size.update(|size| size + bytes);
    }

    /// Whether work that is quadratic in the nodes could take longer than a moment.
    pub(crate) fn is_large(&self) -> bool {
        self.0.size.get() > 1 << 20
    }

    /// No part of the tree may serve again.
    pub(crate) fn forget_origin(&self) {
        self.0.origin.take();
        self.0.prolog.take();
    }

    pub(crate) fn before_change(&self) -> Result<()> {
        self.0.arena.mix_all();
        self.0.compiled.take();
        self.forget_origin();
        if self.0.is_busy.get() { Err(XmlError::Dom("NO_MODIFICATION_ALLOWED_ERR")) } else { Ok(()) }
    }

    /// A namespace for a new node, and the local part of that node's name.
    pub(crate) fn namespace<'a>(&self, uri: &[u8], qualified_name: &'a [u8]) -> (xmlNsPtr, &'a [u8]) {
        let colon = qualified_name.iter().position(|&byte| byte == b':');
        let prefix = colon.map(|colon| XmlString::new(&qualified_name[..colon]));
        // SAFETY: the strings are copied, and the namespace is freed with the document.
        let namespace = unsafe { xmlNewNs(ptr::null_mut(), XmlString::new(uri).as_ptr(), or_null(&prefix)) };
        if namespace.is_null() {
            // libxml2 refuses to declare the prefix `xml`.
            return (namespace, qualified_name);
        }
        self.0.namespaces.borrow_mut().push(namespace);
        (namespace, &qualified_name[colon.map_or(0, |colon| colon + 1)..])
    }

    fn set_base(&self, base: &[u8]) {
        // SAFETY: the call copies the string.
        unsafe { xmlNodeSetBase(self.raw().cast(), XmlString::new(base).as_ptr()) };
    }
}

/// `XML_PARSE_HUGE` also turns off the guard against entities that multiply, so it ends at the first entity.
unsafe extern "C" fn declare_entity(
    parser: *mut c_void,
    name: *const u8,
    kind: c_int,
    public_id: *const u8,
    system_id: *const u8,
    content: *mut u8,
) {
    // SAFETY: the user data of a default parser is the parser, and the arguments are passed on as they came.
    unsafe {
        (*parser.cast::<xmlParserCtxt>()).options &= !(xmlParserOption_XML_PARSE_HUGE as c_int);
        xmlSAX2EntityDecl(parser, name, kind, public_id, system_id, content);
    }
}

/// A few references can copy megabytes of nodes, with no more text read between them.
unsafe extern "C" fn find_entity(parser: *mut c_void, name: *const u8) -> xmlEntityPtr {
    // SAFETY: as above. libxml2 expects that a callback may stop it.
    unsafe {
        if brake::is_pulled() {
            xmlStopParser(parser.cast());
            return ptr::null_mut();
        }
        xmlSAX2GetEntity(parser, name)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        let origin = self.origin.take().filter(|_| self.loose.get_mut().is_empty());
        // SAFETY: no handle is left. The roots are found before anything is freed, and freed before the document,
        // whose dictionary holds their names.
        unsafe {
            let roots: Vec<_> = self.loose.get_mut().drain(..).filter(|&node| (*node).parent.is_null()).collect();
            roots.into_iter().for_each(|node| xmlFreeNode(node));
            self.arena.empty(self.raw.as_ptr());
            match self.prolog.take() {
                Some(prolog) => prolog.keep(Tree(self.raw.as_ptr())),
                None => document_cache::release(self.raw.as_ptr(), origin),
            }
            self.namespaces.get_mut().iter().for_each(|&namespace| xmlFreeNs(namespace));
        }
    }
}
