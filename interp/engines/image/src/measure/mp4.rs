//! MP4 and QuickTime.

use std::ops::Range;

use super::reader::Order::Big;
use super::{MeasureError, Reader, Result, require};

pub(super) fn measure(reader: &mut Reader<'_>) -> Result<(u32, u32)> {
    let head: [u8; 8] = reader.array(0, "not MP4 file - too small")?;
    require(&head[4..] == b"ftyp", "not MP4 file - wrong signature")?;
    let mut tracks = find(reader, &mut (0..reader.size), b"moov")?.unwrap_or_default();
    while let Some(track) = find(reader, &mut tracks, b"trak")? {
        let mut media = find(reader, &mut track.clone(), b"mdia")?.unwrap_or_default();
        let (Some(header), Some(handler)) =
            (find(reader, &mut track.clone(), b"tkhd")?, find(reader, &mut media, b"hdlr")?)
        else {
            continue;
        };
        if &reader.array(handler.start + 8, "broken MP4 file - bad hdlr chunk")? == b"vide" {
            // The header ends with the size, in numbers with sixteen bits after the point.
            let size: [u8; 8] = reader.array(header.end - 8, "broken MP4 file - bad tkhd chunk")?;
            return Ok((Big.number(&size[..2]), Big.number(&size[4..6])));
        }
    }
    Err(MeasureError::Format("unsupported MP4 file - size not found"))
}

/// The content of the next box of a kind. `rest` moves past it.
fn find(reader: &mut Reader<'_>, rest: &mut Range<u64>, kind: &[u8; 4]) -> Result<Option<Range<u64>>> {
    const TRUNCATED: &str = "broken MP4 file - truncated chunk header";
    while !rest.is_empty() {
        let start = rest.start;
        let head: [u8; 8] = reader.array(start, TRUNCATED)?;
        let (head_size, size) = match Big.number(&head[..4]) {
            0 => (8, rest.end - start),
            1 => {
                let size = reader.array(start + 8, "broken MP4 file - truncated chunk extended size header")?;
                (16, u64::from_be_bytes(size))
            }
            size => (8, size.into()),
        };
        require(size >= head_size, TRUNCATED)?;
        rest.start = start.saturating_add(size);
        if &head[4..] == kind {
            return Ok(Some(start + head_size..rest.start.min(rest.end).max(start + head_size)));
        }
    }
    Ok(None)
}
