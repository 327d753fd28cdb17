//! JPEG.

use super::reader::Order::Big;
use super::{Measurement, Reader, Result, Wanted, exif, require};

const NO_SIZE: &str = "broken JPEG file - size frame not found";
const APP1: u8 = 0xE1;

pub(super) fn measure(reader: &mut Reader<'_>, wanted: Wanted) -> Result<Measurement> {
    require(reader.array(0, "not JPEG file - too small")? == [0xFF, 0xD8], "not JPEG file - wrong signature")?;
    let mut found = Measurement::default();
    let mut at = 2;
    loop {
        let [mark, kind, length @ ..] = reader.array::<4>(at, NO_SIZE)?;
        require(mark == 0xFF, "not JPEG file - marker not found")?;
        let length = Big.number(&length) as usize;
        match kind {
            0xC0..=0xCF if !matches!(kind, 0xC4 | 0xC8 | 0xCC) => {
                let frame: [u8; 5] = reader.array(at + 4, "not JPEG file - cannot fully read Size segment")?;
                return Ok(Measurement { height: Big.number(&frame[1..3]), width: Big.number(&frame[3..]), ..found });
            }
            // Padding before a marker.
            0xFF => {
                at += 1;
                continue;
            }
            APP1 if wanted.exif || wanted.xmp => {
                let mut segment = vec![0; length.saturating_sub(2)];
                reader.fill(at + 4, &mut segment, NO_SIZE)?;
                if let Some(tiff) = segment.strip_prefix(b"Exif\0\0").filter(|_| wanted.exif && found.exif.is_none()) {
                    found.exif = exif::parse(tiff);
                } else if let Some(xmp) = segment.strip_prefix(b"http://ns.adobe.com/xap/1.0/\0").filter(|_| wanted.xmp)
                {
                    found.xmp = Some(xmp.to_vec());
                }
            }
            _ => {}
        }
        at += 2 + length as u64;
    }
}
