//! What all loops share: delimiters, `^break[]` and `^continue[]`, and the counter of `^for`.

use super::window::Cursor;
use super::writing::is_exception;
use super::{Arg, Runtime, SinkKind, Slot, Variable};
use crate::bytecode::{Id, Label, Reg};
use crate::error::Jump;
use crate::{Error, Key, Result, Text, Value};

/// What goes before each body that writes something, but the first.
pub enum Delimiter<'a> {
    None,
    Text(Text),
    /// It runs after the body that it goes before.
    Other(Arg<'a>),
}

impl<'a> Delimiter<'a> {
    pub fn of(arg: Option<Arg<'a>>) -> Self {
        match (arg, arg.and_then(Arg::as_string)) {
            (None, _) => Self::None,
            (_, Some(text)) => Self::Text(text.clone()),
            (Some(other), None) => Self::Other(other),
        }
    }
}

#[cold]
fn endless_loop() -> Error {
    Error::runtime("endless loop detected")
}

/// Steps a `^for` that is compiled in place. Gives the loop's mark and its next number.
#[inline(always)]
pub(super) fn next_in_range(next: &mut Slot, last: &Slot) -> Option<(u32, i64)> {
    let (mark, Value::Int(next), Value::Int(last)) = (next.tag, next.value_mut(), last.or_void()) else { return None };
    (*next <= *last).then(|| (mark, std::mem::replace(next, *next + 1)))
}

/// Counts a round of a `^while` that is compiled in place, unless it is one too many.
#[inline(always)]
pub(super) fn next_round(rounds: &mut Slot, max_loop: u64) -> Option<()> {
    let Value::Int(rounds) = rounds.value_mut() else { return None };
    (*rounds as u64 + 1 < max_loop).then(|| *rounds += 1)
}

