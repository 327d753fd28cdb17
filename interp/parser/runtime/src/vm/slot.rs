//! A parameter or a local variable.

use crate::Value;
use crate::value::Register;

pub(crate) const RESULT_SLOT: usize = 0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// `$result` or a variable of a `locals` method, before it is assigned. The value is void.
    #[default]
    Unset,
    Set,
    /// Set by a `^for`, and not assigned since.
    Counter,
    /// An `(expression)` argument that was worked out at the call. The language works it out on each use, but it
    /// reads only the caller's locals, and the caller has made no closure that could change them. The one other way
    /// to reach them is `$caller`, which first turns these slots into closures.
    Early,
}

/// The state stands beside the value. Folded into the value's tag, it would have to be unfolded on every read.
#[derive(Default)]
pub(crate) struct Slot {
    value: Register,
    state: State,
    counting_loop: u32,
}

impl Slot {
    #[inline(always)]
    pub fn value(&self) -> Option<&Value> {
        (self.state != State::Unset).then_some(&self.value)
    }

    #[inline(always)]
    pub fn or_void(&self) -> &Value {
        &self.value
    }

    /// The value, if it is the variable's own to change.
    #[inline(always)]
    pub fn own_mut(&mut self) -> Option<&mut Value> {
        matches!(self.state, State::Set | State::Counter).then_some(&mut self.value)
    }

    /// The place for a new value.
    #[inline(always)]
    pub fn place(&mut self) -> &mut Value {
        self.state = State::Set;
        &mut self.value
    }

    #[inline(always)]
    pub fn set(&mut self, value: Value) {
        self.place().assign(value);
    }

    #[inline(always)]
    pub fn set_early(&mut self, number: f64, is_int: bool) {
        self.state = State::Early;
        if is_int { self.value.assign(Value::Int(number as i64)) } else { self.value.assign(Value::Double(number)) }
    }

    pub fn mark_as_counter(&mut self, counting_loop: u32) {
        (self.state, self.counting_loop) = (State::Counter, counting_loop);
    }

    /// Gives the slot the loop's next number, if it is still that loop's.
    #[inline(always)]
    pub fn count(&mut self, counting_loop: u32, number: i64) {
        if let (State::Counter, true, Value::Int(old)) =
            (self.state, self.counting_loop == counting_loop, &mut *self.value)
        {
            *old = number;
        }
    }

    pub fn is_early(&self) -> bool {
        self.state == State::Early
    }

    #[inline(always)]
    pub fn unset(&mut self) {
        self.state = State::Unset;
        self.value.clear();
    }

    pub fn take(&mut self) -> Value {
        self.state = State::Unset;
        std::mem::take(&mut self.value)
    }
}
