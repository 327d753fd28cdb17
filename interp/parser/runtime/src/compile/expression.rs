//! Expressions whose value is wanted.

use std::num::NonZeroU32;

use parser3_syntax::tree::{Arithmetic, Binary, Expression, Path, Root, Unary};

use super::Compiler;
use super::assembler::Emitted;
use super::path::{is_special, literal_name};
use super::walk::{Mention, Walk};
use crate::bytecode::{Constant, ConstantId, Conversion, Destination, Op, Operand, Reg, Test};
use crate::value::number;

/// A number that is written out, with its sign.
pub(super) fn literal_number(expression: &Expression) -> Option<f64> {
    match expression {
        Expression::Number(number) => Some(*number),
        Expression::Unary(Unary::Negate, operand) if let Expression::Number(number) = **operand => Some(-number),
        _ => None,
    }
}

/// The same, if it fits in an instruction.
pub(super) fn small_number(expression: &Expression) -> Option<f32> {
    literal_number(expression).filter(|&number| f64::from(number as f32) == number).map(|number| number as f32)
}

pub(super) fn is_literal(expression: &Expression) -> bool {
    matches!(expression, Expression::Number(_) | Expression::Bool(_) | Expression::Text(_))
}

pub(super) fn has_call(expression: &Expression) -> bool {
    let mut has_call = false;
    Walk(|mention| has_call |= matches!(mention, Mention::Called(_))).expression(expression);
    has_call
}

/// The holder and the name of `$holder.name`. Of `$name`, the holder is empty.
fn short_path(expression: &Expression) -> Option<(&[u8], &[u8])> {
    let Expression::Get(Path { root: Root::Scope, steps }) = expression else { return None };
    match &steps[..] {
        [name] => Some((&b""[..], literal_name(name)?)),
        [holder, name] => Some((literal_name(holder)?, literal_name(name)?)),
        _ => None,
    }
    .filter(|(_, name)| !is_special(name))
}

impl Compiler {
    pub(super) fn literal(&mut self, expression: &Expression) -> Option<ConstantId> {
        match expression {
            Expression::Number(number) => Some(self.chunk.constants.add(Constant::Number(*number))),
            Expression::Bool(truth) => Some(self.chunk.constants.add(Constant::Truth(*truth))),
            Expression::Text(text) => Some(self.text_constant(text)),
            _ => None,
        }
    }

    /// A lone variable or call gives whatever it holds.
    pub(super) fn expression(&mut self, expression: &Expression, to: Reg) {
        self.scoped(|this| match expression {
            _ if let Some(number) = literal_number(expression) => _ = this.emit(Op::Number { to, number }),
            _ if let Some(constant) = this.literal(expression) => _ = this.emit(Op::Constant { to, constant }),
            Expression::Get(path) => this.read(&path.root, &path.steps, Destination::value(to)),
            Expression::Call(call) => this.call(call, Destination::value(to)),
            Expression::Quoted(nodes) => {
                let from = this.temporary();
                this.bracketed(nodes, from);
                this.emit(Op::Convert { conversion: Conversion::Text, to, from });
            }
            Expression::Unary(Unary::Negate, operand) => {
                let left = this.operand(operand, Some(to));
                this.emit_reading(Op::MultiplyByNumber { to, left: left.reg, right: -1.0 }, [left]);
            }
            Expression::Unary(Unary::Invert, operand) => this.converted(Conversion::Inverted, operand, to),
            Expression::Unary(Unary::InFolder, operand) => this.converted(Conversion::InFolder, operand, to),
            Expression::Unary(Unary::FileExists, operand) => this.converted(Conversion::IsFile, operand, to),
            Expression::Unary(Unary::FolderExists, operand) => this.converted(Conversion::IsFolder, operand, to),
            Expression::Binary(Binary::Arithmetic(operator), left, right) => {
                this.arithmetic(*operator, left, right, to);
            }
            Expression::Binary(Binary::Integer(operator), left, right) => {
                let operands @ [left, right] = this.numbers(left, right, Some(to));
                this.emit_reading(Op::Integer { operator: *operator, to, left: left.reg, right: right.reg }, operands);
            }
            Expression::Binary(operator @ (Binary::Xor | Binary::Is), left, right) => {
                let test = if *operator == Binary::Is { Test::Is } else { Test::Differ };
                let operands @ [left, right] = this.numbers(left, right, Some(to));
                this.emit_reading(Op::Test { test, to, left: left.reg, right: right.reg }, operands);
            }
            condition => this.truth(condition, to),
        });
    }

