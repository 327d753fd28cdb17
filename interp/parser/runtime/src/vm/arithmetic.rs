//! The first tier's arithmetic.

use std::num::NonZeroU32;

use parser3_syntax::numeral;
use parser3_syntax::tree::Integer;

use super::effort::Effort;
use super::window::Registers;
use super::{Change, Config, Slot};
use crate::Value;
use crate::bytecode::Op;
use crate::value::{Tag, number};

/// With a call it reads numbers in text too, as a table's cells and a form's fields hold them, and takes void for zero.
#[inline(always)]
fn number_in<E: Effort>(slot: &Slot) -> Option<f64> {
    let spelled = || if slot.value()?.is_void() { Some(0.0) } else { slot.or_void().spelled_number() };
    slot.number().or_else(|| E::by_calling(spelled))
}

#[inline(always)]
fn remainder<E: Effort>(dividend: f64, divisor: NonZeroU32) -> Option<f64> {
    match E::MAKES_CALLS {
        true => Some(number::remainder_by_whole(dividend, divisor.get())),
        false => Some((number::whole(dividend)? % divisor).into()),
    }
}

#[inline(always)]
pub(super) fn calculate<E: Effort>(mut regs: Registers<'_>, op: &Op) -> Option<()> {
    let number = |reg| number_in::<E>(&regs[reg]);
    let finite = |result: f64| number::is_finite(result).then_some(result);
    let (to, result) = match *op {
        Op::Number { to, number } => (to, number),
        Op::Add { to, left, right } => (to, finite(number(left)? + number(right)?)?),
        Op::Subtract { to, left, right } => (to, finite(number(left)? - number(right)?)?),
        Op::Multiply { to, left, right } => (to, finite(number(left)? * number(right)?)?),
        Op::Divide { to, left, right } => (to, finite(number(left)? / number(right)?)?),
        Op::Remainder { to, left, right } => {
            (to, remainder::<E>(number(left)?, NonZeroU32::new(number::whole(number(right)?)?)?)?)
        }
        // No 32-bit number is enough to take a finite one out of range.
        Op::AddNumber { to, left, right } => (to, number(left)? + f64::from(right)),
        Op::MultiplyByNumber { to, left, right } => (to, finite(number(left)? * f64::from(right))?),
        Op::DivideByNumber { to, left, right } => (to, finite(number(left)? / f64::from(right))?),
        Op::RemainderByWhole { to, left, right } => (to, remainder::<E>(number(left)?, right)?),
        _ => return None,
    };
    E::vacate(&mut regs[to]).map(|place| place.overwrite(Value::Double(result)))
}

/// For operands on which every release of the language agrees.
#[inline(never)]
pub(super) fn calculate_whole(mut regs: Registers<'_>, op: &Op) -> Option<()> {
    let Op::Integer { operator, to, left, right } = *op else { return None };
    let whole = |slot: &Slot| match slot.or_void() {
        Value::Text(text) if text.len() < 10 && slot.or_void().owns_nothing() => {
            u32::try_from(numeral::parse_int(text).ok()?).ok()
        }
        other => small_whole(other.as_number()?),
    };
    let result = on_small_wholes(operator, whole(&regs[left])?, whole(&regs[right])?)?;
    regs[to].set(result.into());
    Some(())
}

#[inline(always)]
pub(super) fn small_whole(number: f64) -> Option<u32> {
    number::whole(number).filter(|&whole| i32::try_from(whole).is_ok())
}

#[inline(always)]
pub(super) fn on_small_wholes(operator: Integer, left: u32, right: u32) -> Option<u32> {
    Some(match operator {
        Integer::Divide => left.checked_div(right)?,
        Integer::ShiftLeft => return None,
        Integer::ShiftRight => left.checked_shr(right)?,
        Integer::And => left & right,
        Integer::Or => left | right,
        Integer::Xor => left ^ right,
    })
}

/// Whether a comparison jumps.
#[inline(always)]
pub(super) fn compare<E: Effort>(regs: Registers<'_>, op: &Op) -> Option<bool> {
    let number = |reg| number_in::<E>(&regs[reg]);
    match *op {
        Op::CompareNumbers { orders, left, right, .. } => Some(orders.has_numbers(number(left)?, number(right)?)),
        Op::CompareToNumber { orders, left, right, .. } => Some(orders.has_numbers(number(left)?, right.into())),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn make_scalar<E: Effort>(mut regs: Registers<'_>, op: &Op, config: &Config) -> Option<()> {
    let Op::Scalar { to, from } = *op else { return None };
    let value = regs[from].or_void();
    match (value.tag(), value) {
        (Tag::DOUBLE, &Value::Double(number)) => E::vacate(&mut regs[to])?.overwrite(Value::Double(number)),
        (Tag::INT, &Value::Int(number)) => E::vacate(&mut regs[to])?.overwrite(Value::Int(number)),
        (Tag::BOOL, &Value::Bool(truth)) => E::vacate(&mut regs[to])?.overwrite(Value::Bool(truth)),
        (Tag::VOID, _) if config.strict_vars => return None,
        _ => {
            let number = E::by_calling(|| number_in::<E>(&regs[from]))?;
            regs[to].set(Value::Double(number));
        }
    }
    Some(())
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
