//! The first tier of a call: a site finds that it calls the same method as last time.

use std::rc::Rc;

use super::Runtime;
use super::callee::{Builtin, Lookups};
use super::code::Code;
use crate::bytecode::{CallSite, Callee, ClassId, Id, Name, Reg};
use crate::class::{Method, NativeMethod};
use crate::value::{FieldSite, Tag};
use crate::{CallKind, Legacy, Object, Value};

impl Runtime<'_> {
    /// Gives the method, and puts what it is to run on in the slot `this`, which owns nothing.
    #[inline(always)]
    pub(super) fn recall(
        &mut self,
        code: &Code,
        site: &CallSite,
        lookups: &Lookups,
        this: usize,
    ) -> Option<Rc<Method>> {
        let holder = match site.callee {
            Callee::Member(holder) => holder.reg,
            Callee::Bare { .. } if let Some(method) = lookups.operator.recall(&self.main) => {
                self.slots.get_mut(this)?.start_as(Some(Value::Class(self.main.clone())));
                return Some(method);
            }
            Callee::Bare { local: None }
                if lookups.is_no_operator(&self.main) && !self.frame().has_computed(name_of(code, site)?) =>
            {
                Reg::THIS
            }
            Callee::Static(class) => return self.recall_static(code, class, name_of(code, site)?, lookups, this),
            Callee::Constructor(class) => {
                let class = self.recall_class(code, class)?;
                let method = lookups.own.recall(class).filter(|method| method.kind != CallKind::Static)?;
                let object = Object::new(class.clone());
                self.slots.get_mut(this)?.start_as(Some(Value::Object(object)));
                return Some(method);
            }
            Callee::Bare { .. } | Callee::Changer { .. } => return None,
        };
        let name = name_of(code, site)?;
        let [from, this] = self.slots.get_disjoint_mut([self.base + holder.index(), this]).ok()?;
        let class = match (from.or_void().tag(), from.or_void()) {
            (Tag::OBJECT, Value::Object(object)) if object.fields().map().get_at(name).is_none() => object.class(),
            (Tag::CLASS, Value::Class(class)) => class,
            _ => return None,
        };
        let method = lookups.own.unhidden(class, name)?;
        match code.chunk.is_temporary(holder) {
            true => this.place().fill_from(from.value_mut()),
            false => this.place().fill_with_copy(from.or_void()),
        }
        Some(method)
    }

    /// The same for a built-in method.
    #[inline(always)]
    pub(super) fn recall_builtin(
        &mut self,
        code: &Code,
        site: &CallSite,
        lookups: &Lookups,
        this: &mut Value,
    ) -> Option<&'static NativeMethod> {
        let frees_names = self.keeps(Legacy::FreeNames);
        let method_of = |known: Builtin| known.method.filter(|_| !(frees_names && known.is_newer));
        if let Callee::Member(holder) = site.callee {
            let slot = self.slots.get_mut(self.base + holder.reg.index())?;
            let value = slot.value().filter(|value| value.tag() != Tag::CODE)?;
            let method = method_of(lookups.builtin_in(self.library.class_of(value)?)?)?;
            match code.chunk.is_temporary(holder.reg) {
                true => this.fill_from(slot.value_mut()),
                false => this.fill_with_copy(value),
            }
            return Some(method);
        }
        let known = lookups.builtin()?;
        let (class, method) = (known.class, method_of(known)?);
        match site.callee {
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
        &mut self,
        code: &Code,
        class: ClassId,
        name: &FieldSite,
        lookups: &Lookups,
        this: usize,
    ) -> Option<Rc<Method>> {
        let class = self.recall_class(code, class)?;
        let (method, runs_on) = (lookups.own.unhidden(class, name)?, self.this_for(code, class));
        self.slots.get_mut(this)?.start_as(Some(runs_on));
        Some(method)
    }
}

#[inline(always)]
fn name_of<'c>(code: &'c Code, site: &CallSite) -> Option<&'c FieldSite> {
    if let Name::Fixed(name) = site.name { Some(&code.names[name]) } else { None }
}
