//! Expressions. Each compiles to code for the type that it is known to have, so numbers and truths stay bare.

use parser3_syntax::tree::{self, Arithmetic, Binary, Comparison, Integer, Unary};

use super::getter::Getter;
use super::operands::Operands;
use super::pure_arithmetic::Formula;
use super::{Compiled, Compiler, Producer, with_stack};
use crate::error::{Place, Traced};
use crate::value::{Register, number};
use crate::{Legacy, Result, Runtime, Text, Value, legacy};

#[repr(u8)]
pub(crate) enum Expression {
    Double(Number),
    Int(Compiled<i64>),
    Truth(Compiled<bool>),
    /// With the name that a failure to convert its value is blamed on.
    Any(Term, Place),
}

/// An operand of arithmetic.
#[repr(u8)]
pub(crate) enum Number {
    Constant(f64),
    /// With the careful way, for when the formula gives no number.
    Formula(Formula, Compiled<f64>),
    Computed(Compiled<f64>),
}

impl Number {
    #[inline(always)]
    pub fn get(&self, rt: &mut Runtime) -> Result<f64> {
        let compute = match self {
            Self::Constant(number) => return Ok(*number),
            Self::Formula(formula, _) if let Some(number) = formula.number(rt) => return Ok(number),
            Self::Formula(_, compute) | Self::Computed(compute) => compute,
        };
        // Taking the result apart keeps the other two out of memory.
        let number = compute(rt)?;
        Ok(number)
    }
}

/// What gives a value whose type shows only when it runs.
#[repr(u8)]
pub(crate) enum Term {
    Constant(Value),
    Variable(Getter),
    Computed(Producer),
}

impl Term {
    #[inline(always)]
    pub fn scalar_at(&self, rt: &mut Runtime, place: &Place, out: &mut Value) -> Result<()> {
        self.produce(rt, out)?;
        if out.is_number() | matches!(out, Value::Bool(_)) { Ok(()) } else { make_scalar(rt, out).at(place) }
    }

    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self {
            Self::Variable(getter) => getter.get(rt, out),
            Self::Computed(compute) => compute(rt, out),
            Self::Constant(value) => {
                out.copy_from(value);
                Ok(())
            }
        }
    }
}

impl Expression {
    /// A lone variable or call gives whatever it holds.
    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self {
            Self::Double(number) => out.assign(Value::Double(number.get(rt)?)),
            Self::Any(term, _) => term.produce(rt, out)?,
            Self::Truth(test) => out.assign(Value::Bool(test(rt)?)),
            Self::Int(compute) => out.assign(Value::Int(compute(rt)?)),
        }
        Ok(())
    }

    /// The number in a variable, if that takes no more than finding it.
    #[inline(always)]
    pub fn peek_number(&self, rt: &Runtime) -> Option<f64> {
        let Self::Any(Term::Variable(getter), _) = self else { return None };
        getter.peek_deeper(rt, Value::as_number)
    }

    /// Gives what `convert` makes of the value.
    #[inline(always)]
    pub fn with<T>(&self, rt: &mut Runtime, convert: impl FnOnce(&Value, &mut Runtime) -> Result<T>) -> Result<T> {
        let mut value = Register::new();
        self.produce(rt, &mut value)?;
        convert(&value, rt)
    }

    /// The value as a whole expression: a number or a truth.
    #[inline(always)]
    pub fn scalar(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self {
            Self::Any(_, place) => self.scalar_at(rt, place, out),
            _ => self.produce(rt, out),
        }
    }

    #[inline(always)]
    pub fn scalar_at(&self, rt: &mut Runtime, place: &Place, out: &mut Value) -> Result<()> {
        match self {
            Self::Any(term, _) => term.scalar_at(rt, place, out),
            _ => self.produce(rt, out),
        }
    }

    #[inline(always)]
    pub fn with_scalar<T>(
        &self,
        rt: &mut Runtime,
        convert: impl FnOnce(&Value, &mut Runtime) -> Result<T>,
    ) -> Result<T> {
        let mut value = Register::new();
        self.scalar(rt, &mut value)?;
        convert(&value, rt)
    }

    /// Writes the value as a whole expression.
    pub fn write(&self, rt: &mut Runtime) -> Result<()> {
        let mut value = Register::new();
        self.scalar(rt, &mut value)?;
        rt.write_from(&mut value)
    }

    /// The number that the whole expression gives.
    #[inline(always)]
    pub fn double(&self, rt: &mut Runtime) -> Result<f64> {
        match self {
            Self::Double(number) => number.get(rt),
            _ => self.with_scalar(rt, Value::to_double),
        }
    }

    /// Whether the whole expression holds.
    #[inline(always)]
    pub fn holds(&self, rt: &mut Runtime) -> Result<bool> {
        match self {
            Self::Truth(test) => test(rt),
            _ => self.with_scalar(rt, Value::to_bool),
        }
    }

    fn into_number(self, place: Place) -> Number {
        match self {
            Self::Double(number) => number,
            Self::Any(Term::Variable(getter), _) => {
                let slot = if let Getter::Local { slot, .. } = getter { Some(slot) } else { None };
                let read: Compiled<f64> = Box::new(move |rt| {
                    if let Some(number) = getter.peek_deeper(rt, Value::as_number) {
                        return Ok(number);
                    }
                    let mut value = Register::new();
                    getter.get(rt, &mut value)?;
                    value.to_double(rt).at(&place)
                });
                match slot {
                    Some(slot) => Number::Formula(Formula::Local(slot), read),
                    None => Number::Computed(read),
                }
            }
            Self::Any(Term::Computed(compute), _) => Number::Computed(Box::new(move |rt| {
                let mut value = Register::new();
                compute(rt, &mut value)?;
                value.to_double(rt).at(&place)
            })),
            other => Number::Computed(Box::new(move |rt| other.with(rt, |value, rt| value.to_double(rt).at(&place)))),
        }
    }

    fn into_int(self, place: Place) -> Compiled<i64> {
        match self {
            Self::Int(compute) => compute,
            Self::Double(number) => Box::new(move |rt| number.get(rt).map(|number| rt.whole_part(number))),
            other => Box::new(move |rt| other.with(rt, |value, rt| value.to_wide_int(rt).at(&place))),
        }
    }

    fn into_truth(self, place: Place) -> Compiled<bool> {
        match self {
            Self::Truth(test) => test,
            other => Box::new(move |rt| other.with(rt, |value, rt| value.to_bool(rt).at(&place))),
        }
    }

    #[inline(always)]
    fn with_text<T>(
        &self,
        rt: &mut Runtime,
        place: &Place,
        work: impl FnOnce(&Text, &mut Runtime) -> Result<T>,
    ) -> Result<T> {
        self.with(rt, |value, rt| {
            let converted;
            let text = match value {
                Value::Text(text) => text,
                other => {
                    converted = rt.check_initialized(other).and_then(|()| other.to_text()).at(place)?;
                    &converted
                }
            };
            work(text, rt)
        })
    }
}

