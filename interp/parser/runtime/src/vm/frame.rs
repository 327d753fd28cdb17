//! Calls in progress, and their variables.

use std::hint::cold_path;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::code::Code;
use super::output::{Opened, Output};
use super::window::Cursor;
use super::{Arg, Runtime, SinkKind, Slot};
use crate::bytecode::{BlockId, Delivery, Id, Reg};
use crate::class::Method;
use crate::error::Jump;
use crate::value::{FieldSite, Register, drop_shared};
use crate::{Closure, Error, Key, Map, Result, Text, Value};

/// Names one call, and no later one in the same place on the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FrameId {
    index: u32,
    serial: u32,
}

#[derive(Default)]
pub(super) struct Frame {
    /// `None` outside any method.
    pub method: Option<Rc<Method>>,
    pub base: usize,
    pub variables_end: usize,
    pub serial: u32,
    pub has_closures: bool,
    /// Whether any of its parameters may be early or lazy.
    pub has_formulas: bool,
    /// The variables of a `locals` method that have no register.
    pub computed: Option<Box<Map>>,

    // The way back.
    pub caller: usize,
    pub caller_base: usize,
    pub outer_depth: u32,
    pub delivery: Delivery,
    pub sink: Opened,
    /// `None` if Rust has made the call.
    pub resume: Option<Cursor>,
}

impl Frame {
    /// Moves the cursor into a call that is starting, which has no way back yet.
    #[inline(always)]
    pub fn go_from(&mut self, cursor: &mut Cursor, start: ManuallyDrop<Cursor>) {
        std::mem::forget(self.resume.replace(cursor.replace(ManuallyDrop::into_inner(start))));
    }

    /// Lets go of all that a call which has ended holds, but its way back.
    #[inline(always)]
    pub fn empty(&mut self, variables: &mut [Slot]) {
        if let [result, this, others @ ..] = variables {
            result.let_go();
            this.value_mut().let_go_of_holder();
            others.iter_mut().for_each(Slot::let_go);
        }
        self.method.take().into_iter().for_each(drop_shared);
        if self.computed.is_some() {
            cold_path();
            self.computed = None;
        }
    }

    /// `index` is the frame's own.
    #[inline(never)]
    pub fn closure(&mut self, index: usize, code: &Rc<Code>, block: BlockId, output: &Output) -> Value {
        self.has_closures = true;
        let frame = FrameId { index: index as u32, serial: self.serial };
        Value::Code(Rc::new(Closure { code: code.clone(), block, frame, keys_go_to: output.keys_go_to() }))
    }

    #[inline(always)]
    pub fn has_computed(&self, name: &FieldSite) -> bool {
        self.computed.as_ref().is_some_and(|computed| computed.get_at(name).is_some())
    }

    #[inline]
    pub fn register_named(&self, name: &Text) -> Option<Reg> {
        self.method.as_ref()?.variables().find(name)
    }
}

impl Runtime<'_> {
    #[inline(always)]
    pub(super) fn frame(&self) -> &Frame {
        &self.frames[self.current]
    }

    /// `$self` of the running code. For a built-in method, that of the code that called it.
    #[inline(always)]
    pub fn this(&self) -> &Value {
        self.slot(Reg::THIS).or_void()
    }

    /// The method whose code is running.
    pub fn method(&self) -> Option<&Rc<Method>> {
        self.frame().method.as_ref()
    }

    /// `$self` of any call in progress.
    pub(super) fn this_in(&self, frame: &Frame) -> &Value {
        self.slots[frame.base + Reg::THIS.index()].or_void()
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
        self.frames[..self.frames_used]
            .get(id.index as usize)
            .filter(|frame| frame.serial == id.serial)
            .map(|_| id.index as usize)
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
    pub(crate) fn closure(&mut self, code: &Rc<Code>, block: BlockId) -> Value {
        self.frames[self.current].closure(self.current, code, block, &self.output)
    }

    #[inline]
    pub(super) fn computed_local(&self, name: &Key) -> Option<Value> {
        self.frame().computed.as_ref()?.get(name).cloned()
    }

    /// `None` if it is unset. Code in it is not run.
    #[inline]
    pub(super) fn register_value(&self, reg: Reg) -> Option<Value> {
        let slot = self.slot(reg);
        slot.value().cloned().or_else(|| self.closure_in(self.frame(), slot))
    }

    /// A parameter or local variable that has a value.
    #[inline]
    pub(crate) fn local(&self, name: &Key) -> Option<Value> {
        match self.frame().register_named(name) {
            Some(reg) => self.register_value(reg),
            None => self.computed_local(name),
        }
    }

    /// Whether `$name` means `$self.name`.
    pub(super) fn is_own_field(&self, name: &FieldSite) -> bool {
        let frame = self.frame();
        let is_special = name.is_symbol("self") || name.is_symbol("caller");
        !is_special && !frame.has_computed(name) && frame.register_named(name).is_none()
    }

    /// `$name` with a computed name. Code in the variable is not run.
    pub fn get_variable(&mut self, name: &Key) -> Result<Value> {
        if name.is_symbol("self") {
            return Ok(self.this().clone());
        }
        if name.is_symbol("caller") {
            return Ok(self.caller());
        }
        self.local(name).map_or_else(|| self.own_field(name), Ok)
    }

    /// Like [`Runtime::get_variable`], for those who need to know whether the variable holds code.
    pub fn inspect_variable(&mut self, name: &Key) -> Result<Value> {
        self.stop_speculating();
        self.get_variable(name)
    }

    /// Replaces the number in a variable where it is stored, with no setter run.
    pub(crate) fn overwrite_variable(&mut self, name: &Key, value: Value) {
        if let Some(reg) = self.frame().register_named(name).filter(|&reg| self.register_value(reg).is_some()) {
            if let Some(old @ (Value::Int(_) | Value::Double(_))) = self.slot_mut(reg).own_mut() {
                *old = value;
            }
        } else if let Some(old) = self.frames[self.current].computed.as_mut().and_then(|locals| locals.get_mut(name)) {
            *old = value;
        } else {
            self.overwrite_field(&self.this().clone(), name, value);
        }
    }

    /// What `^return` makes of its argument. A jump out of that ends it early, unless it is another method's return.
    pub fn returned_value(&mut self, argument: Arg<'_>) -> Result<Value> {
        let Some(code) = argument.as_code() else { return argument.evaluate(self) };
        let own = self.frame_id();
        let ends_it =
            |error: &Error| error.as_jump().is_some_and(|jump| !matches!(jump, Jump::Return(other) if other != own));
        if code.is_expression() {
            return code.evaluate(self).or_else(|error| if ends_it(&error) { Ok(Value::EMPTY) } else { Err(error) });
        }
        let write = |rt: &mut Self| code.write(rt).or_else(|error| if ends_it(&error) { Ok(()) } else { Err(error) });
        Register::value_of(|out| self.capture(SinkKind::Code, write, out))
    }

    /// Sets `$result`, if there is a value, and gives the jump that ends the method.
    pub fn leave_method(&mut self, result: Option<Value>) -> Error {
        if let (Some(result), Some(_)) = (result, self.method()) {
            self.slot_mut(Reg::RESULT).set(result);
        }
        Error::jump(Jump::Return(self.frame_id()))
    }
}
