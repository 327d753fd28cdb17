//! Call sites: passing the arguments, and taking the result as output, as a value, or as the content of `[...]`.

use std::rc::Rc;
use std::sync::Arc;

use parser3_syntax::tree::{self, Call};
use smallvec::SmallVec;

use super::access::Access;
use super::block::{Bracketed, as_written};
use super::callee::Callee;
use super::early::Early;
use super::{Code, Compiled, Compiler};
use crate::class::{Method, NativeMethod};
use crate::error::{Place, Traced};
use crate::vm::{Change, Invocation, Operand, SinkKind, Slot, Use};
use crate::{BoundMethod, Callable, Result, Runtime, Text, Value};

pub(crate) enum Argument {
    Value(Bracketed),
    Code(Rc<Code>),
}

pub(super) struct CallSite {
    callee: Callee,
    arguments: Rc<[Argument]>,
    /// With their positions, if every argument that is code can be worked out early.
    early: Box<[(usize, Early)]>,
    depth: u32,
    place: Place,
}

impl CallSite {
    /// `None` means that the call has written its output.
    fn run(&self, rt: &mut Runtime, purpose: Use) -> Result<Option<Value>> {
        let BoundMethod { this, method } = self.callee.find(rt, &self.place)?;
        let is_constructor = matches!(self.callee, Callee::Constructor { .. });
        match &method {
            Callable::Parser(method) => {
                self.call_parser(rt, method, this, if is_constructor { Use::Construction } else { purpose })
            }
            Callable::Native(method) => self.call_native(rt, method, &this, is_constructor),
        }
        .at(&self.place)
    }

    #[inline(always)]
    fn call_parser(&self, rt: &mut Runtime, method: &Rc<Method>, this: Value, purpose: Use) -> Result<Option<Value>> {
        let base = rt.slots.len();
        rt.slots.push(Slot::Unset);
        match self.push_arguments(rt, method, base) {
            Ok(early) => rt.invoke(method, Invocation { this, base, purpose, depth: self.depth + 1, early }),
            Err(error) => {
                rt.slots.truncate(base);
                Err(error)
            }
        }
    }

    /// Gives the arguments if it has worked any of them out early.
    #[inline(always)]
    fn push_arguments(&self, rt: &mut Runtime, method: &Method, base: usize) -> Result<Option<Rc<[Argument]>>> {
        for argument in self.arguments.iter() {
            let slot = match argument {
                Argument::Value(value) => Slot::Value(value.value(rt)?),
                Argument::Code(code) if self.early.is_empty() => Slot::Value(rt.closure(code)),
                Argument::Code(_) => Slot::Unset,
            };
            rt.slots.push(slot);
        }
        if self.early.is_empty() {
            return Ok(None);
        }
        let may_speculate = rt.may_speculate() && method.body(rt.library).has_plain_parameters;
        for (position, early) in &self.early {
            let slot = match (early.slot(rt), &self.arguments[*position]) {
                (Some(slot), _) if may_speculate => slot,
                (_, Argument::Code(code)) => Slot::Value(rt.closure(code)),
                (_, Argument::Value(_)) => continue,
            };
            std::mem::forget(std::mem::replace(&mut rt.slots[base + 1 + position], slot));
        }
        Ok(may_speculate.then(|| self.arguments.clone()))
    }

    #[inline(never)]
    fn call_native(
        &self,
        rt: &mut Runtime,
        method: &'static NativeMethod,
        this: &Value,
        is_constructor: bool,
    ) -> Result<Option<Value>> {
        let call = |rt: &mut Runtime, operands: &[Operand<'_>]| match is_constructor {
            true => rt.run_native(method, this, operands),
            false => rt.call_native(method, this, operands),
        };
        match &self.arguments[..] {
            [] => call(rt, &[]),
            [only] => only.operand(rt).and_then(|only| call(rt, &[only])),
            [first, second] => {
                let operands = [first.operand(rt)?, second.operand(rt)?];
                call(rt, &operands)
            }
            arguments => {
                let operands =
                    arguments.iter().map(|argument| argument.operand(rt)).collect::<Result<SmallVec<[_; 6]>>>()?;
                call(rt, &operands)
            }
        }
    }

    #[inline]
    pub fn write(&self, rt: &mut Runtime) -> Result<()> {
        match self.run(rt, Use::Output)? {
            Some(value) => rt.write(value).at(&self.place),
            None => Ok(()),
        }
    }

    #[inline]
    pub fn value(&self, rt: &mut Runtime) -> Result<Value> {
        rt.for_value(|rt| self.run(rt, Use::Value))
    }

    #[inline]
    pub fn bracketed(&self, rt: &mut Runtime) -> Result<Value> {
        let opened = rt.output.open(SinkKind::Brackets);
        match self.run(rt, Use::Output) {
            Ok(Some(value)) => Ok(rt.output.close(&opened).unwrap_or_else(|| as_written(value))),
            outcome => rt.output.collect(&opened, outcome.map(drop)),
        }
    }

    /// The argument of `^number.inc(expression)`, or 1.
    #[inline(always)]
    fn operand(&self, rt: &mut Runtime) -> Result<f64> {
        match self.arguments.first() {
            Some(Argument::Code(code)) if let Code::Expression(expression) = &**code => {
                expression.double(rt).map_err(|error| error.out_of_argument(0).at(&self.place))
            }
            Some(Argument::Value(Bracketed::Constant(Value::Double(number)))) => Ok(*number),
            _ => Ok(1.0),
        }
    }

