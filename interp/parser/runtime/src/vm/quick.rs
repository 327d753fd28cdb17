//! The machine's first tier: what an instruction does when it meets plain values.
//!
//! Nothing here fails or runs other code, so the frame can stay borrowed from one instruction to the next. Where more
//! is needed, an instruction changes nothing and gives `None`.
//!
//! Each arm of the loop either calls no function or is a single call. If an operand had to outlive a call, it would
//! take the processor's register from one of the loop's own variables, and every instruction would pay for that.

use super::arithmetic::{self, Plain};
use super::code::Code;
use super::{Runtime, loops, moving};
use crate::bytecode::{Form, Id, Op};
use crate::{Legacy, Value};

impl Runtime<'_> {
    /// Runs instructions from `pc` up to one that takes more. Gives that one, and the place after it.
    #[inline(always)]
    pub(super) fn run_quickly<'c>(&mut self, code: &'c Code, pc: usize) -> (&'c Op, usize) {
        let ops = code.ops(self.replaced);
        let mut ahead = ops[pc..].iter();
        let slots = &mut self.slots[self.base..];
        let (output, config) = (&mut self.output, &self.config);
        loop {
            let op = ahead.next().expect("a block ends with End");
            macro_rules! or_leave {
                ($attempt:expr) => {
                    match $attempt {
                        Some(value) => value,
                        None => return (op, ops.len() - ahead.len()),
                    }
                };
            }
            macro_rules! jump_if {
                ($jumps:expr, $target:expr) => {
                    if $jumps {
                        ahead = ops[$target.index()..].iter();
                    }
                };
            }
            macro_rules! slot {
                ($reg:expr) => {
                    or_leave!(slots.get_mut($reg.index()))
                };
            }
            // The arms are kept apart so that each is compiled for its own instruction.
            macro_rules! calculate {
                () => {
                    if arithmetic::calculate::<Plain>(slots, op).is_none() {
                        or_leave!(arithmetic::calculate_with_text(slots, op))
                    }
                };
            }
            macro_rules! compare {
                ($target:expr) => {
                    match arithmetic::compare::<Plain>(slots, op) {
                        Some(jumps) => jump_if!(jumps, $target),
                        None => jump_if!(or_leave!(arithmetic::compare_with_text(slots, op)), $target),
                    }
                };
            }
            match op {
                Op::Text(span) => output.write_literal(&code.chunk.bytes, *span),
                Op::Write { from } => or_leave!(moving::write(slot!(from), output, config)),
                Op::Open(kind) => output.push_sink(*kind),
                Op::Close { to } => or_leave!(output.pop_plain_sink(slot!(to))),

                Op::Constant { to, constant } => moving::load(&code.constants[*constant], slot!(to)),
                Op::Scalar { to, from } => {
                    if arithmetic::copy_scalar(slots, *to, *from).is_none() {
                        or_leave!(arithmetic::make_scalar(slots, op, config))
                    }
                }

                Op::Local { form: Form::Output, from, .. } => {
                    or_leave!(output.write_plain(or_leave!(slot!(from).value()), config));
                }
                Op::Local { .. } => or_leave!(moving::copy_local(slots, op)),
                Op::Variable { .. } if self.frames[self.current].computed.is_some() => or_leave!(None),
                Op::Variable { form: Form::Output, .. } | Op::Field { form: Form::Output, .. } => {
                    or_leave!(moving::write_field(slots, op, code, output, config));
                }
                Op::Variable { .. } | Op::Field { .. } => or_leave!(moving::copy_field(slots, op, code)),
                Op::Entry { form: Form::Output, .. } => or_leave!(moving::write_entry(slots, op, code, output, config)),
                Op::Entry { .. } => or_leave!(moving::copy_entry(slots, op, code)),

                Op::SetField { .. } => or_leave!(moving::set_field(slots, op, code, config)),
                Op::SetEntry { .. } => or_leave!(moving::set_entry(slots, op, code)),
                Op::SetKey { name, from } => or_leave!(moving::set_key(slot!(from), &code.names[*name], output)),

                Op::Number { .. } => calculate!(),
                Op::Add { .. } => calculate!(),
                Op::Subtract { .. } => calculate!(),
                Op::Multiply { .. } => calculate!(),
                Op::Divide { .. } => calculate!(),
                Op::Remainder { .. } => calculate!(),
                Op::AddNumber { .. } => calculate!(),
                Op::MultiplyByNumber { .. } => calculate!(),
                Op::DivideByNumber { .. } => calculate!(),
                Op::RemainderByWhole { .. } => calculate!(),
                Op::Watch { left } => slot!(left).tag = self.numbers_changed,
                Op::Refresh { left, .. } => or_leave!((slot!(left).tag == self.numbers_changed).then_some(())),
                Op::ChangeByNumber { change, variable, by } => {
                    let is_whole = Legacy::WholeChanges.holds_in(self.compatibility);
                    if arithmetic::change(slot!(variable), *change, (*by).into(), is_whole).is_some() {
                        self.numbers_changed = self.numbers_changed.wrapping_add(1);
                        ahead.next();
                    }
                }
                Op::Change { change, variable, by } => {
                    let by = or_leave!(slot!(by).number());
                    let is_whole = Legacy::WholeChanges.holds_in(self.compatibility);
                    or_leave!(arithmetic::change(slot!(variable), *change, by, is_whole));
                    self.numbers_changed = self.numbers_changed.wrapping_add(1);
                }

                Op::Jump(target) => jump_if!(true, target),
                Op::JumpIf { holds, from, target, .. } => match *slot!(from).or_void() {
                    Value::Bool(truth) => jump_if!(truth == *holds, target),
                    _ => jump_if!(or_leave!(moving::truth(slots, op, code, config)) == *holds, target),
                },
                Op::JumpIfDefined { holds, target, .. } => {
                    jump_if!(or_leave!(moving::is_defined(slots, op, code)) == *holds, target);
                }
                Op::JumpIfNumeric { variable, target } => jump_if!(slot!(variable).or_void().is_number(), target),
                Op::JumpIfReassigned { variable, watched, target } => {
                    let is_changed = slot!(watched).tag != self.numbers_changed;
                    jump_if!(!is_changed && slot!(variable).number() != slot!(watched).number(), target);
                }
                Op::CompareNumbers { target, .. } => compare!(target),
                Op::CompareToNumber { target, .. } => compare!(target),
                Op::CompareTexts { target, .. } | Op::CompareToText { target, .. } => {
                    jump_if!(or_leave!(moving::compare_texts(slots, op, code, config)), target);
                }

                Op::NextFor { range, counter, body } => {
                    let Some([next, last, ..]) = slots.get_mut(range.index()..) else { or_leave!(None) };
                    or_leave!((!self.budget.needs_a_look()).then_some(()));
                    if let Some((mark, number)) = loops::next_in_range(next, last) {
                        slot!(counter).count(mark, number);
                        jump_if!(true, body);
                    }
                }
                Op::NextWhile { rounds } => {
                    or_leave!((!self.budget.needs_a_look()).then_some(()));
                    or_leave!(loops::next_round(slot!(rounds), config.max_loop));
                }

                Op::Nothing => {}
                _ => or_leave!(None),
            }
        }
    }
}
