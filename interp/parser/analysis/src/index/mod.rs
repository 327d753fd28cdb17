//! The classes, methods and variables of a set of files, and what a name in one of them stands for.
//!
//! Parser binds every name while it runs, so an answer here is the likely one. An index is quick to build: it borrows
//! the files, and works out most things only when it is asked.

mod kinds;
mod loading;
mod targets;

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub use kinds::Kind;
use parser3_syntax::tree::{self, Assigned, ClassOption, Item, Method, Name, Rest, Root, Step};
use parser3_syntax::walk::{Use, each_use_in};
pub use targets::Target;

use crate::source::Source;

pub type FileId = usize;
pub type ClassId = usize;

pub struct Index<'a> {
    pub files: Vec<File<'a>>,
    pub classes: Vec<Class<'a>>,
    roots: &'a [PathBuf],
    files_by_path: HashMap<&'a Path, FileId>,
    classes_by_name: HashMap<&'a [u8], Vec<ClassId>>,
    methods_by_name: HashMap<&'a [u8], Vec<Scope<'a>>>,
    class_path: OnceCell<Vec<PathBuf>>,
}

pub struct File<'a> {
    pub path: &'a Path,
    pub source: &'a Source,
    /// The first is the file's part of `MAIN`.
    pub classes: std::ops::Range<ClassId>,
    used: OnceCell<Vec<FileId>>,
    root: OnceCell<Option<&'a PathBuf>>,
}

/// What one file says of a class.
#[derive(Default)]
pub struct Class<'a> {
    pub file: FileId,
    /// `None` for `MAIN`.
    pub name: Option<&'a Name>,
    pub base: Option<&'a Name>,
    pub methods: Vec<&'a Method>,
    options: Vec<ClassOption>,
    lineage: OnceCell<Vec<ClassId>>,
    /// One for each method.
    assignments: OnceCell<Vec<OnceCell<Vec<Binding<'a>>>>>,
    fields: OnceCell<HashMap<&'a [u8], Vec<Binding<'a>>>>,
}

/// A method, as the place where names are looked up.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub class: ClassId,
    pub method: &'a Method,
}

/// An assignment to a local variable or to a field.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub scope: Scope<'a>,
    pub name: &'a Name,
    pub value: &'a Assigned,
    pub is_local: bool,
}

impl PartialEq for Scope<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.method, other.method)
    }
}

impl<'a> Scope<'a> {
    pub fn parameters(self) -> impl Iterator<Item = &'a [u8]> {
        let rest = match &self.method.rest {
            Rest::None => &[],
            Rest::Variadic(name) => std::slice::from_ref(name),
            Rest::Named(names) => &names[..],
        };
        self.method.parameters.iter().chain(rest).map(|name| &**name)
    }

    /// The parameters and the local variables in its header.
    pub fn declared(self) -> impl Iterator<Item = &'a [u8]> {
        self.parameters().chain(self.method.locals.iter().map(|name| &**name))
    }
}

pub fn plain_step(path: &tree::Path, index: usize) -> Option<&Name> {
    if let Step::Name(name) = path.steps.get(index)? { Some(name) } else { None }
}

impl<'a> Index<'a> {
    /// `roots` are the document roots.
    pub fn new(sources: impl IntoIterator<Item = (&'a Path, &'a Source)>, roots: &'a [PathBuf]) -> Self {
        let (mut files, mut classes) = (Vec::new(), Vec::new());
        for (file, (path, source)) in sources.into_iter().enumerate() {
            let (first, mut class) = (classes.len(), Class { file, ..Class::default() });
            for item in &source.items {
                match item {
                    Item::Class(name) => classes
                        .push(std::mem::replace(&mut class, Class { file, name: Some(name), ..Class::default() })),
                    Item::Base(name) => class.base = Some(name),
                    Item::Options(options) => class.options.extend(options.iter().map(|(option, _)| *option)),
                    Item::Method(method) => class.methods.push(method),
                    Item::Use(_) => {}
                }
            }
            classes.push(class);
            files.push(File {
                path,
                source,
                classes: first..classes.len(),
                used: OnceCell::new(),
                root: OnceCell::new(),
            });
        }
        let (mut classes_by_name, mut methods_by_name) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (id, class) in classes.iter().enumerate() {
            class.name.inspect(|name| classes_by_name.entry(&*name.text).or_default().push(id));
            for &method in &class.methods {
                methods_by_name.entry(&*method.name.text).or_default().push(Scope { class: id, method });
            }
        }
        let files_by_path = files.iter().enumerate().map(|(id, file)| (file.path, id)).collect();
        Self { files, classes, roots, files_by_path, classes_by_name, methods_by_name, class_path: OnceCell::new() }
    }

