//! Saves that need no draft. One write within one page and one block happens whole or not at all, whatever a kill or a
//! full disk does, and it costs a tenth of a draft.

use std::fs::{File, Metadata};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};

use rustix::process::{Resource, getrlimit};

const PAGE: usize = 4096;

/// The part of `content` to write, if one such write makes `old` equal to it. Cutting off a tail would be a second step.
pub(super) fn only_write(content: &[u8], old: &File, metadata: &Metadata) -> Option<Range<usize>> {
    let block = (metadata.blksize() as usize).clamp(1, PAGE);
    let old_length = usize::try_from(metadata.len()).ok()?;
    if content.len().checked_sub(old_length)? > block
        || getrlimit(Resource::Fsize).current.is_some_and(|limit| content.len() as u64 > limit)
    {
        return None;
    }
    let start = if content.len() <= block { 0 } else { only_changed_block(content, old, old_length, block)? };
    Some(start..content.len().min(start + block))
}

/// Where it starts. If nothing has changed, the first block serves: the file's time must still move.
fn only_changed_block(content: &[u8], old: &File, old_length: usize, block: usize) -> Option<usize> {
    let (mut buffer, mut changed, piece_length) = ([0; 4 * PAGE], None, 4 * block);
    for (piece, piece_start) in content.chunks(piece_length).zip((0..).step_by(piece_length)) {
        let old_piece = &mut buffer[..piece.len().min(old_length.saturating_sub(piece_start))];
        old.read_exact_at(old_piece, piece_start as u64).ok()?;
        let mut old_blocks = old_piece.chunks(block);
        for (new_block, start) in piece.chunks(block).zip((piece_start..).step_by(block)) {
            if old_blocks.next() != Some(new_block) && changed.replace(start).is_some() {
                return None;
            }
        }
    }
    changed.or(Some(0))
}
