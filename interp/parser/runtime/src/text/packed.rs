//! Short text as one number, first byte lowest. Building it in registers spares a call to `memcpy`, and spares whoever
//! reads it next a wait for many small stores.

pub(super) const CAPACITY: usize = size_of::<u128>();

/// `text` is no longer than [`CAPACITY`].
#[inline(always)]
pub(super) fn pack(text: &[u8]) -> u128 {
    // The two ends overlap in the middle, where they agree.
    let len = text.len();
    if let (Some(first), Some(last)) = (text.first_chunk(), text.last_chunk()) {
        let high = u64::from_le_bytes(*last).unbounded_shr(8 * (CAPACITY - len) as u32);
        return u128::from(u64::from_le_bytes(*first)) | u128::from(high) << 64;
    }
    let at = |part: u32, offset: usize| u64::from(part) << (8 * offset);
    u128::from(match (text.first_chunk(), text.last_chunk()) {
        (Some(first), Some(last)) => at(u32::from_le_bytes(*first), 0) | at(u32::from_le_bytes(*last), len - 4),
        _ if len == 0 => 0,
        _ => at(text[0].into(), 0) | at(text[len / 2].into(), len / 2) | at(text[len - 1].into(), len - 1),
    })
}

/// The decimal digits of a number, and how many they are.
#[inline(always)]
pub(super) fn digits(number: u32) -> (u128, u8) {
    const ZEROS: u128 = u128::from_le_bytes([b'0'; CAPACITY]);
    if number < 10 {
        return (u128::from(b'0' + number as u8), 1);
    }
    if number < 100_000_000 {
        let digits = eight_digits(number);
        let leading_zeros = (digits | 1 << 56).trailing_zeros() & !7;
        return (((digits | ZEROS as u64) >> leading_zeros).into(), 8 - leading_zeros as u8 / 8);
    }
    let digits = u128::from(eight_digits(number / 100_000_000)) | u128::from(eight_digits(number % 100_000_000)) << 64;
    let leading_zeros = digits.trailing_zeros() & !7;
    ((digits | ZEROS) >> leading_zeros, 16 - leading_zeros as u8 / 8)
}

/// One digit in each byte. The number is cut in halves, quarters and eighths, and all parts are divided at once.
#[inline(always)]
fn eight_digits(number: u32) -> u64 {
    let halves = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (halves * 10_486) >> 20 & 0x7F_0000_007F;
    let quarters = hundreds | (halves - 100 * hundreds) << 16;
    let tens = (quarters * 103) >> 10 & 0x000F_000F_000F_000F;
    tens | (quarters - 10 * tens) << 8
}

#[cfg(test)]
mod tests {
    #[test]
    fn digits_are_those_of_the_number() {
        let around_powers = (0..10).flat_map(|power| [10u32.pow(power) - 1, 10u32.pow(power)]);
        for number in (0..20_000).chain((0..u32::MAX).step_by(99_991)).chain(around_powers).chain([u32::MAX]) {
            let (digits, len) = super::digits(number);
            assert_eq!(
                (digits, usize::from(len)),
                (super::pack(number.to_string().as_bytes()), number.to_string().len())
            );
        }
    }
}
