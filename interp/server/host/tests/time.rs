use parser3_host::time::{Date, DateError, Fields, IsoStyle, Zone, http_date};

fn date(text: &str, zone: &str) -> Date {
    Date::parse(text.as_bytes(), &Zone::named(zone.as_bytes())).unwrap().0
}

#[test]
fn zones_are_named_as_in_the_c_library() {
    let offsets = [
        ("Europe/Moscow", 4 * 60),
        (":Asia/Tokyo", 9 * 60),
        ("MSK-3MSD", 4 * 60),
        ("CET-1CEST,M3.5.0,M10.5.0/3", 2 * 60),
        ("GMT+3:30 and so on", -210),
        ("junk", 0),
        ("../../../dev/zero", 0),
    ];
    for (zone, minutes) in offsets {
        assert_eq!(date("2002-07-01", zone).offset(), minutes * 60, "{zone}");
    }
}

#[test]
fn clocks_skip_and_repeat_an_hour() {
    let moscow = Zone::named(b"Europe/Moscow");
    assert_eq!(date("2002-03-31 02:30", "Europe/Moscow").fields().sql(), "2002-03-31 03:30:00");
    let from_before = date("2002-10-26 02:30", "Europe/Moscow").rolled(0, 0, 1, &moscow).unwrap();
    let from_after = date("2002-10-28 02:30", "Europe/Moscow").rolled(0, 0, -1, &moscow).unwrap();
    assert_eq!(from_after.unix() - from_before.unix(), 3600);
}

#[test]
fn fields_carry_over() {
    assert_eq!(date("2020-14-35 25:61:61", "UTC").fields().sql(), "2021-03-08 02:02:01");
    assert_eq!(date("0000-00-00", "UTC").fields().sql_date(), "0000-00-00");
    assert_eq!(Date::parse(b"9999-12-32", &Zone::default()).unwrap_err(), DateError::YearOutOfRange(10_000));
    assert_eq!(http_date(date("2001-03-23T12:32:23+0300", "").unix()), "Fri, 23 Mar 2001 09:32:23 GMT");
}

#[test]
fn any_moment_survives_being_written_and_read() {
    let mut random = fastrand::Rng::with_seed(3);
    let zone = Zone::named(b"America/Sao_Paulo");
    for _ in 0..5000 {
        let date = Date::from_unix(random.i64(-1_000_000_000..250_000_000_000), &zone).unwrap();
        assert_eq!(date.with_fields(date.fields(), &zone), Ok(date));
        let iso = date.fields().iso(date.offset(), IsoStyle { colon: random.bool(), ..IsoStyle::default() });
        assert_eq!(Date::parse(iso.as_bytes(), &zone).unwrap().0.unix(), date.unix(), "{iso}");
    }
}

#[test]
fn any_input_gives_a_date_in_range_or_an_error() {
    let mut random = fastrand::Rng::with_seed(4);
    let pieces = ["-", ":", " ", "T", "Z", "+", ".", "0", "12", "2020", "2147483647", "é"];
    let zone = Zone::named(b"MSK-3MSD");
    for _ in 0..20_000 {
        let text: String = (0..random.usize(..14)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let [year, month, day] = [(); 3].map(|()| random.i32(..) >> random.u32(..32));
        let parsed = Date::parse(text.as_bytes(), &zone).and_then(|(date, _)| date.rolled(0, month, day, &zone));
        for date in [parsed, Date::from_fields(Fields::midnight(year, month, day), &zone)].into_iter().flatten() {
            assert!((0..=9999).contains(&date.fields().year));
        }
    }
}
