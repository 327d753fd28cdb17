//! Call sites: passing the arguments, and taking the result as output, as a value, or as the content of `[...]`.

use std::rc::Rc;
use std::sync::Arc;

use parser3_syntax::tree::{self, Call};
use smallvec::SmallVec;

use super::access::Access;
use super::block::Bracketed;
use super::callee::Callee;
use super::expression::Term;
use super::pure_arithmetic::Formula;
use super::{Body, Code, Compiled, Compiler, Producer};
use crate::class::{Method, NativeMethod, Returns};
use crate::error::{Place, Traced};
use crate::value::Register;
use crate::vm::{Change, Gave, Invocation, Operand, SinkKind, Use};
use crate::{Callable, Legacy, Result, Runtime, Text, Value};

pub(crate) enum Argument {
    Value(Bracketed),
    Code(Rc<Code>),
}

pub(super) struct CallSite {
    callee: Callee,
    arguments: Rc<[Argument]>,
    /// With their positions, if every argument that is code can be worked out early.
    early: Box<[(usize, Formula)]>,
    /// Whether any argument is `{code}`, which may set keys of the brackets around the call.
    passes_block: bool,
    depth: u32,
    place: Place,
}

impl CallSite {
    /// With no `sink` the call writes. Otherwise what it gives, or writes to such a sink, goes to `out`.
    #[inline(always)]
    fn run(&self, rt: &mut Runtime, sink: Option<SinkKind>, out: &mut Value) -> Result<()> {
        let mut this = Register::new();
        let method = self.callee.find(rt, &self.place, &mut this)?;
        self.call(rt, &method, &mut this, sink, out).map_err(|error| self.callee.trace(error, &method, &self.place))
    }

    #[inline(always)]
    fn call(
        &self,
        rt: &mut Runtime,
        method: &Callable,
        this: &mut Value,
        sink: Option<SinkKind>,
        out: &mut Value,
    ) -> Result<()> {
        let is_constructor = matches!(self.callee, Callee::Constructor { .. });
        let may_write = !matches!(method, Callable::Parser(method) if is_constructor || method.returns(rt.serial) == Returns::Result);
        let opened = sink.filter(|_| may_write || self.passes_block).map(|kind| rt.output.open(kind));
        let mark = rt.output.mark();
        let outcome = match method {
            Callable::Native(method) => self.call_native(rt, method, this, is_constructor, out),
            Callable::Parser(method) => {
                let purpose = if sink == Some(SinkKind::Code) { Use::Operand } else { Use::Output };
                self.call_parser(rt, method, this, if is_constructor { Use::Construction } else { purpose }, out)
            }
        };
        match (opened, outcome) {
            // Keys that code among the arguments has set outweigh the result.
            (Some(opened), Ok(Gave::Value)) if sink == Some(SinkKind::Brackets) => drop(rt.output.close(&opened, out)),
            (Some(opened), Ok(Gave::Value)) => rt.output.discard(&opened),
            (Some(opened), outcome) => return rt.output.collect(&opened, outcome.map(drop), out),
            (None, Ok(Gave::Value)) => {}
            (None, outcome) => {
                if matches!(method, Callable::Parser(_)) && rt.output.mark() == mark {
                    rt.output.note_silence();
                }
                return outcome.map(drop);
            }
        }
        match sink {
            None => rt.write_from(out)?,
            Some(SinkKind::Brackets) => out.make_written(),
            Some(_) => {}
        }
        Ok(())
    }

    fn call_parser(
        &self,
        rt: &mut Runtime,
        method: &Rc<Method>,
        this: &mut Value,
        purpose: Use,
        out: &mut Value,
    ) -> Result<Gave> {
        let (body, given) = (method.body(rt.library), self.arguments.len());
        let base = rt.reserve_slots(body, given);
        let outcome = self.pass_arguments(rt, body, base).and_then(|is_early| {
            let early = is_early.then_some(&self.arguments);
            rt.invoke(Invocation { method, body, this, base, given, purpose, depth: self.depth + 1, early }, out)
        });
        rt.release_slots(base);
        outcome
    }

