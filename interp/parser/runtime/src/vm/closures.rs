//! Running blocks: those that a built-in method is given, and those that are held in values.

use std::rc::Rc;

use super::code::Code;
use super::formula::Number;
use super::{Runtime, SinkKind};
use crate::bytecode::{Block, BlockId, Id};
use crate::value::Register;
use crate::{Closure, Result, Value};

impl Runtime<'_> {
    /// The value of a block among the arguments of the built-in method that is running.
    #[inline]
    pub(super) fn run_argument(&mut self, code: &Rc<Code>, id: BlockId, out: &mut Value) -> Result<()> {
        let block = &code.chunk.blocks[id];
        match self.work_out(code, block) {
            Some(number) => number.put_in(out),
            None if block.is_expression => self.run_expression(code, block, out)?,
            None => self.capture(SinkKind::Code, |rt| rt.execute(code, block.entry), out)?,
        }
        Ok(())
    }

    /// The same, straight into the current output.
    #[inline]
    pub(super) fn write_argument(&mut self, code: &Rc<Code>, id: BlockId) -> Result<()> {
        let block = &code.chunk.blocks[id];
        if !block.is_expression {
            return self.execute(code, block.entry);
        }
        let mut value = Register::new();
        self.run_expression(code, block, &mut value)?;
        self.write_from(&mut value)
    }

    #[inline(always)]
    pub(super) fn work_out(&self, code: &Code, block: &Block) -> Option<Number> {
        block.formula.as_ref()?.work_out(&self.slots[self.base..], code)
    }

    #[inline(always)]
    fn run_expression(&mut self, code: &Rc<Code>, block: &Block, out: &mut Value) -> Result<()> {
        self.execute(code, block.entry).map(|()| out.move_from(self.slot_mut(block.temporaries.start).place()))
    }

    /// Runs code that is in a value, as reading a variable does. Any other value is itself.
    #[inline]
    pub fn evaluate(&mut self, mut value: Value) -> Result<Value> {
        self.run_code_in(&mut value).map(|()| value)
    }

    /// Replaces code with what it gives.
    #[inline]
    pub(crate) fn run_code_in(&mut self, value: &mut Value) -> Result<()> {
        let Value::Code(closure) = value else { return Ok(()) };
        let closure = closure.clone();
        value.assign(Value::Void);
        self.run_closure(&closure, value)
    }

    pub(crate) fn run_closure(&mut self, closure: &Closure, out: &mut Value) -> Result<()> {
        let (code, block) = (&closure.code, closure.block());
        self.in_frame(closure.frame, |rt| {
            rt.descend(1, |rt| {
                if let Some(number) = rt.work_out(code, block) {
                    number.put_in(out);
                    return Ok(());
                }
                if block.is_expression {
                    return rt.with_temporaries_of(closure, |rt| rt.run_expression(code, block, out));
                }
                let opened = rt.output.open_closure(closure.keys_go_to);
                let outcome = rt.run_text(closure);
                rt.output.collect(&opened, outcome, out)
            })
        })
    }

    pub(crate) fn run_in_place(&mut self, closure: &Closure) -> Result<()> {
        match closure.frame == self.frame_id() && !closure.is_expression() {
            true => self.descend(1, |rt| rt.run_text(closure)),
            false => self.write_closure(closure),
        }
    }

    pub(crate) fn write_closure(&mut self, closure: &Closure) -> Result<()> {
        if closure.is_expression() {
            let mut value = Register::new();
            self.run_closure(closure, &mut value)?;
            return self.write_from(&mut value);
        }
        let opened = self.output.open_closure(closure.keys_go_to);
        let outcome = self.in_frame(closure.frame, |rt| rt.descend(1, |rt| rt.run_text(closure)));
        self.pass_on(&opened, outcome)
    }

    fn run_text(&mut self, closure: &Closure) -> Result<()> {
        self.with_temporaries_of(closure, |rt| rt.execute(&closure.code, closure.block().entry))
    }

    /// A closure may run at any point of its frame's life, when the temporaries that it uses hold something else. That
    /// waits on top of the stack meanwhile.
    #[inline(always)]
    fn with_temporaries_of(&mut self, closure: &Closure, run: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if closure.code.chunk.is_detour {
            return self.in_larger_frame(&closure.code, run);
        }
        let (temporaries, top) = (&closure.block().temporaries, self.slots_used);
        let used = self.base + temporaries.start.index()..self.base + temporaries.end.index();
        self.raise_top(top + used.len())?;
        self.swap_slots(used.clone(), top);
        let outcome = run(self);
        self.swap_slots(used, top);
        self.slots_used = top;
        outcome
    }
}
