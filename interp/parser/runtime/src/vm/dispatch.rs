//! The machine's loop.
//!
//! It has two tiers. [`super::quick`] carries out instructions for as long as they meet plain values. The first that
//! needs more, because it may fail or run other code, goes to [`super::step`], or is a call or a return. A call between
//! methods written in Parser only moves the cursor: the loop is entered anew only when Rust calls back.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::Runtime;
use super::code::Code;
use super::window::Cursor;
use crate::Result;
use crate::bytecode::Label;

impl Runtime<'_> {
    /// Runs a block in the current frame.
    #[inline(always)]
    pub(super) fn execute(&mut self, code: &Rc<Code>, entry: Label) -> Result<()> {
        self.with_stack(|rt| rt.dispatch(code, entry))
    }

    #[inline(never)]
    fn dispatch(&mut self, code: &Rc<Code>, entry: Label) -> Result<()> {
        let (mut cursor, floor) = (Cursor::new(code.clone(), entry), self.frames_used);
        while let ControlFlow::Continue(outcome) = self.run_quickly(&mut cursor, floor) {
            if let Err(error) = outcome {
                self.unwind(error, &mut cursor, floor)?;
            }
        }
        Ok(())
    }
}
