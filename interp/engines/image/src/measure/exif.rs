//! The tags of EXIF's main directory, with its camera and GPS directories in their places.

use super::exif_names::{gps_name, name};
use super::reader::Order;
use super::tiff::byte_order;

const CAMERA_DIRECTORY: u32 = 0x8769;
const GPS_DIRECTORY: u32 = 0x8825;

#[derive(Clone, Debug, PartialEq)]
pub enum ExifValue {
    Text(Vec<u8>),
    Integer(i32),
    Real(f64),
    List(Vec<ExifValue>),
}

pub(super) fn parse(tiff: &[u8]) -> Option<Vec<(String, ExifValue)>> {
    let order = byte_order(tiff)?;
    let mut parser = Parser { tiff, order, tags: Vec::new(), budget: tiff.len() * 4 };
    parser.directory(order.number(tiff.get(4..8)?), None);
    Some(parser.tags)
}

struct Parser<'a> {
    tiff: &'a [u8],
    order: Order,
    tags: Vec<(String, ExifValue)>,
    /// The bytes left to read. Entries may all point at the same data, which would multiply it.
    budget: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, at: usize, length: usize) -> Option<&'a [u8]> {
        let bytes = self.tiff.get(at..at.checked_add(length)?)?;
        self.budget = self.budget.checked_sub(length)?;
        Some(bytes)
    }

    /// `parent` is the tag that led here.
    fn directory(&mut self, at: u32, parent: Option<u32>) -> Option<()> {
        let order = self.order;
        for index in 0..order.number(self.take(at as usize, 2)?) as usize {
            let entry = self.take(at as usize + 2 + index * 12, 12)?;
            let tag = order.number(&entry[..2]);
            if matches!(tag, CAMERA_DIRECTORY | GPS_DIRECTORY) {
                if parent.is_none() {
                    self.directory(order.number(&entry[8..]), Some(tag));
                }
            } else if let Some(value) = self.value(entry) {
                let name = if parent == Some(GPS_DIRECTORY) { gps_name(tag) } else { name(tag) };
                self.tags.push((name.map_or_else(|| tag.to_string(), str::to_owned), value));
            }
        }
        Some(())
    }

    /// `None` for raw bytes, floating point, a zero denominator and data that lies outside the segment.
    fn value(&mut self, entry: &[u8]) -> Option<ExifValue> {
        let order = self.order;
        let (kind, count) = (order.number(&entry[2..4]), order.number(&entry[4..8]) as usize);
        let size = match kind {
            1 | 2 | 6 => 1,
            3 | 8 => 2,
            4 | 9 => 4,
            5 | 10 => 8,
            _ => return None,
        };
        let length = count.checked_mul(size)?;
        let data =
            if length <= 4 { &entry[8..8 + length] } else { self.take(order.number(&entry[8..]) as usize, length)? };
        if kind == 2 {
            return Some(ExifValue::Text(data.split(|&byte| byte == 0).next()?.to_vec()));
        }
        let signed = |bytes| order.number(bytes).cast_signed();
        let mut values = data.chunks(size).filter_map(|bytes| match kind {
            6 => Some(ExifValue::Integer((signed(bytes) as i8).into())),
            8 => Some(ExifValue::Integer((signed(bytes) as i16).into())),
            4 => Some(ExifValue::Real(order.number(bytes).into())),
            5 => ratio(order.number(&bytes[..4]).into(), order.number(&bytes[4..]).into()),
            10 => ratio(signed(&bytes[..4]).into(), signed(&bytes[4..]).into()),
            _ => Some(ExifValue::Integer(signed(bytes))),
        });
        if count == 1 { values.next() } else { Some(ExifValue::List(values.collect())) }
    }
}

fn ratio(numerator: f64, denominator: f64) -> Option<ExifValue> {
    (denominator != 0.0).then(|| ExifValue::Real(numerator / denominator))
}
