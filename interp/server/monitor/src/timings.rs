//! A profile by method and statement, whatever called them.

use std::collections::HashMap;
use std::fmt::Write;
use std::time::Duration;

use parser3_host::profile::{Frame, Kind, Place, Profile};

const METHODS_IN_HEADER: usize = 5;

pub(crate) struct Timing<'a> {
    pub kind: Kind,
    pub name: &'a [u8],
    pub place: Option<&'a Place>,
    pub calls: u64,
    /// Without the time of what it called.
    pub own: Duration,
    pub total: Duration,
}

pub(crate) fn whole_time(profile: &Profile) -> Duration {
    profile.frames.first().map_or(Duration::ZERO, |request| request.time)
}

/// The number of statements and the time that they took.
pub(crate) fn sql_totals(profile: &Profile) -> (u64, Duration) {
    let statements = profile.frames.iter().filter(|frame| frame.kind == Kind::Sql);
    statements.fold((0, Duration::ZERO), |(calls, time), frame| (calls + frame.calls, time + frame.time))
}

/// The greatest own time first.
pub(crate) fn timings(profile: &Profile) -> Vec<Timing<'_>> {
    let frames = &profile.frames;
    let mut own: Vec<Duration> = frames.iter().map(|frame| frame.time).collect();
    for frame in frames.iter().skip(1) {
        own[frame.parent] = own[frame.parent].saturating_sub(frame.time);
    }
    let mut by_name = HashMap::new();
    for (frame, own) in frames.iter().zip(own) {
        let Frame { kind, ref name, ref place, calls, time, parent } = *frame;
        let blank = Timing { kind, name, place: place.as_ref(), calls: 0, own: Duration::ZERO, total: Duration::ZERO };
        let timing = by_name.entry((kind, name, place)).or_insert(blank);
        timing.calls += calls;
        timing.own += own;
        // The time of a recursive call is already in that of the outer one.
        let callers = std::iter::successors(Some(parent), |&caller| Some(frames[caller].parent));
        if !callers
            .take_while(|&caller| caller > 0)
            .any(|caller| frames[caller].name == *name && frames[caller].place == *place)
        {
            timing.total += time;
        }
    }
    let mut timings: Vec<_> = by_name.into_values().collect();
    timings.sort_by_key(|timing| (std::cmp::Reverse(timing.own), timing.name, timing.place));
    timings
}

/// The value of a `Server-Timing` header: the whole, the SQL, and the methods that took longest. It names no statement.
pub fn server_timing(profile: &Profile) -> String {
    let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
    let mut header = format!("total;dur={:.3}", milliseconds(whole_time(profile)));
    if let (count @ 1.., time) = sql_totals(profile) {
        let _ = write!(header, ", sql;dur={:.3};desc=\"SQL ({count})\"", milliseconds(time));
    }
    let is_method = |timing: &Timing<'_>| timing.kind == Kind::Method && timing.name != profile.frames[0].name;
    for (rank, method) in (1..=METHODS_IN_HEADER).zip(timings(profile).into_iter().filter(is_method)) {
        let plain =
            |&byte: &u8| if byte.is_ascii_graphic() && !b"\"\\".contains(&byte) { char::from(byte) } else { '?' };
        let name: String = method.name.iter().map(plain).collect();
        let _ = write!(header, ", method{rank};dur={:.3};desc=\"{name}\"", milliseconds(method.own));
    }
    header
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recursion_is_not_counted_twice() {
        let frame = |kind, name: &str, parent, time| Frame {
            kind,
            name: name.into(),
            place: None,
            parent,
            calls: 1,
            time: Duration::from_millis(time),
        };
        let frames = vec![
            frame(Kind::Method, "request", 0, 10),
            frame(Kind::Method, "a\"", 0, 9),
            frame(Kind::Method, "a\"", 1, 6),
            frame(Kind::Sql, "select", 2, 2),
        ];
        let profile = Profile { frames };
        let method = &timings(&profile)[0];
        assert_eq!((method.calls, method.own.as_millis(), method.total.as_millis()), (2, 7, 9));
        assert_eq!(
            server_timing(&profile),
            r#"total;dur=10.000, sql;dur=2.000;desc="SQL (1)", method1;dur=7.000;desc="a?""#
        );
    }
}
