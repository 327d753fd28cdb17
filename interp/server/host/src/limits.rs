//! The bounds that keep one request's mistake from costing its neighbours.

use std::time::{Duration, Instant};

/// The largest single value (string, file, image) that a page may hold, in every mode.
pub const MAX_VALUE_SIZE: usize = 1 << 30;

/// What the server's administrator allows one request. `None` is no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    pub time: Option<Duration>,
    pub memory: Option<usize>,
}

impl Limits {
    /// The defaults of a server that many requests share.
    pub const SERVER: Self = Self { time: Some(Duration::from_secs(300)), memory: Some(1 << 30) };

    /// These limits, but for those that are given. Zero is no limit.
    pub fn overridden(self, time: Option<Duration>, memory: Option<usize>) -> Self {
        Self {
            time: time.or(self.time).filter(|time| !time.is_zero()),
            memory: memory.or(self.memory).filter(|&bytes| bytes > 0),
        }
    }
}

/// Reads a time limit as an administrator writes it. The error says what was expected.
pub fn parse_time(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim_end_matches('s').parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("a number of seconds, or 0 for no limit")
}

/// Reads a memory limit as an administrator writes it. The error says what was expected.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let (digits, unit) = text.split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G"].iter().position(|&name| name == unit.trim_end_matches('B'));
    let bytes = power.and_then(|power| digits.parse::<usize>().ok()?.checked_mul(1 << (10 * power)));
    bytes
        .filter(|&bytes| bytes == 0 || bytes >= 1 << 20)
        .ok_or("a size of at least 1M, such as 256M or 2G, or 0 for no limit")
}

/// The moment at which a request runs out of time. Every wait is cut short by it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub const NEVER: Self = Self(None);

    pub fn after(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
    }

    pub fn instant(self) -> Option<Instant> {
        self.0
    }

    /// The earlier of the two.
    #[must_use]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.into_iter().chain(other.0).min())
    }

    pub fn remaining(self) -> Option<Duration> {
        self.0.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub fn has_passed(self) -> bool {
        self.remaining() == Some(Duration::ZERO)
    }

    /// The part of `wait` that fits before the deadline.
    pub fn cap(self, wait: Duration) -> Duration {
        self.remaining().map_or(wait, |left| left.min(wait))
    }
}