    pub fn file_at(&self, path: &Path) -> Option<FileId> {
        self.files_by_path.get(path).copied()
    }

    pub fn file_of(&self, class: ClassId) -> &File<'a> {
        &self.files[self.classes[class].file]
    }

    /// `MAIN`, as the file of a class sees it.
    pub fn main_of(&self, class: ClassId) -> ClassId {
        self.file_of(class).classes.start
    }

    pub fn class_name(&self, class: ClassId) -> &'a [u8] {
        self.classes[class].name.map_or(b"MAIN", |name| &name.text)
    }

    pub fn scopes_of(&self, class: ClassId) -> impl Iterator<Item = Scope<'a>> {
        self.classes[class].methods.iter().map(move |&method| Scope { class, method })
    }

    pub fn scopes_in(&self, file: FileId) -> impl Iterator<Item = Scope<'a>> {
        self.files[file].classes.clone().flat_map(|class| self.scopes_of(class))
    }

    pub fn classes_named(&self, name: &[u8]) -> &[ClassId] {
        self.classes_by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// In any class of any file.
    pub fn methods_named(&self, name: &[u8]) -> &[Scope<'a>] {
        self.methods_by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The method that a class has or inherits. Of two in one file, the later counts.
    pub fn method_of(&self, class: ClassId, name: &[u8]) -> Option<Scope<'a>> {
        let named = self.methods_named(name);
        let lineage = if named.is_empty() { &[] } else { self.lineage(class) };
        lineage.iter().find_map(|&part| named.iter().rfind(|scope| scope.class == part).copied())
    }

    /// The assignments to a field, in the class and in its bases.
    pub fn field_of(&self, class: ClassId, name: &[u8]) -> Vec<Binding<'a>> {
        self.lineage(class).iter().filter_map(|&part| self.fields(part).get(name)).flatten().copied().collect()
    }

    /// The assignments to a local variable, or `None` if the method has no such variable.
    pub fn local_of(&self, scope: Scope<'a>, name: &[u8]) -> Option<Vec<Binding<'a>>> {
        let is_own = |binding: &&Binding<'a>| binding.is_local && *binding.name.text == *name;
        let own: Vec<_> = self.assignments(scope).iter().filter(is_own).copied().collect();
        (!own.is_empty() || scope.declared().any(|declared| declared == name)).then_some(own)
    }

    /// The assignments to fields that one part of a class makes, by name.
    pub fn fields(&self, class: ClassId) -> &HashMap<&'a [u8], Vec<Binding<'a>>> {
        self.classes[class].fields.get_or_init(|| {
            let mut all = HashMap::<_, Vec<_>>::new();
            for binding in self.scopes_of(class).flat_map(|scope| self.assignments(scope)).filter(|one| !one.is_local) {
                all.entry(&*binding.name.text).or_default().push(*binding);
            }
            all
        })
    }

    /// In the order of the source.
    pub fn assignments(&self, scope: Scope<'a>) -> &[Binding<'a>] {
        let class = &self.classes[scope.class];
        let cells = class.assignments.get_or_init(|| vec![OnceCell::new(); class.methods.len()]);
        cells[class.methods.partition_point(|method| method.name.at.line < scope.method.name.at.line)].get_or_init(
            || {
                let mut all = Vec::new();
                each_use_in([&*scope.method.body], |path, usage| {
                    if let Use::Assign(value) = usage
                        && let Some((name, is_local)) = self.assigned_name(scope, path)
                    {
                        all.push(Binding { scope, name, value, is_local });
                    }
                });
                all.sort_by_key(|binding| (binding.name.at.line, binding.name.at.column));
                all
            },
        )
    }

    fn assigned_name(&self, scope: Scope<'a>, path: &'a tree::Path) -> Option<(&'a Name, bool)> {
        match (&path.root, &path.steps[..]) {
            (Root::Scope, [Step::Name(name)]) => {
                let all_local =
                    scope.method.all_local || self.classes[scope.class].options.contains(&ClassOption::Locals);
                Some((
                    name,
                    all_local || *name.text == *b"result" || scope.declared().any(|declared| *declared == *name.text),
                ))
            }
            (Root::Scope, [Step::Name(holder), Step::Name(name)]) if *holder.text == *b"self" => Some((name, false)),
            (Root::Class(class), [Step::Name(name)]) if *class.text == *self.class_name(scope.class) => {
                Some((name, false))
            }
            _ => None,
        }
    }
}
