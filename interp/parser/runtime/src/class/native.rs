//! How built-in classes and their methods are described to the machine.

use std::rc::Rc;

use crate::value::Tag;
use crate::{Args, Array, Error, Hash, Key, Map, Native, Result, Runtime, Table, Text, Value};

/// Every built-in class and operator.
pub struct Library {
    pub classes: &'static [&'static NativeClass],
    /// The built-in methods of `MAIN`.
    pub operators: &'static NativeClass,
    pub void: &'static NativeClass,
    pub bool: &'static NativeClass,
    pub int: &'static NativeClass,
    pub double: &'static NativeClass,
    pub string: &'static NativeClass,
    pub hash: &'static NativeClass,
    pub array: &'static NativeClass,
    pub table: &'static NativeClass,
    pub junction: &'static NativeClass,
}

impl Library {
    pub fn class(&self, name: &[u8]) -> Option<&'static NativeClass> {
        self.classes.iter().copied().find(|class| class.name.as_bytes() == name)
    }

    /// `None` for what is written in Parser.
    #[inline]
    pub fn class_of(&self, value: &Value) -> Option<&'static NativeClass> {
        Some(match value {
            _ if value.tag().is_within(Tag::LONG_TEXT, Tag::SHORT_TEXT) => self.string,
            Value::Void => self.void,
            Value::Bool(_) => self.bool,
            Value::Int(_) => self.int,
            Value::Double(_) => self.double,
            Value::Text(_) => self.string,
            Value::Hash(_) => self.hash,
            Value::Array(_) => self.array,
            Value::Table(_) => self.table,
            Value::Code(_) | Value::Method(_) => self.junction,
            Value::Builtin(class) => class,
            Value::Native(object) => object.class(),
            Value::Object(_) | Value::Class(_) => return None,
        })
    }
}

type Getter = fn(&mut Runtime, &Key) -> Result<Option<Value>>;
type Setter = fn(&mut Runtime, &Key, Value) -> Result<()>;
type Reconstruct = fn(&mut Runtime, &Value, Value) -> Result<()>;

/// Written as `NativeClass { methods: .., ..NativeClass::new(name, doc) }`.
pub struct NativeClass {
    pub name: &'static str,
    /// The start of the class's page in the reference, in Markdown.
    pub doc: &'static str,
    /// The fields of the class and of its objects, for the reference and for editors.
    pub fields: Terms,
    pub base: Option<&'static NativeClass>,
    pub methods: &'static [Methods],
    /// `$class:name`. For `None` the machine looks for a method, and failing that gives void.
    pub get: Option<Getter>,
    /// `$class:name[value]`
    pub put: Option<Setter>,
    /// The class's fields, wherever a hash will do.
    pub entries: Option<fn(&mut Runtime) -> Result<Map>>,
    /// `^object.create[...]`: moves what a constructor has made into an object that already exists.
    pub reconstruct: Option<Reconstruct>,
    /// Fails where the class is not to be seen. It runs on every use of the class's name.
    pub guard: Option<fn(&mut Runtime) -> Result<()>>,
}

impl NativeClass {
    pub const fn new(name: &'static str, doc: &'static str) -> Self {
        Self {
            name,
            doc,
            fields: &[],
            base: None,
            methods: &[],
            get: None,
            put: None,
            entries: None,
            reconstruct: None,
            guard: None,
        }
    }

