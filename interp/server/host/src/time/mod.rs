//! Dates and time zones. Nothing here reads or sets `TZ` on a request's behalf.

mod calendar;
mod date;
mod format;
mod parse;
mod zone;

use std::fmt;

pub use calendar::{Fields, days_in_month};
pub use date::{Date, unix_now};
pub use format::{IsoStyle, http_date};
pub use zone::Zone;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DateError {
    /// Text that is not a date. The message quotes it, and so is in the page's charset.
    Format(Vec<u8>),
    YearOutOfRange(i64),
    /// A number in the text is too large for any field.
    NumberOutOfRange(String),
    Empty,
}

impl DateError {
    pub fn message(&self) -> Vec<u8> {
        match self {
            Self::Format(message) => message.clone(),
            Self::YearOutOfRange(year) => format!("year '{year}' is out of range 0..9999").into(),
            Self::NumberOutOfRange(number) => format!("'{number}' is out of range (int)").into(),
            Self::Empty => b"empty string is not valid datetime".into(),
        }
    }
}

impl fmt::Display for DateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.message()))
    }
}

impl std::error::Error for DateError {}
