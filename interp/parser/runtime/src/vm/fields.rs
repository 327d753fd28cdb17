//! Reading and writing `$value.name`, with properties and the `DEFAULT` hooks.

use std::cell::Cell;
use std::rc::Rc;

use super::{Caller, Runtime};
use crate::class::{Class, Member, Method, Role};
use crate::value::FieldSite;
use crate::{Array, BoundMethod, Callable, Error, Hash, Key, Legacy, Result, Value, message};

/// The record that holds the hook switches, and the new fields, of an object or a class.
#[inline(always)]
fn record_of(this: &Value) -> Option<&Hash> {
    this.user_class().and(this.record())
}

fn check_property_value(value: &Value) -> Result<()> {
    match value {
        Value::Code(_) => Err(Error::runtime("property value cannot be code, use [] or () brackets")),
        _ => Ok(()),
    }
}

fn while_off<T>(switch: &Cell<bool>, work: impl FnOnce() -> T) -> T {
    switch.set(true);
    let result = work();
    switch.set(false);
    result
}

impl Runtime<'_> {
    /// `$name`, where that is no local variable.
    pub(super) fn own_field(&mut self, name: &Key) -> Result<Value> {
        self.field(&self.this().clone(), name)
    }

    /// Assigns where that is plain storage. Otherwise false.
    fn move_to_plain_field(&self, holder: &Value, name: &Key, value: &mut Value) -> bool {
        match holder {
            Value::Hash(hash) => hash.move_to_field(name, value),
            Value::Object(object) if self.config.object_prototype && object.class().stores_plainly(name) => {
                object.fields().move_to(name, value);
            }
            _ => return record_of(holder).is_some_and(|record| record.move_to_existing(name, value)),
        }
        true
    }

    /// `$holder.name`. Code in the field is not run.
    pub fn field(&mut self, holder: &Value, name: &Key) -> Result<Value> {
        match holder {
            Value::Hash(hash) => Ok(hash.field(name)),
            Value::Table(table) => table.field(name),
            Value::Array(array) => Ok(array.get(Array::index(name)?).unwrap_or_default()),
            Value::Object(object) => match object.fields().get(name) {
                Some(value) => Ok(value),
                None => self.member(holder, object.class(), name),
            },
            Value::Class(class) => self.member(holder, class, name),
            Value::Void => Ok(Value::Void),
            // So that an empty string can stand in for an empty hash.
            Value::Text(text) if text.is_blank() => Ok(Value::Void),
            Value::Builtin(class) => {
                let field = class.get.map(|get| get(self, name)).transpose()?.flatten();
                Ok(field.or_else(|| self.native_method(holder, name)).unwrap_or_default())
            }
            Value::Native(object) => match object.get(self, name)?.or_else(|| self.native_method(holder, name)) {
                Some(value) => Ok(value),
                None => object.missing(name),
            },
            Value::Method(bound) if **name == *"name" => Ok(bound.method.name().into()),
            Value::Int(_) | Value::Double(_) | Value::Bool(_)
                if let Some(method) = self.native_method(holder, name) =>
            {
                Ok(method)
            }
            Value::Int(_) | Value::Double(_) | Value::Bool(_) if self.keeps(Legacy::NumbersHaveFields) => {
                Ok(Value::Void)
            }
            _ => Err(Error::runtime(message!("element cannot be fetched from ", holder.type_name()))),
        }
    }

    fn native_method(&self, this: &Value, name: &Key) -> Option<Value> {
        let method = self.library.class_of(this)?.method(name)?;
        Some(BoundMethod { this: this.clone(), method: Callable::Native(method) }.into())
    }

    /// A field of an object or a class as it is stored, with no getter run.
    pub fn stored_field(&self, holder: &Value, name: &Key) -> Option<Value> {
        let own = record_of(holder)?.get(name);
        own.or_else(|| holder.user_class()?.lineage().find_map(|class| class.statics().get(name)))
    }

    /// A static field, a property or a method of `class`, for `this`.
    pub(crate) fn member(&mut self, this: &Value, class: &Rc<Class>, name: &Key) -> Result<Value> {
        self.read_member(this, class, name, class.field_member(name).unwrap_or_default())
    }

    /// The same for a site, which remembers what it finds.
    pub(super) fn member_at(&mut self, this: &Value, class: &Rc<Class>, name: &FieldSite) -> Result<Value> {
        let is_nothing = || {
            let has_setter = class.may_have_property(name) && class.find(name, Role::Setter).is_some();
            !class.has_hooks() && !has_setter && self.method_of(class, name).is_none()
        };
        let look_up = || class.field_member(name).or_else(|| is_nothing().then_some(Member::Nothing));
        let member = name.member.get_or_init(Box::default).get_or_learn(class, || look_up().unwrap_or_default());
        self.read_member(this, class, name, member)
    }

    #[inline]
    fn read_member(&mut self, this: &Value, class: &Rc<Class>, name: &Key, member: Member) -> Result<Value> {
        match member {
            Member::Static { level, position } => {
                let owner = class.lineage().nth(level);
                Ok(owner.and_then(|owner| owner.statics().map().value_at(position).cloned()).unwrap_or_default())
            }
            Member::Getter(getter) if let Some(getter) = getter.upgrade() => {
                match self.get_without_frame(this, &getter) {
                    Some(value) => Ok(value),
                    None => self.call_accessor(this, &getter, [], "getter method must have no parameters"),
                }
            }
            Member::Nothing => Ok(Value::Void),
            _ => self.other_member(this, class, name),
        }
    }

    fn other_member(&mut self, this: &Value, class: &Rc<Class>, name: &Key) -> Result<Value> {
        if let Some(method) = self.method_of(class, name) {
            return Ok(BoundMethod { this: this.clone(), method }.into());
        }
        if class.has_hooks()
            && let Some(record) = record_of(this)
            && !record.0.hooks.getter_is_off.get()
            && let Some(getter) = class.method(&"GET_DEFAULT".into())
        {
            return while_off(&record.0.hooks.getter_is_off, || match getter.tree.parameters.len() {
                0 => self.call_parser(&getter, this.clone(), []),
                _ => {
                    let rule = "default getter method can't have more than 1 parameter";
                    self.call_accessor(this, &getter, [name.text().clone().into()], rule)
                }
            });
        }
        if class.may_have_property(name) && class.find(name, Role::Setter).is_some() {
            return Err(Error::runtime(message!("this property has no getter method (@GET_", name, "[])")));
        }
        Ok(Value::Void)
    }

    /// Whether reading `$holder.name` runs a getter.
    pub fn has_getter_for(&self, holder: &Value, name: &Key) -> bool {
        let Some(class) = holder.user_class().filter(|_| self.stored_field(holder, name).is_none()) else {
            return false;
        };
        class.find(name, Role::Getter).is_some() || class.method(&"GET_DEFAULT".into()).is_some()
    }

    /// A method of a class. Those of `MAIN` include the operators.
    pub fn method_of(&self, class: &Class, name: &Key) -> Option<Callable> {
        class.method(name).map(Callable::Parser).or_else(|| {
            let is_main = class.lineage().any(|class| std::ptr::eq(class, &*self.main));
            is_main.then(|| self.library.operators.method(name)).flatten().map(Callable::Native)
        })
    }

    fn call_accessor<const N: usize>(
        &mut self,
        this: &Value,
        method: &Rc<Method>,
        arguments: [Value; N],
        rule: &str,
    ) -> Result<Value> {
        match method.tree.parameters.len() {
            count if count == N => self.call_parser(method, this.clone(), arguments),
            count => Err(Error::runtime(format!("{rule} (has {count} parameters)"))),
        }
    }

    /// `$holder.name[value]`
    #[inline]
    pub fn set_field(&mut self, holder: &Value, name: &Key, mut value: Value) -> Result<()> {
        if self.move_to_plain_field(holder, name, &mut value) {
            return Ok(());
        }
        self.set_other_field(holder, name, value)
    }

    fn set_other_field(&mut self, holder: &Value, name: &Key, value: Value) -> Result<()> {
        match holder {
            Value::Object(object) => self.set_member(holder, object.class(), object.fields(), name, value),
            Value::Class(class) => self.set_static(holder, class, name, value),
            Value::Table(table) => table.set_field(name, &value, self.config.max_loop.min(1 << 20) as usize),
            Value::Array(array) => self.set_item(array, Array::index(name)?, value),
            Value::Native(object) => object.put(self, name, value),
            Value::Builtin(class) if let Some(put) = class.put => put(self, name, value),
            _ => Err(Error::runtime(message!("element cannot be stored into ", holder.type_name()))
                .source_text(name.text().clone())),
        }
    }

    #[inline]
    pub fn set_item(&mut self, array: &Array, index: usize, value: Value) -> Result<()> {
        if index >= array.extent() {
            self.check_array_index(index)?;
            self.reserve((index - array.extent()) * size_of::<Value>())?;
        }
        array.set(index, value);
        Ok(())
    }

    /// `$class:name[value]`, where a setter runs on `this`.
    pub(crate) fn set_static(&mut self, this: &Value, class: &Rc<Class>, name: &Key, value: Value) -> Result<()> {
        self.set_member(this, class, class.statics(), name, value)
    }

    /// Assigns through `class`. A name that is new goes to `fields`, which are an object's or the class's own.
    fn set_member(&mut self, this: &Value, class: &Class, fields: &Hash, name: &Key, value: Value) -> Result<()> {
        let is_static = fields.is_same(class.statics());
        let may_be_property = class.may_have_property(name);
        for class in class.lineage() {
            if class.statics().map().contains(name) {
                // An object gets a field of its own, as if the name were new.
                if !is_static && self.config.object_prototype {
                    break;
                }
                class.statics().set(name, value);
                return Ok(());
            }
            if may_be_property && let Some(setter) = class.find_own(name, Role::Setter) {
                check_property_value(&value)?;
                return self.call_accessor(this, &setter, [value], "setter method must have ONE parameter").map(drop);
            }
        }
        if class.has_hooks()
            && let Some(record) = record_of(this)
            && !record.0.hooks.setter_is_off.get()
            && let Some(setter) = class.method(&"SET_DEFAULT".into())
        {
            check_property_value(&value)?;
            let arguments = [name.text().clone().into(), value];
            let rule = "default setter method must have TWO parameters";
            return while_off(&record.0.hooks.setter_is_off, || self.call_accessor(this, &setter, arguments, rule))
                .map(drop);
        }
        if is_static
            && self.config.class_getter_protected
            && may_be_property
            && class.find(name, Role::Getter).is_some()
        {
            return Err(Error::runtime(message!("this property has no setter method (@SET_", name, "[value])"))
                .source_text(name.text().clone()));
        }
        if is_static { class.own_statics() } else { fields }.set(name, value);
        Ok(())
    }

    /// Asks an object what it is as a `kind`, and converts the answer. `None` if it has no `@GET[]`.
    pub fn convert_object<T>(
        &mut self,
        value: &Value,
        kind: &str,
        convert: fn(&Value, &mut Runtime) -> Result<T>,
    ) -> Result<Option<T>> {
        let Value::Object(object) = value else { return Ok(None) };
        let Some(getter) = object.class().may_convert().then(|| object.class().method(&"GET".into())).flatten() else {
            return Ok(None);
        };
        let answer = self.without_caller(|rt| match getter.tree.parameters.len() {
            0 => rt.call_parser(&getter, value.clone(), []),
            _ => {
                rt.call_accessor(value, &getter, [kind.into()], "scalar getter method can't have more than 1 parameter")
            }
        })?;
        self.descend(1, |rt| convert(&answer, rt)).map(Some)
    }

    /// `$value.CLASS`
    pub fn class_of(&self, value: &Value) -> Value {
        if let Some(this) = value.downcast::<Caller>().and_then(|caller| self.this_of(caller)) {
            return self.class_of(&this);
        }
        match value.user_class() {
            Some(class) => Value::Class(class.clone()),
            None => self.library.class_of(value).map_or(Value::Void, Value::Builtin),
        }
    }
}