    /// `^local.inc(expression)`
    #[inline(always)]
    fn change_local(&self, rt: &mut Runtime, slot: usize, change: Change) -> Result<()> {
        if !matches!(rt.slot(slot), Slot::Value(Value::Double(_) | Value::Int(_))) {
            return self.write(rt);
        }
        let operand = self.operand(rt)?;
        if let Slot::Value(number @ (Value::Double(_) | Value::Int(_))) = rt.slot_mut(slot) {
            number.assign(change.apply(number, operand).at(&self.place)?);
        }
        Ok(())
    }

    /// `^path.inc(expression)`
    fn change_field(&self, rt: &mut Runtime, number: &Access, change: Change) -> Result<()> {
        let Callee::Changer { name, lookup, .. } = &self.callee else { return self.write(rt) };
        let located = number.locate(rt)?;
        let old = number.get_located(rt, &located)?;
        if old.as_number().is_none() {
            let bound = lookup.member(rt, old, name).at(&self.place)?;
            let result = match &bound.method {
                Callable::Parser(method) => self.call_parser(rt, method, bound.this, Use::Output),
                Callable::Native(method) => self.call_native(rt, method, &bound.this, false),
            };
            return result.and_then(|value| value.map_or(Ok(()), |value| rt.write(value))).at(&self.place);
        }
        let operand = self.operand(rt)?;
        let holder = located.holder.unwrap_or_else(|| rt.scope_holder(&located.name));
        // The operand may have changed the number.
        let old = holder.plain_field(&located.name).filter(|now| now.as_number().is_some()).unwrap_or(old);
        rt.overwrite_field(&holder, &located.name, change.apply(&old, operand).at(&self.place)?);
        Ok(())
    }
}

impl Argument {
    #[inline(always)]
    fn operand(&self, rt: &mut Runtime) -> Result<Operand<'_>> {
        match self {
            Self::Value(value) => value.value(rt).map(Operand::Value),
            Self::Code(code) => Ok(Operand::Code(code)),
        }
    }
}

/// The value of a literal in round brackets, which is passed as it is.
pub(super) fn literal_argument(expression: &tree::Expression) -> Option<Value> {
    match expression {
        tree::Expression::Number(number) => Some(Value::Double(*number)),
        tree::Expression::Bool(truth) => Some(Value::Bool(*truth)),
        tree::Expression::Text(text) => Some(Text::literal(text).into()),
        _ => None,
    }
}

impl Compiler {
    pub(super) fn call_statement(&mut self, call: &Arc<Call>) -> Compiled<()> {
        if let Some(inlined) = self.inline_statement(call) {
            return inlined;
        }
        let site = self.call_site(call);
        let has_number = match &call.arguments[..] {
            [] => matches!(&site.callee, Callee::Changer { name, .. } if matches!(&***name, b"inc" | b"dec")),
            [tree::Argument::Expression(expression)] => {
                matches!(&site.callee, Callee::Changer { name, .. } if name[0].is_ascii_alphabetic())
                    && matches!(literal_argument(expression), None | Some(Value::Double(_)))
            }
            _ => false,
        };
        match site.callee {
            Callee::Changer { slot: Some(slot), change, .. } if has_number => {
                Box::new(move |rt| site.change_local(rt, slot, change))
            }
            Callee::Changer { .. } if has_number => Box::new(move |rt| match &site.callee {
                Callee::Changer { holder, change, .. } => site.change_field(rt, holder, *change),
                _ => site.write(rt),
            }),
            _ => Box::new(move |rt| site.write(rt)),
        }
    }

    pub(super) fn call_value(&mut self, call: &Arc<Call>) -> Compiled<Value> {
        self.inline_value(call, false).unwrap_or_else(|| {
            let site = self.call_site(call);
            Box::new(move |rt| site.value(rt))
        })
    }

    pub(super) fn call_bracketed(&mut self, call: &Arc<Call>) -> Compiled<Value> {
        self.inline_value(call, true).unwrap_or_else(|| {
            let site = self.call_site(call);
            Box::new(move |rt| site.bracketed(rt))
        })
    }

    pub(super) fn call_site(&mut self, call: &Call) -> CallSite {
        let callee = self.callee(&call.path);
        let arguments: Rc<[_]> = self.argument_scope(self.depth, false, |this| {
            call.arguments.iter().map(|argument| this.argument(argument)).collect()
        });
        let code =
            call.arguments.iter().enumerate().filter(|(position, _)| matches!(arguments[*position], Argument::Code(_)));
        let early = code.map(|(position, argument)| match argument {
            tree::Argument::Expression(expression) => Some((position, self.early(expression)?)),
            _ => None,
        });
        let early = early.collect::<Option<_>>().unwrap_or_default();
        CallSite { callee, arguments, early, depth: self.depth, place: self.place() }
    }

    fn argument(&mut self, argument: &tree::Argument) -> Argument {
        let code = match argument {
            tree::Argument::Value(block) => return Argument::Value(self.bracketed(block)),
            tree::Argument::Code(block) => Code::Block(self.argument_scope(0, false, |this| this.block(block))),
            tree::Argument::Expression(expression) => match literal_argument(expression) {
                Some(value) => return Argument::Value(Bracketed::Constant(value)),
                None => Code::Expression(self.argument_scope(0, false, |this| this.expression(expression))),
            },
        };
        Argument::Code(Rc::new(code))
    }
}
