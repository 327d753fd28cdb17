//! The output method `html`, for the nodes that pages are made of. The rest are left to libxml2.
//!
//! Its writer copies each text twice and each attribute four times, which comes to a sixth of an XSLT page.

use std::ffi::c_int;
use std::iter::successors;
use std::mem;
use std::ptr::{self, NonNull};

use libxml::bindings::*;

use super::{BOOLEANS, buffer_into, has_room, is_one_of};
use crate::scan::Stops;
use crate::strings::{XmlString, borrowed};
use crate::{arena, library};

/// A longer text goes to libxml2, whose memory is checked as it grows.
const LONG: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Byte {
    Plain,
    Escaped,
    /// libxml2 has a rule of its own for it.
    Odd,
}

static IN_TEXT: [Byte; 256] = classes(false);
static IN_ADDRESS: [Byte; 256] = classes(true);

const fn classes(is_address: bool) -> [Byte; 256] {
    let (mut classes, mut byte) = ([Byte::Plain; 256], 0);
    while byte < classes.len() {
        classes[byte] = match byte as u8 {
            b'&' | b'<' | b'>' => Byte::Escaped,
            b'\t' | b'\n' | b' ' | b'"' | b'$' | b'['..=b'^' | b'`' | b'{'..=b'}' | 0x7F.. if is_address => {
                Byte::Escaped
            }
            b'\t' | b'\n' | b' '.. => Byte::Plain,
            _ => Byte::Odd,
        };
        byte += 1;
    }
    classes
}

/// `text` is empty.
///
/// # Safety
///
/// `document` has a child that is no DTD, and nothing else uses it meanwhile.
pub(super) unsafe fn write(document: xmlDocPtr, text: Vec<u8>, encoding: &XmlString, indents: bool) -> Option<Vec<u8>> {
    let mut writer = Writer { document, indents, text, tags: Memo::new(), attributes: Memo::new() };
    // SAFETY: the caller's promise. The document gets its children back.
    unsafe {
        set_encoding(document, encoding);
        // Without children, a document is its doctype and the line break that ends it.
        let children = mem::replace(&mut (*document).children, ptr::null_mut());
        let doctype = writer.leave_to_library(document.cast());
        (*document).children = children;
        let ending = writer.text.pop();
        let body = doctype.and_then(|()| writer.nodes(children, false));
        writer.text.extend(ending);
        body.map(|()| writer.text)
    }
}

/// libxml2 adds or changes a `meta`, which it looks for in `html` and in `head`.
unsafe fn set_encoding(document: xmlDocPtr, encoding: &XmlString) {
    unsafe fn mix_places(parent: xmlNodePtr, levels: u8) {
        // SAFETY: the caller has a node, and an element has a name.
        unsafe {
            for child in successors(NonNull::new((*parent).children), |child| NonNull::new((*child.as_ptr()).next)) {
                let (type_, name) = ((*child.as_ptr()).type_, (*child.as_ptr()).name);
                if type_ == xmlElementType_XML_ELEMENT_NODE
                    && is_one_of(borrowed(name).unwrap_or_default(), &["html", "head", "meta"])
                {
                    arena::mix(child.as_ptr());
                    levels.checked_sub(1).inspect(|&levels| mix_places(child.as_ptr(), levels));
                }
            }
        }
    }
    // SAFETY: the caller has a document.
    unsafe {
        mix_places(document.cast(), 2);
        htmlSetMetaEncoding(document, encoding.as_ptr());
    }
}

/// Each method takes nodes of the document, and gives `None` if the text is too long.
struct Writer {
    document: xmlDocPtr,
    indents: bool,
    text: Vec<u8>,
    tags: Memo<Tag>,
    attributes: Memo<Role>,
}

#[derive(Clone, Copy)]
struct Tag {
    description: Option<&'static htmlElemDesc>,
    holds_code: bool,
    may_stay_open: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Boolean,
    Address,
    /// An address in an `a`.
    Name,
    Text,
}

/// What names have been found to mean. Equal names of a document mostly have the same address.
struct Memo<T>([Option<(*const [u8], T)>; 64]);

impl<T: Copy> Memo<T> {
    fn new() -> Self {
        Self([None; 64])
    }

    /// `name` is a string that stays as it is during `'n`, and for as long as the memo is used.
    unsafe fn get<'n>(&mut self, name: *const u8, find: impl FnOnce(&[u8]) -> T) -> (&'n [u8], T) {
        let place = &mut self.0[(name.addr() / 2) % 64];
        // SAFETY: the caller's promise.
        unsafe {
            let (text, meaning) = place.filter(|(known, _)| known.cast() == name).unwrap_or_else(|| {
                let text = borrowed(name).unwrap_or_default();
                *place.insert((text, find(text)))
            });
            (&*text, meaning)
        }
    }
}

