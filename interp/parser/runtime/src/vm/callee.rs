//! Finding the method that a call names. Each site remembers what it found last.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::code::Code;
use super::plain_call::Plan;
use super::{Caller, Runtime};
use crate::bytecode::{CallSite, Callee, Name, Reg};
use crate::class::{Class, Method, NativeClass, NativeMethod, Stamp, Version};
use crate::error::Traced;
use crate::legacy::is_newer_name;
use crate::value::FieldSite;
use crate::{CallKind, Callable, Error, Key, Object, Result, Value, message};

/// One site's memory of the methods of one name.
#[derive(Default)]
pub(super) struct Lookups {
    /// In `MAIN`, where `^name[]` looks first.
    pub operator: Lookup,
    pub own: Lookup,
    is_no_builtin_operator: Cell<bool>,
    is_builtin: Cell<bool>,
    pub plan: RefCell<Option<Box<Plan>>>,
    /// The last two, since a variable often holds void as well as its usual kind of value.
    natives: [Cell<Option<Builtin>>; 2],
}

/// What a name is in a built-in class.
#[derive(Clone, Copy)]
pub(super) struct Builtin {
    pub class: &'static NativeClass,
    pub method: Option<&'static NativeMethod>,
    /// Whether Parser 3.4 leaves the name to the site.
    pub is_newer: bool,
}

impl Lookups {
    /// Whether a built-in method has been found last.
    #[inline(always)]
    pub fn is_builtin(&self) -> bool {
        self.is_builtin.get()
    }

    /// What was looked for last.
    #[inline(always)]
    pub fn builtin(&self) -> Option<Builtin> {
        self.natives[0].get()
    }

    #[inline(always)]
    pub fn builtin_in(&self, class: &'static NativeClass) -> Option<Builtin> {
        let is_for_class = |known: &Builtin| std::ptr::eq(known.class, class);
        self.natives[0].get().filter(is_for_class).or_else(|| self.natives[1].get().filter(is_for_class))
    }

    /// For a name that is no method of `main` written in Parser.
    #[inline(always)]
    pub fn is_no_operator(&self, main: &Class) -> bool {
        self.operator.is_missing_in(main) && self.is_no_builtin_operator.get()
    }
}

#[derive(Default)]
pub(super) struct Lookup {
    version: Cell<Version>,
    /// Weak, because a method's code may call the method.
    method: Cell<Option<Weak<Method>>>,
    /// A class of that version in which no static field or getter hides the method.
    unhidden_in: Cell<Stamp>,
}

impl Lookup {
    #[inline(always)]
    fn with_method<T>(&self, look: impl FnOnce(Option<&Weak<Method>>) -> T) -> T {
        let method = self.method.take();
        let seen = look(method.as_ref());
        std::mem::forget(self.method.replace(method));
        seen
    }

    #[inline(always)]
    fn known(&self) -> Option<Rc<Method>> {
        self.with_method(|method| method?.upgrade())
    }

    #[inline(always)]
    pub fn is_missing_in(&self, class: &Class) -> bool {
        self.version.get() == class.version() && self.with_method(|method| method.is_none())
    }

    #[inline(always)]
    pub fn recall(&self, class: &Class) -> Option<Rc<Method>> {
        if self.version.get() == class.version() { self.known() } else { None }
    }

    #[inline(always)]
    fn method(&self, class: &Class, name: &Key) -> Option<Rc<Method>> {
        if self.version.get() == class.version() { self.known() } else { self.learn(class, name) }
    }

    #[inline(never)]
    fn learn(&self, class: &Class, name: &Key) -> Option<Rc<Method>> {
        let found = class.method(name);
        self.version.set(class.version());
        self.method.set(found.as_ref().map(Rc::downgrade));
        self.unhidden_in.take();
        found
    }

    /// The method, unless a static field or a getter hides it.
    #[inline(always)]
    pub fn unhidden(&self, class: &Class, name: &Key) -> Option<Rc<Method>> {
        if self.unhidden_in.get() == class.stamp() { self.known() } else { self.learn_unhidden(class, name) }
    }

    #[inline(never)]
    fn learn_unhidden(&self, class: &Class, name: &Key) -> Option<Rc<Method>> {
        let method = self.method(class, name).filter(|_| class.field_member(name).is_none())?;
        self.unhidden_in.set(class.stamp());
        Some(method)
    }
}

