//! Arithmetic on nothing but locals and literals. It runs no code and changes nothing, so it can be tried without
//! any handling of errors: whatever is amiss makes the result infinite or not a number, and the caller then takes the
//! careful way. A call may also work it out ahead of its use, as [`Slot`] says.

use parser3_syntax::numeral;
use parser3_syntax::tree::{self, Arithmetic, Binary, Comparison, Unary};

use super::{Compiled, Compiler, with_stack};
use crate::value::number;
use crate::vm::Slot;
use crate::{Runtime, Text, Value};

type Computed = Box<dyn Fn(&[Slot]) -> f64>;

#[repr(u8)]
pub(crate) enum Formula {
    Constant(f64),
    Local(usize),
    Computed(Computed),
}

trait Operand {
    fn of(&self, locals: &[Slot]) -> f64;
}

impl Operand for f64 {
    #[inline(always)]
    fn of(&self, _: &[Slot]) -> f64 {
        *self
    }
}

impl Operand for usize {
    #[inline(always)]
    fn of(&self, locals: &[Slot]) -> f64 {
        locals.get(*self).map_or(f64::NAN, |slot| match *slot.or_void() {
            Value::Double(number) => number,
            Value::Int(number) => number as f64,
            _ => numeric_text(slot),
        })
    }
}

impl Operand for Computed {
    #[inline(always)]
    fn of(&self, locals: &[Slot]) -> f64 {
        self(locals)
    }
}

#[cold]
#[inline(never)]
fn numeric_text(slot: &Slot) -> f64 {
    let Value::Text(text) = slot.or_void() else { return f64::NAN };
    numeral::parse_double(text).unwrap_or(f64::NAN)
}

/// Expands `$body` once for each kind that the operand `$name` may be, so that no closure has to ask.
macro_rules! for_each_kind {
    ($name:ident, $body:expr) => {
        match $name {
            Formula::Constant($name) => $body,
            Formula::Local($name) => $body,
            Formula::Computed($name) => $body,
        }
    };
}

impl Formula {
    /// `None` where it would take running code or end in an error.
    #[inline(always)]
    pub fn number(&self, rt: &Runtime) -> Option<f64> {
        let formula = self;
        Some(for_each_kind!(formula, formula.of(rt.locals()))).filter(|number| number.is_finite())
    }

    #[inline(always)]
    pub fn is_int(&self, rt: &Runtime) -> bool {
        matches!(self, Self::Local(slot)
            if matches!(rt.slot(*slot).or_void(), Value::Int(_)))
    }

    fn combine(self, right: Self, operate: impl Fn(f64, f64) -> f64 + 'static) -> Self {
        let left = self;
        Self::Computed(for_each_kind!(
            left,
            for_each_kind!(right, Box::new(move |locals| operate(left.of(locals), right.of(locals))))
        ))
    }

    fn calculate(self, operator: Arithmetic, right: Self) -> Self {
        // Dividing by infinity would hide it.
        let divisor = |right: f64| if right.is_finite() { right } else { f64::NAN };
        match operator {
            Arithmetic::Add => self.combine(right, |left, right| left + right),
            Arithmetic::Subtract => self.combine(right, |left, right| left - right),
            Arithmetic::Multiply => self.combine(right, |left, right| left * right),
            Arithmetic::Divide => self.combine(right, move |left, right| left / divisor(right)),
            Arithmetic::Remainder => match right {
                Self::Constant(constant) if let Some(whole @ 1..) = number::whole(constant) => {
                    let left = self;
                    Self::Computed(for_each_kind!(left, {
                        Box::new(move |locals| number::remainder_by_whole(left.of(locals), whole))
                    }))
                }
                _ => self.combine(right, move |left, right| number::remainder(left, divisor(right))),
            },
        }
    }

    fn test(self, right: Self, holds: impl Fn(f64, f64) -> bool + 'static, careful: Compiled<bool>) -> Compiled<bool> {
        let left = self;
        for_each_kind!(
            left,
            for_each_kind!(right, {
                Box::new(move |rt| {
                    let (left, right) = (left.of(rt.locals()), right.of(rt.locals()));
                    if (left - right).is_finite() { Ok(holds(left, right)) } else { careful(rt) }
                })
            })
        )
    }

    pub(super) fn compare(self, comparison: Comparison, right: Self, careful: Compiled<bool>) -> Compiled<bool> {
        match comparison {
            Comparison::Equal => self.test(right, |left, right| left == right, careful),
            Comparison::NotEqual => self.test(right, |left, right| left != right, careful),
            Comparison::Less => self.test(right, |left, right| left < right, careful),
            Comparison::Greater => self.test(right, |left, right| left > right, careful),
            Comparison::LessOrEqual => self.test(right, |left, right| left <= right, careful),
            Comparison::GreaterOrEqual => self.test(right, |left, right| left >= right, careful),
        }
    }
}

impl Compiler {
    /// `None` for an expression that has anything else in it.
    pub(super) fn formula(&self, expression: &tree::Expression) -> Option<Formula> {
        match expression {
            tree::Expression::Number(number) => Some(Formula::Constant(*number)),
            tree::Expression::Get(path) => {
                let name = &path.sole_name()?.text;
                let is_special = matches!(&**name, b"self" | b"caller" | b"CLASS" | b"CLASS_NAME");
                self.scope.slot(&Text::clean(name).into()).filter(|_| !is_special).map(Formula::Local)
            }
            tree::Expression::Unary(Unary::Negate, operand) => match with_stack(|| self.formula(operand))? {
                Formula::Constant(number) => Some(Formula::Constant(-number)),
                operand => Some(operand.calculate(Arithmetic::Multiply, Formula::Constant(-1.0))),
            },
            tree::Expression::Binary(Binary::Arithmetic(operator), left, right) => {
                with_stack(|| Some(self.formula(left)?.calculate(*operator, self.formula(right)?)))
            }
            _ => None,
        }
    }
}
