//! Expressions and assignments.

use std::mem;

use parser3_pipeline::{Error, Result};

use crate::execute::Machine;
use crate::fast_paths::{element, remainder};
use crate::object::Object;
use crate::objects::{MAX_ARGUMENTS, date};
use crate::text::Text;
use crate::tree::{Expr, Operator, Place};
use crate::value::Value;

impl<'p> Machine<'p> {
    #[inline(always)]
    pub fn evaluate(&mut self, expr: &'p Expr) -> Result<Value<'p>> {
        match expr {
            Expr::Number(number) => Ok(Value::Number(*number)),
            Expr::Text(text) => Ok(Value::Text(Text::Fixed(text))),
            Expr::Variable(slot) => Ok(self.variables[*slot].clone()),
            _ => self.compute(expr),
        }
    }

    pub fn number(&mut self, expr: &'p Expr) -> Result<f64> {
        self.quick_number(expr).map_or_else(|| self.evaluate(expr)?.number(), Ok)
    }

    pub fn test(&mut self, expr: &'p Expr) -> Result<bool> {
        self.quick_truth(expr).map_or_else(|| Ok(self.evaluate(expr)?.truth()), Ok)
    }

    /// The literals are written straight into place, which matters for a table of data.
    fn array(&mut self, items: &'p [Expr]) -> Result<Object<'p>> {
        let literal = |item: &'p Expr| match item {
            Expr::Number(number) => Value::Number(*number),
            Expr::Text(text) => Value::Text(Text::Fixed(text)),
            _ => Value::Null,
        };
        let mut values: Vec<_> = items.iter().map(literal).collect();
        for (value, item) in values.iter_mut().zip(items) {
            match item {
                Expr::Number(_) | Expr::Text(_) => {}
                Expr::Array(items) => *value = Value::Object(self.array(items)?),
                _ => *value = self.evaluate(item)?,
            }
        }
        Ok(Object::array(values))
    }

    #[inline(never)]
    fn compute(&mut self, expr: &'p Expr) -> Result<Value<'p>> {
        if let Some(value) = element(&self.variables, expr) {
            return Ok(value.clone());
        }
        Ok(match expr {
            Expr::Number(_) | Expr::Text(_) | Expr::Variable(_) => self.evaluate(expr)?,
            Expr::Null => Value::Null,
            Expr::Truth(truth) => Value::Truth(*truth),
            Expr::Array(items) => Value::Object(self.array(items)?),
            Expr::Field(parts) => match (self.evaluate(&parts[0])?, self.evaluate(&parts[1])?) {
                (Value::Object(object), key) => object.get(&key)?,
                (Value::Date(seconds), key) => date::field(seconds, &key.into_text()?)?,
                _ => Value::Null,
            },
            Expr::FieldName(parts) => match self.evaluate(&parts[0])? {
                Value::Object(object) => object.name(self.number(&parts[1])?)?,
                _ => return Err(Error::new("only an object has field names")),
            },
            Expr::Count(object) => match self.evaluate(object)? {
                Value::Object(object) => Value::Number(object.count() as f64),
                _ => Value::Number(0.0),
            },
            Expr::Not(operand) => Value::Truth(!self.evaluate(operand)?.truth()),
            Expr::Chain(first, rest) => {
                let mut left = self.evaluate(first)?;
                for (operator, right) in rest {
                    left = self.apply(left, *operator, right)?;
                }
                left
            }
            Expr::Choice(parts) => {
                let chosen = if self.test(&parts[0])? { 1 } else { 2 };
                self.evaluate(&parts[chosen])?
            }
            Expr::Setting(setting) => self.output.setting(*setting),
            Expr::Call(method, arguments) => {
                let mut values: [Value<'p>; MAX_ARGUMENTS] = Default::default();
                for (value, argument) in values.iter_mut().zip(arguments) {
                    *value = self.evaluate(argument)?;
                }
                self.budget.tick()?;
                method(self, &values[..arguments.len()])?
            }
        })
    }

    #[inline]
    fn apply(&mut self, left: Value<'p>, operator: Operator, right: &'p Expr) -> Result<Value<'p>> {
        if matches!(operator, Operator::Or | Operator::And) && left.truth() == (operator == Operator::Or) {
            return Ok(Value::Truth(left.truth()));
        }
        let right = self.evaluate(right)?;
        let divisor = || {
            Some(right.number())
                .filter(|number| !matches!(number, Ok(0.0)))
                .unwrap_or_else(|| Err(Error::new("division by zero")))
        };
        Ok(match operator {
            Operator::Or | Operator::And => Value::Truth(right.truth()),
            Operator::Equal => Value::Truth(left.equals(&right)?),
            Operator::NotEqual => Value::Truth(!left.equals(&right)?),
            Operator::Less => Value::Truth(left.compare(&right)?.is_lt()),
            Operator::LessOrEqual => Value::Truth(left.compare(&right)?.is_le()),
            Operator::Greater => Value::Truth(left.compare(&right)?.is_gt()),
            Operator::GreaterOrEqual => Value::Truth(left.compare(&right)?.is_ge()),
            Operator::Join => self.join(left, right)?,
            Operator::Add => Value::Number(left.number()? + right.number()?),
            Operator::Subtract => Value::Number(left.number()? - right.number()?),
            Operator::Multiply => Value::Number(left.number()? * right.number()?),
            Operator::Divide => Value::Number(left.number()? / divisor()?),
            Operator::Quotient => Value::Number((left.number()? / divisor()?).trunc()),
            Operator::Remainder => Value::Number(remainder(left.number()?, divisor()?)),
        })
    }

    fn join(&mut self, left: Value<'p>, right: Value<'p>) -> Result<Value<'p>> {
        let (mut left, right) = (left.into_text()?, right.into_text()?);
        self.budget.reserve(left.size(), right.size())?;
        left.push(&right);
        Ok(Value::Text(left))
    }

    pub fn assign(&mut self, place: &'p Place, value: Value<'p>) -> Result<()> {
        let Some((object, key)) = self.owner(place)? else {
            self.variables[place.variable] = value;
            return Ok(());
        };
        if matches!(value, Value::Object(_)) {
            self.cycles.watch(&object);
        }
        object.set(&key, value)
    }

    /// The old text is taken out of its place, so that it can grow without a copy.
    pub fn append(&mut self, place: &'p Place, value: Value<'p>) -> Result<()> {
        let Some((object, key)) = self.owner(place)? else {
            let old = mem::take(&mut self.variables[place.variable]);
            self.variables[place.variable] = self.join(old, value)?;
            return Ok(());
        };
        let old = object.get(&key)?;
        object.set(&key, Value::Null)?;
        object.set(&key, self.join(old, value)?)
    }

    /// The object and key of a field, or `None` for a plain variable. Objects on the way are made as needed.
    fn owner(&mut self, place: &'p Place) -> Result<Option<(Object<'p>, Value<'p>)>> {
        let Some((last, path)) = place.keys.split_last() else { return Ok(None) };
        let as_object = |value: Value<'p>| match value {
            Value::Object(object) => Ok(object),
            Value::Null => Ok(Object::default()),
            _ => Err(Error::new("only an object has fields")),
        };
        let mut object = as_object(self.variables[place.variable].clone())?;
        self.variables[place.variable] = Value::Object(object.clone());
        for key in path {
            let key = self.evaluate(key)?;
            let inner = as_object(object.get(&key)?)?;
            object.set(&key, Value::Object(inner.clone()))?;
            object = inner;
        }
        Ok(Some((object, self.evaluate(last)?)))
    }
}
