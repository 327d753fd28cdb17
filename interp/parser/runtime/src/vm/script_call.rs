//! Running a method that is written in Parser.

use std::ops::Range;
use std::rc::Rc;

use parser3_host::profile::Kind;
use parser3_syntax::tree::Rest;

use super::call::wrong_call_kind;
use super::frame::Frame;
use super::output::is_exception;
use super::{RESULT_SLOT, Runtime, SinkKind, Slot};
use crate::class::{CallKind, Method, Returns};
use crate::compile::{Argument, Block, Body};
use crate::error::Jump;
use crate::{Error, Legacy, Map, Result, Text, Value, message};

/// What a call is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    /// To write to the current output.
    Output,
    /// For its value.
    Value,
    /// For its value in an expression.
    Operand,
    /// To set up `$self`, which is its value unless it sets `$result`.
    Construction,
    /// To set up a class, which any kind of method may do.
    Initialization,
    /// To be the page.
    Page,
}

/// How a call has delivered. As wide as an error, so that a result travels in two registers.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Gave {
    /// In the place that it was given.
    Value,
    /// As text in the buffer, if at all.
    Output,
}

/// A call of a method written in Parser. Its slots are reserved from `base`: `$result`, then the arguments `given`.
pub(crate) struct Invocation<'a> {
    pub method: &'a Rc<Method>,
    pub body: &'a Body,
    /// The frame takes it.
    pub this: &'a mut Value,
    pub base: usize,
    pub given: usize,
    pub purpose: Use,
    /// How far it counts toward `$LIMITS.max_recursion`.
    pub depth: u32,
    pub early: Option<&'a Rc<[Argument]>>,
}

