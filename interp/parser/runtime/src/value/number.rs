//! Numbers: their ranges, their arithmetic where it is not the processor's, and their text.

use parser3_syntax::numeral::{self, MAX_INT, NumeralError};
use parser3_syntax::tree::{Arithmetic, Integer};

use super::printf;
use crate::{Error, Result, Text};

#[inline]
pub fn clip(number: i64) -> i64 {
    number.clamp(-MAX_INT, MAX_INT)
}

#[inline]
pub fn truncate(number: f64) -> i64 {
    clip(number as i64)
}

/// Three instructions, where `f64::is_finite` takes six.
#[inline(always)]
pub fn is_finite(number: f64) -> bool {
    !(number * 0.0).is_nan()
}

/// No value is infinite or not a number.
#[inline]
pub fn finite(number: f64) -> Result<f64> {
    if number.is_finite() { Ok(number) } else { Err(not_finite(number)) }
}

#[cold]
fn not_finite(number: f64) -> Error {
    let error = if number.is_nan() { NumeralError::InvalidDouble } else { NumeralError::DoubleOutOfRange };
    Error::new("number.format", error.message())
}

#[inline]
pub fn parse_double(text: &Text) -> Result<f64> {
    numeral::parse_double(text).map_err(|error| bad_numeral(error, text))
}

#[inline]
pub fn parse_int(text: &Text) -> Result<i64> {
    numeral::parse_int(text).map_err(|error| bad_numeral(error, text))
}

#[cold]
fn bad_numeral(error: NumeralError, text: &Text) -> Error {
    Error::new("number.format", error.message()).source_text(text.clone())
}

#[inline]
pub fn int_text(number: i64) -> Text {
    u32::try_from(number).map_or_else(|_| Text::clean(itoa::Buffer::new().format(number)), Text::of_number)
}

/// Fifteen significant digits.
#[inline]
pub fn double_text(number: f64) -> Text {
    whole(number).map_or_else(|| any_double_text(number), Text::of_number)
}

#[inline(never)]
fn any_double_text(number: f64) -> Text {
    let whole = number as i64;
    if whole as f64 == number && whole.unsigned_abs() < 1_000_000_000_000_000 {
        return int_text(whole);
    }
    printf::shortest(number)
}

/// May be infinite or not a number; see [`arithmetic_error`].
#[inline(always)]
pub fn arithmetic(operator: Arithmetic, left: f64, right: f64) -> f64 {
    match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::Remainder => remainder(left, right),
    }
}

/// The number, if it is small and whole.
#[inline(always)]
pub fn whole(number: f64) -> Option<u32> {
    // The sum has the whole part in its lowest bits. A cast would spend more on clamping.
    let low_bits = (number + (1u64 << 52) as f64).to_bits() as u32;
    (f64::from(low_bits) == number).then_some(low_bits)
}

/// Most operands are small and whole, and dividing those is many times quicker than `fmod`.
#[inline(always)]
pub fn remainder(dividend: f64, divisor: f64) -> f64 {
    match whole(divisor) {
        Some(divisor @ 1..) => remainder_by_whole(dividend, divisor),
        _ => dividend % divisor,
    }
}

#[inline(always)]
pub fn remainder_by_whole(dividend: f64, divisor: u32) -> f64 {
    whole(dividend)
        .and_then(|dividend| dividend.checked_rem(divisor))
        .map_or_else(|| dividend % f64::from(divisor), f64::from)
}

#[inline(always)]
pub fn checked_arithmetic(operator: Arithmetic, left: f64, right: f64) -> Result<f64> {
    let result = arithmetic(operator, left, right);
    if result.is_finite() { Ok(result) } else { Err(arithmetic_error(operator, right, result)) }
}

/// Why an operation did not give a finite number.
#[cold]
pub fn arithmetic_error(operator: Arithmetic, right: f64, result: f64) -> Error {
    match operator {
        Arithmetic::Divide if right == 0.0 => Error::new("number.zerodivision", "Division by zero"),
        Arithmetic::Remainder if right == 0.0 => Error::new("number.zerodivision", "Modulus by zero"),
        _ => not_finite(result),
    }
}

#[inline]
pub fn integer_arithmetic(operator: Integer, left: i64, right: i64) -> Result<i64> {
    Ok(clip(match operator {
        Integer::Divide if right == 0 => return Err(arithmetic_error(Arithmetic::Divide, 0.0, 0.0)),
        Integer::Divide => left / right,
        Integer::ShiftLeft => left.wrapping_shl(right as u32),
        Integer::ShiftRight => left.wrapping_shr(right as u32),
        Integer::And => left & right,
        Integer::Or => left | right,
        Integer::Xor => left ^ right,
    }))
}
