//! The Gregorian calendar, with no time zone.

use chrono::{DateTime, Datelike, NaiveDate};

pub(super) const DAY: i64 = 86_400;
/// The calendar repeats every 400 years, weekdays too, which takes any year into the range of `chrono`.
const DAYS_IN_CYCLE: i64 = 146_097;

/// What a calendar and a clock show. A field beyond its range carries into the next, so month 13 is January.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fields {
    pub year: i32,
    pub month: i32,
    pub day: i32,
    pub hour: i32,
    pub minute: i32,
    pub second: i32,
}

impl Fields {
    pub fn midnight(year: i32, month: i32, day: i32) -> Self {
        Self { year, month, day, ..Self::default() }
    }

    /// The fields that a clock shows `seconds` after it showed the start of 1970.
    pub fn from_seconds(seconds: i64) -> Self {
        let (cycles, date) = date_in_cycle(seconds);
        let time = seconds.rem_euclid(DAY) as i32;
        Self {
            year: (i64::from(date.year()) + cycles * 400).clamp(i32::MIN.into(), i32::MAX.into()) as i32,
            month: date.month() as i32,
            day: date.day() as i32,
            hour: time / 3600,
            minute: time / 60 % 60,
            second: time % 60,
        }
    }

    pub fn seconds(self) -> i64 {
        let months = i64::from(self.year) * 12 + i64::from(self.month) - 1;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) as u32 + 1);
        let first = NaiveDate::from_ymd_opt(year.rem_euclid(400) as i32, month, 1).unwrap_or_default();
        let days = year.div_euclid(400) * DAYS_IN_CYCLE + i64::from(first.to_epoch_days()) + i64::from(self.day) - 1;
        days * DAY + i64::from(self.hour) * 3600 + i64::from(self.minute) * 60 + i64::from(self.second)
    }

    pub fn normalized(self) -> Self {
        Self::from_seconds(self.seconds())
    }

    /// 0 is Sunday.
    pub fn weekday(self) -> i32 {
        (self.seconds().div_euclid(DAY) + 4).rem_euclid(7) as i32
    }

    /// 0 is the first of January.
    pub fn day_of_year(self) -> i32 {
        date_in_cycle(self.seconds()).1.ordinal0() as i32
    }

    /// The year and the week of ISO 8601.
    pub fn iso_week(self) -> (i32, i32) {
        let date = date_in_cycle(self.seconds()).1;
        let week = date.iso_week();
        (self.year.saturating_add(week.year() - date.year()), week.week() as i32)
    }
}

pub fn days_in_month(year: i32, month: i32) -> i32 {
    Fields::midnight(year, month.saturating_add(1), 0).normalized().day
}

fn date_in_cycle(seconds: i64) -> (i64, NaiveDate) {
    let cycle = DAYS_IN_CYCLE * DAY;
    let date = DateTime::from_timestamp(seconds.rem_euclid(cycle), 0).unwrap_or_default().date_naive();
    (seconds.div_euclid(cycle), date)
}
