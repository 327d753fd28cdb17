//! TIFF.

use super::reader::Order;
use super::{MeasureError, Reader, Result};

const NO_SIZE: &str = "broken TIFF file - size field entry not found";
const WIDTH: u32 = 0x100;
const HEIGHT: u32 = 0x101;
const SHORT: u32 = 3;

pub(super) fn byte_order(head: &[u8]) -> Option<Order> {
    match head {
        [b'I', b'I', 42, 0, ..] => Some(Order::Little),
        [b'M', b'M', 0, 42, ..] => Some(Order::Big),
        _ => None,
    }
}

pub(super) fn measure(reader: &mut Reader<'_>) -> Result<(u32, u32)> {
    let head: [u8; 8] = reader.array(0, "not TIFF file - too small")?;
    let order = byte_order(&head).ok_or(MeasureError::Format("not TIFF file - wrong signature"))?;
    let directory = u64::from(order.number(&head[4..]));
    let (mut width, mut height) = (None, None);
    for index in 0..order.number(&reader.array::<2>(directory, NO_SIZE)?) {
        let entry: [u8; 12] = reader.array(directory + 2 + u64::from(index) * 12, NO_SIZE)?;
        let value = Some(order.number(if order.number(&entry[2..4]) == SHORT { &entry[8..10] } else { &entry[8..] }));
        match order.number(&entry[..2]) {
            WIDTH => width = value,
            HEIGHT => height = value,
            _ => {}
        }
        if let Some(size) = width.zip(height) {
            return Ok(size);
        }
    }
    Err(MeasureError::Format(NO_SIZE))
}
