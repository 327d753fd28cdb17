//! What a name means in a class, and a site's memory of that.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::{Class, Method, Role, Stamp};
use crate::{Key, Value};

#[derive(Clone, Default)]
pub(crate) enum Member {
    /// A field of the class that is so many bases up.
    Static { level: usize, position: usize },
    /// Weak, because its code may hold the site.
    Getter(Weak<Method>),
    /// Reading it gives void.
    Nothing,
    /// A method, a property without a getter, or something for `@GET_DEFAULT`.
    #[default]
    Other,
}

#[derive(Default)]
pub(crate) struct MemberSite {
    stamp: Cell<Stamp>,
    member: RefCell<Member>,
}

impl MemberSite {
    pub fn get_or_learn(&self, class: &Class, look_up: impl FnOnce() -> Member) -> Member {
        if self.stamp.replace(class.stamp()) != class.stamp() {
            self.member.replace(look_up());
        }
        self.member.borrow().clone()
    }

    /// Looks at the value, if the site knows that it takes no code to read.
    #[inline(always)]
    pub fn with_stored<T>(&self, class: &Class, look: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        let statics;
        look(match *self.member.borrow() {
            _ if self.stamp.get() != class.stamp() => return None,
            Member::Static { level, position } => {
                statics = class.lineage().nth(level)?.statics.map();
                statics.value_at(position)?
            }
            Member::Nothing => &Value::Void,
            Member::Getter(_) | Member::Other => return None,
        })
    }
}

impl Class {
    /// A static field or a getter, either of which hides a method of the same name.
    pub(crate) fn field_member(&self, name: &Key) -> Option<Member> {
        let may_be_property = self.may_have_property(name);
        self.lineage().enumerate().find_map(|(level, class)| match class.statics.map().position(name) {
            Some(position) => Some(Member::Static { level, position }),
            None if may_be_property => Some(Member::Getter(Rc::downgrade(&class.find_own(name, Role::Getter)?))),
            None => None,
        })
    }
}
