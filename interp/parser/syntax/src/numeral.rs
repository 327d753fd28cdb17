//! Numbers written as text, in source and in strings alike. Blank text is 0.

/// The largest integer. Up to it, every integer is also a double.
pub const MAX_INT: i64 = (1 << 53) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumeralError {
    InvalidInt,
    InvalidDouble,
    IntOutOfRange,
    DoubleOutOfRange,
}

impl NumeralError {
    pub fn message(self) -> &'static str {
        match self {
            Self::InvalidInt => "invalid number (int)",
            Self::InvalidDouble => "invalid number (double)",
            Self::IntOutOfRange => "out of range (int)",
            Self::DoubleOutOfRange => "out of range (double)",
        }
    }
}

/// Like the C function, this takes `inf` and `nan`.
#[inline]
pub fn parse_double(text: &[u8]) -> Result<f64, NumeralError> {
    match short_decimal(text) {
        Some(number) => Ok(number as f64),
        None => parse_any_double(text),
    }
}

/// Decimal, or hexadecimal after `0x`.
#[inline]
pub fn parse_int(text: &[u8]) -> Result<i64, NumeralError> {
    match short_decimal(text) {
        Some(number) => Ok(number),
        None => parse_any_int(text),
    }
}

#[inline]
fn short_decimal(text: &[u8]) -> Option<i64> {
    if text.len() > 15 {
        return None;
    }
    text.iter().try_fold(0, |number, byte| byte.is_ascii_digit().then(|| number * 10 + i64::from(byte - b'0')))
}

fn parse_any_double(text: &[u8]) -> Result<f64, NumeralError> {
    let text = trim(text);
    if text.is_empty() {
        return Ok(0.0);
    }
    let (is_negative, digits) = split_sign(text);
    // A second sign is allowed, so that `-$number` in a string works for negative numbers too.
    let number: f64 = match hexadecimal(digits) {
        Some(hex) => hexadecimal_magnitude(hex)? as f64,
        None => str::from_utf8(digits).ok().and_then(|text| text.parse().ok()).ok_or(NumeralError::InvalidDouble)?,
    };
    if number.is_infinite() && !split_sign(digits).1[0].is_ascii_alphabetic() {
        return Err(NumeralError::DoubleOutOfRange);
    }
    Ok(if is_negative { -number } else { number })
}

fn parse_any_int(text: &[u8]) -> Result<i64, NumeralError> {
    let text = trim(text);
    if text.is_empty() {
        return Ok(0);
    }
    let (is_negative, digits) = split_sign(text);
    let magnitude = match hexadecimal(digits) {
        Some(hex) => hexadecimal_magnitude(hex)?,
        None => magnitude(digits, 10)?,
    };
    let number =
        i64::try_from(magnitude).ok().filter(|&number| number <= MAX_INT).ok_or(NumeralError::IntOutOfRange)?;
    Ok(if is_negative { -number } else { number })
}

fn trim(text: &[u8]) -> &[u8] {
    let is_content = |byte: &u8| !matches!(byte, b' ' | b'\t'..=b'\r');
    let start = text.iter().position(is_content).unwrap_or(0);
    &text[start..text.iter().rposition(is_content).map_or(0, |last| last + 1)]
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), digits @ ..] => (*sign == b'-', digits),
        digits => (false, digits),
    }
}

fn hexadecimal(digits: &[u8]) -> Option<&[u8]> {
    digits.strip_prefix(b"0x").or_else(|| digits.strip_prefix(b"0X"))
}

fn hexadecimal_magnitude(digits: &[u8]) -> Result<u64, NumeralError> {
    if digits.is_empty() { Ok(0) } else { magnitude(digits, 16) }
}

fn magnitude(digits: &[u8], radix: u32) -> Result<u64, NumeralError> {
    if digits.is_empty() {
        return Err(NumeralError::InvalidInt);
    }
    digits.iter().try_fold(0u64, |number, &byte| {
        let digit = char::from(byte).to_digit(radix).ok_or(NumeralError::InvalidInt)?;
        let number = number.checked_mul(radix.into()).and_then(|number| number.checked_add(digit.into()));
        number.ok_or(NumeralError::IntOutOfRange)
    })
}
