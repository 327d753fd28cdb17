//! What surrounds each instruction in the source. Entering a region costs nothing: these tables are read only when an
//! exception or a jump leaves one, or when a site has replaced an operator.

use std::ops::{BitOrAssign, Range};

use parser3_syntax::tree::Position;

use super::{CallId, Destination, Label, PlaceId, Reg, RegionId};

#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub region: RegionId,
    /// The last name that had been reached.
    pub place: PlaceId,
    /// Where the instruction's operands are named, if they are variables.
    pub operands: [PlaceId; 2],
}

pub(crate) struct Region {
    pub parent: RegionId,
    pub kind: RegionKind,
    /// Those that the code within it uses.
    pub temporaries: Range<Reg>,
}

#[derive(Clone, Copy)]
pub(crate) enum RegionKind {
    /// The outermost.
    Block,
    /// It adds a line to a stack trace.
    Traced(PlaceId),
    /// The number or the condition at this position among an operator's arguments, which no jump may leave.
    Argument(usize),
    /// Between `Open` and `Close`.
    Sink,
    /// Between `Find` and `Call`.
    Found(CallId),
    /// `^break[]` goes to `end`.
    Loop { end: Label, counts_in_field: bool },
    /// A loop's body. `^continue[]` goes to `next`.
    Round { next: Label },
}

/// An operator that is compiled in place.
pub(crate) struct Inlined {
    pub operator: Operators,
    pub ops: Range<Label>,
    /// Where its name stands, which tells its call from all others in the method.
    pub at: Position,
    /// The one around it.
    pub region: RegionId,
    pub destination: Destination,
    /// Whether the code after it counts on a number or a truth.
    pub is_scalar: bool,
}

/// A set of the operators that are compiled in place.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Operators(u8);

impl Operators {
    pub fn named(name: &[u8]) -> Self {
        Self(match name {
            b"if" => 1,
            b"for" => 2,
            b"while" => 4,
            b"switch" | b"case" => 8,
            b"eval" => 16,
            b"taint" => 32,
            _ => 0,
        })
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOrAssign for Operators {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