#[inline(never)]
fn make_scalar(rt: &mut Runtime, value: &mut Value) -> Result<()> {
    rt.check_initialized(value)?;
    value.to_scalar(rt).map(|scalar| value.assign(scalar))
}

impl Compiler {
    pub(super) fn expression(&mut self, expression: &tree::Expression) -> Expression {
        let term = match expression {
            tree::Expression::Number(number) => return Expression::Double(Number::Constant(*number)),
            tree::Expression::Unary(operator, operand) => return with_stack(|| self.unary(*operator, operand)),
            tree::Expression::Binary(operator, left, right) => {
                if let Some(quick) = self.with_formula(expression) {
                    return quick;
                }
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
                Term::Computed(Box::new(move |rt, out| {
                    quoted.produce(rt, out)?;
                    out.to_text().at(&place).map(|text| out.assign(Value::Text(text)))
                }))
            }
        };
        Expression::Any(term, self.place())
    }

    /// Arithmetic or a comparison of numbers, if a formula can try it first.
    fn with_formula(&mut self, expression: &tree::Expression) -> Option<Expression> {
        let (formula, compared) = match expression {
            _ if self.is_careful => return None,
            tree::Expression::Binary(Binary::Numbers(comparison), left, right) => {
                (self.formula(left)?, Some((*comparison, self.formula(right)?)))
            }
            _ => (self.formula(expression)?, None),
        };
        self.is_careful = true;
        let careful = self.expression(expression);
        self.is_careful = false;
        Some(match (careful, compared) {
            (Expression::Truth(careful), Some((comparison, right))) => {
                Expression::Truth(formula.compare(comparison, right, careful))
            }
            (Expression::Double(Number::Computed(careful)), _) => Expression::Double(Number::Formula(formula, careful)),
            (careful, _) => careful,
        })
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
                return Expression::Double(Number::Computed(Box::new(move |rt| {
                    operand.with(rt, |value, rt| Ok(f64::from(!value.to_int(rt).at(&place)?)))
                })));
            }
            Unary::Not => {
                let test = operand.into_truth(place);
                Box::new(move |rt| Ok(!test(rt)?))
            }
            Unary::Defined => Box::new(move |rt| operand.with(rt, |value, rt| value.is_defined(rt).at(&place))),
            Unary::InFolder => {
                Box::new(move |rt| operand.with_text(rt, &place, |folder, rt| Ok(rt.is_in_folder(folder))))
            }
            Unary::FileExists | Unary::FolderExists => Box::new(move |rt| {
                let path = operand.with_text(rt, &place, |name, rt| rt.path(name).at(&place))?;
                Ok(path.metadata().is_ok_and(|metadata| metadata.is_dir() == (operator == Unary::FolderExists)))
            }),
        })
    }

    /// `&&`, or `||` if the left operand `decides` when it holds. The right one is code of its own, with its own line in
    /// a stack trace.
    fn short_circuit(&mut self, decides: bool, left: Expression, right: &tree::Expression) -> Compiled<bool> {
        let (left, place) = (left.into_truth(self.place()), self.place());
        let right = self.argument_scope(self.depth, false, |this| {
            this.is_careful = self.is_careful;
            this.expression(right).into_truth(Place::default())
        });
        match decides {
            true => Box::new(move |rt| Ok(left(rt)? || right(rt).at(&place)?)),
            false => Box::new(move |rt| Ok(left(rt)? && right(rt).at(&place)?)),
        }
    }

    fn binary(&mut self, operator: Binary, left: &tree::Expression, right: &tree::Expression) -> Expression {
        let (left, left_place) = (self.expression(left), self.place());
        if matches!(operator, Binary::And | Binary::Or) {
            return Expression::Truth(self.short_circuit(operator == Binary::Or, left, right));
        }
        let (right, place) = (self.expression(right), self.place());
        let converts = !matches!(operator, Binary::Strings(_) | Binary::Is);
        if converts && matches!(left, Expression::Any(..)) && !matches!(right, Expression::Double(Number::Constant(_)))
        {
            return Operands { left, right, place }.joined_by(operator);
        }
        Expression::Truth(match operator {
            Binary::Arithmetic(operator) => {
                let (left, right) = (left.into_number(place.clone()), right.into_number(place.clone()));
                return Expression::Double(Number::Computed(calculate(operator, left, right, place)));
            }
            Binary::Integer(operator) => {
                let (left, right) = (left.into_int(place.clone()), right.into_int(place.clone()));
                return Expression::Int(Box::new(move |rt| {
                    let (left, right) = (left(rt)?, right(rt)?);
                    integer_arithmetic(rt, operator, left, right).at(&place)
                }));
            }
            Binary::Numbers(comparison) => {
                compare_numbers(comparison, left.into_number(place.clone()), right.into_number(place))
            }
            Binary::Strings(comparison) => compare_strings(comparison, left, right, place),
            Binary::And | Binary::Or | Binary::Xor => {
                let (left, right) = (left.into_truth(left_place), right.into_truth(place));
                Box::new(move |rt| Ok(left(rt)? != right(rt)?))
            }
            Binary::Is => Box::new(move |rt| {
                left.with(rt, |value, rt| right.with_text(rt, &place, |class, _| Ok(value.is_a(class))))
            }),
        })
    }
}

