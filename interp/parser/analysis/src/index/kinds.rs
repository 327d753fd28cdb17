//! The class of a value, as far as the assignments in the source tell it.

use std::cell::Cell;

use parser3_classes::LIBRARY;
use parser3_runtime::NativeClass;
use parser3_syntax::tree::{Argument, Assigned, Node, Path, Root};

use super::{Binding, ClassId, Index, Scope, plain_step};

/// How many assignments one question may look at. They can refer to each other in a circle.
const EFFORT: u32 = 64;

#[derive(Clone, Copy)]
pub enum Kind {
    Site(ClassId),
    Builtin(&'static NativeClass),
}

impl Kind {
    fn builtin(name: &str) -> Option<Self> {
        LIBRARY.class(name.as_bytes()).map(Self::Builtin)
    }
}

struct Guess<'i, 'a> {
    index: &'i Index<'a>,
    effort: Cell<u32>,
}

impl<'a> Index<'a> {
    /// What `name:` stands for.
    pub fn kind_named(&self, class: ClassId, name: &[u8]) -> Option<Kind> {
        match name {
            b"BASE" => self.base_of(class).map(Kind::Site),
            _ => self.class_seen_from(class, name).map(Kind::Site).or_else(|| LIBRARY.class(name).map(Kind::Builtin)),
        }
    }

    /// The kind of what holds a step of a path. A first step with no class before it has none.
    pub fn holder(&self, scope: Scope<'a>, path: &Path, step: usize) -> Option<Kind> {
        Guess { index: self, effort: Cell::new(EFFORT) }.holder(scope, path, step)
    }

    /// The kind of the first of these values that has one.
    pub fn kind_of(&self, bindings: &[Binding<'a>]) -> Option<Kind> {
        Guess { index: self, effort: Cell::new(EFFORT) }.first_of(bindings)
    }

    /// The assignments to what `$name` reads.
    pub fn variable(&self, scope: Scope<'a>, name: &[u8]) -> Vec<Binding<'a>> {
        self.local_of(scope, name).unwrap_or_else(|| self.field_of(scope.class, name))
    }

    pub fn getter(&self, class: ClassId, name: &[u8]) -> Option<Scope<'a>> {
        self.method_of(class, &[b"GET_", name].concat())
    }
}

impl<'a> Guess<'_, 'a> {
    fn holder(&self, scope: Scope<'a>, path: &Path, step: usize) -> Option<Kind> {
        let Some(previous) = step.checked_sub(1) else {
            let (Root::Class(class) | Root::Constructor(class)) = &path.root else { return None };
            return self.index.kind_named(scope.class, &class.text);
        };
        let name = &*plain_step(path, previous)?.text;
        match &path.root {
            Root::Scope if previous == 0 && name == b"self" => Some(Kind::Site(scope.class)),
            Root::Scope if previous == 0 => match self.index.local_of(scope, name) {
                Some(bindings) => self.first_of(&bindings),
                None => self.field(scope.class, name),
            },
            _ => match self.holder(scope, path, previous)? {
                Kind::Site(class) => self.field(class, name),
                Kind::Builtin(class) => Kind::builtin(builtin_field(class.name, name, path, previous)?),
            },
        }
    }

    fn field(&self, class: ClassId, name: &[u8]) -> Option<Kind> {
        self.index
            .getter(class, name)
            .and_then(|getter| self.result(getter))
            .or_else(|| self.first_of(&self.index.field_of(class, name)))
    }

    fn result(&self, method: Scope<'a>) -> Option<Kind> {
        self.first_of(&self.index.local_of(method, b"result")?)
    }

    fn first_of(&self, bindings: &[Binding<'a>]) -> Option<Kind> {
        bindings.iter().find_map(|binding| {
            self.effort.set(self.effort.get().checked_sub(1)?);
            self.value(binding.scope, binding.value)
        })
    }

    fn value(&self, scope: Scope<'a>, value: &Assigned) -> Option<Kind> {
        let block = match value {
            Assigned::Array(_) => return Kind::builtin("array"),
            Assigned::One(Argument::Expression(_)) => return Kind::builtin("double"),
            Assigned::One(Argument::Code(_)) => return None,
            Assigned::One(Argument::Value(block)) => block,
        };
        let nodes: Vec<_> =
            block.iter().filter(|node| !matches!(node, Node::Text(text) if text.trim_ascii().is_empty())).collect();
        match nodes[..] {
            [Node::Call(call)] => self.called(scope, &call.path),
            [Node::Get(path)] => self.holder(scope, path, path.steps.len()),
            _ if nodes
                .iter()
                .any(|node| matches!(node, Node::Assign(key) if matches!(key.target.root, Root::Output))) =>
            {
                Kind::builtin("hash")
            }
            _ if nodes.iter().any(|node| matches!(node, Node::Text(_))) => Kind::builtin("string"),
            _ => None,
        }
    }

    fn called(&self, scope: Scope<'a>, path: &Path) -> Option<Kind> {
        let last = path.steps.len() - 1;
        let name = &*plain_step(path, last)?.text;
        if path.sole_name().is_some() {
            let classes = [self.index.main_of(scope.class), scope.class];
            return self.result(classes.into_iter().find_map(|class| self.index.method_of(class, name))?);
        }
        match self.holder(scope, path, last)? {
            class if matches!(path.root, Root::Constructor(_)) => Some(class),
            Kind::Site(class) => self.result(self.index.method_of(class, name)?),
            Kind::Builtin(class) => Kind::builtin(class.method(name)?.gives),
        }
    }
}

/// The class of the fields that pages most often call methods on.
fn builtin_field(class: &str, field: &[u8], path: &Path, step: usize) -> Option<&'static str> {
    let is_static = step == 0 && !matches!(path.root, Root::Scope);
    Some(match (class, field) {
        (_, b"fields") | ("form", b"tables" | b"files" | b"elements") | ("request", b"headers" | b"argv") => "hash",
        ("request", b"body-file") => "file",
        ("form" | "cookie" | "env" | "request", _) if is_static => "string",
        ("table", _) | ("file", b"name" | b"text") => "string",
        ("file", b"mdate" | b"cdate" | b"adate") => "date",
        ("xdoc" | "xnode", b"documentElement" | b"firstChild" | b"lastChild" | b"parentNode") => "xnode",
        _ => return None,
    })
}
