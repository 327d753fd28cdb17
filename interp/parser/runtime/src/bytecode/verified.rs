//! The check that all instructions pass before they run. The machine's loop counts on it, and checks no bounds itself.

use std::ops::Deref;

use super::{Id, Op, Reg};

/// Instructions that name no register beyond their frame, and lead to nothing but each other.
pub(crate) struct Verified {
    ops: Box<[Op]>,
    registers: usize,
}

impl Verified {
    /// `None` would be a fault of the compiler.
    pub fn new(ops: Vec<Op>, registers: usize) -> Option<Self> {
        let is_sound = |(pc, mut op): (usize, Op)| {
            op.last_register().index() < registers
                && pc + op.reach() < ops.len()
                && op.target_mut().is_none_or(|target| target.index() < ops.len())
        };
        let is_sound = registers > Reg::THIS.index() && ops.iter().copied().enumerate().all(is_sound);
        is_sound.then(|| Self { ops: ops.into(), registers })
    }

    /// How many the frame needs.
    #[inline(always)]
    pub fn registers(&self) -> usize {
        self.registers
    }
}

impl Default for Verified {
    fn default() -> Self {
        Self { ops: Box::default(), registers: Reg::FIRST_PARAMETER.index() }
    }
}

impl Deref for Verified {
    type Target = [Op];

    #[inline(always)]
    fn deref(&self) -> &[Op] {
        &self.ops
    }
}

impl Op {
    /// How far ahead the code goes on, unless it jumps.
    fn reach(self) -> usize {
        match self {
            Self::End => 0,
            Self::ChangeByNumber { .. } => 2,
            _ => 1,
        }
    }

    /// The highest that the instruction itself names. No field is passed over, so a new one has to be considered here.
    #[rustfmt::skip]
    fn last_register(self) -> Reg {
        match self {
            Self::Text(_) | Self::Open(_) | Self::CloseResult | Self::Jump(_) | Self::EndLoop { counts_in_field: _ }
            | Self::Find { call: _ } | Self::Call { call: _ } | Self::ChangeInPlace { call: _ } | Self::Detour(_)
            | Self::Nothing | Self::End => Reg::RESULT,

            Self::Write { from: a } | Self::Close { to: a } | Self::Constant { to: a, constant: _ }
            | Self::Number { to: a, number: _ } | Self::Closure { to: a, block: _ }
            | Self::Variable { form: _, to: a, name: _ } | Self::Get { form: _, to: a, access: _ }
            | Self::GetChanger { to: a, number: _, name: _ } | Self::Caller { to: a } | Self::Class { to: a, class: _ }
            | Self::SetKey { name: _, from: a } | Self::Set { access: _, from: a } | Self::Watch { left: a }
            | Self::Refresh { left: a, holder: _, name: _ } | Self::ChangeByNumber { change: _, variable: a, by: _ }
            | Self::JumpIf { holds: _, is_whole: _, from: a, target: _ }
            | Self::JumpIfDefined { holds: _, from: a, target: _ }
            | Self::JumpIfIs { holds: _, from: a, class: _, target: _ } | Self::JumpIfNumeric { variable: a, target: _ }
            | Self::CompareToNumber { orders: _, left: a, right: _, target: _ }
            | Self::CompareToText { orders: _, left: a, right: _, target: _ } | Self::Switch { subject: a, switch: _ }
            | Self::StartWhile { rounds: a } | Self::NextWhile { rounds: a } => a,

            // Runs of registers are read with checks.
            Self::Array { to: a, first: _, count: _ } | Self::Hash { to: a, first: _, pattern: _ }
            | Self::Join { to: a, first: _, count: _ } => a,

            Self::Scalar { to: a, from: b } | Self::Convert { conversion: _, to: a, from: b }
            | Self::Taint { taint: _, form: _, to: a, from: b }
            | Self::Format { to: a, from: b, format: _ } | Self::Local { form: _, to: a, from: b }
            | Self::Field { form: _, to: a, holder: b, name: _ } | Self::SetField { holder: a, name: _, from: b }
            | Self::AddNumber { to: a, left: b, right: _ } | Self::MultiplyByNumber { to: a, left: b, right: _ }
            | Self::DivideByNumber { to: a, left: b, right: _ } | Self::RemainderByWhole { to: a, left: b, right: _ }
            | Self::Change { change: _, variable: a, by: b }
            | Self::JumpIfReassigned { variable: a, watched: b, target: _ }
            | Self::CompareNumbers { orders: _, left: a, right: b, target: _ }
            | Self::CompareTexts { orders: _, left: a, right: b, target: _ } => a.max(b),

            Self::Entry { is_computed: _, form: _, to: a, holder: b, name: c }
            | Self::SetEntry { is_computed: _, holder: a, name: b, from: c }
            | Self::Add { to: a, left: b, right: c } | Self::Subtract { to: a, left: b, right: c }
            | Self::Multiply { to: a, left: b, right: c } | Self::Divide { to: a, left: b, right: c }
            | Self::Remainder { to: a, left: b, right: c } | Self::Integer { operator: _, to: a, left: b, right: c }
            | Self::Test { test: _, to: a, left: b, right: c } => a.max(b).max(c),

            Self::StartForInField { range, counter: _ } | Self::NextForInField { range, body: _ } => {
                range.max(range.next())
            }
            Self::StartFor { range, counter } | Self::NextFor { range, counter, body: _ } => {
                range.max(range.next()).max(counter)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Id, Op, Reg, Verified};
    use crate::bytecode::Label;
    use crate::vm::Change;

    #[test]
    fn code_that_leaves_its_frame_or_its_chunk_is_refused() {
        let passes = |ops: &[Op]| Verified::new(ops.to_vec(), 4).is_some();
        let (last, beyond) = (Reg::new(3), Reg::new(4));
        assert!(passes(&[Op::Add { to: last, left: last, right: last }, Op::Jump(Label(2)), Op::End]));
        assert!(!passes(&[Op::Add { to: last, left: last, right: beyond }, Op::End]));
        assert!(!passes(&[Op::NextFor { range: last, counter: last, body: Label(0) }, Op::End]));
        assert!(!passes(&[Op::Jump(Label(2)), Op::End]));
        assert!(!passes(&[Op::End, Op::Nothing]));
        assert!(!passes(&[Op::ChangeByNumber { change: Change::Add, variable: last, by: 1.0 }, Op::End]));
    }
}
