//! The instructions.

use std::cmp::Ordering;
use std::num::NonZeroU32;

use parser3_syntax::tree::{Comparison, Integer};

use super::{AccessId, BlockId, CallId, ClassId, ConstantId, InlinedId, Label, NameId, PatternId, Reg, Span, SwitchId};
use crate::Taint;
use crate::vm::{Change, SinkKind};

/// An operand that is a variable is read as `$name` is: code in it runs, and if it is unset, the field of `$self` is
/// read in its place. `to` is written last, so it may be a variable that the instruction also reads.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
#[rustfmt::skip]
pub(crate) enum Op {
    // Output
    Text(Span),
    Write { from: Reg },
    /// Starts to collect what is written.
    Open(SinkKind),
    Close { to: Reg },
    /// Closes the brackets of a `$result[...]` that ends its method, and that the caller writes.
    CloseResult,

    // Making values
    Constant { to: Reg, constant: ConstantId },
    Number { to: Reg, number: f64 },
    Closure { to: Reg, block: BlockId },
    Array { to: Reg, first: Reg, count: u32 },
    /// `[$.a[..] $.b[..]]`, with a value for each key from `first` on.
    Hash { to: Reg, first: Reg, pattern: PatternId },
    /// The name in `$prefix$a$b`.
    Join { to: Reg, first: Reg, count: u32 },
    /// What a value gives as a whole expression: a number or a truth.
    Scalar { to: Reg, from: Reg },
    Convert { conversion: Conversion, to: Reg, from: Reg },
    /// `^taint[language][$from]`
    Taint { taint: Taint, form: Form, to: Reg, from: Reg },
    Format { to: Reg, from: Reg, format: ConstantId },

    // Reading
    Local { form: Form, to: Reg, from: Reg },
    /// `$name` that is no register, but may have become a local while the method runs.
    Variable { form: Form, to: Reg, name: NameId },
    /// `$holder.name`, and `$name` that is no local.
    Field { form: Form, to: Reg, holder: Reg, name: NameId },
    /// `$holder.$name`, or if it `is_computed`, `$holder.[name]` and `$holder.(name)`.
    Entry { is_computed: bool, form: Form, to: Reg, holder: Reg, name: Reg },
    Get { form: Form, to: Reg, access: AccessId },
    /// `$number.inc`, which must remember where the number is.
    GetChanger { to: Reg, number: AccessId, name: NameId },
    Caller { to: Reg },
    Class { to: Reg, class: ClassId },

    // Assigning
    SetField { holder: Reg, name: NameId, from: Reg },
    SetEntry { is_computed: bool, holder: Reg, name: Reg, from: Reg },
    /// `$.name[value]`
    SetKey { name: NameId, from: Reg },
    Set { access: AccessId, from: Reg },

    // Arithmetic
    Add { to: Reg, left: Reg, right: Reg },
    Subtract { to: Reg, left: Reg, right: Reg },
    Multiply { to: Reg, left: Reg, right: Reg },
    Divide { to: Reg, left: Reg, right: Reg },
    Remainder { to: Reg, left: Reg, right: Reg },
    AddNumber { to: Reg, left: Reg, right: f32 },
    MultiplyByNumber { to: Reg, left: Reg, right: f32 },
    DivideByNumber { to: Reg, left: Reg, right: f32 },
    RemainderByWhole { to: Reg, left: Reg, right: NonZeroU32 },
    Integer { operator: Integer, to: Reg, left: Reg, right: Reg },
    Test { test: Test, to: Reg, left: Reg, right: Reg },
    /// A number is an object in the original, so an `^inc[]` in a right operand shows in the left one. This notes the
    /// moment at which the left one was read.
    Watch { left: Reg },
    /// If a number has been changed in its place since, reads `$holder.name` again.
    Refresh { left: Reg, holder: NameId, name: NameId },
    /// `^variable.inc(by)` and its like, if the variable holds a number. Then it skips the ordinary call that follows.
    ChangeByNumber { change: Change, variable: Reg, by: f32 },
    Change { change: Change, variable: Reg, by: Reg },

    // Choosing
    Jump(Label),
    /// A condition that `is_whole` is converted as a whole expression is.
    JumpIf { holds: bool, is_whole: bool, from: Reg, target: Label },
    JumpIfDefined { holds: bool, from: Reg, target: Label },
    /// `$from is class`
    JumpIfIs { holds: bool, from: Reg, class: ConstantId, target: Label },
    JumpIfNumeric { variable: Reg, target: Label },
    /// If the operand of a change has put another value in the variable than the watched one.
    JumpIfReassigned { variable: Reg, watched: Reg, target: Label },
    CompareNumbers { orders: Orders, left: Reg, right: Reg, target: Label },
    CompareToNumber { orders: Orders, left: Reg, right: f32, target: Label },
    CompareTexts { orders: Orders, left: Reg, right: Reg, target: Label },
    CompareToText { orders: Orders, left: Reg, right: ConstantId, target: Label },
    Switch { subject: Reg, switch: SwitchId },

