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
}

/// The moment at which a request runs out of time. Every wait is cut short by it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub const NEVER: Self = Self(None);

    pub fn after(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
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
