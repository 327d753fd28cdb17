//! `$result[...]` as the last thing that a method does. If the caller is about to write it, its text can stay where it
//! was written, however many such calls deep that was.

use parser3_syntax::tree::{Argument, Assigned, Assignment, Node, Position, Root};

use super::block::sets_key;
use super::inline::branches;
use super::{Compiler, with_stack};
use crate::bytecode::{Op, PlaceId};
use crate::vm::SinkKind;

/// The place and the brackets of a `$result[...]` that may build text.
fn built_result(Assignment { target, value }: &Assignment) -> Option<(Position, &[Node])> {
    let name = target.sole_name().filter(|name| *name.text == *b"result")?;
    let Assigned::One(Argument::Value(nodes)) = value else { return None };
    let builds_text = match &nodes[..] {
        [] | [Node::Text(_) | Node::Get(_)] => false,
        [Node::Call(call)] => !matches!(call.path.root, Root::Constructor(_)),
        _ => !nodes.iter().any(sets_key),
    };
    builds_text.then_some((name.at, nodes))
}

/// The places of those that nothing but text follows.
pub(crate) fn final_results(nodes: &[Node]) -> Vec<Position> {
    match nodes.iter().rfind(|node| !matches!(node, Node::Text(_))) {
        Some(Node::Assign(assignment)) => built_result(assignment).map(|(at, _)| at).into_iter().collect(),
        Some(Node::Call(call)) => with_stack(|| branches(call).into_iter().flat_map(final_results).collect()),
        _ => Vec::new(),
    }
}

impl Compiler {
    /// False if it is any other assignment.
    pub(super) fn forward(&mut self, assignment: &Assignment) -> bool {
        let Some((_, nodes)) = built_result(assignment).filter(|(at, _)| self.forwarded.contains(at)) else {
            return false;
        };
        self.within_sink(SinkKind::Brackets, |this| this.statements(nodes));
        let close = self.emit(Op::CloseResult);
        self.blame(close, PlaceId::NONE);
        self.reach_step(&assignment.target.steps[0]);
        true
    }
}
