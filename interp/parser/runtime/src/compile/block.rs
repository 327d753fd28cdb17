//! Sequences of text, variables and calls, and the value that `[...]` makes of one.

use parser3_syntax::tree::{Argument, Node, Root};

use super::Compiler;
use crate::bytecode::{BlockId, Conversion, Destination, Form, Op, PlaceId, Reg, RegionKind};
use crate::vm::SinkKind;

/// The text of brackets that hold nothing else.
pub(super) fn literal_text(argument: &Argument) -> Option<&[u8]> {
    if let Argument::Value(block) = argument { only_text(block) } else { None }
}

pub(super) fn only_text(nodes: &[Node]) -> Option<&[u8]> {
    match nodes {
        [] => Some(b""),
        [Node::Text(text)] => Some(text),
        _ => None,
    }
}

pub(super) fn sets_key(node: &Node) -> bool {
    matches!(node, Node::Assign(assignment) if matches!(assignment.target.root, Root::Output))
}

impl Compiler {
    pub(super) fn statements(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Text(text) if self.is_silent || text.is_empty() => {}
                Node::Text(text) => {
                    let span = self.span(text);
                    self.emit(Op::Text(span));
                }
                Node::Get(path) => self.read(&path.root, &path.steps, Destination::OUTPUT),
                Node::Assign(assignment) if self.forward(assignment) => {}
                Node::Assign(assignment) => self.assignment(assignment),
                Node::Call(call) => self.call(call, Destination::OUTPUT),
            }
        }
    }

    pub(super) fn bracketed(&mut self, nodes: &[Node], to: Reg) {
        match nodes {
            _ if let Some(text) = only_text(nodes) => self.load_text(text, to),
            [Node::Get(path)] => self.read(&path.root, &path.steps, Destination::bracketed(to)),
            [Node::Call(call)] => self.call(call, Destination::bracketed(to)),
            _ if self.hash_literal(nodes, to) => {}
            _ => self.collected(SinkKind::Brackets, to, |this| {
                this.with_silence(nodes.iter().any(sets_key), |this| this.statements(nodes));
            }),
        }
    }

    pub(super) fn load_text(&mut self, text: &[u8], to: Reg) {
        let constant = self.text_constant(text);
        self.emit(Op::Constant { to, constant });
    }

    /// Puts what some code writes in a register.
    pub(super) fn collected(&mut self, kind: SinkKind, to: Reg, write: impl FnOnce(&mut Self)) {
        self.within_sink(kind, write);
        let close = self.emit(Op::Close { to });
        self.blame(close, PlaceId::NONE);
    }

    /// The next instruction must close the sink.
    pub(super) fn within_sink(&mut self, kind: SinkKind, write: impl FnOnce(&mut Self)) {
        self.emit(Op::Open(kind));
        self.in_region(RegionKind::Sink, |this| this.with_silence(false, write));
    }

    /// Delivers a value that `make` can only put in a register.
    pub(super) fn delivered(&mut self, Destination { form, to }: Destination, make: impl FnOnce(&mut Self, Reg)) {
        self.scoped(|this| {
            let from = if form == Form::Value { to } else { this.temporary() };
            make(this, from);
            match form {
                Form::Value => {}
                Form::Output => _ = this.emit(Op::Write { from }),
                Form::Bracketed => _ = this.emit(Op::Convert { conversion: Conversion::Bracketed, to, from }),
            }
        });
    }

    /// `{code}`
    pub(super) fn code(&mut self, nodes: &[Node]) -> BlockId {
        let block = self.argument_scope(0, false, |this| this.block(|this| this.statements(nodes)));
        self.chunk.blocks.add(block)
    }
}
