//! The first tier's instructions that read, assign, write or test a value of any kind. Each takes the registers of the
//! current frame, and gives `None` if there is more to it than that.

use super::code::Code;
use super::output::Output;
use super::{Config, Slot};
use crate::bytecode::{Form, Id, NameId, Op, Reg};
use crate::value::FieldSite;
use crate::{Text, Value};

#[inline(always)]
fn value(slots: &[Slot], reg: Reg) -> Option<&Value> {
    slots.get(reg.index())?.value()
}

#[inline(always)]
fn apart<const N: usize>(slots: &mut [Slot], regs: [Reg; N]) -> Option<[&mut Slot; N]> {
    slots.get_disjoint_mut(regs.map(Reg::index)).ok()
}

/// An operand has been used. A temporary lets go of it.
#[inline(always)]
fn done_with(slot: &mut Slot, reg: Reg, code: &Code) {
    if code.chunk.is_temporary(reg) {
        slot.let_go();
    }
}

#[inline(always)]
fn deliver(value: &Value, form: Form, to: &mut Slot) -> Option<()> {
    if matches!(value, Value::Code(_)) {
        return None;
    }
    to.copy(value);
    if form == Form::Bracketed {
        to.value_mut().make_written();
    }
    Some(())
}

#[inline(never)]
pub(super) fn write(from: &mut Slot, output: &mut Output, config: &Config) -> Option<()> {
    output.write_plain(from.or_void(), config).map(|()| from.let_go())
}

#[inline(never)]
pub(super) fn load(constant: &Value, to: &mut Slot) {
    to.copy(constant);
}

#[inline(never)]
pub(super) fn copy_local(slots: &mut [Slot], op: &Op) -> Option<()> {
    let Op::Local { form, to, from } = *op else { return None };
    let [to, from] = apart(slots, [to, from])?;
    deliver(from.value()?, form, to)
}

#[inline(always)]
fn field_of(op: &Op) -> Option<(Form, Reg, Reg, NameId)> {
    match *op {
        Op::Field { form, to, holder, name } => Some((form, to, holder, name)),
        Op::Variable { form, to, name } => Some((form, to, Reg::THIS, name)),
        _ => None,
    }
}

#[inline(never)]
pub(super) fn write_field(
    slots: &mut [Slot],
    op: &Op,
    code: &Code,
    output: &mut Output,
    config: &Config,
) -> Option<()> {
    let (_, _, reg, name) = field_of(op)?;
    let holder = slots.get_mut(reg.index())?;
    holder.value()?.with_plain_field(&code.names[name], |value| output.write_plain(value, config))?;
    done_with(holder, reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn copy_field(slots: &mut [Slot], op: &Op, code: &Code) -> Option<()> {
    let (form, to, reg, name) = field_of(op)?;
    let [holder, to] = apart(slots, [reg, to])?;
    holder.value()?.with_plain_field(&code.names[name], |value| deliver(value, form, to))?;
    done_with(holder, reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn write_entry(
    slots: &mut [Slot],
    op: &Op,
    code: &Code,
    output: &mut Output,
    config: &Config,
) -> Option<()> {
    let Op::Entry { holder: holder_reg, name: name_reg, .. } = *op else { return None };
    let [holder, name] = apart(slots, [holder_reg, name_reg])?;
    holder.value()?.with_plain_entry(name.value()?, |value| output.write_plain(value, config))?;
    done_with(holder, holder_reg, code);
    done_with(name, name_reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn copy_entry(slots: &mut [Slot], op: &Op, code: &Code) -> Option<()> {
    let Op::Entry { form, to, holder: holder_reg, name: name_reg, .. } = *op else { return None };
    let [holder, name, to] = apart(slots, [holder_reg, name_reg, to])?;
    holder.value()?.with_plain_entry(name.value()?, |value| deliver(value, form, to))?;
    done_with(holder, holder_reg, code);
    done_with(name, name_reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn set_field(slots: &mut [Slot], op: &Op, code: &Code, config: &Config) -> Option<()> {
    let Op::SetField { holder: reg, name, from } = *op else { return None };
    let [holder, from] = apart(slots, [reg, from])?;
    holder.or_void().store_plainly(&code.names[name], from.value_mut(), config)?;
    done_with(holder, reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn set_entry(slots: &mut [Slot], op: &Op, code: &Code) -> Option<()> {
    let Op::SetEntry { holder: holder_reg, name: name_reg, from, .. } = *op else { return None };
    let [holder, name, from] = apart(slots, [holder_reg, name_reg, from])?;
    holder.or_void().store_plain_entry(name.or_void(), from.value_mut())?;
    done_with(holder, holder_reg, code);
    done_with(name, name_reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn set_key(from: &mut Slot, name: &FieldSite, output: &mut Output) -> Option<()> {
    output.keyed_here().map(|hash| hash.move_to_site(name, from.value_mut()))
}

#[inline(never)]
pub(super) fn truth(slots: &mut [Slot], op: &Op, code: &Code, config: &Config) -> Option<bool> {
    let Op::JumpIf { from: reg, .. } = *op else { return None };
    let from = slots.get_mut(reg.index())?;
    let truth = match from.value()? {
        Value::Void if !config.strict_vars => false,
        Value::Table(table) => !table.is_empty(),
        Value::Hash(hash) if hash.default_value().is_none() => !hash.is_empty(),
        _ => from.number().or_else(|| from.or_void().spelled_number())? != 0.0,
    };
    done_with(from, reg, code);
    Some(truth)
}

#[inline(never)]
pub(super) fn is_defined(slots: &mut [Slot], op: &Op, code: &Code) -> Option<bool> {
    let Op::JumpIfDefined { from: reg, .. } = *op else { return None };
    let from = slots.get_mut(reg.index())?;
    let is_defined = match from.value()? {
        Value::Text(text) => !text.is_empty(),
        Value::Void => false,
        Value::Bool(_) | Value::Int(_) | Value::Double(_) => true,
        _ => return None,
    };
    done_with(from, reg, code);
    Some(is_defined)
}

/// Whether the comparison jumps.
#[inline(never)]
pub(super) fn compare_texts(slots: &mut [Slot], op: &Op, code: &Code, config: &Config) -> Option<bool> {
    let text = |reg| -> Option<&Text> {
        value(slots, reg).filter(|value| !(config.strict_vars && value.is_void()))?.as_string()
    };
    let (jumps, left) = match *op {
        Op::CompareToText { orders, left, right, .. } => {
            (orders.has_texts(text(left)?, code.constants[right].as_string()?), left)
        }
        Op::CompareTexts { orders, left, right, .. } => {
            let jumps = orders.has_texts(text(left)?, text(right)?);
            done_with(slots.get_mut(right.index())?, right, code);
            (jumps, left)
        }
        _ => return None,
    };
    done_with(slots.get_mut(left.index())?, left, code);
    Some(jumps)
}
