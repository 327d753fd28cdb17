//! Entering and leaving a method that is written in Parser.

use std::mem::ManuallyDrop;
use std::rc::Rc;

use parser3_host::profile::Kind;

use super::Runtime;
use super::call::wrong_call_kind;
use super::code::Code;
use super::frame::Frame;
use super::limits::{MAX_STACK_SIZE, stack_overflow};
use super::output::Opened;
use super::writing::is_exception;
use crate::bytecode::{Delivery, Form, FrameShape, Gives, Id, Reg};
use crate::class::{CallKind, Method, Returns};
use crate::error::Jump;
use crate::{Error, Legacy, Result, Value, message};

/// A frame is small, but each also takes a row in the report of the exception that ends an endless recursion.
const MAX_FRAMES: usize = MAX_STACK_SIZE / 512;

/// How a call has delivered. As wide as an error, so that a result travels in two registers.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Gave {
    /// In the place that it was given.
    Value,
    /// As text in the buffer, if at all.
    Output,
}

/// A call that is about to start. Its slots begin at `base`: `$result`, `$self`, and then the arguments `given`.
pub(super) struct Invocation<'a> {
    pub method: &'a Method,
    pub code: &'a Code,
    pub base: usize,
    pub given: usize,
    /// How far it counts toward `$LIMITS.max_recursion`.
    pub depth: u32,
    /// Whether the method must be one for such a `$self`.
    pub checks_kind: bool,
}

/// What a new frame starts with.
#[derive(Clone, Copy)]
pub(super) struct FrameStart {
    pub delivery: Delivery,
    pub variables_end: usize,
    pub depth: u32,
    pub has_formulas: bool,
}

impl FrameStart {
    /// For a call from Rust.
    #[inline(always)]
    pub fn of(code: &Code, delivery: Delivery) -> Self {
        Self { delivery, variables_end: code.chunk.frame.variables_end, depth: 1, has_formulas: false }
    }
}

impl Value {
    /// From now on, an object's `@SET_DEFAULT` hears of new fields.
    #[inline(always)]
    pub(super) fn finish_construction(&self) {
        if let Self::Object(object) = self {
            object.fields().0.hooks.setter_is_off.set(false);
        }
    }
}

