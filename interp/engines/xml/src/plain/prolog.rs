//! Documents that have only what comes before their root, kept by each thread for the next text that starts the same.
//!
//! Many sites declare hundreds of entities in front of every page's XML, and libxml2 takes longer over those than we
//! take over the rest. A document comes here when its last handle is dropped, if it was not changed.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::{mem, ptr};

use libxml::bindings::*;
use memchr::memmem;
use parser3_memory::Allowance;

use super::text::lines_in;
use crate::document_cache::Tree;
use crate::scope::Recorder;
use crate::side_documents::is_unmarked;
use crate::{Document, Kind, Loader, Trust, node, scope};

const MAX_DOCUMENTS: usize = 4;
/// For one document, with the names that its dictionary has gathered.
const MAX_BYTES: usize = 1 << 20;
/// Declarations take about this many times the size of their text.
const GROWTH: usize = 6;

/// A text without what is in its root.
pub(super) struct Outline<'x> {
    pub prolog: &'x [u8],
    pub start_tag: &'x [u8],
    /// From the end tag on.
    pub end: &'x [u8],
}

/// What the start of a document was made from.
pub(crate) struct Prolog {
    text: Vec<u8>,
    trust: Trust,
    /// Each address that libxml2 asked for, and the answer.
    files: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    /// A transformation takes the doctype out of their list.
    nodes: Vec<xmlNodePtr>,
    /// That on which the root starts.
    line: usize,
}

thread_local! {
    static SPARE: RefCell<VecDeque<(Prolog, Tree, Allowance)>> = const { RefCell::new(VecDeque::new()) };
}

impl Outline<'_> {
    /// A document with an empty root, made from one that was kept. The loader is asked for its files all the same.
    pub fn reuse(&self, trust: Trust, loader: &mut Recorder<'_>) -> Option<(Document, Prolog)> {
        let is_same = |(prolog, ..): &(Prolog, _, _)| prolog.trust == trust && prolog.text == self.prolog;
        let (prolog, tree, _) = SPARE.with_borrow_mut(|all| all.remove(all.iter().position(is_same)?))?;
        let mut is_current = |(url, known): &(Vec<u8>, _)| loader.load(url, trust).map(|file| file.content) == *known;
        prolog.files.iter().all(&mut is_current).then_some(())?;

        let has_declaration = self.prolog.starts_with(b"<?xml");
        let declaration = &self.prolog[..if has_declaration { memmem::find(self.prolog, b"?>")? + 2 } else { 0 }];
        let bare =
            Document::parse_with_library(&[declaration, self.start_tag, self.end].concat(), trust, loader).ok()?;
        let root = bare.root().filter(|root| root.next().is_none())?;
        // SAFETY: the tree has left the cache, and is not freed with its old owner. The copy is a new node of it.
        let document = scope::run(|| unsafe {
            let document = Document::own(mem::ManuallyDrop::new(tree).0, trust)?;
            let copy = xmlDocCopyNode(root.raw(), document.raw(), 1).as_mut()?;
            copy.line = (prolog.line + lines_in(self.start_tag)).try_into().unwrap_or(u16::MAX);
            node::link(document.raw().cast(), copy, ptr::null_mut());
            Some(document)
        });
        Some((document.ok()?, prolog))
    }

    /// For the document that libxml2 has just made of it.
    pub fn prolog_of(&self, document: &Document, loader: &Recorder<'_>) -> Option<Prolog> {
        let root = document.root().filter(|root| root.next().is_none())?;
        // SAFETY: an element has this field.
        let line = Some(unsafe { (*root.raw()).line }).filter(|&line| line < u16::MAX)?;
        let nodes = document.node().children().take_while(|node| node.kind() != Kind::Element);
        Some(Prolog {
            text: self.prolog.into(),
            trust: document.0.trust,
            files: loader.answers().map(|(url, file)| (url.into(), file.map(|file| file.content.clone()))).collect(),
            nodes: nodes.map(|node| node.raw()).collect(),
            line: usize::from(line).checked_sub(lines_in(self.start_tag))?,
        })
    }
}

impl Prolog {
    /// Frees the root of its document, and keeps the rest if that can serve again.
    ///
    /// # Safety
    ///
    /// Nothing else refers to the tree, whose own children have not been changed.
    pub unsafe fn keep(self, tree: Tree) {
        // SAFETY: the caller's promise. The root is the last child.
        let (is_fit, names) = unsafe {
            let (document, root) = (tree.0, (*tree.0).last);
            xmlUnlinkNode(root);
            xmlFreeNode(root);
            ((*document).children, (*document).last) = (ptr::null_mut(), ptr::null_mut());
            self.nodes.iter().for_each(|&one| node::link(document.cast(), one, ptr::null_mut()));
            (is_unmarked(document.cast()) && (*document).ids.is_null(), xmlDictGetUsage((*document).dict))
        };
        let files = self.files.iter().filter_map(|(_, content)| content.as_ref()).map(Vec::len);
        let size = names + (self.text.len() + files.sum::<usize>()) * GROWTH;
        let Some(allowance) = (is_fit && size <= MAX_BYTES).then(|| Allowance::take(size)).flatten() else { return };
        // A thread that is ending has no cache.
        let _ = SPARE.try_with(|all| {
            let mut all = all.borrow_mut();
            all.truncate(MAX_DOCUMENTS - 1);
            all.push_front((self, tree, allowance));
        });
    }
}