    /// Says whether it has worked any of them out early.
    #[inline(always)]
    fn pass_arguments(&self, rt: &mut Runtime, body: &Body, base: usize) -> Result<bool> {
        let others = if self.early.len() == self.arguments.len() { &[][..] } else { &self.arguments };
        for (slot, argument) in (base + 1..).zip(others) {
            match argument {
                Argument::Value(bracketed) => {
                    let mut value = Register::new();
                    bracketed.produce(rt, &mut value)?;
                    rt.slots[slot].place().move_from(&mut value);
                }
                Argument::Code(code) if self.early.is_empty() => rt.pass_closure(slot, code),
                Argument::Code(_) => {}
            }
        }
        if self.early.is_empty() {
            return Ok(false);
        }
        let may_speculate = rt.may_speculate() && body.has_plain_parameters;
        for (position, early) in &self.early {
            let slot = base + 1 + position;
            match early.number(rt) {
                Some(number) if may_speculate => {
                    let is_int = early.is_int(rt);
                    rt.slots[slot].set_early(number, is_int);
                }
                _ if let Argument::Code(code) = &self.arguments[*position] => rt.pass_closure(slot, code),
                _ => {}
            }
        }
        Ok(may_speculate)
    }

    #[inline(never)]
    fn call_native(
        &self,
        rt: &mut Runtime,
        method: &'static NativeMethod,
        this: &Value,
        is_constructor: bool,
        out: &mut Value,
    ) -> Result<Gave> {
        let mut call = |rt: &mut Runtime, operands: &mut [Operand<'_>]| {
            let mut returned = match is_constructor {
                true => rt.run_native(method, this, operands),
                false => rt.call_native(method, this, operands),
            };
            match &mut returned {
                Ok(Some(value)) => out.move_from(value),
                _ => return returned.map(|_| Gave::Output),
            }
            // It has been moved from.
            std::mem::forget(returned);
            Ok(Gave::Value)
        };
        let blank = || Operand::Value(Value::Void);
        match self.arguments.len() {
            0 => call(rt, &mut []),
            1 => self.with_operands(rt, &mut [blank()], call),
            2 => self.with_operands(rt, &mut [blank(), blank()], call),
            count => self.with_operands(rt, &mut (0..count).map(|_| blank()).collect::<SmallVec<[_; 6]>>(), call),
        }
    }

