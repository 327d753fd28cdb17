//! `(expression)` arguments, and the [`Formula`]s that stand in for the simplest of them.

use parser3_syntax::tree::{Arithmetic, Binary, Expression, Path, Root};

use super::expression::{literal_number, small_number};
use super::path::{is_special, literal_name};
use super::{Compiler, with_stack};
use crate::bytecode::{Block, BlockId, Formula, Reg};

impl Compiler {
    pub(super) fn lazy_expression(&mut self, expression: &Expression) -> BlockId {
        let block = self.argument_scope(0, false, |this| {
            this.block(|this| {
                let to = this.temporary();
                this.scalar(expression, to);
            })
        });
        let formula = self.formula(expression);
        self.chunk.blocks.add(Block { is_expression: true, formula, ..block })
    }

    fn formula(&mut self, expression: &Expression) -> Option<Formula> {
        match expression {
            Expression::Get(path) => self.formula_of_path(path),
            Expression::Binary(Binary::Arithmetic(operator), left, right) => with_stack(|| {
                Some(match (self.formula(left)?, operator, small_number(right)) {
                    (Formula::Variable(reg), Arithmetic::Add, Some(by)) => Formula::Offset(reg, by),
                    (Formula::Variable(reg), Arithmetic::Subtract, Some(by)) => Formula::Offset(reg, -by),
                    (left, ..) => {
                        let [left, right] = [left, self.formula(right)?].map(|part| self.chunk.formulas.add(part));
                        Formula::Arithmetic(*operator, left, right)
                    }
                })
            }),
            _ => literal_number(expression).map(Formula::Number),
        }
    }

    fn formula_of_path(&mut self, Path { root, steps }: &Path) -> Option<Formula> {
        if let Some(reg) = self.register_of(root, steps) {
            return Some(Formula::Variable(reg));
        }
        let (last, before) = steps.split_last()?;
        let name = literal_name(last).filter(|name| !is_special(name))?;
        let holder = match root {
            Root::Scope if before.is_empty() && self.is_field(name) => Reg::THIS,
            _ => self.register_of(root, before)?,
        };
        Some(Formula::Field(holder, self.mention(name)))
    }

    pub(super) fn reads_fields(&self, formula: Formula) -> bool {
        match formula {
            Formula::Number(_) | Formula::Variable(_) | Formula::Offset(..) => false,
            Formula::Field(..) => true,
            Formula::Arithmetic(_, left, right) => {
                with_stack(|| [left, right].into_iter().any(|part| self.reads_fields(self.chunk.formulas[part])))
            }
        }
    }
}
