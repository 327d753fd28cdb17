//! The variable of a `^for`.
//!
//! The original puts one number in the variable, and changes it each round. So once the body has assigned the variable,
//! or an inner `^for` has counted with it, the loop leaves it alone. `^i.inc[]` assigns nothing.
//!
//! A register is marked, and any assignment takes the mark off. A field has no room for a mark, so there the loop goes
//! by the value, and misses only the assignment of an `int` in a round that has also changed some number in place.

use super::variable::Storage;
use super::{Runtime, Variable};
use crate::bytecode::Reg;
use crate::value::FieldSite;
use crate::{Key, Result, Value};

/// A loop in progress whose variable is no register.
pub(super) struct FieldCounter {
    /// The frame or the object that holds the variable.
    holder: usize,
    name: FieldSite,
    is_own: bool,
    last: i64,
    changes_seen: u32,
}

impl Runtime<'_> {
    /// Gives the loop's mark.
    pub(super) fn start_counting(&mut self, variable: &Variable) -> Result<u32> {
        let name = match &variable.0 {
            Storage::Register(reg) => return Ok(self.start_counting_in(*reg)),
            Storage::Named(name) => name,
        };
        variable.set(self, Value::Int(0))?;
        let mark = self.next_mark();
        let holder =
            if self.computed_local(name).is_some() { self.current } else { self.this().address().unwrap_or(0) };
        for outer in self.field_counters.iter_mut().filter(|outer| outer.holder == holder && *outer.name == **name) {
            outer.is_own = false;
        }
        let changes_seen = self.numbers_changed;
        self.field_counters.push(FieldCounter {
            holder,
            name: FieldSite::new(Key::clone(name)),
            is_own: true,
            last: 0,
            changes_seen,
        });
        Ok(mark)
    }

    #[inline]
    pub(super) fn start_counting_in(&mut self, reg: Reg) -> u32 {
        let mark = self.next_mark();
        self.slot_mut(reg).start_counting(mark);
        mark
    }

    #[inline]
    fn next_mark(&mut self) -> u32 {
        self.counting_loops = self.counting_loops.wrapping_add(1);
        self.counting_loops
    }

    /// With no register, it is the innermost loop that counts in a field.
    #[inline]
    pub(super) fn count(&mut self, counter: Option<Reg>, mark: u32, number: i64) {
        match counter {
            Some(reg) => self.slot_mut(reg).count(mark, number),
            None => self.count_in_field(number),
        }
    }

    fn count_in_field(&mut self, number: i64) {
        let Some(FieldCounter { name, is_own: true, last, changes_seen, .. }) = self.field_counters.last() else {
            return;
        };
        let is_intact = |now: i64| now == *last || self.numbers_changed != *changes_seen;
        let count_in_place = |field: &mut Value| match field {
            Value::Int(now) if is_intact(*now) => {
                *now = number;
                true
            }
            _ => false,
        };
        let own = self.this().record().filter(|_| self.frame().computed.is_none());
        let is_own = own.and_then(|record| record.change_field_at(name, false, count_in_place));
        let is_own = match is_own {
            Some(is_own) => is_own,
            None => {
                let name = Key::clone(name);
                let is_own = matches!(self.variable(&name).stored(self), Some(Value::Int(now)) if is_intact(now));
                if is_own {
                    self.overwrite_variable(&name, Value::Int(number));
                }
                is_own
            }
        };
        self.note_change();
        if let Some(counter) = self.field_counters.last_mut() {
            (counter.is_own, counter.last, counter.changes_seen) = (is_own, number, self.numbers_changed);
        }
    }
}
