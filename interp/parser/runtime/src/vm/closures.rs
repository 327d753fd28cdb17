//! Running code that is held in a value.

use super::Runtime;
use crate::compile::Code;
use crate::value::Register;
use crate::{Closure, Result, Value};

impl Runtime<'_> {
    /// Runs code that is in a value, as reading a variable does. Any other value is itself.
    #[inline]
    pub fn evaluate(&mut self, mut value: Value) -> Result<Value> {
        self.run_code_in(&mut value).map(|()| value)
    }

    /// Replaces code with what it gives.
    pub(crate) fn run_code_in(&mut self, value: &mut Value) -> Result<()> {
        let Value::Code(closure) = value else { return Ok(()) };
        let closure = closure.clone();
        value.assign(Value::Void);
        self.run_closure(&closure, value)
    }

    pub(crate) fn run_closure(&mut self, closure: &Closure, out: &mut Value) -> Result<()> {
        self.in_frame(closure.frame, |rt| {
            rt.descend(1, |rt| match &*closure.code {
                Code::Expression(expression) => expression.scalar(rt, out),
                Code::Block(block) => {
                    let opened = rt.output.open_closure(closure.keys_go_to);
                    let outcome = block.run(rt);
                    rt.output.collect(&opened, outcome, out)
                }
            })
        })
    }

    pub(crate) fn run_in_place(&mut self, closure: &Closure) -> Result<()> {
        match &*closure.code {
            Code::Block(block) if closure.frame == self.frame_id() => self.descend(1, |rt| block.run(rt)),
            _ => self.write_closure(closure),
        }
    }

    pub(crate) fn write_closure(&mut self, closure: &Closure) -> Result<()> {
        let Code::Block(block) = &*closure.code else {
            let mut value = Register::new();
            self.run_closure(closure, &mut value)?;
            return self.write_from(&mut value);
        };
        let opened = self.output.open_closure(closure.keys_go_to);
        let outcome = self.in_frame(closure.frame, |rt| rt.descend(1, |rt| block.run(rt)));
        self.pass_on(&opened, outcome)
    }
}
