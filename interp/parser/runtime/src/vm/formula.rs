//! Working out a [`Formula`], and the parameters that hold one in place of a closure.

use std::hint::cold_path;
use std::rc::Rc;

use super::code::Code;
use super::frame::Frame;
use super::{Runtime, Slot};
use crate::bytecode::{Formula, Id, Reg};
use crate::value::{FieldSite, Tag, number};
use crate::{Closure, Value};

/// What a formula comes to.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Double(f64),
    Int(i64),
}

impl Number {
    #[inline(always)]
    fn of(value: &Value) -> Option<Self> {
        Self::of_number(value).or_else(|| {
            cold_path();
            value.spelled_number().map(Self::Double)
        })
    }

    #[inline(always)]
    fn of_number(value: &Value) -> Option<Self> {
        match (value.tag(), value) {
            (Tag::DOUBLE, &Value::Double(number)) => Some(Self::Double(number)),
            (Tag::INT, &Value::Int(number)) => Some(Self::Int(number)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn double(self) -> f64 {
        match self {
            Self::Double(number) => number,
            Self::Int(number) => number as f64,
        }
    }

    #[inline(always)]
    pub fn put_in(self, place: &mut Value) {
        place.let_go();
        self.fill(place);
    }

    /// For a place that owns nothing.
    #[inline(always)]
    pub fn fill(self, place: &mut Value) {
        match self {
            Self::Double(number) => place.overwrite(Value::Double(number)),
            Self::Int(number) => place.overwrite(Value::Int(number)),
        }
    }
}

impl From<Number> for Value {
    #[inline(always)]
    fn from(number: Number) -> Self {
        match number {
            Number::Double(number) => Self::Double(number),
            Number::Int(number) => Self::Int(number),
        }
    }
}

#[inline(never)]
fn number_in_field(holder: &Value, name: &FieldSite) -> Option<Number> {
    holder.with_plain_field(name, Number::of)
}

impl Formula {
    /// `None` unless it meets only plain numbers, and comes out finite.
    #[inline(always)]
    pub(super) fn work_out(&self, slots: &[Slot], code: &Code) -> Option<Number> {
        let variable = |reg: &Reg| slots.get(reg.index()).map(Slot::or_void);
        match self {
            Self::Offset(reg, by) => Some(Number::Double(Number::of(variable(reg)?)?.double() + f64::from(*by))),
            Self::Variable(reg) => Number::of(variable(reg)?),
            Self::Field(holder, name) => number_in_field(variable(holder)?, &code.names[*name]),
            Self::Number(number) => Some(Number::Double(*number)),
            Self::Arithmetic(..) => {
                Some(self.calculate(slots, code)).filter(|result| !result.is_nan()).map(Number::Double)
            }
        }
    }

    /// Not a number where [`Self::work_out`] gives `None`, so that it travels in a register of the processor.
    #[inline(never)]
    fn calculate(&self, slots: &[Slot], code: &Code) -> f64 {
        let Self::Arithmetic(operator, left, right) = *self else {
            cold_path();
            return self.work_out(slots, code).map_or(f64::NAN, Number::double);
        };
        let (left, right) = (code.chunk.formulas[left].part(slots, code), code.chunk.formulas[right].part(slots, code));
        Some(number::arithmetic(operator, left, right)).filter(|&result| number::is_finite(result)).unwrap_or(f64::NAN)
    }

    #[inline(always)]
    fn part(&self, slots: &[Slot], code: &Code) -> f64 {
        match *self {
            Self::Variable(reg) if let Some(number) = slots.get(reg.index()).and_then(Slot::number) => number,
            Self::Field(holder, name)
                if let Some(record) = slots.get(holder.index()).and_then(|holder| holder.or_void().record())
                    && let Some(number) = record.map().recall(&code.names[name]).and_then(Value::as_number) =>
            {
                number
            }
            _ => {
                cold_path();
                self.calculate(slots, code)
            }
        }
    }
}

impl Runtime<'_> {
    /// The value of a lazy parameter of the current call, if its formula gives one.
    #[inline(always)]
    pub(super) fn work_out_parameter(&self, reg: Reg) -> Option<Number> {
        let (block, frame) = (self.slot(reg).lazy_block()?, self.frame());
        let code = frame.resume.as_ref()?.code();
        code.chunk.blocks[block].formula.as_ref()?.work_out(&self.slots[self.frames[frame.caller].base..], code)
    }

    /// The closure that an early or a lazy parameter of a call stands for.
    pub(super) fn closure_in(&self, frame: &Frame, slot: &Slot) -> Option<Value> {
        let (block, code) = (slot.formula_block()?, frame.resume.as_ref()?.code().clone());
        let closure = Closure { code, block, frame: self.id_of(frame.caller), keys_go_to: self.output.keys_go_to() };
        Some(Value::Code(Rc::new(closure)))
    }

    /// Whether a call from here may work arguments out early. Not near `$LIMITS.max_recursion`, toward which each
    /// use of an argument counts.
    #[inline(always)]
    pub(super) fn may_speculate(&mut self) -> bool {
        if self.is_deep(0) {
            if self.frame().has_formulas {
                self.stop_speculating();
            }
            return false;
        }
        true
    }

    /// Turns every early or lazy parameter into the closure that it stands for.
    #[inline(never)]
    pub(super) fn stop_speculating(&mut self) {
        if !std::mem::take(&mut self.may_hold_formulas) {
            return;
        }
        for index in 0..self.frames_used {
            let Frame { base, variables_end, ref mut has_formulas, .. } = self.frames[index];
            if std::mem::take(has_formulas) {
                for slot in base..base + variables_end {
                    if let Some(closure) = self.closure_in(&self.frames[index], &self.slots[slot]) {
                        self.slots[slot].set(closure);
                    }
                }
            }
        }
    }
}
