//! Folding white space, as optimized text asks for.

/// Shrinks each run of white space after `start` to its first character, and one that leads a text to nothing.
pub(super) fn fold(out: &mut Vec<u8>, start: usize, leads: bool) {
    let text = &mut out[start..];
    let (mut read, mut written) = (if leads { spaces_at_start(text) } else { 0 }, 0);
    while read < text.len() {
        let kept = first_run(&text[read..]).map_or(text.len() - read, |run| run + 1);
        if read != written {
            text.copy_within(read..read + kept, written);
        }
        (read, written) = (read + kept, written + kept);
        read += spaces_at_start(&text[read..]);
    }
    out.truncate(start + written);
}

#[inline(always)]
fn is_space(byte: u8) -> bool {
    (byte == b' ') | (byte == b'\n') | (byte == b'\t')
}

#[inline(always)]
fn spaces_at_start(text: &[u8]) -> usize {
    text.iter().position(|&byte| !is_space(byte)).unwrap_or(text.len())
}

/// Where two spaces first stand side by side. Sixteen places are tried at once.
#[inline(always)]
fn first_run(text: &[u8]) -> Option<usize> {
    const STRIDE: usize = 16;
    let mut passed = 0;
    while let Some(window) = text[passed..].first_chunk::<{ STRIDE + 1 }>() {
        let pairs: [u8; STRIDE] = std::array::from_fn(|at| u8::from(is_space(window[at]) & is_space(window[at + 1])));
        match u128::from_le_bytes(pairs) {
            0 => passed += STRIDE,
            found => return Some(passed + found.trailing_zeros() as usize / 8),
        }
    }
    text[passed..].windows(2).position(|pair| is_space(pair[0]) && is_space(pair[1])).map(|at| passed + at)
}

#[cfg(test)]
mod tests {
    use super::{fold, is_space};

    #[test]
    fn each_run_keeps_its_first_character() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (letters, leads) = (rng.usize(1..30), rng.bool());
            let byte = |_| b" \t\n".get(rng.usize(..3 + letters)).copied().unwrap_or(b'a');
            let mut text: Vec<u8> = (0..70).map(byte).collect();
            let follows_space = |at: usize| if at == 2 { leads } else { is_space(text[at - 1]) };
            let kept = (0..70).filter(|&at| at < 2 || !(is_space(text[at]) && follows_space(at)));
            let expected: Vec<u8> = kept.map(|at| text[at]).collect();
            fold(&mut text, 2, leads);
            assert_eq!(text, expected);
        }
    }
}