impl Runtime<'_> {
    #[inline(always)]
    pub(super) fn reserve_frame(&mut self, call: &Invocation<'_>) -> Result<()> {
        self.raise_top(call.base + call.code.chunk.ops.registers().max(Reg::FIRST_PARAMETER.index() + call.given))
    }

    /// Checks a call whose `$self` and arguments are in place, and fills the rest of its variables.
    #[inline(always)]
    pub(super) fn prepare(&mut self, call: &Invocation<'_>) -> Result<()> {
        let Invocation { method, code, base, given, depth, checks_kind } = *call;
        let FrameShape { parameters_end, variables_end, has_plain_parameters, .. } = code.chunk.frame;
        self.tick()?;
        let this = self.slots[base + Reg::THIS.index()].or_void();
        if checks_kind && !method.may_run_on(this) {
            return Err(wrong_call_kind(method.name().text().clone(), this, method.kind != CallKind::Static));
        }
        self.slots[base + Reg::RESULT.index()].start_as(None);
        if !has_plain_parameters || Reg::FIRST_PARAMETER.index() + given != parameters_end {
            self.arrange_arguments(method, &code.chunk.variables, base, given)?;
        }
        if variables_end != parameters_end {
            code.chunk.frame.start_variables(&mut self.slots[base..], parameters_end);
        }
        self.check_depth(depth)?;
        if self.frames_used == self.frames.len() {
            self.grow_frames()?;
        }
        if self.profiling().is_on() {
            self.profile_call(method, base);
        }
        Ok(())
    }

    /// Makes a prepared call the current one.
    #[inline(always)]
    pub(super) fn push_frame(
        &mut self,
        method: ManuallyDrop<Rc<Method>>,
        base: usize,
        start: &FrameStart,
    ) -> &mut Frame {
        let index = self.frames_used;
        let frame = &mut self.frames[index];
        frame.outer_depth = self.stack.go_deeper(start.depth);
        frame.sink = match start.delivery.gives {
            Gives::Output => self.output.stay(),
            _ => self.output.open_method(start.delivery.sink),
        };
        self.last_frame_serial = self.last_frame_serial.wrapping_add(1);
        (frame.base, frame.serial) = (base, self.last_frame_serial);
        (frame.caller, frame.caller_base) = (self.current, self.base);
        (frame.has_formulas, frame.has_closures) = (start.has_formulas, false);
        frame.delivery.clone_from(&start.delivery);
        frame.variables_end = start.variables_end;
        self.may_hold_formulas |= start.has_formulas;
        // A frame that is not in use holds no method.
        std::mem::forget(frame.method.replace(ManuallyDrop::into_inner(method)));
        (self.current, self.base, self.frames_used) = (index, base, index + 1);
        frame
    }

    #[cold]
    fn grow_frames(&mut self) -> Result<()> {
        if self.frames_used >= MAX_FRAMES {
            return Err(stack_overflow());
        }
        self.frames.resize_with(2 * self.frames_used.max(8), Frame::default);
        Ok(())
    }

    #[cold]
    fn profile_call(&self, method: &Method, base: usize) {
        let class = self.slots[base + Reg::THIS.index()].or_void().type_name();
        self.profiling().enter_at(Kind::Method, || message!(class, ":", method.name()), || Some(method.place()));
    }

    /// Ends the current call, whose code has come to this `outcome`.
    #[inline(always)]
    pub(super) fn leave(&mut self, outcome: Result<()>, out: &mut Value) -> Result<Gave> {
        let outcome = outcome.or_else(|error| match error.as_jump() == Some(Jump::Return(self.frame_id())) {
            true => Ok(()),
            false => Err(error),
        });
        let Frame { delivery: Delivery { gives, known, .. }, sink, .. } = *self.frame();
        let gave = match gives {
            Gives::Output => outcome.map(|()| Gave::Output),
            Gives::Result => {
                self.output.discard(&sink);
                let has_result = self.take_result(out);
                outcome.map(|()| Gave::Value).map_err(|error| self.leave_early(error, has_result.then_some(out)))
            }
            Gives::Either => self.leave_with_either(known, &sink, outcome, out),
            Gives::Object => self.leave_constructor(known, &sink, outcome, out).map(|()| Gave::Value),
        };
        self.pop_frame();
        gave
    }

    #[inline(always)]
    fn pop_frame(&mut self) {
        let frame = &mut self.frames[self.current];
        frame.empty(&mut self.slots[self.base..][..frame.variables_end]);
        (self.slots_used, self.frames_used) = (self.base, self.current);
        (self.current, self.base) = (frame.caller, frame.caller_base);
        self.stack.go_back_to(frame.outer_depth);
        self.budget.profiling.leave();
    }

    #[inline(never)]
    fn leave_with_either(
        &mut self,
        known: Returns,
        sink: &Opened,
        outcome: Result<()>,
        out: &mut Value,
    ) -> Result<Gave> {
        let (has_object, has_result) =
            (self.output.close(sink, out), self.heeds_result(known) && self.take_result(out));
        if has_result {
            self.output.text.truncate(sink.mark);
        }
        if is_exception(&outcome) {
            return outcome.map(|()| Gave::Output);
        }
        if self.settle(has_result) == Returns::Result && !has_result {
            // A call from within this one has settled it meanwhile.
            self.output.text.truncate(sink.mark);
            out.assign(Value::Void);
            return outcome.map(|()| Gave::Value);
        }
        match (outcome, has_result || has_object) {
            (Ok(()), has_value) => Ok(if has_value { Gave::Value } else { Gave::Output }),
            (Err(jump), has_value) => Err(self.leave_early(jump, has_value.then_some(out))),
        }
    }

    #[inline(always)]
    fn leave_constructor(&mut self, known: Returns, sink: &Opened, outcome: Result<()>, out: &mut Value) -> Result<()> {
        self.output.discard(sink);
        self.this().finish_construction();
        let has_result = self.heeds_result(known) && self.take_result(out);
        if let Err(error) = outcome {
            return Err(self.leave_early(error, has_result.then_some(out)));
        }
        if known == Returns::Unsettled {
            self.settle(has_result);
        }
        if !has_result && known != Returns::Result {
            out.move_from(self.slot_mut(Reg::THIS).value_mut());
        }
        Ok(())
    }

    /// The first call of a method that finishes settles what it gives.
    fn settle(&self, has_result: bool) -> Returns {
        let Some(method) = self.method() else { return Returns::Unsettled };
        if method.returns(self.serial) == Returns::Unsettled {
            method.settle(self.serial, if has_result { Returns::Result } else { Returns::Output });
        }
        method.returns(self.serial)
    }

    /// A method that a jump ends still gives its value, if it was called to write.
    #[cold]
    fn leave_early(&mut self, error: Error, value: Option<&mut Value>) -> Error {
        match value.filter(|_| self.frame().delivery.destination.form == Form::Output) {
            Some(value) if error.exception().is_none() => self.write_from(value).err().unwrap_or(error),
            _ => error,
        }
    }

    #[inline(always)]
    fn heeds_result(&self, returns: Returns) -> bool {
        !(self.keeps(Legacy::LateResultIsIgnored) && returns == Returns::Output)
    }

    /// False, and `out` stays as it is, if `$result` is unset.
    #[inline(always)]
    fn take_result(&mut self, out: &mut Value) -> bool {
        let Some(result) = self.slot_mut(Reg::RESULT).own_mut() else { return false };
        out.move_from(result);
        true
    }
}
