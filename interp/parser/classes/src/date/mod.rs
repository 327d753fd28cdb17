//! The class `date`.

mod calendar;
mod constructors;
mod rolling_and_formats;

use std::cell::{Cell, RefCell};

use parser3_host::time::{self, DateError, IsoStyle, Zone, http_date};
use parser3_runtime::{Error, Key, Native, NativeClass, Result, Runtime, Terms, Text, Value, terms};

const FIELDS: Terms = terms! {
    "$date.year" => "The year. This field and the next five can be assigned, and a value beyond its range carries over.",
    "$date.month" => "The month, from 1.",
    "$date.day" => "The day of the month, from 1.",
    "$date.hour" => "The hour, from 0 to 23.",
    "$date.minute" => "The minute.",
    "$date.second" => "The second.",
    "$date.weekday" => "The day of the week, where 0 is Sunday.",
    "$date.yearday" => "The day of the year, from 0.",
    "$date.week" => "The number of the week, by ISO 8601.",
    "$date.weekyear" => "The year that this week belongs to.",
    "$date.daylightsaving" => "1 during daylight saving time, and otherwise 0.",
    "$date.TZ" => "The date's own time zone. It is empty if the date uses that of the request.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[constructors::METHODS, rolling_and_formats::METHODS, calendar::METHODS],
    reconstruct: Some(reconstruct),
    fields: FIELDS,
    ..NativeClass::new("date", include_str!("date.md"))
};

pub(crate) const SECONDS_IN_DAY: f64 = 86_400.0;

#[derive(Clone)]
pub struct Date {
    moment: Cell<time::Date>,
    /// `None` follows the request's zone.
    zone: RefCell<Option<Zone>>,
}

impl Date {
    fn new(moment: time::Date, zone: Option<Zone>) -> Self {
        Self { moment: Cell::new(moment), zone: RefCell::new(zone) }
    }

    /// The date of a Unix time, in the request's zone.
    pub fn at(rt: &Runtime, unix: i64) -> Result<Self> {
        Ok(Self::new(time::Date::from_unix(unix, &rt.zone).map_err(date_error)?, None))
    }

    pub(crate) fn parse(rt: &Runtime, text: &[u8]) -> Result<Self> {
        time::Date::parse(text, &rt.zone).map(|(moment, zone)| Self::new(moment, zone)).map_err(date_error)
    }

    pub fn unix(&self) -> i64 {
        self.moment.get().unix()
    }

    pub fn sql_string(&self) -> Text {
        Text::clean(self.fields().sql())
    }

    pub fn gmt_string(&self) -> Text {
        Text::clean(http_date(self.unix()))
    }

    pub fn iso_string(&self, rt: &Runtime, style: IsoStyle) -> Text {
        Text::clean(self.fields().iso(self.zone(rt).standard_offset(), style))
    }

    fn days(&self) -> f64 {
        self.unix() as f64 / SECONDS_IN_DAY
    }

    fn fields(&self) -> time::Fields {
        self.moment.get().fields()
    }

    fn zone(&self, rt: &Runtime) -> Zone {
        self.zone.borrow().as_ref().unwrap_or(&rt.zone).clone()
    }
}

impl From<Date> for Value {
    fn from(date: Date) -> Self {
        Self::native(date)
    }
}

impl Native for Date {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, _: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        let fields = self.fields();
        Ok(Some(Value::from(match &name[..] {
            b"year" => fields.year,
            b"month" => fields.month,
            b"day" => fields.day,
            b"hour" => fields.hour,
            b"minute" => fields.minute,
            b"second" => fields.second,
            b"weekday" => fields.weekday(),
            b"yearday" => fields.day_of_year(),
            b"week" => fields.iso_week().1,
            b"weekyear" => fields.iso_week().0,
            b"daylightsaving" => self.moment.get().is_summer_time().into(),
            b"TZ" => return Ok(Some(Text::clean(self.zone.borrow().as_ref().map_or(&[][..], Zone::name)).into())),
            _ => return Ok(None),
        })))
    }

    fn put(&self, rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
        let mut fields = self.fields();
        let field = match &name[..] {
            b"year" => &mut fields.year,
            b"month" => &mut fields.month,
            b"day" => &mut fields.day,
            b"hour" => &mut fields.hour,
            b"minute" => &mut fields.minute,
            b"second" => &mut fields.second,
            _ => return self.missing(name).map(drop),
        };
        *field = value.to_int(rt)?;
        check_year(fields.year)?;
        self.moment.set(self.moment.get().with_fields(fields, &self.zone(rt)).map_err(date_error)?);
        Ok(())
    }

    fn scalar(&self) -> Option<Value> {
        Some(self.days().into())
    }
}

fn reconstruct(_: &mut Runtime, this: &Value, made: Value) -> Result<()> {
    if let (Some(this), Some(made)) = (this.downcast::<Date>(), made.downcast::<Date>()) {
        this.moment.swap(&made.moment);
        this.zone.swap(&made.zone);
    }
    Ok(())
}

fn check_year(year: i32) -> Result<i32> {
    if (0..=9999).contains(&year) { Ok(year) } else { Err(date_error(DateError::YearOutOfRange(year.into()))) }
}

/// Rounds to a second, and refuses what is far outside the years that a date can hold.
pub(crate) fn unix_time(seconds: f64) -> Result<i64> {
    let seconds = seconds.round();
    if (-62_170_070_400.0..=253_402_387_199.0).contains(&seconds) {
        return Ok(seconds as i64);
    }
    let number = Value::from(seconds).to_text()?;
    Err(Error::new("date.range", [b"unix time ", &number[..], b" is out of range 0..9999 year"].concat()))
}

/// A moment given as a date, or as a number of days from now. 0 days is `None`.
pub(crate) fn expiry(rt: &mut Runtime, value: &Value) -> Result<Option<i64>> {
    if let Some(date) = value.downcast::<Date>() {
        return Ok(Some(date.unix()));
    }
    let days = value.to_double(rt)?;
    (days != 0.0).then(|| unix_time(time::unix_now() as f64 + (days * SECONDS_IN_DAY).trunc())).transpose()
}

fn date_error(error: DateError) -> Error {
    let kind = match error {
        DateError::Format(_) => "date.format",
        DateError::NumberOutOfRange(_) => "number.format",
        DateError::YearOutOfRange(_) | DateError::Empty => "date.range",
    };
    Error::new(kind, error.message())
}
