//! What a value stands for where text, a number, a truth, a hash or a table is wanted.
//!
//! An object decides that for itself in `@GET[kind]`, which is why most of these need the runtime.

use super::{Hash, Key, Map, Table, Value, number};
use crate::{Error, Legacy, Result, Runtime, Text, legacy, message};

impl Value {
    /// The text of a string, a number or void.
    #[inline(always)]
    pub fn text(&self) -> Option<Text> {
        if let Self::Text(text) = self { Some(text.clone()) } else { self.other_text() }
    }

    fn other_text(&self) -> Option<Text> {
        match self {
            Self::Void => Some(Text::EMPTY),
            Self::Int(number) => Some(number::int_text(*number)),
            Self::Double(number) => Some(number::double_text(*number)),
            Self::Native(object) => object.text(),
            _ => None,
        }
    }

    #[inline]
    pub fn to_text(&self) -> Result<Text> {
        self.text().ok_or_else(|| self.lacks("it has no string representation"))
    }

    #[inline]
    pub fn into_text(self) -> Result<Text> {
        match self {
            Self::Text(text) => Ok(text),
            other => other.to_text(),
        }
    }

    /// The error "is 'type', `complaint`".
    #[cold]
    pub fn lacks(&self, complaint: &str) -> Error {
        Error::runtime(message!("is '", self.type_name(), "', ", complaint))
    }

