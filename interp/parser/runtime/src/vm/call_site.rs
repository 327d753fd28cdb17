//! Calls from compiled code: finding the method, and passing the arguments.

use std::hint::cold_path;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::callee::Lookups;
use super::code::Code;
use super::plain_call::{NotPlain, pass_plainly};
use super::script_call::{FrameStart, Invocation};
use super::window::Cursor;
use super::{Runtime, SinkKind};
use crate::bytecode::{Argument, CallId, CallSite, Delivery, Id, Operand, Reg};
use crate::class::Method;
use crate::value::Register;
use crate::{Callable, Error, Result, Value};

impl Runtime<'_> {
    /// [`crate::bytecode::Op::Find`]
    #[inline(never)]
    pub(super) fn find_ahead(&mut self, code: &Code, call: CallId) -> Result<()> {
        let (site, lookups) = (&code.chunk.calls[call], &code.lookups[call]);
        let receiver = site.receiver.unwrap_or_default();
        let method = match lookups.is_builtin() {
            true => {
                let mut this = Register::new();
                let method = self.recall_builtin(code, site, lookups, &mut this);
                method.inspect(|_| self.slot_mut(receiver).place().fill_from(&mut this)).map(Callable::Native)
            }
            false => self.recall(code, site, lookups, self.base + receiver.index()).map(Callable::Parser),
        };
        match method {
            Some(method) => self.found.push(method),
            None => {
                cold_path();
                self.find_ahead_anew(code, site, lookups, receiver)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn find_ahead_anew(&mut self, code: &Code, site: &CallSite, lookups: &Lookups, receiver: Reg) -> Result<()> {
        let mut this = Register::new();
        let method = self.find(code, site, lookups, &mut this)?;
        self.slot_mut(receiver).place().move_from(&mut this);
        self.found.push(method);
        Ok(())
    }

    /// Runs a built-in method, or moves the cursor into one that is written in Parser.
    #[inline(always)]
    pub(super) fn call_at(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let (code, lookups) = (cursor.code(), &cursor.code().lookups[call]);
        if !lookups.is_builtin() {
            return self.call_script_again(cursor, call);
        }
        self.call_builtin_again(code, &code.chunk.calls[call], lookups)
            .unwrap_or_else(|| self.find_and_call(cursor, call))
    }

    /// `None` if the site has to look again.
    #[inline(never)]
    fn call_builtin_again(&mut self, code: &Rc<Code>, site: &CallSite, lookups: &Lookups) -> Option<Result<()>> {
        let mut this = Register::new();
        let method = match site.receiver {
            None => self.recall_builtin(code, site, lookups, &mut this)?,
            Some(receiver) => {
                let Callable::Native(method) = *self.found.last()? else { return None };
                std::mem::forget(self.found.pop());
                this.fill_from(self.slot_mut(receiver).value_mut());
                method
            }
        };
        Some(self.call_builtin(code, site, method, &this))
    }

    #[inline(always)]
    fn call_script_again(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let (code, this) = (cursor.code(), self.slots_used + Reg::THIS.index());
        let (site, lookups) = (&code.chunk.calls[call], &code.lookups[call]);
        let method = match site.receiver {
            None => self.recall(code, site, lookups, this),
            Some(receiver) => self.take_found(receiver, this),
        };
        let Some(method) = method else {
            cold_path();
            return self.find_and_call(cursor, call);
        };
        match self.start_planned_call(code, site, lookups, ManuallyDrop::new(method)) {
            Ok(Some((frame, start))) => frame.go_from(cursor, start),
            Ok(None) => {}
            Err(NotPlain { method, passed }) => {
                cold_path();
                return self.start_call(cursor, call, method, passed);
            }
        }
        Ok(())
    }

    /// Like [`Runtime::recall`], after the method has been found ahead.
    #[inline(always)]
    fn take_found(&mut self, receiver: Reg, this: usize) -> Option<Rc<Method>> {
        let [from, to] = self.slots.get_disjoint_mut([self.base + receiver.index(), this]).ok()?;
        let Callable::Parser(method) = self.found.pop_if(|found| matches!(found, Callable::Parser(_)))? else {
            return None;
        };
        to.place().fill_from(from.value_mut());
        Some(method)
    }

    #[inline(never)]
    fn find_and_call(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let (code, mut this) = (cursor.code(), Register::new());
        let site = &code.chunk.calls[call];
        let method = match site.receiver.and_then(|receiver| Some((receiver, self.found.pop()?))) {
            Some((receiver, method)) => {
                this.move_from(self.slot_mut(receiver).value_mut());
                method
            }
            None => self.find(code, site, &code.lookups[call], &mut this)?,
        };
        self.call_found(cursor, call, method, &mut this)
    }

    #[inline(never)]
    pub(super) fn call_found(
        &mut self,
        cursor: &mut Cursor,
        call: CallId,
        method: Callable,
        this: &mut Value,
    ) -> Result<()> {
        match method {
            Callable::Native(method) => {
                self.call_builtin(cursor.code(), &cursor.code().chunk.calls[call], method, this)
            }
            Callable::Parser(method) => {
                self.slots[self.slots_used + Reg::THIS.index()].place().move_from(this);
                self.start_call(cursor, call, method, 0)
            }
        }
    }

    /// What the method is to run on stands above the top of the stack already, and so do the arguments that have been
    /// `passed`.
    #[inline(never)]
    pub(super) fn start_call(
        &mut self,
        cursor: &mut Cursor,
        call: CallId,
        method: Rc<Method>,
        passed: usize,
    ) -> Result<()> {
        let (caller, site) = (cursor.code(), &cursor.code().chunk.calls[call]);
        let delivery = &site.deliveries[method.returns(self.serial) as usize];
        let code = method.code(delivery.body, self.library).clone();
        let (base, given) = (self.slots_used, site.arguments.len());
        let start =
            FrameStart { depth: site.depth, has_formulas: site.has_formulas, ..FrameStart::of(&code, *delivery) };
        caller.lookups[call].make_plan(site, &method, &code, &start);
        if delivery.has_brackets {
            self.output.push_sink(SinkKind::Brackets);
        }
        let call = Invocation { method: &method, code: &code, base, given, depth: site.depth, checks_kind: true };
        let prepared =
            self.reserve_frame(&call).and_then(|()| self.pass_arguments(caller, site, &method, base, passed));
        if let Err(error) = prepared.and_then(|()| self.prepare(&call)) {
            return Err(self.abandon_call(error, caller, site, method, base, delivery));
        }
        let entry = code.chunk.body.entry;
        self.push_frame(ManuallyDrop::new(method), base, &start)
            .go_from(cursor, ManuallyDrop::new(Cursor::new(code, entry)));
        Ok(())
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
    fn pass_arguments(
        &mut self,
        code: &Rc<Code>,
        site: &CallSite,
        method: &Method,
        base: usize,
        passed: usize,
    ) -> Result<()> {
        let takes_formulas = site.has_formulas && method.keeps_arguments_in_place && self.may_speculate();
        for (slot, argument) in (base + Reg::FIRST_PARAMETER.index()..).zip(&site.arguments).skip(passed) {
            let may_be_early = !self.frame().has_closures;
            let (callers, own) = self.slots.split_at_mut(slot);
            let is_plain = (takes_formulas || argument.block().is_none())
                && pass_plainly(argument, code, &mut callers[self.base..], &mut own[0], may_be_early).is_some();
            if !is_plain {
                self.pass_code(code, argument, slot)?;
            }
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

    /// For an argument that is no code, and a place that owns nothing.
    #[inline(always)]
    pub(super) fn argument_to(&mut self, code: &Code, argument: &Argument, out: &mut Value) -> Result<()> {
        match *argument {
            Argument::Constant(constant) => out.fill_with_copy(&code.constants[constant]),
            Argument::Temporary(reg) => out.fill_from(self.slot_mut(reg).value_mut()),
            Argument::Variable(variable) => match self.slot(variable.reg).value() {
                Some(value) if !value.changes_when_read() => out.fill_with_copy(value),
                _ => self.written_operand_to(code, variable, out)?,
            },
            Argument::Code(_) | Argument::Lazy(_) | Argument::Early(..) => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn written_operand_to(&mut self, code: &Code, variable: Operand, out: &mut Value) -> Result<()> {
        self.operand_to(code, variable, out).map(|()| out.make_written())
    }
}
