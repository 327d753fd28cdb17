//! `^for` and `^while` with no delimiter. The test stands after the body, so a round takes one jump.

use parser3_syntax::tree::{Expression, Node};

use super::Compiler;
use super::condition::Standing;
use crate::bytecode::{Label, Op, RegionKind};

impl Compiler {
    pub(super) fn counting_loop(&mut self, counter: &[u8], bounds: [&Expression; 2], body: &[Node]) {
        let range = self.free;
        for (position, bound) in (1..).zip(bounds) {
            let to = self.temporary();
            self.in_region(RegionKind::Argument(position), |this| this.part(|this| this.scalar(bound, to)));
        }
        let local = self.local(counter);
        let start = match local {
            Some(counter) => Op::StartFor { range, counter },
            None => Op::StartForInField { range, counter: self.mention(counter) },
        };
        self.emit(start);
        self.rounds(body, local.is_none(), |this, body| {
            this.emit(local.map_or(Op::NextForInField { range, body }, |counter| Op::NextFor { range, counter, body }));
        });
    }

    pub(super) fn conditional_loop(&mut self, condition: &Expression, body: &[Node]) {
        let rounds = self.temporary();
        self.emit(Op::StartWhile { rounds });
        self.rounds(body, false, |this, body| {
            this.emit(Op::NextWhile { rounds });
            this.part(|this| this.jump_if(condition, Standing::Alone, true, body));
        });
    }

    /// `test` jumps to the body if there is another round.
    fn rounds(&mut self, body: &[Node], counts_in_field: bool, test: impl FnOnce(&mut Self, Label)) {
        let (next, end) = (self.label(), self.label());
        self.in_region(RegionKind::Loop { end, counts_in_field }, |this| {
            this.emit(Op::Jump(next));
            let start = this.label_here();
            this.in_region(RegionKind::Round { next }, |this| this.part(|this| this.statements(body)));
            this.bind(next);
            test(this, start);
        });
        self.bind(end);
        self.emit(Op::EndLoop { counts_in_field });
    }
}