    /// This class, then its bases.
    pub fn lineage(&'static self) -> impl Iterator<Item = &'static Self> {
        std::iter::successors(Some(self), |class| class.base)
    }

    pub fn own_methods(&'static self) -> impl DoubleEndedIterator<Item = &'static NativeMethod> {
        self.methods.iter().copied().flatten()
    }

    pub fn all_methods(&'static self) -> impl Iterator<Item = &'static NativeMethod> {
        self.lineage().flat_map(Self::own_methods)
    }

    /// Call sites remember the answer, so this need not be quick.
    pub fn method(&'static self, name: &[u8]) -> Option<&'static NativeMethod> {
        self.all_methods().find(|method| method.name.as_bytes() == name)
    }
}

/// A group of methods, as the [`methods`](crate::methods) attribute makes it.
pub type Methods = &'static [NativeMethod];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallKind {
    Static,
    Dynamic,
    Any,
    Constructor,
}

/// Gives `None` when it has written its output, or has none.
type Run = fn(&mut Runtime, &Value, Args<'_>) -> Result<Option<Value>>;

pub struct NativeMethod {
    pub name: &'static str,
    pub is_alias: bool,
    /// `^class::name[]` may call it. If it takes `this`, that is then void.
    pub constructs: bool,
    pub kind: CallKind,
    pub min_arguments: usize,
    pub max_arguments: usize,
    /// For the reference, divided by spaces: `[text] (number) {code}`.
    pub parameters: &'static str,
    /// The ways to call it, where `parameters` cannot say them.
    pub forms: Terms,
    pub options: &'static [Terms],
    /// The built-in class of its result, or nothing if that varies.
    pub gives: &'static str,
    pub doc: &'static str,
    pub run: Run,
}

impl NativeMethod {
    #[inline(always)]
    pub(crate) fn may_run_on(&self, this: &Value) -> bool {
        self.kind == if this.is_class() { CallKind::Static } else { CallKind::Dynamic } || self.kind == CallKind::Any
    }
}

/// An option, a field or a call form, as the reference and editors show it.
#[derive(PartialEq, Eq)]
pub struct Term {
    /// How it is written: `$.limit(10)` or `$date.year`. A word in angle brackets stands for any name.
    pub sample: &'static str,
    pub text: &'static str,
}

/// As [`terms!`](crate::terms) makes them.
pub type Terms = &'static [Term];

impl Term {
    /// The name of an option or a field.
    pub fn name(&self) -> &'static str {
        let rest = self.sample.split_once(['.', ':']).map_or("", |(_, rest)| rest);
        rest.split(['[', '(', '{']).next().unwrap_or(rest)
    }

    pub fn is_placeholder(&self) -> bool {
        self.name().starts_with('<')
    }
}

/// Declares options or fields: `terms! { "$.limit(10)" => "The most rows to take." }`.
#[macro_export]
macro_rules! terms {
    ($($sample:literal => $text:literal),* $(,)?) => {
        &[$($crate::Term { sample: $sample, text: $text }),*]
    };
}

/// The result of a method that has written to the output itself.
pub struct Written;

/// What a built-in method may return.
pub trait Returned {
    fn into_returned(self) -> Option<Value>;
}

impl Returned for () {
    #[inline]
    fn into_returned(self) -> Option<Value> {
        None
    }
}

impl Returned for Written {
    #[inline]
    fn into_returned(self) -> Option<Value> {
        None
    }
}

impl<T: Into<Value>> Returned for T {
    #[inline]
    fn into_returned(self) -> Option<Value> {
        Some(self.into())
    }
}

/// `None` writes nothing at all, which is not the same as void.
impl<T: Into<Value>> Returned for Option<T> {
    #[inline]
    fn into_returned(self) -> Option<Value> {
        self.map(Into::into)
    }
}

/// What a built-in method may take as `this`.
pub trait Receiver<'a>: Sized {
    fn of(value: &'a Value) -> Option<Self>;

    #[inline]
    fn from_this(value: &'a Value) -> Result<Self> {
        Self::of(value).ok_or_else(|| wrong_receiver(value))
    }
}

#[cold]
fn wrong_receiver(value: &Value) -> Error {
    value.lacks("this method belongs to another class")
}

impl<'a> Receiver<'a> for &'a Value {
    #[inline]
    fn of(value: &'a Value) -> Option<Self> {
        Some(value)
    }
}

impl<'a> Receiver<'a> for &'a Text {
    #[inline]
    fn of(value: &'a Value) -> Option<Self> {
        value.as_string()
    }
}

impl<'a, T: Native> Receiver<'a> for &'a T {
    #[inline]
    fn of(value: &'a Value) -> Option<Self> {
        value.downcast()
    }
}

impl<T: Native> Receiver<'_> for Rc<T> {
    fn of(value: &Value) -> Option<Self> {
        value.downcast_rc()
    }
}

macro_rules! receivers {
    ($($variant:ident),*) => {$(
        impl<'a> Receiver<'a> for &'a $variant {
            #[inline]
            fn of(value: &'a Value) -> Option<Self> {
                if let Value::$variant(inner) = value { Some(inner) } else { None }
            }
        }
    )*};
}

receivers!(Hash, Array, Table);
