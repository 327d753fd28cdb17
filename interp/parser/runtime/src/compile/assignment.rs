//! `$path[value]`, `$path(expression)` and `$path{code}`.

use parser3_syntax::tree::{Argument, Assigned, Assignment};

use super::Compiler;
use super::assembler::Emitted;
use crate::bytecode::{Access, Holder, Name, Op, Operand, Reg};

impl Compiler {
    /// The value is made before any part of the path is read.
    pub(super) fn assignment(&mut self, Assignment { target, value }: &Assignment) {
        self.scoped(|this| {
            let local = this.assigned_local(target);
            let from = local.unwrap_or_else(|| this.temporary());
            let conversion = this.assigned(value, from);
            if local.is_some() {
                this.reach_step(&target.steps[0]);
            } else {
                let access = this.access(&target.root, &target.steps);
                this.store(access, from);
            }
            // A value that is no number is blamed on the target.
            conversion.into_iter().for_each(|conversion| this.blame(conversion, this.last));
        });
    }

    pub(super) fn assigned(&mut self, value: &Assigned, to: Reg) -> Option<Emitted> {
        match value {
            Assigned::One(Argument::Expression(expression)) => return self.scalar(expression, to),
            Assigned::One(Argument::Value(block)) => self.bracketed(block, to),
            Assigned::One(Argument::Code(block)) => {
                let block = self.code(block);
                self.emit(Op::Closure { to, block });
            }
            Assigned::Array(items) => self.scoped(|this| {
                let first = this.free;
                for item in items {
                    let to = this.temporary();
                    this.bracketed(item, to);
                }
                this.emit(Op::Array { to, first, count: items.len() as u32 });
            }),
        }
        None
    }

    fn store(&mut self, access: Access, from: Reg) {
        let is_default = |name| self.chunk.text(self.chunk.names[name]) == b"_default";
        match (access.holder, access.name) {
            (Holder::Value(holder), Name::Fixed(name)) if !is_default(name) => {
                self.emit_reading(Op::SetField { holder: holder.reg, name, from }, [holder])
            }
            (Holder::Output(before), Name::Fixed(name)) if !is_default(name) => {
                self.emit_reading(Op::SetKey { name, from }, [Operand { reg: from, place: before }])
            }
            (Holder::Value(holder), Name::Variable(name) | Name::Computed(name)) => {
                let is_computed = matches!(access.name, Name::Computed(_));
                self.emit_reading(
                    Op::SetEntry { is_computed, holder: holder.reg, name: name.reg, from },
                    [holder, name],
                )
            }
            _ => {
                let access = self.chunk.accesses.add(access);
                self.emit(Op::Set { access, from })
            }
        };
    }
}
