//! Memory for the nodes that we make ourselves. It is handed out in a row, and goes back with its document.
//!
//! libxml2 may free or resize any part of a tree. Its hooks tell a piece of an arena from a block by its address: a
//! piece follows a header of one word, so it lies 8 bytes past the alignment of a block.
//!
//! An element that is a piece is *pure* as long as it holds only pieces. Nothing need look inside it to measure the
//! document or to free it. Whoever adds anything else to it, or lets a library do so, calls [`mix`].

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::{self, NonNull};

use libxml::bindings::*;
use parser3_memory::foreign;

use crate::{MAX_DEPTH, allocator, node};

const HEADER: usize = size_of::<Header>();
const ALIGNMENT: usize = 16;
const FIRST_CHUNK: usize = 2 << 10;
const DOUBLINGS: usize = 4;
/// A longer text is a block of its own.
const LARGEST_PIECE: usize = FIRST_CHUNK / 2;

#[repr(C, align(8))]
struct Header {
    size: u32,
    /// For an element, how many pieces in a row it is below, and itself.
    level: u16,
    is_mixed: bool,
}

#[derive(Default)]
pub(crate) struct Arena {
    last: Cell<*mut u8>,
    next: Cell<*mut u8>,
    left: Cell<usize>,
    chunks: RefCell<Vec<NonNull<c_void>>>,
    size: Cell<usize>,
    /// The highest level of an element.
    height: Cell<u16>,
    /// No element counts as pure any longer.
    is_mixed: Cell<bool>,
}

/// `block` is one of our allocator's.
#[inline(always)]
pub(crate) fn is_piece<T>(block: *const T) -> bool {
    block.addr() % ALIGNMENT == HEADER
}

/// # Safety
///
/// `piece` is a piece of an arena that is alive.
pub(crate) unsafe fn size_of_piece<T>(piece: *const T) -> usize {
    // SAFETY: the caller's promise.
    unsafe { (*header(piece)).size as usize }
}

fn header<T>(piece: *const T) -> *mut Header {
    piece.wrapping_byte_sub(HEADER).cast_mut().cast()
}

/// Notes that a node may come to hold more than pieces, and so may all that it is in.
///
/// # Safety
///
/// `node` is a node.
pub(crate) unsafe fn mix(mut node: xmlNodePtr) {
    // SAFETY: the caller's promise. What is above a mixed piece is mixed already.
    unsafe {
        while !node.is_null() {
            if is_in_arena(node) && (&raw mut (*header(node)).is_mixed).replace(true) {
                return;
            }
            node = (*node).parent;
        }
    }
}

fn is_in_arena<T>(block: *const T) -> bool {
    is_piece(block) && foreign::is_ours(block.cast())
}

fn room_for(size: usize) -> usize {
    (HEADER + size + ALIGNMENT - 1) & !(ALIGNMENT - 1)
}

impl Arena {
    #[inline(always)]
    fn piece(&self, size: usize) -> Option<NonNull<u8>> {
        if size > LARGEST_PIECE || room_for(size) > self.left.get() && !self.add_chunk() {
            return None;
        }
        let header = self.next.get();
        self.take(room_for(size));
        // SAFETY: the chunk has this much room.
        unsafe {
            header.cast::<Header>().write(Header { size: size as u32, level: 0, is_mixed: false });
            self.last.set(header.add(HEADER));
            Some(NonNull::new_unchecked(self.last.get()))
        }
    }

    fn take(&self, room: usize) {
        self.next.update(|next| next.wrapping_add(room));
        self.left.update(|left| left - room);
    }

    /// Outside a request there is none, since the hooks know only our allocator's blocks.
    #[cold]
    fn add_chunk(&self) -> bool {
        let mut chunks = self.chunks.borrow_mut();
        let size = FIRST_CHUNK << chunks.len().min(DOUBLINGS);
        let Some(chunk) = allocator::allocate_ours(size).and_then(NonNull::new) else { return false };
        chunks.push(chunk);
        self.size.update(|all| all + size);
        self.next.set(chunk.as_ptr().cast());
        self.left.set(size);
        true
    }

