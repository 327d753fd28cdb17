//! Calls of built-in methods from compiled code.

use std::mem::ManuallyDrop;
use std::rc::Rc;

use smallvec::SmallVec;

use super::code::Code;
use super::{Gave, Passed, Runtime, SinkKind};
use crate::bytecode::{Argument, CallSite, Callee, Form};
use crate::class::NativeMethod;
use crate::value::Register;
use crate::{Callable, Result, Value};

impl Runtime<'_> {
    #[inline(always)]
    pub(super) fn call_builtin(
        &mut self,
        code: &Rc<Code>,
        site: &CallSite,
        method: &'static NativeMethod,
        this: &Value,
    ) -> Result<()> {
        // A built-in method runs in its caller's frame, so its arguments cannot stay in registers.
        let blank = || Passed::Value(Register::new());
        let mut few = ManuallyDrop::new([blank(), blank(), blank(), blank()]);
        let Some(passed) = few.get_mut(..site.arguments.len()) else {
            return self.call_with_many(code, site, method, this);
        };
        let outcome = match self.pass(code, site, passed) {
            Ok(()) => self.run_builtin(site, method, this, passed),
            failed => failed,
        };
        passed.iter_mut().for_each(Passed::let_go);
        match outcome {
            Ok(()) => Ok(()),
            Err(error) => Err(site.trace(error, code, &Callable::Native(method))),
        }
    }

    #[inline(never)]
    fn call_with_many(
        &mut self,
        code: &Rc<Code>,
        site: &CallSite,
        method: &'static NativeMethod,
        this: &Value,
    ) -> Result<()> {
        let mut passed: SmallVec<[_; 8]> = site.arguments.iter().map(|_| Passed::Value(Register::new())).collect();
        let outcome = self.pass(code, site, &mut passed).and_then(|()| self.run_builtin(site, method, this, &passed));
        outcome.map_err(|error| site.trace(error, code, &Callable::Native(method)))
    }

    #[inline(always)]
    fn pass<'c>(&mut self, code: &'c Rc<Code>, site: &CallSite, passed: &mut [Passed<'c>]) -> Result<()> {
        for (passed, argument) in passed.iter_mut().zip(&site.arguments) {
            match (*argument, passed) {
                (Argument::Code(block) | Argument::Lazy(block) | Argument::Early(block, _), blank) => {
                    std::mem::forget(std::mem::replace(blank, Passed::Code(code, block)));
                }
                (_, Passed::Value(value)) => self.argument_to(code, argument, value)?,
                (_, Passed::Code(..)) => {}
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn run_builtin(
        &mut self,
        site: &CallSite,
        method: &'static NativeMethod,
        this: &Value,
        passed: &[Passed<'_>],
    ) -> Result<()> {
        let destination = site.destination();
        let opened = match destination.form {
            Form::Output => self.output.stay(),
            Form::Value => self.output.open(SinkKind::Code),
            Form::Bracketed => self.output.open(SinkKind::Brackets),
        };
        let mut returned = match matches!(site.callee, Callee::Constructor(_)) || method.may_run_on(this) {
            true => self.run_native(method, this, passed),
            false => self.call_native(method, this, passed),
        };
        let Ok(Some(value)) = &mut returned else {
            if destination.form == Form::Output {
                return returned.map(drop);
            }
            let mut value = Register::new();
            self.output.collect(&opened, returned.map(drop), &mut value)?;
            return self.send(&mut value, destination);
        };
        if destination.form != Form::Output && !self.output.close_unused(&opened) {
            self.output.settle(&opened, Ok(Gave::Value), value)?;
        }
        let outcome = self.send(value, destination);
        value.let_go();
        std::mem::forget(returned);
        outcome
    }
}
