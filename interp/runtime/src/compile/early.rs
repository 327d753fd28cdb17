//! Arithmetic on nothing but locals and literals, which a call may work out ahead of its use. See [`Slot::Early`].

use parser3_syntax::numeral;
use parser3_syntax::tree::{self, Arithmetic, Binary, Unary};

use super::Compiler;
use crate::value::number;
use crate::vm::Slot;
use crate::{Runtime, Text, Value};

pub(super) enum Early {
    Constant(f64),
    Local(usize),
    Arithmetic(Arithmetic, Box<[Early; 2]>),
}

impl Early {
    /// `None` where it would take running code or end in an error, either of which must wait for the use.
    #[inline]
    pub fn slot(&self, rt: &Runtime) -> Option<Slot> {
        let is_int = matches!(self, Self::Local(slot)
            if matches!(rt.slot(*slot), Slot::Value(Value::Int(_)) | Slot::Early { is_int: true, .. }));
        Some(Slot::Early { number: self.number(rt)?, is_int })
    }

    #[inline(always)]
    fn number(&self, rt: &Runtime) -> Option<f64> {
        match self {
            Self::Constant(number) => Some(*number),
            Self::Local(slot) => rt.slot(*slot).number().or_else(|| numeric_text(rt.slot(*slot))),
            Self::Arithmetic(operator, operands) => calculate(*operator, operands, rt),
        }
    }
}

fn calculate(operator: Arithmetic, [left, right]: &[Early; 2], rt: &Runtime) -> Option<f64> {
    Some(number::arithmetic(operator, left.number(rt)?, right.number(rt)?)).filter(|result| result.is_finite())
}

fn numeric_text(slot: &Slot) -> Option<f64> {
    let Slot::Value(Value::Text(text)) = slot else { return None };
    numeral::parse_double(text).ok().filter(|number| number.is_finite())
}

impl Compiler {
    pub(super) fn early(&self, expression: &tree::Expression) -> Option<Early> {
        match expression {
            tree::Expression::Number(number) => Some(Early::Constant(*number)),
            tree::Expression::Get(path) => {
                let name = &path.sole_name()?.text;
                let is_special = matches!(&**name, b"self" | b"caller" | b"CLASS" | b"CLASS_NAME");
                self.scope.slot(&Text::clean(name).into()).filter(|_| !is_special).map(Early::Local)
            }
            tree::Expression::Unary(Unary::Negate, operand) => {
                Some(Early::Arithmetic(Arithmetic::Subtract, Box::new([Early::Constant(0.0), self.early(operand)?])))
            }
            tree::Expression::Binary(Binary::Arithmetic(operator), left, right) => {
                Some(Early::Arithmetic(*operator, Box::new([self.early(left)?, self.early(right)?])))
            }
            _ => None,
        }
    }
}
