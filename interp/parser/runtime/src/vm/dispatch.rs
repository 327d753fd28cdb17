//! The machine's loop.
//!
//! It has two tiers. [`super::quick`] carries out instructions for as long as they meet plain values. The first that
//! needs more, because it may fail or run other code, goes to [`super::step`], or is a call or a return. A call between
//! methods written in Parser only moves the cursor: the loop is entered anew only when Rust calls back.

use std::rc::Rc;

use super::Runtime;
use super::code::{Code, Cursor};
use crate::Result;
use crate::bytecode::{Id, Label, Op};

impl Runtime<'_> {
    /// Runs a block in the current frame.
    #[inline(always)]
    pub(super) fn execute(&mut self, code: &Rc<Code>, entry: Label) -> Result<()> {
        self.with_stack(|rt| rt.dispatch(code, entry))
    }

    #[inline(never)]
    fn dispatch(&mut self, code: &Rc<Code>, entry: Label) -> Result<()> {
        let (mut cursor, floor) = (Cursor { code: code.clone(), pc: entry.index() }, self.frames_used);
        loop {
            let op;
            (op, cursor.pc) = self.run_quickly(&cursor.code, cursor.pc);
            let outcome = match *op {
                Op::Call { call } => self.call_at(&mut cursor, call),
                Op::End if self.frames_used == floor => return Ok(()),
                Op::End => self.return_to_caller(&mut cursor),
                Op::Find { call } => self.find_ahead(&cursor.code, call),
                Op::Scalar { to, from } => self.make_scalar(cursor.here(), to, from),
                Op::ChangeInPlace { call } => self.change_in_place(&mut cursor, call),
                _ => self.step(cursor.here(), op).map(|jump| cursor.pc = jump.map_or(cursor.pc, Label::index)),
            };
            if let Err(error) = outcome {
                self.unwind(error, &mut cursor, floor)?;
            }
        }
    }
}
