//! Fields and entries where they are plain storage: reading or assigning them neither fails nor runs any code.
//! Anywhere else these give `None`, and [`super::fields`] has the whole rule.

use std::mem::take;

use super::Config;
use crate::value::{FieldSite, number};
use crate::{Hash, Text, Value};

/// An array index that needs no detour through text.
#[inline]
pub(super) fn whole_index(name: &Value) -> Option<usize> {
    number::whole(name.as_number()?).map(|index| index as usize)
}

/// A number as a name is spelled in `spare`.
#[inline(always)]
fn name_text<'v>(name: &'v Value, spare: &'v mut Option<Text>) -> Option<&'v Text> {
    match name {
        Value::Text(text) => Some(text),
        _ if name.is_number() => Some(spare.insert(name.text()?)),
        _ => None,
    }
}

impl Value {
    /// What holds the entries of a hash, or the own fields of an object or a class.
    #[inline(always)]
    pub(crate) fn record(&self) -> Option<&Hash> {
        match self {
            Self::Hash(hash) => Some(hash),
            Self::Object(object) => Some(object.fields()),
            Self::Class(class) => Some(class.own_statics()),
            _ => None,
        }
    }

    /// Looks at `$value.name`.
    #[inline(always)]
    pub(super) fn with_plain_field<T>(&self, name: &FieldSite, look: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        let (fields, cell);
        look(match (self.record(), self) {
            (Some(record), _) => {
                fields = record.map();
                fields.get_at(name).or_else(|| self.void_if_absent(name))?
            }
            (None, Self::Table(table)) => {
                cell = Self::Text(table.cell_at(name)?);
                &cell
            }
            (None, _) => self.as_string().filter(|text| text.is_empty()).map(|_| &Self::Void)?,
        })
    }

    /// Looks at `$value.$name`.
    #[inline(always)]
    pub(super) fn with_plain_entry<T>(&self, name: &Self, look: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        let (fields, items);
        let mut spare = None;
        look(match self {
            Self::Array(array) => {
                items = array.items();
                items.get(whole_index(name)?).and_then(Option::as_ref).unwrap_or(&Self::Void)
            }
            _ => {
                let (record, name) = (self.record()?, name_text(name, &mut spare)?);
                fields = record.map();
                match record.position_in(&fields, name) {
                    Some(position) => fields.value_at(position)?,
                    None => self.void_if_absent(name)?,
                }
            }
        })
    }

    #[inline(always)]
    fn void_if_absent(&self, name: &Text) -> Option<&'static Self> {
        matches!(self, Self::Hash(hash) if hash.is_void_if_absent(name)).then_some(&Self::Void)
    }

    /// `$value.name[...]`, for any name but `_default`.
    #[inline(always)]
    pub(super) fn store_plainly(&self, name: &FieldSite, value: &mut Self, config: &Config) -> Option<()> {
        let record = self.record()?;
        let takes_new_names = match self {
            Self::Object(object) => config.object_prototype && name.is_plain_in(object.class()),
            other => matches!(other, Self::Hash(_)),
        };
        (takes_new_names || record.map().get_at(name).is_some()).then(|| record.move_to_site(name, value))
    }

    /// `$value.$name[...]`
    #[inline(always)]
    pub(super) fn store_plain_entry(&self, name: &Self, value: &mut Self) -> Option<()> {
        match self {
            Self::Hash(hash) => hash.move_to_entry(name_text(name, &mut None)?, value),
            Self::Array(array) => array.set(whole_index(name).filter(|&index| index < array.extent())?, take(value)),
            _ => return None,
        }
        Some(())
    }
}
