//! Dates. A packed date is milliseconds since 1970, read in the server's time zone.

use std::time::SystemTime;

use parser3_host::time::{Date, Fields, Zone};
use parser3_pipeline::{Error, Result};

use super::Builtin;
use crate::machine::Machine;
use crate::stack::bad;

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "DATETIME" => |m| m.data.push([SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64]),
        "DATE_PACK" => |m| {
            let [day, month, year] = m.data.pop()?;
            m.data.push([packed(Fields::midnight(field(year)?, field(month)?, field(day)?))?])
        },
        "DATE_BREAK" => |m| show(m, |date| [date.day, date.month, date.year]),
        "TIME_BREAK" => |m| show(m, |date| [date.hour, date.minute, date.second]),
        "WEEKDAY" => |m| show(m, |date| [date.weekday()]),
        "SETHH" => |m| change(m, |date, hour| Fields { hour, ..date }),
        "SETMM" => |m| change(m, |date, minute| Fields { minute, ..date }),
        "SETSS" => |m| change(m, |date, second| Fields { second, ..date }),
        _ => return None,
    })
}

fn field(cell: i64) -> Result<i32> {
    if cell.unsigned_abs() <= 1_000_000 { Ok(cell as i32) } else { Err(bad("part of a date", cell)) }
}

fn packed(fields: Fields) -> Result<i64> {
    Date::from_fields(fields, &Zone::default()).map(|date| date.unix() * 1000).map_err(Error::new)
}

fn unpacked(date: i64) -> Result<Fields> {
    Date::from_unix(date.div_euclid(1000), &Zone::default()).map(|date| date.fields()).map_err(|_| bad("date", date))
}

fn show<const N: usize>(m: &mut Machine<'_>, parts: fn(Fields) -> [i32; N]) -> Result<()> {
    let [date] = m.data.pop()?;
    m.data.push(parts(unpacked(date)?).map(i64::from))
}

fn change(m: &mut Machine<'_>, with: fn(Fields, i32) -> Fields) -> Result<()> {
    let [date, value] = m.data.pop()?;
    m.data.push([packed(with(unpacked(date)?, field(value)?))? + date.rem_euclid(1000)])
}
