//! The way back from a method that compiled code has called.

use std::hint::cold_path;
use std::rc::Rc;

use super::code::Here;
use super::frame::Frame;
use super::output::Output;
use super::window::Cursor;
use super::{Config, Gave, Runtime, Slot};
use crate::bytecode::{Delivery, Destination, Form, Gives, Id, Op, Reg};
use crate::class::{Method, Returns};
use crate::value::Register;
use crate::{Callable, Error, Result, Value};

impl Runtime<'_> {
    /// [`Op::End`] of a method that compiled code has called.
    #[inline(always)]
    pub(super) fn return_to_caller(&mut self, cursor: &mut Cursor) -> Result<()> {
        if self.return_plainly(cursor).is_some() {
            return Ok(());
        }
        cold_path();
        self.finish_call(cursor, Ok(()))
    }

    #[inline(always)]
    fn return_plainly(&mut self, cursor: &mut Cursor) -> Option<()> {
        let frame = self.frames.get_mut(self.current)?;
        let (callers, own) = self.slots.split_at_mut_checked(self.base)?;
        let own = own.get_mut(..frame.variables_end)?;
        let given = own.first_chunk_mut()?;
        if frame.deliver_value(given, callers, &mut self.output).is_none() {
            cold_path();
            frame.deliver(given, callers, &mut self.output, &self.config)?;
        }
        frame.empty(own);
        self.go_back(cursor)
    }

    /// From a frame that has been emptied.
    #[inline(always)]
    fn go_back(&mut self, cursor: &mut Cursor) -> Option<()> {
        let frame = self.frames.get_mut(self.current)?;
        (self.slots_used, self.frames_used) = (self.base, self.current);
        (self.current, self.base) = (frame.caller, frame.caller_base);
        self.stack.go_back_to(frame.outer_depth);
        if let Some(resume) = frame.resume.take() {
            cursor.go_back_to(resume);
        }
        self.budget.profiling.leave();
        Some(())
    }

    /// [`Op::CloseResult`]. Text that the caller is about to write lies in its place already, so the method just ends.
    #[inline(never)]
    pub(super) fn close_result(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (frame, own) = (&mut self.frames[self.current], &mut self.slots[self.base..]);
        if !self.output.hand_over_text(&frame.sink) {
            return self.output.pop_sink(own[Reg::RESULT.index()].place());
        }
        frame.empty(&mut own[..frame.variables_end]);
        self.go_back(cursor);
        Ok(())
    }

    /// Ends the current call in any way, and moves the cursor back to its caller.
    #[inline(never)]
    pub(super) fn finish_call(&mut self, cursor: &mut Cursor, outcome: Result<()>) -> Result<()> {
        let frame = &mut self.frames[self.current];
        if let Some(resume) = frame.resume.take() {
            *cursor = resume;
        }
        let (Delivery { gives, destination, has_brackets, .. }, mark) = (frame.delivery, frame.sink.mark);
        let (method, mut value) = (frame.method.clone(), Register::new());
        let gave = self.leave(outcome, &mut value);
        let outcome = match (gave, destination.form) {
            (gave, _) if has_brackets => match self.output.take_sink() {
                Some(opened) => self.output.settle(&opened, gave, &mut value),
                None => gave.map(drop),
            },
            (Ok(Gave::Value), _) => Ok(()),
            (gave, Form::Output) => {
                match gives {
                    Gives::Output => self.output.note_silence_since(mark),
                    _ => self.output.note_empty(),
                }
                return gave.map(drop).map_err(|error| cursor.trace_call(error, method));
            }
            (Ok(Gave::Output), _) => self.output.text.move_to(mark, &mut value),
            (Err(error), _) => {
                self.output.text.truncate(mark);
                Err(error)
            }
        };
        outcome.and_then(|()| self.send(&mut value, destination)).map_err(|error| cursor.trace_call(error, method))
    }
}

impl Frame {
    /// `$result` or the new object, if it is all that there is to end the method with.
    #[inline(always)]
    fn given<'s>(&self, [result, this]: &'s mut [Slot; 2]) -> Option<&'s mut Value> {
        let Delivery { gives, known, has_brackets, .. } = self.delivery;
        if gives == Gives::Result && !has_brackets {
            return Some(result.value_mut());
        }
        let is_object = gives == Gives::Object && known == Returns::Output && !has_brackets && result.value().is_none();
        is_object.then(|| this.value_mut()).inspect(|this| this.finish_construction())
    }

    /// Like [`Frame::deliver`], where that takes no call.
    #[inline(always)]
    fn deliver_value(&self, own: &mut [Slot; 2], callers: &mut [Slot], output: &mut Output) -> Option<()> {
        let Destination { form, to } = self.delivery.destination;
        let given = self.given(own)?;
        let to = callers.get_mut(self.caller_base + to.index())?;
        let stays_as_it_is = form == Form::Value || (form == Form::Bracketed && !given.changes_when_read());
        // What the caller's variable held goes where the frame will let go of it.
        (stays_as_it_is && output.close_unused(&self.sink)).then(|| to.place().exchange(given))
    }

    /// The usual ways for a method to end. Otherwise it gives `None`.
    #[inline(never)]
    fn deliver(&self, own: &mut [Slot; 2], callers: &mut [Slot], output: &mut Output, config: &Config) -> Option<()> {
        let Delivery { gives, has_brackets, destination: Destination { form, to }, .. } = self.delivery;
        if gives == Gives::Output && !has_brackets {
            output.note_silence_since(self.sink.mark);
            return Some(());
        }
        let given = self.given(own)?;
        if form == Form::Output {
            given.as_string().filter(|_| !(config.strict_vars && given.is_void()))?;
            output.discard(&self.sink);
            return output.write_plain(given, config);
        }
        let place = callers.get_mut(self.caller_base + to.index())?.place();
        output.discard(&self.sink);
        place.move_from(given);
        if form == Form::Bracketed {
            place.make_written();
        }
        Some(())
    }
}

impl Cursor {
    /// For a cursor that has just come back from a call.
    #[cold]
    fn trace_call(&self, error: Error, method: Option<Rc<Method>>) -> Error {
        let Here { code, pc } = self.here();
        match (code.chunk.ops[pc], method) {
            (Op::Call { call } | Op::ChangeInPlace { call }, Some(method)) => {
                code.chunk.calls[call].trace(error, code, &Callable::Parser(method))
            }
            _ => error,
        }
    }
}
