//! A method written in Parser. Its body is compiled when it is first called.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

use parser3_syntax::tree::{self, Rest};

use super::{CallKind, Library};
use crate::bytecode::{Body, Routine, Variables};
use crate::vm::{Code, Source};
use crate::{Key, Text, Value, compile};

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
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Returns {
    #[default]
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
    /// Whether each argument stays in the register that it is passed in.
    pub(crate) keeps_arguments_in_place: bool,
    routine: Arc<Routine>,
    code: [OnceCell<Rc<Code>>; Body::COUNT],
    /// With the number of the request that settled it.
    returns: Cell<(u64, Returns)>,
}

impl Method {
    pub(crate) fn new(routine: Arc<Routine>, file: Text, linkage: Linkage) -> Self {
        let tree = routine.tree.clone();
        Self {
            name: Key::new(Text::literal(&tree.name.text)),
            file,
            kind: if tree.is_static { CallKind::Static } else { linkage.calls.unwrap_or(CallKind::Any) },
            keeps_arguments_in_place: compile::has_plain_parameters(&tree),
            tree,
            linkage,
            routine,
            code: Default::default(),
            returns: Cell::new((0, Returns::Unsettled)),
        }
    }

    /// The same code as a method of its own.
    pub fn renamed(&self, name: &Text) -> Self {
        Self { name: name.clone().into(), ..Self::new(self.routine.clone(), self.file.clone(), self.linkage.clone()) }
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

    #[inline(always)]
    pub(crate) fn may_run_on(&self, this: &Value) -> bool {
        self.kind == CallKind::Any || (self.kind == CallKind::Static) == matches!(this, Value::Class(_))
    }

    /// The method as it was written.
    pub fn declaration(&self) -> &tree::Method {
        &self.tree
    }

    #[inline(always)]
    pub(crate) fn code(&self, body: Body, library: &'static Library) -> &Rc<Code> {
        self.code[body as usize].get().unwrap_or_else(|| self.link(body, library))
    }

    #[cold]
    fn link(&self, body: Body, library: &'static Library) -> &Rc<Code> {
        if body == Body::Forwarding && compile::final_results(&self.tree.body).is_empty() {
            return self.code[body as usize].get_or_init(|| self.code(Body::Silent, library).clone());
        }
        let source = Source { tree: self.tree.clone(), file: self.file.clone(), base: self.linkage.base.clone() };
        let chunk = self.routine.chunk(self.is_all_local(), body);
        self.code[body as usize].get_or_init(|| Code::link(chunk, source, library))
    }

    #[inline]
    pub(crate) fn variables(&self) -> &Variables {
        self.routine.variables(self.is_all_local())
    }

    #[inline]
    pub(crate) fn is_all_local(&self) -> bool {
        self.linkage.all_local || self.tree.all_local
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
