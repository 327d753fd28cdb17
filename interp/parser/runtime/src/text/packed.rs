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
pub(super) fn digits(mut number: u32) -> (u128, u8) {
    let (mut packed, mut len) = (0, 0);
    loop {
        packed = packed << 8 | u128::from(u32::from(b'0') + number % 10);
        (number, len) = (number / 10, len + 1);
        if number == 0 {
            return (packed, len);
        }
    }
}
