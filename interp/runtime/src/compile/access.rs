//! Paths such as `$name`, `$class:name` and `$a.b.[c]`: finding the holder and the name, and reading the value.

use parser3_syntax::tree::{self, Node, Path, Root, Step};

use super::expression::Term;
use super::{Compiler, Producer, with_stack};
use crate::class::NativeClass;
use crate::error::{Place, Traced};
use crate::value::{Register, number};
use crate::vm::{Change, RESULT_SLOT};
use crate::{BoundMethod, Error, Hash, Key, Result, Runtime, Text, TextBuilder, Value};

/// Reads a path.
#[repr(u8)]
pub(crate) enum Getter {
    Local {
        slot: usize,
        name: Key,
        place: Place,
    },
    /// `$name` that is no local.
    Field {
        name: Key,
        place: Place,
    },
    This,
    Caller,
    Class(ClassName),
    ClassOf(Box<Getter>),
    ClassNameOf(Box<Getter>),
    /// `$holder.name`
    Member {
        holder: Box<Getter>,
        name: Key,
        place: Place,
    },
    Other(Box<Access>),
    /// `$number.inc`, which must remember where the number is.
    Changer {
        number: Box<Access>,
        name: Key,
    },
}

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
    name: Key,
    builtin: Option<&'static NativeClass>,
    place: Place,
}

impl ClassName {
    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self.builtin {
            Some(class) if !rt.hides_builtin => out.assign(Value::Builtin(class)),
            _ if let Some(Value::Class(class)) = rt.classes.get(&self.name) => out.assign(Value::Class(class.clone())),
            _ => out.assign(rt.class(&self.name).at(&self.place)?),
        }
        Ok(())
    }
}

impl Runtime<'_> {
    /// What runs as `$self` in `^class:method[]`: the current one if it derives from the class, else the class.
    #[inline]
    pub(super) fn this_through(&self, class: &Value) -> Value {
        match (self.this().user_class(), class) {
            (Some(own), Value::Class(ancestor)) if own.derives_from(ancestor) => self.this().clone(),
            _ => class.clone(),
        }
    }
}

impl Getter {
    /// Looks at a variable where it lies, if that takes no more than finding it.
    #[inline(always)]
    pub fn peek<T>(&self, rt: &Runtime, look: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        let fields;
        look(match self {
            Self::Local { slot, .. } => rt.slot(*slot).value()?,
            Self::This => rt.this(),
            Self::Field { name, .. } => {
                fields = rt.this().record()?.map();
                fields.get(name)?
            }
            _ => return None,
        })
    }

    /// Like [`Getter::peek`], for a variable's field too.
    #[inline(always)]
    pub fn peek_deeper<T>(&self, rt: &Runtime, look: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        match self {
            Self::Member { holder, name, .. } => holder.peek(rt, |holder| look(holder.record()?.map().get(name)?)),
            _ => self.peek(rt, look),
        }
    }

    /// The value, with code in it run.
    #[inline(always)]
    pub fn get(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        self.fetch(rt, out)?;
        if matches!(out, Value::Code(_)) { rt.run_code_in(out).map_err(|error| self.trace(error)) } else { Ok(()) }
    }

    pub fn value(&self, rt: &mut Runtime) -> Result<Value> {
        Register::value_of(|out| self.get(rt, out))
    }

    #[inline(always)]
    pub fn fetch(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        if let Self::Local { slot, .. } = self
            && let Some(value) = rt.slot(*slot).value()
        {
            out.copy_from(value);
            return Ok(());
        }
        self.fetch_other(rt, out)
    }

    /// Each kind has a function of its own, so that none pays for the registers that another needs.
    #[inline(never)]
    fn fetch_other(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self {
            Self::Member { holder, name, place } => holder.fetch_member(rt, name, place, out),
            Self::Local { slot: RESULT_SLOT, .. } => {
                out.assign(Value::Void);
                Ok(())
            }
            Self::Local { name, place, .. } | Self::Field { name, place } => fetch_own(rt, name, place, out),
            Self::This => {
                out.copy_receiver(rt.this());
                Ok(())
            }
            Self::Other(access) => access.fetch(rt, out),
            _ => self.fetch_rare(rt, out),
        }
    }

    #[inline(never)]
    fn fetch_member(&self, rt: &mut Runtime, name: &Key, place: &Place, out: &mut Value) -> Result<()> {
        if self.peek(rt, |holder| holder.copy_plain_field(name, out).then_some(())).is_some() {
            return Ok(());
        }
        let mut holder = Register::new();
        self.get(rt, &mut holder)?;
        rt.field(&holder, name).at(place).map(|value| out.assign(value))
    }

    #[inline(never)]
    fn fetch_rare(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        let value = match self {
            Self::Class(class) => Register::value_of(|out| class.produce(rt, out)),
            Self::ClassOf(of) => of.value(rt).map(|value| rt.class_of(&value)),
            Self::ClassNameOf(of) => of.value(rt).map(|value| rt.class_of(&value).type_name().into()),
            Self::Changer { number, name } => {
                let located = number.locate(rt)?;
                let value = number.get_located(rt, &located)?;
                match rt.field(&value, name).at(&number.place)? {
                    Value::Method(bound) if value.as_number().is_some() => {
                        let this = rt.number_place(&value, located.holder, located.name);
                        Ok(BoundMethod { this, method: bound.method.clone() }.into())
                    }
                    other => Ok(other),
                }
            }
            _ => Ok(rt.caller()),
        };
        value.map(|value| out.assign(value))
    }

    #[cold]
    fn trace(&self, error: Error) -> Error {
        match self {
            Self::Local { place, .. } | Self::Field { place, .. } | Self::Member { place, .. } => error.at(place),
            Self::Other(access) => error.at(&access.place),
            _ => error,
        }
    }
}