impl Writer {
    unsafe fn nodes(&mut self, first: xmlNodePtr, is_code: bool) -> Option<()> {
        let mut next = first;
        while !next.is_null() {
            // SAFETY: the type tells which fields a node has.
            unsafe {
                let node = next;
                next = (*node).next;
                if (*node).type_ == xmlElementType_XML_ELEMENT_NODE {
                    self.element(&*node)?;
                } else if self.leaf(node, is_code).is_none() {
                    self.leave_to_library(node)?;
                }
            }
            has_room(&self.text, 0).then_some(())?;
        }
        Some(())
    }

    /// Writes nothing if it gives `None`.
    #[inline(always)]
    unsafe fn leaf(&mut self, node: xmlNodePtr, is_code: bool) -> Option<()> {
        // SAFETY: the type tells which fields a node has.
        unsafe {
            let is_text = (*node).type_ == xmlElementType_XML_TEXT_NODE;
            let has_content = is_text || (*node).type_ == xmlElementType_XML_COMMENT_NODE;
            let text = has_content.then(|| borrowed((*node).content))?.filter(|text| text.len() <= LONG)?;
            if !is_text {
                [b"<!--", text, b"-->"].iter().for_each(|part| self.text.extend_from_slice(part));
            } else if is_code || (*node).name == library::variables().raw_text {
                self.text.extend_from_slice(text);
            } else {
                self.escape(text, &IN_TEXT)?;
            }
        }
        Some(())
    }

    unsafe fn element(&mut self, element: &xmlNode) -> Option<()> {
        // SAFETY: an element's links and strings are null or alive, and libxml2's description of a tag is a constant.
        unsafe {
            let (name, Tag { description, holds_code, may_stay_open }) = self.tags.get(element.name, |name| {
                let description = htmlTagLookup(element.name).as_ref();
                let may_stay_open =
                    description.is_some_and(|tag| tag.saveEndTag != 0) && !is_one_of(name, &["html", "body"]);
                Tag { description, holds_code: is_one_of(name, &["script", "style"]), may_stay_open }
            });
            let tag = description.filter(|_| element.ns.is_null());
            self.name(b"<", element.ns, name);
            successors(element.nsDef.as_ref(), |namespace| namespace.next.as_ref()).for_each(|one| self.declare(one));
            for attribute in successors(element.properties.as_ref(), |attribute| attribute.next.as_ref()) {
                self.attribute(attribute, element.ns.is_null().then_some(name))?;
            }
            self.text.push(b'>');

            let is_block = self.indents && tag.is_some_and(|tag| tag.isinline == 0);
            if !tag.is_some_and(|tag| tag.empty != 0 || element.children.is_null() && may_stay_open) {
                let has_lines = is_block && element.children != element.last && !name.starts_with(b"p");
                self.break_beside(element.children, has_lines);
                self.nodes(element.children, holds_code)?;
                self.break_beside(element.last, has_lines);
                self.name(b"</", element.ns, name);
                self.text.push(b'>');
            }
            // As with `p` and `pre`, so with every name that starts like them.
            let parent_has_lines = || (*element.parent).name.as_ref().is_some_and(|&letter| letter != b'p');
            self.break_beside(element.next, is_block && parent_has_lines());
        }
        Some(())
    }

    /// White space beside text would show.
    unsafe fn break_beside(&mut self, node: xmlNodePtr, is_wanted: bool) {
        const TEXTS: [xmlElementType; 2] = [xmlElementType_XML_TEXT_NODE, xmlElementType_XML_ENTITY_REF_NODE];
        // SAFETY: every node has a type.
        if is_wanted && !node.is_null() && !TEXTS.contains(unsafe { &(*node).type_ }) {
            self.text.push(b'\n');
        }
    }

    #[inline(always)]
    unsafe fn name<const N: usize>(&mut self, before: &[u8; N], namespace: xmlNsPtr, name: &[u8]) {
        before.iter().for_each(|&byte| self.text.push(byte));
        // SAFETY: the namespace is null or alive, and so is its prefix.
        if let Some(prefix) = unsafe { namespace.as_ref().and_then(|namespace| borrowed(namespace.prefix)) } {
            self.text.extend_from_slice(prefix);
            self.text.push(b':');
        }
        self.text.extend_from_slice(name);
    }

    unsafe fn declare(&mut self, namespace: &xmlNs) {
        // SAFETY: these are strings of the namespace.
        let (prefix, uri) = unsafe { (borrowed(namespace.prefix), borrowed(namespace.href)) };
        if let Some(uri) = uri.filter(|_| prefix != Some(b"xml")) {
            self.text.extend_from_slice(b" xmlns");
            self.text.extend(prefix.into_iter().flat_map(|prefix| b":".iter().chain(prefix)));
            self.text.extend_from_slice(b"=\"");
            let start = self.text.len();
            self.text.extend_from_slice(uri);
            self.close_quotes(start);
        }
    }

