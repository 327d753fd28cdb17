//! Looking for a few kinds of byte in text that is mostly short, where a call of `memchr` would cost more than it saves.

use wide::u8x16;

/// The bytes to stop at.
#[derive(Clone, Copy)]
pub(crate) struct Stops<const N: usize> {
    pub marks: [u8; N],
    /// Also every byte that is less than this.
    pub below: u8,
}

impl<const N: usize> Stops<N> {
    /// How many bytes come before the first of them, or the length of a text that has none.
    #[inline(always)]
    pub fn find(self, text: &[u8]) -> usize {
        let Some(last) = text.last_chunk() else {
            return text
                .iter()
                .position(|&byte| self.marks.iter().fold(byte < self.below, |is, &mark| is | (byte == mark)))
                .unwrap_or(text.len());
        };
        let mut start = 0;
        while let Some(block) = text[start..].first_chunk() {
            match self.find_in_block(block) {
                BLOCK => start += BLOCK,
                at => return start + at,
            }
        }
        text.len() - BLOCK + self.find_in_block(last)
    }

    #[inline(always)]
    fn find_in_block(self, block: &[u8; BLOCK]) -> usize {
        let block = u8x16::from_array(*block);
        let is_low = !block.max(u8x16::splat(self.below)).simd_eq(block);
        let found = self.marks.iter().fold(is_low, |found, &mark| found | block.simd_eq(u8x16::splat(mark)));
        (found.to_bitmask() | 1 << BLOCK).trailing_zeros() as usize
    }
}

const BLOCK: usize = 16;
