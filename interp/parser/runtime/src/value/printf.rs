//! Numbers in the formats of C's `printf`.

use std::iter::repeat_n;

use smallvec::SmallVec;

use super::number;
use crate::{Error, Result, Text, message};

/// Pages rely on longer results being an error.
const MAX_LENGTH: usize = 38;

/// Nearly every result fits without an allocation.
type Digits = SmallVec<[u8; 24]>;

fn joined<const N: usize>(parts: [&str; N]) -> Digits {
    let mut digits = Digits::new();
    parts.iter().flat_map(|part| part.bytes()).for_each(|byte| digits.push(byte));
    digits
}

#[derive(Default)]
struct Format {
    is_left_aligned: bool,
    is_zero_padded: bool,
    is_alternate: bool,
    positive_sign: &'static str,
    width: usize,
    precision: Option<usize>,
    conversion: u8,
}

/// `format` is one conversion and nothing else, such as `%05d` or `%.2f`. An empty one is `%d`.
pub fn format_number(number: f64, format: &[u8]) -> Result<Text> {
    let format = if format.is_empty() { b"%d" } else { format };
    let parsed = Format::parse(format)
        .ok_or_else(|| Error::runtime(message!("Incorrect format string '", format, "' was specified.")))?;
    let is_sane = parsed.width.max(parsed.precision.unwrap_or(0)) <= 10 * MAX_LENGTH;
    match is_sane.then(|| parsed.apply(number + 0.0)) {
        Some(text) if text.len() <= MAX_LENGTH => Ok(Text::clean(text)),
        _ => {
            Err(Error::runtime(message!("Error occurred white executing snprintf with format string '", format, "'.")))
        }
    }
}

/// `%.15g`
pub(super) fn shortest(number: f64) -> Text {
    let sign = if number < 0.0 { "-" } else { "" };
    let Some((scaled, decimals)) = fifteen_digits(number.abs()) else {
        return Text::clean([sign, &general(number.abs(), 15, false)].concat());
    };
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(scaled);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let fraction = fraction.trim_end_matches('0');
    Text::clean(joined([sign, whole, if fraction.is_empty() { "" } else { "." }, fraction]))
}

/// A number of ordinary size, rounded, and how many of the digits follow the point. `None` near a tie, where the
/// multiplication's own error of a sixteenth could decide.
fn fifteen_digits(number: f64) -> Option<(u64, usize)> {
    let decimals = 14 - (1.0..1e14).contains(&number).then(|| (number as u64).ilog10())?;
    let scaled = number * 10u64.pow(decimals) as f64;
    let rounded = (scaled + 0.5) as u64;
    ((scaled - rounded as f64).abs() < 0.4).then_some((rounded, decimals as usize))
}

impl Format {
    fn parse(text: &[u8]) -> Option<Self> {
        let mut format = Self::default();
        let mut rest = text.strip_prefix(b"%")?;
        loop {
            match rest.first()? {
                b'-' => format.is_left_aligned = true,
                b'0' => format.is_zero_padded = true,
                b'#' => format.is_alternate = true,
                b'+' => format.positive_sign = "+",
                b' ' if format.positive_sign.is_empty() => format.positive_sign = " ",
                b' ' => {}
                _ => break,
            }
            rest = &rest[1..];
        }
        format.width = take_digits(&mut rest);
        format.precision = rest.strip_prefix(b".").map(|after| {
            rest = after;
            take_digits(&mut rest)
        });
        let &[conversion] = rest else { return None };
        let is_known = matches!(conversion, b'd' | b'i' | b'u' | b'o' | b'x' | b'X' | b'f' | b'e' | b'E' | b'g' | b'G');
        is_known.then_some(Self { conversion, ..format })
    }

    fn apply(&self, number: f64) -> Digits {
        let is_integer = !matches!(self.conversion, b'f' | b'e' | b'E' | b'g' | b'G');
        let (prefix, digits) = if is_integer { self.integer(number::truncate(number)) } else { self.fraction(number) };
        let padding = self.width.saturating_sub(prefix.len() + digits.len());
        if padding == 0 && prefix.is_empty() {
            return digits;
        }
        let (before, zeros, after) = if self.is_left_aligned {
            (0, 0, padding)
        } else if self.is_zero_padded && !(is_integer && self.precision.is_some()) {
            (0, padding, 0)
        } else {
            (padding, 0, 0)
        };
        let mut padded = Digits::new();
        let bytes = repeat_n(b' ', before).chain(prefix.bytes()).chain(repeat_n(b'0', zeros));
        bytes.chain(digits.iter().copied()).chain(repeat_n(b' ', after)).for_each(|byte| padded.push(byte));
        padded
    }

