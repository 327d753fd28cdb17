//! What a hash will cost. A setting can ask for years of work and gigabytes, and nothing can interrupt it.

use std::time::Duration;

use crate::ALPHABET;

#[derive(Debug, Default, PartialEq)]
pub struct Cost {
    /// On a usual server, to within a factor of two.
    pub time: Duration,
    pub memory: usize,
}

/// A setting that is malformed, or of a method with a small fixed cost, costs nothing.
pub fn cost(password: &[u8], setting: &[u8]) -> Cost {
    let (nanoseconds, bytes) = estimate(password.len() as f64, setting).unwrap_or_default();
    Cost { time: Duration::try_from_secs_f64(nanoseconds / 1e9).unwrap_or(Duration::MAX), memory: bytes as usize }
}

fn estimate(password_length: f64, setting: &[u8]) -> Option<(f64, f64)> {
    if let Some(count) = setting.strip_prefix(b"_") {
        return Some((200.0 * little_endian(count.get(..4)?)?, 0.0));
    }
    let mut parts = setting.strip_prefix(b"$")?.split(|&byte| byte == b'$');
    let (method, options) = (parts.next()?, parts.next()?);
    let decimal = |digits: &[u8]| Some(str::from_utf8(digits).ok()?.parse::<u64>().ok()? as f64);
    let nanoseconds = match method {
        b"apr1" => 4000.0 * password_length,
        b"2a" | b"2b" | b"2x" | b"2y" => 60e3 * decimal(options).filter(|&power| power < 32.0)?.exp2(),
        b"5" | b"6" => (500.0 + 8.0 * password_length.min(512.0)) * decimal(options.strip_prefix(b"rounds=")?)?,
        b"sha1" => 1000.0 * decimal(options)?,
        b"md5" => 2000.0 * decimal(options.strip_prefix(b"rounds=")?)?,
        b"7" => {
            let [power, blocks, lanes] = [0..1, 1..6, 6..11].map(|range| little_endian(options.get(range)?));
            return Some(memory_hard(power?.exp2() * blocks?, lanes?));
        }
        b"y" | b"gy" => return yescrypt(options),
        _ => 2000.0 * decimal(method.strip_prefix(b"md5,rounds=")?)?,
    };
    Some((nanoseconds, 0.0))
}

fn memory_hard(blocks: f64, passes: f64) -> (f64, f64) {
    (300.0 * blocks * passes, 128.0 * blocks + 16384.0 * passes)
}

fn yescrypt(mut options: &[u8]) -> Option<(f64, f64)> {
    let mut next = |least: u64| Some(least + variable_length(&mut options)?);
    let (_flavour, power, blocks, present) = (next(0)?, next(1)?, next(1)?, next(1).unwrap_or(0));
    let lanes = if present & 1 == 0 { 1 } else { next(2)? };
    let passes = if present & 2 == 0 { 1 } else { next(2)? };
    Some(memory_hard((power as f64).exp2() * blocks as f64, lanes as f64 * passes as f64))
}

fn digit(character: u8) -> Option<u64> {
    ALPHABET.iter().position(|&known| known == character).map(|value| value as u64)
}

fn little_endian(digits: &[u8]) -> Option<f64> {
    digits.iter().rev().try_fold(0.0, |sum, &character| Some(sum * 64.0 + digit(character)? as f64))
}

/// The higher the first digit, the more digits follow it.
fn variable_length(text: &mut &[u8]) -> Option<u64> {
    let (mut first, mut below) = (digit(*text.split_off_first()?)?, 0);
    for (following, span) in [48, 8, 4, 2, 1, 1].into_iter().enumerate() {
        if first < span {
            let mut rest = text.split_off(..following)?.iter();
            return rest.try_fold(first, |sum, &character| Some(sum * 64 + digit(character)?)).map(|sum| below + sum);
        }
        (first, below) = (first - span, below + (span << (6 * following)));
    }
    None
}
