//! The values of the language.

mod array;
mod bits;
mod convert;
pub(crate) mod cycles;
mod hash;
mod junction;
mod key;
mod layout;
mod map;
mod mold;
mod moves;
mod native;
pub(crate) mod number;
mod printf;
mod ring;
mod site;
mod table;
mod tag;
mod walk;

use std::rc::Rc;

pub use array::{Array, Items};
pub use hash::{Hash, Object};
pub use junction::{BoundMethod, Callable, Closure};
pub use key::Key;
pub use map::{Map, Walk};
pub use mold::{Casting, Mold};
pub(crate) use moves::{Register, drop_shared};
pub use native::Native;
use parser3_syntax::numeral;
pub use printf::format_number;
pub use ring::Ring;
pub(crate) use site::FieldSite;
pub use table::{Columns, Grid, Row, Rows, Table};
pub(crate) use tag::Tag;
pub use walk::HashWalk;

use crate::Text;
use crate::class::{Class, NativeClass};
use crate::text::Repr;

/// Numbers and short strings are held in place. Everything else is shared by a count that no other thread touches.
#[derive(Clone, Default)]
pub enum Value {
    Text(Text),
    #[default]
    Void,
    Bool(bool),
    /// A built-in class.
    Builtin(&'static NativeClass),
    /// Within 53 bits.
    Int(i64),
    /// Finite.
    Double(f64),
    Native(Rc<dyn Native>),
    Code(Rc<Closure>),
    Table(Table),
    Method(Rc<BoundMethod>),
    Array(Array),
    Hash(Hash),
    Object(Object),
    /// A class written in Parser.
    Class(Rc<Class>),
}

const _: () = assert!(size_of::<Value>() == 24 && size_of::<crate::Result<Option<Value>>>() == 24);

impl Value {
    pub const EMPTY: Self = Self::Text(Text::EMPTY);

    /// What `CLASS_NAME` gives, and error messages call the value.
    pub fn type_name(&self) -> Text {
        self.user_class().map_or_else(|| self.builtin_type_name().into(), |class| class.name().clone())
    }

    /// Empty for what is written in Parser.
    #[inline]
    fn builtin_type_name(&self) -> &'static str {
        match self {
            Self::Void => "void",
            Self::Bool(_) => "bool",
            Self::Int(_) => "int",
            Self::Double(_) => "double",
            Self::Text(_) => "string",
            Self::Hash(_) => "hash",
            Self::Array(_) => "array",
            Self::Table(_) => "table",
            Self::Code(_) | Self::Method(_) => "junction",
            Self::Builtin(class) => class.name,
            Self::Native(object) => object.class().name,
            Self::Object(_) | Self::Class(_) => "",
        }
    }

    #[inline]
    pub fn is_void(&self) -> bool {
        matches!(self, Self::Void)
    }

    /// A string, or void, which passes for an empty one.
    #[inline]
    pub fn as_string(&self) -> Option<&Text> {
        const EMPTY: &Text = &Text::EMPTY;
        match (self.tag(), self) {
            (Tag::LONG_TEXT | Tag::SHORT_TEXT, Self::Text(text)) => Some(text),
            (Tag::VOID, _) => Some(EMPTY),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_number(&self) -> bool {
        self.tag().is_within(Tag::INT, Tag::DOUBLE)
    }

    /// A number or a truth.
    #[inline(always)]
    pub(crate) fn is_scalar(&self) -> bool {
        self.is_number() || self.tag() == Tag::BOOL
    }

    /// Built in, or written in Parser.
    #[inline(always)]
    pub(crate) fn is_class(&self) -> bool {
        matches!(self.tag(), Tag::BUILTIN | Tag::CLASS)
    }

    /// The number that short text spells.
    #[inline(never)]
    pub(crate) fn spelled_number(&self) -> Option<f64> {
        let Self::Text(text @ Text(Repr::Inline { .. })) = self else { return None };
        numeral::parse_double(text).ok().filter(|number| number.is_finite())
    }

    /// An `int` or a `double`.
    #[inline(always)]
    pub fn as_number(&self) -> Option<f64> {
        match (self.tag(), self) {
            (Tag::DOUBLE, &Self::Double(number)) => Some(number),
            (Tag::INT, &Self::Int(number)) => Some(number as f64),
            _ => None,
        }
    }

    /// The class of an object, or the class itself, if it is written in Parser.
    #[inline]
    pub fn user_class(&self) -> Option<&Rc<Class>> {
        match (self.tag(), self) {
            (Tag::OBJECT, Self::Object(object)) => Some(object.class()),
            (Tag::CLASS, Self::Class(class)) => Some(class),
            _ => None,
        }
    }

    /// Where a shared value lives, which tells it from all others for as long as it does.
    pub fn address(&self) -> Option<usize> {
        Some(match self {
            Self::Void | Self::Bool(_) | Self::Int(_) | Self::Double(_) | Self::Text(_) => return None,
            Self::Builtin(class) => std::ptr::from_ref(*class).addr(),
            Self::Hash(hash) | Self::Object(Object(hash)) => Rc::as_ptr(&hash.0).addr(),
            Self::Array(array) => Rc::as_ptr(&array.0).addr(),
            Self::Table(table) => table.address(),
            Self::Class(class) => Rc::as_ptr(class).addr(),
            Self::Code(code) => Rc::as_ptr(code).addr(),
            Self::Method(method) => Rc::as_ptr(method).addr(),
            Self::Native(object) => Rc::as_ptr(object).addr(),
        })
    }

    #[inline]
    pub(crate) fn is_container(&self) -> bool {
        self.tag().is_within(Tag::METHOD, Tag::OBJECT)
    }
}

macro_rules! conversions {
    ($($source:ty => |$value:ident| $converted:expr,)*) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($value: $source) -> Self {
                $converted
            }
        }
    )*};
}

conversions! {
    bool => |truth| Self::Bool(truth),
    i32 => |number| Self::Int(number.into()),
    u32 => |number| Self::Int(number.into()),
    i64 => |number| Self::Int(number::clip(number)),
    usize => |number| i64::try_from(number).unwrap_or(i64::MAX).into(),
    f64 => |number| Self::Double(number),
    Text => |text| Self::Text(text),
    &str => |text| Self::Text(text.into()),
    Hash => |hash| Self::Hash(hash),
    Map => |map| Self::Hash(map.into()),
    Array => |array| Self::Array(array),
    Table => |table| Self::Table(table),
    Object => |object| Self::Object(object),
    Rc<Class> => |class| Self::Class(class),
}
