//! A method written in Parser. Its body is compiled when it is first called.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use parser3_syntax::tree::{self, Rest};

use super::{CallKind, Library};
use crate::compile::Body;
use crate::{Key, Text};

/// What a method's code depends on besides its source.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Linkage {
    /// `MAIN` runs its `@conf` and `@auto` methods, and does not keep them.
    pub is_main: bool,
    pub all_local: bool,
    pub calls: Option<CallKind>,
    /// The base of the class in whose text the method stands.
    pub base: Option<Text>,
}

/// The first call of a method that finishes settles, for the rest of the request, what the method gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Returns {
    Unsettled,
    /// `$result`, or void. What the method writes is dropped.
    Result,
    /// What it writes. Where that goes straight to the caller's output, `$result` is ignored.
    Output,
}

pub struct Method {
    name: Key,
    file: Text,
    pub(crate) tree: Arc<tree::Method>,
    pub(crate) linkage: Linkage,
    pub(crate) kind: CallKind,
    pub(crate) body: OnceCell<Body>,
    /// With the number of the request that settled it.
    returns: Cell<(u64, Returns)>,
}

impl Method {
    pub(crate) fn new(tree: Arc<tree::Method>, file: Text, linkage: Linkage) -> Self {
        Self {
            name: Key::new(Text::literal(&tree.name.text)),
            file,
            kind: if tree.is_static { CallKind::Static } else { linkage.calls.unwrap_or(CallKind::Any) },
            tree,
            linkage,
            body: OnceCell::new(),
            returns: Cell::new((0, Returns::Unsettled)),
        }
    }

    /// The same code as a method of its own.
    pub fn renamed(&self, name: &Text) -> Self {
        Self { name: name.clone().into(), ..Self::new(self.tree.clone(), self.file.clone(), self.linkage.clone()) }
    }

    pub fn name(&self) -> &Key {
        &self.name
    }

    pub fn file(&self) -> &Text {
        &self.file
    }

    /// Where its header is, for a profile.
    #[cold]
    pub fn place(&self) -> parser3_host::profile::Place {
        parser3_host::profile::Place::new(&self.file, self.tree.name.at.line)
    }

    pub fn kind(&self) -> CallKind {
        self.kind
    }

    /// The method as it was written.
    pub fn declaration(&self) -> &tree::Method {
        &self.tree
    }

    #[inline(always)]
    pub(crate) fn body(&self, library: &'static Library) -> &Body {
        self.body.get_or_init(|| Body::compile(self, library))
    }

    /// `None` when there is no limit.
    pub fn max_arguments(&self) -> Option<usize> {
        match self.tree.rest {
            Rest::None => Some(self.tree.parameters.len()),
            Rest::Named(_) => Some(self.tree.parameters.len() + 1),
            Rest::Variadic(_) => None,
        }
    }

    #[inline]
    pub(crate) fn returns(&self, request: u64) -> Returns {
        match self.returns.get() {
            (settled_in, returns) if settled_in == request => returns,
            _ => Returns::Unsettled,
        }
    }

    #[inline]
    pub(crate) fn settle(&self, request: u64, returns: Returns) {
        self.returns.set((request, returns));
    }
}
