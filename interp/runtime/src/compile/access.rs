//! Paths such as `$name`, `$class:name` and `$a.b.[c]`: finding the holder and the name, and reading the value.

use parser3_syntax::tree::{self, Node, Path, Root, Step};

use super::block::Bracketed;
use super::{Compiled, Compiler, with_stack};
use crate::class::NativeClass;
use crate::error::{Place, Traced};
use crate::vm::{Change, RESULT_SLOT, Slot};
use crate::{BoundMethod, Error, Key, Result, Runtime, Text, TextBuilder, Value};

/// Reads a path.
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

pub(crate) enum Name {
    Fixed(Key),
    /// `$name`
    Variable(Getter),
    Computed(Compiled<Value>),
}

pub(crate) struct ClassName {
    name: Key,
    builtin: Option<&'static NativeClass>,
    place: Place,
}

impl ClassName {
    #[inline]
    pub fn resolve(&self, rt: &mut Runtime) -> Result<Value> {
        match self.builtin {
            Some(class) if !rt.hides_builtin => Ok(Value::Builtin(class)),
            _ => rt.class(&self.name).at(&self.place),
        }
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
    /// Looks at the value where it lies, if that takes no more than finding it.
    #[inline(always)]
    pub fn peek<T>(&self, rt: &Runtime, look: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        let fields;
        look(match self {
            Self::Local { slot, .. } => match rt.slot(*slot) {
                Slot::Value(value) => value,
                _ => return None,
            },
            Self::This => rt.this(),
            Self::Field { name, .. } => {
                fields = match rt.this() {
                    Value::Class(class) => class.own_statics().map(),
                    Value::Object(object) => object.fields().map(),
                    _ => return None,
                };
                fields.get(name)?
            }
            _ => return None,
        })
    }

    /// The value, with code in it run.
    #[inline(always)]
    pub fn get(&self, rt: &mut Runtime) -> Result<Value> {
        match self.fetch(rt)? {
            Value::Code(closure) => rt.evaluate_closure(&closure).map_err(|error| self.trace(error)),
            value => Ok(value),
        }
    }

    #[inline(always)]
    pub fn fetch(&self, rt: &mut Runtime) -> Result<Value> {
        if let Self::Local { slot, .. } = self
            && let Some(value) = rt.slot(*slot).get()
        {
            return Ok(value);
        }
        self.fetch_other(rt)
    }

    fn fetch_other(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Member { holder, name, place } => match holder.peek(rt, |holder| holder.plain_field(name)) {
                Some(value) => Ok(value),
                None => holder.get(rt).and_then(|holder| rt.field(&holder, name).at(place)),
            },
            Self::Local { slot: RESULT_SLOT, .. } => Ok(Value::Void),
            Self::Local { name, place, .. } | Self::Field { name, place } => rt.own_field(name).at(place),
            Self::This => Ok(rt.this().clone()),
            Self::Other(access) => access.fetch(rt),
            _ => self.fetch_rare(rt),
        }
    }

    #[inline(never)]
    fn fetch_rare(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Class(class) => class.resolve(rt),
            Self::ClassOf(of) => of.get(rt).map(|value| rt.class_of(&value)),
            Self::ClassNameOf(of) => of.get(rt).map(|value| rt.class_of(&value).type_name().into()),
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
        }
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

impl Name {
    #[inline]
    pub fn value(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Fixed(name) => Ok(name.text().clone().into()),
            Self::Variable(getter) => getter.get(rt),
            Self::Computed(compute) => compute(rt),
        }
    }

    #[inline]
    pub fn key(&self, rt: &mut Runtime, place: &Place) -> Result<Key> {
        match self {
            Self::Fixed(name) => Ok(name.clone()),
            _ => Ok(Key::new(self.value(rt)?.into_text().at(place)?)),
        }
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
    let number = name.as_number()?;
    let index = number as u32;
    (f64::from(index) == number).then_some(index as usize)
}

/// A holder and a name, both worked out. No holder is the scope.
pub(super) struct Located {
    pub holder: Option<Value>,
    pub name: Key,
}

impl Holder {
    #[inline]
    pub fn value(&self, rt: &mut Runtime) -> Result<Option<Value>> {
        match self {
            Self::Value(getter) => getter.get(rt).map(Some),
            Self::Scope => Ok(None),
            Self::Class(class) => class.resolve(rt).map(Some),
            Self::Output { may_create, place } => rt.output.keyed(*may_create).at(place),
        }
    }
}

impl Access {
    #[inline]
    pub(super) fn locate(&self, rt: &mut Runtime) -> Result<Located> {
        Ok(Located { holder: self.holder.value(rt)?, name: self.name.key(rt, &self.place)? })
    }

    fn fetch(&self, rt: &mut Runtime) -> Result<Value> {
        let holder = self.holder.value(rt)?;
        let name = match &self.name {
            Name::Fixed(name) => return self.fetch_from(rt, holder.as_ref(), name),
            name => name.value(rt)?,
        };
        if let Some(Value::Array(array)) = &holder
            && let Some(index) = whole_index(&name)
        {
            return Ok(array.get(index).unwrap_or_default());
        }
        self.fetch_from(rt, holder.as_ref(), &Key::new(name.into_text().at(&self.place)?))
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
                Name::Computed(Box::new(move |rt| {
                    let mut name = TextBuilder::default();
                    name.push(&prefix);
                    for variable in &variables {
                        // What has no text adds nothing, so `$hash$hash` is `$hash`.
                        name.push(&variable.get(rt)?.text().unwrap_or_default());
                    }
                    name.finish().map(Value::Text)
                }))
            }
            Step::Code(block) => {
                let outer = self.place();
                let name = self.bracketed(block);
                self.last = outer;
                match name {
                    Bracketed::Constant(Value::Text(text)) => {
                        self.last = self.last.renamed(&text);
                        Name::Fixed(text.into())
                    }
                    Bracketed::Variable(getter) => Name::Computed(Box::new(move |rt| getter.get(rt))),
                    name => Name::Computed(Box::new(move |rt| name.value(rt))),
                }
            }
            Step::Expression(expression) => {
                let expression = self.expression(expression);
                Name::Computed(Box::new(move |rt| expression.value(rt)))
            }
        }
    }

    fn joined_variable(&mut self, name: &tree::Name) -> Getter {
        let name = self.key(name);
        self.variable(name, self.place())
    }
}
