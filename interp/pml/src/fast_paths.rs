//! The commonest expressions, worked out without making a value. Each shortcut changes nothing, and gives `None` for
//! whatever it does not know, errors included, which leaves that to `evaluate`.

use std::cell::Ref;

use crate::execute::Machine;
use crate::tree::{Expr, Operator};
use crate::value::Value;

/// `%` on floats is a slow library call.
pub fn remainder(left: f64, right: f64) -> f64 {
    let (whole_left, whole_right) = (left as u32, right as u32);
    match whole_left.checked_rem(whole_right) {
        Some(rest) if f64::from(whole_left) == left && f64::from(whole_right) == right => rest.into(),
        _ => left % right,
    }
}

impl<'p> Machine<'p> {
    #[inline]
    pub fn quick_number(&self, expr: &Expr) -> Option<f64> {
        match expr {
            Expr::Number(number) => Some(*number),
            Expr::Variable(slot) => self.variables[*slot].as_number(),
            Expr::Field(_) | Expr::Chain(..) => self.quick_arithmetic(expr),
            _ => None,
        }
    }

    fn quick_arithmetic(&self, expr: &Expr) -> Option<f64> {
        let Expr::Chain(first, rest) = expr else { return element(&self.variables, expr)?.as_number() };
        rest.iter().try_fold(self.quick_number(first)?, |left, (operator, right)| {
            match (operator, self.quick_number(right)?) {
                (Operator::Add, right) => Some(left + right),
                (Operator::Subtract, right) => Some(left - right),
                (Operator::Multiply, right) => Some(left * right),
                (Operator::Divide, right) if right != 0.0 => Some(left / right),
                (Operator::Remainder, right) if right != 0.0 => Some(remainder(left, right)),
                _ => None,
            }
        })
    }

    pub fn quick_truth(&self, expr: &Expr) -> Option<bool> {
        if let Expr::Chain(left, rest) = expr
            && let [(operator, right)] = &rest[..]
        {
            let order = || self.quick_number(left)?.partial_cmp(&self.quick_number(right)?);
            match (operator, right) {
                (Operator::NotEqual, Expr::Null) => {
                    return Some(!matches!(*element(&self.variables, left)?, Value::Null));
                }
                (Operator::Equal, _) => return Some(order()?.is_eq()),
                (Operator::NotEqual, _) => return Some(order()?.is_ne()),
                (Operator::Less, _) => return Some(order()?.is_lt()),
                (Operator::LessOrEqual, _) => return Some(order()?.is_le()),
                (Operator::Greater, _) => return Some(order()?.is_gt()),
                (Operator::GreaterOrEqual, _) => return Some(order()?.is_ge()),
                _ => {}
            }
        }
        self.quick_number(expr).map(|number| number != 0.0)
    }
}

/// `variable[index]`, where the index is a literal or a variable.
#[inline]
pub fn element<'v, 'p>(variables: &'v [Value<'p>], expr: &Expr) -> Option<Ref<'v, Value<'p>>> {
    let Expr::Field(parts) = expr else { return None };
    let (slot, index) = match **parts {
        [Expr::Variable(slot), Expr::Number(index)] => (slot, index),
        [Expr::Variable(slot), Expr::Variable(index)] => (slot, variables[index].as_number()?),
        _ => return None,
    };
    match &variables[slot] {
        Value::Object(object) if index >= 0.0 => object.borrow_at(index as u32 as usize),
        _ => None,
    }
}
