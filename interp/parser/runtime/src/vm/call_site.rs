//! Calls from compiled code: passing the arguments, and taking the result as output, as a value, or as the content
//! of `[...]`.

use std::rc::Rc;

use super::code::{Code, Cursor};
use super::script_call::Invocation;
use super::{Config, Gave, Runtime, SinkKind};
use crate::bytecode::{Argument, CallId, CallSite, Delivery, Destination, Form, Gives, Id, Op, Reg};
use crate::class::{Method, Returns};
use crate::value::Register;
use crate::{Callable, Error, Result, Value};

impl Runtime<'_> {
    /// [`Op::Find`]
    #[inline(never)]
    pub(super) fn find_ahead(&mut self, code: &Code, call: CallId) -> Result<()> {
        let site = &code.chunk.calls[call];
        let receiver = site.receiver.unwrap_or_default();
        let method = match self.recall(code, call, site, self.base + receiver.index()) {
            Some(method) => Callable::Parser(method),
            None => {
                let mut this = Register::new();
                let method = match self.recall_builtin(code, call, site, &mut this) {
                    Some(method) => Callable::Native(method),
                    None => self.find(code, call, site, &mut this)?,
                };
                self.slot_mut(receiver).place().move_receiver(&mut this);
                method
            }
        };
        self.found.push(method);
        Ok(())
    }

    /// Runs a built-in method, or moves the cursor into one that is written in Parser.
    #[inline(always)]
    pub(super) fn call_at(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        match cursor.code.lookups[call].builtin() {
            Some(_) => self.call_builtin_again(cursor, call),
            None => self.call_script_again(cursor, call),
        }
    }

    #[inline(never)]
    fn call_builtin_again(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let (code, site, mut this) = (&cursor.code, &cursor.code.chunk.calls[call], Register::new());
        let method = match (site.receiver, self.found.last()) {
            (None, _) => self.recall_builtin(code, call, site, &mut this),
            (Some(receiver), Some(&Callable::Native(method))) => {
                self.found.pop();
                this.move_from(self.slot_mut(receiver).value_mut());
                Some(method)
            }
            _ => None,
        };
        match method {
            Some(method) => self.call_builtin(code, site, method, &this),
            None => self.find_and_call(cursor, call),
        }
    }

    #[inline(never)]
    fn call_script_again(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let site = &cursor.code.chunk.calls[call];
        let this = self.slots_used + Reg::THIS.index();
        let method = match site.receiver {
            None => self.recall(&cursor.code, call, site, this),
            Some(receiver) => self.take_found(receiver, this),
        };
        let Some(method) = method else { return self.find_and_call(cursor, call) };
        let code = self.start_call(&cursor.code, site, method)?;
        self.go_into(cursor, code);
        Ok(())
    }

    /// Like [`Runtime::recall`], after [`Op::Find`].
    #[inline(always)]
    fn take_found(&mut self, receiver: Reg, this: usize) -> Option<Rc<Method>> {
        let [from, to] = self.slots.get_disjoint_mut([self.base + receiver.index(), this]).ok()?;
        let Callable::Parser(method) = self.found.pop_if(|found| matches!(found, Callable::Parser(_)))? else {
            return None;
        };
        to.place().move_receiver(from.value_mut());
        Some(method)
    }

    #[inline(never)]
    fn find_and_call(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let (site, mut this) = (&cursor.code.chunk.calls[call], Register::new());
        let method = match site.receiver.and_then(|receiver| Some((receiver, self.found.pop()?))) {
            Some((receiver, method)) => {
                this.move_receiver(self.slot_mut(receiver).value_mut());
                method
            }
            None => self.find(&cursor.code, call, site, &mut this)?,
        };
        self.call_found(cursor, call, method, &mut this)
    }

    #[inline(always)]
    pub(super) fn call_found(
        &mut self,
        cursor: &mut Cursor,
        call: CallId,
        method: Callable,
        this: &mut Value,
    ) -> Result<()> {
        let (code, site) = (&cursor.code, &cursor.code.chunk.calls[call]);
        match method {
            Callable::Native(method) => self.call_builtin(code, site, method, this),
            Callable::Parser(method) => {
                self.slots[self.slots_used + Reg::THIS.index()].place().move_receiver(this);
                self.call_anew(cursor, call, method)
            }
        }
    }

    #[inline(never)]
    fn call_anew(&mut self, cursor: &mut Cursor, call: CallId, method: Rc<Method>) -> Result<()> {
        let code = self.start_call(&cursor.code, &cursor.code.chunk.calls[call], method)?;
        self.go_into(cursor, code);
        Ok(())
    }

    #[inline(always)]
    fn go_into(&mut self, cursor: &mut Cursor, code: Rc<Code>) {
        let pc = code.chunk.body.entry.index();
        let resume = std::mem::replace(cursor, Cursor { code, pc });
        std::mem::forget(self.frames[self.current].resume.replace(resume));
    }

    /// What the method is to run on stands above the top of the stack already. Gives the code to go on with.
    #[inline(always)]
    fn start_call(&mut self, caller: &Rc<Code>, site: &CallSite, method: Rc<Method>) -> Result<Rc<Code>> {
        let delivery = &site.deliveries[method.returns(self.serial) as usize];
        let code = method.code(delivery.is_silent(), self.library).clone();
        let (base, given) = (self.slots_used, site.arguments.len());
        if delivery.has_brackets {
            self.output.push_sink(SinkKind::Brackets);
        }
        let call = Invocation { method: &method, code: &code, base, given, depth: site.depth, checks_kind: true };
        let prepared = self.reserve_frame(&call);
        let prepared = if prepared.is_ok() { self.pass_arguments(caller, site, &method, base) } else { prepared };
        if let Err(error) = if prepared.is_ok() { self.prepare(&call) } else { prepared } {
            return Err(self.abandon_call(error, caller, site, method, base, delivery));
        }
        self.push_frame(method, &code, base, site.depth, delivery).has_formulas = site.has_formulas;
        self.may_hold_formulas |= site.has_formulas;
        Ok(code)
    }

    #[cold]
    fn abandon_call(
        &mut self,
        error: Error,
        caller: &Code,
        site: &CallSite,
        method: Rc<Method>,
        base: usize,
        delivery: &Delivery,
    ) -> Error {
        self.release_slots(base);
        if delivery.has_brackets {
            self.output.discard_sink();
        }
        site.trace(error, caller, &Callable::Parser(method))
    }

    #[inline(always)]
    fn pass_arguments(&mut self, code: &Rc<Code>, site: &CallSite, method: &Method, base: usize) -> Result<()> {
        let takes_formulas = site.has_formulas && method.keeps_arguments_in_place && self.may_speculate();
        for (slot, argument) in (base + Reg::FIRST_PARAMETER.index()..).zip(&site.arguments) {
            match argument {
                Argument::Early(block, formula)
                    if takes_formulas
                        && !self.frame().has_closures
                        && let Some(number) = formula.work_out(&self.slots[self.base..], code) =>
                {
                    number.put_in(self.slots[slot].start_early(*block));
                }
                Argument::Lazy(block) | Argument::Early(block, _) if takes_formulas => {
                    self.slots[slot].start_lazy(*block)
                }
                _ => self.pass_argument(code, argument, slot)?,
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn pass_argument(&mut self, code: &Rc<Code>, argument: &Argument, slot: usize) -> Result<()> {
        let (callers, own) = self.slots.split_at_mut(slot);
        match *argument {
            Argument::Constant(constant) => own[0].copy(&code.constants[constant]),
            Argument::Temporary(reg) => own[0].place().move_from(callers[self.base + reg.index()].value_mut()),
            Argument::Variable(variable)
                if let Some(value) = callers[self.base + variable.reg.index()].value()
                    && !matches!(value, Value::Code(_)) =>
            {
                own[0].copy(value);
                own[0].value_mut().make_written();
            }
            _ => return self.pass_code(code, argument, slot),
        }
        Ok(())
    }

    /// Code, or a variable that takes code to read.
    #[inline(never)]
    fn pass_code(&mut self, code: &Rc<Code>, argument: &Argument, slot: usize) -> Result<()> {
        let value = match argument.block() {
            Some(block) => self.closure(code, block),
            None => Register::value_of(|out| self.argument_to(code, argument, out))?,
        };
        self.slots[slot].set(value);
        Ok(())
    }

    /// For an argument that is no code.
    #[inline(always)]
    pub(super) fn argument_to(&mut self, code: &Code, argument: &Argument, out: &mut Value) -> Result<()> {
        match *argument {
            Argument::Constant(constant) => out.copy_from(&code.constants[constant]),
            Argument::Temporary(reg) => out.move_from(self.slot_mut(reg).place()),
            Argument::Variable(variable) => self.operand_to(code, variable, out).map(|()| out.make_written())?,
            Argument::Code(_) | Argument::Lazy(_) | Argument::Early(..) => {}
        }
        Ok(())
    }

    /// [`Op::End`] of a method that compiled code has called. The usual ways to end are spelled out.
    #[inline(never)]
    pub(super) fn return_to_caller(&mut self, cursor: &mut Cursor) -> Result<()> {
        let frame = &mut self.frames[self.current];
        let Delivery { gives, known, has_brackets, destination: Destination { form, to }, .. } = frame.delivery;
        let (callers, own) = self.slots.split_at_mut(self.base);
        let [result, this, ..] = own else { return self.finish_call(cursor, Ok(())) };
        let given = match gives {
            _ if has_brackets => return self.finish_call(cursor, Ok(())),
            Gives::Result => Some(result),
            Gives::Object if known == Returns::Output && result.value().is_none() && form != Form::Output => {
                this.or_void().finish_construction();
                Some(this)
            }
            Gives::Output => None,
            Gives::Object | Gives::Either => return self.finish_call(cursor, Ok(())),
        };
        match (given, form) {
            (None, _) if self.output.mark() == frame.sink.mark => self.output.note_silence(),
            (None, _) => {}
            (Some(given), Form::Output) if is_plain_text(given.or_void(), &self.config) => {
                self.output.discard(&frame.sink);
                self.output.write_plain(given.or_void(), &self.config);
            }
            (Some(_), Form::Output) => return self.finish_call(cursor, Ok(())),
            (Some(given), _) => {
                self.output.discard(&frame.sink);
                let place = callers[frame.caller_base + to.index()].place();
                place.move_from(given.value_mut());
                if form == Form::Bracketed {
                    place.make_written();
                }
            }
        }
        if let Some(resume) = frame.resume.take() {
            *cursor = resume;
        }
        self.pop_frame();
        Ok(())
    }

    /// [`Op::CloseResult`]. Text that the caller is about to write lies in its place already, so it is not cut off.
    pub(super) fn close_result(&mut self, code: &Code) -> Result<()> {
        let (frame, result) = (&mut self.frames[self.current], self.slots[self.base + Reg::RESULT.index()].place());
        let Delivery { gives, has_brackets, destination, .. } = frame.delivery;
        let is_written = gives == Gives::Result && destination.form == Form::Output && frame.resume.is_some();
        if is_written && !has_brackets && !code.chunk.is_detour && self.output.hand_over_text(&mut frame.sink) {
            result.assign(Value::EMPTY);
            return Ok(());
        }
        self.output.pop_sink(result)
    }

    /// Ends the current call in any way, and moves the cursor back to its caller.
    #[inline(never)]
    pub(super) fn finish_call(&mut self, cursor: &mut Cursor, outcome: Result<()>) -> Result<()> {
        let frame = &mut self.frames[self.current];
        if let Some(resume) = frame.resume.take() {
            *cursor = resume;
        }
        let (Delivery { destination, has_brackets, .. }, mark) = (frame.delivery, frame.sink.mark);
        let (method, mut value) = (frame.method.clone(), Register::new());
        let gave = self.leave(outcome, &mut value);
        let outcome = match (gave, destination.form) {
            (gave, _) if has_brackets => match self.output.take_sink() {
                Some(opened) => self.output.settle(&opened, gave, &mut value),
                None => gave.map(drop),
            },
            (Ok(Gave::Value), _) => Ok(()),
            (gave, Form::Output) => {
                if self.output.mark() == mark {
                    self.output.note_silence();
                }
                return gave.map(drop).map_err(|error| cursor.trace_call(error, method));
            }
            (Ok(Gave::Output), _) => self.output.text.move_to(mark, &mut value),
            (Err(error), _) => {
                self.output.text.truncate(mark);
                Err(error)
            }
        };
        outcome.and_then(|()| self.send(&mut value, destination)).map_err(|error| cursor.trace_call(error, method))
    }
}

/// Whether writing it cannot fail.
#[inline(always)]
fn is_plain_text(value: &Value, config: &Config) -> bool {
    matches!(value, Value::Text(_)) || (value.is_void() && !config.strict_vars)
}

impl Cursor {
    /// For a cursor that has just come back from a call.
    #[cold]
    fn trace_call(&self, error: Error, method: Option<Rc<Method>>) -> Error {
        match (self.code.chunk.ops[self.pc - 1], method) {
            (Op::Call { call } | Op::ChangeInPlace { call }, Some(method)) => {
                self.code.chunk.calls[call].trace(error, &self.code, &Callable::Parser(method))
            }
            _ => error,
        }
    }
}
