//! Compiled code. It is immutable and holds no pointer to anything of a thread or a request, so all threads share it.
//!
//! A frame is a run of registers: `$result`, `$self`, the method's other [`Variables`], and then temporaries. An
//! instruction that reads a temporary takes its value, so a temporary that is not in use owns nothing.

mod delivery;
mod listing;
mod op;
mod path;
mod region;
mod routine;
mod variables;
mod verified;

use std::marker::PhantomData;
use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

pub(crate) use delivery::{Delivery, Gives, Use};
pub use listing::listing;
pub(crate) use op::{Conversion, Destination, Form, Op, Orders, Test};
use parser3_syntax::tree::{Arithmetic, Position};
pub(crate) use path::{Access, Argument, CallSite, Callee, Holder, Name, Operand};
pub(crate) use region::{Inlined, Operators, Origin, Region, RegionKind};
pub(crate) use routine::{Body, Routine};
pub(crate) use variables::{FrameShape, Variables};
pub(crate) use verified::Verified;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) struct $id(pub u32);

        impl Id for $id {
            #[inline(always)]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

/// The number of an entry in a [`Table`], or of a register.
pub(crate) trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

ids! {
    /// Where a jump goes. In a finished chunk it is the number of an instruction.
    Label,
    ConstantId,
    /// One mention of a name. Each remembers for itself where it found the name last.
    NameId,
    /// A name and its position, as a stack trace shows them. The first is none.
    PlaceId,
    ClassId,
    AccessId,
    CallId,
    BlockId,
    FormulaId,
    SwitchId,
    PatternId,
    RegionId,
    InlinedId,
}

/// A register of the current frame, by how many bytes into the frame it is.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reg(u32);

impl Reg {
    /// The size of a register.
    pub const STRIDE: usize = 32;

    pub const RESULT: Self = Self(0);
    pub const THIS: Self = Self::RESULT.next();
    pub const FIRST_PARAMETER: Self = Self::THIS.next();

    #[inline(always)]
    pub const fn next(self) -> Self {
        Self(self.0 + Self::STRIDE as u32)
    }

    /// This one, and those after it.
    pub fn run(self, count: u32) -> impl Iterator<Item = Self> {
        (self.index()..self.index() + count as usize).map(Self::new)
    }

    #[inline(always)]
    pub const fn offset(self) -> usize {
        self.0 as usize
    }
}

impl Id for Reg {
    #[inline(always)]
    fn new(index: usize) -> Self {
        Self((index * Self::STRIDE) as u32)
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.offset() / Self::STRIDE
    }
}

impl std::fmt::Debug for Reg {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Reg({})", self.index())
    }
}

impl PlaceId {
    pub const NONE: Self = Self(0);
}

/// A list that only its own kind of [`Id`] can index.
pub(crate) struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Table<I, T> {
    pub fn add(&mut self, entry: T) -> I {
        self.0.push(entry);
        I::new(self.0.len() - 1)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        self.0.iter().enumerate().map(|(index, entry)| (I::new(index), entry))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut()
    }

    /// A table with something else under each of the same ids.
    pub fn map<U>(&self, entry: impl FnMut(&T) -> U) -> Table<I, U> {
        Table(self.0.iter().map(entry).collect(), PhantomData)
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// Some of a chunk's bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

pub(crate) enum Constant {
    Text(Span),
    Number(f64),
    Truth(bool),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub name: Span,
    pub at: Position,
}

/// A method's body, `{code}` or an `(expression)`. The last two run in the frame that they were written in.
#[derive(Clone, Default)]
pub(crate) struct Block {
    pub entry: Label,
    /// Those of the blocks within it too. An expression leaves its value in the first.
    pub temporaries: Range<Reg>,
    pub is_expression: bool,
    pub formula: Option<Formula>,
}

/// An expression that is arithmetic on nothing but literals, registers and their fields. While these hold numbers, it
/// runs no code and changes nothing, so it takes neither a closure nor the machine's loop.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Formula {
    Offset(Reg, f32),
    Variable(Reg),
    Field(Reg, NameId),
    Number(f64),
    Arithmetic(Arithmetic, FormulaId, FormulaId),
}

/// The `^case`s of a `^switch`.
#[derive(Default)]
pub(crate) struct Switch {
    pub cases: Vec<(ConstantId, PlaceId, Label)>,
    pub default: Label,
    /// The cases as a string sees them, each once. `None` if one is a truth, which no string can be compared with.
    pub texts: Option<(PatternId, Vec<Label>)>,
}

/// The code of one method, with all the blocks in it.
#[derive(Default)]
pub(crate) struct Chunk {
    pub ops: Verified,
    pub body: Block,
    pub frame: FrameShape,
    /// Literal text and names, and then padding for [`crate::TextBuilder::push_literal`].
    pub bytes: Vec<u8>,
    pub constants: Table<ConstantId, Constant>,
    pub names: Table<NameId, Span>,
    pub classes: Table<ClassId, PlaceId>,
    pub accesses: Table<AccessId, Access>,
    pub calls: Table<CallId, CallSite>,
    pub blocks: Table<BlockId, Block>,
    pub formulas: Table<FormulaId, Formula>,
    pub switches: Table<SwitchId, Switch>,
    /// The keys of each hash that is written out whole, and the cases of each `^switch`.
    pub patterns: Table<PatternId, Vec<Span>>,
    pub variables: Arc<Variables>,

    // Read only when something is amiss.
    /// One for each instruction.
    pub origins: Vec<Origin>,
    pub places: Table<PlaceId, Place>,
    pub regions: Table<RegionId, Region>,
    pub inlined: Table<InlinedId, Inlined>,
    /// Whether this is one call from a method, compiled apart. It may need more registers than the method's frame has.
    pub is_detour: bool,
}

impl Chunk {
    #[inline(always)]
    pub fn text(&self, span: Span) -> &[u8] {
        &self.bytes[span.start as usize..][..span.len as usize]
    }

    #[inline(always)]
    pub fn is_temporary(&self, reg: Reg) -> bool {
        reg >= self.frame.first_temporary
    }
}
