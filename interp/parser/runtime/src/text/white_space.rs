//! Folding white space, as optimized text asks for.

/// Shrinks each run of white space after `start` to its first character, and one that leads a text to nothing.
pub(super) fn fold(out: &mut Vec<u8>, start: usize, leads: bool) {
    let text = &mut out[start..];
    let (mut read, mut written, mut follows_space) = (0, 0, leads);
    while let Some(&block) = text[read..].first_chunk::<BLOCK>() {
        read += BLOCK;
        let spaces = spaces_in(block);
        if spaces & (spaces << 8 | u64::from(follows_space) << 7) == 0 {
            text[written..][..BLOCK].copy_from_slice(&block);
            (written, follows_space) = (written + BLOCK, spaces >> 63 != 0);
        } else {
            block.into_iter().for_each(|byte| fold_byte(byte, text, &mut written, &mut follows_space));
        }
    }
    (read..text.len()).for_each(|at| fold_byte(text[at], text, &mut written, &mut follows_space));
    out.truncate(start + written);
}

/// It has no branch, since no pattern tells where the runs are.
#[inline(always)]
fn fold_byte(byte: u8, text: &mut [u8], written: &mut usize, follows_space: &mut bool) {
    let is_space = IS_SPACE[usize::from(byte)];
    text[*written] = byte;
    *written += usize::from(!(is_space & std::mem::replace(follows_space, is_space)));
}

static IS_SPACE: [bool; 256] = {
    let mut table = [false; 256];
    (table[b' ' as usize], table[b'\n' as usize], table[b'\t' as usize]) = (true, true, true);
    table
};

const BLOCK: usize = size_of::<u64>();

/// The high bit of each byte that is white space.
#[inline(always)]
fn spaces_in(block: [u8; BLOCK]) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7F; BLOCK]);
    let block = u64::from_le_bytes(block);
    let differs_from = |byte: u8| ((block ^ u64::from_le_bytes([byte; BLOCK])) & LOW_BITS) + LOW_BITS;
    !(differs_from(b' ') & differs_from(b'\n') & differs_from(b'\t') | block | LOW_BITS)
}

#[cfg(test)]
mod tests {
    use super::fold;

    fn is_space(byte: u8) -> bool {
        b" \t\n".contains(&byte)
    }

    #[test]
    fn each_run_keeps_its_first_character() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (letters, leads) = (rng.usize(1..30), rng.bool());
            let byte = |_| b" \t\n".get(rng.usize(..3 + letters)).copied().unwrap_or_else(|| rng.u8(..));
            let mut text: Vec<u8> = (0..70).map(byte).collect();
            let follows_space = |at: usize| if at == 2 { leads } else { is_space(text[at - 1]) };
            let kept = (0..70).filter(|&at| at < 2 || !(is_space(text[at]) && follows_space(at)));
            let expected: Vec<u8> = kept.map(|at| text[at]).collect();
            fold(&mut text, 2, leads);
            assert_eq!(text, expected);
        }
    }
}
