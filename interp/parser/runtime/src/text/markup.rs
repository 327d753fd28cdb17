//! Escaping for HTML and XML, and folding white space, in one pass.
//!
//! A page is thousands of short pieces, and few of their bytes change. So each piece is only searched, a block at a time,
//! and all that lies between two changes is copied at once.

use std::ops::Range;

use wide::u8x16 as Block;

const BLOCK: usize = size_of::<Block>();

/// Copies a text whose pieces it is given in their order.
pub(super) struct Rewriter<'a> {
    source: &'a [u8],
    out: &'a mut Vec<u8>,
    /// All before this offset has been dealt with.
    copied: usize,
    /// Whether white space that is folded would go now.
    follows_space: bool,
}

/// One bit for each byte.
#[inline(always)]
fn positions_of<const N: usize>(bytes: &[u8; N], block: Block) -> u32 {
    bytes.iter().fold(Block::splat(0), |found, &byte| found | block.simd_eq(Block::splat(byte))).to_bitmask()
}

/// Markup, and the control characters, which XML forbids.
#[inline(always)]
fn suspects_in(block: Block) -> u32 {
    positions_of(b"&<>\"'", block) | block.min(Block::splat(0x1F)).simd_eq(block).to_bitmask()
}

impl<'a> Rewriter<'a> {
    pub fn new(source: &'a [u8], out: &'a mut Vec<u8>, follows_space: bool) -> Self {
        Self { source, out, copied: 0, follows_space }
    }

    /// A piece that stays as it is.
    #[inline(always)]
    pub fn keep(&mut self) {
        self.follows_space = false;
    }

    /// A piece in which each run of white space shrinks to its first character.
    #[inline(always)]
    pub fn fold(&mut self, piece: Range<usize>) {
        self.rewrite(piece, true, |_| 0, |_| None);
    }

    /// A piece in which bytes give way to their entities, and which may be folded too.
    #[inline(always)]
    pub fn escape(&mut self, piece: Range<usize>, folds: bool, entity: impl Fn(u8) -> Option<&'static str>) {
        self.rewrite(piece, folds, suspects_in, entity);
    }

    /// A piece that the caller writes itself.
    pub fn leave_out(&mut self, piece: Range<usize>) -> &mut Vec<u8> {
        self.keep();
        self.skip(piece);
        self.out
    }

    /// Says whether what comes next follows white space.
    pub fn finish(mut self) -> bool {
        self.skip(self.source.len()..self.source.len());
        self.follows_space
    }

    #[inline(always)]
    fn rewrite(
        &mut self,
        piece: Range<usize>,
        folds: bool,
        suspects_in: impl Fn(Block) -> u32,
        entity: impl Fn(u8) -> Option<&'static str>,
    ) {
        let mut start = piece.start;
        while start < piece.end {
            let (block, len) = (self.block_at(start), BLOCK.min(piece.end - start));
            let own = (1 << len) - 1;
            let spaces = if folds { positions_of(b" \t\n", block) & own } else { 0 };
            let repeated = spaces & (spaces << 1 | u32::from(self.follows_space));
            self.follows_space = spaces >> (len - 1) != 0;
            let mut changes = repeated | suspects_in(block) & own;
            while changes != 0 {
                let first = changes.trailing_zeros();
                let (at, dropped) = (start + first as usize, (repeated >> first).trailing_ones());
                if dropped > 0 {
                    self.skip(at..at + dropped as usize);
                } else if let Some(entity) = entity(self.source[at]) {
                    self.skip(at..at + 1);
                    self.out.extend_from_slice(entity.as_bytes());
                }
                changes &= u32::MAX << (first + dropped.max(1));
            }
            start += BLOCK;
        }
    }

    /// It may reach into the next pieces, or past the end.
    #[inline(always)]
    fn block_at(&self, start: usize) -> Block {
        let rest = &self.source[start..];
        Block::from_array(rest.first_chunk().copied().unwrap_or_else(|| super::packed::pack(rest).to_le_bytes()))
    }

    #[inline(always)]
    fn skip(&mut self, bytes: Range<usize>) {
        self.out.extend_from_slice(&self.source[self.copied..bytes.start]);
        self.copied = bytes.end;
    }
}

#[cfg(test)]
mod tests {
    use super::Rewriter;

    fn entity(byte: u8) -> Option<&'static str> {
        [(b'<', "&lt;"), (b'\'', "&apos;"), (1, "!")].into_iter().find(|&(own, _)| own == byte).map(|(_, name)| name)
    }

    #[test]
    fn it_gives_what_going_byte_by_byte_would() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let letters = rng.usize(1..30);
            let byte = |_| b" \t\n<'\x01\r".get(rng.usize(..7 + letters)).copied().unwrap_or_else(|| rng.u8(..));
            let text: Vec<u8> = (0..90).map(byte).collect();
            let (mut out, mut expected, mut follows_space, mut start) = (Vec::new(), Vec::new(), true, 0);
            let mut rewriter = Rewriter::new(&text, &mut out, follows_space);
            while start < text.len() {
                let (piece, folds, escapes) = (start..text.len().min(start + rng.usize(1..40)), rng.bool(), rng.bool());
                for &byte in &text[piece.clone()] {
                    let is_space = folds && b" \t\n".contains(&byte);
                    match entity(byte).filter(|_| escapes) {
                        Some(entity) => expected.extend(entity.bytes()),
                        None => expected.extend((!(is_space && follows_space)).then_some(byte)),
                    }
                    follows_space = is_space;
                }
                start = piece.end;
                match (escapes, folds) {
                    (true, _) => rewriter.escape(piece, folds, entity),
                    (false, true) => rewriter.fold(piece),
                    (false, false) if rng.bool() => rewriter.keep(),
                    (false, false) => rewriter.leave_out(piece.clone()).extend(&text[piece]),
                }
            }
            rewriter.finish();
            assert_eq!(out, expected);
        }
    }
}
