//! What a name stands for.

use parser3_classes::LIBRARY;
use parser3_reference::Builtin;
use parser3_runtime::{NativeClass, Term};
use parser3_syntax::tree::{Path, Root};

use super::{Binding, ClassId, FileId, Index, Kind, Scope, plain_step};

#[derive(Clone, Copy)]
pub enum Target<'a> {
    File(FileId),
    Class(ClassId),
    Method(Scope<'a>),
    /// A parameter or a local variable of this method.
    Local(Scope<'a>),
    /// A field has no declaration, so each assignment to it is a target.
    Field(Binding<'a>),
    BuiltinClass(&'static NativeClass),
    Builtin(Builtin),
    /// An option or a field of a built-in class.
    Term(&'static Term),
}

impl PartialEq for Target<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::File(one), Self::File(other)) | (Self::Class(one), Self::Class(other)) => one == other,
            (Self::Method(one), Self::Method(other)) | (Self::Local(one), Self::Local(other)) => one == other,
            (Self::Field(one), Self::Field(other)) => std::ptr::eq(one.name, other.name),
            (Self::BuiltinClass(one), Self::BuiltinClass(other)) => one.name == other.name,
            (Self::Builtin(one), Self::Builtin(other)) => std::ptr::eq(one.method, other.method),
            (Self::Term(one), Self::Term(other)) => one == other,
            _ => false,
        }
    }
}

impl From<Kind> for Target<'_> {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Site(class) => Self::Class(class),
            Kind::Builtin(class) => Self::BuiltinClass(class),
        }
    }
}

impl<'a> Index<'a> {
    /// What a step of a path may be, the likeliest first. `is_called` is about that step.
    pub fn targets(&self, scope: Scope<'a>, path: &Path, step: usize, is_called: bool) -> Vec<Target<'a>> {
        let Some(name) = plain_step(path, step).map(|name| &*name.text) else { return Vec::new() };
        match (&path.root, step) {
            (Root::Output, _) => Vec::new(),
            (Root::Scope, 0) if name == b"self" => vec![Target::Class(scope.class)],
            (Root::Scope, 0) => self.bare_name(scope, name, is_called),
            _ => match self.holder(scope, path, step) {
                Some(Kind::Site(class)) => self.members(class, name),
                Some(Kind::Builtin(class)) => Vec::from_iter(builtin_member(class, name, is_called)),
                None if is_called && step > 0 => self.methods_of_any_object(name),
                None => Vec::new(),
            },
        }
    }

    fn bare_name(&self, scope: Scope<'a>, name: &[u8], is_called: bool) -> Vec<Target<'a>> {
        let main = self.main_of(scope.class);
        if is_called && self.method_of(main, name).is_some() {
            return self.members(main, name);
        }
        if is_called && let Some(operator) = Builtin::find(LIBRARY.operators, name) {
            return vec![Target::Builtin(operator)];
        }
        if self.local_of(scope, name).is_some() {
            return vec![Target::Local(scope)];
        }
        let own = self.members(scope.class, name);
        if own.is_empty() && is_called { self.members(main, name) } else { own }
    }

    fn members(&self, class: ClassId, name: &[u8]) -> Vec<Target<'a>> {
        let accessors =
            [b"GET_", b"SET_"].into_iter().filter_map(|prefix| self.method_of(class, &[prefix, name].concat()));
        let mut found: Vec<_> = self.method_of(class, name).into_iter().chain(accessors).map(Target::Method).collect();
        if found.is_empty() {
            found.extend(self.field_of(class, name).into_iter().map(Target::Field));
        }
        if self.classes[class].name.is_none() {
            // The pages below an auto.p replace its methods. One that is not found comes from a file that loads this.
            let path = self.file_of(class).path;
            let below = path.parent().filter(|_| path.ends_with("auto.p"));
            let is_possible = |other: &&Scope<'_>| {
                let is_below = below.is_some_and(|folder| self.file_of(other.class).path.starts_with(folder));
                self.classes[other.class].name.is_none() && other.class != class && (is_below || found.is_empty())
            };
            let others: Vec<_> =
                self.methods_named(name).iter().filter(is_possible).map(|other| Target::Method(*other)).collect();
            found.extend(others);
        }
        found
    }

    fn methods_of_any_object(&self, name: &[u8]) -> Vec<Target<'a>> {
        let own = self.methods_named(name).iter().filter(|scope| self.classes[scope.class].name.is_some());
        let common = [LIBRARY.string, LIBRARY.table, LIBRARY.hash, LIBRARY.array, LIBRARY.double];
        let builtins = common.iter().chain(LIBRARY.classes).filter_map(|class| Builtin::find(class, name));
        let mut found: Vec<_> = own.map(|scope| Target::Method(*scope)).collect();
        for builtin in builtins.filter(|builtin| builtin.is_for_objects()).map(Target::Builtin) {
            found.extend((!found.contains(&builtin)).then_some(builtin));
        }
        found
    }
}

fn builtin_member(class: &'static NativeClass, name: &[u8], is_called: bool) -> Option<Target<'static>> {
    let fields = || class.lineage().flat_map(|class| class.fields);
    let field = || {
        fields().find(|field| field.name().as_bytes() == name).or_else(|| fields().find(|field| field.is_placeholder()))
    };
    if is_called { Builtin::find(class, name).map(Target::Builtin) } else { field().map(Target::Term) }
}
