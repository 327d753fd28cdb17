//! The stack of registers. Each call has a run of them, and those above the top own nothing.

use std::ops::Range;

use super::limits::{MAX_STACK_SIZE, stack_overflow};
use super::{Runtime, Slot};
use crate::Result;
use crate::bytecode::{Id, Reg};

impl Runtime<'_> {
    #[inline(always)]
    pub(super) fn slot(&self, reg: Reg) -> &Slot {
        &self.slots[self.base + reg.index()]
    }

    #[inline(always)]
    pub(super) fn slot_mut(&mut self, reg: Reg) -> &mut Slot {
        &mut self.slots[self.base + reg.index()]
    }

    pub(super) fn registers_mut(&mut self, regs: &Range<Reg>) -> &mut [Slot] {
        &mut self.slots[self.base..][regs.start.index()..regs.end.index()]
    }

    /// There is always room above the top for the `$self` of the next call.
    #[inline(always)]
    pub(super) fn raise_top(&mut self, top: usize) -> Result<()> {
        if top + Reg::FIRST_PARAMETER.index() > self.slots.len() {
            self.grow_slots(top)?;
        }
        self.slots_used = top;
        Ok(())
    }

    #[cold]
    fn grow_slots(&mut self, top: usize) -> Result<()> {
        const MOST: usize = MAX_STACK_SIZE / size_of::<Slot>();
        if 2 * top > MOST {
            return Err(stack_overflow());
        }
        self.slots.resize_with(2 * top.max(32), Slot::default);
        Ok(())
    }

    /// Gives up a call that has not started.
    #[cold]
    pub(super) fn release_slots(&mut self, base: usize) {
        self.slots[base..self.slots_used.max(base + Reg::FIRST_PARAMETER.index())].iter_mut().for_each(Slot::let_go);
        self.slots_used = base;
    }

    /// Swaps some slots with as many from `higher` on.
    #[inline(always)]
    pub(super) fn swap_slots(&mut self, lower: Range<usize>, higher: usize) {
        let (below, above) = self.slots.split_at_mut(higher);
        below[lower].iter_mut().zip(above).for_each(|(one, other)| std::mem::swap(one, other));
    }
}
