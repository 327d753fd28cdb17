//! What does not fit in an instruction: the last step of a path, and a call with its arguments.

use super::{BlockId, ClassId, ConstantId, Delivery, Destination, Formula, NameId, PlaceId, Reg};
use crate::vm::Change;

/// A register to read. If it is a variable, reading it can fail, and `place` is where it is named.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub reg: Reg,
    pub place: PlaceId,
}

impl Operand {
    pub const THIS: Self = Self::plain(Reg::THIS);

    /// A register that has been worked out already.
    pub const fn plain(reg: Reg) -> Self {
        Self { reg, place: PlaceId::NONE }
    }
}

impl std::fmt::Debug for Operand {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.reg.fmt(formatter)
    }
}

/// The last step of a path, with all before it as its holder.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub holder: Holder,
    pub name: Name,
    pub place: PlaceId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Holder {
    Scope,
    /// `$caller`
    Caller,
    Class(ClassId),
    /// The `$.` of `$.name`, with the last name before it.
    Output(PlaceId),
    Value(Operand),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Name {
    Fixed(NameId),
    /// `$name`
    Variable(Operand),
    /// A stack trace shows such a name as it came out.
    Computed(Operand),
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Callee {
    /// `^name[]`: an operator, or else a variable, a field or a method of `$self`.
    Bare { local: Option<Reg> },
    /// `^holder.name[]`
    Member(Operand),
    /// `^class:name[]`
    Static(ClassId),
    /// `^class::name[]`
    Constructor(ClassId),
    /// `^number.inc[]`, which changes its holder if that turns out to be a number.
    Changer { number: Access, change: Change },
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Argument {
    Constant(ConstantId),
    Temporary(Reg),
    /// `[$variable]`, which the call itself reads.
    Variable(Operand),
    Code(BlockId),
    /// A formula that the parameter works out whenever it is read.
    Lazy(BlockId),
    /// One on the caller's registers alone, which nothing else among the arguments can change.
    Early(BlockId, Formula),
}

pub(crate) struct CallSite {
    pub callee: Callee,
    pub name: Name,
    /// Where [`super::Op::Find`] puts what the method is to run on. `None` if the call looks its method up itself.
    pub receiver: Option<Reg>,
    pub arguments: Vec<Argument>,
    pub has_formulas: bool,
    /// By what is known of the method.
    pub deliveries: [Delivery; 3],
    /// How far the call counts toward `$LIMITS.max_recursion`: the operators compiled in place around it count too.
    pub depth: u32,
    pub place: PlaceId,
}

impl CallSite {
    #[inline(always)]
    pub fn destination(&self) -> Destination {
        self.deliveries[0].destination
    }
}

impl Argument {
    #[inline(always)]
    pub fn block(&self) -> Option<BlockId> {
        if let Self::Code(block) | Self::Lazy(block) | Self::Early(block, _) = *self { Some(block) } else { None }
    }
}
