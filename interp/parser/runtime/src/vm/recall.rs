//! The first tier of a call: a site finds that it calls the same method as last time.

use std::rc::Rc;

use super::callee::Lookups;
use super::code::Code;
use super::{Runtime, Slot};
use crate::bytecode::{CallId, CallSite, Callee, ClassId, Id, Name, Reg};
use crate::class::{Class, Method, NativeMethod};
use crate::legacy::is_newer_name;
use crate::value::FieldSite;
use crate::{CallKind, Legacy, Object, Value};

/// What a method runs on.
enum This {
    Object(Object),
    Class(Rc<Class>),
}

impl Runtime<'_> {
    /// Gives the method, and puts what it is to run on in the slot `this`, which owns nothing.
    #[inline(always)]
    pub(super) fn recall(&mut self, code: &Code, call: CallId, site: &CallSite, this: usize) -> Option<Rc<Method>> {
        let lookups = &code.lookups[call];
        let (method, found) = match site.callee {
            Callee::Bare { .. } if let Some(method) = lookups.operator.recall(&self.main) => {
                (method, This::Class(self.main.clone()))
            }
            Callee::Bare { local: None } if lookups.is_no_operator(&self.main) && self.frame().computed.is_none() => {
                recall_member(self.slot(Reg::THIS), name_of(code, site)?, lookups)?
            }
            Callee::Member(holder) => {
                let slot = self.slots.get_mut(self.base + holder.reg.index())?;
                let found = recall_member(slot, name_of(code, site)?, lookups)?;
                if code.chunk.is_temporary(holder.reg) {
                    slot.let_go();
                }
                found
            }
            Callee::Static(class) => self.recall_static(code, class, name_of(code, site)?, lookups)?,
            Callee::Constructor(class) => {
                let class = self.recall_class(code, class)?;
                let method = lookups.own.recall(class).filter(|method| method.kind != CallKind::Static)?;
                (method, This::Object(Object::new(class.clone())))
            }
            _ => return None,
        };
        match found {
            This::Object(object) => self.slots[this].start_as(Some(Value::Object(object))),
            This::Class(class) => self.slots[this].start_as(Some(Value::Class(class))),
        }
        Some(method)
    }

    /// The same for a built-in method.
    #[inline(always)]
    pub(super) fn recall_builtin(
        &mut self,
        code: &Code,
        call: CallId,
        site: &CallSite,
        this: &mut Value,
    ) -> Option<&'static NativeMethod> {
        let lookups = &code.lookups[call];
        let (class, method) = lookups.builtin()?;
        match site.callee {
            _ if self.keeps(Legacy::FreeNames) && is_newer_name(method.name) => return None,
            Callee::Member(holder) => {
                let slot = self.slots.get_mut(self.base + holder.reg.index())?;
                let value = slot.value().filter(|value| !matches!(value, Value::Code(_)))?;
                self.library.class_of(value).filter(|&own| std::ptr::eq(own, class))?;
                if code.chunk.is_temporary(holder.reg) {
                    this.move_from(slot.value_mut())
                } else {
                    this.copy_from(value)
                }
            }
            Callee::Bare { .. } if lookups.operator.is_missing_in(&self.main) => {
                this.overwrite(Value::Class(self.main.clone()));
            }
            Callee::Static(named) if self.means_builtin(code, named, class) => this.overwrite(Value::Builtin(class)),
            Callee::Constructor(named)
                if method.kind == CallKind::Constructor && self.means_builtin(code, named, class) =>
            {
                this.overwrite(Value::Builtin(class));
            }
            _ => return None,
        }
        Some(method)
    }

    #[inline(always)]
    fn recall_static(
        &self,
        code: &Code,
        class: ClassId,
        name: &FieldSite,
        lookups: &Lookups,
    ) -> Option<(Rc<Method>, This)> {
        let class = self.recall_class(code, class).filter(|class| !class.may_shadow(name))?;
        let method = lookups.own.recall(class)?;
        let this = match (self.derives_from(code, class), self.this()) {
            (false, _) => This::Class(class.clone()),
            (true, Value::Object(object)) => This::Object(object.clone()),
            (true, this) => This::Class(this.user_class()?.clone()),
        };
        Some((method, this))
    }
}

#[inline(always)]
fn name_of<'c>(code: &'c Code, site: &CallSite) -> Option<&'c FieldSite> {
    if let Name::Fixed(name) = site.name { Some(&code.names[name]) } else { None }
}

#[inline(always)]
fn recall_member(holder: &Slot, name: &FieldSite, lookups: &Lookups) -> Option<(Rc<Method>, This)> {
    let method_of = |class: &Class| if class.may_shadow(name) { None } else { lookups.own.recall(class) };
    match holder.or_void() {
        Value::Object(object) if object.fields().map().get_at(name).is_none() => {
            Some((method_of(object.class())?, This::Object(object.clone())))
        }
        Value::Class(class) => Some((method_of(class)?, This::Class(class.clone()))),
        _ => None,
    }
}
