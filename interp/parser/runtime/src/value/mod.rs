//! The values of the language.

mod array;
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
mod site;
mod table;
mod walk;

use std::rc::Rc;

pub use array::{Array, Items};
pub use hash::{Hash, Object};
pub use junction::{BoundMethod, Callable, Closure};
pub use key::Key;
pub use map::{Map, Walk};
pub use mold::{Casting, Mold};
pub(crate) use moves::Register;
pub use native::Native;
use parser3_syntax::numeral;
pub use printf::format_number;
pub(crate) use site::FieldSite;
pub use table::{Columns, Grid, Row, Table};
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
    /// Within 53 bits.
    Int(i64),
    /// Finite.
    Double(f64),
    /// A built-in class.
    Builtin(&'static NativeClass),
    Array(Array),
    Table(Table),
    Hash(Hash),
    Object(Object),
    /// A class written in Parser.
    Class(Rc<Class>),
    Code(Rc<Closure>),
    Method(Rc<BoundMethod>),
    Native(Rc<dyn Native>),
}

const _: () = assert!(size_of::<Value>() == 24 && size_of::<crate::Result<Option<Value>>>() == 24);

impl Value {
    pub const EMPTY: Self = Self::Text(Text::EMPTY);

    /// What `CLASS_NAME` gives, and error messages call the value.
    pub fn type_name(&self) -> Text {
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
            Self::Object(object) => return object.class().name().clone(),
            Self::Class(class) => return class.name().clone(),
        }
        .into()
    }

    #[inline]
    pub fn is_void(&self) -> bool {
        matches!(self, Self::Void)
    }

    /// A string, or void, which passes for an empty one.
    #[inline]
    pub fn as_string(&self) -> Option<&Text> {
        const EMPTY: &Text = &Text::EMPTY;
        match self {
            Self::Text(text) => Some(text),
            Self::Void => Some(EMPTY),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Double(_)) | matches!(self, Self::Int(_))
    }

    #[inline(always)]
    pub(crate) fn as_double(&self) -> Option<f64> {
        if let Self::Double(number) = *self { Some(number) } else { None }
    }

    /// Asking for one kind is a comparison. Asking for two makes the compiler decode the tag, which it shares with
    /// [`Text`]. So this hides from it that the value is one that [`Value::as_double`] has just seen.
    #[inline(always)]
    pub(crate) fn as_int(&self) -> Option<i64> {
        if let Self::Int(number) = *std::hint::black_box(self) { Some(number) } else { None }
    }

    /// The number that short text spells.
    #[inline(never)]
    pub(crate) fn spelled_number(&self) -> Option<f64> {
        let Self::Text(text @ Text(Repr::Inline { .. })) = self else { return None };
        numeral::parse_double(text).ok().filter(|number| number.is_finite())
    }

    /// An `int` or a `double`.
    #[inline]
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Double(number) => Some(number),
            Self::Int(number) => Some(number as f64),
            _ => None,
        }
    }

    /// The class of an object, or the class itself, if it is written in Parser.
    #[inline]
    pub fn user_class(&self) -> Option<&Rc<Class>> {
        match self {
            Self::Object(object) => Some(object.class()),
            Self::Class(class) => Some(class),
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
        matches!(self, Self::Hash(_) | Self::Array(_) | Self::Object(_) | Self::Method(_))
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
