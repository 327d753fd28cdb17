//! Selecting nodes, and applying and calling templates.

#![forbid(unsafe_code)]

use super::program::{Application, Binding, Body, Mode, Selection, Template};
use super::transformation::{Subject, Transformation};
use super::variables::Parameters;
use crate::evaluator::xpath::Value;
use crate::item::{CDATA, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, Item};

impl<'t> Transformation<'t> {
    pub(super) fn for_each(self, subject: Subject<'t>, selection: &'t Selection, body: &'t Body) -> Option<()> {
        let items = self.select(subject, selection)?;
        self.with_rule(None, || self.visit(items, Some(selection), |item| self.run(item.into(), body, None)));
        Some(())
    }

    pub(super) fn apply_templates(self, subject: Subject<'t>, application: &'t Application) -> Option<()> {
        let Application { selection, mode, parameters, sorts_first } = application;
        let (mode, items) =
            (&self.program().modes[*mode], self.has_room_for_variables().then(|| self.select(subject, selection))??);
        self.in_mode(mode, || {
            let parameters = self.parameters(if items.is_empty() { &[] } else { parameters });
            let order = (*sorts_first || !self.is_stopped()).then_some(selection);
            self.visit(items, order, |item| self.process(item, mode, &parameters));
        });
        Some(())
    }

    pub(super) fn call_template(self, subject: Subject<'t>, template: usize, parameters: &'t [Binding]) -> Option<()> {
        let call = || self.instantiate(subject, &self.program().templates[template], &self.parameters(parameters));
        self.has_room_for_variables().then(call)
    }

    fn select(self, subject: Subject<'t>, selection: &'t Selection) -> Option<Vec<Item<'t>>> {
        let mut items = self.spare_list();
        match &selection.query {
            Some(query) => self.evaluate(subject, query, |it, expression| {
                matches!(it.value(expression)?, Value::Nodes(0)).then(|| std::mem::swap(&mut it.nodes, &mut items))
            })?,
            None => items.extend(subject.item()?.children().filter(|child| child.is_common())),
        }
        Some(items)
    }

    /// Makes each node the current one in turn.
    #[inline(always)]
    fn visit(self, mut items: Vec<Item<'t>>, order: Option<&Selection>, mut work: impl FnMut(Item<'t>)) {
        if !items.is_empty() {
            let outer = self.focus();
            if let Some(order) = order.filter(|order| !order.sorts.is_empty()) {
                self.sort(&mut items, order);
            }
            for (at, &item) in items.iter().enumerate().take_while(|_| !self.is_braked()) {
                self.move_to(item, at + 1, items.len());
                work(item);
            }
            self.restore(outer);
        }
        self.keep_list(items);
    }

    fn process(self, item: Item<'t>, mode: &'t Mode, parameters: &Parameters<'t>) {
        match self.template_for(item, mode) {
            Some(template) => self.with_rule(Some(template), || self.instantiate(item.into(), template, parameters)),
            None => self.process_by_default(item, mode, parameters),
        }
    }

    fn template_for(self, item: Item<'t>, mode: &'t Mode) -> Option<&'t Template> {
        let ours = mode.rules.as_ref().and_then(|rules| self.search(rules, item));
        ours.unwrap_or_else(|| self.search_in_library(item)).map(|number| &self.program().templates[number])
    }

    /// The built-in rules.
    #[inline(never)]
    fn process_by_default(self, item: Item<'t>, mode: &'t Mode, parameters: &Parameters<'t>) {
        if self.is_stopped() || matches!(item.kind(), COMMENT | INSTRUCTION) {
            return;
        }
        if !matches!(item.kind(), ELEMENT | DOCUMENT) {
            return self.copy_text(item).unwrap_or_else(|| self.process_in_library(item, parameters));
        }
        let (outer, size) = (self.focus(), item.children().filter(|child| child.is_common()).count());
        self.descend(item, || {
            for (at, child) in item.children().enumerate().filter(|(_, child)| child.is_common()) {
                if child.kind() == ELEMENT {
                    self.set_position(at + 1, size);
                    self.process(child, mode, parameters);
                } else if let Some(template) = self.template_for(child, mode) {
                    // So it is in libxslt, which does not make such a template the current rule either.
                    if child.kind() != CDATA {
                        self.set_position(at + 1, size);
                    }
                    self.instantiate(child.into(), template, parameters);
                } else {
                    self.process_by_default(child, mode, parameters);
                }
            }
        });
        self.restore(outer);
    }

    fn instantiate(self, subject: Subject<'t>, template: &'t Template, parameters: &Parameters<'t>) {
        if template.is_empty || self.is_stopped() {
            return;
        }
        self.in_template(subject, template, || {
            for parameter in &template.parameters {
                if !parameters.pass(parameter) {
                    self.declare(parameter, 0);
                }
            }
            self.run(subject, &template.body, Some(template));
        });
    }
}
