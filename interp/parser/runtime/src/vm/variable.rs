//! A variable of the calling code, for a built-in method to assign again and again.

use super::Runtime;
use crate::bytecode::Reg;
use crate::value::FieldSite;
use crate::{Key, Result, Taint, Text, Value};

pub struct Variable(pub(super) Storage);

pub(super) enum Storage {
    Register(Reg),
    /// A field of `$self`, or a local that has no register.
    Named(FieldSite),
}

impl Runtime<'_> {
    #[inline]
    pub fn variable(&self, name: &Key) -> Variable {
        self.variable_named(name)
    }

    /// The same for a name that is no key yet.
    #[inline]
    pub fn variable_named(&self, name: &Text) -> Variable {
        Variable(match self.frame().register_named(name) {
            Some(reg) => Storage::Register(reg),
            None => Storage::Named(FieldSite::new(Key::of(name))),
        })
    }

    /// `$name[value]` with a computed name.
    pub fn set_variable(&mut self, name: &Key, value: Value) -> Result<()> {
        match self.frame().register_named(name) {
            Some(reg) => self.put(reg, value),
            None => self.set_unregistered(name, value),
        }
    }

    fn set_unregistered(&mut self, name: &Key, value: Value) -> Result<()> {
        if !self.method().is_some_and(|method| method.is_all_local()) {
            return self.set_field(&self.this().clone(), name, value);
        }
        self.frames[self.current].computed.get_or_insert_default().insert(name.clone(), value);
        Ok(())
    }
}

impl Variable {
    #[inline]
    pub fn set(&self, rt: &mut Runtime, mut value: Value) -> Result<()> {
        match (self.change(rt, value.is_container(), |place| place.move_from(&mut value)), &self.0) {
            (false, Storage::Named(name)) => rt.set_unregistered(name, value),
            _ => Ok(()),
        }
    }

    /// Sets it to a copy of the value, if that takes no code. Otherwise false.
    #[inline]
    pub fn set_plainly(&self, rt: &mut Runtime, value: &Value) -> bool {
        self.change(rt, value.is_container(), |place| place.copy_from(value))
    }

    /// The same for text, which gets another taint.
    #[inline]
    pub fn set_plainly_as(&self, rt: &mut Runtime, text: &Text, taint: Taint) -> bool {
        self.change(rt, false, |place| place.copy_text_as(text, taint))
    }

    /// Changes a register, or a field that `$self` has already.
    #[inline(always)]
    fn change(&self, rt: &mut Runtime, to_container: bool, change: impl FnOnce(&mut Value)) -> bool {
        let name = match &self.0 {
            Storage::Register(reg) => {
                change(rt.slot_mut(*reg).place());
                return true;
            }
            Storage::Named(name) => name,
        };
        let fields = rt.this().record().filter(|_| !rt.method().is_some_and(|method| method.is_all_local()));
        fields.and_then(|fields| fields.change_field_at(name, to_container, change)).is_some()
    }

    /// The value as it is stored: code is not run, and neither is a getter.
    pub fn stored(&self, rt: &Runtime) -> Option<Value> {
        match &self.0 {
            Storage::Register(reg) => rt.register_value(*reg),
            Storage::Named(name) => rt.computed_local(name).or_else(|| rt.stored_field(rt.this(), name)),
        }
    }

    #[inline]
    pub(super) fn register(&self) -> Option<Reg> {
        if let Storage::Register(reg) = self.0 { Some(reg) } else { None }
    }
}
