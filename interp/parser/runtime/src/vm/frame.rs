//! Calls in progress, and their variables.

use std::rc::Rc;

use super::{RESULT_SLOT, Runtime, Slot};
use crate::class::Method;
use crate::compile::{Argument, Body, Code};
use crate::error::Jump;
use crate::value::Register;
use crate::{Closure, Error, Key, Map, Result, Value};

/// Names one call, and no later one in the same place on the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FrameId {
    index: u32,
    serial: u32,
}

pub(super) struct Frame {
    pub this: Register,
    /// `None` outside any method.
    pub method: Option<Rc<Method>>,
    pub base: usize,
    pub caller: usize,
    pub serial: u32,
    pub has_closures: bool,
    /// The call's arguments, if any of them was worked out early.
    pub early: Option<Rc<[Argument]>>,
    /// The variables of a `locals` method whose names were computed.
    pub computed: Option<Box<Map>>,
}

impl Frame {
    pub fn outermost(this: Value) -> Self {
        Self {
            this: this.into(),
            method: None,
            base: 0,
            caller: 0,
            serial: 0,
            has_closures: false,
            early: None,
            computed: None,
        }
    }

    #[inline]
    fn slot_named(&self, name: &Key) -> Option<usize> {
        self.method.as_ref()?.body.get()?.scope.slot(name)
    }

    fn is_all_local(&self) -> bool {
        self.method.as_ref().is_some_and(|method| method.linkage.all_local || method.tree.all_local)
    }
}

/// A variable of the calling code, for a built-in method to assign again and again.
pub struct Variable {
    pub(super) name: Key,
    pub(super) slot: Option<usize>,
}

impl Variable {
    pub(crate) fn new(name: Key, slot: Option<usize>) -> Self {
        Self { name, slot }
    }

    #[inline]
    pub fn set(&self, rt: &mut Runtime, value: Value) -> Result<()> {
        match self.slot {
            Some(slot) => rt.slot_mut(slot).set(value),
            None => rt.set_unslotted(&self.name, value)?,
        }
        Ok(())
    }

    /// The value as it is stored: code is not run, and neither is a getter.
    pub fn stored(&self, rt: &Runtime) -> Option<Value> {
        match self.slot {
            Some(slot) => rt.slot(slot).value().cloned(),
            None => rt.computed_local(&self.name).or_else(|| rt.stored_field(rt.this(), &self.name)),
        }
    }
}

