//! The commonest kind of path, such as `@id`, `../title` or `/page/menu/item`.
//!
//! It finds each node once and in the order of the document, so it needs no stack of nodes, and can end at the first.

#![forbid(unsafe_code)]

use super::evaluation::Focus;
use super::syntax::{Axis, Start, Step, Test};
use crate::item::Item;
use crate::strings::XmlString;

/// This bounds the recursion.
const MAX_STEPS: usize = 16;

/// It goes up, then down through elements, and then to an attribute.
pub(crate) struct Route {
    is_from_root: bool,
    ups: u8,
    elements: Box<[XmlString]>,
    attribute: Option<XmlString>,
}

impl Route {
    pub fn of(start: &Start, steps: &[Step]) -> Option<Self> {
        (!matches!(start, Start::Nodes(_)) && steps.len() <= MAX_STEPS).then_some(())?;
        let (mut ups, mut elements, mut attribute) = (0, Vec::new(), None);
        for step in steps {
            (step.prefix.is_none() && step.predicates.is_empty() && attribute.is_none()).then_some(())?;
            match (step.axis, &step.test) {
                (Axis::Parent, Test::Node) if elements.is_empty() => ups += 1,
                (Axis::Child, Test::Name(name)) => elements.push(name.clone()),
                (Axis::Attribute, Test::Name(name)) => attribute = Some(name.clone()),
                _ => return None,
            }
        }
        Some(Self { is_from_root: matches!(start, Start::Root), ups, elements: elements.into(), attribute })
    }

    /// Whether it is `.` or `/`.
    pub fn has_no_steps(&self) -> bool {
        self.ups == 0 && self.elements.is_empty() && self.attribute.is_none()
    }

    #[inline(always)]
    pub fn first<'t>(&self, focus: &Focus<'t>) -> Option<Option<Item<'t>>> {
        let mut first = None;
        self.any(focus, |item| Some(first.replace(item).is_none())).map(|_| first)
    }

    /// Whether something holds for one of its nodes.
    #[inline(always)]
    pub fn any<'t>(&self, focus: &Focus<'t>, mut holds: impl FnMut(Item<'t>) -> Option<bool>) -> Option<bool> {
        let mut item = if self.is_from_root { focus.document } else { focus.item };
        for _ in 0..self.ups {
            if item.is_document() {
                return Some(false);
            }
            item = item.parent().filter(|parent| parent.is_common())?;
        }
        if self.elements.is_empty() {
            self.at_end(item, &mut holds)
        } else {
            self.below(item, &self.elements, &mut holds)
        }
    }

    fn below<'t>(
        &self,
        parent: Item<'t>,
        names: &[XmlString],
        holds: &mut impl FnMut(Item<'t>) -> Option<bool>,
    ) -> Option<bool> {
        let (name, rest) = names.split_first()?;
        for child in parent.children().filter(|child| child.is_element_named(name)) {
            if if rest.is_empty() { self.at_end(child, holds) } else { self.below(child, rest, holds) }? {
                return Some(true);
            }
        }
        Some(false)
    }

    #[inline(always)]
    fn at_end<'t>(&self, item: Item<'t>, holds: &mut impl FnMut(Item<'t>) -> Option<bool>) -> Option<bool> {
        let Some(name) = &self.attribute else { return holds(item) };
        for attribute in item.attributes() {
            if attribute.is_attribute_named(name) && holds(attribute)? {
                return Some(true);
            }
        }
        Some(false)
    }
}
