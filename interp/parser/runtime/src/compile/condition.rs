//! Expressions that decide a jump.

use parser3_syntax::tree::{Binary, Expression, Unary};

use super::Compiler;
use super::expression::small_number;
use crate::bytecode::{Constant, Label, Op, Orders, PlaceId, Reg, RegionKind};

/// Where a value stands that is taken for a truth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// It is the whole expression.
    Alone,
    Operand,
    /// After `&&` or `||`, where it is code of its own, and its conversion is blamed on the left operand.
    Deferred,
}

impl Compiler {
    /// Jumps to `target` if the expression `holds`, or if it does not.
    pub(super) fn jump_if(&mut self, expression: &Expression, standing: Standing, holds: bool, target: Label) {
        self.scoped(|this| match expression {
            Expression::Bool(truth) => this.jump_always(*truth == holds, target),
            Expression::Number(number) => this.jump_always((*number != 0.0) == holds, target),
            Expression::Unary(Unary::Not, operand) => this.jump_if(operand, Standing::Operand, !holds, target),
            Expression::Unary(Unary::Defined, operand) => {
                let from = this.operand(operand, None);
                this.emit_reading(Op::JumpIfDefined { holds, from: from.reg, target }, [from]);
            }
            Expression::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let (decides, end) = (*operator == Binary::Or, this.label());
                this.jump_if(left, Standing::Operand, decides, if decides == holds { target } else { end });
                this.in_region(RegionKind::Traced(this.last), |this| {
                    this.argument_scope(this.depth, false, |this| {
                        this.jump_if(right, Standing::Deferred, holds, target);
                    });
                });
                this.bind(end);
            }
            Expression::Binary(Binary::Is, value, class) if let Expression::Text(class) = &**class => {
                let (from, class) = (this.operand(value, None), this.text_constant(class));
                this.emit_reading(Op::JumpIfIs { holds, from: from.reg, class, target }, [from]);
            }
            Expression::Binary(Binary::Numbers(comparison), left, right) => {
                this.compare_numbers(Orders::of(*comparison, holds), left, right, target);
            }
            Expression::Binary(Binary::Strings(comparison), left, right) => {
                this.compare_texts(Orders::of(*comparison, holds), left, right, target);
            }
            _ => {
                let (from, is_whole) = (this.operand(expression, None), standing == Standing::Alone);
                let jump = this.emit_reading(Op::JumpIf { holds, is_whole, from: from.reg, target }, [from]);
                if standing == Standing::Deferred {
                    this.blame(jump, PlaceId::NONE);
                }
            }
        });
    }

    fn jump_always(&mut self, jumps: bool, target: Label) {
        self.emit(if jumps { Op::Jump(target) } else { Op::Nothing });
    }

    fn compare_numbers(&mut self, orders: Orders, left: &Expression, right: &Expression, target: Label) {
        if let Some(right) = small_number(right) {
            let left = self.operand(left, None);
            self.emit_reading(Op::CompareToNumber { orders, left: left.reg, right, target }, [left]);
        } else {
            let operands @ [left, right] = self.numbers(left, right, None);
            self.emit_reading(Op::CompareNumbers { orders, left: left.reg, right: right.reg, target }, operands);
        }
    }

    fn compare_texts(&mut self, orders: Orders, left: &Expression, right: &Expression, target: Label) {
        let left = self.left_operand(left, right, None);
        if let Expression::Text(right) = right {
            let right = self.text_constant(right);
            self.emit_reading(Op::CompareToText { orders, left: left.reg, right, target }, [left]);
        } else {
            let right = self.operand(right, None);
            self.emit_reading(Op::CompareTexts { orders, left: left.reg, right: right.reg, target }, [left, right]);
        }
    }

    /// A condition as a value.
    pub(super) fn truth(&mut self, condition: &Expression, to: Reg) {
        let (otherwise, end) = (self.label(), self.label());
        let [yes, no] = [true, false].map(|truth| self.chunk.constants.add(Constant::Truth(truth)));
        self.jump_if(condition, Standing::Operand, false, otherwise);
        self.emit(Op::Constant { to, constant: yes });
        self.emit(Op::Jump(end));
        self.bind(otherwise);
        self.emit(Op::Constant { to, constant: no });
        self.bind(end);
    }
}
