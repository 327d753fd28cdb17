//! Finding the method that a call names. Each site remembers what it found last.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use parser3_syntax::tree::{Path, Root};

use super::Compiler;
use super::access::{Access, ClassName, Holder, Name};
use super::getter::Getter;
use super::path::literal_name;
use crate::class::{Class, Method, NativeClass, NativeMethod};
use crate::error::{Place, Traced};
use crate::vm::{Caller, Change};
use crate::{CallKind, Callable, Error, Key, Object, Result, Runtime, Text, Value, message};

#[repr(u8)]
pub(super) enum Callee {
    /// `^name[]`: an operator, or else a variable, a field or a method of `$self`.
    Bare { name: Name, operator: Lookup, own: Lookup },
    /// `^holder.name[]`
    Member { holder: Getter, name: Name, lookup: Lookup },
    /// `^class:name[]`
    Static { class: ClassName, name: Name, lookup: Lookup },
    /// `^class::name[]`
    Constructor { class: ClassName, name: Name, lookup: Lookup },
    /// `^holder.inc[]`, which changes the holder if that turns out to be a number.
    Changer { holder: Access, slot: Option<usize>, change: Change, name: Key, lookup: Lookup },
}

/// One site's memory of a method of one name.
#[derive(Default)]
pub(super) struct Lookup {
    /// The epoch and the address of the class for which `parser` holds.
    parser_key: Cell<(u64, usize)>,
    /// Weak, because a method's code may call the method.
    parser: RefCell<Weak<Method>>,
    native: Cell<Option<(&'static NativeClass, Option<&'static NativeMethod>)>>,
    /// A site with a computed name remembers nothing.
    is_off: bool,
}

impl Lookup {
    fn of(name: &Name) -> Self {
        Self { is_off: !matches!(name, Name::Fixed(_)), ..Self::default() }
    }

    #[inline(always)]
    fn parser(&self, rt: &Runtime, class: &Rc<Class>, name: &Key) -> Option<Rc<Method>> {
        let key = (rt.epoch, Rc::as_ptr(class).addr());
        if self.parser_key.get() == key { self.parser.borrow().upgrade() } else { self.find_parser(key, class, name) }
    }

    fn find_parser(&self, key: (u64, usize), class: &Class, name: &Key) -> Option<Rc<Method>> {
        let found = class.method(name);
        if !self.is_off {
            self.parser_key.set(key);
            self.parser.replace(found.as_ref().map(Rc::downgrade).unwrap_or_default());
        }
        found
    }