#[inline(never)]
fn fetch_own(rt: &mut Runtime, name: &Key, place: &Place, out: &mut Value) -> Result<()> {
    rt.copy_own_field(name, out).at(place)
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
    fn fetch(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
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
            (Some(named @ Value::Class(class)), Holder::Class(_)) => rt.member(&rt.this_through(named), class, name),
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

/// The name of a step that is written out, in brackets or not.
pub(super) fn literal_name(step: &Step) -> Option<&[u8]> {
    match step {
        Step::Name(name) => Some(&name.text),
        Step::Code(block) if let [Node::Text(text)] = &block[..] => Some(text),
        _ => None,
    }
}

impl Compiler {
    pub(super) fn getter(&mut self, path: &Path) -> Getter {
        self.getter_of(&path.root, &path.steps)
    }

    pub(super) fn getter_of(&mut self, root: &Root, steps: &[Step]) -> Getter {
        let Some((last, before)) = steps.split_last() else {
            return match root {
                Root::Class(class) | Root::Constructor(class) => Getter::Class(self.class_name(class)),
                Root::Scope | Root::Output => Getter::This,
            };
        };
        let is_variable = before.is_empty() && matches!(root, Root::Scope);
        let is_key = before.is_empty() && matches!(root, Root::Output);
        match literal_name(last) {
            Some(b"self") if is_variable => return Getter::This,
            Some(b"caller") if is_variable => {
                self.name(last);
                return Getter::Caller;
            }
            Some(b"CLASS") if !is_key => return Getter::ClassOf(Box::new(self.getter_through(root, before, last))),
            Some(b"CLASS_NAME") if !is_key => {
                return Getter::ClassNameOf(Box::new(self.getter_through(root, before, last)));
            }
            Some(name) if !before.is_empty() && Change::named(name).is_some() => {
                let number = Box::new(self.access(root, before, false));
                return Getter::Changer { number, name: Text::clean(name).into() };
            }
            _ => {}
        }
        match self.access(root, steps, false) {
            Access { holder: Holder::Scope, name: Name::Fixed(name), place } => self.variable(name, place),
            Access { holder: Holder::Value(holder), name: Name::Fixed(name), place } => {
                Getter::Member { holder: Box::new(holder), name, place }
            }
            access => Getter::Other(Box::new(access)),
        }
    }

    /// The getter of the steps before `last`, which is reached but not looked up.
    fn getter_through(&mut self, root: &Root, before: &[Step], last: &Step) -> Getter {
        let getter = self.getter_of(root, before);
        self.name(last);
        getter
    }

    fn variable(&self, name: Key, place: Place) -> Getter {
        match self.scope.variable(&name) {
            Some(slot) => Getter::Local { slot, name, place },
            None => Getter::Field { name, place },
        }
    }

    /// `steps` is not empty.
    pub(super) fn access(&mut self, root: &Root, steps: &[Step], is_assignment: bool) -> Access {
        let (before, last) = (&steps[..steps.len() - 1], &steps[steps.len() - 1]);
        let holder = match root {
            _ if !before.is_empty() => Holder::Value(with_stack(|| self.getter_of(root, before))),
            Root::Scope => Holder::Scope,
            Root::Output => Holder::Output { may_create: is_assignment, place: self.place() },
            Root::Class(class) | Root::Constructor(class) => Holder::Class(self.class_name(class)),
        };
        Access { holder, name: self.name(last), place: self.place() }
    }

    pub(super) fn class_name(&mut self, class: &tree::Name) -> ClassName {
        let mut name = self.key(class);
        if let (true, Some(base)) = (*name == *"BASE", &self.scope.base) {
            name = base.clone().into();
        }
        let builtin = self.scope.library.class(&name).filter(|class| class.guard.is_none());
        ClassName { name, builtin, place: self.place() }
    }

    pub(super) fn name(&mut self, step: &Step) -> Name {
        match step {
            Step::Name(name) => Name::Fixed(self.key(name)),
            Step::Joined { prefix: None, variables } if let [variable] = &variables[..] => {
                Name::Variable(self.joined_variable(variable))
            }
            Step::Joined { prefix, variables } => {
                let prefix = prefix.as_ref().map(|prefix| self.key(prefix).text().clone()).unwrap_or_default();
                let outer = self.place();
                let variables: Box<[_]> = variables.iter().map(|name| self.joined_variable(name)).collect();
                self.last = outer;
                Name::Computed(Box::new(move |rt, out| {
                    let mut name = TextBuilder::default();
                    name.push(&prefix);
                    for variable in &variables {
                        // What has no text adds nothing, so `$hash$hash` is `$hash`.
                        name.push(&variable.value(rt)?.text().unwrap_or_default());
                    }
                    name.finish().map(|name| out.assign(name.into()))
                }))
            }
            Step::Code(block) => {
                let outer = self.place();
                let name = self.bracketed(block);
                self.last = outer;
                match name.0 {
                    Term::Constant(Value::Text(text)) => {
                        self.last = self.last.renamed(&text);
                        Name::Fixed(text.into())
                    }
                    Term::Computed(compute) => Name::Computed(compute),
                    name => Name::Computed(Box::new(move |rt, out| name.produce(rt, out))),
                }
            }
            Step::Expression(expression) => {
                let expression = self.expression(expression);
                Name::Computed(Box::new(move |rt, out| expression.produce(rt, out)))
            }
        }
    }

    fn joined_variable(&mut self, name: &tree::Name) -> Getter {
        let name = self.key(name);
        self.variable(name, self.place())
    }
}