impl Runtime<'_> {
    #[inline(always)]
    pub(crate) fn slot(&self, slot: usize) -> &Slot {
        &self.slots[self.base + slot]
    }

    /// The slots of the current frame, and some that follow.
    #[inline(always)]
    pub(crate) fn locals(&self) -> &[Slot] {
        &self.slots[self.base..]
    }

    #[inline(always)]
    pub(crate) fn slot_mut(&mut self, slot: usize) -> &mut Slot {
        &mut self.slots[self.base + slot]
    }

    /// Makes room for a call, and gives its base. The slots are unset.
    #[inline(always)]
    pub(crate) fn reserve_slots(&mut self, body: &Body, arguments: usize) -> usize {
        let base = self.slots_used;
        self.slots_used += body.size.max(1 + arguments);
        if self.slots_used > self.slots.len() {
            self.grow_slots();
        }
        base
    }

    #[cold]
    fn grow_slots(&mut self) {
        self.slots.resize_with(2 * self.slots_used.max(16), Slot::default);
    }

    #[inline(always)]
    pub(crate) fn release_slots(&mut self, base: usize) {
        self.slots[base..self.slots_used].iter_mut().for_each(Slot::unset);
        self.slots_used = base;
    }

    #[inline(never)]
    pub(crate) fn pass_closure(&mut self, slot: usize, code: &Rc<Code>) {
        let closure = self.closure(code);
        self.slots[slot].set(closure);
    }

    #[inline(always)]
    pub(super) fn frame(&self) -> &Frame {
        &self.frames[self.current]
    }

    /// `$self` of the running code. For a built-in method, that of the code that called it.
    #[inline(always)]
    pub fn this(&self) -> &Value {
        &self.frame().this
    }

    /// The method whose code is running.
    pub fn method(&self) -> Option<&Rc<Method>> {
        self.frame().method.as_ref()
    }

    #[inline]
    pub(crate) fn frame_id(&self) -> FrameId {
        self.id_of(self.current)
    }

    #[inline]
    pub(super) fn id_of(&self, index: usize) -> FrameId {
        FrameId { index: index as u32, serial: self.frames[index].serial }
    }

    /// `None` once the call has returned.
    #[inline]
    pub(super) fn index_of(&self, id: FrameId) -> Option<usize> {
        self.frames.get(id.index as usize).filter(|frame| frame.serial == id.serial).map(|_| id.index as usize)
    }

    /// Runs `work` as if it were written in the method of another frame.
    #[inline(always)]
    pub(super) fn in_frame<T>(&mut self, id: FrameId, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Some(index) = self.index_of(id) else { return Err(Error::runtime("junction used outside of context")) };
        let outer = (self.current, self.base);
        (self.current, self.base) = (index, self.frames[index].base);
        let result = work(self);
        (self.current, self.base) = outer;
        result
    }

    #[inline]
    pub(crate) fn closure(&mut self, code: &Rc<Code>) -> Value {
        self.frames[self.current].has_closures = true;
        Value::Code(Rc::new(Closure {
            code: code.clone(),
            frame: self.frame_id(),
            keys_go_to: self.output.keys_go_to(),
        }))
    }

    /// Whether a call from here may work arguments out early. Not near `$LIMITS.max_recursion`, toward which each
    /// use of an argument counts.
    #[inline]
    pub(crate) fn may_speculate(&mut self) -> bool {
        if self.is_deep() {
            if self.frame().early.is_some() {
                self.stop_speculating();
            }
            return false;
        }
        !self.frame().has_closures
    }

    /// Turns every argument that was worked out early back into the closure that it stands for.
    pub(super) fn stop_speculating(&mut self) {
        for index in 0..self.frames.len() {
            let Some(arguments) = self.frames[index].early.take() else { continue };
            let (first, frame) = (self.frames[index].base + 1, self.id_of(self.frames[index].caller));
            for (slot, argument) in self.slots[first..].iter_mut().zip(arguments.iter()) {
                if let (true, Argument::Code(code)) = (slot.is_early(), argument) {
                    let keys_go_to = self.output.keys_go_to();
                    slot.set(Value::Code(Rc::new(Closure { code: code.clone(), frame, keys_go_to })));
                }
            }
        }
    }

    pub fn variable(&self, name: &Key) -> Variable {
        Variable { slot: self.frame().slot_named(name), name: name.clone() }
    }

    #[inline]
    fn computed_local(&self, name: &Key) -> Option<Value> {
        self.frame().computed.as_ref()?.get(name).cloned()
    }

    /// A parameter or local variable that has a value.
    #[inline]
    pub(crate) fn local(&self, name: &Key) -> Option<Value> {
        match self.frame().slot_named(name) {
            Some(slot) => self.slot(slot).value().cloned(),
            None => self.computed_local(name),
        }
    }

    /// `$name` with a computed name. Code in the variable is not run.
    pub fn get_variable(&mut self, name: &Key) -> Result<Value> {
        if name.is_symbol("self") {
            return Ok(self.this().clone());
        }
        if name.is_symbol("caller") {
            return Ok(self.caller());
        }
        match self.local(name) {
            Some(value) => Ok(value),
            None => Register::value_of(|out| self.copy_own_field(name, out)),
        }
    }

    /// Like [`Runtime::get_variable`], for those who need to know whether the variable holds code.
    pub fn inspect_variable(&mut self, name: &Key) -> Result<Value> {
        self.stop_speculating();
        self.get_variable(name)
    }

    /// `$name[value]` with a computed name.
    pub fn set_variable(&mut self, name: &Key, value: Value) -> Result<()> {
        self.variable(name).set(self, value)
    }

    fn set_unslotted(&mut self, name: &Key, mut value: Value) -> Result<()> {
        if !self.frame().is_all_local() {
            return self.move_to_own_field(name, &mut value);
        }
        self.frames[self.current].computed.get_or_insert_default().insert(name.clone(), value);
        Ok(())
    }

    /// Replaces the number in a variable where it is stored, with no setter run.
    pub(crate) fn overwrite_variable(&mut self, name: &Key, value: Value) {
        let slot = self.frame().slot_named(name).filter(|&slot| self.slot(slot).value().is_some());
        if let Some(slot) = slot {
            if let Some(old @ (Value::Int(_) | Value::Double(_))) = self.slot_mut(slot).own_mut() {
                *old = value;
            }
        } else if let Some(old) = self.frames[self.current].computed.as_mut().and_then(|locals| locals.get_mut(name)) {
            *old = value;
        } else {
            self.overwrite_field(&self.this().clone(), name, value);
        }
    }

    /// Sets `$result`, if there is a value, and gives the jump that ends the method.
    pub fn leave_method(&mut self, result: Option<Value>) -> Error {
        if let (Some(result), Some(_)) = (result, self.method()) {
            self.slot_mut(RESULT_SLOT).set(result);
        }
        Error::jump(Jump::Return(self.frame_id()))
    }
}
