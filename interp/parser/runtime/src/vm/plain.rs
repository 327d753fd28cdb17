//! Fields and entries where they are plain storage: reading or assigning them neither fails nor runs any code.
//! Anywhere else these give `None`, and [`super::fields`] has the whole rule.

use std::hint::cold_path;
use std::mem::take;

use super::Config;
use crate::value::{FieldSite, Tag, number};
use crate::{Hash, Key, Text, Value};

#[inline]
fn whole_name(name: &Value) -> Option<u32> {
    number::whole(name.as_number()?)
}

/// An array index that needs no detour through text.
#[inline]
pub(super) fn whole_index(name: &Value) -> Option<usize> {
    whole_name(name).map(|index| index as usize)
}

impl Value {
    /// What holds the entries of a hash, or the own fields of an object or a class.
    #[inline(always)]
    pub(crate) fn record(&self) -> Option<&Hash> {
        match (self.tag(), self) {
            (Tag::HASH, Self::Hash(hash)) => Some(hash),
            (Tag::OBJECT, Self::Object(object)) => Some(object.fields()),
            _ => {
                cold_path();
                if let Self::Class(class) = self { Some(class.statics()) } else { None }
            }
        }
    }

    /// Looks at `$value.name`.
    #[inline(always)]
    pub(super) fn with_plain_field<T>(&self, name: &FieldSite, look: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        let (fields, cell);
        let value = match (self.record(), self) {
            (Some(record), _) => {
                fields = record.map();
                match (fields.get_at(name), self.user_class()) {
                    (Some(value), _) => value,
                    (None, Some(class)) => return name.member.get()?.with_stored(class, look),
                    (None, None) => self.void_if_absent(name)?,
                }
            }
            (None, Self::Table(table)) => {
                cell = Self::Text(table.with_cell_at(name, |cell| Some(cell.clone()))?);
                &cell
            }
            (None, _) => self.as_string().filter(|text| text.is_empty()).map(|_| &Self::Void)?,
        };
        look(value)
    }

    /// Looks at `$value.$name`.
    #[inline(always)]
    pub(super) fn with_plain_entry<T>(&self, name: &Self, look: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        match (self.record(), name.tag(), name) {
            (Some(record), Tag::SHORT_TEXT | Tag::LONG_TEXT, Self::Text(name)) => {
                self.with_entry_in(record, name, look)
            }
            _ => self.with_other_entry(name, look),
        }
    }

    #[inline(always)]
    fn with_entry_in<T>(&self, record: &Hash, name: &Text, look: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        let fields = record.map();
        look(match record.position_in(&fields, name) {
            Some(position) => fields.value_at(position)?,
            None => self.void_if_absent(name)?,
        })
    }

    #[inline(never)]
    fn with_other_entry<T>(&self, name: &Self, look: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        match (self.tag(), self) {
            (Tag::ARRAY, Self::Array(array)) => {
                look(array.items().get(whole_index(name)?).and_then(Option::as_ref).unwrap_or(&Self::Void))
            }
            (_, Self::Table(table)) => look(&table.field(&Key::of(name.as_string()?)).ok()?),
            (Tag::VOID, _) => name.as_string().and_then(|_| look(&Self::Void)),
            _ => self.with_entry_in(self.record()?, &Text::of_number(whole_name(name)?), look),
        }
    }

    #[inline(always)]
    fn void_if_absent(&self, name: &Text) -> Option<&'static Self> {
        matches!(self, Self::Hash(hash) if hash.is_void_if_absent(name)).then_some(&Self::Void)
    }

    /// `$value.name[...]`, for any name but `_default`.
    #[inline(always)]
    pub(super) fn store_plainly(&self, name: &FieldSite, value: &mut Self, config: &Config) -> Option<()> {
        let record = self.record()?;
        let takes_new_names = match (self.tag(), self) {
            (Tag::OBJECT, Self::Object(object)) => config.object_prototype && name.is_plain_in(object.class()),
            (other, _) => other == Tag::HASH,
        };
        (takes_new_names || record.map().get_at(name).is_some()).then(|| record.move_to_site(name, value))
    }

    /// The same, where the site has seen it all before and nothing takes a call.
    #[inline(always)]
    pub(super) fn store_as_before(&self, name: &FieldSite, value: &mut Self, config: &Config) -> Option<()> {
        let mut map = self.record().filter(|_| !value.is_container())?.0.map.try_borrow_mut().ok()?;
        if let Some(old) = map.recall_mut(name) {
            return old.owns_nothing().then(|| old.fill_from(value));
        }
        let Self::Object(object) = self else { return None };
        (config.object_prototype && name.is_known_plain_in(object.class())).then(|| map.grow_as_before(name, value))?
    }

    /// `$value.$name[...]`
    #[inline(always)]
    pub(super) fn store_plain_entry(&self, name: &Self, value: &mut Self) -> Option<()> {
        match (self.tag(), self, name.tag(), name) {
            (Tag::HASH, Self::Hash(hash), Tag::SHORT_TEXT | Tag::LONG_TEXT, Self::Text(name)) => {
                hash.move_to_entry(name, value);
                Some(())
            }
            _ => self.store_by_number(name, value),
        }
    }

    #[inline(never)]
    fn store_by_number(&self, name: &Self, value: &mut Self) -> Option<()> {
        match self {
            Self::Hash(hash) => hash.move_to_entry(&Text::of_number(whole_name(name)?), value),
            Self::Array(array) => array.set(whole_index(name).filter(|&index| index < array.extent())?, take(value)),
            _ => return None,
        }
        Some(())
    }
}
