//! Moving a date, and writing it out.

use parser3_host::time::{self, IsoStyle, Zone, unix_now};
use parser3_runtime::{Arg, Error, Methods, Options, Result, Runtime, Terms, Text, methods, terms};

use super::{Date, date_error};

const ISO_STYLE: Terms = terms! {
    "$.colon(false)" => "Writes the offset without a colon.",
    "$.z(false)" => "Writes UTC as `+00:00` instead of `Z`.",
    "$.ms(true)" => "Adds milliseconds, which are always `.000`.",
};

#[methods]
pub const METHODS: Methods = {
    /// Moves a date, or changes a time zone. A zone has a name such as `Asia/Tokyo` or `MSK-3`.
    ///
    /// ```parser
    /// $d[^date::create[2024-01-31T23:00Z]]
    /// ^d.roll[month](1)^d.sql-string[]
    /// ^d.roll[TZ;MSK-3]^d.sql-string[]
    /// ^date:roll[TZ;JST-9]$epoch[^date::create(0)]$epoch.hour
    /// ```
    /// ```output
    /// 2024-02-29 23:00:00
    /// 2024-03-01 02:00:00
    /// 9
    /// ```
    #[form(
        ".[unit](count)",
        "Moves the date by a `year`, `month` or `day`, and keeps its time. A day that the new month lacks becomes its last day."
    )]
    #[form(".['TZ';zone]", "Keeps the moment, and shows it in another zone.")]
    #[form(":['TZ';zone]", "Sets the zone of all dates for the rest of the request.")]
    fn roll(rt: &mut Runtime, this: Option<&Date>, #[or("'what' must be string")] what: Text, by: Arg) -> Result<()> {
        let unit = match (&what[..], this) {
            (b"TZ", _) => return set_zone(rt, this, &by.text("'TZ' must be string")?),
            (_, None) => return Err(Error::runtime("must be TZ to be called statically").source(what)),
            (b"year", _) => [1, 0, 0],
            (b"month", _) => [0, 1, 0],
            (b"day", _) => [0, 0, 1],
            _ => return Err(Error::runtime("must be year|month|day|TZ").source(what)),
        };
        let count = by.int(rt, "offset must be int")?;
        let [years, months, days] = unit.map(|unit| unit * count);
        if let Some(date) = this {
            date.moment.set(date.moment.get().rolled(years, months, days, &date.zone(rt)).map_err(date_error)?);
        }
        Ok(())
    }

    /// The date as SQL writes it. `part` is `date`, `time` or `datetime`, which is the default. Called on the class, it
    /// gives the current time.
    ///
    /// ```parser
    /// $d[^date::create(2024;5;1;9;30)]
    /// ^d.sql-string[], ^d.sql-string[date], ^d.sql-string[time]
    /// It is now ^date:sql-string[]
    /// ```
    /// ```output
    /// 2024-05-01 09:30:00, 2024-05-01, 09:30:00
    /// It is now 2…
    /// ```
    #[name("sql-string")]
    fn sql_string(
        rt: &mut Runtime,
        this: Option<&Date>,
        #[or("'type' must be string")] part: Option<Text>,
    ) -> Result<Text> {
        let (date, part) = (or_now(rt, this)?, part.unwrap_or_default());
        match &part[..] {
            b"" | b"datetime" => Ok(date.sql_string()),
            b"date" => Ok(Text::clean(date.fields().sql_date())),
            b"time" => Ok(Text::clean(date.fields().sql_time())),
            _ => Err(Error::runtime("'type' must be 'date', 'time' or 'datetime'").source(part)),
        }
    }

    /// The date as HTTP and RSS write it. Called on the class, it gives the current time.
    ///
    /// ```parser
    /// $d[^date::create(2024;5;1;9;30;0)[UTC]]^d.gmt-string[]
    /// It is now ^date:gmt-string[]
    /// ```
    /// ```output
    /// Wed, 01 May 2024 09:30:00 GMT
    /// It is now … GMT
    /// ```
    #[name("gmt-string")]
    fn gmt_string(rt: &mut Runtime, this: Option<&Date>) -> Result<Text> {
        Ok(or_now(rt, this)?.gmt_string())
    }

    /// The date in ISO 8601. The offset is the zone's current standard one, even in summer. Called on the class, it
    /// gives the current time.
    ///
    /// ```parser
    /// $d[^date::create(2024;5;1;9;30;0)[MSK-3]]
    /// ^d.iso-string[] ^d.iso-string[$.colon(false) $.ms(true)]
    /// It is now ^date:iso-string[]
    /// ```
    /// ```output
    /// 2024-05-01T09:30:00+03:00 2024-05-01T09:30:00.000+0300
    /// It is now 2…
    /// ```
    #[name("iso-string")]
    #[options(ISO_STYLE)]
    fn iso_string(rt: &mut Runtime, this: Option<&Date>, options: Option<Options>) -> Result<Text> {
        let mut options = options.unwrap_or_default();
        let style = IsoStyle {
            colon: options.bool(rt, "colon")?.unwrap_or(true),
            milliseconds: options.bool(rt, "ms")?.unwrap_or(false),
            z: options.bool(rt, "z")?.unwrap_or(true),
        };
        options.finish()?;
        Ok(or_now(rt, this)?.iso_string(rt, style))
    }

    /// Whole days since the start of 1970 in UTC.
    ///
    /// ```parser
    /// $d[^date::create(2.75)]^d.int[]
    /// ```
    /// ```output
    /// 2
    /// ```
    #[form("(default?)")]
    fn int(this: &Date, _default: Option<Arg>) -> i64 {
        this.days() as i64
    }

    /// Days since the start of 1970 in UTC.
    ///
    /// ```parser
    /// $d[^date::create(2.75)]^d.double[]
    /// ```
    /// ```output
    /// 2.75
    /// ```
    #[form("(default?)")]
    fn double(this: &Date, _default: Option<Arg>) -> f64 {
        this.days()
    }

    /// False only for the first second of 1970 in UTC.
    ///
    /// ```parser
    /// $d[^date::create(0)]^if(^d.bool[]){later}{the epoch}
    /// ```
    /// ```output
    /// the epoch
    /// ```
    #[form("(default?)")]
    fn bool(this: &Date, _default: Option<Arg>) -> bool {
        this.unix() != 0
    }
};

fn or_now(rt: &Runtime, date: Option<&Date>) -> Result<Date> {
    date.cloned().map_or_else(|| Date::at(rt, unix_now()), Ok)
}

fn set_zone(rt: &mut Runtime, date: Option<&Date>, name: &[u8]) -> Result<()> {
    let Some(date) = date else {
        rt.zone = rt.zone_named(name);
        return Ok(());
    };
    date.zone.replace((!name.is_empty()).then(|| Zone::named(name)));
    date.moment.set(time::Date::from_unix(date.unix(), &date.zone(rt)).map_err(date_error)?);
    Ok(())
}