    #[inline(always)]
    fn native(&self, class: &'static NativeClass, name: &Key) -> Option<&'static NativeMethod> {
        match self.native.get() {
            Some((known, method)) if std::ptr::eq(known, class) => method,
            _ => {
                let found = class.method(name);
                self.native.set((!self.is_off).then_some((class, found)));
                found
            }
        }
    }

    /// `^this.name[]`. A method in a field replaces `this` with its own.
    #[inline(always)]
    pub fn member(&self, rt: &mut Runtime, this: &mut Value, name: &Key) -> Result<Callable> {
        let method = match &*this {
            Value::Object(_) | Value::Class(_) => self.unhidden(rt, this, name),
            _ if rt.yields_method(this, name) => None,
            _ => rt.library.class_of(this).and_then(|class| self.native(class, name)).map(Callable::Native),
        };
        method.map_or_else(|| member_in_field(rt, this, name), Ok)
    }

    /// A method of an object or a class, unless any field may hide it.
    #[inline(always)]
    fn unhidden(&self, rt: &Runtime, this: &Value, name: &Key) -> Option<Callable> {
        let is_hidden = matches!(this, Value::Object(object) if object.fields().map().contains(name));
        if is_hidden { None } else { self.unshadowed(rt, this.user_class()?, name) }
    }

    /// A method, unless a static field or a property may hide it.
    #[inline(always)]
    fn unshadowed(&self, rt: &Runtime, class: &Rc<Class>, name: &Key) -> Option<Callable> {
        let may_be_hidden =
            class.may_have_property(name) || class.lineage().any(|class| class.own_statics().map().contains(name));
        if may_be_hidden { None } else { self.parser(rt, class, name).map(Callable::Parser) }
    }
}

fn member_in_field(rt: &mut Runtime, this: &mut Value, name: &Key) -> Result<Callable> {
    let has_fields =
        matches!(this, Value::Hash(_) | Value::Object(_) | Value::Class(_)) || this.downcast::<Caller>().is_some();
    let field = if has_fields { rt.field(this, name)? } else { Value::Void };
    callable(rt, field, this)?.ok_or_else(|| method_not_found(rt, this, name))
}

#[cold]
fn method_not_found(rt: &Runtime, this: &Value, name: &Key) -> Error {
    Error::runtime(message!(this.type_name(), " method not found"))
        .source_text(name.text().clone())
        .suggesting(name, rt.method_names(this))
}

#[cold]
fn undefined_method(rt: &Runtime, name: &Key) -> Error {
    let known = rt.method_names(rt.this()).into_iter().chain(rt.method_names(&Value::Class(rt.main.clone())));
    Error::runtime("undefined method").suggesting(name, known)
}

/// The method in a field, whose own `$self` goes to `this`. `None` for void.
fn callable(rt: &mut Runtime, field: Value, this: &mut Value) -> Result<Option<Callable>> {
    match rt.evaluate(field)? {
        Value::Method(bound) => {
            this.copy_from(&bound.this);
            Ok(Some(bound.method.clone()))
        }
        Value::Void => Ok(None),
        other => Err(other.lacks("not a method or junction, cannot call it")),
    }
}

impl Name {
    /// Runs `work` with the name, and adds `place` to its failure.
    #[inline(always)]
    fn with_key<T>(
        &self,
        rt: &mut Runtime,
        place: &Place,
        work: impl FnOnce(&mut Runtime, &Key) -> Result<T>,
    ) -> Result<T> {
        let computed;
        let name = match self {
            Self::Fixed(name) => name,
            _ => {
                computed = self.key(rt, place)?;
                &computed
            }
        };
        work(rt, name).map_err(|error| error.at_name(place, name))
    }
}

impl Callee {
    /// Gives the method, and puts what it is to run on in `this`.
    #[inline(always)]
    pub fn find(&self, rt: &mut Runtime, place: &Place, this: &mut Value) -> Result<Callable> {
        match self {
            Self::Bare { name, operator, own } => name.with_key(
                rt,
                place,
                #[inline(always)]
                |rt, name| {
                    let method = match operator.parser(rt, &rt.main, name) {
                        Some(method) => Callable::Parser(method),
                        None => match operator.native(rt.library.operators, name) {
                            Some(method) if !rt.yields_operator(name) => Callable::Native(method),
                            _ => return not_operator(rt, name, own, this),
                        },
                    };
                    this.assign(Value::Class(rt.main.clone()));
                    Ok(method)
                },
            ),
            Self::Member { holder: Getter::This, name: Name::Fixed(name), lookup } => {
                own_method(rt, name, lookup, this).at(place)
            }
            Self::Member { holder, name, lookup } => {
                holder.get(rt, this)?;
                name.with_key(
                    rt,
                    place,
                    #[inline(always)]
                    |rt, name| lookup.member(rt, this, name),
                )
            }
            _ => self.find_other(rt, place, this),
        }
    }

    /// A stack trace shows a computed name as it came out.
    #[cold]
    pub fn trace(&self, error: Error, method: &Callable, place: &Place) -> Error {
        match self {
            Self::Bare { name, .. }
            | Self::Member { name, .. }
            | Self::Static { name, .. }
            | Self::Constructor { name, .. }
                if !matches!(name, Name::Fixed(_)) =>
            {
                error.at_name(place, &method.name())
            }
            _ => error.at(place),
        }
    }