    /// `tag` is the element's name, if that is in no namespace.
    unsafe fn attribute(&mut self, attribute: &xmlAttr, tag: Option<&[u8]>) -> Option<()> {
        let (start, child) = (self.text.len(), attribute.children);
        // SAFETY: an attribute's links and strings are null or alive.
        unsafe {
            let (name, role) = self.attributes.get(attribute.name, |name| match name {
                _ if is_one_of(name, &BOOLEANS) => Role::Boolean,
                _ if is_one_of(name, &["href", "action", "src"]) => Role::Address,
                _ if is_one_of(name, &["name"]) => Role::Name,
                _ => Role::Text,
            });
            self.name(b" ", attribute.ns, name);
            if child.is_null() || role == Role::Boolean {
                return Some(());
            }
            let holds_address = |tag| role == Role::Address || role == Role::Name && is_one_of(tag, &["a"]);
            let is_address = attribute.ns.is_null() && tag.is_some_and(holds_address);
            let value = plain_text(child).filter(|_| (*child).next.is_null());
            if value.and_then(|value| self.value(value, is_address)).is_none() {
                self.text.truncate(start);
                self.leave_to_library(ptr::from_ref(attribute).cast_mut().cast())?;
            }
        }
        has_room(&self.text, 0).then_some(())
    }

    #[inline(always)]
    fn value(&mut self, value: &[u8], is_address: bool) -> Option<()> {
        let is_plain = match is_address {
            true => !value.is_empty() && value.iter().all(|&byte| IN_ADDRESS[usize::from(byte)] == Byte::Plain),
            false => Stops { marks: *b"&<>\"", below: b' ' }.find(value) == value.len(),
        };
        if !is_plain {
            return self.escaped_value(value, is_address);
        }
        self.text.extend_from_slice(b"=\"");
        self.text.extend_from_slice(value);
        self.text.push(b'"');
        Some(())
    }

    #[inline(never)]
    fn escaped_value(&mut self, value: &[u8], is_address: bool) -> Option<()> {
        // These may start a comment or a macro, which are not escaped, and an address loses the blanks at its start.
        if value.iter().any(|byte| b"<{".contains(byte)) || is_address && value.first() <= Some(&b' ') {
            return None;
        }
        self.text.extend_from_slice(b"=\"");
        let start = self.text.len();
        self.escape(value, if is_address { &IN_ADDRESS } else { &IN_TEXT }).map(|()| self.close_quotes(start))
    }

    /// Ends the value that starts at `start`, after a double quote.
    fn close_quotes(&mut self, start: usize) {
        let value = &self.text[start..];
        let has_quote = memchr::memchr(b'"', value).is_some();
        if has_quote && value.contains(&b'\'') {
            let value = self.text.split_off(start);
            self.text.extend(value.split(|&byte| byte == b'"').collect::<Vec<_>>().join(&b"&quot;"[..]));
        } else if has_quote {
            self.text[start - 1] = b'\'';
        }
        self.text.push(self.text[start - 1]);
    }

    /// Writes nothing if there is an odd byte.
    #[inline(always)]
    fn escape(&mut self, mut text: &[u8], classes: &[Byte; 256]) -> Option<()> {
        let start = self.text.len();
        while let Some(at) = first_to_escape(text, classes) {
            self.text.extend_from_slice(&text[..at]);
            match text[at] {
                byte if classes[usize::from(byte)] == Byte::Odd => {
                    self.text.truncate(start);
                    return None;
                }
                b'&' => self.text.extend_from_slice(b"&amp;"),
                b'<' => self.text.extend_from_slice(b"&lt;"),
                b'>' => self.text.extend_from_slice(b"&gt;"),
                byte => {
                    let [high, low] = [byte >> 4, byte & 15].map(|digit| b"0123456789ABCDEF"[usize::from(digit)]);
                    self.text.extend([b'%', high, low]);
                }
            }
            text = &text[at + 1..];
        }
        self.text.extend_from_slice(text);
        Some(())
    }

    unsafe fn leave_to_library(&mut self, node: xmlNodePtr) -> Option<()> {
        // SAFETY: the call only reads the node. The buffer is closed before the text is used again.
        unsafe {
            let buffer = buffer_into(&raw mut self.text)?;
            htmlNodeDumpFormatOutput(buffer, self.document, node, ptr::null(), c_int::from(self.indents));
            (xmlOutputBufferClose(buffer) >= 0).then_some(())
        }
    }
}

#[inline(always)]
fn first_to_escape(text: &[u8], classes: &[Byte; 256]) -> Option<usize> {
    if !ptr::eq(classes, &IN_TEXT) {
        return text.iter().position(|&byte| classes[usize::from(byte)] != Byte::Plain);
    }
    let mut at = 0;
    loop {
        at += Stops { marks: *b"&<>", below: b' ' }.find(&text[at..]);
        if classes[usize::from(*text.get(at)?)] != Byte::Plain {
            return Some(at);
        }
        at += 1;
    }
}

/// What a text node holds, unless that is long, or is to be written with no escaping.
///
/// # Safety
///
/// `node` is a node, and does not change during `'a`.
unsafe fn plain_text<'a>(node: xmlNodePtr) -> Option<&'a [u8]> {
    // SAFETY: the caller's promise. The type tells which fields there are.
    unsafe {
        let is_plain = (*node).type_ == xmlElementType_XML_TEXT_NODE && (*node).name == library::variables().text;
        is_plain.then(|| borrowed((*node).content))?.filter(|text| text.len() <= LONG)
    }
}
