//! The operators that compare.

#![forbid(unsafe_code)]

use std::borrow::Cow;

use super::evaluation::{Evaluation, Focus};
use super::route::Route;
use super::syntax::{Expression, Operator};
use super::value::{Value, to_number};
use crate::item::Item;

/// What a node is asked, when it stands on the left of a comparison.
pub(super) enum Criterion<'t> {
    Text { text: Cow<'t, [u8]>, is_equal: bool },
    Number(Operator, f64),
}

impl<'t> Criterion<'t> {
    #[inline(always)]
    fn with_text(operator: Operator, text: Cow<'t, [u8]>) -> Self {
        match operator {
            Operator::Equal | Operator::NotEqual => Self::Text { text, is_equal: operator == Operator::Equal },
            _ => Self::Number(operator, to_number(&text)),
        }
    }

    #[inline(always)]
    fn is_met_by(&self, item: Item<'t>) -> Option<bool> {
        Some(match self {
            Self::Text { text, is_equal } => item.has_text(text)? == *is_equal,
            Self::Number(operator, number) => operator.admits(to_number(&item.text()?).partial_cmp(number)),
        })
    }

    fn is_met_in(&self, set: &[Item<'t>]) -> Option<bool> {
        set.iter().map(|&item| self.is_met_by(item)).find(|&is_met| is_met != Some(false)).unwrap_or(Some(false))
    }

    pub fn is_met_on(&self, route: &Route, focus: &Focus<'t>) -> Option<bool> {
        route.any(focus, |item| self.is_met_by(item))
    }
}

impl<'t> Evaluation<'t> {
    pub(super) fn comparison(&mut self, operator: Operator, [left, right]: &'t [Expression; 2]) -> Option<bool> {
        let start = self.nodes.len();
        let holds = if let Expression::Route(route) = left {
            // A route has no effect, so it may come second.
            let right = self.value(right)?;
            match self.criterion(operator, right) {
                Ok(criterion) => criterion.is_met_on(route, &self.focus),
                Err(right) => self.value(left).and_then(|left| self.compare(operator.mirrored(), right, left)),
            }
        } else {
            let (left, right) = (self.value(left)?, self.value(right)?);
            self.compare(operator, left, right)
        };
        self.nodes.truncate(start);
        holds
    }

    /// Gives the value back unless it is text, a number or one node.
    #[inline(always)]
    pub(super) fn criterion(&self, operator: Operator, right: Value<'t>) -> Result<Criterion<'t>, Value<'t>> {
        match right {
            Value::Text(text) => Ok(Criterion::with_text(operator, text)),
            Value::Number(number) => Ok(Criterion::Number(operator, number)),
            Value::Nodes(start) if start + 1 == self.nodes.len() => {
                self.nodes[start].text_to_compare().map(|text| Criterion::with_text(operator, text)).ok_or(right)
            }
            _ => Err(right),
        }
    }

    fn compare(&mut self, operator: Operator, left: Value<'t>, right: Value<'t>) -> Option<bool> {
        use Value::{Boolean, Fragment, Nodes, Number, Text};
        Some(match (left, right) {
            (Nodes(start) | Fragment(start), Nodes(middle) | Fragment(middle)) => {
                self.has_few_pairs(start, middle).then_some(())?;
                let (lefts, rights) = self.nodes[start..].split_at(middle - start);
                for right in rights {
                    self.context.may_go_on()?;
                    if Criterion::with_text(operator, right.text_to_compare()?).is_met_in(lefts)? {
                        return Some(true);
                    }
                }
                false
            }
            (set @ (Nodes(_) | Fragment(_)), Boolean(right)) => {
                operator.admits(self.convert_to_truth(set).partial_cmp(&right))
            }
            (Nodes(start) | Fragment(start), other) => {
                self.criterion(operator, other).ok()?.is_met_in(&self.nodes[start..])?
            }
            (other, set @ (Nodes(_) | Fragment(_))) => self.compare(operator.mirrored(), set, other)?,
            (Number(left), Number(right)) => operator.admits(left.partial_cmp(&right)),
            (Text(left), Text(right)) if operator.is_equality() => (left == right) == (operator == Operator::Equal),
            (Boolean(truth), other) | (other, Boolean(truth)) if operator.is_equality() => {
                operator.admits(self.convert_to_truth(other).partial_cmp(&truth))
            }
            (left, right) => {
                operator.admits(self.convert_to_number(left)?.partial_cmp(&self.convert_to_number(right)?))
            }
        })
    }
}
