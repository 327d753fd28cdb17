//! Reading tags, and making their nodes as libxml2's parser would.

use std::ffi::c_int;
use std::iter::successors;
use std::ptr::{self, NonNull};

use libxml::bindings::*;
use memchr::memmem;

use super::text;
use crate::arena::{self, Maker};
use crate::strings::{XmlString, borrowed};
use crate::{MAX_DEPTH, Node, brake, library};

/// Each is compared with all the others.
const MAX_ATTRIBUTES: usize = 64;

/// The brake is looked at after so many tags.
const STRIDE: usize = 64;

const NAMES: usize = 64;

/// Gives an empty root the nodes of `content`, which is normalized. If it gives up, the document is fit only to be freed.
pub(super) fn fill(root: &Node, content: &[u8]) -> Option<()> {
    c_int::try_from(content.len()).ok()?;
    let maker = Maker(Some(&root.document().0.arena));
    let (document, root) = (root.document().raw(), root.raw());
    // SAFETY: nothing else has the document yet. A node joins it as soon as it is made.
    unsafe {
        let entities = &|name: &[u8]| {
            // A document that stands alone may not use those of another file.
            let entity = ((*document).standalone != 1)
                .then(|| xmlGetDocEntity(document, XmlString::new(name).as_ptr()).as_ref())??;
            borrowed(entity.content).filter(|_| entity.etype == xmlEntityType_XML_INTERNAL_GENERAL_ENTITY)
        };
        let (line, names, open) = ((*root).line.into(), [(&[][..], ptr::null()); NAMES], Vec::new());
        let mut reader = Reader {
            maker,
            entities,
            document,
            root,
            parent: root,
            open,
            names,
            usual_namespace: ptr::null_mut(),
            rest: content,
            line,
        };
        reader.usual_namespace = reader.namespace(None).unwrap_or_default();
        let is_empty = (*root).children.is_null() && !(*document).dict.is_null();
        while is_empty && !reader.rest.is_empty() && !brake::is_pulled() {
            for _ in 0..STRIDE {
                reader.nodes()?;
            }
        }
        (reader.rest.is_empty() && reader.parent == root).then_some(())
    }
}