    /// The number that a collection or a built-in object counts as.
    fn measure(&self) -> Option<Self> {
        match self {
            Self::Hash(hash) => Some(hash.len().into()),
            Self::Array(array) => Some(array.count().into()),
            Self::Table(table) => Some(table.len().into()),
            Self::Native(object) => object.number(),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn to_double(&self, rt: &mut Runtime) -> Result<f64> {
        match self {
            Self::Double(number) => Ok(*number),
            Self::Int(number) => Ok(*number as f64),
            _ => self.other_to_double(rt),
        }
    }

    #[inline(never)]
    fn other_to_double(&self, rt: &mut Runtime) -> Result<f64> {
        match self {
            Self::Text(text) => {
                number::parse_double(text).or_else(|error| rt.loose_number(text, number::parse_double).ok_or(error))
            }
            Self::Void => Ok(0.0),
            Self::Bool(truth) => Ok(u8::from(*truth).into()),
            _ => match self.measure() {
                Some(measure) => measure.to_double(rt),
                None => rt
                    .convert_object(self, "double", Self::to_double)?
                    .ok_or_else(|| self.lacks("it does not have numerical (double) value")),
            },
        }
    }

    /// Within 53 bits, or the 32 of Parser 3.4. A string must be a whole number.
    pub fn to_wide_int(&self, rt: &mut Runtime) -> Result<i64> {
        match self {
            Self::Int(number) => Ok(*number),
            Self::Double(number) => Ok(rt.whole_part(*number)),
            Self::Text(text) => {
                let number =
                    number::parse_int(text).or_else(|error| rt.loose_number(text, number::parse_int).ok_or(error))?;
                let is_too_wide = rt.keeps(Legacy::NarrowIntegers) && i32::try_from(number).is_err();
                if is_too_wide { Err(out_of_range(text)) } else { Ok(number) }
            }
            Self::Void => Ok(0),
            Self::Bool(truth) => Ok((*truth).into()),
            _ => match self.measure() {
                Some(measure) => measure.to_wide_int(rt),
                None => rt
                    .convert_object(self, "int", Self::to_wide_int)?
                    .ok_or_else(|| self.lacks("it does not have numerical (int) value")),
            },
        }
    }

    /// A `double` is clipped to 32 bits; an `int` or a string that does not fit is an error.
    #[inline]
    pub fn to_int(&self, rt: &mut Runtime) -> Result<i32> {
        if let Self::Double(number) = self {
            return Ok(if rt.keeps(Legacy::NarrowIntegers) { legacy::narrow(*number) } else { *number as i32 });
        }
        let wide = self.to_wide_int(rt)?;
        i32::try_from(wide).map_err(|_| match self {
            Self::Text(text) => out_of_range(text),
            _ => Error::new("number.format", format!("{wide} is out of regular int range")),
        })
    }

    #[inline]
    pub fn to_bool(&self, rt: &mut Runtime) -> Result<bool> {
        match self {
            Self::Bool(truth) => Ok(*truth),
            Self::Double(number) => Ok(*number != 0.0),
            _ => self.other_to_bool(rt),
        }
    }

    fn other_to_bool(&self, rt: &mut Runtime) -> Result<bool> {
        let truth = match self {
            Self::Void | Self::Int(_) | Self::Text(_) => Some(self.to_double(rt)? != 0.0),
            Self::Code(_) | Self::Method(_) => Some(false),
            Self::Class(_) => Some(true),
            Self::Hash(_) | Self::Array(_) | Self::Table(_) => Some(self.is_defined(rt)?),
            Self::Native(object) => object.truth(),
            _ => rt.convert_object(self, "bool", Self::to_bool)?,
        };
        truth.ok_or_else(|| self.lacks("it does not have logical value"))
    }

    /// `def $value`
    #[inline]
    pub fn is_defined(&self, rt: &mut Runtime) -> Result<bool> {
        match self.is_plainly_defined() {
            Some(is_defined) => Ok(is_defined),
            None => Ok(rt.convert_object(self, "def", Self::to_bool)?.unwrap_or(true)),
        }
    }

    /// `None` for an object that may decide that for itself.
    #[inline]
    pub(crate) fn is_plainly_defined(&self) -> Option<bool> {
        Some(match self {
            Self::Void | Self::Code(_) | Self::Method(_) => false,
            Self::Text(text) => !text.is_empty(),
            Self::Hash(hash) => !hash.is_empty() || hash.has_default(),
            Self::Array(array) => array.count() > 0,
            Self::Table(table) => !table.is_empty(),
            Self::Native(object) => object.is_defined(),
            Self::Object(object) if object.class().may_convert() => return None,
            _ => true,
        })
    }

    /// What the value gives as a whole expression: a `Bool`, an `Int` or a `Double`.
    #[inline]
    pub fn to_scalar(&self, rt: &mut Runtime) -> Result<Self> {
        match self {
            Self::Double(number) => Ok(Self::Double(*number)),
            Self::Int(number) => Ok(Self::Int(*number)),
            Self::Bool(truth) => Ok(Self::Bool(*truth)),
            _ => self.other_to_scalar(rt),
        }
    }

    fn other_to_scalar(&self, rt: &mut Runtime) -> Result<Self> {
        match self {
            Self::Void | Self::Text(_) => Ok(Self::Double(number::finite(self.to_double(rt)?)?)),
            Self::Code(_) | Self::Method(_) | Self::Class(_) | Self::Builtin(_) => Ok(Self::Bool(self.to_bool(rt)?)),
            Self::Native(object) if let Some(scalar) = object.scalar() => Ok(scalar),
            _ => match self.measure() {
                Some(measure) => Ok(measure),
                None => rt
                    .convert_object(self, "expression", Self::to_scalar)?
                    .ok_or_else(|| self.lacks("cannot be used in expression")),
            },
        }
    }

    /// A hash itself, or the entries of an array, the fields of an object or a class, and the like.
    pub fn to_hash(&self, rt: &mut Runtime) -> Result<Option<Hash>> {
        Ok(match self {
            Self::Hash(hash) => Some(hash.clone()),
            Self::Array(array) => {
                let items = array.items();
                let entries =
                    items.iter().enumerate().filter_map(|(index, item)| Some((Key::from(index), item.clone()?)));
                Some(entries.collect::<Map>().into())
            }
            Self::Object(object) => match rt.convert_object(self, "hash", Self::to_hash)? {
                Some(converted) => converted,
                None => Some(object.fields().clone()),
            },
            Self::Class(class) => Some(class.static_fields().into()),
            Self::Native(object) => object.entries(rt)?.map(Hash::from),
            Self::Builtin(class) => class.entries.map(|entries| entries(rt)).transpose()?.map(Hash::from),
            _ => None,
        })
    }

    pub fn to_table(&self, rt: &mut Runtime) -> Result<Option<Table>> {
        match self {
            Self::Table(table) => Ok(Some(table.clone())),
            _ => Ok(rt.convert_object(self, "table", Self::to_table)?.flatten()),
        }
    }

    /// `$value is name`
    pub fn is_a(&self, name: &[u8]) -> bool {
        let native = match self {
            Self::Builtin(class) => *class,
            Self::Native(object) => object.class(),
            _ if let Some(class) = self.user_class() => return class.lineage().any(|class| **class.name() == *name),
            _ => return self.builtin_type_name().bytes().eq(name.iter().copied()),
        };
        native.lineage().any(|class| class.name.as_bytes() == name)
    }
}

#[cold]
fn out_of_range(text: &Text) -> Error {
    Error::new("number.format", "out of range (int)").source_text(text.clone())
}
