//! A moment, with what the clocks of some zone show at it.

use std::time::SystemTime;

use super::zone::Offset;
use super::{DateError, Fields, Zone, days_in_month};

/// A second of the years 0 to 9999, or of the day 0000-00-00 that MySQL uses for "no date".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    unix: i64,
    fields: Fields,
    offset: Offset,
}

/// Seconds since the start of 1970 in UTC.
pub fn unix_now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs() as i64)
}

impl Date {
    pub fn from_unix(unix: i64, zone: &Zone) -> Result<Self, DateError> {
        let offset = zone.offset_at(unix.clamp(-1 << 40, 1 << 40));
        let mut fields = Fields::from_seconds(unix.saturating_add(offset.seconds.into()));
        match (fields.year, fields.month, fields.day) {
            (0..=9999, _, _) => {}
            (-1, 11, 30) => (fields.year, fields.month, fields.day) = (0, 0, 0),
            (year, _, _) => return Err(DateError::YearOutOfRange(year.into())),
        }
        Ok(Self { unix, fields, offset })
    }

    pub fn from_fields(fields: Fields, zone: &Zone) -> Result<Self, DateError> {
        Self::resolve(fields, zone, 0)
    }

    /// Like [`Self::from_fields`], but stays on this date's side of an hour that comes twice.
    pub fn with_fields(&self, fields: Fields, zone: &Zone) -> Result<Self, DateError> {
        Self::resolve(fields, zone, self.offset.seconds)
    }

    /// Moves along the calendar and keeps the time of day. A day that the new month lacks becomes its last.
    pub fn rolled(&self, years: i32, months: i32, days: i32, zone: &Zone) -> Result<Self, DateError> {
        let mut fields = self.fields;
        fields.year = fields.year.saturating_add(years);
        fields.month = fields.month.saturating_add(months);
        fields.day = fields.day.min(days_in_month(fields.year, fields.month)).saturating_add(days);
        self.with_fields(fields, zone)
    }

    pub fn unix(&self) -> i64 {
        self.unix
    }

    pub fn fields(&self) -> Fields {
        self.fields
    }

    pub fn is_summer_time(&self) -> bool {
        self.offset.is_summer
    }

    /// Seconds east of UTC.
    pub fn offset(&self) -> i32 {
        self.offset.seconds
    }

    fn resolve(fields: Fields, zone: &Zone, likely_offset: i32) -> Result<Self, DateError> {
        Self::from_unix(zone.moment_of(fields.seconds(), likely_offset), zone)
    }
}
