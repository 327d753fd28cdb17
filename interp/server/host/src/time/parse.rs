//! Dates from text.

use super::{Date, DateError, Fields, Zone, unix_now};

impl Date {
    /// Reads `2001-03-23 12:32:23.5` or any start of it, the same with colons in the date as in EXIF, a time of
    /// today such as `12:32`, or ISO 8601. The last names its own zone, which is returned too.
    pub fn parse(text: &[u8], zone: &Zone) -> Result<(Self, Option<Zone>), DateError> {
        if text.is_empty() {
            return Err(DateError::Empty);
        }
        let mut reader = Reader { rest: Some(text), is_iso: false, zone: None };
        let first_length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let colon_follows = text[first_length..].trim_ascii_start().starts_with(b":");
        let mut fields = if colon_follows && first_length < 4 {
            Self::from_unix(unix_now(), zone)?.fields()
        } else {
            let delimiter = if colon_follows { b':' } else { b'-' };
            let year = reader.number(Some(delimiter), false)?.unwrap_or(0);
            let month = reader.number(Some(delimiter), false)?.unwrap_or(1);
            Fields::midnight(year, month, reader.number(Some(b' '), false)?.unwrap_or(1))
        };
        fields.hour = reader.number(Some(b':'), false)?.unwrap_or(0);
        fields.minute = reader.number(Some(b':'), reader.is_iso)?.unwrap_or(0);
        fields.second = reader.number(Some(b'.'), reader.is_iso)?.unwrap_or(0);
        reader.number(None, reader.is_iso)?;

        let own_zone = reader.is_iso.then(|| iso_zone(reader.zone.unwrap_or_default())).transpose()?;
        Ok((Self::from_fields(fields, own_zone.as_ref().unwrap_or(zone))?, own_zone))
    }
}

struct Reader<'a> {
    /// `None` once the numbers have ended.
    rest: Option<&'a [u8]>,
    is_iso: bool,
    zone: Option<&'a [u8]>,
}

impl Reader<'_> {
    /// Reads a number and the `delimiter` after it. The last, a fraction of a second, has none and counts as 0.
    fn number(&mut self, delimiter: Option<u8>, zone_may_follow: bool) -> Result<Option<i32>, DateError> {
        let Some(text) = self.rest.take() else { return Ok(None) };
        let fault = |parts: &[&[u8]]| Err(DateError::Format([&parts.concat(), &b" '"[..], text, b"'"].concat()));

        let signed = text.trim_ascii_start();
        let unsigned = signed.strip_prefix(b"-").or_else(|| signed.strip_prefix(b"+")).unwrap_or(signed);
        let (digits, after) = unsigned.split_at(unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count());
        match (digits, after) {
            ([], []) => return fault(&[b"number expected in date"]),
            ([], [found, ..]) => return fault(&[b"'", &[*found], b"' must be number in date"]),
            _ => {}
        }
        let add_digit = |value: i32, digit: &u8| value.checked_mul(10)?.checked_add((digit - b'0').into());
        let out_of_range = || DateError::NumberOutOfRange(String::from_utf8_lossy(digits).into());
        let value = match delimiter {
            Some(_) => digits.iter().try_fold(0, add_digit).ok_or_else(out_of_range)?,
            None => 0,
        };

        let next = after.trim_ascii_start();
        match (next, delimiter) {
            ([], _) => {}
            (_, Some(b' ')) if next.len() < after.len() => self.rest = Some(next),
            ([b'T', time @ ..], Some(b' ')) => (self.rest, self.is_iso) = (Some(time), true),
            ([found, rest @ ..], Some(delimiter)) if *found == delimiter => self.rest = Some(rest),
            ([b'+' | b'-' | b'Z', ..], _) if zone_may_follow => self.zone = Some(next),
            ([found, ..], Some(delimiter)) => {
                let or_zone: &[u8] = if zone_may_follow { b"' or timezone" } else { b"'" };
                let (delimiter, found) = (&[delimiter], &[*found]);
                return fault(&[
                    b"number delimiter '",
                    delimiter,
                    or_zone,
                    b" expected, but found '",
                    found,
                    b"' in date",
                ]);
            }
            ([found, ..], None) => {
                let kind: &[u8] = if zone_may_follow { b"timezone character" } else { b"character" };
                return fault(&[b"invalid ", kind, b" '", &[*found], b"' after number in"]);
            }
        }
        Ok(Some(if signed.starts_with(b"-") { -value } else { value }))
    }
}

/// `Z`, `+3`, `+03:00` or `+0300`. Pages see the zone's name, whose sign is the opposite.
fn iso_zone(text: &[u8]) -> Result<Zone, DateError> {
    let invalid = || DateError::Format([b"invalid timezone '", text, b"'"].concat());
    let (name, offset): (&[u8], _) = match text.trim_ascii_end() {
        [] => return Err(DateError::Format(b"empty timezone".into())),
        b"Z" => return Ok(Zone::named(b"UTC")),
        [b'+', offset @ ..] => (b"SUB-", offset),
        [b'-', offset @ ..] => (b"SUB+", offset),
        _ => return Err(invalid()),
    };
    let offset = match offset {
        [h1, h2, m1, m2] if !offset.contains(&b':') => &[*h1, *h2, b':', *m1, *m2],
        _ => offset,
    };
    let is_part = |part: &[u8]| matches!(part.len(), 1 | 2) && part.iter().all(u8::is_ascii_digit);
    if offset.splitn(2, |&byte| byte == b':').all(is_part) {
        Ok(Zone::named(&[name, offset].concat()))
    } else {
        Err(invalid())
    }
}
