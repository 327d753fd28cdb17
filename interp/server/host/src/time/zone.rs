//! Time zones, named as the C library's `TZ` names them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use tz::{TimeZone, TimeZoneSettings};

use crate::cache::Cache;
use crate::files::{self, Access};

const DATABASE: &str = "/usr/share/zoneinfo";
const HOUR: i32 = 3600;

/// A time zone. The default is the server's, which costs nothing to clone.
#[derive(Clone, Debug, Default)]
pub struct Zone(Option<Arc<Named>>);

#[derive(Debug)]
struct Named {
    name: Vec<u8>,
    rules: Rules,
}

#[derive(Debug)]
enum Rules {
    Fixed(i32),
    Known(TimeZone),
    /// `MSK-3MSD` says that there is summer time, but not when. The C library then follows New York.
    LikeNewYork {
        standard: i32,
        summer: i32,
    },
}

/// Seconds east of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Offset {
    pub seconds: i32,
    pub is_summer: bool,
}

static SERVER: LazyLock<Rules> = LazyLock::new(|| {
    Rules::named(std::env::var_os("TZ").as_deref().unwrap_or(OsStr::new("/etc/localtime")).as_bytes())
});
static NEW_YORK: LazyLock<Rules> =
    LazyLock::new(|| Rules::from_file(b"America/New_York").unwrap_or_else(|| Rules::named(b"EST5EDT,M3.2.0,M11.1.0")));

impl Zone {
    /// `Europe/Moscow`, or a POSIX string such as `MSK-3`. An empty name is the server's zone, an unknown one UTC.
    pub fn named(name: &[u8]) -> Self {
        if name.is_empty() { Self(None) } else { Self::cached(name, name) }
    }

    /// The zone of a server whose `TZ` is `name`. Like the process's own, it shows no name.
    pub fn of_server(name: &[u8]) -> Self {
        Self::cached(name, b"")
    }

    fn cached(name: &[u8], shown: &[u8]) -> Self {
        static ZONES: Cache<Vec<u8>, Arc<Named>> = Cache::new("time zones", 4 << 20);
        let key = [name, &[u8::from(shown.is_empty())]].concat();
        Self(Some(ZONES.get(&key).unwrap_or_else(|| {
            let zone = Arc::new(Named { name: shown.into(), rules: Rules::named(name) });
            ZONES.insert(key, Arc::clone(&zone), 4096 + name.len());
            zone
        })))
    }

    /// Empty for the server's zone.
    pub fn name(&self) -> &[u8] {
        self.0.as_ref().map_or(b"", |named| &named.name)
    }

    /// Seconds east of UTC outside summer time, under the zone's latest rules.
    pub fn standard_offset(&self) -> i32 {
        const JANUARY_2100: i64 = 4_102_444_800;
        let january = self.offset_at(JANUARY_2100);
        if january.is_summer { self.offset_at(JANUARY_2100 + 182 * 86_400).seconds } else { january.seconds }
    }

    pub(super) fn offset_at(&self, unix: i64) -> Offset {
        self.0.as_ref().map_or_else(|| &*SERVER, |named| &named.rules).offset_at(unix)
    }

    /// The moment at which the zone's clocks show `wall`. Of an hour that comes twice, the one with the offset
    /// `likely` is taken. An hour that is skipped is read as summer time.
    pub(super) fn moment_of(&self, wall: i64, likely: i32) -> i64 {
        let first = wall - i64::from(self.offset_at(wall - i64::from(likely)).seconds);
        let second = wall - i64::from(self.offset_at(first).seconds);
        if first == second {
            return first;
        }
        let offset = self.offset_at(second);
        if offset.is_summer || second + i64::from(offset.seconds) == wall { second } else { first }
    }
}

impl Rules {
    fn named(name: &[u8]) -> Self {
        let name = name.strip_prefix(b":").unwrap_or(name);
        Self::from_file(name).or_else(|| Self::from_posix(name)).unwrap_or(Self::Fixed(0))
    }

    fn from_file(name: &[u8]) -> Option<Self> {
        let path = Some(Path::new(DATABASE).join(OsStr::from_bytes(name))).filter(|path| path.is_file())?;
        let content = files::read(&path, &Access { max_size: 1 << 20, ..Access::default() }).ok()?;
        TimeZone::from_tz_data(&content).ok().map(Self::Known)
    }

    /// As lenient as the C library: what follows the last part it understands is ignored.
    fn from_posix(text: &[u8]) -> Option<Self> {
        let settings = TimeZoneSettings::new(&[], |_| Err("not a file".into()));
        if let Some(zone) = str::from_utf8(text).ok().and_then(|text| settings.parse_posix_tz(text).ok()) {
            return Some(Self::Known(zone));
        }
        let (standard, rest) = posix_offset(skip_abbreviation(text)?)?;
        Some(skip_abbreviation(rest).map_or(Self::Fixed(standard), |rest| Self::LikeNewYork {
            standard,
            summer: posix_offset(rest).map_or(standard + HOUR, |(summer, _)| summer),
        }))
    }

    fn offset_at(&self, unix: i64) -> Offset {
        match *self {
            Self::Fixed(seconds) => Offset { seconds, is_summer: false },
            Self::Known(ref zone) => {
                let kind = zone.find_local_time_type(unix).ok().or(zone.as_ref().local_time_types().last());
                kind.map_or_else(Offset::default, |kind| Offset { seconds: kind.ut_offset(), is_summer: kind.is_dst() })
            }
            Self::LikeNewYork { standard, summer } => {
                let is_summer = NEW_YORK.offset_at(unix + i64::from(standard + 5 * HOUR)).is_summer;
                Offset { seconds: if is_summer { summer } else { standard }, is_summer }
            }
        }
    }
}

fn skip_abbreviation(text: &[u8]) -> Option<&[u8]> {
    let length = text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    (length >= 3).then(|| &text[length..])
}

/// `[+-]hours[:minutes[:seconds]]` west of UTC, as seconds east of it.
fn posix_offset(text: &[u8]) -> Option<(i32, &[u8])> {
    let sign = if text.starts_with(b"-") { 1 } else { -1 };
    let mut rest = text.strip_prefix(b"-").or_else(|| text.strip_prefix(b"+")).unwrap_or(text);
    rest.first().filter(|byte| byte.is_ascii_digit())?;
    let mut seconds = 0;
    for (unit, most) in [(HOUR, 24), (60, 59), (1, 59)] {
        let (digits, tail) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        seconds += unit * digits.iter().fold(0, |sum, digit| (sum * 10 + i32::from(digit - b'0')).min(most));
        rest = tail;
        let Some(next) = rest.strip_prefix(b":") else { break };
        rest = next;
    }
    Some((sign * seconds, rest))
}
