//! A register: a parameter, a local variable or a temporary.

use crate::Value;
use crate::bytecode::BlockId;
use crate::value::Register;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    /// `$result` or a variable of a `locals` method, before it is assigned. The value is void.
    #[default]
    Unset,
    /// An `(expression)` argument that is a formula, and so needs no closure. The value is void, and the tag is the
    /// expression's block.
    Lazy,
    Set,
    /// Set by a `^for`, and not assigned since. The tag tells which loop it was.
    Counter,
    /// A formula that was worked out at the call. The language works it out on each use, but it
    /// reads only the caller's locals, and the caller has made no closure that could change them. The one other way
    /// to reach them is `$caller`, which first turns these slots into closures.
    Early,
}

/// The state stands beside the value. Folded into the value's tag, it would have to be unfolded on every read.
#[derive(Default)]
pub(crate) struct Slot {
    value: Register,
    state: State,
    pub tag: u32,
}

impl Slot {
    /// `None` if it is unset or lazy.
    #[inline(always)]
    pub fn value(&self) -> Option<&Value> {
        (self.state >= State::Set).then_some(&self.value)
    }

    #[inline(always)]
    pub fn or_void(&self) -> &Value {
        &self.value
    }

    #[inline(always)]
    pub fn number(&self) -> Option<f64> {
        self.value.as_number()
    }

    /// The value, if it is the variable's own to change.
    #[inline(always)]
    pub fn own_mut(&mut self) -> Option<&mut Value> {
        matches!(self.state, State::Set | State::Counter).then_some(&mut self.value)
    }

    /// The value to move from, whatever the state.
    #[inline(always)]
    pub fn value_mut(&mut self) -> &mut Value {
        &mut self.value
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

    /// For a slot that owns nothing. Gives the place for the number.
    #[inline(always)]
    pub fn start_early(&mut self, block: BlockId) -> &mut Value {
        (self.state, self.tag) = (State::Early, block.0);
        &mut self.value
    }

    #[inline(always)]
    pub fn start_lazy(&mut self, block: BlockId) {
        (self.state, self.tag) = (State::Lazy, block.0);
        self.value.overwrite(Value::Void);
    }

    #[inline(always)]
    pub fn lazy_block(&self) -> Option<BlockId> {
        (self.state == State::Lazy).then_some(BlockId(self.tag))
    }

    pub fn formula_block(&self) -> Option<BlockId> {
        matches!(self.state, State::Early | State::Lazy).then_some(BlockId(self.tag))
    }

    #[inline]
    pub fn start_counting(&mut self, counting_loop: u32) {
        self.set(Value::Int(0));
        (self.state, self.tag) = (State::Counter, counting_loop);
    }

    /// Gives the slot the loop's next number, if it is still that loop's.
    #[inline(always)]
    pub fn count(&mut self, counting_loop: u32, number: i64) {
        if let (State::Counter, true, Value::Int(old)) = (self.state, self.tag == counting_loop, &mut *self.value) {
            *old = number;
        }
    }

    /// For a slot that owns nothing, as all above the top of the stack do.
    #[inline(always)]
    pub fn start_as(&mut self, value: Option<Value>) {
        debug_assert!(self.value.owns_nothing(), "a value would leak");
        self.state = if value.is_some() { State::Set } else { State::Unset };
        self.value.overwrite(value.unwrap_or_default());
    }

    /// Afterwards the slot owns nothing.
    #[inline(always)]
    pub fn let_go(&mut self) {
        self.value.let_go();
    }

    #[inline(always)]
    pub fn take(&mut self) -> Value {
        self.state = State::Unset;
        std::mem::take(&mut self.value)
    }
}
