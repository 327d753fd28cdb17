//! Moments as numbers, which fit in an atomic.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// Nanoseconds since the first use.
pub type Moment = u64;

pub const NEVER: Moment = Moment::MAX;

static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);

pub fn moment(instant: Instant) -> Moment {
    instant.saturating_duration_since(*ORIGIN).as_nanos().try_into().unwrap_or(NEVER)
}

pub fn now() -> Moment {
    moment(Instant::now())
}

pub fn time_until(moment: Moment) -> Duration {
    Duration::from_nanos(moment.saturating_sub(now()))
}
