//! Two operands, of which the left one may need converting. That can fail or run a getter, and comes after both have
//! been worked out.

use parser3_syntax::tree::{Arithmetic, Binary, Integer};

use super::Compiled;
use super::expression::{Expression, Number, integer_arithmetic, satisfies};
use crate::error::{Place, Traced};
use crate::value::{Register, number};
use crate::{Result, Runtime, Value};

pub(super) struct Operands {
    pub left: Expression,
    pub right: Expression,
    pub place: Place,
}

impl Operands {
    #[inline(always)]
    fn both<T>(&self, rt: &mut Runtime, convert: impl FnOnce(&Value, &Value, &mut Runtime) -> Result<T>) -> Result<T> {
        self.left.with(rt, |left, rt| {
            let changes = rt.numbers_changed;
            self.right.with(rt, |right, rt| {
                let changed = (rt.numbers_changed != changes && left.is_number()).then(|| self.left.peek_number(rt));
                convert(changed.flatten().map(Value::Double).as_ref().unwrap_or(left), right, rt).at(&self.place)
            })
        })
    }

    /// The right one is converted first.
    #[inline(always)]
    fn numbers(&self, rt: &mut Runtime) -> Result<(f64, f64)> {
        let (mut held, mut known, changes) = (Register::new(), self.left.peek_number(rt), rt.numbers_changed);
        if known.is_none() {
            self.left.produce(rt, &mut held)?;
        }
        let right = match &self.right {
            Expression::Double(number) => number.get(rt)?,
            right if let Some(number) = right.peek_number(rt) => number,
            right => right.with(rt, |right, rt| right.to_double(rt).at(&self.place))?,
        };
        // A number is an object in the original, so an `^inc[]` in the right operand shows in the left one.
        if rt.numbers_changed != changes && known.is_some() {
            known = self.left.peek_number(rt).or(known);
        }
        Ok((known.map_or_else(|| held.to_double(rt).at(&self.place), Ok)?, right))
    }

    pub fn joined_by(self, operator: Binary) -> Expression {
        macro_rules! one_closure_for_each {
            ($given:ident: $($operator:ident),*) => {
                match $given {
                    $(Arithmetic::$operator => Box::new(move |rt: &mut Runtime| {
                        let (left, right) = self.numbers(rt)?;
                        number::checked_arithmetic(Arithmetic::$operator, left, right).at(&self.place)
                    }) as Compiled<f64>,)*
                }
            };
        }
        match operator {
            Binary::Arithmetic(operator) => Expression::Double(Number::Computed(
                one_closure_for_each!(operator: Add, Subtract, Multiply, Divide, Remainder),
            )),
            Binary::Numbers(comparison) => Expression::Truth(Box::new(move |rt| {
                self.numbers(rt).map(|(left, right)| satisfies(comparison, &left, &right))
            })),
            Binary::Integer(operator) => Expression::Int(Box::new(move |rt| {
                self.both(rt, |left, right, rt| {
                    let divisor = (operator == Integer::Divide).then(|| right.to_wide_int(rt)).transpose()?;
                    let left = left.to_wide_int(rt)?;
                    let right = divisor.map_or_else(|| right.to_wide_int(rt), Ok)?;
                    integer_arithmetic(rt, operator, left, right)
                })
            })),
            _ => Expression::Truth(Box::new(move |rt| {
                self.both(rt, |left, right, rt| Ok(left.to_bool(rt)? != right.to_bool(rt)?))
            })),
        }
    }
}
