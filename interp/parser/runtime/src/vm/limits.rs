//! What Parser adds to a request's budget: collections of cycles, and limits on depth and stack.

use std::rc::Rc;
use std::time::Duration;

use parser3_host::limits::Deadline;
use parser3_pipeline::Budget;

use super::Runtime;
use crate::value::cycles;
use crate::{Error, Result, Text};

/// Cycles are collected when a request holds this much, and then each time that has doubled.
const FIRST_COLLECTION: isize = 32 << 20;

/// Output is held to the size of one value, even without a memory limit.
const MAX_GROWTH_UNSEEN: isize = 256 << 20;

/// What may be needed between two checks: the deepest code that the grammar allows, or a C library.
const STACK_RESERVE: usize = if cfg!(debug_assertions) { 6 << 20 } else { 1 << 20 };
const STACK_SEGMENT: usize = 16 << 20;
/// For the native stack, and for that of registers.
pub(super) const MAX_STACK_SIZE: usize = 256 << 20;

pub(super) struct Stack {
    depth: u32,
    /// The lowest address at which the stack still has its reserve.
    floor: usize,
    segments: u32,
}

pub(super) struct Collections {
    /// Holding more than this calls for the next.
    due_above: isize,
    allocated_at_last: u64,
    held_at_last: u64,
}

#[inline(always)]
fn stack_address() -> usize {
    let probe = 0u8;
    (&raw const probe).addr()
}

fn stack_floor() -> usize {
    stack_address().saturating_sub(stacker::remaining_stack().unwrap_or(0)) + STACK_RESERVE
}

impl Stack {
    pub fn new() -> Self {
        Self { depth: 0, floor: stack_floor(), segments: 0 }
    }

    /// Gives the depth to go back to.
    #[inline(always)]
    pub fn go_deeper(&mut self, levels: u32) -> u32 {
        let outer = self.depth;
        self.depth = outer + levels;
        outer
    }

    #[inline(always)]
    pub fn go_back_to(&mut self, depth: u32) {
        self.depth = depth;
    }
}

impl Collections {
    pub fn start(budget: &mut Budget) -> Self {
        budget.look_again_above(FIRST_COLLECTION);
        Self { due_above: FIRST_COLLECTION, allocated_at_last: 0, held_at_last: 0 }
    }
}

impl Runtime<'_> {
    /// Whatever loops as often as a page likes calls this each time round.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        if self.budget.needs_a_look() { self.check_limits() } else { Ok(()) }
    }

    /// Fails if the request is out of time or memory. Call it after a wait, so that the error names the limit.
    #[cold]
    pub fn check_limits(&mut self) -> Result<()> {
        self.budget.look_at_clock()?;
        Text::check_size(self.output.mark())?;
        if self.budget.meter().held() > self.collections.due_above || self.budget.reserve(0, 0).is_err() {
            self.collect_cycles();
        }
        self.budget.reserve(0, 0)?;
        let held = self.budget.meter().held();
        self.budget.look_again_above(self.collections.due_above.min(held.saturating_add(MAX_GROWTH_UNSEEN)));
        self.own_limits.clone().map_or(Ok(()), |check| check(self))
    }

    /// Adds limits of the page's own. `check` runs at the next step, and then when [`Self::check_again`] asks.
    pub fn set_own_limits(&mut self, check: impl Fn(&mut Runtime) -> Result<()> + 'static) {
        self.own_limits = Some(Rc::new(check));
        self.budget.look_again_above(isize::MIN);
    }

    /// Has the limits checked at `moment`, or when the request holds more than `bytes`.
    pub fn check_again(&mut self, moment: Deadline, bytes: isize) {
        self.budget.look_again_at(moment);
        self.budget.look_again_above(bytes.min(self.collections.due_above));
    }

    /// Fails unless a value of `size` bytes can be made. Call it before allocating as much as a page asks for.
    #[inline]
    pub fn reserve(&self, size: usize) -> Result<()> {
        Ok(self.budget.reserve(0, size)?)
    }

    /// Fails unless work that cannot be interrupted, and takes about this long, would end in time.
    pub fn reserve_time(&self, estimate: Duration) -> Result<()> {
        Ok(self.budget.reserve_time(estimate)?)
    }

    /// For work that has been cut short at the deadline.
    pub fn out_of_time(&self) -> Error {
        self.budget.out_of_time().into()
    }

    pub fn collect_cycles(&mut self) {
        cycles::collect();
        let meter = self.budget.meter();
        self.collections = Collections {
            due_above: meter.held().saturating_mul(2).max(FIRST_COLLECTION),
            allocated_at_last: meter.allocated(),
            held_at_last: meter.held().try_into().unwrap_or(0),
        };
        self.budget.look_again_above(isize::MIN);
    }

    /// Every wait ends by then.
    pub fn deadline(&self) -> Deadline {
        self.budget.deadline()
    }

    /// Gives a request that has failed a little more of everything, to say so in.
    pub fn allow_error_report(&mut self) {
        self.own_limits = None;
        self.budget.allow_error_report();
    }

    /// The bytes that the request holds now.
    pub fn memory_held(&self) -> usize {
        self.budget.meter().held().max(0).unsigned_abs()
    }

    /// The bytes that the request has allocated, freed or not.
    pub fn memory_allocated(&self) -> u64 {
        self.budget.meter().allocated()
    }

    pub fn memory_allocated_since_collection(&self) -> u64 {
        self.memory_allocated() - self.collections.allocated_at_last
    }

    /// What the request would hold if nothing were freed between collections, which is how pages expect it to be.
    pub fn memory_used_since_collection(&self) -> u64 {
        self.collections.held_at_last + self.memory_allocated_since_collection()
    }

    /// Runs `work` `levels` deeper, as `$LIMITS.max_recursion` counts, and with stack to spare.
    #[inline(always)]
    pub fn descend<T>(&mut self, levels: u32, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_depth(levels)?;
        let outer = self.stack.go_deeper(levels);
        let result = self.with_stack(work);
        self.stack.go_back_to(outer);
        result
    }

    #[inline(always)]
    pub(super) fn check_depth(&self, levels: u32) -> Result<()> {
        if self.stack.depth + levels < self.config.max_recursion { Ok(()) } else { Err(endless_recursion()) }
    }

    /// Whether half of `$LIMITS.max_recursion` is used up, or would be so many `levels` deeper.
    #[inline(always)]
    pub(super) fn is_deep(&self, levels: u32) -> bool {
        self.stack.depth + levels >= self.config.max_recursion / 2
    }

    /// Runs `work` with stack to spare. Whatever recurses as deep as a page likes goes through this.
    #[inline(always)]
    pub fn with_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if stack_address() > self.stack.floor { work(self) } else { self.on_new_stack(work) }
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.stack.segments as usize == MAX_STACK_SIZE / STACK_SEGMENT {
            return Err(stack_overflow());
        }
        let outer_floor = self.stack.floor;
        self.stack.segments += 1;
        let result = stacker::grow(STACK_SEGMENT, || {
            self.stack.floor = stack_floor();
            work(self)
        });
        self.stack.segments -= 1;
        self.stack.floor = outer_floor;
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

#[cold]
pub(super) fn stack_overflow() -> Error {
    let megabytes = MAX_STACK_SIZE >> 20;
    Error::runtime(format!("call canceled - endless recursion detected (stack limit of {megabytes} MB)"))
}
