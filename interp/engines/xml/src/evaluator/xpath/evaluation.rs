//! Working an expression out. Each method gives `None` to leave the whole expression to libxml2.
//!
//! A predicate runs for just the nodes that libxml2 would run it for, because `generate-id()` counts its calls.

#![forbid(unsafe_code)]

use std::borrow::Cow;

use super::MAX_NODES;
use super::comparison::Criterion;
use super::context::Context;
use super::route::Route;
use super::syntax::{Axis, Expression, Operator, Start, Step, Test};
use super::value::{Value, to_number, to_text};
use crate::item::{Item, MAX_TEXT, sort};
use crate::unions::FEW_PAIRS;

#[derive(Clone, Copy)]
pub(crate) struct Focus<'t> {
    pub item: Item<'t>,
    pub document: Item<'t>,
    pub position: usize,
    pub size: usize,
}

pub(crate) struct Evaluation<'t> {
    pub context: Context<'t>,
    pub focus: Focus<'t>,
    /// The members of the node sets in use, one set after another. Converting a set takes it off.
    pub nodes: Vec<Item<'t>>,
}

impl<'t> Evaluation<'t> {
    pub fn value(&mut self, expression: &'t Expression) -> Option<Value<'t>> {
        Some(match expression {
            Expression::Text(text) => Value::Text(Cow::Borrowed(text)),
            Expression::Number(number) => Value::Number(*number),
            Expression::Variable(name) => self.context.variable(name, &mut self.nodes)?,
            Expression::Route(route) => {
                let start = self.nodes.len();
                route.any(&self.focus, |item| {
                    (self.nodes.len() < MAX_NODES).then(|| self.nodes.push(item)).map(|()| false)
                })?;
                Value::Nodes(start)
            }
            Expression::Binary(operator, operands) => self.binary(*operator, operands)?,
            Expression::Sorted(inner) => {
                let value = self.value(inner)?;
                if let Value::Nodes(start) = value {
                    self.sorted(start);
                }
                value
            }
            Expression::Call(function, arguments) => self.call(*function, arguments)?,
            Expression::Filter(inner, predicates) => {
                let start = self.set(inner)?;
                self.filter(start, predicates, |position| position == 1).map(|()| Value::Nodes(start))?
            }
            Expression::Path(start, steps) => Value::Nodes(self.path(start, steps, false)?),
        })
    }

    pub fn set(&mut self, expression: &'t Expression) -> Option<usize> {
        if let Value::Nodes(start) = self.value(expression)? { Some(start) } else { None }
    }

    pub fn text(&mut self, expression: &'t Expression) -> Option<Cow<'t, [u8]>> {
        match expression {
            Expression::Text(text) => Some(Cow::Borrowed(text)),
            Expression::Route(route) => route.first(&self.focus)?.map_or(Some(Cow::Borrowed(b"")), Item::text),
            _ => self.value(expression).and_then(|value| self.convert_to_text(value)),
        }
    }

    /// Adds the text of each part.
    pub fn write(&mut self, parts: &'t [Expression], text: &mut Vec<u8>) -> Option<()> {
        for part in parts {
            text.extend_from_slice(&self.text(part)?);
            (text.len() <= MAX_TEXT).then_some(())?;
        }
        Some(())
    }

    pub fn number(&mut self, expression: &'t Expression) -> Option<f64> {
        match expression {
            Expression::Number(number) => Some(*number),
            Expression::Route(_) => self.text(expression).map(|text| to_number(&text)),
            _ => self.value(expression).and_then(|value| self.convert_to_number(value)),
        }
    }

    pub fn truth(&mut self, expression: &'t Expression) -> Option<bool> {
        match expression {
            Expression::Route(route) => route.any(&self.focus, |_| Some(true)),
            Expression::Binary(operator, operands) if operator.is_comparison() => self.comparison(*operator, operands),
            _ => self.value(expression).map(|value| self.convert_to_truth(value)),
        }
    }

    /// For a whole test or predicate, where a path may end at its first node.
    pub fn test(&mut self, expression: &'t Expression) -> Option<Value<'t>> {
        match expression {
            Expression::Sorted(inner) => self.test(inner),
            Expression::Path(start, steps) => self.path(start, steps, true).map(Value::Nodes),
            Expression::Route(_) => self.truth(expression).map(Value::Boolean),
            _ => self.value(expression),
        }
    }

    fn sorted(&mut self, start: usize) -> &[Item<'t>] {
        let set = &mut self.nodes[start..];
        if set.len() > 1 {
            sort(set);
        }
        set
    }

    pub fn convert_to_text(&mut self, value: Value<'t>) -> Option<Cow<'t, [u8]>> {
        match value {
            Value::Boolean(truth) => Some(Cow::Borrowed(if truth { b"true" } else { b"false" })),
            Value::Number(number) => to_text(number).map(Cow::Owned),
            Value::Text(text) => Some(text),
            Value::Nodes(start) | Value::Fragment(start) => {
                let first = self.sorted(start).first().copied();
                self.nodes.truncate(start);
                first.map_or(Some(Cow::Borrowed(b"")), Item::text)
            }
        }
    }

    pub(super) fn convert_to_number(&mut self, value: Value<'t>) -> Option<f64> {
        match value {
            Value::Boolean(truth) => Some(truth.into()),
            Value::Number(number) => Some(number),
            _ => self.convert_to_text(value).map(|text| to_number(&text)),
        }
    }

    pub fn convert_to_truth(&mut self, value: Value<'t>) -> bool {
        match value {
            Value::Boolean(truth) => truth,
            Value::Number(number) => number != 0.0 && !number.is_nan(),
            Value::Text(text) => !text.is_empty(),
            Value::Nodes(start) | Value::Fragment(start) => {
                let has_any = self.nodes.len() > start;
                self.nodes.truncate(start);
                has_any
            }
        }
    }

    #[inline(never)]
    fn binary(&mut self, operator: Operator, operands: &'t [Expression; 2]) -> Option<Value<'t>> {
        let [left, right] = operands;
        Some(match operator {
            Operator::Or => Value::Boolean(self.truth(left)? || self.truth(right)?),
            Operator::And => Value::Boolean(self.truth(left)? && self.truth(right)?),
            Operator::Add => Value::Number(self.number(left)? + self.number(right)?),
            Operator::Subtract => Value::Number(self.number(left)? - self.number(right)?),
            Operator::Multiply => Value::Number(self.number(left)? * self.number(right)?),
            Operator::Divide => Value::Number(self.number(left)? / self.number(right)?),
            Operator::Modulo => Value::Number(self.number(left)? % self.number(right)?),
            Operator::Union => {
                let (start, middle) = (self.set(left)?, self.set(right)?);
                self.has_few_pairs(start, middle).then(|| self.drop_repeats(start)).map(|()| Value::Nodes(start))?
            }
            _ => Value::Boolean(self.comparison(operator, operands)?),
        })
    }

    pub(super) fn has_few_pairs(&self, start: usize, middle: usize) -> bool {
        (middle - start).saturating_mul(self.nodes.len() - middle) <= FEW_PAIRS
    }

    #[inline(never)]
    fn path(&mut self, start: &'t Start, steps: &'t [Step], is_test: bool) -> Option<usize> {
        let first = self.nodes.len();
        match start {
            Start::Context => self.nodes.push(self.focus.item),
            Start::Root => self.nodes.push(self.focus.document),
            Start::Nodes(expression) => _ = self.set(expression)?,
        }
        for (index, step) in steps.iter().enumerate() {
            let (end, needs_one) = (self.nodes.len(), is_test && index + 1 == steps.len());
            let uri = if let Some(prefix) = &step.prefix { Some(self.context.namespace(prefix)?) } else { None };
            if end == first + 1 {
                let only = self.nodes.pop()?;
                if !(only.is_lasting() && self.descend(only, &steps[index..])?) {
                    self.step(only, step, uri, needs_one)?;
                }
                continue;
            }
            for at in first..end {
                self.step(self.nodes[at], step, uri, needs_one)?;
                (self.nodes.len() <= MAX_NODES).then(|| self.context.may_go_on())??;
                if needs_one && self.nodes.len() > end {
                    break;
                }
            }
            self.nodes.drain(first..end);
            if !matches!(step.axis, Axis::Attribute | Axis::Child | Axis::Itself) {
                self.drop_repeats(first);
            }
        }
        (self.nodes.len() <= MAX_NODES).then_some(first)
    }

    fn step(&mut self, from: Item<'t>, step: &'t Step, uri: Option<&[u8]>, needs_one: bool) -> Option<()> {
        let start = self.nodes.len();
        let enough = match step.predicates[..] {
            [] if needs_one => 1,
            [Expression::Number(position), ..] => (position as usize).max(1),
            _ => usize::MAX,
        };
        let mut add = |item| {
            self.nodes.push(item);
            self.nodes.len() - start < enough
        };
        // The usual steps have loops of their own.
        match (step.axis, &step.test, uri) {
            (Axis::Child, Test::Name(name), None) => {
                _ = from.children().all(|item| !item.is_element_named(name) || add(item))
            }
            (Axis::Descendant, Test::Name(name), None) => {
                from.walk(Axis::Descendant, |item| !item.is_element_named(name) || add(item))?
            }
            (Axis::Attribute, Test::Name(name), None) => {
                _ = from.attributes().all(|item| !item.is_attribute_named(name) || add(item))
            }
            (axis, test, _) => from.walk(axis, |item| !item.passes(test, uri, axis) || add(item))?,
        }
        if step.predicates.is_empty() { Some(()) } else { self.filter(start, &step.predicates, |_| true) }
    }

    /// `stops_at` tells whether the predicate before a last one of this position ends when it has found so many.
    #[inline(never)]
    fn filter(&mut self, start: usize, predicates: &'t [Expression], stops_at: fn(usize) -> bool) -> Option<()> {
        let outer = self.focus;
        for (index, predicate) in predicates.iter().enumerate() {
            let enough = match predicates[index + 1..] {
                [Expression::Number(position)] if position.fract() == 0.0 && stops_at(position as usize) => {
                    position as usize
                }
                _ => usize::MAX,
            };
            let (size, mut kept) = (self.nodes.len() - start, 0);
            let size = if enough != usize::MAX && size < enough { 0 } else { size };
            let search = if size > 1 { self.search(predicate) } else { Some(None) }?;
            for position in 1..size + 1 {
                let item = self.nodes[start + position - 1];
                self.context.may_go_on()?;
                self.focus = Focus { item, document: item.document()?, position, size };
                let is_kept = match &search {
                    Some((route, criterion)) => criterion.is_met_on(route, &self.focus)?,
                    None => match self.test(predicate)? {
                        Value::Number(number) => number == position as f64,
                        other => self.convert_to_truth(other),
                    },
                };
                self.nodes[start + kept] = item;
                kept += usize::from(is_kept);
                if is_kept && kept == enough {
                    break;
                }
            }
            self.nodes.truncate(start + kept);
        }
        self.focus = outer;
        Some(())
    }

    /// The right side of a predicate such as `[@id = $id]` is worked out once for all nodes.
    fn search(&mut self, predicate: &'t Expression) -> Option<Option<(&'t Route, Criterion<'t>)>> {
        if let Expression::Binary(operator, operands) = predicate
            && let [Expression::Route(route), right] = &**operands
            && operator.is_comparison()
            && right.is_steady()
        {
            let (start, right) = (self.nodes.len(), self.value(right)?);
            let criterion = self.criterion(*operator, right).ok();
            self.nodes.truncate(start);
            return Some(criterion.map(|criterion| (route, criterion)));
        }
        Some(None)
    }

    /// Leaves the first of each.
    pub fn drop_repeats(&mut self, start: usize) {
        const FEW: usize = 64;
        let (mut seen, mut kept, is_small) = (foldhash::HashSet::default(), start, self.nodes.len() - start <= FEW);
        for at in start..self.nodes.len() {
            let item = self.nodes[at];
            if if is_small { !self.nodes[start..kept].contains(&item) } else { seen.insert(item) } {
                self.nodes[kept] = item;
                kept += 1;
            }
        }
        self.nodes.truncate(kept);
    }
}