/// Each method needs the three nodes to be alive, and no length to be beyond a `c_int`.
struct Reader<'x> {
    maker: Maker<'x>,
    entities: text::Entities<'x>,
    document: xmlDocPtr,
    root: xmlNodePtr,
    /// The innermost element that is open.
    parent: xmlNodePtr,
    /// The names in the start tags of those that are open.
    open: Vec<&'x [u8]>,
    /// Some of the names that the dictionary has been asked for.
    names: [(&'x [u8], *const u8); NAMES],
    /// That of an element with no prefix, or null.
    usual_namespace: xmlNsPtr,
    rest: &'x [u8],
    line: usize,
}

impl<'x> Reader<'x> {
    /// Reads a text and the tag after it, as far as there are any.
    unsafe fn nodes(&mut self) -> Option<()> {
        // SAFETY: as for every method. The library copies the strings.
        unsafe {
            if self.rest.first().is_some_and(|&first| first != b'<') {
                let text = text::content(&mut self.rest, &mut self.line, self.entities)?;
                (*self.maker.text(self.parent, library::variables().text, &text)?).line = self.line();
            }
            if !self.takes(b"<") {
                return Some(());
            }
            if self.takes(b"/") {
                self.end_tag()?;
            } else if self.takes(b"!--") {
                let text = [self.up_to(b"--")?, b"\0"].concat();
                self.takes(b">").then(|| add(self.parent, xmlNewDocComment(self.document, text.as_ptr())))??;
            } else if self.takes(b"![CDATA[") {
                // libxml2 joins sections that touch.
                let text = self.up_to(b"]]>").filter(|_| !self.rest.starts_with(b"<![CDATA["))?;
                add(self.parent, xmlNewCDataBlock(self.document, text.as_ptr(), text.len() as c_int))?;
            } else {
                self.start_tag()?;
            }
        }
        Some(())
    }

    unsafe fn start_tag(&mut self) -> Option<()> {
        // SAFETY: as for every method. The name is the dictionary's.
        unsafe {
            let (start, (prefix, name)) = (self.rest, self.qualified_name()?);
            let written = &start[..start.len() - self.rest.len()];
            let namespace = if prefix.is_some() { self.namespace(prefix)? } else { self.usual_namespace };
            let element = self.maker.element(self.parent, self.intern(name)?)?;
            (*element).ns = namespace;
            for _ in 0..MAX_ATTRIBUTES {
                let is_spaced = self.skip_space();
                let is_open = self.takes(b">");
                if is_open || self.takes(b"/>") {
                    (*element).line = self.line();
                    if is_open {
                        self.parent = element;
                        self.open.push(written);
                    }
                    return (self.open.len() < MAX_DEPTH).then_some(());
                }
                is_spaced.then(|| self.attribute(element))??;
            }
            None
        }
    }

    unsafe fn attribute(&mut self, element: xmlNodePtr) -> Option<()> {
        let (prefix, name) = self.qualified_name().filter(|&(_, name)| name != b"xmlns")?;
        self.skip_space();
        self.takes(b"=").then(|| self.skip_space())?;
        let value = text::value(&mut self.rest, &mut self.line, self.entities)?;
        // SAFETY: as for every method. Names of one dictionary are equal only if their addresses are.
        unsafe {
            let namespace = if prefix.is_some() { self.namespace(prefix)? } else { ptr::null_mut() };
            let name = self.intern(name)?;
            let mut others = successors(NonNull::new((*element).properties), |other| NonNull::new(other.as_ref().next));
            let last =
                others.try_fold(ptr::null_mut(), |_, other| (other.as_ref().name != name).then_some(other.as_ptr()))?;
            self.maker.attribute(element, last, name, &value).map(|attribute| (*attribute).ns = namespace)
        }
    }

    unsafe fn end_tag(&mut self) -> Option<()> {
        self.rest = self.rest.strip_prefix(self.open.pop()?)?;
        self.skip_space();
        // SAFETY: as for every method.
        self.takes(b">").then(|| self.parent = unsafe { (*self.parent).parent })
    }

    /// One that the root declares.
    unsafe fn namespace(&self, prefix: Option<&[u8]>) -> Option<xmlNsPtr> {
        // SAFETY: as for every method. The strings of a namespace are null or alive.
        unsafe {
            let mut all = successors(NonNull::new((*self.root).nsDef), |one| NonNull::new(one.as_ref().next));
            let found = all.find(|one| borrowed(one.as_ref().prefix) == prefix)?;
            (!borrowed(found.as_ref().href)?.is_empty()).then_some(found.as_ptr())
        }
    }

    #[inline(always)]
    unsafe fn intern(&mut self, name: &'x [u8]) -> Option<*const u8> {
        let hash = usize::from(*name.first()?) * 5 + usize::from(*name.last()?) * 3 + name.len() * 7;
        let known = &mut self.names[hash % NAMES];
        if known.0 != name {
            // SAFETY: as for every method. The library copies the name.
            *known = (name, unsafe { xmlDictLookup((*self.document).dict, name.as_ptr(), name.len() as c_int) });
        }
        (!known.1.is_null()).then_some(known.1)
    }

    #[inline(always)]
    fn qualified_name(&mut self) -> Option<(Option<&'x [u8]>, &'x [u8])> {
        let first = text::name(&mut self.rest)?;
        Some(if self.takes(b":") { (Some(first), text::name(&mut self.rest)?) } else { (None, first) })
    }

    fn takes<const N: usize>(&mut self, mark: &[u8; N]) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn up_to(&mut self, mark: &[u8]) -> Option<&'x [u8]> {
        let text = self.rest.split_off(..memmem::find(self.rest, mark)?)?;
        (self.rest, self.line) = (&self.rest[mark.len()..], self.line + text::lines_in(text));
        Some(text)
    }

    #[inline(always)]
    fn skip_space(&mut self) -> bool {
        let length = self.rest.len();
        while let [space @ (b' ' | b'\t' | b'\n'), rest @ ..] = self.rest {
            (self.rest, self.line) = (rest, self.line + usize::from(*space == b'\n'));
        }
        self.rest.len() < length
    }

    fn line(&self) -> u16 {
        self.line.try_into().unwrap_or(u16::MAX)
    }
}

/// # Safety
///
/// `parent` is an element, and `child` is null or a new node of its document.
unsafe fn add(parent: xmlNodePtr, child: xmlNodePtr) -> Option<xmlNodePtr> {
    let child = NonNull::new(child)?.as_ptr();
    // SAFETY: the caller's promise.
    unsafe {
        arena::mix(parent);
        crate::node::link(parent, child, ptr::null_mut());
    }
    Some(child)
}
