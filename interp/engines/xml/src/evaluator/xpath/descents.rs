//! `//name`, for which a document is walked once in a transformation.

#![forbid(unsafe_code)]

use super::evaluation::Evaluation;
use super::syntax::{Axis, Step, Test};
use crate::item::Item;
use crate::strings::XmlString;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Descent<'t> {
    document: Item<'t>,
    name: &'t [u8],
    /// `//name[...]` goes to every node, and then to its children. It need go only to those that have such a child.
    seeks_parents: bool,
}

impl<'t> Evaluation<'t> {
    /// Takes the first of `steps` from a document. Gives `Some(false)` if that is not such a step.
    pub(super) fn descend(&mut self, document: Item<'t>, steps: &'t [Step]) -> Option<bool> {
        let name_of = |step: &'t Step, axis| match &step.test {
            Test::Name(name) if step.axis == axis && step.prefix.is_none() => Some(name),
            _ => None,
        };
        let (name, seeks_parents) = match steps {
            [first, ..] if !first.predicates.is_empty() => (None, false),
            [Step { axis: Axis::DescendantOrSelf, test: Test::Node, .. }, next, ..] => {
                (name_of(next, Axis::Child), true)
            }
            _ => (name_of(steps.first()?, Axis::Descendant), false),
        };
        let Some(name) = name else { return Some(false) };
        let (descent, start) = (Descent { document, name: name.to_bytes(), seeks_parents }, self.nodes.len());
        let mut known = self.context.scratch.descents.borrow_mut();
        if let Some(found) = known.get(&descent) {
            self.nodes.extend_from_slice(found);
        } else {
            self.walk_for(descent, name)?;
            known.insert(descent, self.nodes[start..].into());
        }
        Some(true)
    }

    fn walk_for(&mut self, descent: Descent<'t>, name: &XmlString) -> Option<()> {
        descent.document.walk(Axis::DescendantOrSelf, |item| {
            let is_named = |item: Item<'_>| item.is_element_named(name);
            if if descent.seeks_parents { item.children().any(is_named) } else { is_named(item) } {
                self.nodes.push(item);
            }
            true
        })
    }
}
