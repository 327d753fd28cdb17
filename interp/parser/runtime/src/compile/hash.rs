//! `[$.a[..] $.b(..)]`. If nothing can see the hash before it is whole, it is made in one step.

use parser3_syntax::tree::{Argument, Assigned, Assignment, Name, Node, Root, Step};

use super::walk::{Mention, Walk};
use super::{Compiler, with_stack};
use crate::bytecode::{Op, Reg, Span};

/// Each takes a register meanwhile.
const MAX_KEYS: usize = 32;

/// `None` unless the brackets hold only text, and assignments to distinct keys that are written out.
fn entries(nodes: &[Node]) -> Option<Vec<(&Name, &Assigned)>> {
    let mut entries: Vec<(&Name, _)> = Vec::new();
    for node in nodes.iter().filter(|node| !matches!(node, Node::Text(_))) {
        let Node::Assign(assignment) = node else { return None };
        let Assignment { target, value } = &**assignment;
        let (Root::Output, [Step::Name(name)]) = (&target.root, &target.steps[..]) else { return None };
        let is_new = entries.iter().all(|(earlier, _)| earlier.text != name.text) && *name.text != *b"_default";
        (is_new && entries.len() < MAX_KEYS && is_self_contained(value)).then(|| entries.push((name, value)))?;
    }
    Some(entries).filter(|entries| !entries.is_empty())
}

/// Whether a value is sure to leave the brackets around it alone.
fn is_self_contained(value: &Assigned) -> bool {
    let mut names_key = false;
    let mut walk = Walk(|mention: Mention<'_>| names_key |= matches!(mention.path().root, Root::Output));
    match value {
        Assigned::One(Argument::Code(_)) => return false,
        Assigned::One(Argument::Value(nodes)) if with_stack(|| entries(nodes)).is_some() => {}
        Assigned::One(Argument::Value(nodes)) => walk.block(nodes),
        Assigned::One(Argument::Expression(expression)) => walk.expression(expression),
        Assigned::Array(items) => items.iter().for_each(|item| walk.block(item)),
    }
    !names_key
}

impl Compiler {
    /// False if the brackets hold anything else.
    pub(super) fn hash_literal(&mut self, nodes: &[Node], to: Reg) -> bool {
        let Some(entries) = entries(nodes) else { return false };
        self.scoped(|this| {
            let first = this.free;
            let keys = entries.into_iter().map(|(name, value)| this.entry(name, value)).collect();
            let pattern = this.chunk.patterns.add(keys);
            this.emit(Op::Hash { to, first, pattern });
        });
        true
    }

    fn entry(&mut self, name: &Name, value: &Assigned) -> Span {
        let to = self.temporary();
        let conversion = self.with_silence(false, |this| this.assigned(value, to));
        let key = self.reach(name);
        conversion.into_iter().for_each(|conversion| self.blame(conversion, self.last));
        key
    }
}
