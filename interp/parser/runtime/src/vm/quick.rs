//! The machine's first tier: what an instruction does when it meets plain values.
//!
//! Nothing here fails or runs other code, so the frame can stay borrowed from one instruction to the next. Where more
//! is needed, an instruction changes nothing and gives `None`.

use std::hint::cold_path;
use std::ops::ControlFlow;

use super::effort::{Plain, Thorough};
use super::window::{Cursor, Registers};
use super::{Runtime, arithmetic, loops, moving, testing};
use crate::bytecode::{Conversion, Form, Op};
use crate::{Legacy, Result};

impl Runtime<'_> {
    /// Runs instructions up to one that takes more, and gives the outcome of that one. It breaks off at the end of a
    /// block that has `floor` frames under it.
    #[inline(always)]
    pub(super) fn run_quickly(&mut self, cursor: &mut Cursor, floor: usize) -> ControlFlow<(), Result<()>> {
        if !self.replaced.is_empty() {
            cursor.take_detours(self.replaced);
        }
        let code = &**cursor.code();
        #[expect(unsafe_code)]
        // SAFETY: each arm below, and all that it calls, takes its registers and labels from the instruction.
        let (mut ahead, mut regs) = unsafe { cursor.open(&mut self.slots[self.base..]) };
        let (output, config) = (&mut self.output, &self.config);
        loop {
            let op = ahead.fetch();
            macro_rules! leave_for {
                ($rest:expr) => {{
                    cursor.stop_at(ahead.stop());
                    return ControlFlow::Continue($rest);
                }};
            }
            macro_rules! or_step {
                ($attempt:expr) => {
                    match $attempt {
                        Some(value) => value,
                        None => {
                            cold_path();
                            break;
                        }
                    }
                };
            }
            macro_rules! thoroughly {
                ($($name:ident)::+($($argument:expr),*)) => {
                    by_call(|regs, op| $($name)::+::<Thorough>(regs, op, $($argument),*), regs.lend(), op)
                };
            }
            macro_rules! attempt {
                ($($name:ident)::+($($argument:expr),*)) => {
                    if $($name)::+::<Plain>(regs.lend(), op, $($argument),*).is_none() {
                        cold_path();
                        or_step!(thoroughly!($($name)::+($($argument),*)))
                    }
                };
            }
            macro_rules! jump_if {
                ($jumps:expr, $target:expr) => {
                    if $jumps {
                        ahead.jump($target);
                    }
                };
            }
            macro_rules! branch {
                ($holds:expr, $target:expr, $($name:ident)::+($($argument:expr),*)) => {
                    match $($name)::+::<Plain>(regs.lend(), op, $($argument),*) {
                        Some(truth) => jump_if!(truth == $holds, $target),
                        None => {
                            cold_path();
                            jump_if!(or_step!(thoroughly!($($name)::+($($argument),*))) == $holds, $target)
                        }
                    }
                };
            }
            // Arms that look alike are kept apart, so that each is compiled for its own instruction.
            match *op {
                Op::Text(span) => output.write_literal(&code.chunk.bytes, span),
                Op::Write { from } => or_step!(moving::write(&mut regs[from], output, config)),
                Op::Open(kind) => output.push_sink(kind),
                Op::Close { to } => or_step!(output.pop_plain_sink(&mut regs[to])),

                Op::Constant { .. } => attempt!(moving::load(code)),
                Op::Scalar { to, from } => {
                    let is_plain = arithmetic::make_scalar::<Plain>(regs.lend(), op, config).is_some();
                    let is_lazy = || regs[from].lazy_block().is_some();
                    if !is_plain && (is_lazy() || thoroughly!(arithmetic::make_scalar(config)).is_none()) {
                        leave_for!(self.make_scalar(cursor, to, from));
                    }
                }
                Op::Convert { conversion: Conversion::ClassName, .. } => {
                    or_step!(moving::name_class(regs.lend(), op, code))
                }
                Op::Convert { .. } => or_step!(moving::convert_to_text(regs.lend(), op)),
                Op::Taint { .. } => or_step!(moving::taint(regs.lend(), op, code, output)),

                Op::Local { form: Form::Output, from, .. } => {
                    or_step!(output.write_plain(or_step!(regs[from].value()), config));
                }
                Op::Local { .. } => attempt!(moving::copy_local()),
                Op::Variable { name, .. } if self.frames[self.current].has_computed(&code.names[name]) => break,
                Op::Variable { form: Form::Output, .. } | Op::Field { form: Form::Output, .. } => {
                    or_step!(moving::write_field(regs.lend(), op, code, output, config));
                }
                Op::Variable { .. } => attempt!(moving::copy_field(code)),
                Op::Field { .. } => attempt!(moving::copy_field(code)),
                Op::Entry { form: Form::Output, .. } => {
                    or_step!(moving::write_entry(regs.lend(), op, code, output, config));
                }
                Op::Entry { .. } => or_step!(moving::copy_entry(regs.lend(), op, code)),
                Op::Get { form, to, access } => leave_for!(self.get_at(cursor.code(), access, form, to)),

                Op::SetField { .. } => attempt!(moving::set_field(code, config)),
                Op::SetEntry { .. } => or_step!(moving::set_entry(regs.lend(), op, code)),
                Op::SetKey { name, from } => or_step!(moving::set_key(&mut regs[from], &code.names[name], output)),
                Op::Set { access, from } => leave_for!(self.set_at(cursor.code(), access, from)),
                Op::Hash { to, first, pattern } => leave_for!(self.make_hash(cursor.code(), pattern, first, to)),

                Op::Number { .. } => attempt!(arithmetic::calculate()),
                Op::Add { .. } => attempt!(arithmetic::calculate()),
                Op::Subtract { .. } => attempt!(arithmetic::calculate()),
                Op::Multiply { .. } => attempt!(arithmetic::calculate()),
                Op::Divide { .. } => attempt!(arithmetic::calculate()),
                Op::Remainder { .. } => attempt!(arithmetic::calculate()),
                Op::AddNumber { .. } => attempt!(arithmetic::calculate()),
                Op::MultiplyByNumber { .. } => attempt!(arithmetic::calculate()),
                Op::DivideByNumber { .. } => attempt!(arithmetic::calculate()),
                Op::RemainderByWhole { .. } => attempt!(arithmetic::calculate()),
                Op::Integer { .. } => or_step!(arithmetic::calculate_whole(regs.lend(), op)),
                Op::Watch { left } => regs[left].tag = self.numbers_changed,
                Op::Refresh { left, .. } => or_step!((regs[left].tag == self.numbers_changed).then_some(())),
                Op::ChangeByNumber { change, variable, by } => {
                    let is_whole = Legacy::WholeChanges.holds_in(self.compatibility);
                    if arithmetic::change(&mut regs[variable], change, by.into(), is_whole).is_some() {
                        self.numbers_changed = self.numbers_changed.wrapping_add(1);
                        ahead.skip();
                    }
                }
                Op::Change { change, variable, by } => {
                    let by = or_step!(regs[by].number());
                    let is_whole = Legacy::WholeChanges.holds_in(self.compatibility);
                    or_step!(arithmetic::change(&mut regs[variable], change, by, is_whole));
                    self.numbers_changed = self.numbers_changed.wrapping_add(1);
                }

                Op::Jump(target) => ahead.jump(target),
                Op::JumpIf { holds, target, .. } => branch!(holds, target, testing::truth(code, config)),
                Op::JumpIfDefined { holds, target, .. } => {
                    branch!(holds, target, testing::is_defined(code))
                }
                Op::JumpIfIs { holds, target, .. } => {
                    jump_if!(or_step!(testing::is_of_class(regs.lend(), op, code)) == holds, target);
                }
                Op::JumpIfNumeric { variable, target } => jump_if!(regs[variable].or_void().is_number(), target),
                Op::JumpIfReassigned { variable, watched, target } => {
                    let is_changed = regs[watched].tag != self.numbers_changed;
                    jump_if!(!is_changed && regs[variable].number() != regs[watched].number(), target);
                }
                Op::CompareNumbers { target, .. } => branch!(true, target, arithmetic::compare()),
                Op::CompareToNumber { target, .. } => branch!(true, target, arithmetic::compare()),
                Op::CompareTexts { target, .. } | Op::CompareToText { target, .. } => {
                    jump_if!(or_step!(testing::compare_texts(regs.lend(), op, code, config)), target);
                }
                Op::Switch { subject, switch } => leave_for!(self.switch(cursor, subject, switch)),

                Op::StartFor { range, counter } => leave_for!(self.start_for_in_register(range, counter)),
                Op::NextFor { range, counter, body } => {
                    or_step!((!self.budget.needs_a_look()).then_some(()));
                    let [next, last] = or_step!(regs.apart([range, range.next()]));
                    if let Some((mark, number)) = loops::next_in_range(next, last) {
                        regs[counter].count(mark, number);
                        ahead.jump(body);
                    }
                }
                Op::NextForInField { range, body } => leave_for!(self.next_for_in_field(cursor, range, body)),
                Op::NextWhile { rounds } => {
                    or_step!((!self.budget.needs_a_look()).then_some(()));
                    or_step!(loops::next_round(&mut regs[rounds], config.max_loop));
                }
                Op::EndLoop { counts_in_field: false } => self.loops -= 1,

                Op::Find { call } => leave_for!(self.find_ahead(cursor.code(), call)),
                Op::Call { call } => leave_for!(self.call_at(cursor, call)),
                Op::ChangeInPlace { call } => leave_for!(self.change_in_place(cursor, call)),
                Op::End if self.frames_used == floor => return ControlFlow::Break(()),
                Op::End => return ControlFlow::Continue(self.return_to_caller(cursor)),
                Op::Nothing => {}

                Op::CloseResult => leave_for!(self.close_result(cursor)),
                Op::Closure { .. }
                | Op::Array { .. }
                | Op::Join { .. }
                | Op::Format { .. }
                | Op::GetChanger { .. }
                | Op::Caller { .. }
                | Op::Class { .. }
                | Op::Test { .. }
                | Op::StartForInField { .. }
                | Op::StartWhile { .. }
                | Op::EndLoop { counts_in_field: true }
                | Op::Detour(_) => break,
            }
        }
        cursor.stop_at(ahead.stop());
        ControlFlow::Continue(self.step(cursor))
    }
}

/// Keeps `work` out of the loop.
#[inline(never)]
fn by_call<T>(work: impl FnOnce(Registers<'_>, &Op) -> T, regs: Registers<'_>, op: &Op) -> T {
    work(regs, op)
}
