//! `date`, and the dates that it makes. They are in the server's time zone.

use std::fmt::Write;

use chrono::format::{Parsed, StrftimeItems};
use parser3_host::time::{Date, Fields, Zone, days_in_month, unix_now};
use parser3_pipeline::{Error, Result};

use super::Signature;
use crate::execute::Machine;
use crate::text::Text;
use crate::value::Value;

/// The days from Sunday, then the months.
type Names = &'static str;
const DANISH: Names = "Søndag Mandag Tirsdag Onsdag Torsdag Fredag Lørdag \
    Januar Februar Marts April Maj Juni Juli August September Oktober November December";
const ENGLISH: Names = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday \
    January February March April May June July August September October November December";
const GERMAN: Names = "Sonntag Montag Dienstag Mittwoch Donnerstag Freitag Samstag \
    Januar Februar März April Mai Juni Juli August September Oktober November Dezember";

pub fn method(name: &str) -> Option<Signature> {
    Some(match name {
        "get" => (1, 2, get),
        "today" => (0, 0, |_, _| Ok(Value::Date(unix_now()))),
        "now" => (0, 0, |_, _| Ok(Value::Number(unix_now() as f64))),
        _ => return None,
    })
}

pub fn field<'p>(seconds: i64, name: &str) -> Result<Value<'p>> {
    let format = match &*name.to_ascii_lowercase() {
        "year" => "%Y",
        "month" => "%m",
        "day" => "%d",
        "hour" => "%H",
        "minute" => "%M",
        "second" => "%S",
        "unit" | "unix" => return Ok(Value::Number(seconds as f64)),
        _ => return Err(Error::new(format!("a date has no field '{name}'"))),
    };
    written(seconds, format, DANISH).map(Value::trusted)
}

pub fn to_string(seconds: i64) -> Result<String> {
    written(seconds, "%d/%m-%Y %H:%M:%S", DANISH)
}

pub fn format<'p>(_: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    let Value::Date(seconds) = arguments[0] else { return Err(Error::new("only a date has the method 'format'")) };
    let language = arguments.get(2).map_or(Ok(Text::Fixed("da")), Value::text)?.to_ascii_lowercase();
    let names = match language.split(['-', '_']).next() {
        Some("da") => DANISH,
        Some("en") => ENGLISH,
        Some("de") => GERMAN,
        _ => return Err(Error::new(format!("unknown language '{language}': there are da, en and de"))),
    };
    let format = arguments[1].text()?;
    Ok(Value::Text(format.derived(written(seconds, &format, names)?)))
}

fn local(seconds: i64) -> Result<Date> {
    Date::from_unix(seconds, &Zone::default()).map_err(Error::new)
}

fn short(name: &str) -> &str {
    name.char_indices().nth(3).map_or(name, |(end, _)| &name[..end])
}

