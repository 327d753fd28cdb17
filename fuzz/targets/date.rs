//! Dates, and the names of time zones.

#![no_main]

use parser3_host::time::{Date, IsoStyle, Zone, http_date};

libfuzzer_sys::fuzz_target!(|input: (i32, i32, &[u8], &[u8])| {
    let (months, days, zone, text) = input;
    // A slash would make the name a path.
    let zone = Zone::named(if zone.contains(&b'/') { b"Europe/Moscow" } else { zone });
    let Ok((date, own_zone)) = Date::parse(text, &zone) else { return };
    let zone = own_zone.unwrap_or(zone);
    assert_eq!(Date::from_unix(date.unix(), &zone), Ok(date));
    if let Ok(rolled) = date.rolled(0, months, days, &zone) {
        assert!((0..=9999).contains(&rolled.fields().year));
        rolled.fields().iso(zone.standard_offset(), IsoStyle::default());
        rolled.fields().iso_week();
        http_date(rolled.unix());
    }
});
