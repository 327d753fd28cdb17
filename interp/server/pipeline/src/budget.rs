//! The time and memory that a request may use.

use std::time::Duration;

use parser3_host::exchange::{Exchange, Mode, Settings};
use parser3_host::files::Access;
use parser3_host::form::DEFAULT_MAX_BODY_SIZE;
use parser3_host::limits::{Deadline, Limits, MAX_VALUE_SIZE};
use parser3_host::profile::Profiling;
use parser3_memory::{Meter, OverLimit};
use parser3_timer::Alarm;

use crate::{Error, Result};

/// For the page that reports a broken limit.
const GRACE_TIME: Duration = Duration::from_secs(5);
const GRACE_MEMORY: usize = 64 << 20;

/// A thread has one at a time.
pub struct Budget {
    alarm: Alarm,
    meter: Meter,
    /// Holding more than this calls for a look. It is the ceiling, unless the language wants an earlier look.
    memory_mark: isize,
    memory_ceiling: isize,
    limits: Limits,
    access: Access,
    pub(crate) max_body_size: u64,
    /// Where the time goes.
    pub profiling: Profiling,
}

impl Budget {
    pub fn new(exchange: &dyn Exchange) -> Self {
        let Settings { limits, safe_mode, profile, .. } = exchange.settings();
        let ignores_umask = exchange.request().mode == Mode::Cgi && exchange.shares_process();
        let mut budget = Self {
            alarm: Alarm::of_this_thread(),
            meter: Meter::start(),
            memory_mark: 0,
            memory_ceiling: 0,
            limits,
            access: Access { safe_mode, ignores_umask, ..Access::default() },
            max_body_size: DEFAULT_MAX_BODY_SIZE,
            profiling: Profiling::new(profile),
        };
        budget.set_deadline(Deadline::after(limits.time));
        budget.set_ceiling(limits.memory.and_then(|limit| limit.try_into().ok()).unwrap_or(isize::MAX));
        budget
    }

    fn set_deadline(&mut self, deadline: Deadline) {
        self.access.deadline = deadline;
        self.alarm.set(deadline.instant());
    }

    fn set_ceiling(&mut self, ceiling: isize) {
        (self.memory_mark, self.memory_ceiling) = (ceiling, ceiling);
        self.meter.set_ceiling(ceiling, self.limits.memory.unwrap_or(usize::MAX));
    }

    /// Whatever repeats as often as a page likes calls this each time round.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        if self.needs_a_look() { self.look() } else { Ok(()) }
    }

    /// Whether a limit may have been passed. This reads two words, and not the clock.
    #[inline(always)]
    pub fn needs_a_look(&self) -> bool {
        self.alarm.has_rung() || self.meter.held() > self.memory_mark
    }

    #[cold]
    fn look(&mut self) -> Result<()> {
        self.look_at_clock()?;
        self.reserve(0, 0)
    }

    /// Fails if the time is up. Otherwise it sets the alarm again, which rang for some other reason.
    pub fn look_at_clock(&mut self) -> Result<()> {
        self.check_time()?;
        if self.alarm.has_rung() {
            self.set_deadline(self.deadline());
        }
        Ok(())
    }

    /// Asks for a look at `moment`, ahead of the deadline.
    pub fn look_again_at(&mut self, moment: Deadline) {
        self.alarm.set(moment.min(self.deadline()).instant());
    }

    /// Asks for a look when the request holds more than `bytes`, ahead of the limit.
    pub fn look_again_above(&mut self, bytes: isize) {
        self.memory_mark = bytes.min(self.memory_ceiling);
    }

    /// Call it after a wait, so that the error names the limit.
    pub fn check_time(&self) -> Result<()> {
        if self.deadline().has_passed() {
            // Code that catches the error gets no further than its next step.
            self.alarm.ring();
            return Err(self.out_of_time());
        }
        Ok(())
    }

    /// Fails unless work that cannot be interrupted, and takes about this long, would end in time.
    pub fn reserve_time(&self, estimate: Duration) -> Result<()> {
        self.check_time()?;
        if self.deadline().cap(estimate) < estimate { Err(self.time_error("would take")) } else { Ok(()) }
    }

    pub fn out_of_memory(&self) -> Error {
        OverLimit.into()
    }

    pub fn out_of_time(&self) -> Error {
        self.time_error("took")
    }

    #[cold]
    fn time_error(&self, verb: &str) -> Error {
        let seconds = self.limits.time.unwrap_or_default().as_secs_f64();
        Error::fatal(500, format!("the request {verb} longer than ParserTimeLimit ({seconds} s)"))
    }

    /// Fails unless a value of `size` bytes may grow by `more`.
    #[inline]
    pub fn reserve(&self, size: usize, more: usize) -> Result<()> {
        if size.saturating_add(more) > MAX_VALUE_SIZE {
            return Err(Error::value_too_large());
        }
        if self.meter.held().saturating_add_unsigned(more) > self.memory_ceiling {
            return Err(OverLimit.into());
        }
        Ok(())
    }

    /// The most that one more value may take.
    pub fn room(&self) -> usize {
        parser3_memory::room().min(MAX_VALUE_SIZE)
    }

    /// Gives a request that has failed a little more of everything, to say so in.
    pub fn allow_error_report(&mut self) {
        let is_near = self.deadline().cap(GRACE_TIME) < GRACE_TIME;
        self.set_deadline(if is_near { Deadline::after(Some(GRACE_TIME)) } else { self.deadline() });
        self.set_ceiling(self.memory_ceiling.max(self.meter.held().saturating_add_unsigned(GRACE_MEMORY)));
    }

    #[inline]
    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// Every wait ends by then.
    pub fn deadline(&self) -> Deadline {
        self.access.deadline
    }

    /// The terms on which this request uses files.
    pub fn access(&self) -> &Access {
        &self.access
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        self.meter.remove_ceiling();
    }
}