    #[inline(always)]
    fn with_operands<'a>(
        &'a self,
        rt: &mut Runtime,
        operands: &mut [Operand<'a>],
        call: impl FnOnce(&mut Runtime, &mut [Operand<'_>]) -> Result<Gave>,
    ) -> Result<Gave> {
        for (operand, argument) in operands.iter_mut().zip(self.arguments.iter()) {
            match (argument, operand) {
                (Argument::Value(bracketed), Operand::Value(value)) => bracketed.produce(rt, value)?,
                (Argument::Code(code), blank) => std::mem::forget(std::mem::replace(blank, Operand::Code(code))),
                (Argument::Value(_), Operand::Code(_)) => {}
            }
        }
        call(rt, operands)
    }

    pub fn write(&self, rt: &mut Runtime) -> Result<()> {
        self.run(rt, None, &mut Register::new())
    }

    #[inline(always)]
    pub fn value(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        self.run(rt, Some(SinkKind::Code), out)
    }

    #[inline(always)]
    pub fn bracketed(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        self.run(rt, Some(SinkKind::Brackets), out)
    }

    /// The argument of `^number.inc(expression)`, or 1.
    #[inline(always)]
    fn operand(&self, rt: &mut Runtime) -> Result<f64> {
        match self.arguments.first() {
            Some(Argument::Code(code)) if let Code::Expression(expression) = &**code => {
                expression.double(rt).map_err(|error| error.out_of_argument(0).at(&self.place))
            }
            Some(Argument::Value(Bracketed(Term::Constant(Value::Double(number))))) => Ok(*number),
            _ => Ok(1.0),
        }
    }

    /// `^local.inc(expression)`
    #[inline(always)]
    fn change_local(&self, rt: &mut Runtime, slot: usize, change: Change) -> Result<()> {
        let Some(before) = rt.slot(slot).or_void().as_number() else { return self.write(rt) };
        let changes = rt.numbers_changed;
        let (operand, is_whole) = (self.operand(rt)?, rt.keeps(Legacy::WholeChanges));
        let is_changed = rt.numbers_changed != changes;
        rt.numbers_changed = rt.numbers_changed.wrapping_add(1);
        match rt.slot_mut(slot).own_mut() {
            // If the operand has assigned the variable, the number to change is no longer in it.
            Some(number) if is_changed || number.as_number() == Some(before) => {
                change.apply(number, operand, is_whole).at(&self.place)
            }
            _ => Ok(()),
        }
    }

    /// `^path.inc(expression)`
    fn change_field(&self, rt: &mut Runtime, number: &Access, change: Change) -> Result<()> {
        let Callee::Changer { name, lookup, .. } = &self.callee else { return self.write(rt) };
        let located = number.locate(rt)?;
        let old = number.get_located(rt, &located)?;
        if old.as_number().is_none() {
            let mut this = old;
            let method = lookup.member(rt, &mut this, name).at(&self.place)?;
            return self.call(rt, &method, &mut this, None, &mut Register::new()).at(&self.place);
        }
        let changes = rt.numbers_changed;
        let operand = self.operand(rt)?;
        let holder = located.holder.unwrap_or_else(|| rt.scope_holder(&located.name));
        // The operand may have changed the number, or put another in its place.
        let now = holder.record().and_then(|record| record.get(&located.name));
        if rt.numbers_changed == changes && now.as_ref().is_some_and(|now| now.as_number() != old.as_number()) {
            return Ok(());
        }
        let mut number = now.filter(|now| now.as_number().is_some()).unwrap_or(old);
        change.apply(&mut number, operand, rt.keeps(Legacy::WholeChanges)).at(&self.place)?;
        rt.overwrite_field(&holder, &located.name, number);
        Ok(())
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

    pub(super) fn call_value(&mut self, call: &Arc<Call>) -> Producer {
        self.inline_value(call, false).unwrap_or_else(|| {
            let site = self.call_site(call);
            Box::new(move |rt, out| site.value(rt, out))
        })
    }

    pub(super) fn call_bracketed(&mut self, call: &Arc<Call>) -> Producer {
        self.inline_value(call, true).unwrap_or_else(|| {
            let site = self.call_site(call);
            Box::new(move |rt, out| site.bracketed(rt, out))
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
            tree::Argument::Expression(expression) => Some((position, self.formula(expression)?)),
            _ => None,
        });
        let early = early.collect::<Option<_>>().unwrap_or_default();
        let passes_block = call.arguments.iter().any(|argument| matches!(argument, tree::Argument::Code(_)));
        CallSite { callee, arguments, early, passes_block, depth: self.depth, place: self.place() }
    }

    fn argument(&mut self, argument: &tree::Argument) -> Argument {
        let code = match argument {
            tree::Argument::Value(block) => return Argument::Value(self.bracketed(block)),
            tree::Argument::Code(block) => Code::Block(self.argument_scope(0, false, |this| this.block(block))),
            tree::Argument::Expression(expression) => match literal_argument(expression) {
                Some(value) => return Argument::Value(Bracketed(Term::Constant(value))),
                None => Code::Expression(self.argument_scope(0, false, |this| this.expression(expression))),
            },
        };
        Argument::Code(Rc::new(code))
    }
}
