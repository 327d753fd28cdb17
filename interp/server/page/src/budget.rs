use parser3_host::exchange::Settings;
use parser3_host::files::Access;
use parser3_host::limits::{Deadline, Limits, MAX_VALUE_SIZE};
use parser3_memory::Meter;

use crate::{Error, Result};

/// Steps between two looks at the clock.
const FUEL: u32 = 64;

/// The time and memory that a request may use.
pub struct Budget {
    fuel: u32,
    meter: Meter,
    memory_ceiling: isize,
    limits: Limits,
    access: Access,
}

impl Budget {
    pub(crate) fn new(settings: Settings<'_>) -> Self {
        let Settings { limits, safe_mode, .. } = settings;
        let memory_ceiling = limits.memory.and_then(|limit| limit.try_into().ok()).unwrap_or(isize::MAX);
        let mut access = Access { safe_mode, deadline: Deadline::after(limits.time), ..Access::default() };
        access.max_size = access.max_size.min(memory_ceiling.unsigned_abs() as u64);
        Self { fuel: FUEL, meter: Meter::start(), memory_ceiling, limits, access }
    }

    /// Counts one round of a loop, or one call.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.fuel -= 1;
        if self.fuel == 0 {
            self.fuel = FUEL;
            self.check_time()?;
        }
        self.reserve(0, 0)
    }

    /// Call it after a wait, so that the error names the limit.
    pub fn check_time(&self) -> Result<()> {
        if self.deadline().has_passed() {
            let seconds = self.limits.time.unwrap_or_default().as_secs_f64();
            return Err(Error::fatal(500, format!("the request took longer than ParserTimeLimit ({seconds} s)")));
        }
        Ok(())
    }

    /// Fails unless a value of `size` bytes may grow by `more`.
    #[inline]
    pub fn reserve(&self, size: usize, more: usize) -> Result<()> {
        if size.saturating_add(more) > MAX_VALUE_SIZE {
            return Err(Error::fatal(500, "a value is larger than 1 GB"));
        }
        if self.meter.held().saturating_add_unsigned(more) > self.memory_ceiling {
            return Err(self.out_of_memory());
        }
        Ok(())
    }

    #[cold]
    fn out_of_memory(&self) -> Error {
        let megabytes = self.memory_ceiling >> 20;
        Error::fatal(500, format!("the request needs more memory than ParserMemoryLimit ({megabytes} MB)"))
    }

    /// The most that one more value may take.
    pub fn room(&self) -> usize {
        self.memory_ceiling.saturating_sub(self.meter.held()).max(0).unsigned_abs().min(MAX_VALUE_SIZE)
    }

    pub fn deadline(&self) -> Deadline {
        self.access.deadline
    }

    pub fn access(&self) -> &Access {
        &self.access
    }
}
