//! Months and weeks.

use parser3_host::time::{Fields, days_in_month};
use parser3_runtime::{Args, Columns, Error, Methods, Result, Row, Runtime, Table, Text, methods};

use super::{Date, check_year};

#[methods]
pub const METHODS: Methods = {
    /// A table of a month or of a week. Weeks start on Monday for the format `rus`, and on Sunday for `eng`.
    ///
    /// ```parser
    /// $month[^date:calendar[rus](2024;2)]
    /// ^month.menu{$month.6}[,] $week[^date:calendar[eng](2024;2;29)]$week.day
    /// ```
    /// ```output
    /// 04,11,18,25 25
    /// ```
    #[form("[format](year;month)", "A row for each week of the month, with the columns `0` to `6`, `week` and `year`.")]
    #[form(
        "[format](year;month;day)",
        "A row for each day of that day's week, with the columns `year`, `month`, `day` and `weekday`."
    )]
    fn calendar(
        #[or("format must be string")] format: Text,
        #[or("year must be int")] year: i32,
        #[or("month must be int")] month: i32,
        #[or("day must be int")] day: Option<i32>,
    ) -> Result<Table> {
        let first_weekday = match &format[..] {
            b"rus" => 1,
            b"eng" => 0,
            _ => return Err(Error::runtime("must be rus|eng").source(format)),
        };
        let date = Fields::midnight(check_year(year)?, month.clamp(1, 12), day.unwrap_or(1).clamp(-1 << 20, 1 << 20));
        let start = Fields { day: date.day - (date.weekday() - first_weekday).rem_euclid(7), ..date };
        Ok(if day.is_some() { week(start) } else { whole_month(start, first_weekday) })
    }

    /// The number of days in a month.
    ///
    /// ```parser
    /// ^date:last-day(2024;2) $d[^date::create(2023;2)]^d.last-day[]
    /// ```
    /// ```output
    /// 29 28
    /// ```
    #[name("last-day")]
    #[at_most(2)]
    #[form(".[]", "In the date's own month.")]
    #[form(":(year;month)", "In any month.")]
    fn last_day(rt: &mut Runtime, this: Option<&Date>, arguments: Args) -> Result<i32> {
        match (this.map(Date::fields), arguments.len()) {
            (Some(Fields { month: 0, .. }), 0) => Ok(0),
            (Some(fields), 0) => Ok(days_in_month(fields.year, fields.month)),
            (Some(_), _) => Err(Error::runtime("year and month must not be defined")),
            (None, 2) => {
                let year = check_year(arguments.required(rt, 0, "year must be int")?)?;
                Ok(days_in_month(year, arguments.required::<i32>(rt, 1, "month must be int")?.clamp(1, 12)))
            }
            (None, _) => Err(Error::runtime("year and month must be defined")),
        }
    }
};

fn padded(number: i32, width: usize) -> Text {
    Text::clean(format!("{number:0width$}"))
}

fn week(start: Fields) -> Table {
    let row = |day| -> Row {
        let date = Fields { day, ..start }.normalized();
        [padded(date.year, 4), padded(date.month, 2), padded(date.day, 2), padded(date.weekday(), 2)].into()
    };
    Table::new(Some(Columns::new(["year", "month", "day", "weekday"])), (start.day..start.day + 7).map(row).collect())
}

fn whole_month(start: Fields, first_weekday: i32) -> Table {
    let last = days_in_month(start.year, start.month);
    let row = |first: i32| -> Row {
        let days = (first..first + 7).map(|day| if (1..=last).contains(&day) { padded(day, 2) } else { Text::EMPTY });
        let (year, week) = Fields { day: first + 1 - first_weekday, ..start }.normalized().iso_week();
        days.chain([padded(week, 2), padded(year, 4)]).collect()
    };
    let columns = Columns::new(["0", "1", "2", "3", "4", "5", "6", "week", "year"]);
    Table::new(Some(columns), (start.day..=last).step_by(7).map(row).collect())
}
