//! The compiler's bookkeeping: instructions, labels, temporaries, regions, and the tables of a chunk.

use parser3_syntax::tree;

use super::{Compiler, with_stack};
use crate::TextBuilder;
use crate::bytecode::{
    Block, Chunk, Constant, ConstantId, Id, Label, NameId, Op, Operand, Origin, Place, PlaceId, Reg, Region,
    RegionKind, Span, Verified,
};

/// Instructions that have no place in the chunk yet, because a block within them may have to go first.
#[derive(Default)]
pub(super) struct Section {
    ops: Vec<Op>,
    origins: Vec<Origin>,
    labels: Vec<Label>,
}

/// An instruction of the current section.
#[derive(Clone, Copy)]
pub(super) struct Emitted(usize);

impl Compiler {
    pub(super) fn emit(&mut self, op: Op) -> Emitted {
        self.emit_reading(op, [])
    }

    /// For an instruction whose operands may be variables.
    pub(super) fn emit_reading<const N: usize>(&mut self, op: Op, operands: [Operand; N]) -> Emitted {
        let operands = std::array::from_fn(|index| operands.get(index).map_or(PlaceId::NONE, |operand| operand.place));
        self.section.ops.push(op);
        self.section.origins.push(Origin { region: self.region, place: self.last, operands });
        Emitted(self.section.ops.len() - 1)
    }

    /// Has an instruction's own failure blamed on another name.
    pub(super) fn blame(&mut self, emitted: Emitted, place: PlaceId) {
        self.section.origins[emitted.0].place = place;
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.add(Label::default())
    }

    /// Puts a label before the next instruction.
    pub(super) fn bind(&mut self, label: Label) {
        self.labels[label] = Label::new(self.section.ops.len());
        self.section.labels.push(label);
    }

    pub(super) fn label_here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    /// It is in use until the end of the enclosing [`Self::scoped`].
    pub(super) fn temporary(&mut self) -> Reg {
        let reg = self.free;
        self.free = reg.next();
        self.unused = self.unused.max(self.free);
        reg
    }

    /// Every recursion of the compiler passes through here.
    pub(super) fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let free = self.free;
        let compiled = with_stack(|| compile(self));
        self.free = free;
        compiled
    }

    pub(super) fn in_region<T>(&mut self, kind: RegionKind, compile: impl FnOnce(&mut Self) -> T) -> T {
        let (parent, unused) = (self.region, std::mem::replace(&mut self.unused, self.free));
        let region = self.chunk.regions.add(Region { parent, kind, temporaries: self.free..self.free });
        self.region = region;
        let compiled = compile(self);
        self.chunk.regions[region].temporaries.end = self.unused;
        (self.region, self.unused) = (parent, self.unused.max(unused));
        compiled
    }

    /// Compiles code that is entered from outside, and adds it to the chunk.
    pub(super) fn block(&mut self, compile: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.section);
        let temporaries = self.in_region(RegionKind::Block, |this| {
            this.scoped(compile);
            this.emit(Op::End);
            this.free..this.unused
        });
        let Section { ops, origins, labels } = std::mem::replace(&mut self.section, outer);
        let entry = Label::new(self.ops.len());
        labels.into_iter().for_each(|label| self.labels[label].0 += entry.0);
        self.ops.extend(ops);
        self.chunk.origins.extend(origins);
        Block { entry, temporaries, ..Block::default() }
    }

    /// Turns every label into the number of its instruction.
    pub(super) fn finish(self) -> Chunk {
        let Self { mut chunk, mut ops, labels, unused, .. } = self;
        let resolve = |label: &mut Label| *label = labels[*label];
        ops.iter_mut().filter_map(Op::target_mut).for_each(resolve);
        for switch in chunk.switches.values_mut() {
            switch.cases.iter_mut().map(|(_, _, label)| label).chain([&mut switch.default]).for_each(resolve);
            switch.texts.iter_mut().flat_map(|(_, labels)| labels).for_each(resolve);
        }
        for region in chunk.regions.values_mut() {
            if let RegionKind::Loop { end: label, .. } | RegionKind::Round { next: label } = &mut region.kind {
                resolve(label);
            }
        }
        chunk.inlined.values_mut().flat_map(|inlined| [&mut inlined.ops.start, &mut inlined.ops.end]).for_each(resolve);
        for pc in chunk.body.entry.index()..ops.len() {
            if ends_at(&ops, pc) {
                ops[pc] = Op::End;
            }
        }
        chunk.bytes.extend([0; TextBuilder::LITERAL_PADDING]);
        chunk.ops = Verified::new(ops, unused.index()).expect("the compiler writes sound code");
        chunk
    }

    pub(super) fn span(&mut self, text: &[u8]) -> Span {
        let start = self.chunk.bytes.len() as u32;
        self.chunk.bytes.extend_from_slice(text);
        Span { start, len: text.len() as u32 }
    }

    pub(super) fn text_constant(&mut self, text: &[u8]) -> ConstantId {
        let span = self.span(text);
        self.chunk.constants.add(Constant::Text(span))
    }

    pub(super) fn mention(&mut self, name: &[u8]) -> NameId {
        let span = self.span(name);
        self.chunk.names.add(span)
    }

    /// Makes a name the last that has been reached.
    pub(super) fn reach(&mut self, name: &tree::Name) -> Span {
        let span = self.span(&name.text);
        self.last = self.chunk.places.add(Place { name: span, at: name.at });
        span
    }
}

/// Whether nothing but jumps forward stands between an instruction and the end of its block.
fn ends_at(ops: &[Op], mut pc: usize) -> bool {
    loop {
        match ops[pc] {
            Op::Jump(target) if target.index() > pc => pc = target.index(),
            op => return matches!(op, Op::End),
        }
    }
}
