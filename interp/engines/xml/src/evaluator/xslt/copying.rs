//! `xsl:copy` and `xsl:copy-of`.

#![forbid(unsafe_code)]

use std::iter::successors;

use super::program::{Body, Escaping};
use super::transformation::{Subject, Transformation};
use crate::evaluator::xpath::{Query, Value};
use crate::item::{ATTRIBUTE, CDATA, COMMENT, DOCUMENT, ELEMENT, Item, TEXT};

impl<'t> Transformation<'t> {
    #[inline(never)]
    pub(super) fn copy(self, subject: Subject<'t>, body: &'t Body) -> Option<()> {
        let item = subject.item()?;
        match item.kind() {
            DOCUMENT => self.run(self.current(), body, None),
            ELEMENT if !item.declares_namespaces() => {
                self.open_copy(item)?;
                self.run(self.current(), body, None);
                self.close();
            }
            ATTRIBUTE if is_plain_attribute(item) && self.takes_attributes() => self.copy_attribute(item)?,
            TEXT | CDATA => self.copy_text(item)?,
            _ => return None,
        }
        Some(())
    }

    #[inline(never)]
    pub(super) fn copy_of(self, subject: Subject<'t>, query: &'t Query) -> Option<()> {
        self.evaluate(subject, query, |it, expression| match it.value(expression)? {
            Value::Nodes(start) | Value::Fragment(start) => self.copy_all(&it.nodes[start..]),
            other => it.convert_to_text(other).map(|text| {
                if !text.is_empty() {
                    self.add_text(Escaping::Usual, &text)
                }
            }),
        })
    }

    /// The text of an attribute, a text node or a CDATA section.
    pub(super) fn copy_text(self, item: Item<'t>) -> Option<()> {
        let holder = item.holder_of_text()?;
        self.add_text(if holder.is_raw_text() { Escaping::Disabled } else { Escaping::Usual }, holder.content()?);
        Some(())
    }

    fn copy_attribute(self, attribute: Item<'t>) -> Option<()> {
        self.set_attribute(self.intern(attribute.local_name())?, &attribute.text()?)
    }

    fn copy_all(self, items: &[Item<'t>]) -> Option<()> {
        let (attributes, trees) = items.split_at(items.iter().take_while(|item| item.kind() == ATTRIBUTE).count());
        let is_plain_tree = |&top: &Item<'t>| {
            let mut above = successors(top.parent().filter(|_| top.kind() == ELEMENT), |item| item.parent());
            (top.is_document() || is_plain(top))
                && !self.is_braked()
                && top.descendants().all(is_plain)
                && !above.any(Item::declares_namespaces)
        };
        let may_start = attributes.is_empty() || self.takes_attributes();
        (may_start && attributes.iter().copied().all(is_plain_attribute) && trees.iter().all(is_plain_tree))
            .then_some(())?;

        // From here on only memory can fail, and that pulls the brake.
        let parent = self.parent();
        _ = attributes.iter().try_for_each(|&attribute| self.copy_attribute(attribute));
        _ = trees.iter().try_for_each(|&top| match top.kind() {
            DOCUMENT => top.children().try_for_each(|child| self.copy_tree(child)),
            _ => self.copy_tree(top),
        });
        self.return_to(parent);
        Some(())
    }

    fn copy_tree(self, top: Item<'t>) -> Option<()> {
        let mut item = top;
        while !self.is_braked() {
            match item.kind() {
                ELEMENT => {
                    self.open_copy(item)?;
                    let mut attributes = item.attributes();
                    attributes.try_for_each(|one| self.add_attribute(self.intern(one.local_name())?, &one.text()?))?;
                    if let Some(child) = item.first_child() {
                        item = child;
                        continue;
                    }
                    self.close();
                }
                COMMENT => self.add_comment(item.content()?)?,
                CDATA => self.add_text(Escaping::Usual, item.content()?),
                _ => self.copy_text(item)?,
            }
            while item != top && item.next().is_none() {
                item = item.parent()?;
                self.close();
            }
            if item == top {
                return Some(());
            }
            item = item.next()?;
        }
        None
    }
}

/// Whether a node, apart from its children, can be copied with no regard to namespaces.
fn is_plain(item: Item<'_>) -> bool {
    match item.kind() {
        ELEMENT => {
            item.namespace().is_none() && !item.declares_namespaces() && item.attributes().all(is_plain_attribute)
        }
        TEXT | CDATA | COMMENT => item.content().is_some(),
        _ => false,
    }
}

fn is_plain_attribute(attribute: Item<'_>) -> bool {
    attribute.namespace().is_none() && attribute.holder_of_text().and_then(Item::content).is_some()
}
