//! Dates as text.

use super::Fields;

const WEEKDAYS: [&str; 7] = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

#[derive(Clone, Copy, Debug)]
pub struct IsoStyle {
    /// `+03:00` and not `+0300`.
    pub colon: bool,
    pub milliseconds: bool,
    /// `Z` and not `+00:00`.
    pub z: bool,
}

impl Default for IsoStyle {
    fn default() -> Self {
        Self { colon: true, milliseconds: false, z: true }
    }
}

impl Fields {
    /// `2001-03-23`
    pub fn sql_date(self) -> String {
        format!("{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }

    /// `12:32:23`
    pub fn sql_time(self) -> String {
        format!("{:02}:{:02}:{:02}", self.hour, self.minute, self.second)
    }

    /// `2001-03-23 12:32:23`
    pub fn sql(self) -> String {
        let Self { year, month, day, hour, minute, second } = self;
        format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
    }

    /// `Fri Mar 23 12:32:23 2001`
    pub fn asctime(self) -> String {
        let (weekday, month) = (WEEKDAYS[self.weekday() as usize], MONTHS[self.month as usize - 1]);
        format!("{weekday} {month} {:2} {} {}", self.day, self.sql_time(), self.year)
    }

    /// `2001-03-23T12:32:23+03:00`, for a clock that is `offset` seconds east of UTC.
    pub fn iso(self, offset: i32, style: IsoStyle) -> String {
        let zone = if offset == 0 && style.z {
            "Z".to_owned()
        } else {
            let (sign, colon) = (if offset < 0 { '-' } else { '+' }, if style.colon { ":" } else { "" });
            format!("{sign}{:02}{colon}{:02}", offset.abs() / 3600, offset.abs() / 60 % 60)
        };
        format!("{}T{}{}{zone}", self.sql_date(), self.sql_time(), if style.milliseconds { ".000" } else { "" })
    }
}

/// `Fri, 23 Mar 2001 09:32:23 GMT`
pub fn http_date(unix: i64) -> String {
    let fields = Fields::from_seconds(unix);
    let (weekday, month) = (WEEKDAYS[fields.weekday() as usize], MONTHS[fields.month as usize - 1]);
    format!("{weekday}, {:02} {month} {:04} {} GMT", fields.day, fields.year, fields.sql_time())
}
