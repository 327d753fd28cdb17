//! The first tier's arithmetic.

use super::{Change, Config, Slot};
use crate::Value;
use crate::bytecode::{Id, Op, Reg};
use crate::value::number;

/// How much an instruction takes on before it gives up.
pub(super) trait Effort {
    fn number(slot: &Slot) -> Option<f64>;
    fn store(slot: &mut Slot, number: f64) -> Option<()>;
    fn remainder(dividend: f64, divisor: u32) -> Option<f64>;
}

/// What takes no call.
pub(super) struct Plain;

impl Effort for Plain {
    #[inline(always)]
    fn number(slot: &Slot) -> Option<f64> {
        slot.number()
    }

    #[inline(always)]
    fn store(slot: &mut Slot, number: f64) -> Option<()> {
        slot.overwrite(Value::Double(number))
    }

    #[inline(always)]
    fn remainder(dividend: f64, divisor: u32) -> Option<f64> {
        number::whole(dividend)?.checked_rem(divisor).map(f64::from)
    }
}

/// It reads numbers in text too, as a table's cells and a form's fields hold them, and takes void for zero.
struct WithText;

impl Effort for WithText {
    #[inline(always)]
    fn number(slot: &Slot) -> Option<f64> {
        slot.number().or_else(|| if slot.value()?.is_void() { Some(0.0) } else { slot.or_void().spelled_number() })
    }

    #[inline(always)]
    fn store(slot: &mut Slot, number: f64) -> Option<()> {
        slot.set(Value::Double(number));
        Some(())
    }

    #[inline(always)]
    fn remainder(dividend: f64, divisor: u32) -> Option<f64> {
        Some(number::remainder_by_whole(dividend, divisor))
    }
}

#[inline(always)]
pub(super) fn calculate<E: Effort>(slots: &mut [Slot], op: &Op) -> Option<()> {
    let number = |reg: Reg| E::number(slots.get(reg.index())?);
    let finite = |result: f64| number::is_finite(result).then_some(result);
    let (to, result) = match op {
        Op::Number { to, number } => (to, *number),
        Op::Add { to, left, right } => (to, finite(number(*left)? + number(*right)?)?),
        Op::Subtract { to, left, right } => (to, finite(number(*left)? - number(*right)?)?),
        Op::Multiply { to, left, right } => (to, finite(number(*left)? * number(*right)?)?),
        Op::Divide { to, left, right } => (to, finite(number(*left)? / number(*right)?)?),
        Op::Remainder { to, left, right } => {
            (to, finite(E::remainder(number(*left)?, number::whole(number(*right)?)?)?)?)
        }
        // No 32-bit number is enough to take a finite one out of range.
        Op::AddNumber { to, left, right } => (to, number(*left)? + f64::from(*right)),
        Op::MultiplyByNumber { to, left, right } => (to, finite(number(*left)? * f64::from(*right))?),
        Op::DivideByNumber { to, left, right } => (to, finite(number(*left)? / f64::from(*right))?),
        Op::RemainderByWhole { to, left, right } => (to, E::remainder(number(*left)?, *right)?),
        _ => return None,
    };
    E::store(slots.get_mut(to.index())?, result)
}

#[cold]
#[inline(never)]
pub(super) fn calculate_with_text(slots: &mut [Slot], op: &Op) -> Option<()> {
    calculate::<WithText>(slots, op)
}

/// Whether a comparison jumps.
#[inline(always)]
pub(super) fn compare<E: Effort>(slots: &[Slot], op: &Op) -> Option<bool> {
    let number = |reg: Reg| E::number(slots.get(reg.index())?);
    match op {
        Op::CompareNumbers { orders, left, right, .. } => Some(orders.has_numbers(number(*left)?, number(*right)?)),
        Op::CompareToNumber { orders, left, right, .. } => Some(orders.has_numbers(number(*left)?, (*right).into())),
        _ => None,
    }
}

#[cold]
#[inline(never)]
pub(super) fn compare_with_text(slots: &[Slot], op: &Op) -> Option<bool> {
    compare::<WithText>(slots, op)
}

#[inline(always)]
pub(super) fn copy_scalar(slots: &mut [Slot], to: Reg, from: Reg) -> Option<()> {
    let from = slots.get(from.index())?;
    match from.or_void().as_double() {
        Some(number) => slots.get_mut(to.index())?.overwrite(Value::Double(number)),
        None => from.or_void().as_int().and_then(|number| slots.get_mut(to.index())?.overwrite(Value::Int(number))),
    }
}

#[inline(never)]
pub(super) fn make_scalar(slots: &mut [Slot], op: &Op, config: &Config) -> Option<()> {
    let Op::Scalar { to, from } = *op else { return None };
    let from = slots.get(from.index())?;
    let scalar = match *from.value()? {
        Value::Bool(truth) => Value::Bool(truth),
        Value::Int(number) => Value::Int(number),
        Value::Void if config.strict_vars => return None,
        _ => Value::Double(WithText::number(from)?),
    };
    slots.get_mut(to.index()).map(|to| to.set(scalar))
}

/// `^variable.inc(by)` and its like.
#[inline(always)]
pub(super) fn change(variable: &mut Slot, change: Change, by: f64, is_whole: bool) -> Option<()> {
    #[inline(never)]
    fn change_any(number: &mut Value, change: Change, by: f64, is_whole: bool) -> Option<()> {
        number.is_number().then(|| change.apply(number, by, is_whole).ok())?
    }
    match variable.own_mut()? {
        Value::Double(number) if change == Change::Add && number::is_finite(*number + by) => *number += by,
        other => change_any(other, change, by, is_whole)?,
    }
    Some(())
}
