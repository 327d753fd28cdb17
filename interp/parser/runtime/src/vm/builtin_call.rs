//! Calls of built-in methods from compiled code.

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
        let outcome = match site.arguments.len() {
            0 => self.run_builtin(site, method, this, &[]),
            1 => self.call_with::<1>(code, site, method, this),
            2 => self.call_with::<2>(code, site, method, this),
            3 => self.call_with::<3>(code, site, method, this),
            _ => self.call_with_many(code, site, method, this),
        };
        outcome.map_err(|error| site.trace(error, code, &Callable::Native(method)))
    }

    /// A built-in method runs in its caller's frame, so its arguments cannot stay in registers.
    #[inline(never)]
    fn call_with<const N: usize>(
        &mut self,
        code: &Rc<Code>,
        site: &CallSite,
        method: &'static NativeMethod,
        this: &Value,
    ) -> Result<()> {
        let mut passed = [const { Passed::Value(Register::new()) }; N];
        self.pass(code, site, &mut passed)?;
        self.run_builtin(site, method, this, &passed)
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
        self.pass(code, site, &mut passed)?;
        self.run_builtin(site, method, this, &passed)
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
        let mut returned = match site.callee {
            Callee::Constructor(_) => self.run_native(method, this, passed),
            _ => self.call_native(method, this, passed),
        };
        let Ok(Some(value)) = &mut returned else {
            if destination.form == Form::Output {
                return returned.map(drop);
            }
            let mut value = Register::new();
            self.output.collect(&opened, returned.map(drop), &mut value)?;
            return self.send(&mut value, destination);
        };
        if destination.form != Form::Output {
            self.output.settle(&opened, Ok(Gave::Value), value)?;
        }
        let outcome = self.send(value, destination);
        value.let_go();
        std::mem::forget(returned);
        outcome
    }
}