    /// Adds to a string if it is the last piece, and there is room after it.
    ///
    /// # Safety
    ///
    /// `string` is null or the content of a text node.
    pub unsafe fn extend(&self, string: *mut u8, more: &[u8]) -> bool {
        if string != self.last.get() || string.is_null() {
            return false;
        }
        // SAFETY: it is a piece, and the chunk has the room that it grows by.
        unsafe {
            let size = size_of_piece(string);
            let growth = room_for(size + more.len()) - room_for(size);
            let fits = growth <= self.left.get();
            if fits {
                self.take(growth);
                (*header(string)).size += more.len() as u32;
                fill(string.add(size - 1), more);
            }
            fits
        }
    }

    /// How many bytes it has handed out.
    pub fn size(&self) -> usize {
        self.size.get() - self.left.get()
    }

    /// No pure element has more levels below it.
    pub fn height(&self) -> usize {
        self.height.get().into()
    }

    /// Comes before a change that may be anywhere in the document.
    pub fn mix_all(&self) {
        self.is_mixed.set(true);
    }

    /// # Safety
    ///
    /// `node` is a node of the arena's document.
    pub unsafe fn is_pure(&self, node: xmlNodePtr) -> bool {
        // SAFETY: the caller's promise. Only an element has a level.
        !self.is_mixed.get()
            && is_in_arena(node)
            && matches!(unsafe { &*header(node) }, Header { level: 1.., is_mixed: false, .. })
    }

    /// Frees the elements of a document that has pieces of this arena, at a fraction of what libxml2 would take to find
    /// that a piece needs no freeing.
    ///
    /// # Safety
    ///
    /// Nothing else refers to the document, which is freed next.
    pub unsafe fn empty(&self, document: xmlDocPtr) {
        if self.chunks.borrow().is_empty() {
            return;
        }
        // SAFETY: the type tells which fields a node has. Each is freed when it has no children left.
        unsafe {
            let (mut node, mut level) = ((*document).children, 1);
            while !node.is_null() {
                let is_pure = level > 1 && self.is_pure(node);
                if !is_pure && (*node).type_ == xmlElementType_XML_ELEMENT_NODE && !(*node).children.is_null() {
                    (node, level) = ((&raw mut (*node).children).replace(ptr::null_mut()), level + 1);
                    continue;
                }
                let (next, parent) = ((*node).next, (*node).parent);
                if level > 1 && !is_pure && !is_all_pieces(node) {
                    xmlFreeNode(node);
                }
                (node, level) = if next.is_null() && level > 1 { (parent, level - 1) } else { (next, level) };
            }
        }
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: the chunks are ours.
        self.chunks.get_mut().iter().for_each(|chunk| unsafe { foreign::free(chunk.as_ptr()) });
    }
}

/// # Safety
///
/// `node` is a node with no children.
unsafe fn is_all_pieces(node: xmlNodePtr) -> bool {
    // SAFETY: a piece is an element, an attribute or a text, and its name is the dictionary's or a constant.
    unsafe {
        let is_text = |text: xmlNodePtr| is_in_arena(text) && is_in_arena((*text).content);
        if (*node).type_ != xmlElementType_XML_ELEMENT_NODE {
            return is_text(node);
        }
        let mut attributes = std::iter::successors((*node).properties.as_ref(), |attribute| attribute.next.as_ref());
        is_in_arena(node)
            && (*node).nsDef.is_null()
            && attributes.all(|one| is_in_arena(one) && one.children == one.last && is_text(one.children))
    }
}

unsafe fn fill(string: *mut u8, text: &[u8]) {
    // SAFETY: the caller has room for the text and a zero.
    unsafe {
        string.copy_from_nonoverlapping(text.as_ptr(), text.len());
        string.add(text.len()).write(0);
    }
}

/// A block that libxml2 may free.
pub(crate) fn block_of<T>(value: T) -> Option<*mut T> {
    // SAFETY: there is no arena.
    unsafe { Maker(None).place(ptr::null_mut(), value) }
}

pub(crate) fn block_of_text(text: &[u8]) -> Option<*mut u8> {
    // SAFETY: there is no arena.
    unsafe { Maker(None).string(ptr::null_mut(), text) }
}

