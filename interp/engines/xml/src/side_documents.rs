//! The files that a stylesheet reads with `document()`, kept with it for its next transformation.
//!
//! libxslt looks through a transformation's list of documents before it loads one, and does not free those that are
//! marked as `main`.

use std::iter::successors;
use std::path::PathBuf;
use std::ptr::NonNull;

use libxml::bindings::{xmlAttr, xmlDoc, xmlNode, xmlNodePtr};
use libxslt_sys::{xsltDocument, xsltNewDocument, xsltTransformContextPtr};
use parser3_host::cache::Stamp;
use parser3_memory::Allowance;

use crate::document_cache::Tree;
use crate::strings::borrowed;
use crate::{Document, Kind, Origins, Resource, is_absolute};

const MAX_DOCUMENTS: usize = 8;
/// For the trees of one stylesheet.
const MAX_BYTES: usize = 8 << 20;
/// A tree takes about this many times the size of its text.
const GROWTH: usize = 10;

/// What one transformation was given by its loader, in order.
#[derive(Default)]
pub(crate) struct Loads(Vec<Load>);

struct Load {
    url: Vec<u8>,
    origin: Option<(PathBuf, Stamp)>,
    size: usize,
}

impl Loads {
    pub fn note(&mut self, url: &[u8], resource: &Resource) {
        self.0.push(Load { url: url.to_vec(), origin: resource.origin.clone(), size: resource.content.len() });
    }
}

#[derive(Default)]
pub(crate) struct SideDocuments(Vec<Side>);

struct Side {
    tree: Tree,
    /// The document's own file, and those of its DTD and entities.
    origins: Origins,
    text_size: usize,
    _allowance: Allowance,
}

impl SideDocuments {
    /// Puts those whose files have not changed on the list of a transformation, and gives the size of the largest text.
    ///
    /// # Safety
    ///
    /// `context` is a new transformation of `source`, and is freed before this is.
    pub unsafe fn offer(&mut self, context: xsltTransformContextPtr, source: &Document) -> usize {
        // SAFETY: the caller's promise, and the trees are ours.
        unsafe {
            // A source that names its own file gets itself.
            self.0.retain(|side| borrowed((*side.tree.0).URL) != source.url() && side.origins.are_current());
            for side in &self.0 {
                xsltNewDocument(context, side.tree.0).as_mut().into_iter().for_each(|entry| entry.main = 1);
            }
        }
        self.0.iter().map(|side| side.text_size).max().unwrap_or(0)
    }

    /// Takes over the documents that a transformation has loaded.
    ///
    /// # Safety
    ///
    /// `context` has ended, and is freed before this is.
    pub unsafe fn adopt(&mut self, context: xsltTransformContextPtr, Loads(loads): Loads) {
        // SAFETY: the caller's promise. Each entry of the list has a document.
        unsafe {
            let list = successors(NonNull::new((*context).docList), |entry| NonNull::new(entry.as_ref().next));
            let loaded: Vec<_> = list.filter(|entry| entry.as_ref().main == 0).collect();
            let entry_for = |url: &[u8]| -> Option<NonNull<xsltDocument>> {
                loaded.iter().copied().find(|entry| borrowed((*entry.as_ref().doc).URL) == Some(url))
            };
            // What is loaded after a document, and is not one, is its DTD or an entity.
            for group in loads.chunk_by(|_, load| entry_for(&load.url).is_none()).take(MAX_DOCUMENTS) {
                let (url, text_size) = (&group[0].url, group.iter().map(|load| load.size).sum::<usize>());
                if let Some(mut entry) = entry_for(url).filter(|entry| entry.as_ref().main == 0 && is_absolute(url))
                    && let Some(origins) = Origins::of(group.iter().map(|load| load.origin.clone()))
                    && text_size * GROWTH <= MAX_BYTES
                    && let Some(_allowance) = Allowance::take(text_size * GROWTH)
                {
                    entry.as_mut().main = 1;
                    self.0.push(Side { tree: Tree(entry.as_ref().doc), origins, text_size, _allowance });
                }
            }
        }
    }

    /// Frees those that cannot serve again, and the oldest if there are too many. No transformation may hold them.
    pub fn trim(&mut self) {
        // SAFETY: the tree is ours.
        self.0.retain(|side| unsafe { is_unmarked(side.tree.0.cast()) });
        let size = |all: &[Side]| all.iter().map(|side| side.text_size * GROWTH).sum::<usize>();
        while self.0.len() > MAX_DOCUMENTS || size(&self.0) > MAX_BYTES {
            self.0.remove(0);
        }
    }
}

/// `key()` and `generate-id()` leave notes in nodes, which would mislead the next transformation.
///
/// # Safety
///
/// `first` is null or a node.
pub(crate) unsafe fn is_unmarked(first: xmlNodePtr) -> bool {
    /// A node with no field for libxslt's flags has them from this bit on, in a field of its own.
    const FLAGS: u32 = 27;
    // SAFETY: the type tells which fields a node has.
    unsafe {
        successors(NonNull::new(first), |node| NonNull::new((*node.as_ptr()).next)).all(|node| {
            match (*node.as_ptr()).type_ as u8 {
                kind if kind == Kind::Document as u8 => {
                    let document = node.cast::<xmlDoc>().as_ref();
                    document.psvi.is_null() && document.properties >> FLAGS == 0 && is_unmarked(document.children)
                }
                kind if kind == Kind::Attribute as u8 => {
                    let attribute = node.cast::<xmlAttr>().as_ref();
                    attribute.psvi.is_null() && attribute.atype >> FLAGS == 0
                }
                kind if kind == Kind::Dtd as u8 => true,
                kind => {
                    let xmlNode { psvi, extra, properties, children, .. } = *node.as_ptr();
                    let is_inside_unmarked = || is_unmarked(properties.cast()) && is_unmarked(children);
                    psvi.is_null() && extra == 0 && (kind != Kind::Element as u8 || is_inside_unmarked())
                }
            }
        })
    }
}