    // Loops. A `range` is two registers: the next number and the last.
    StartFor { range: Reg, counter: Reg },
    NextFor { range: Reg, counter: Reg, body: Label },
    StartForInField { range: Reg, counter: NameId },
    NextForInField { range: Reg, body: Label },
    StartWhile { rounds: Reg },
    NextWhile { rounds: Reg },
    EndLoop { counts_in_field: bool },

    // Calls
    /// Looks a method up before its arguments are worked out.
    Find { call: CallId },
    Call { call: CallId },
    /// `^path.inc(expression)` and its like, as a statement.
    ChangeInPlace { call: CallId },
    /// Never compiled: it stands in for the first instruction of an operator that the site has replaced.
    Detour(InlinedId),
    Nothing,
    End,
}

const _: () = assert!(size_of::<Op>() == 16);

impl Op {
    pub fn target_mut(&mut self) -> Option<&mut Label> {
        match self {
            Self::Jump(target)
            | Self::JumpIf { target, .. }
            | Self::JumpIfDefined { target, .. }
            | Self::JumpIfIs { target, .. }
            | Self::JumpIfNumeric { target, .. }
            | Self::JumpIfReassigned { target, .. }
            | Self::CompareNumbers { target, .. }
            | Self::CompareToNumber { target, .. }
            | Self::CompareTexts { target, .. }
            | Self::CompareToText { target, .. }
            | Self::NextFor { body: target, .. }
            | Self::NextForInField { body: target, .. } => Some(target),
            _ => None,
        }
    }
}

/// What a variable or a call is wanted for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    /// To be written. `to` is not used.
    #[default]
    Output,
    Value,
    /// To be all that stands between square brackets, where a number becomes text.
    Bracketed,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Destination {
    pub form: Form,
    pub to: Reg,
}

impl Destination {
    pub const OUTPUT: Self = Self { form: Form::Output, to: Reg::RESULT };

    pub fn value(to: Reg) -> Self {
        Self { form: Form::Value, to }
    }

    pub fn bracketed(to: Reg) -> Self {
        Self { form: Form::Bracketed, to }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Conversion {
    /// See [`Form::Bracketed`].
    Bracketed,
    Text,
    /// `~`
    Inverted,
    /// `.CLASS`
    Class,
    /// `.CLASS_NAME`
    ClassName,
    /// `in`
    InFolder,
    /// `-f`
    IsFile,
    /// `-d`
    IsFolder,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Test {
    /// `!||`
    Differ,
    Is,
}

/// The outcomes of a comparison for which it jumps: a set of less, equal and greater.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Orders(u8);

impl Orders {
    const LESS: u8 = 1;
    const EQUAL: u8 = 2;
    const GREATER: u8 = 4;

    pub fn of(comparison: Comparison, holds: bool) -> Self {
        let orders = match comparison {
            Comparison::Less => Self::LESS,
            Comparison::Equal => Self::EQUAL,
            Comparison::Greater => Self::GREATER,
            Comparison::LessOrEqual => Self::LESS | Self::EQUAL,
            Comparison::GreaterOrEqual => Self::GREATER | Self::EQUAL,
            Comparison::NotEqual => Self::LESS | Self::GREATER,
        };
        Self(if holds { orders } else { !orders & 7 })
    }

    #[inline(always)]
    pub fn has_numbers(self, left: f64, right: f64) -> bool {
        // Values are never unordered.
        self.0 >> (u8::from(left >= right) + u8::from(left > right)) & 1 != 0
    }

    #[inline(always)]
    pub fn has_texts(self, left: &crate::Text, right: &crate::Text) -> bool {
        const UNEQUAL: u8 = Orders::LESS | Orders::GREATER;
        match self.0 {
            Self::EQUAL => left == right,
            UNEQUAL => left != right,
            _ => self.has(left.as_bytes().cmp(right.as_bytes())),
        }
    }

    fn has(self, order: Ordering) -> bool {
        self.0 & 1 << (order as i8 + 1) != 0
    }
}

impl std::fmt::Debug for Orders {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(["never", "<", "==", "<=", ">", "!=", ">=", "always"][usize::from(self.0)])
    }
}