    fn find_other(&self, rt: &mut Runtime, place: &Place, this: &mut Value) -> Result<Callable> {
        match self {
            Self::Static { class, name, lookup } => {
                class.produce(rt, this)?;
                name.with_key(rt, place, |rt, name| static_method(rt, class, name, lookup, this))
            }
            Self::Constructor { class, name, lookup } => {
                class.produce(rt, this)?;
                name.with_key(rt, place, |rt, name| constructor(rt, name, lookup, this))
            }
            Self::Changer { holder, name, lookup, .. } => {
                let located = holder.locate(rt)?;
                this.assign(match holder.get_located(rt, &located)? {
                    number @ (Value::Int(_) | Value::Double(_)) => {
                        rt.number_place(&number, located.holder, located.name)
                    }
                    other => other,
                });
                lookup.member(rt, this, name).at(place)
            }
            Self::Bare { .. } | Self::Member { .. } => self.find(rt, place, this),
        }
    }
}

/// `this` starts as the class that is named.
#[inline(always)]
fn static_method(
    rt: &mut Runtime,
    named: &ClassName,
    name: &Key,
    lookup: &Lookup,
    this: &mut Value,
) -> Result<Callable> {
    let Value::Class(class) = &*this else { return lookup.member(rt, this, name) };
    let class = class.clone();
    if named.is_ancestor(rt, &class) {
        this.copy_from(rt.this());
    }
    if let Some(method) = lookup.unshadowed(rt, &class, name) {
        return Ok(method);
    }
    let field = rt.member(this, &class, name)?;
    callable(rt, field, this)?.ok_or_else(|| method_not_found(rt, &class.into(), name))
}

/// `this` starts as the class that is named.
#[inline(always)]
fn constructor(rt: &mut Runtime, name: &Key, lookup: &Lookup, this: &mut Value) -> Result<Callable> {
    let known = match &*this {
        Value::Class(class) => lookup.parser(rt, class, name).map(Callable::Parser),
        Value::Builtin(class) => lookup.native(class, name).map(Callable::Native),
        _ => None,
    };
    let method = known.filter(Callable::can_construct).map_or_else(|| rt.constructor(this, name), Ok)?;
    match (&*this, &method) {
        (Value::Class(class), _) => this.assign(Object::new(class.clone()).into()),
        (_, Callable::Native(native)) if native.kind != CallKind::Constructor => this.assign(Value::Void),
        _ => {}
    }
    Ok(method)
}

fn not_operator(rt: &mut Runtime, name: &Key, own: &Lookup, this: &mut Value) -> Result<Callable> {
    match rt.local(name) {
        Some(local) => callable(rt, local, this)?.ok_or_else(|| undefined_method(rt, name)),
        None => own_method(rt, name, own, this),
    }
}

#[inline]
fn own_method(rt: &mut Runtime, name: &Key, lookup: &Lookup, this: &mut Value) -> Result<Callable> {
    this.copy_receiver(rt.this());
    if let Some(method) = lookup.unhidden(rt, this, name) {
        return Ok(method);
    }
    let field = rt.field(this, name)?;
    callable(rt, field, this)?.ok_or_else(|| undefined_method(rt, name))
}

impl Compiler {
    pub(super) fn callee(&mut self, Path { root, steps }: &Path) -> Callee {
        let (before, last) = (&steps[..steps.len() - 1], &steps[steps.len() - 1]);
        if let (Some(change), Some(holder)) = (literal_name(last).and_then(Change::named), before.last())
            && !matches!(literal_name(holder), Some(b"self" | b"caller" | b"CLASS" | b"CLASS_NAME"))
        {
            let holder = self.access(root, before, false);
            let slot = match (&holder.holder, &holder.name) {
                (Holder::Scope, Name::Fixed(name)) => self.scope.variable(name),
                _ => None,
            };
            self.name(last);
            let name = Text::clean(literal_name(last).unwrap_or_default()).into();
            return Callee::Changer { holder, slot, change, name, lookup: Lookup::default() };
        }
        match root {
            _ if !before.is_empty() => {
                let (holder, name) = (self.getter_of(root, before), self.name(last));
                Callee::Member { holder, lookup: Lookup::of(&name), name }
            }
            Root::Class(class) => {
                let (class, name) = (self.class_name(class), self.name(last));
                Callee::Static { class, lookup: Lookup::of(&name), name }
            }
            Root::Constructor(class) => {
                let (class, name) = (self.class_name(class), self.name(last));
                Callee::Constructor { class, lookup: Lookup::of(&name), name }
            }
            Root::Scope | Root::Output => {
                let name = self.name(last);
                Callee::Bare { operator: Lookup::of(&name), own: Lookup::of(&name), name }
            }
        }
    }
}
