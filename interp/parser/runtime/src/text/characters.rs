//! Counting the characters of UTF-8 text. Long strings keep an index, so that `mid` and `pos` stay quick along them.

use parser3_host::charset::Charset;

use super::buffer::Buffer;
use super::{Repr, Text};

const BLOCK: usize = 128;

/// Shorter text is counted afresh each time.
const INDEXED: usize = 4 * BLOCK;

#[inline]
fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

#[inline]
fn count(bytes: &[u8]) -> usize {
    // Sums that fit a byte let the compiler use the full width of vector registers.
    let count_block = |block: &[u8]| block.iter().map(|&byte| u8::from(starts_character(byte))).sum::<u8>();
    bytes.chunks(BLOCK).map(|block| usize::from(count_block(block))).sum()
}

/// Where the character after the first `characters` starts.
fn skip(bytes: &[u8], characters: usize) -> usize {
    // So many bytes cannot hold more characters than are to be skipped.
    let (mut passed, mut left) = (0, characters);
    while let Some(block) = bytes[passed..].get(..left).filter(|block| block.len() >= 16) {
        (passed, left) = (passed + block.len(), left - count(block));
    }
    let mut starts = bytes[passed..].iter().enumerate().filter(|(_, byte)| starts_character(**byte));
    starts.nth(left).map_or(bytes.len(), |(offset, _)| passed + offset)
}

impl Buffer {
    fn extend_index(&self, while_short: impl Fn(&[u32]) -> bool) {
        let bytes = &self.content().bytes;
        let mut counts = self.character_counts().borrow_mut();
        if counts.is_empty() {
            counts.push(0);
        }
        while while_short(&counts)
            && let Some(block) = bytes.get((counts.len() - 1) * BLOCK..counts.len() * BLOCK)
        {
            let before = counts[counts.len() - 1];
            counts.push(before + count(block) as u32);
        }
    }

    fn characters_before(&self, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.extend_index(|counts| counts.len() <= block);
        self.character_counts().borrow()[block] as usize + count(&self.content().bytes[block * BLOCK..offset])
    }

    fn offset_of(&self, character: usize) -> usize {
        self.extend_index(|counts| counts[counts.len() - 1] as usize <= character);
        let counts = self.character_counts().borrow();
        let block = counts.partition_point(|&before| before as usize <= character) - 1;
        block * BLOCK + skip(&self.content().bytes[block * BLOCK..], character - counts[block] as usize)
    }
}

impl Text {
    #[inline]
    pub fn character_count(&self, charset: Charset) -> usize {
        self.characters_before(self.len(), charset)
    }

    /// The number of characters in the first `offset` bytes.
    #[inline]
    pub fn characters_before(&self, offset: usize, charset: Charset) -> usize {
        match &self.0 {
            _ if !charset.is_utf8() => offset,
            Repr::Shared { start, buffer, .. } if offset >= INDEXED => {
                let start = *start as usize;
                buffer.characters_before(start + offset) - buffer.characters_before(start)
            }
            _ => count(&self[..offset]),
        }
    }

    /// The offset that lies `characters` after the offset `from`, or the end.
    pub fn skip_characters(&self, from: usize, characters: usize, charset: Charset) -> usize {
        match &self.0 {
            _ if !charset.is_utf8() || characters == 0 => from.saturating_add(characters).min(self.len()),
            _ if characters >= self.len() - from => self.len(),
            Repr::Shared { start, buffer, .. } if characters >= BLOCK => {
                let start = *start as usize;
                (buffer.offset_of(buffer.characters_before(start + from) + characters) - start).min(self.len())
            }
            _ => from + skip(&self[from..], characters),
        }
    }
}