#[inline(always)]
pub(super) fn integer_arithmetic(rt: &Runtime, operator: Integer, left: i64, right: i64) -> Result<i64> {
    match rt.keeps(Legacy::NarrowIntegers) {
        true => legacy::integer_arithmetic(operator, left, right),
        false => number::integer_arithmetic(operator, left, right),
    }
}

fn calculate(operator: Arithmetic, left: Number, right: Number, place: Place) -> Compiled<f64> {
    macro_rules! one_closure_for_each {
        ($($operator:ident),*) => {
            match operator {
                $(Arithmetic::$operator => Box::new(move |rt| {
                    number::checked_arithmetic(Arithmetic::$operator, left.get(rt)?, right.get(rt)?).at(&place)
                }),)*
            }
        };
    }
    one_closure_for_each!(Add, Subtract, Multiply, Divide, Remainder)
}

fn compare_numbers(comparison: Comparison, left: Number, right: Number) -> Compiled<bool> {
    Box::new(move |rt| Ok(satisfies(comparison, &left.get(rt)?, &right.get(rt)?)))
}

#[inline(always)]
pub(super) fn satisfies<T: PartialOrd + ?Sized>(comparison: Comparison, left: &T, right: &T) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::Greater => left > right,
        Comparison::LessOrEqual => left <= right,
        Comparison::GreaterOrEqual => left >= right,
    }
}

fn compare_strings(comparison: Comparison, left: Expression, right: Expression, place: Place) -> Compiled<bool> {
    let holds = move |left: &Text, right: &Text| match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        _ => satisfies(comparison, left.as_bytes(), right.as_bytes()),
    };
    match right {
        Expression::Any(Term::Constant(Value::Text(right)), _) => {
            Box::new(move |rt| left.with_text(rt, &place, |left, _| Ok(holds(left, &right))))
        }
        right => Box::new(move |rt| {
            left.with_text(rt, &place, |left, rt| right.with_text(rt, &place, |right, _| Ok(holds(left, right))))
        }),
    }
}
