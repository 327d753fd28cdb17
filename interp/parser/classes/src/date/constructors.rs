//! Making dates.

use parser3_host::time::{self, Fields, Zone, unix_now};
use parser3_runtime::{Arg, Args, Error, Methods, Result, Runtime, Value, methods};

use super::{Date, SECONDS_IN_DAY, check_year, date_error, unix_time};

#[methods]
pub const METHODS: Methods = {
    /// Makes a date. A day or a month beyond its range carries over, so 30 February is a day in March.
    ///
    /// ```parser
    /// $a[^date::create(2024;2;30)]^a.sql-string[date]
    /// $b[^date::create[2024-05-01T10:00+03:00]]^b.gmt-string[]
    /// $c[^date::create($b + 7)]^c.gmt-string[]
    /// $copy[^date::create[$a]]$copy.month
    /// ```
    /// ```output
    /// 2024-03-01
    /// Wed, 01 May 2024 07:00:00 GMT
    /// Wed, 08 May 2024 07:00:00 GMT
    /// 3
    /// ```
    #[constructor]
    #[alias("set")]
    #[at_most(7)]
    #[form(
        "(year;month;day?;hour?;minute?;second?)[zone?]",
        "From its parts. The zone is a name such as `Asia/Tokyo` or `MSK-3`."
    )]
    #[form(
        "[text]",
        "From `2001-03-23 12:30:00` or any start of it, from `12:30` for a time of today, or from ISO 8601 with a zone, which the date keeps."
    )]
    #[form(
        "(days)",
        "From the number of days since the start of 1970 in UTC, which is what arithmetic on dates gives."
    )]
    #[form("[date]", "A copy of another date.")]
    fn create(rt: &mut Runtime, moment_or_year: Arg, rest: Args) -> Result<Date> {
        if !rest.is_empty() {
            return from_fields(rt, moment_or_year, rest);
        }
        if let Some(text) = moment_or_year.as_string() {
            return Date::parse(rt, text);
        }
        match moment_or_year.as_value().and_then(Value::downcast::<Date>) {
            Some(other) => {
                let moment = time::Date::from_unix(other.unix(), &other.zone(rt)).map_err(date_error)?;
                Ok(Date::new(moment, other.zone.borrow().clone()))
            }
            None => {
                let days = moment_or_year.double(rt, "float days must be double")?;
                Date::at(rt, unix_time(days * SECONDS_IN_DAY)?)
            }
        }
    }

    /// The current date and time, moved by a number of days, which may have a fraction.
    ///
    /// ```parser
    /// ^if(^date::now(-0.5) < ^date::now[]){earlier}
    /// ```
    /// ```output
    /// earlier
    /// ```
    #[constructor]
    fn now(rt: &mut Runtime, #[or("offset must be double")] days: Option<f64>) -> Result<Date> {
        Date::at(rt, unix_time(unix_now() as f64 + days.unwrap_or(0.0) * SECONDS_IN_DAY)?)
    }

    /// The start of today, or of the day that is `days` from it.
    ///
    /// ```parser
    /// $tomorrow[^date::today(1)]^tomorrow.sql-string[time]
    /// ```
    /// ```output
    /// 00:00:00
    /// ```
    #[constructor]
    fn today(rt: &mut Runtime, #[or("offset must be int")] days: Option<i32>) -> Result<Date> {
        let Fields { year, month, day, .. } = Date::at(rt, unix_now())?.fields();
        let midnight = Fields::midnight(year, month, day.saturating_add(days.unwrap_or(0)));
        Ok(Date::new(time::Date::from_fields(midnight, &rt.zone).map_err(date_error)?, None))
    }

    /// Converts between a date and the number of seconds since the start of 1970 in UTC.
    ///
    /// ```parser
    /// $date[^date::unix-timestamp(86400)]
    /// ^date.gmt-string[] is ^date.unix-timestamp[]
    /// ```
    /// ```output
    /// Fri, 02 Jan 1970 00:00:00 GMT is 86400
    /// ```
    #[constructor]
    #[name("unix-timestamp")]
    #[form("::(seconds)", "Makes a date from the number.")]
    #[form(".[]", "Returns the number.")]
    fn unix_timestamp(
        rt: &mut Runtime,
        this: &Value,
        #[or("Unix timestamp must be number")] seconds: Option<f64>,
    ) -> Result<Value> {
        match (this.downcast::<Date>(), seconds) {
            (Some(date), None) => Ok((date.unix() as f64).into()),
            (Some(_), Some(_)) => Err(Error::runtime("date object already constructed")),
            (None, _) => Ok(Date::at(rt, unix_time(seconds.unwrap_or(0.0).trunc())?)?.into()),
        }
    }
};

fn from_fields(rt: &mut Runtime, year: Arg, rest: Args) -> Result<Date> {
    let fields = Fields {
        year: check_year(year.int(rt, "year must be int")?)?,
        month: rest.required(rt, 0, "month must be int")?,
        day: rest.optional(rt, 1, "mday must be int")?.unwrap_or(1),
        hour: rest.optional(rt, 2, "hour must be int")?.unwrap_or(0),
        minute: rest.optional(rt, 3, "minutes must be int")?.unwrap_or(0),
        second: rest.optional(rt, 4, "seconds must be int")?.unwrap_or(0),
    };
    let zone = rest.get(5).map(|zone| zone.text("TZ must be string")).transpose()?;
    let zone = zone.filter(|name| !name.is_empty()).map(|name| Zone::named(&name));
    Ok(Date::new(time::Date::from_fields(fields, zone.as_ref().unwrap_or(&rt.zone)).map_err(date_error)?, zone))
}
