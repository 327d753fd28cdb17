//! The time, memory, depth and stack that a request may use.

use std::time::Duration;

use parser3_host::limits::{Deadline, Limits};
use parser3_memory::Meter;

use super::Runtime;
use crate::value::cycles;
use crate::{Error, Result, Text};

/// Calls and loop iterations between two looks at the clock.
const FUEL: u32 = 64;

/// Cycles are collected when a request holds this much, and then each time that has doubled.
const FIRST_COLLECTION: isize = 32 << 20;

/// What may be needed between two checks: the deepest code that the grammar allows, or a C library.
const STACK_RESERVE: usize = if cfg!(debug_assertions) { 6 << 20 } else { 1 << 20 };
const STACK_SEGMENT: usize = 16 << 20;
const MAX_STACK_SEGMENTS: u32 = 16;

/// For the page that reports a broken limit.
const GRACE_TIME: Duration = Duration::from_secs(5);
const GRACE_MEMORY: usize = 64 << 20;

pub(super) struct Budget {
    fuel: u32,
    depth: u32,
    /// Holding more than this calls for a collection or breaks the limit.
    memory_mark: isize,
    meter: Meter,
    /// The lowest address at which the stack still has its reserve.
    stack_floor: usize,
    stack_segments: u32,
    limits: Limits,
    memory_ceiling: isize,
    deadline: Deadline,
    allocated_at_collection: u64,
    held_at_collection: u64,
}

#[inline(always)]
fn stack_address() -> usize {
    let probe = 0u8;
    (&raw const probe).addr()
}

fn stack_floor() -> usize {
    stack_address().saturating_sub(stacker::remaining_stack().unwrap_or(0)) + STACK_RESERVE
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        crate::text::MEMORY_LIMIT.set(limits.memory.unwrap_or(usize::MAX));
        let memory_ceiling = limits.memory.and_then(|limit| limit.try_into().ok()).unwrap_or(isize::MAX);
        Self {
            fuel: FUEL,
            depth: 0,
            memory_mark: FIRST_COLLECTION.min(memory_ceiling),
            meter: Meter::start(),
            stack_floor: stack_floor(),
            stack_segments: 0,
            limits,
            memory_ceiling,
            deadline: Deadline::after(limits.time),
            allocated_at_collection: 0,
            held_at_collection: 0,
        }
    }
}

