//! Writing values of any kind, and running code with a sink of its own.

use super::output::Opened;
use super::{Runtime, SinkKind};
use crate::bytecode::{Id, Reg};
use crate::value::Register;
use crate::{Error, Result, Taint, Text, Value};

impl Runtime<'_> {
    /// Writes a value to the current output. A number becomes text.
    #[inline]
    pub fn write(&mut self, mut value: Value) -> Result<()> {
        self.write_from(&mut value)
    }

    /// Like [`Runtime::write`]. It may take the value.
    #[inline]
    pub(crate) fn write_from(&mut self, value: &mut Value) -> Result<()> {
        match value {
            Value::Text(text) if !text.is_empty() => self.output.text.push(text),
            _ if let Some(number) = value.as_number()
                && !self.output.holds_numbers() =>
            {
                self.output.text.push_number(value, number)
            }
            _ => return self.write_other(std::mem::take(value)),
        }
        Ok(())
    }

    fn write_other(&mut self, value: Value) -> Result<()> {
        match value.text().filter(|_| !value.is_number()) {
            Some(text) if !text.is_empty() => self.output.text.push(&text),
            Some(_) if self.output.is_in(SinkKind::Brackets) => {
                if value.is_void() {
                    self.output.note_void()
                } else {
                    self.output.note_empty()
                }
            }
            Some(_) if self.output.is_in(SinkKind::Discard) => {}
            Some(_) => self.check_initialized(&value)?,
            None => self.output.hold(value, self.slots[self.base + Reg::THIS.index()].or_void())?,
        }
        Ok(())
    }

    #[inline]
    pub fn write_text(&mut self, text: &Text) {
        self.output.text.push(text);
    }

    #[inline]
    pub fn write_bytes(&mut self, bytes: &[u8], taint: Taint) {
        self.output.text.push_bytes(bytes, taint);
    }

    /// `$STRICT-VARS`
    #[inline]
    pub(crate) fn check_initialized(&self, value: &Value) -> Result<()> {
        if self.config.strict_vars && value.is_void() {
            return Err(Error::runtime("Use of uninitialized value"));
        }
        Ok(())
    }

    /// Runs `write` with a sink of its own and gives `out` what it wrote.
    #[inline(always)]
    pub(crate) fn capture(
        &mut self,
        kind: SinkKind,
        write: impl FnOnce(&mut Self) -> Result<()>,
        out: &mut Value,
    ) -> Result<()> {
        let opened = self.output.open(kind);
        let outcome = write(self);
        self.output.collect(&opened, outcome, out)
    }

    /// Closes a sink whose content goes on to the one around it. A jump keeps the text that was written before it.
    #[inline]
    pub(crate) fn pass_on(&mut self, opened: &Opened, outcome: Result<()>) -> Result<()> {
        let mut object = Register::new();
        match self.output.close(opened, &mut object) {
            _ if is_exception(&outcome) => {}
            true => self.write_from(&mut object)?,
            false => self.output.note_empty(),
        }
        outcome
    }

    /// Runs `write`, and takes back all that it wrote if it ends in an exception.
    pub fn write_or_undo(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let opened = self.output.open(SinkKind::Code);
        let outcome = write(self);
        if is_exception(&outcome) {
            self.output.discard(&opened);
            return outcome;
        }
        self.pass_on(&opened, outcome)
    }

    /// Runs `write`, and passes its text through `change`, also when it ends in a jump.
    pub fn write_changed(
        &mut self,
        write: impl FnOnce(&mut Self) -> Result<()>,
        change: impl FnOnce(&mut Self, Text) -> Result<Text>,
    ) -> Result<()> {
        let mark = self.output.mark();
        let outcome = self.write_or_undo(write);
        if !is_exception(&outcome) {
            let written = self.output.text.take(mark)?;
            let changed = change(self, written)?;
            self.write_text(&changed);
        }
        outcome
    }
}

pub(super) fn is_exception(outcome: &Result<()>) -> bool {
    outcome.as_ref().is_err_and(|error| error.exception().is_some())
}