    fn integer(&self, number: i64) -> (&'static str, Digits) {
        // Unsigned conversions show a negative number as 32 bits.
        let unsigned = u64::try_from(number).unwrap_or(u64::from(number.max(i32::MIN.into()) as u32));
        let marked = |mark| if self.is_alternate && number != 0 { mark } else { "" };
        let decimal = |number: u64| joined([itoa::Buffer::new().format(number)]);
        let (prefix, mut digits) = match self.conversion {
            b'u' => ("", decimal(unsigned)),
            b'o' => ("", joined([marked("0"), &format!("{unsigned:o}")])),
            b'x' => (marked("0x"), joined([&format!("{unsigned:x}")])),
            b'X' => (marked("0X"), joined([&format!("{unsigned:X}")])),
            _ => (if number < 0 { "-" } else { self.positive_sign }, decimal(number.unsigned_abs())),
        };
        match self.precision {
            Some(0) if number == 0 => digits.clear(),
            Some(precision) => digits.insert_many(0, repeat_n(b'0', precision.saturating_sub(digits.len()))),
            None => {}
        }
        (prefix, digits)
    }

    fn fraction(&self, number: f64) -> (&'static str, Digits) {
        let precision = self.precision.unwrap_or(6);
        let mut digits = match self.conversion {
            b'f' => fixed(number.abs(), precision),
            b'e' | b'E' => joined([&scientific(number.abs(), precision)]),
            _ => joined([&general(number.abs(), precision.max(1), self.is_alternate)]),
        };
        if self.is_alternate && !digits.contains(&b'.') {
            digits.insert(digits.iter().position(|&byte| byte == b'e').unwrap_or(digits.len()), b'.');
        }
        if self.conversion.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        (if number < 0.0 { "-" } else { self.positive_sign }, digits)
    }
}

fn take_digits(text: &mut &[u8]) -> usize {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *text = rest;
    digits.iter().fold(0, |number: usize, digit| number.saturating_mul(10).saturating_add(usize::from(digit - b'0')))
}

fn fixed(number: f64, precision: usize) -> Digits {
    // Prices and the like round the same in integers, unless they are very near a tie.
    if let Some(scale) = [1.0, 1e1, 1e2, 1e3, 1e4].get(precision)
        && let scaled = number * scale
        && scaled < 1e11
        && let whole = (scaled + 0.5) as u64
        && (scaled - whole as f64).abs() < 0.499
    {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(whole);
        return match digits.len().checked_sub(precision) {
            _ if precision == 0 => joined([digits]),
            Some(point @ 1..) => joined([&digits[..point], ".", &digits[point..]]),
            _ => joined(["0.", &"0000"[..precision - digits.len()], digits]),
        };
    }
    joined([&format!("{number:.precision$}")])
}

fn scientific(number: f64, precision: usize) -> String {
    let (mantissa, exponent) = split_exponent(number, precision);
    format!("{mantissa}e{exponent:+03}")
}

fn split_exponent(number: f64, precision: usize) -> (String, i32) {
    let mut text = format!("{number:.precision$e}");
    let mark = text.rfind('e').unwrap_or(text.len());
    let exponent = text.get(mark + 1..).and_then(|exponent| exponent.parse().ok()).unwrap_or(0);
    text.truncate(mark);
    (text, exponent)
}

fn general(number: f64, significant: usize, keeps_zeros: bool) -> String {
    let trim = |mut digits: String| {
        if !keeps_zeros && digits.contains('.') {
            digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
        }
        digits
    };
    // Where the shortest text that reads back is short enough, more digits would all be zeros.
    if significant == 15 && !keeps_zeros && (1e-4..1e15).contains(&number) {
        let shortest = number.to_string();
        if shortest.len() <= significant {
            return shortest;
        }
    }
    let (mantissa, exponent) = split_exponent(number, significant - 1);
    if exponent < -4 || exponent >= significant as i32 {
        return format!("{}e{exponent:+03}", trim(mantissa));
    }
    let mut digits = mantissa.replace('.', "");
    match usize::try_from(exponent) {
        Ok(exponent) if exponent + 1 == digits.len() => {}
        Ok(exponent) => digits.insert(exponent + 1, '.'),
        Err(_) => digits.insert_str(0, &"0.000"[..1 + exponent.unsigned_abs() as usize]),
    }
    trim(digits)
}

#[cfg(test)]
mod tests {
    #[test]
    fn prices_round_as_their_exact_digits_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        for precision in (0..6).cycle().take(60_000) {
            let number = f64::from(rng.u32(..) >> rng.u32(..32)) / [1.0, 2.0, 200.0, 2000.0, 7e3][rng.usize(..5)];
            assert_eq!(&super::fixed(number, precision)[..], format!("{number:.precision$}").as_bytes());
        }
    }

    #[test]
    fn the_short_way_gives_the_same_fifteen_digits() {
        let mut rng = fastrand::Rng::with_seed(1);
        let near_powers = (0..15).flat_map(|power| [10f64.powi(power).next_down(), 10f64.powi(power).next_up()]);
        let mut random = |at| if at % 2 == 0 { 10f64.powf(16.0 * rng.f64()) } else { f64::from(rng.u32(1..)) / 100.0 };
        for number in near_powers.chain((0..50_000).map(&mut random)) {
            assert_eq!(super::shortest(number), *super::general(number, 15, false), "{number}");
        }
    }
}
