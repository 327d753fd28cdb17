//! Formats that keep their size at a fixed place.

use super::reader::Order::{Big, Little};
use super::{MeasureError, Reader, Result, require};

pub(super) fn gif(reader: &mut Reader<'_>) -> Result<(u32, u32)> {
    let head: [u8; 10] = reader.array(0, "not GIF file - too small")?;
    require(head.starts_with(b"GIF"), "not GIF file - wrong signature")?;
    Ok((Little.number(&head[6..8]), Little.number(&head[8..])))
}

pub(super) fn png(reader: &mut Reader<'_>) -> Result<(u32, u32)> {
    let head: [u8; 24] = reader.array(0, "not PNG file - too small")?;
    require(&head[12..16] == b"IHDR", "not PNG file - wrong signature")?;
    Ok((Big.number(&head[16..20]), Big.number(&head[20..])))
}

pub(super) fn bmp(reader: &mut Reader<'_>) -> Result<(u32, u32)> {
    let head: [u8; 26] = reader.array(0, "not BMP file - too small")?;
    require(head.starts_with(b"BM"), "not BMP file - wrong signature")?;
    let size = u64::from(Little.number(&head[2..6]));
    require(size == reader.size, "not BMP file - length header and file size do not match")?;
    const CORE_HEADER_SIZE: u32 = 12;
    if Little.number(&head[14..18]) == CORE_HEADER_SIZE {
        return Ok((Little.number(&head[18..20]), Little.number(&head[20..22])));
    }
    // A negative height means that the rows run from the top.
    Ok((Little.number(&head[18..22]), Little.number(&head[22..]).cast_signed().unsigned_abs()))
}

pub(super) fn webp(reader: &mut Reader<'_>) -> Result<(u32, u32)> {
    let head: [u8; 16] = reader.array(0, "not WEBP file - too small")?;
    require(head.starts_with(b"RIFF") && &head[8..12] == b"WEBP", "not WEBP file - wrong signature")?;
    match &head[12..] {
        b"VP8 " => {
            let frame: [u8; 10] = reader.array(20, "broken WEBP file - too small VP8 chunk")?;
            require(frame[3..6] == [0x9D, 0x01, 0x2A], "broken WEBP file - wrong VP8 chunk signature")?;
            Ok((Little.number(&frame[6..8]) & 0x3FFF, Little.number(&frame[8..]) & 0x3FFF))
        }
        b"VP8L" => {
            let frame: [u8; 5] = reader.array(20, "broken WEBP file - too small VP8L chunk")?;
            require(frame[0] == 0x2F, "broken WEBP file - wrong VP8L chunk signature")?;
            let bits = Little.number(&frame[1..]);
            Ok(((bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1))
        }
        b"VP8X" => {
            let frame: [u8; 10] = reader.array(20, "broken WEBP file - too small VP8X chunk")?;
            Ok((Little.number(&frame[4..7]) + 1, Little.number(&frame[7..]) + 1))
        }
        _ => Err(MeasureError::Format("broken WEBP file - invalid chunk signature")),
    }
}