impl Runtime<'_> {
    /// Runs `body` for as long as `advance` says that there is more.
    #[inline(always)]
    pub fn repeat(
        &mut self,
        mut advance: impl FnMut(&mut Self) -> Result<bool>,
        body: impl Fn(&mut Self) -> Result<()>,
        delimiter: &Delimiter<'_>,
    ) -> Result<()> {
        self.as_loop(|rt| {
            let mut has_written = false;
            while advance(rt)? {
                rt.tick()?;
                let outcome = match delimiter {
                    Delimiter::None => body(rt),
                    _ => rt.delimited(&body, delimiter, &mut has_written),
                };
                match outcome {
                    Err(error) if !error.is_continue() => return Err(error),
                    _ => {}
                }
            }
            Ok(())
        })
    }

    /// Runs `work` as a loop, which `^break[]` ends.
    #[inline(always)]
    pub fn as_loop(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.loops += 1;
        let outcome = work(self);
        self.loops -= 1;
        outcome.or_else(|error| if error.is_break() { Ok(()) } else { Err(error) })
    }

    fn delimited(
        &mut self,
        body: &dyn Fn(&mut Self) -> Result<()>,
        delimiter: &Delimiter<'_>,
        has_written: &mut bool,
    ) -> Result<()> {
        let start = self.output.mark();
        if let (Delimiter::Text(text), true) = (delimiter, *has_written) {
            self.write_text(text);
        }
        let opened = self.output.open(SinkKind::Code);
        let outcome = body(self);
        let outcome = self.pass_on(&opened, outcome);
        if self.output.mark() == opened.mark {
            self.output.text.truncate(start);
            self.output.note_empty();
            return outcome;
        }
        let is_first = !std::mem::replace(has_written, true);
        match delimiter {
            Delimiter::Other(delimiter) if !is_first && !is_exception(&outcome) => {
                let written = self.output.text.take(start)?;
                let delimited = self.write_or_undo(|rt| delimiter.write(rt));
                self.write_text(&written);
                delimited.and(outcome)
            }
            _ => outcome,
        }
    }

    /// Gives the jump for `^break[]`, or the error if there is no loop to leave.
    pub fn leave_loop(&self) -> Error {
        if self.loops == 0 {
            Error::new("parser.break", "without cycle").source("break")
        } else {
            Error::jump(Jump::Break)
        }
    }

    pub fn leave_iteration(&self) -> Error {
        match self.loops {
            0 => Error::new("parser.continue", "without cycle").source("continue"),
            _ => Error::jump(Jump::Continue),
        }
    }

    /// `^while`
    #[inline]
    pub fn repeat_while(
        &mut self,
        condition: impl Fn(&mut Self) -> Result<bool>,
        body: impl Fn(&mut Self) -> Result<()>,
        delimiter: &Delimiter<'_>,
    ) -> Result<()> {
        let mut rounds = 0;
        let advance = |rt: &mut Self| {
            rounds += 1;
            if rounds >= rt.config.max_loop { Err(endless_loop()) } else { condition(rt) }
        };
        self.repeat(advance, body, delimiter)
    }

    /// `^for`
    #[inline]
    pub fn repeat_counting(
        &mut self,
        counter: &Variable,
        (first, last): (i64, i64),
        body: impl Fn(&mut Self) -> Result<()>,
        delimiter: &Delimiter<'_>,
    ) -> Result<()> {
        self.check_range(first, last)?;
        let (mut numbers, mark) = (first..last + 1, self.start_counting(counter)?);
        let advance =
            |rt: &mut Self| Ok(numbers.next().map(|number| rt.count(counter.register(), mark, number)).is_some());
        let outcome = self.repeat(advance, body, delimiter);
        if counter.register().is_none() {
            self.field_counters.pop();
        }
        outcome
    }

    fn check_range(&self, first: i64, last: i64) -> Result<()> {
        if last >= first && last.abs_diff(first) >= self.config.max_loop { Err(endless_loop()) } else { Ok(()) }
    }

    #[inline(never)]
    pub(super) fn start_for_in_register(&mut self, range: Reg, counter: Reg) -> Result<()> {
        self.start_for(range, |rt| Ok(rt.start_counting_in(counter)))
    }

    pub(super) fn start_for_in_field(&mut self, range: Reg, counter: &Key) -> Result<()> {
        self.start_for(range, |rt| rt.start_counting(&rt.variable(counter)))
    }

    #[inline(always)]
    fn start_for(&mut self, range: Reg, start_counting: impl FnOnce(&mut Self) -> Result<u32>) -> Result<()> {
        let (first, last) = (self.take(range).to_wide_int(self)?, self.take(range.next()).to_wide_int(self)?);
        self.check_range(first, last)?;
        self.slot_mut(range).tag = start_counting(self)?;
        self.loops += 1;
        self.put(range, first).and(self.put(range.next(), last))
    }

    #[inline(never)]
    pub(super) fn next_for_in_field(&mut self, cursor: &mut Cursor, range: Reg, body: Label) -> Result<()> {
        if self.next_for(range, None)? {
            cursor.jump(body);
        }
        Ok(())
    }

    /// Says whether there is another round.
    #[inline(always)]
    pub(super) fn next_for(&mut self, range: Reg, counter: Option<Reg>) -> Result<bool> {
        self.tick()?;
        let [next, last, ..] = &mut self.slots[self.base + range.index()..] else { return Ok(false) };
        Ok(next_in_range(next, last).map(|(mark, number)| self.count(counter, mark, number)).is_some())
    }

    pub(super) fn start_while(&mut self, rounds: Reg) -> Result<()> {
        self.loops += 1;
        self.put(rounds, 0)
    }

    pub(super) fn next_while(&mut self, rounds: Reg) -> Result<()> {
        let max_loop = self.config.max_loop;
        next_round(self.slot_mut(rounds), max_loop).ok_or_else(endless_loop)?;
        self.tick()
    }

    pub(super) fn end_loop(&mut self, counts_in_field: bool) {
        self.loops -= 1;
        if counts_in_field {
            self.field_counters.pop();
        }
    }
}