/// A name at a call site.
#[derive(Clone, Copy)]
pub(super) struct Sought<'c> {
    pub name: &'c FieldSite,
    pub lookups: &'c Lookups,
}

impl Sought<'_> {
    #[inline(always)]
    fn native(self, class: &'static NativeClass) -> Option<&'static NativeMethod> {
        self.lookups.builtin_in(class).map_or_else(|| self.learn_native(class), |known| known.method)
    }

    #[inline(never)]
    fn learn_native(self, class: &'static NativeClass) -> Option<&'static NativeMethod> {
        let method = class.method(self.name);
        let found = Builtin { class, method, is_newer: method.is_some_and(|method| is_newer_name(method.name)) };
        let [last, before] = &self.lookups.natives;
        before.set(last.replace(Some(found)));
        method
    }

    /// A method of an object or a class, unless any field may hide it.
    #[inline(always)]
    fn unhidden(self, this: &Value) -> Option<Callable> {
        let is_hidden = matches!(this, Value::Object(object) if object.fields().map().get_at(self.name).is_some());
        if is_hidden { None } else { self.unshadowed(this.user_class()?) }
    }

    /// A method, unless a static field or a property may hide it.
    #[inline(always)]
    fn unshadowed(self, class: &Class) -> Option<Callable> {
        self.lookups.own.unhidden(class, self.name).map(Callable::Parser)
    }
}

impl CallSite {
    /// Adds the call to a stack trace, which shows a computed name as it came out.
    #[cold]
    pub(super) fn trace(&self, error: Error, code: &Code, method: &Callable) -> Error {
        match self.name {
            Name::Fixed(_) => error.at(code.place(self.place)),
            _ => error.at_name(code.place(self.place), &method.name()),
        }
    }
}

impl Runtime<'_> {
    /// Gives the method, and puts what it is to run on in `this`.
    #[inline(never)]
    pub(super) fn find(
        &mut self,
        code: &Code,
        site: &CallSite,
        lookups: &Lookups,
        this: &mut Value,
    ) -> Result<Callable> {
        match site.callee {
            Callee::Bare { .. } => {}
            Callee::Member(holder) => self.operand_to(code, holder, this)?,
            Callee::Static(class) | Callee::Constructor(class) => self.named_class(code, class, this)?,
            Callee::Changer { ref number, .. } => self.changed_value(code, number, this)?,
        }
        let Name::Fixed(name) = site.name else { return self.find_computed(code, site, this) };
        let sought = Sought { name: &code.names[name], lookups };
        let found = match site.callee {
            Callee::Member(holder) if holder.reg == Reg::THIS => self.own_method(sought, this),
            _ => self.find_named(code, &site.callee, sought, this),
        };
        lookups.is_builtin.set(matches!(found, Ok(Callable::Native(_))));
        found.at(code.place(site.place))
    }

    /// A site with a computed name remembers nothing.
    #[inline(never)]
    fn find_computed(&mut self, code: &Code, site: &CallSite, this: &mut Value) -> Result<Callable> {
        let name = FieldSite::new(self.key(code, site.name, site.place)?.into_owned());
        let sought = Sought { name: &name, lookups: &Lookups::default() };
        let found = match site.callee {
            Callee::Bare { .. } => self.computed_bare_method(code.chunk.variables.find(&name), sought, this),
            _ => self.find_named(code, &site.callee, sought, this),
        };
        found.map_err(|error| error.at_name(code.place(site.place), &name))
    }

    /// Only a name that is written out puts operators first. A computed one finds them as methods of `MAIN`.
    fn computed_bare_method(&mut self, local: Option<Reg>, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        let is_in_main = self.this().user_class().is_some_and(|class| Rc::ptr_eq(class, &self.main));
        if is_in_main && !self.has_own(sought.name) {
            self.bare_method(local, sought, this)
        } else {
            self.not_operator(local, sought, this)
        }
    }

    /// `this` starts as the holder or the class that the call names.
    #[inline(always)]
    fn find_named(&mut self, code: &Code, callee: &Callee, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        match *callee {
            Callee::Bare { local } => self.bare_method(local, sought, this),
            Callee::Static(_) if matches!(this, Value::Class(_)) => self.static_method(code, sought, this),
            Callee::Constructor(_) => self.constructor_of(sought, this),
            Callee::Static(_) | Callee::Member(_) | Callee::Changer { .. } => self.member_method(sought, this),
        }
    }

    #[inline(always)]
    fn bare_method(&mut self, local: Option<Reg>, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        let operator = match sought.lookups.operator.method(&self.main, sought.name) {
            Some(method) => Callable::Parser(method),
            None => match sought.native(self.library.operators) {
                Some(method) if !self.yields_operator(sought.name) => Callable::Native(method),
                builtin => {
                    sought.lookups.is_no_builtin_operator.set(builtin.is_none());
                    return self.not_operator(local, sought, this);
                }
            },
        };
        this.assign(Value::Class(self.main.clone()));
        Ok(operator)
    }

    fn not_operator(&mut self, local: Option<Reg>, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        let variable = match local {
            Some(local) => self.register_value(local),
            None => self.computed_local(sought.name),
        };
        match variable {
            Some(variable) => self.callable(variable, this)?.ok_or_else(|| self.undefined_method(sought.name)),
            None => {
                this.copy_from(self.this());
                self.own_method(sought, this)
            }
        }
    }

    #[inline(always)]
    fn own_method(&mut self, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        sought.unhidden(this).map_or_else(|| self.own_method_in_field(sought.name, this), Ok)
    }

    #[inline(never)]
    fn own_method_in_field(&mut self, name: &Key, this: &mut Value) -> Result<Callable> {
        let field = self.field(this, name)?;
        self.callable(field, this)?.ok_or_else(|| self.undefined_method(name))
    }

    /// `^this.name[]`. A method in a field replaces `this` with its own.
    #[inline(always)]
    pub(super) fn member_method(&mut self, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        let method = match &*this {
            Value::Object(_) | Value::Class(_) => sought.unhidden(this),
            _ if self.yields_method(this, sought.name) => None,
            _ => self.library.class_of(this).and_then(|class| sought.native(class)).map(Callable::Native),
        };
        method.map_or_else(|| self.member_in_field(sought.name, this), Ok)
    }

    #[inline(never)]
    fn member_in_field(&mut self, name: &Key, this: &mut Value) -> Result<Callable> {
        let has_fields = this.record().is_some() || this.downcast::<Caller>().is_some();
        let field = if has_fields { self.field(this, name)? } else { Value::Void };
        self.callable(field, this)?.ok_or_else(|| self.method_not_found(this, name))
    }

    #[inline(never)]
    fn static_method(&mut self, code: &Code, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        let Value::Class(class) = &*this else { return self.member_in_field(sought.name, this) };
        let class = class.clone();
        if self.derives_from(code, &class) {
            this.copy_from(self.this());
        }
        if let Some(method) = sought.unshadowed(&class) {
            return Ok(method);
        }
        let field = self.member(this, &class, sought.name)?;
        self.callable(field, this)?.ok_or_else(|| self.method_not_found(&class.into(), sought.name))
    }

    #[inline(never)]
    fn constructor_of(&mut self, sought: Sought<'_>, this: &mut Value) -> Result<Callable> {
        let known = match &*this {
            Value::Class(class) => sought.lookups.own.method(class, sought.name).map(Callable::Parser),
            Value::Builtin(class) => sought.native(class).map(Callable::Native),
            _ => None,
        };
        let method = known.filter(Callable::can_construct).map_or_else(|| self.constructor(this, sought.name), Ok)?;
        match (std::mem::take(this), &method) {
            (Value::Class(class), _) => this.assign(Object::new(class).into()),
            (_, Callable::Native(native)) if native.kind != CallKind::Constructor => {}
            (class, _) => this.assign(class),
        }
        Ok(method)
    }

    /// The method in a field, whose own `$self` goes to `this`. `None` for void.
    fn callable(&mut self, field: Value, this: &mut Value) -> Result<Option<Callable>> {
        match self.evaluate(field)? {
            Value::Method(bound) => {
                this.copy_from(&bound.this);
                Ok(Some(bound.method.clone()))
            }
            Value::Void => Ok(None),
            other => Err(other.lacks("not a method or junction, cannot call it")),
        }
    }

    #[cold]
    fn method_not_found(&self, this: &Value, name: &Key) -> Error {
        Error::runtime(message!(this.type_name(), " method not found"))
            .source_text(name.text().clone())
            .suggesting(name, self.method_names(this))
    }

    #[cold]
    fn undefined_method(&self, name: &Key) -> Error {
        let operators = self.method_names(&Value::Class(self.main.clone()));
        Error::runtime("undefined method").suggesting(name, self.method_names(self.this()).into_iter().chain(operators))
    }
}
