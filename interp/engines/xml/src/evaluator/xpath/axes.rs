//! The nodes that a step comes to.

#![forbid(unsafe_code)]

use std::iter::successors;

use super::syntax::{Axis, Test};
use crate::item::{ATTRIBUTE, CDATA, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, Item, TEXT, onwards};

impl Item<'_> {
    /// Hands `found` the nodes on an axis, until it gives false. Gives `None` at a rare kind of node.
    #[inline(always)]
    pub(super) fn walk(self, axis: Axis, mut found: impl FnMut(Self) -> bool) -> Option<()> {
        let (kind, has_self) =
            (self.kind(), matches!(axis, Axis::AncestorOrSelf | Axis::DescendantOrSelf | Axis::Itself));
        if has_self && !found(self) {
            return Some(());
        }
        match axis {
            Axis::Attribute => visit(self.attributes(), found),
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf if kind != DOCUMENT => {
                let ancestors = successors(Some(self.parent()?), |item| item.parent());
                visit(ancestors.take(if axis == Axis::Parent { 1 } else { usize::MAX }), found)
            }
            _ if kind == ATTRIBUTE => Some(()),
            // A doctype is such a child.
            Axis::Child => visit(self.children().filter(|item| item.is_common()), found),
            Axis::Descendant | Axis::DescendantOrSelf => visit(self.descendants(), found),
            // libxslt keeps lists of documents in these links.
            Axis::FollowingSibling | Axis::PrecedingSibling if kind == DOCUMENT => None,
            Axis::FollowingSibling => visit(onwards(self.next()), found),
            Axis::PrecedingSibling => visit(successors(self.previous(), |item| item.previous()), found),
            _ => Some(()),
        }
    }

    /// `uri` is that of the test's prefix.
    #[inline(always)]
    pub(super) fn passes(self, test: &Test, uri: Option<&[u8]>, axis: Axis) -> bool {
        let is_principal = self.kind() == if axis == Axis::Attribute { ATTRIBUTE } else { ELEMENT };
        let is_in = |uri| self.uri() == Some(uri);
        let is_in_none = || self.namespace().is_none_or(|own| axis == Axis::Attribute && own.prefix.is_null());
        match test {
            Test::Name(name) => is_principal && self.is_named(name) && uri.map_or_else(is_in_none, is_in),
            Test::AnyName => is_principal && uri.is_none_or(is_in),
            Test::Node => true,
            Test::Text => matches!(self.kind(), TEXT | CDATA),
            Test::Comment => self.kind() == COMMENT,
            Test::Instruction => self.kind() == INSTRUCTION,
        }
    }
}

#[inline(always)]
fn visit<'t>(items: impl Iterator<Item = Item<'t>>, mut found: impl FnMut(Item<'t>) -> bool) -> Option<()> {
    for item in items {
        if !item.is_common().then(|| found(item))? {
            break;
        }
    }
    Some(())
}
