//! Telling whether the variable of a `^for` still holds the loop's own number.
//!
//! A slot is marked, and any assignment takes the mark off. A field has no room for a mark, so there the loop goes by
//! the value, and misses only the assignment of an `int` in a round that has also changed some number in place.

use super::{Runtime, Variable};
use crate::{Key, Value};

/// A loop in progress whose variable is no slot.
pub(super) struct FieldCounter {
    /// The frame or the object that holds the variable.
    holder: usize,
    name: Key,
    is_own: bool,
}

pub(super) enum Counting<'v> {
    Slot { slot: usize, mark: u32 },
    Field { variable: &'v Variable, index: usize, last: i64, changes_seen: u32 },
}

impl Variable {
    pub(super) fn start_counting(&self, rt: &mut Runtime) -> Counting<'_> {
        if let Some(slot) = self.slot {
            rt.counting_loops = rt.counting_loops.wrapping_add(1);
            let mark = rt.counting_loops;
            rt.slot_mut(slot).mark_as_counter(mark);
            return Counting::Slot { slot, mark };
        }
        let holder = if rt.local(&self.name).is_some() { rt.current } else { rt.this().address().unwrap_or(0) };
        for outer in rt.field_counters.iter_mut().filter(|outer| outer.holder == holder && outer.name == self.name) {
            outer.is_own = false;
        }
        rt.field_counters.push(FieldCounter { holder, name: self.name.clone(), is_own: true });
        Counting::Field {
            variable: self,
            index: rt.field_counters.len() - 1,
            last: 0,
            changes_seen: rt.numbers_changed,
        }
    }
}

impl Counting<'_> {
    #[inline(always)]
    pub fn put(&mut self, rt: &mut Runtime, number: i64) {
        match *self {
            Self::Slot { slot, mark } => rt.slot_mut(slot).count(mark, number),
            Self::Field { .. } => self.put_in_field(rt, number),
        }
    }

    fn put_in_field(&mut self, rt: &mut Runtime, number: i64) {
        let Self::Field { variable, index, last, changes_seen } = self else { return };
        let is_intact =
            matches!(variable.stored(rt), Some(Value::Int(now)) if now == *last || rt.numbers_changed != *changes_seen);
        rt.field_counters[*index].is_own &= is_intact;
        if rt.field_counters[*index].is_own {
            rt.overwrite_variable(&variable.name, Value::Int(number));
        }
        (*last, *changes_seen) = (number, rt.numbers_changed);
    }

    pub fn finish(&self, rt: &mut Runtime) {
        if let Self::Field { index, .. } = *self {
            rt.field_counters.truncate(index);
        }
    }
}
