//! How much an instruction of the first tier takes on before it gives up.
//!
//! The commonest instructions are written once and compiled twice. The [`Plain`] version stands in the machine's loop.
//! If an operand there had to outlive a call, it would take the processor's register from one of the loop's own
//! variables, and every instruction would pay for that. So whatever takes a call is left to the [`Thorough`] version.

use super::Slot;
use crate::Value;

pub(super) trait Effort {
    const MAKES_CALLS: bool;

    /// `None` if there is to be no call.
    #[inline(always)]
    fn by_calling<T>(call: impl FnOnce() -> Option<T>) -> Option<T> {
        if Self::MAKES_CALLS { call() } else { None }
    }

    /// The place for a new value, which owns nothing.
    #[inline(always)]
    fn vacate(slot: &mut Slot) -> Option<&mut Value> {
        if Self::MAKES_CALLS {
            slot.let_go();
        }
        (Self::MAKES_CALLS || slot.or_void().owns_nothing()).then(|| slot.place())
    }
}

pub(super) struct Plain;
pub(super) struct Thorough;

impl Effort for Plain {
    const MAKES_CALLS: bool = false;
}

impl Effort for Thorough {
    const MAKES_CALLS: bool = true;
}
