//! Expressions. Each compiles to code for the type that it is known to have, so numbers and truths stay bare.

use std::cmp::Ordering;

use parser3_syntax::tree::{self, Arithmetic, Binary, Comparison, Unary};

use super::access::Getter;
use super::{Compiled, Compiler, with_stack};
use crate::error::{Place, Traced};
use crate::value::number;
use crate::{Result, Runtime, Text, Value};

pub(crate) enum Expression {
    Double(Number),
    Int(Compiled<i64>),
    Truth(Compiled<bool>),
    /// With the name that a failure to convert its value is blamed on.
    Any(Term, Place),
}

/// An operand whose type shows only when it runs.
pub(crate) enum Term {
    Constant(Value),
    Variable(Getter),
    Computed(Compiled<Value>),
}

/// An operand of arithmetic. The commonest kinds cost no call.
pub(crate) enum Number {
    Constant(f64),
    /// With the way to read it when the slot holds no number.
    Local(usize, Compiled<f64>),
    Computed(Compiled<f64>),
}

impl Number {
    #[inline(always)]
    pub fn get(&self, rt: &mut Runtime) -> Result<f64> {
        match self {
            Self::Constant(number) => Ok(*number),
            Self::Local(slot, otherwise) => rt.slot(*slot).number().map_or_else(|| otherwise(rt), Ok),
            Self::Computed(compute) => compute(rt),
        }
    }
}

impl Term {
    #[inline(always)]
    fn value(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Variable(getter) => getter.get(rt),
            Self::Computed(compute) => compute(rt),
            Self::Constant(value) => Ok(value.clone()),
        }
    }
}

impl Expression {
    /// A lone variable or call gives whatever it holds.
    #[inline(always)]
    pub fn value(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Double(number) => number.get(rt).map(Value::Double),
            Self::Any(term, _) => term.value(rt),
            Self::Truth(test) => test(rt).map(Value::Bool),
            Self::Int(compute) => compute(rt).map(Value::Int),
        }
    }

    /// The value as a whole expression: a number or a truth.
    #[inline]
    pub fn scalar(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Any(_, place) => self.scalar_at(rt, place),
            _ => self.value(rt),
        }
    }

    #[inline(always)]
    pub fn scalar_at(&self, rt: &mut Runtime, place: &Place) -> Result<Value> {
        match self.value(rt)? {
            scalar @ (Value::Double(_) | Value::Int(_) | Value::Bool(_)) => Ok(scalar),
            other => rt.check_initialized(&other).and_then(|()| other.to_scalar(rt)).at(place),
        }
    }

    /// The number that the whole expression gives.
    #[inline(always)]
    pub fn double(&self, rt: &mut Runtime) -> Result<f64> {
        match self {
            Self::Double(number) => number.get(rt),
            _ => self.scalar(rt)?.to_double(rt),
        }
    }

    /// Whether the whole expression holds.
    #[inline(always)]
    pub fn holds(&self, rt: &mut Runtime) -> Result<bool> {
        match self {
            Self::Truth(test) => test(rt),
            Self::Double(number) => Ok(number.get(rt)? != 0.0),
            _ => self.scalar(rt)?.to_bool(rt),
        }
    }

    fn into_number(self, place: Place) -> Number {
        match self {
            Self::Double(number) => number,
            Self::Any(Term::Variable(getter), _) => {
                let slot = if let Getter::Local { slot, .. } = getter { Some(slot) } else { None };
                let read: Compiled<f64> = Box::new(move |rt| match getter.peek(rt, Value::as_number) {
                    Some(number) => Ok(number),
                    None => getter.get(rt)?.to_double(rt).at(&place),
                });
                match slot {
                    Some(slot) => Number::Local(slot, read),
                    None => Number::Computed(read),
                }
            }
            Self::Any(Term::Computed(compute), _) => {
                Number::Computed(Box::new(move |rt| compute(rt)?.to_double(rt).at(&place)))
            }
            other => Number::Computed(Box::new(move |rt| other.value(rt)?.to_double(rt).at(&place))),
        }
    }

    fn into_int(self, place: Place) -> Compiled<i64> {
        match self {
            Self::Int(compute) => compute,
            Self::Double(number) => Box::new(move |rt| number.get(rt).map(number::truncate)),
            other => Box::new(move |rt| other.value(rt)?.to_wide_int(rt).at(&place)),
        }
    }

    fn into_truth(self, place: Place) -> Compiled<bool> {
        match self {
            Self::Truth(test) => test,
            other => Box::new(move |rt| other.value(rt)?.to_bool(rt).at(&place)),
        }
    }

    #[inline(always)]
    fn text(&self, rt: &mut Runtime, place: &Place) -> Result<Text> {
        match self.value(rt)? {
            Value::Text(text) => Ok(text),
            other => rt.check_initialized(&other).and_then(|()| other.to_text()).at(place),
        }
    }
}

impl Compiler {
    pub(super) fn expression(&mut self, expression: &tree::Expression) -> Expression {
        let term = match expression {
            tree::Expression::Number(number) => return Expression::Double(Number::Constant(*number)),
            tree::Expression::Unary(operator, operand) => return with_stack(|| self.unary(*operator, operand)),
            tree::Expression::Binary(operator, left, right) => {
                return with_stack(|| self.binary(*operator, left, right));
            }
            tree::Expression::Bool(truth) => Term::Constant(Value::Bool(*truth)),
            tree::Expression::Text(text) => Term::Constant(Text::literal(text).into()),
            tree::Expression::Get(path) => Term::Variable(self.getter(path)),
            tree::Expression::Call(call) => {
                Term::Computed(self.with_silence(false, |this| with_stack(|| this.call_value(call))))
            }
            tree::Expression::Quoted(nodes) => {
                let (quoted, place) = (self.bracketed(nodes), self.place());
                Term::Computed(Box::new(move |rt| quoted.value(rt)?.into_text().at(&place).map(Value::Text)))
            }
        };
        Expression::Any(term, self.place())
    }