impl Runtime<'_> {
    #[inline(always)]
    pub(crate) fn invoke(&mut self, call: Invocation<'_>, out: &mut Value) -> Result<Gave> {
        self.prepare(&call)?;
        let Invocation { method, body, this, base, purpose, depth, early, .. } = call;
        self.profiling().enter_at(Kind::Method, || profile_name(this, method), || Some(method.place()));
        self.last_frame_serial = self.last_frame_serial.wrapping_add(1);
        let (caller, caller_base, serial, index) = (self.current, self.base, self.last_frame_serial, self.frames.len());
        (self.current, self.base) = (index, base);
        // Unlike `push`, this builds the frame in its place.
        self.frames.extend(std::iter::once_with(|| Frame {
            method: Some(method.clone()),
            base,
            caller,
            serial,
            early: early.cloned(),
            ..Frame::outermost(Value::Void)
        }));
        self.frames[index].this.move_receiver(this);

        let outcome = self.descend(
            depth,
            #[inline(always)]
            |rt| rt.run_body(method, body, purpose, out),
        );

        (self.current, self.base) = (caller, caller_base);
        self.frames.truncate(index);
        self.profiling().leave();
        outcome
    }

    /// Checks a call and fills the rest of its slots.
    #[inline(always)]
    fn prepare(&mut self, call: &Invocation<'_>) -> Result<()> {
        let (&Invocation { method, body, base, given, purpose, .. }, this) = (call, &*call.this);
        self.tick()?;
        if method.kind != CallKind::Any
            && purpose != Use::Initialization
            && (method.kind == CallKind::Static) != matches!(this, Value::Class(_))
        {
            return Err(wrong_call_kind(method.name().text().clone(), this, method.kind != CallKind::Static));
        }
        if !body.has_plain_parameters || 1 + given != body.parameters_end {
            self.arrange_arguments(method, body, this, base + 1..base + 1 + given)?;
        }
        if body.locals_end != body.parameters_end {
            self.slots[base + body.parameters_end..base + body.locals_end]
                .iter_mut()
                .for_each(|slot| slot.set(Value::EMPTY));
        }
        Ok(())
    }

    /// Deals out arguments that are too few, or whose parameters are variadic, named, or called `result`.
    #[inline(never)]
    fn arrange_arguments(&mut self, method: &Method, body: &Body, this: &Value, slots: Range<usize>) -> Result<()> {
        let (tree, base) = (&method.tree, slots.start - 1);
        if body.has_plain_parameters && slots.len() < tree.parameters.len() {
            // `^method[]` passes an empty string, if there is a parameter to take it.
            let missing = |slot| if slot == slots.start { Value::EMPTY } else { Value::Void };
            (slots.end..base + body.parameters_end).for_each(|slot| self.slots[slot].set(missing(slot)));
            return Ok(());
        }
        let mut given: Vec<Value> = self.slots[slots].iter_mut().map(Slot::take).collect();
        if let Some(most) = method.max_arguments().filter(|&most| given.len() > most) {
            let counts = format!("' accepts maximum {most} parameter(s) ({} present)", given.len());
            return Err(Error::runtime(message!("method of '", this.type_name(), counts))
                .source_text(method.name().text().clone()));
        }
        let rest = given.split_off(given.len().min(tree.parameters.len()));
        if given.is_empty() && !tree.parameters.is_empty() {
            given.push(Value::EMPTY);
        }
        given.resize(tree.parameters.len(), Value::Void);
        match (&tree.rest, rest.first()) {
            (Rest::Variadic(_), Some(_)) => given.push(rest.into_iter().enumerate().collect::<Map>().into()),
            (Rest::Named(names), Some(named)) if !stands_for_nothing(named) => {
                let named = named.to_hash(self)?;
                let named = named.ok_or_else(|| Error::runtime("named parameter must have hash representation"))?;
                given.extend(names.iter().map(|name| named.get(&Text::clean(name).into()).unwrap_or_default()));
            }
            _ => {}
        }
        self.slots[base + 1..base + body.parameters_end].iter_mut().for_each(|slot| slot.set(Value::Void));
        if let (Rest::Variadic(_), Some(&slot)) = (&tree.rest, body.parameter_slots.last())
            && self.keeps(Legacy::UnsetRest)
        {
            self.slots[base + slot].unset();
        }
        for (slot, value) in body.parameter_slots.iter().zip(given) {
            self.slots[base + slot].set(value);
        }
        Ok(())
    }

    #[inline(always)]
    fn run_body(&mut self, method: &Method, body: &Body, purpose: Use, out: &mut Value) -> Result<Gave> {
        match (method.returns(self.serial), purpose) {
            (returns, Use::Construction) => self.run_constructor(method, body, returns, out).map(|()| Gave::Value),
            (Returns::Result, _) => {
                let outcome = self.run_silently(method, body, SinkKind::Discard);
                let has_result = self.take_result(out);
                if let Err(error) = outcome {
                    return Err(self.leave_early(error, has_result.then_some(out)));
                }
                Ok(Gave::Value)
            }
            (Returns::Output, Use::Output) => self.run_until_return(&body.writing).map(|()| Gave::Output),
            _ => self.run_collecting(method, body, purpose, out),
        }
    }

    #[inline(always)]
    fn run_silently(&mut self, method: &Method, body: &Body, kind: SinkKind) -> Result<()> {
        let opened = self.output.open(kind);
        let outcome = self.run_until_return(body.silent(method));
        self.output.discard(&opened);
        outcome
    }

    /// Runs a method that may give either `$result` or its output.
    #[inline(never)]
    fn run_collecting(&mut self, method: &Method, body: &Body, purpose: Use, out: &mut Value) -> Result<Gave> {
        let heeds_result = self.heeds_result(method.returns(self.serial));
        let opened = self.output.open(match purpose {
            Use::Page => SinkKind::Page,
            Use::Operand if self.keeps(Legacy::WrittenNumberIsResult) => SinkKind::Operand,
            _ => SinkKind::Method,
        });
        let outcome = self.run_until_return(&body.writing);
        let (has_object, has_result) = (self.output.close(&opened, out), heeds_result && self.take_result(out));
        if has_result {
            self.output.text.truncate(opened.mark);
        }
        if is_exception(&outcome) {
            return outcome.map(|()| Gave::Output);
        }
        if method.returns(self.serial) == Returns::Unsettled {
            method.settle(self.serial, if has_result { Returns::Result } else { Returns::Output });
        } else if method.returns(self.serial) == Returns::Result && !has_result {
            // A call from within this one has settled it meanwhile.
            self.output.text.truncate(opened.mark);
            out.assign(Value::Void);
            return outcome.map(|()| Gave::Value);
        }
        match (outcome, has_result || has_object) {
            (Ok(()), has_value) => Ok(if has_value { Gave::Value } else { Gave::Output }),
            (Err(jump), has_value) => Err(self.leave_early(jump, has_value.then_some(out))),
        }
    }

    /// A method that a jump ends still gives its value, which is written. Whoever was collecting it drops it.
    #[cold]
    fn leave_early(&mut self, error: Error, value: Option<&mut Value>) -> Error {
        match value {
            Some(value) if error.exception().is_none() => self.write_from(value).err().unwrap_or(error),
            _ => error,
        }
    }

    #[inline(never)]
    fn run_constructor(&mut self, method: &Method, body: &Body, returns: Returns, out: &mut Value) -> Result<()> {
        let kind = if returns == Returns::Result { SinkKind::Discard } else { SinkKind::Construction };
        let outcome = self.run_silently(method, body, kind);
        if let Value::Object(object) = self.this() {
            object.fields().0.hooks.setter_is_off.set(false);
        }
        let has_result = self.heeds_result(returns) && self.take_result(out);
        if let Err(error) = outcome {
            return Err(self.leave_early(error, has_result.then_some(out)));
        }
        if returns == Returns::Unsettled {
            method.settle(self.serial, if has_result { Returns::Result } else { Returns::Output });
        }
        if !has_result && returns != Returns::Result {
            out.copy_receiver(self.this());
        }
        Ok(())
    }

    #[inline(always)]
    fn heeds_result(&self, returns: Returns) -> bool {
        !(self.keeps(Legacy::LateResultIsIgnored) && returns == Returns::Output)
    }

    /// False, and `out` stays as it is, if `$result` is unset.
    #[inline(always)]
    fn take_result(&mut self, out: &mut Value) -> bool {
        let Some(result) = self.slot_mut(RESULT_SLOT).own_mut() else { return false };
        out.move_from(result);
        true
    }

    #[inline(always)]
    fn run_until_return(&mut self, block: &Block) -> Result<()> {
        match block.run(self) {
            Err(error) if error.as_jump() == Some(Jump::Return(self.frame_id())) => Ok(()),
            outcome => outcome,
        }
    }
}

/// Whether a value passes for an empty hash of named arguments.
fn stands_for_nothing(value: &Value) -> bool {
    matches!(value, Value::Table(table) if table.is_empty()) || value.as_string().is_some_and(Text::is_blank)
}

#[cold]
#[inline(never)]
fn profile_name(this: &Value, method: &Method) -> Vec<u8> {
    message!(this.type_name(), ":", method.name())
}