fn written(seconds: i64, format: &str, names: Names) -> Result<String> {
    let date = local(seconds)?;
    let fields @ Fields { year, month, day, hour, minute, second } = date.fields();
    let name = |index: i32| names.split(' ').nth(index as usize).unwrap_or_default();
    let (weekday_name, month_name) = (name(fields.weekday()), name(6 + month));
    let (mut out, mut characters) = (String::new(), format.chars());
    while let Some(character) = characters.next() {
        if character != '%' {
            out.push(character);
            continue;
        }
        _ = match characters.next().unwrap_or('%') {
            'a' if names == GERMAN => out.write_str(&weekday_name[..2]),
            'a' => out.write_str(short(weekday_name)),
            'A' => out.write_str(weekday_name),
            'b' | 'h' => out.write_str(short(month_name)),
            'B' => out.write_str(month_name),
            'c' => out.write_str(&written(seconds, "%a %d %b %Y %T", names)?),
            'C' => write!(out, "{:02}", year / 100),
            'd' => write!(out, "{day:02}"),
            'D' => write!(out, "{month:02}/{day:02}/{:02}", year % 100),
            'e' => write!(out, "{day:2}"),
            'F' => write!(out, "{year}-{month:02}-{day:02}"),
            'G' => write!(out, "{}", fields.iso_week().0),
            'H' => write!(out, "{hour:02}"),
            'I' => write!(out, "{:02}", (hour + 11) % 12 + 1),
            'j' => write!(out, "{:03}", fields.day_of_year() + 1),
            'k' => write!(out, "{hour:2}"),
            'l' => write!(out, "{:2}", (hour + 11) % 12 + 1),
            'm' => write!(out, "{month:02}"),
            'M' => write!(out, "{minute:02}"),
            'n' => out.write_char('\n'),
            'p' => out.write_str(if hour < 12 { "AM" } else { "PM" }),
            'r' => out.write_str(&written(seconds, "%I:%M:%S %p", names)?),
            'R' => write!(out, "{hour:02}:{minute:02}"),
            's' => write!(out, "{seconds}"),
            'S' => write!(out, "{second:02}"),
            't' => out.write_char('\t'),
            'T' | 'X' => write!(out, "{hour:02}:{minute:02}:{second:02}"),
            'u' => write!(out, "{}", (fields.weekday() + 6) % 7 + 1),
            'U' => write!(out, "{:02}", (fields.day_of_year() + 7 - fields.weekday()) / 7),
            'V' => write!(out, "{:02}", fields.iso_week().1),
            'w' => write!(out, "{}", fields.weekday()),
            'W' => write!(out, "{:02}", (fields.day_of_year() + 7 - (fields.weekday() + 6) % 7) / 7),
            'x' => write!(out, "{day:02}/{month:02}-{year}"),
            'y' => write!(out, "{:02}", year % 100),
            'Y' => write!(out, "{year}"),
            'z' | 'Z' => write!(out, "{:+05}", date.offset() / 3600 * 100 + date.offset() / 60 % 60),
            '%' => out.write_char('%'),
            other => return Err(Error::new(format!("unknown date format '%{other}'"))),
        };
    }
    Ok(out)
}

fn get<'p>(_: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    let (text, format) = match arguments {
        [seconds @ (Value::Number(_) | Value::Date(_))] => {
            return Ok(Value::Date(local(seconds.number()? as i64)?.unix()));
        }
        _ => (arguments[0].text()?, arguments.get(1).map_or(Ok(Text::Fixed("%d/%m-%Y")), Value::text)?),
    };
    let english = in_english(text.trim());
    // `%Y` takes a year of two digits as well.
    let seconds = parse(&english, &format.replace("%Y", "%y")).or_else(|| parse(&english, &format));
    seconds.map(Value::Date).ok_or_else(|| Error::new(format!("'{}' is not a date of the form '{}'", &*text, &*format)))
}

/// Translates the names of days and months, which chrono reads only in English.
fn in_english(text: &str) -> String {
    let translate = |word: &str| {
        let word = word.to_lowercase();
        let mut names = [DANISH, GERMAN].into_iter().flat_map(|names| names.split(' ').zip(ENGLISH.split(' ')));
        names.find_map(|(name, english)| match name.to_lowercase() {
            name if short(&name) == word => Some(short(english)),
            name => (name == word).then_some(english),
        })
    };
    let mut english = String::new();
    for piece in text.split_inclusive(|character: char| !character.is_alphabetic()) {
        let word = piece.trim_end_matches(|character: char| !character.is_alphabetic());
        english.extend([if word.is_empty() { word } else { translate(word).unwrap_or(word) }, &piece[word.len()..]]);
    }
    english
}

/// A text with no date in it is a time of today.
fn parse(text: &str, format: &str) -> Option<i64> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(format)).ok()?;
    if let Some(seconds) = parsed.timestamp() {
        return local(seconds).ok().map(|date| date.unix());
    }
    let today = local(unix_now()).ok()?.fields();
    let year = parsed.year().or(parsed.year_mod_100().map(|year| year + if year < 69 { 2000 } else { 1900 }));
    let or = |field: Option<u32>, default: i32| field.map_or(default, |field| field as i32);
    let month = or(parsed.month(), if year.is_some() { 1 } else { today.month });
    let day = or(parsed.day(), if year.is_some() || parsed.month().is_some() { 1 } else { today.day });
    let (year, hour) = (year.unwrap_or(today.year), or(parsed.hour_div_12(), 0) * 12 + or(parsed.hour_mod_12(), 0));
    let fields = Fields { year, month, day, hour, minute: or(parsed.minute(), 0), second: or(parsed.second(), 0) };
    let date = Date::from_fields(fields, &Zone::default()).ok().filter(|_| day <= days_in_month(year, month))?;
    Some(parsed.offset().map_or(date.unix(), |offset| fields.seconds() - i64::from(offset)))
}
