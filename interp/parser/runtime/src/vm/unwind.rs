//! The way out for an exception or a jump: through the regions around an instruction, and then through the calls.

use super::Runtime;
use super::code::Here;
use super::window::Cursor;
use crate::bytecode::{Label, Op, Region, RegionKind};
use crate::{Error, Result};

impl Runtime<'_> {
    /// Moves the cursor to where the code goes on. Fails if that is nowhere above the first `floor` frames.
    #[cold]
    pub(super) fn unwind(&mut self, mut error: Error, cursor: &mut Cursor, floor: usize) -> Result<()> {
        loop {
            let outcome = match self.leave_regions(error, cursor) {
                Err(error) if self.frames_used > floor => self.finish_call(cursor, Err(error)),
                caught => return caught.map(|label| cursor.jump(label)),
            };
            let Err(further) = outcome else { return Ok(()) };
            error = further;
        }
    }

    /// Gives where a loop goes on, if one takes the jump.
    fn leave_regions(&mut self, mut error: Error, cursor: &Cursor) -> Result<Label> {
        let Here { code, pc } = cursor.here();
        let mut region = match cursor.ops()[pc] {
            Op::Detour(inlined) => code.chunk.inlined[inlined].region,
            _ => code.chunk.origins[pc].region,
        };
        let (outcome, temporaries) = loop {
            let Region { parent, kind, temporaries } = &code.chunk.regions[region];
            match *kind {
                RegionKind::Block => break (Err(error), temporaries),
                RegionKind::Round { next } if error.is_continue() => break (Ok(next), temporaries),
                RegionKind::Loop { end, .. } if error.is_break() => break (Ok(end), temporaries),
                RegionKind::Round { .. } => {}
                RegionKind::Loop { counts_in_field, .. } => self.end_loop(counts_in_field),
                RegionKind::Traced(place) => error = error.at(code.place(place)),
                RegionKind::Argument(position) => error = error.out_of_argument(position),
                RegionKind::Sink => self.output.discard_sink(),
                RegionKind::Found(call) => {
                    if let Some(method) = self.found.pop() {
                        error = code.chunk.calls[call].trace(error, code, &method);
                    }
                }
            }
            region = *parent;
        };
        self.registers_mut(temporaries).iter_mut().for_each(|slot| slot.let_go());
        outcome
    }
}