impl Runtime<'_> {
    /// Counts one small step of work. Whatever loops as often as a page likes calls this each time round.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        self.budget.fuel -= 1;
        if self.budget.fuel == 0 || self.budget.meter.held() > self.budget.memory_mark {
            return self.check_limits();
        }
        Ok(())
    }

    /// Fails if the request is out of time or memory. Call it after a wait, so that the error names the limit.
    #[cold]
    pub fn check_limits(&mut self) -> Result<()> {
        self.budget.fuel = FUEL;
        if self.budget.deadline.has_passed() {
            // Code that catches the exception gets no further than its next step.
            self.budget.fuel = 1;
            let seconds = self.budget.limits.time.unwrap_or_default().as_secs_f64();
            return Err(Error::runtime(format!("the request took longer than ParserTimeLimit ({seconds} s)")));
        }
        Text::check_size(self.output.mark())?;
        if self.budget.meter.held() > self.budget.memory_mark {
            self.collect_cycles();
        }
        self.check_memory(0)?;
        self.own_limits.clone().map_or(Ok(()), |check| check(self))
    }

    /// Fails unless a value of `size` bytes can be made. Call it before allocating as much as a page asks for.
    #[inline]
    pub fn reserve(&self, size: usize) -> Result<()> {
        Text::check_size(size)?;
        self.check_memory(size)
    }

    #[inline]
    fn check_memory(&self, more: usize) -> Result<()> {
        if self.budget.meter.held().saturating_add_unsigned(more) > self.budget.memory_ceiling {
            return Err(self.out_of_memory());
        }
        Ok(())
    }

    #[cold]
    fn out_of_memory(&self) -> Error {
        Error::out_of_memory(self.budget.limits.memory.unwrap_or(0))
    }

    pub fn collect_cycles(&mut self) {
        cycles::collect();
        let budget = &mut self.budget;
        budget.allocated_at_collection = budget.meter.allocated();
        budget.held_at_collection = budget.meter.held().try_into().unwrap_or(0);
        budget.memory_mark = budget.meter.held().saturating_mul(2).max(FIRST_COLLECTION).min(budget.memory_ceiling);
    }

    /// Every wait ends by then.
    pub fn deadline(&self) -> Deadline {
        self.budget.deadline
    }

    /// Gives a request that has failed a little more of everything, to say so in.
    pub fn allow_error_report(&mut self) {
        self.own_limits = None;
        let budget = &mut self.budget;
        if budget.deadline.remaining().is_some_and(|left| left < GRACE_TIME) {
            budget.deadline = Deadline::after(Some(GRACE_TIME));
        }
        budget.memory_ceiling = budget.memory_ceiling.max(budget.meter.held().saturating_add_unsigned(GRACE_MEMORY));
        budget.memory_mark = budget.memory_ceiling;
    }

    /// The bytes that the request holds now.
    pub fn memory_held(&self) -> usize {
        self.budget.meter.held().max(0).unsigned_abs()
    }

    /// The bytes that the request has allocated, freed or not.
    pub fn memory_allocated(&self) -> u64 {
        self.budget.meter.allocated()
    }

    pub fn memory_allocated_since_collection(&self) -> u64 {
        self.memory_allocated() - self.budget.allocated_at_collection
    }

    /// What the request would hold if nothing were freed between collections, which is how pages expect it to be.
    pub fn memory_used_since_collection(&self) -> u64 {
        self.budget.held_at_collection + self.memory_allocated_since_collection()
    }

    /// Runs `work` `levels` deeper, as `$LIMITS.max_recursion` counts, and with stack to spare.
    #[inline(always)]
    pub fn descend<T>(&mut self, levels: u32, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.budget.depth;
        if outer + levels >= self.config.max_recursion {
            return Err(endless_recursion());
        }
        self.budget.depth = outer + levels;
        let result = self.with_stack(work);
        self.budget.depth = outer;
        result
    }

    /// Whether half of `$LIMITS.max_recursion` is used up.
    #[inline]
    pub(super) fn is_deep(&self) -> bool {
        self.budget.depth >= self.config.max_recursion / 2
    }

    /// Runs `work` with stack to spare. Whatever recurses as deep as a page likes goes through this.
    #[inline(always)]
    pub fn with_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if stack_address() > self.budget.stack_floor { work(self) } else { self.on_new_stack(work) }
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.budget.stack_segments == MAX_STACK_SEGMENTS {
            let megabytes = (MAX_STACK_SEGMENTS as usize * STACK_SEGMENT) >> 20;
            return Err(Error::runtime(format!(
                "call canceled - endless recursion detected (stack limit of {megabytes} MB)"
            )));
        }
        let outer_floor = self.budget.stack_floor;
        self.budget.stack_segments += 1;
        let result = stacker::grow(STACK_SEGMENT, || {
            self.budget.stack_floor = stack_floor();
            work(self)
        });
        self.budget.stack_segments -= 1;
        self.budget.stack_floor = outer_floor;
        result
    }

    /// Fails if an array may not have this index.
    #[inline]
    pub fn check_array_index(&self, index: usize) -> Result<()> {
        let limit = self.config.max_array_size;
        if index > limit {
            return Err(Error::runtime(format!(
                "array index {index} exceeds the $MAIN:LIMITS.max_array_size ({limit})"
            )));
        }
        Text::check_size(index.saturating_mul(size_of::<crate::Value>()))
    }
}

#[cold]
fn endless_recursion() -> Error {
    Error::runtime("call canceled - endless recursion detected")
}