    /// The value as a whole expression: a number or a truth. Gives the instruction that converts it, if one must.
    pub(super) fn scalar(&mut self, expression: &Expression, to: Reg) -> Option<Emitted> {
        match expression {
            Expression::Call(call) if self.inline_scalar(call, to) => None,
            Expression::Text(_) | Expression::Quoted(_) | Expression::Get(_) | Expression::Call(_) => {
                self.scoped(|this| {
                    let from = this.operand(expression, Some(to));
                    Some(this.emit_reading(Op::Scalar { to, from: from.reg }, [from]))
                })
            }
            _ => {
                self.expression(expression, to);
                None
            }
        }
    }

    pub(super) fn is_register(&self, expression: &Expression) -> bool {
        matches!(expression, Expression::Get(path) if self.register_of(&path.root, &path.steps).is_some())
    }

    /// `spare` is where the operator's result will go. If that is a temporary, the operand may have it until then.
    pub(super) fn operand(&mut self, expression: &Expression, spare: Option<Reg>) -> Operand {
        match expression {
            Expression::Get(path) if let Some(direct) = self.direct(&path.root, &path.steps) => direct,
            _ => self.in_temporary(expression, spare),
        }
    }

    fn in_temporary(&mut self, expression: &Expression, spare: Option<Reg>) -> Operand {
        let to = spare.filter(|&spare| self.chunk.is_temporary(spare)).unwrap_or_else(|| self.temporary());
        self.expression(expression, to);
        Operand::plain(to)
    }

    /// A variable on the left is read at once if the right operand takes code, which could change it.
    pub(super) fn left_operand(&mut self, left: &Expression, right: &Expression, spare: Option<Reg>) -> Operand {
        match self.is_register(right) || is_literal(right) {
            true => self.operand(left, spare),
            false => self.in_temporary(left, spare),
        }
    }

    pub(super) fn numbers(&mut self, left: &Expression, right: &Expression, spare: Option<Reg>) -> [Operand; 2] {
        let (watched, left) = (short_path(left).filter(|_| has_call(right)), self.left_operand(left, right, spare));
        let Some((holder, name)) = watched else { return [left, self.operand(right, None)] };
        self.emit(Op::Watch { left: left.reg });
        let right = self.operand(right, None);
        let (holder, name) = (self.mention(holder), self.mention(name));
        self.emit(Op::Refresh { left: left.reg, holder, name });
        [left, right]
    }

    fn converted(&mut self, conversion: Conversion, operand: &Expression, to: Reg) {
        let from = self.operand(operand, Some(to));
        self.emit_reading(Op::Convert { conversion, to, from: from.reg }, [from]);
    }

    fn arithmetic(&mut self, operator: Arithmetic, left: &Expression, right: &Expression, to: Reg) {
        let commutes = matches!(operator, Arithmetic::Add | Arithmetic::Multiply);
        let (left, right) = if commutes && small_number(left).is_some() { (right, left) } else { (left, right) };
        let is_usable = |&number: &f32| match operator {
            Arithmetic::Remainder => number::whole(number.into()).is_some_and(|whole| whole > 0),
            _ => true,
        };
        if let Some(right) = small_number(right).filter(is_usable) {
            let operand @ Operand { reg: left, .. } = self.operand(left, Some(to));
            let op = match operator {
                Arithmetic::Add => Op::AddNumber { to, left, right },
                Arithmetic::Subtract => Op::AddNumber { to, left, right: -right },
                Arithmetic::Multiply => Op::MultiplyByNumber { to, left, right },
                Arithmetic::Divide => Op::DivideByNumber { to, left, right },
                Arithmetic::Remainder => {
                    Op::RemainderByWhole { to, left, right: NonZeroU32::new(right as u32).expect("it is usable") }
                }
            };
            self.emit_reading(op, [operand]);
            return;
        }
        let operands @ [Operand { reg: left, .. }, Operand { reg: right, .. }] = self.numbers(left, right, Some(to));
        let op = match operator {
            Arithmetic::Add => Op::Add { to, left, right },
            Arithmetic::Subtract => Op::Subtract { to, left, right },
            Arithmetic::Multiply => Op::Multiply { to, left, right },
            Arithmetic::Divide => Op::Divide { to, left, right },
            Arithmetic::Remainder => Op::Remainder { to, left, right },
        };
        self.emit_reading(op, operands);
    }
}
