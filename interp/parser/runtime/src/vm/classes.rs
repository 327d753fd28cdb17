//! The classes of a request, by name.

use std::rc::Rc;

use super::code::Code;
use super::{Runtime, next_serial};
use crate::bytecode::ClassId;
use crate::class::{Class, Method, MethodTable};
use crate::error::Traced;
use crate::value::FieldSite;
use crate::{BoundMethod, Callable, Error, Key, Library, Map, NativeClass, Result, Text, Value};

/// One mention of a class in source code.
pub(super) struct ClassSite {
    name: FieldSite,
    builtin: Option<&'static NativeClass>,
    is_main: bool,
}

impl ClassSite {
    pub fn new(name: Text, library: &'static Library) -> Self {
        let builtin = library.class(&name).filter(|class| class.guard.is_none());
        Self { builtin, is_main: name == *"MAIN", name: FieldSite::new(name.into()) }
    }
}

impl Runtime<'_> {
    #[inline(always)]
    pub(super) fn named_class(&mut self, code: &Code, id: ClassId, out: &mut Value) -> Result<()> {
        match self.builtin_named(code, id) {
            Some(class) => out.assign(Value::Builtin(class)),
            None if let Some(class) = self.recall_class(code, id) => out.assign(Value::Class(class.clone())),
            None => out.assign(self.class(&code.classes[id].name).at(code.place(code.chunk.classes[id]))?),
        }
        Ok(())
    }

    /// A built-in class, if nothing can stand in its way.
    #[inline(always)]
    pub(super) fn builtin_named(&self, code: &Code, id: ClassId) -> Option<&'static NativeClass> {
        code.classes[id].builtin.filter(|class| !self.hides_builtin && !self.yields_class(class))
    }

    #[inline(always)]
    pub(super) fn means_builtin(&self, code: &Code, id: ClassId, class: &NativeClass) -> bool {
        self.builtin_named(code, id).is_some_and(|named| std::ptr::eq(named, class))
    }

    /// A class written in Parser, if it is loaded.
    #[inline(always)]
    pub(super) fn recall_class(&self, code: &Code, id: ClassId) -> Option<&Rc<Class>> {
        let site = Some(&code.classes[id]).filter(|site| site.builtin.is_none())?;
        match self.classes.get_at(&site.name) {
            Some(Value::Class(class)) => Some(class),
            alias => (alias.is_none() && site.is_main).then_some(&self.main),
        }
    }

    /// Whether `code` stands in the text of a class that derives from `class`. Only then does `^class:method[]` run on
    /// `$self`.
    #[inline]
    pub(super) fn derives_from(&self, code: &Code, class: &Class) -> bool {
        let (Some(base), true, Some(own)) = (&code.source.base, class.has_derived(), self.this().user_class()) else {
            return false;
        };
        own.lineage()
            .skip(1)
            .skip_while(|ancestor| ancestor.name() != base)
            .any(|ancestor| std::ptr::eq(ancestor, class))
    }

    /// What a getter or a setter runs on in `$class:name`.
    #[inline(always)]
    pub(super) fn this_for(&self, code: &Code, class: &Rc<Class>) -> Value {
        if self.derives_from(code, class) { self.this().clone() } else { Value::Class(class.clone()) }
    }

    /// A class that is loaded or built in.
    #[inline]
    pub fn loaded_class(&self, name: &Key) -> Option<Value> {
        match self.classes.get(name) {
            Some(class) => Some(class.clone()),
            None if **name == *"MAIN" => Some(Value::Class(self.main.clone())),
            None => self.library.class(name).map(Value::Builtin),
        }
    }

    /// A class, which `@autouse` is asked to load if need be.
    #[inline]
    pub fn find_class(&mut self, name: &Key) -> Result<Option<Value>> {
        match self.loaded_class(name) {
            Some(Value::Builtin(class)) if let Some(guard) = class.guard => {
                guard(self).map(|()| Some(Value::Builtin(class)))
            }
            Some(Value::Builtin(class)) if self.yields_class(class) => {
                Ok(self.autouse(name)?.or(Some(Value::Builtin(class))))
            }
            Some(class) => Ok(Some(class)),
            None => self.autouse(name),
        }
    }

    #[cold]
    fn autouse(&mut self, name: &Key) -> Result<Option<Value>> {
        let main = self.main.clone();
        let hook = "autouse".into();
        match main.statics().get(&hook).or_else(|| self.bound(Value::Class(main.clone()), &hook)) {
            Some(Value::Method(autouse)) => self.call(&autouse, [name.text().clone().into()])?,
            _ => return Ok(None),
        };
        Ok(self.loaded_class(name))
    }

    #[inline]
    pub fn class(&mut self, name: &Key) -> Result<Value> {
        match self.find_class(name)? {
            Some(class) => Ok(class),
            None => Err(self.undefined_class(name)),
        }
    }

    #[cold]
    fn undefined_class(&self, name: &Key) -> Error {
        Error::runtime("class is undefined")
            .source_text(name.text().clone())
            .suggesting(name, self.all_classes().keys())
    }

    /// The built-in classes, `MAIN`, and then the loaded ones.
    pub fn all_classes(&self) -> Map {
        let builtins = self.library.classes.iter().filter(|class| !self.yields_class(class));
        let mut all: Map = builtins.map(|&class| (class.name, Value::Builtin(class))).collect();
        all.insert("MAIN", self.main.clone());
        all.extend(self.classes.clone().into_entries());
        all
    }

    /// Makes `name` stand for `class`, whatever it stood for before.
    pub fn name_class(&mut self, name: Key, class: Value) {
        self.hides_builtin |= self.library.class(&name).is_some();
        self.classes.remove(&name);
        self.classes.insert(name, class);
    }

    /// A method of an object or a class of either kind, whatever fields it has.
    pub fn bound(&self, this: Value, name: &Key) -> Option<Value> {
        let method = match this.user_class() {
            Some(class) => self.method_of(class, name)?,
            None => Callable::Native(self.library.class_of(&this)?.method(name)?),
        };
        Some(BoundMethod { this, method }.into())
    }

    pub(crate) fn add_methods(&mut self, class: &Rc<Class>, table: Rc<MethodTable>) {
        if Rc::ptr_eq(class, &self.main) {
            self.replaced |= table.overrides();
        }
        class.add_table(next_serial(), table);
    }

    /// Gives a class methods, or replaces those that it has under these names.
    pub fn define_methods(&mut self, class: &Rc<Class>, methods: impl IntoIterator<Item = (Key, Rc<Method>)>) {
        let mut table = MethodTable::default();
        methods.into_iter().for_each(|(name, method)| table.add(name, method));
        self.add_methods(class, Rc::new(table));
    }
}
