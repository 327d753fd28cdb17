//! The last step of a path such as `$class:name` or `$a.b.[c]`: finding its holder and its name.

use std::rc::Rc;

use super::Producer;
use super::getter::Getter;
use crate::class::{Class, NativeClass};
use crate::error::{Place, Traced};
use crate::value::{Register, number};
use crate::{Error, Hash, Key, Result, Runtime, Text, Value};

/// The last step of a path, with all before it as its holder.
pub(crate) struct Access {
    pub holder: Holder,
    pub name: Name,
    pub place: Place,
}

#[repr(u8)]
pub(crate) enum Holder {
    Scope,
    Class(ClassName),
    /// The `$.` of `$.name`. Only assigning a key makes the hash.
    Output {
        may_create: bool,
        place: Place,
    },
    Value(Getter),
}

#[repr(u8)]
pub(crate) enum Name {
    Fixed(Key),
    /// `$name`
    Variable(Getter),
    Computed(Producer),
}

pub(crate) struct ClassName {
    pub name: Key,
    pub builtin: Option<&'static NativeClass>,
    /// The base of the class in whose text the name stands.
    pub base: Option<Text>,
    pub place: Place,
}

impl ClassName {
    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self.builtin {
            Some(class) if !rt.hides_builtin && !rt.yields_class(class) => out.assign(Value::Builtin(class)),
            _ if let Some(Value::Class(class)) = rt.classes.get(&self.name) => out.assign(Value::Class(class.clone())),
            _ => out.assign(rt.class(&self.name).at(&self.place)?),
        }
        Ok(())
    }

    /// Whether the name, which has led to `class`, stands in the text of a class that derives from it. Only then does
    /// `^class:method[]` run on `$self`.
    #[inline]
    pub fn is_ancestor(&self, rt: &Runtime, class: &Class) -> bool {
        let (Some(base), Some(own)) = (&self.base, rt.this().user_class()) else { return false };
        own.lineage()
            .skip(1)
            .skip_while(|ancestor| ancestor.name() != base)
            .any(|ancestor| std::ptr::eq(ancestor, class))
    }

    /// What a getter or a setter runs on.
    pub fn this(&self, rt: &Runtime, class: &Rc<Class>) -> Value {
        if self.is_ancestor(rt, class) { rt.this().clone() } else { Value::Class(class.clone()) }
    }
}

impl Name {
    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self {
            Self::Fixed(name) => {
                out.assign(name.text().clone().into());
                Ok(())
            }
            Self::Variable(getter) => getter.get(rt, out),
            Self::Computed(compute) => compute(rt, out),
        }
    }

    pub fn key(&self, rt: &mut Runtime, place: &Place) -> Result<Key> {
        let mut value = Register::new();
        self.produce(rt, &mut value)?;
        self.with_key_of(&value, place, |key| Ok(key.clone()))
    }

    /// Runs `work` with the key for what [`Name::produce`] gave. A fixed name need not have been produced.
    #[inline(always)]
    pub fn with_key_of<T>(&self, value: &Value, place: &Place, work: impl FnOnce(&Key) -> Result<T>) -> Result<T> {
        let computed;
        work(match (self, value) {
            (Self::Fixed(name), _) => name,
            (_, Value::Text(text)) => {
                computed = Key::of(text);
                &computed
            }
            (_, other) => {
                computed = Key::new(other.to_text().at(place)?);
                &computed
            }
        })
    }

    /// A stack trace shows a computed name as it came out.
    #[cold]
    pub fn trace(&self, error: Error, key: &Key, place: &Place) -> Error {
        if matches!(self, Self::Computed(_)) { error.at_name(place, key) } else { error.at(place) }
    }
}

/// An array index that needs no detour through text.
#[inline]
pub(super) fn whole_index(name: &Value) -> Option<usize> {
    number::whole(name.as_number()?).map(|index| index as usize)
}

/// A holder and a name, both worked out. No holder is the scope.
pub(super) struct Located {
    pub holder: Option<Value>,
    pub name: Key,
}

impl Holder {
    /// False for the scope.
    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<bool> {
        match self {
            Self::Value(getter) => getter.get(rt, out).map(|()| true),
            Self::Scope => Ok(false),
            Self::Class(class) => class.produce(rt, out).map(|()| true),
            Self::Output { may_create, place } => rt.output.keyed(*may_create, out).at(place),
        }
    }
}

impl Access {
    pub(super) fn locate(&self, rt: &mut Runtime) -> Result<Located> {
        let mut holder = Register::new();
        let holder = self.holder.produce(rt, &mut holder)?.then(|| std::mem::take(&mut *holder));
        Ok(Located { holder, name: self.name.key(rt, &self.place)? })
    }

    /// Works out the holder, and the name unless it is fixed. False if the holder is the scope.
    #[inline(always)]
    pub(super) fn produce_parts(&self, rt: &mut Runtime, holder: &mut Value, name: &mut Value) -> Result<bool> {
        let has_holder = self.holder.produce(rt, holder)?;
        if !matches!(self.name, Name::Fixed(_)) {
            self.name.produce(rt, name)?;
        }
        Ok(has_holder)
    }

    /// Looks at the hash and the text of `$hash.$key` where they lie, if that is what these variables hold.
    #[inline(always)]
    pub(super) fn peek_entry<T>(&self, rt: &Runtime, look: impl FnOnce(&Hash, &Key) -> T) -> Option<T> {
        let (Holder::Value(Getter::Local { slot: holder, .. }), Name::Variable(Getter::Local { slot: name, .. })) =
            (&self.holder, &self.name)
        else {
            return None;
        };
        let (Value::Hash(hash), Value::Text(name)) = (rt.slot(*holder).or_void(), rt.slot(*name).or_void()) else {
            return None;
        };
        Some(look(hash, &Key::of(name)))
    }

    #[inline(never)]
    pub(super) fn fetch(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        if self.peek_entry(rt, |hash, key| hash.copy_field(key, out)).is_some() {
            return Ok(());
        }
        let (mut holder, mut name) = (Register::new(), Register::new());
        let has_holder = self.produce_parts(rt, &mut holder, &mut name)?;
        if let Value::Array(array) = &*holder
            && let Some(index) = whole_index(&name)
        {
            out.copy_from(array.items().get(index).and_then(Option::as_ref).unwrap_or(&Value::Void));
            return Ok(());
        }
        self.name.with_key_of(&name, &self.place, |name| {
            if !holder.copy_plain_field(name, out) {
                out.assign(self.fetch_from(rt, has_holder.then_some(&holder), name)?);
            }
            Ok(())
        })
    }

    #[inline]
    pub(super) fn fetch_from(&self, rt: &mut Runtime, holder: Option<&Value>, name: &Key) -> Result<Value> {
        match (holder, &self.holder) {
            (Some(Value::Class(class)), Holder::Class(named)) => rt.member(&named.this(rt, class), class, name),
            (Some(holder), _) => rt.field(holder, name),
            (None, _) => rt.get_variable(name),
        }
        .map_err(|error| self.name.trace(error, name, &self.place))
    }

    pub(super) fn get_located(&self, rt: &mut Runtime, located: &Located) -> Result<Value> {
        let value = self.fetch_from(rt, located.holder.as_ref(), &located.name)?;
        rt.evaluate(value).at(&self.place)
    }
}