/// Adds nodes to the end of their parents, as libxml2 would make them. Without an arena, they are blocks.
///
/// Each method takes nodes of one document, and names of its dictionary. It gives `None` if memory is refused.
#[derive(Clone, Copy)]
pub(crate) struct Maker<'a>(pub Option<&'a Arena>);

impl Maker<'_> {
    /// For a part of `owner`, which may be null without an arena.
    #[inline(always)]
    unsafe fn allocate(self, owner: xmlNodePtr, size: usize) -> Option<NonNull<u8>> {
        match self.0 {
            Some(arena) if let Some(piece) = arena.piece(size) => Some(piece),
            // SAFETY: the caller has a node.
            _ => unsafe { self.allocate_block(owner, size) },
        }
    }

    #[inline(never)]
    unsafe fn allocate_block(self, owner: xmlNodePtr, size: usize) -> Option<NonNull<u8>> {
        // SAFETY: the caller has a node.
        self.0.filter(|arena| arena.size.get() > 0).inspect(|_| unsafe { mix(owner) });
        NonNull::new(allocator::allocate(size).cast())
    }

    #[inline(always)]
    unsafe fn place<T>(self, owner: xmlNodePtr, value: T) -> Option<*mut T> {
        // SAFETY: the caller has a node. The place is large enough, and aligned for a pointer.
        unsafe {
            let place = self.allocate(owner, size_of::<T>())?.cast::<T>();
            place.write(value);
            Some(place.as_ptr())
        }
    }

    #[inline(always)]
    unsafe fn string(self, owner: xmlNodePtr, text: &[u8]) -> Option<*mut u8> {
        // SAFETY: the caller has a node. The place is large enough.
        unsafe { self.allocate(owner, text.len() + 1).map(NonNull::as_ptr).inspect(|&string| fill(string, text)) }
    }

    #[inline(always)]
    unsafe fn node(self, parent: xmlNodePtr, kind: xmlElementType, name: *const u8) -> Option<xmlNodePtr> {
        // SAFETY: as for every method. A node of zeros has no links.
        unsafe {
            let node = self.place(parent, xmlNode { type_: kind, name, doc: (*parent).doc, ..std::mem::zeroed() })?;
            node::link(parent, node, ptr::null_mut());
            Some(node)
        }
    }

    #[inline(always)]
    pub unsafe fn element(self, parent: xmlNodePtr, name: *const u8) -> Option<xmlNodePtr> {
        // SAFETY: as for every method.
        unsafe {
            let element = self.node(parent, xmlElementType_XML_ELEMENT_NODE, name)?;
            if let Some(arena) = self.0.filter(|arena| arena.last.get() == element.cast()) {
                let above = if is_in_arena(parent) { (*header(parent)).level } else { 0 };
                (*header(element)).level = above.min(MAX_DEPTH as u16) + 1;
                arena.height.update(|height| height.max((*header(element)).level));
            }
            Some(element)
        }
    }

    /// `kind` is one of the two names that libxml2 has for text.
    #[inline(always)]
    pub unsafe fn text(self, parent: xmlNodePtr, kind: *const u8, text: &[u8]) -> Option<xmlNodePtr> {
        // SAFETY: as for every method.
        unsafe {
            let node = self.node(parent, xmlElementType_XML_TEXT_NODE, kind)?;
            (*node).content = self.string(parent, text)?;
            Some(node)
        }
    }

    /// `last` is the element's last attribute so far, or null.
    #[inline(always)]
    pub unsafe fn attribute(
        self,
        element: xmlNodePtr,
        last: xmlAttrPtr,
        name: *const u8,
        value: &[u8],
    ) -> Option<xmlAttrPtr> {
        // SAFETY: as for every method. An attribute has a node's links to its children.
        unsafe {
            let (type_, doc) = (xmlElementType_XML_ATTRIBUTE_NODE, (*element).doc);
            let attribute =
                self.place(element, xmlAttr { type_, name, parent: element, prev: last, doc, ..std::mem::zeroed() })?;
            *(if last.is_null() { &raw mut (*element).properties } else { &raw mut (*last).next }) = attribute;
            self.text(attribute.cast(), crate::library::variables().text, value).map(|_| attribute)
        }
    }
}
