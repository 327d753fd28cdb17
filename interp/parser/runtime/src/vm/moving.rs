//! The first tier's instructions that read, assign or write a value of any kind.

use std::hint::cold_path;

use super::code::Code;
use super::effort::{Effort, Thorough};
use super::output::Output;
use super::window::Registers;
use super::{Config, Slot};
use crate::bytecode::{Conversion, Form, NameId, Op, Reg};
use crate::value::{FieldSite, Tag, number};
use crate::{Text, Value};

/// An operand has been used. A temporary lets go of it.
#[inline(always)]
pub(super) fn done_with(slot: &mut Slot, reg: Reg, code: &Code) {
    if code.chunk.is_temporary(reg) {
        cold_path();
        slot.let_go();
    }
}

#[inline(always)]
pub(super) fn deliver<E: Effort>(value: &Value, form: Form, to: &mut Slot) -> Option<()> {
    #[inline(never)]
    fn deliver_written(value: &Value, to: &mut Slot) -> Option<()> {
        if let Some(whole) = value.as_number().and_then(number::whole) {
            to.set(Text::of_number(whole).into());
            return Some(());
        }
        (value.tag() != Tag::CODE).then(|| to.set(value.text().map_or_else(|| value.clone(), Value::Text)))
    }
    if value.changes_when_read() && (form == Form::Bracketed || value.tag() == Tag::CODE) {
        return E::by_calling(|| deliver_written(value, to));
    }
    E::vacate(to).map(|place| place.fill_with_copy(value))
}

#[inline(never)]
pub(super) fn write(from: &mut Slot, output: &mut Output, config: &Config) -> Option<()> {
    match from.number() {
        Some(number) if !output.holds_numbers() => output.text.push_number(from.or_void(), number),
        _ => output.write_plain(from.or_void(), config).map(|()| from.let_go())?,
    }
    Some(())
}

#[inline(always)]
pub(super) fn load<E: Effort>(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<()> {
    let Op::Constant { to, constant } = *op else { return None };
    let constant = Some(&code.constants[constant]).filter(|constant| E::MAKES_CALLS || constant.owns_nothing())?;
    E::vacate(&mut regs[to]).map(|place| place.fill_with_copy(constant))
}

#[inline(always)]
pub(super) fn copy_local<E: Effort>(mut regs: Registers<'_>, op: &Op) -> Option<()> {
    let Op::Local { form, to, from } = *op else { return None };
    let [to, from] = regs.apart([to, from])?;
    deliver::<E>(from.value()?, form, to)
}

/// Of a string or a number, which is in a temporary.
#[inline(never)]
pub(super) fn convert_to_text(mut regs: Registers<'_>, op: &Op) -> Option<()> {
    let Op::Convert { conversion: Conversion::Bracketed | Conversion::Text, to, from } = *op else { return None };
    let [to, from] = regs.apart([to, from])?;
    match from.or_void() {
        Value::Text(_) => to.place().move_from(from.value_mut()),
        number if number.is_number() => to.set(number.text()?.into()),
        _ => return None,
    }
    Some(())
}

/// `.CLASS_NAME`. A built-in object may stand for another, as `$caller` does.
#[inline(never)]
pub(super) fn name_class(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<()> {
    let Op::Convert { to, from: reg, .. } = *op else { return None };
    let [to, from] = regs.apart([to, reg])?;
    to.set(from.value().filter(|value| !matches!(value, Value::Code(_) | Value::Native(_)))?.type_name().into());
    done_with(from, reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn taint(mut regs: Registers<'_>, op: &Op, code: &Code, output: &mut Output) -> Option<()> {
    let Op::Taint { taint, form, to, from: reg } = *op else { return None };
    if form == Form::Output {
        output.text.push_as(regs[reg].or_void().as_string().filter(|text| !text.is_empty())?, taint);
    } else {
        let [to, from] = regs.apart([to, reg])?;
        let text = from.value()?.as_string()?;
        to.place().copy_text_as(text, taint);
    }
    done_with(&mut regs[reg], reg, code);
    Some(())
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
    mut regs: Registers<'_>,
    op: &Op,
    code: &Code,
    output: &mut Output,
    config: &Config,
) -> Option<()> {
    let (_, _, reg, name) = field_of(op)?;
    let holder = &mut regs[reg];
    match (holder.or_void().tag(), holder.value()?, &code.names[name]) {
        (Tag::TABLE, Value::Table(table), name) => table.with_cell_at(name, |cell| output.write_string(cell))?,
        (_, holder, name) => holder.with_plain_field(name, |value| output.write_plain(value, config))?,
    }
    done_with(holder, reg, code);
    Some(())
}

#[inline(always)]
pub(super) fn copy_field<E: Effort>(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<()> {
    let (form, to, reg, name) = field_of(op)?;
    let ([holder, to], name) = (regs.apart([reg, to])?, &code.names[name]);
    match E::MAKES_CALLS {
        true if let (Tag::TABLE, Value::Table(table)) = (holder.or_void().tag(), holder.or_void()) => {
            table.with_cell_at(name, |cell| E::vacate(to).map(|place| place.overwrite(Value::Text(cell.clone()))))?;
        }
        true => holder.value()?.with_plain_field(name, |value| deliver::<E>(value, form, to))?,
        false => deliver::<E>(holder.or_void().record()?.map().recall(name)?, form, to)?,
    }
    done_with(holder, reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn write_entry(
    mut regs: Registers<'_>,
    op: &Op,
    code: &Code,
    output: &mut Output,
    config: &Config,
) -> Option<()> {
    let Op::Entry { holder: holder_reg, name: name_reg, .. } = *op else { return None };
    let [holder, name] = regs.apart([holder_reg, name_reg])?;
    holder.value()?.with_plain_entry(name.value()?, |value| output.write_plain(value, config))?;
    done_with(holder, holder_reg, code);
    done_with(name, name_reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn copy_entry(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<()> {
    let Op::Entry { form, to, holder: holder_reg, name: name_reg, .. } = *op else { return None };
    let [holder, name, to] = regs.apart([holder_reg, name_reg, to])?;
    holder.value()?.with_plain_entry(
        name.value()?,
        #[inline(always)]
        |value| deliver::<Thorough>(value, form, to),
    )?;
    done_with(holder, holder_reg, code);
    done_with(name, name_reg, code);
    Some(())
}

#[inline(always)]
pub(super) fn set_field<E: Effort>(mut regs: Registers<'_>, op: &Op, code: &Code, config: &Config) -> Option<()> {
    let Op::SetField { holder: reg, name, from } = *op else { return None };
    let ([holder, from], name) = (regs.apart([reg, from])?, &code.names[name]);
    match E::MAKES_CALLS {
        true => holder.or_void().store_plainly(name, from.value_mut(), config)?,
        false => holder.or_void().store_as_before(name, from.value_mut(), config)?,
    }
    done_with(holder, reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn set_entry(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<()> {
    let Op::SetEntry { holder: holder_reg, name: name_reg, from, .. } = *op else { return None };
    let [holder, name, from] = regs.apart([holder_reg, name_reg, from])?;
    holder.or_void().store_plain_entry(name.or_void(), from.value_mut())?;
    done_with(holder, holder_reg, code);
    done_with(name, name_reg, code);
    Some(())
}

#[inline(never)]
pub(super) fn set_key(from: &mut Slot, name: &FieldSite, output: &mut Output) -> Option<()> {
    output.keyed_here().map(|hash| hash.move_to_site(name, from.value_mut()))
}