    fn unary(&mut self, operator: Unary, operand: &tree::Expression) -> Expression {
        let (operand, place) = (self.expression(operand), self.place());
        Expression::Truth(match operator {
            Unary::Negate => {
                return Expression::Double(match operand.into_number(place.clone()) {
                    Number::Constant(number) => Number::Constant(-number),
                    operand => Number::Computed(Box::new(move |rt| number::finite(-operand.get(rt)?).at(&place))),
                });
            }
            Unary::Invert => {
                let invert = move |rt: &mut Runtime| Ok(f64::from(!operand.value(rt)?.to_int(rt).at(&place)?));
                return Expression::Double(Number::Computed(Box::new(invert)));
            }
            Unary::Not => {
                let test = operand.into_truth(place);
                Box::new(move |rt| Ok(!test(rt)?))
            }
            Unary::Defined => Box::new(move |rt| operand.value(rt)?.is_defined(rt).at(&place)),
            Unary::InFolder => Box::new(move |rt| operand.text(rt, &place).map(|folder| rt.is_in_folder(&folder))),
            Unary::FileExists | Unary::FolderExists => Box::new(move |rt| {
                let name = operand.text(rt, &place)?;
                let is_folder = rt.path(&name).at(&place)?.metadata().map(|metadata| metadata.is_dir());
                Ok(is_folder.is_ok_and(|is_folder| is_folder == (operator == Unary::FolderExists)))
            }),
        })
    }

    fn binary(&mut self, operator: Binary, left: &tree::Expression, right: &tree::Expression) -> Expression {
        let (left, left_place) = (self.expression(left), self.place());
        let (right, place) = (self.expression(right), self.place());
        Expression::Truth(match operator {
            Binary::Arithmetic(operator) => {
                let (left, right) = (left.into_number(place.clone()), right.into_number(place.clone()));
                return Expression::Double(Number::Computed(arithmetic(operator, left, right, place)));
            }
            Binary::Integer(operator) => {
                let (left, right) = (left.into_int(place.clone()), right.into_int(place.clone()));
                return Expression::Int(Box::new(move |rt| {
                    number::integer_arithmetic(operator, left(rt)?, right(rt)?).at(&place)
                }));
            }
            Binary::Numbers(comparison) => {
                compare_numbers(comparison, left.into_number(place.clone()), right.into_number(place))
            }
            Binary::Strings(comparison) => compare_strings(comparison, left, right, place),
            Binary::And | Binary::Or | Binary::Xor => {
                let (left, right) = (left.into_truth(left_place), right.into_truth(place));
                match operator {
                    Binary::And => Box::new(move |rt| Ok(left(rt)? && right(rt)?)),
                    Binary::Or => Box::new(move |rt| Ok(left(rt)? || right(rt)?)),
                    _ => Box::new(move |rt| Ok(left(rt)? != right(rt)?)),
                }
            }
            Binary::Is => Box::new(move |rt| Ok(left.value(rt)?.is_a(&right.text(rt, &place)?))),
        })
    }
}

/// Makes one closure for each operator, so that none has to ask which it is.
macro_rules! for_each_operator {
    ($value:expr, [$($operator:path),*], |$name:ident| $closure:expr) => {
        match $value {
            $($operator => {
                macro_rules! $name {
                    () => { $operator };
                }
                Box::new($closure)
            })*
        }
    };
}

fn arithmetic(operator: Arithmetic, left: Number, right: Number, place: Place) -> Compiled<f64> {
    use Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};
    for_each_operator!(operator, [Add, Subtract, Multiply, Divide, Remainder], |operator| move |rt| {
        number::checked_arithmetic(operator!(), left.get(rt)?, right.get(rt)?).at(&place)
    })
}

fn compare_numbers(comparison: Comparison, left: Number, right: Number) -> Compiled<bool> {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    for_each_operator!(comparison, [Equal, NotEqual, Less, Greater, LessOrEqual, GreaterOrEqual], |comparison| {
        move |rt| Ok(satisfies(comparison!(), &left.get(rt)?, &right.get(rt)?))
    })
}

fn compare_strings(comparison: Comparison, left: Expression, right: Expression, place: Place) -> Compiled<bool> {
    let wanted = comparison == Comparison::Equal;
    match (comparison, right) {
        (Comparison::Equal | Comparison::NotEqual, Expression::Any(Term::Constant(Value::Text(right)), _)) => {
            Box::new(move |rt| Ok((left.text(rt, &place)? == right) == wanted))
        }
        (Comparison::Equal | Comparison::NotEqual, right) => {
            Box::new(move |rt| Ok((left.text(rt, &place)? == right.text(rt, &place)?) == wanted))
        }
        (_, right) => Box::new(move |rt| {
            let order = left.text(rt, &place)?.as_bytes().cmp(&right.text(rt, &place)?);
            Ok(satisfies(comparison, &order, &Ordering::Equal))
        }),
    }
}

#[inline(always)]
fn satisfies<T: PartialOrd>(comparison: Comparison, left: &T, right: &T) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::Greater => left > right,
        Comparison::LessOrEqual => left <= right,
        Comparison::GreaterOrEqual => left >= right,
    }
}
